"""The last pass: follow each node with the most similar of the next few.

Adjacent nodes that share successors can copy each other's lists, and those that share predecessors
close the gaps in theirs. Clusters do not see this, since such nodes need not be linked.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphzip.bits.lists import Lists
from graphzip.kernels import Bytes, Int32s, Ints, inline, kernel
from graphzip.kernels.primitives import prefetch
from graphzip.orders.llp.links import AHEAD, Links
from graphzip.orders.llp.sweep import NodeArray, Sweeper

#: How many nodes compete for a place, and how many successors and predecessors of each count.
CANDIDATES, COMPARED = 32, 32
#: The places that a node may jump ahead for each neighbour in common.
JUMP = 8
SUCCESSOR, PREDECESSOR = 1, 2


class Neighbours(NamedTuple):
    """Both directions of the graph, and what each node is to the one placed last."""

    indptr: Ints
    links: Links
    marks: Bytes


@inline
def _compared(graph: Neighbours, node: int) -> tuple[Int32s, Int32s]:
    """Return the first successors and the first predecessors of a node."""
    ends, start, stop = graph.links.ends, graph.links.offsets[node], graph.links.offsets[node + 1]
    middle = start + graph.indptr[node + 1] - graph.indptr[node]
    return ends[start : min(middle, start + COMPARED)], ends[middle : min(stop, middle + COMPARED)]


@inline
def _toggle_marks(graph: Neighbours, node: int) -> None:
    successors, predecessors = _compared(graph, node)
    for i in range(len(successors)):
        graph.marks[successors[i]] ^= SUCCESSOR
    for i in range(len(predecessors)):
        graph.marks[predecessors[i]] ^= PREDECESSOR


@inline
def _likeness(graph: Neighbours, node: int) -> int:
    """Count the neighbours shared with the marked node, and the arcs between the two."""
    successors, predecessors = _compared(graph, node)
    shared = (graph.marks[node] & SUCCESSOR) + (graph.marks[node] >> 1)
    for i in range(len(successors)):
        shared += graph.marks[successors[i]] & SUCCESSOR
    for i in range(len(predecessors)):
        shared += graph.marks[predecessors[i]] >> 1
    return shared


@inline
def _prefetch_candidates(graph: Neighbours, order: Int32s, entering: int) -> None:
    """Ask for what the nodes after the window will need."""
    if entering + 3 * AHEAD >= len(order):
        return
    prefetch(graph.indptr, order[entering + 3 * AHEAD])
    prefetch(graph.links.offsets, order[entering + 3 * AHEAD])
    successors, predecessors = _compared(graph, order[entering + 2 * AHEAD])
    for ends in (successors, predecessors):
        prefetch(ends, 0)
        prefetch(ends, len(ends) - 1)
    node = order[entering + AHEAD]
    prefetch(graph.marks, node)
    for ends in _compared(graph, node):
        for i in range(len(ends)):
            prefetch(graph.marks, ends[i])


@kernel
def _fill_places(start: int, stop: int, graph: Neighbours, order: Int32s, former: Ints) -> int:
    """Fill each place from the window after it. `former` is where the window's nodes stood."""
    for place in range(max(start, 1), stop):
        _prefetch_candidates(graph, order, place + CANDIDATES)
        size = min(CANDIDATES, len(order) - place)
        _toggle_marks(graph, order[place - 1])
        best, most = 0, -len(order)
        for i in range(size):
            score = JUMP * _likeness(graph, order[place + i]) - former[i]
            if score > most:
                best, most = i, score
        _toggle_marks(graph, order[place - 1])
        chosen = order[place + best]
        for i in range(best, 0, -1):
            order[place + i] = order[place + i - 1]
        order[place] = chosen
        for i in range(best, CANDIDATES - 1):
            former[i] = former[i + 1]
        former[CANDIDATES - 1] = place + CANDIDATES
    return stop


def pair_alike(sweep: Sweeper, graph: Lists, links: Links, order: NodeArray) -> None:
    """Improve `order` in place. `links` are those of `both_ways`."""
    neighbours = Neighbours(graph.indptr, links, np.zeros(graph.rows, np.uint8))
    sweep(_fill_places, len(order), neighbours, order, np.arange(1, CANDIDATES + 1, dtype=np.int64))
