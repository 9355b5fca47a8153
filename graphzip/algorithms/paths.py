"""A shortest path, by a breadth-first search that stops at the target.

A node's parent is the first node of the search that has an arc to it, and successors are taken in
order of rank. So of all shortest paths, this finds the first in the order of ranks.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from graphzip.algorithms.visits import visit_from
from graphzip.kernels import Ints, compiled, kernel, new_ints
from graphzip.kernels.arrays import IntArray, empty_ints
from graphzip.storage.ranked import Ranked

#: The most lists that are read at a time.
_BATCH = 1 << 14
#: Beyond this depth, a call for each level costs more than reading each list twice.
_MANY_LEVELS = 1000


class _Search(NamedTuple):
    #: The ranks that have been reached, in order, and their number as the one item of `reached`.
    queue: Ints
    reached: Ints
    #: One more than each rank's distance, or 0 if it has not been reached.
    levels: Ints
    parents: Ints


@kernel
def _reach(search: _Search, nodes: Ints, indptr: Ints, successors: Ints) -> None:
    queue, reached, levels, parents = search
    for row in range(len(nodes)):
        for arc in range(indptr[row], indptr[row + 1]):
            found = successors[arc]
            if not levels[found]:
                levels[found], parents[found] = levels[nodes[row]] + 1, nodes[row]
                queue[reached[0]] = found
                reached[0] += 1


@kernel
def _trace(parents: Ints, node: int, path: Ints) -> None:
    for depth in range(len(path) - 1, -1, -1):
        path[depth], node = node, parents[node]


def _batches(graph: Ranked, search: _Search, source: int) -> Iterator[IntArray]:
    """Yield ranks in breadth-first order, while the caller adds their successors to the queue."""
    queue, head = np.asarray(search.queue), 0
    while head < search.reached[0] and search.levels[queue[head]] <= _MANY_LEVELS:
        batch = queue[head : min(search.reached[0], head + _BATCH)]
        head += len(batch)
        yield batch
    if head < search.reached[0]:
        # A visit covers many levels in one call. It repeats the first ones, which changes nothing.
        for batch, _ in visit_from(graph, range(source, source + 1), False, None):
            yield batch


def shortest_path(graph: Ranked, source: int, target: int) -> IntArray:
    """Return the ranks along a shortest path, both ends included, or none if there is no path."""
    nodes = graph.file.nodes
    search = _Search(
        queue=new_ints(nodes), reached=new_ints(1), levels=new_ints(nodes), parents=new_ints(nodes)
    )
    search.queue[0], search.reached[0], search.levels[source] = source, 1, 1
    for batch in _batches(graph, search, source):
        if search.levels[target]:
            break
        compiled(_reach)(search, batch, *graph.lists(batch))
    path = empty_ints(search.levels[target])
    compiled(_trace)(search.parents, target, path)
    return path
