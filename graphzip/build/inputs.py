"""Turn a path into events, whether it holds another program's format or a `.grz`."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import Any

import numpy as np

from graphzip.bits.lists import Lists
from graphzip.container.reader import Container, map_stream, starts_with_magic
from graphzip.formats.events import (
    Arcs,
    Event,
    GrzInput,
    Labels,
    NamedArcs,
    NamedNodes,
    Nodes,
    Progress,
    ReadOptions,
)
from graphzip.formats.readers import read_graph
from graphzip.graph import schema
from graphzip.graph.file import GraphFile
from graphzip.graph.ranked import Ranked
from graphzip.parallel import Pool

_BATCH = 1 << 16


def paths_of(source: Any) -> list[str] | None:
    """Return the paths that `source` names, or None if it is a graph in memory."""
    parts = list(source) if isinstance(source, list | tuple) else [source]
    if parts and all(isinstance(part, str | os.PathLike) for part in parts):
        return [os.fspath(part) for part in parts]
    return None


def title_of(path: str) -> str:
    """Return what messages call an input."""
    return "standard input" if path == "-" else path


def _stored_events(file: GraphFile, by_name: bool, keep_names: bool) -> Iterator[Event]:
    """Ids that only count one file's names mean nothing in another, so parts go `by_name`."""
    forward, ids, names = (
        Ranked(file, file.successors),
        file.ids,
        file.names if keep_names else None,
    )
    by_name = by_name and not file.about.name_map and file.about.first_id == 0
    table = names.many(np.arange(file.nodes)) if names and by_name else None
    if table:
        yield NamedNodes(table)
    for start in range(0, 0 if table else file.nodes, _BATCH):
        ranks = np.arange(start, min(start + _BATCH, file.nodes))
        yield Labels(ids.ids(ranks), names.many(ranks)) if names else Nodes(ids.ids(ranks))

    def arcs(lists: Lists) -> Event:
        ends = forward.outer(lists.sources()), forward.outer(lists.indices)
        return NamedArcs(*map(table.take, ends)) if table else Arcs(*map(ids.ids, ends))

    yield from forward.scan(arcs)
    yield Progress(len(file.container.data))


def path_events(path: str, options: ReadOptions, pool: Pool, alone: bool) -> Iterator[Event]:
    """Yield the events of a path, which is the whole graph if `alone` and else a part of it."""
    if starts_with_magic(path):
        file = GraphFile.open(path)
    else:
        try:
            yield from read_graph(path, options, pool)
            return
        except GrzInput as found:
            data = map_stream(found.stream, options.tmp_dir)
            file = GraphFile(Container(data, title_of(path), schema.TITLES))
    yield from _stored_events(file, not alone, options.node_type != "int")
