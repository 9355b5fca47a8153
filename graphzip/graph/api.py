"""The graph as Python programs see it."""

from __future__ import annotations

import operator
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from graphzip.errors import UnknownNodeError
from graphzip.graph.file import GraphFile
from graphzip.graph.ranked import Patience, Ranked
from graphzip.nodes.ids import ABSENT, MAX_ID

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    from graphzip.bits.arrays import IntArray
    from graphzip.bits.lists import Lists

import numpy as np

_PATIENCE_SECONDS = 0.02


class Batch(NamedTuple):
    """Some lists: `nodes[i]` has the successors `indices[indptr[i]:indptr[i + 1]]`."""

    nodes: IntArray
    indptr: IntArray
    indices: IntArray


class Graph:
    """An open `.grz` file. Nodes are the ids that the input had, and lists come sorted by id."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = os.path.abspath(path)
        file = GraphFile.open(os.fspath(path) if path != "-" else self.path)
        self._open: Ranked | None = Ranked(file, file.successors, Patience(_PATIENCE_SECONDS))
        self._ids = file.ids
        self.num_nodes, self.num_arcs = file.nodes, file.about.arcs

    @property
    def _forward(self) -> Ranked:
        if self._open is None:
            raise ValueError(f"{self.path} is closed")
        return self._open

    def close(self) -> None:
        """Let go of the file. Arrays that queries returned stay valid."""
        self._open = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _rank(self, node: int) -> int:
        rank = self._ids.rank(operator.index(node))
        if rank == ABSENT:
            raise UnknownNodeError(f"{self.path} has no node {node}")
        return rank

    def _ranks(self, nodes: ArrayLike) -> IntArray:
        given = np.asarray(nodes).ravel()
        if given.dtype.kind not in "iu" or given.max(initial=0) > MAX_ID:
            return np.array([self._rank(node) for node in given.tolist()], np.int64)
        ranks = self._ids.ranks(given.astype(np.int64))
        if ranks.min(initial=0) == ABSENT:
            raise UnknownNodeError(f"{self.path} has no node {given[ranks.argmin()]}")
        return ranks

    def successors(self, node: int) -> IntArray:
        """Return the nodes that `node` points to."""
        return self._ids.ids(np.array(self._forward.successors(self._rank(node)), np.int64))

    def degree(self, node: int) -> int:
        """Return the outdegree of `node`."""
        return self._forward.degree(self._rank(node))

    def has_edge(self, source: int, target: int) -> bool:
        """Tell whether there is an arc from `source` to `target`."""
        return self._forward.has_edge(self._rank(source), self._rank(target))

    def successors_many(self, nodes: ArrayLike) -> tuple[IntArray, IntArray]:
        """Return `indptr, indices`: `nodes[i]` points to `indices[indptr[i]:indptr[i + 1]]`."""
        indptr, ranks = self._forward.lists(self._ranks(nodes))
        return indptr, self._ids.ids(ranks)

    def degrees(self, nodes: ArrayLike) -> IntArray:
        """Return the outdegree of each node."""
        return self._forward.degrees(self._ranks(nodes))

    def has_edges(self, sources: ArrayLike, targets: ArrayLike) -> NDArray[np.bool_]:
        """Tell for each pair whether there is an arc."""
        source_ranks, target_ranks = self._ranks(sources), self._ranks(targets)
        if len(source_ranks) != len(target_ranks):
            raise ValueError("sources and targets differ in length")
        return self._forward.has_edges(source_ranks, target_ranks).astype(np.bool_)

    def nodes(self) -> IntArray:
        """Return every id, in increasing order."""
        return self._ids.ids(np.arange(self.num_nodes))

    def scan(self) -> Iterator[Batch]:
        """Yield every list once, in batches, in the order stored: by id unless reordered."""
        forward = self._forward

        def batch(lists: Lists) -> Batch:
            ranks = forward.outer(np.arange(lists.first, lists.first + lists.rows))
            indptr, targets = forward.outer_rows(lists.indptr, lists.indices)
            return Batch(self._ids.ids(ranks), indptr, self._ids.ids(targets))

        return forward.scan(batch)

    def stat(self) -> dict[str, Any]:
        """Return what `graphzip stat --json` prints."""
        return self._forward.file.summary()
