"""Choose the reader for an input."""

from __future__ import annotations

import sys
from collections.abc import Iterator

from graphzip.formats.edges import read_edges
from graphzip.formats.events import Event, ReadOptions
from graphzip.formats.webgraph.properties import base_name
from graphzip.formats.webgraph.read import read_webgraph
from graphzip.parallel import Pool


def read_graph(path: str, options: ReadOptions, pool: Pool) -> Iterator[Event]:
    """Yield the events of the file at `path`, or of standard input for `-`."""
    if path == "-":
        yield from read_edges(sys.stdin.buffer, "standard input", options, pool)
    elif base := base_name(path):
        yield from read_webgraph(base)
    else:
        with open(path, "rb") as stream:
            yield from read_edges(stream, path, options, pool)


def files_of(path: str) -> list[str]:
    """Return the files that reading `path` opens."""
    base = base_name(path)
    return [base + ".graph", base + ".properties"] if base else [] if path == "-" else [path]
