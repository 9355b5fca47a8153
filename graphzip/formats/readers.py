"""Choose the reader for an input."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

from graphzip.container.layout import MAGIC
from graphzip.formats.events import Event, GrzInput, Progress, ReadOptions
from graphzip.formats.source import Source
from graphzip.formats.text.edges import read_edges
from graphzip.formats.text.lines import Text
from graphzip.formats.webgraph.properties import base_name
from graphzip.formats.webgraph.read import read_webgraph
from graphzip.parallel import Pool


def read_graph(path: str, options: ReadOptions, pool: Pool) -> Iterator[Event]:
    """Yield the events of the file at `path`, or of standard input for `-`."""
    if path != "-" and (base := base_name(path)):
        yield from read_webgraph(base)
        return
    with contextlib.closing(Source(path, options)) as source:
        if source.head.startswith(MAGIC):
            raise GrzInput(source.detach())
        reported = 0
        for event in read_edges(Text(source, options), options, pool):
            yield event
            if source.position > reported:
                yield Progress(source.position - reported)
                reported = source.position


def files_of(path: str) -> list[str]:
    """Return the files that reading `path` opens."""
    base = base_name(path)
    return [base + ".graph", base + ".properties"] if base else [] if path == "-" else [path]
