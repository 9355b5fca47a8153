"""Breadth-first numbering: phase 1 of Apostolico and Drovandi, "Graph Compression by BFS".

When the queue runs dry, the lowest node without a number is the next root. The paper leaves open
how a node's new children are ordered. As in its authors' program, first come those that most
queued nodes point to, then those with fewer numbered successors, then those of higher indegree.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from graphzip.bits.lists import Lists, list_at
from graphzip.kernels import Bytes, Ints, bit_length, compiled, inline, kernel
from graphzip.kernels.arrays import IntArray, empty_ints, zero_ints
from graphzip.kernels.sorting import sort_span

if TYPE_CHECKING:
    from graphzip.parallel import Pool

BYTES_PER_NODE, BYTES_PER_ARC = 25, 0

#: About how many nodes and arcs one kernel call visits, so that Ctrl-C is heard.
_PIECE = 1 << 22


class Visit(NamedTuple):
    """The state of a traversal. All but `order` are indexed by old numbers."""

    #: The nodes numbered so far; those not yet expanded are the queue.
    order: Ints
    numbered: Bytes
    #: How many numbered nodes point to each node.
    wanted: Ints
    indegree: Ints


@inline
def _priority(graph: Lists, visit: Visit, child: int, width: int) -> int:
    """Return the three criteria in `width` bits each, at which they saturate. Lower goes first."""
    successors, known, most = list_at(graph, child), 0, (1 << width) - 1
    for i in range(len(successors)):
        known += visit.numbered[successors[i]]
    key = (most - min(visit.wanted[child], most)) << width | min(known, most)
    return key << width | (most - min(visit.indegree[child], most))


@inline
def _rank_children(graph: Lists, visit: Visit, successors: Ints, children: Ints) -> None:
    """Turn the places in `successors` that `children` holds into nodes, best first."""
    place_width = bit_length(len(successors))
    if len(children) > 1:
        width = (63 - place_width) // 3
        for i in range(len(children)):
            children[i] |= _priority(graph, visit, successors[children[i]], width) << place_width
        sort_span(children)
    for i in range(len(children)):
        children[i] = successors[children[i] & ((1 << place_width) - 1)]


@inline
def _enqueue(graph: Lists, visit: Visit, node: int) -> None:
    visit.numbered[node] = 1
    successors = list_at(graph, node)
    for i in range(len(successors)):
        visit.wanted[successors[i]] += 1


@kernel
def _expand(graph: Lists, visit: Visit, head: int, tail: int, root: int) -> tuple[int, int, int]:
    """Go on with the queue `order[head:tail]`; every node below `root` is numbered."""
    steps = 0
    while tail < len(visit.order) and steps < _PIECE:
        start = tail
        if head == tail:
            while visit.numbered[root]:
                root += 1
            visit.order[tail] = root
            tail += 1
        else:
            successors = list_at(graph, visit.order[head])
            for place in range(len(successors)):
                if not visit.numbered[successors[place]]:
                    visit.order[tail] = place
                    tail += 1
            _rank_children(graph, visit, successors, visit.order[start:tail])
            head, steps = head + 1, steps + 1 + len(successors)
        for i in range(start, tail):
            _enqueue(graph, visit, visit.order[i])
    return head, tail, root


def compute(
    graph: Lists, pool: Pool, advance: Callable[[int], object] = lambda steps: None
) -> IntArray:
    """Return the old number of each new number."""
    nodes = graph.rows
    order, indegree = empty_ints(nodes), np.bincount(graph.indices, minlength=nodes)
    visit = Visit(order, np.zeros(nodes, np.uint8), zero_ints(nodes), indegree)
    head = tail = root = 0
    while tail < nodes:
        numbered = tail
        head, tail, root = compiled(_expand)(graph, visit, head, tail, root)
        advance(tail - numbered)
    return order
