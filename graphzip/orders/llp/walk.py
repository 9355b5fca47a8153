"""The first order: breadth first along the arcs, and against one only when stuck."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphzip.bits.lists import Lists
from graphzip.kernels import Bytes, Int32s, Ints, inline, kernel
from graphzip.kernels.arrays import zero_ints
from graphzip.kernels.primitives import prefetch
from graphzip.orders.llp.links import AHEAD, Links
from graphzip.orders.llp.sweep import LINKS, NodeArray, Sweeper, zero_nodes

#: The length of the queue; the place in it of the first node that may have an unseen neighbour, and
#: how many of its links are known not to lead to one; the lowest node that may be unseen.
LENGTH, BACK, TRIED, LOWEST = range(4)


class Walk(NamedTuple):
    """A walk in progress."""

    queue: Int32s
    seen: Bytes
    cursors: Ints


@inline
def _reach(state: Walk, node: int) -> None:
    if not state.seen[node]:
        state.seen[node] = 1
        state.queue[state.cursors[LENGTH]] = node
        state.cursors[LENGTH] += 1


@inline
def _seek_root(links: Links, state: Walk) -> None:
    """Try one more neighbour of the nodes seen or, when they have none left, one more node."""
    cursors = state.cursors
    if cursors[BACK] == cursors[LENGTH]:
        _reach(state, cursors[LOWEST])
        cursors[LOWEST] += 1
        return
    node = state.queue[cursors[BACK]]
    link = links.offsets[node] + cursors[TRIED]
    if link < links.offsets[node + 1]:
        _reach(state, links.ends[link])
        cursors[TRIED] += 1
    else:
        cursors[BACK], cursors[TRIED] = cursors[BACK] + 1, 0


@inline
def _prefetch_lists(graph: Lists, state: Walk, head: int) -> None:
    """Ask for the lists of later nodes of the queue."""
    if head + 4 * AHEAD < state.cursors[LENGTH]:
        prefetch(graph.indptr, state.queue[head + 4 * AHEAD])
        node = state.queue[head + 2 * AHEAD]
        prefetch(graph.indices, graph.indptr[node])
        prefetch(graph.indices, graph.indptr[node + 1] - 1)


@kernel
def _visit(start: int, stop: int, graph: Lists, links: Links, state: Walk) -> int:
    head, work = start, 0
    while head < stop and work <= LINKS:
        work += 1
        if head == state.cursors[LENGTH]:
            _seek_root(links, state)
            continue
        _prefetch_lists(graph, state, head)
        node = state.queue[head]
        for arc in range(graph.indptr[node], graph.indptr[node + 1]):
            _reach(state, graph.indices[arc])
            work += 1
        head += 1
    return head


def walk(sweep: Sweeper, graph: Lists, links: Links) -> NodeArray:
    """Return all nodes in the order in which the walk reaches them."""
    queue = zero_nodes(graph.rows)
    sweep(
        _visit, graph.rows, graph, links, Walk(queue, np.zeros(graph.rows, np.uint8), zero_ints(4))
    )
    return queue
