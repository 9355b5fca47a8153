"""A graph between reading and writing, and the steps that make one from another."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from graphzip.formats.events import Arcs
from graphzip.kernels.arrays import IntArray
from graphzip.nodes.texts import Texts
from graphzip.pipeline.arcsort.external import Sorter
from graphzip.pipeline.arcsort.node_set import Ranking
from graphzip.pipeline.job import Job
from graphzip.pipeline.names.naming import Naming
from graphzip.pipeline.segments import Segment, cut
from graphzip.values.lists import ValuedLists, join_values

#: The nodes and arcs that `same_lists` compares at a time.
_COMPARED_WEIGHT = 1 << 18


class SeriesBlocks(NamedTuple):
    """What makes a graph the union of a series."""

    snapshots: int
    #: The payloads of the HIST section.
    payloads: list[bytes]


class SortedGraph(NamedTuple):
    """Nodes, and lists that can be read any number of times."""

    ranking: Ranking
    naming: Naming | None
    #: Yields the lists of all nodes, in ranks unless there is an `order`.
    lists: Callable[[], Iterator[ValuedLists]]
    #: An upper bound on the arcs in the lists: it may count repeated ones.
    most_arcs: int
    #: Frees the lists.
    release: Callable[[], None]
    #: "none", or the type of the weights: "int" or "float".
    weights: str = "none"
    #: The rank of each node as the lists number it.
    order: IntArray | None = None
    #: Yields the coded segments, if some have been made already.
    segments: Callable[[], Iterator[Segment]] | None = None
    #: Yields the URLs that web archives revisit but do not capture, ungrouped, once a revisit.
    revisited: Callable[[], Iterable[Texts]] = tuple
    #: If this is set, the weights are histories.
    series: SeriesBlocks | None = None

    def spell(self, rank: int) -> str:
        """Return a node as a message gives it."""
        if self.naming is None:
            return str(self.ranking.id(rank))
        return repr(self.naming.name(rank).decode(errors="surrogateescape"))

    def with_lists_of(self, sorter: Sorter) -> SortedGraph:
        """Return the same nodes with other arcs, which are between ranks."""
        lists = partial(sorter.lists, Ranking.dense(self.ranking.size))
        return self._replace(
            lists=lists, most_arcs=sorter.given, release=sorter.drop, segments=None
        )


def as_arcs(lists: ValuedLists) -> Arcs:
    """Return the arcs of lists."""
    return Arcs(lists.sources(), lists.indices, lists.values)


def mapped_arcs(table: IntArray, lists: ValuedLists) -> Arcs:
    """Return the arcs of lists, with each node x replaced by `table[x]`."""
    sources = table[lists.first : lists.first + lists.rows].repeat(np.diff(lists.indptr))
    return Arcs(sources, table[lists.indices], lists.values)


def _reversed_arcs(lists: ValuedLists) -> Arcs:
    return Arcs(lists.indices, lists.sources(), lists.values)


def _missing_directions(lists: ValuedLists) -> Arcs:
    return as_arcs(lists).reverses()


def transposed(graph: SortedGraph, job: Job) -> SortedGraph:
    """Return the graph with every arc turned round."""
    sorter = job.resorted("transposing", graph.lists(), graph.most_arcs, _reversed_arcs)
    return graph.with_lists_of(sorter)


def symmetrized(graph: SortedGraph, job: Job, repeats: str) -> tuple[SortedGraph, int]:
    """Replace a graph by one with both directions of every arc; also return the arcs it had."""
    sorter = job.resorted("symmetrizing", graph.lists(), graph.most_arcs, as_arcs, repeats)
    arcs = sorter.given
    sorter.add_lists(job.tracked("transposing", graph.lists(), arcs), _missing_directions)
    graph.release()
    return graph.with_lists_of(sorter), arcs


def same_lists(one: SortedGraph, other: SortedGraph) -> bool:
    """Tell whether two graphs on the same nodes have the same arcs and weights."""

    def columns(graph: SortedGraph) -> Iterator[IntArray]:
        for group in cut(graph.lists(), _COMPARED_WEIGHT):
            yield np.concatenate([np.diff(piece.indptr) for piece in group])
            yield np.concatenate([piece.indices for piece in group])
            if (values := join_values([piece.values for piece in group])) is not None:
                yield values.view("i8")

    return all(map(np.array_equal, columns(one), columns(other)))
