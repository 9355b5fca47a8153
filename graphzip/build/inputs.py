"""Turn whatever is to be compressed into events."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import Any

import numpy as np

from graphzip.bits.arrays import IntArray, as_ints
from graphzip.errors import InputError
from graphzip.formats.events import Arcs, Event, Nodes, ReadOptions
from graphzip.formats.readers import read_graph
from graphzip.nodes.ids import MAX_ID
from graphzip.parallel import Pool


def paths_of(source: Any) -> list[str] | None:
    """Return the paths that `source` names, or None if it is a graph in memory."""
    parts = list(source) if isinstance(source, list | tuple) else [source]
    if parts and all(isinstance(part, str | os.PathLike) for part in parts):
        return [os.fspath(part) for part in parts]
    return None


def _id_column(values: Any, what: str) -> IntArray:
    column = np.asarray(values)
    if column.ndim != 1 or (column.size and column.dtype.kind not in "iu"):
        raise InputError(f"the {what} must be a flat sequence of integers from 0 to 2^63-1")
    if column.size and not 0 <= int(column.min()) <= int(column.max()) <= MAX_ID:
        raise InputError(f"the {what} have an id that is not from 0 to 2^63-1")
    return as_ints(column)


def _object_events(source: Any) -> Iterator[Event]:
    if hasattr(source, "tocoo"):
        matrix = source.tocoo()
        yield Nodes(range(max(matrix.shape)))
        yield Arcs(as_ints(matrix.row), as_ints(matrix.col))
    elif isinstance(source, tuple) and len(source) == 2:
        arcs = Arcs(_id_column(source[0], "sources"), _id_column(source[1], "targets"))
        if len(arcs.sources) != len(arcs.targets):
            raise InputError(f"there are {len(arcs[0])} sources but {len(arcs[1])} targets")
        yield arcs
    else:
        raise TypeError("expected paths, a tuple (sources, targets) or a SciPy matrix")


def read_events(source: Any, options: ReadOptions, pool: Pool) -> Iterator[Event]:
    """Yield the events of paths, of `(sources, targets)`, or of a sparse matrix."""
    paths = paths_of(source)
    if paths is None:
        yield from _object_events(source)
    for path in paths or []:
        yield from read_graph(path, options, pool)
