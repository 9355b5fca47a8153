"""What one scan tells about each node: its indegree, and whether it is an orphan or a dead end."""

from __future__ import annotations

import numpy as np

from graphzip.algorithms.passes import by_rank, scan
from graphzip.algorithms.work import Resources, start_work
from graphzip.bits.lists import Lists, list_at
from graphzip.kernels import Bytes, Ints, compiled, kernel
from graphzip.kernels.arrays import ByteArray, IntArray, zero_ints
from graphzip.storage.ranked import Ranked

#: The bits of `link_flags`: a node has an arc from another node, and an arc to another.
LINKED, LINKING = 1, 2
#: The indegrees, and later the arrays that choose and sort them.
_INDEGREE_BYTES = 30
#: The flags, in the numbering of the lists and by rank.
_FLAG_BYTES = 2


@kernel
def _count(successors: Ints, counts: Ints) -> None:
    for i in range(len(successors)):
        counts[successors[i]] += 1


@kernel
def _flag(lists: Lists, flags: Bytes) -> None:
    for row in range(len(lists.indptr) - 1):
        node, successors = lists.first + row, list_at(lists, row)
        for i in range(len(successors)):
            if successors[i] != node:
                flags[successors[i]] |= LINKED
                flags[node] |= LINKING


def indegrees(graph: Ranked, resources: Resources) -> IntArray:
    """Return the number of arcs to each rank, loops included."""
    nodes = graph.file.nodes
    with start_work(graph, resources, "counting indegrees", _INDEGREE_BYTES * nodes) as work:
        counts = zero_ints(nodes)
        for successors in scan(work, lambda each: each.indices):
            compiled(_count)(successors, counts)
    return by_rank(graph, counts)


def link_flags(graph: Ranked, resources: Resources) -> ByteArray:
    """Return the flags of each rank."""
    nodes = graph.file.nodes
    with start_work(graph, resources, "finding unlinked nodes", _FLAG_BYTES * nodes) as work:
        flags = np.zeros(nodes, np.uint8)
        for lists in scan(work, lambda each: each.lists):
            compiled(_flag)(lists, flags)
    return by_rank(graph, flags)
