"""A graph between reading and writing, and the steps that make one from another."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from graphzip.bits.arrays import IntArray
from graphzip.bits.lists import Lists
from graphzip.build.naming import Naming
from graphzip.build.nodeset import Ranking
from graphzip.build.segments import Segment, cut
from graphzip.build.sorter import Sorter
from graphzip.build.workshop import Workshop
from graphzip.formats.events import Arcs


class SortedGraph(NamedTuple):
    """Nodes, and lists that can be read any number of times."""

    ranking: Ranking
    naming: Naming | None
    #: Yields the lists of all nodes, in ranks unless there is an `order`.
    lists: Callable[[], Iterator[Lists]]
    #: No fewer than the arcs in the lists.
    most_arcs: int
    #: Frees the lists.
    release: Callable[[], None]
    #: The rank of each node as the lists number it.
    order: IntArray | None = None
    #: Yields the coded segments, if some have been made already.
    segments: Callable[[], Iterator[Segment]] | None = None

    def with_lists_of(self, sorter: Sorter) -> SortedGraph:
        """Return the same nodes with other arcs, which are between ranks."""
        lists = partial(sorter.lists, Ranking.dense(self.ranking.size))
        return self._replace(
            lists=lists, most_arcs=sorter.given, release=sorter.drop, segments=None
        )


def as_arcs(lists: Lists) -> Arcs:
    """Return the arcs of lists."""
    return Arcs(lists.sources(), lists.indices)


def mapped_arcs(table: IntArray, lists: Lists) -> Arcs:
    """Return the arcs of lists, with each node x replaced by `table[x]`."""
    sources = table[lists.first : lists.first + lists.rows].repeat(np.diff(lists.indptr))
    return Arcs(sources, table[lists.indices])


def _reversed_arcs(lists: Lists) -> Arcs:
    return Arcs(lists.indices, lists.sources())


def transposed(graph: SortedGraph, shop: Workshop) -> SortedGraph:
    """Return the graph with every arc turned round."""
    sorter = shop.resorted("transposing", graph.lists(), graph.most_arcs, _reversed_arcs)
    return graph.with_lists_of(sorter)


def symmetrized(graph: SortedGraph, shop: Workshop) -> tuple[SortedGraph, int]:
    """Replace a graph by one with both directions of every arc; also return the arcs it had."""
    sorter = shop.resorted("transposing", graph.lists(), graph.most_arcs, _reversed_arcs)
    arcs = sorter.given
    sorter.add_lists(shop.tracked("symmetrizing", graph.lists(), arcs), as_arcs)
    graph.release()
    return graph.with_lists_of(sorter), arcs


def same_lists(one: SortedGraph, other: SortedGraph) -> bool:
    """Tell whether two graphs on the same nodes have the same arcs."""

    def columns(graph: SortedGraph) -> Iterator[IntArray]:
        for group in cut(graph.lists(), 1 << 18):
            yield np.concatenate([np.diff(piece.indptr) for piece in group])
            yield np.concatenate([piece.indices for piece in group])

    return all(map(np.array_equal, columns(one), columns(other)))
