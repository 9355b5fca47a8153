"""Repeated passes over all lists: decoded once if they fit in memory, and else for each pass."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from graphzip.algorithms.work import Work, rank_batches
from graphzip.kernels import Int32s, Ints
from graphzip.kernels.arrays import IntArray, empty_ints
from graphzip.storage.ranked import Ranked
from graphzip.values.lists import ValuedLists

R = TypeVar("R")
T = TypeVar("T", bound=np.generic)

#: The bytes that decoded lists take for a node, for an arc, and for an arc's value.
NODE_BYTES, ARC_BYTES, _VALUE_BYTES = 8, 4, 8


class Piece(NamedTuple):
    """`Lists` with 32-bit successors, and a word for each arc unless `values` is empty."""

    first: int
    indptr: Ints
    indices: Int32s
    values: Ints


def by_rank(graph: Ranked, table: NDArray[T]) -> NDArray[T]:
    """Put a table with an item for each node of the lists in the order of ranks."""
    if not graph.file.order:
        return table
    ordered = np.empty_like(table)
    for ranks in rank_batches(len(table)):
        ordered[ranks] = table[graph.inner(ranks)]
    return ordered


def scan(work: Work, task: Callable[[ValuedLists], R], weighted: bool = False) -> Iterator[R]:
    """Yield the results of `task` on the lists of the file, in order, showing progress."""
    graph = work.graph
    results = graph.scan_values(lambda each: (len(each.indices), task(each)), work.pool, weighted)
    with work.progress.phase("scanning", graph.file.about.arcs, "arc") as advance:
        for arcs, result in results:
            advance(arcs)
            yield result


class Passes:
    """The lists of a graph. `values_of` turns the weights of some lists into `Piece.values`."""

    def __init__(
        self, work: Work, values_of: Callable[[ValuedLists], IntArray] | None = None
    ) -> None:
        self._work, self._values_of = work, values_of
        file, weighted = work.graph.file, values_of is not None
        size = NODE_BYTES * file.nodes + (ARC_BYTES + weighted * _VALUE_BYTES) * file.about.arcs
        #: The pieces, if they are kept in memory.
        self.held = list(scan(work, self._piece, weighted)) if work.reserve(size) else None

    def _piece(self, lists: ValuedLists) -> Piece:
        values = self._values_of(lists) if self._values_of and len(lists.indices) else empty_ints(0)
        return Piece(lists.first, lists.indptr, lists.indices.astype(np.int32), values)

    def scan(self, task: Callable[[Piece], R]) -> Iterator[R]:
        """Decode the file again, and yield the results of `task` on its pieces."""
        return self._work.graph.scan_values(
            lambda lists: task(self._piece(lists)), self._work.pool, self._values_of is not None
        )

    def __iter__(self) -> Iterator[Piece]:
        return self.scan(lambda piece: piece) if self.held is None else iter(self.held)
