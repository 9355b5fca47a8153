"""Weak components by union-find in one scan, and the numbering of components of either kind."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from graphzip.algorithms import adjacency
from graphzip.algorithms.passes import scan
from graphzip.algorithms.strong import strong_labels
from graphzip.algorithms.work import Resources, Work, rank_batches, start_work
from graphzip.bits.lists import Lists, list_at
from graphzip.kernels import Int32s, Ints, compiled, inline, kernel
from graphzip.kernels.arrays import IntArray, empty_ints
from graphzip.storage.ranked import Ranked

#: The most bytes that a node takes at any stage, for either kind.
_NODE_BYTES = 24


@inline
def _root(parents: Int32s, node: int) -> int:
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@kernel
def _unite(lists: Lists, parents: Int32s) -> None:
    """Join the ends of every arc. A parent is never greater than its child."""
    for row in range(len(lists.indptr) - 1):
        successors, root = list_at(lists, row), _root(parents, lists.first + row)
        for i in range(len(successors)):
            other = _root(parents, successors[i])
            parents[max(root, other)], root = min(root, other), min(root, other)


@kernel
def _flatten(parents: Int32s) -> None:
    for node in range(len(parents)):
        parents[node] = parents[parents[node]]


def _weak_labels(work: Work) -> NDArray[np.int32]:
    parents = np.arange(work.graph.file.nodes, dtype=np.int32)
    for lists in scan(work, lambda each: each.lists):
        compiled(_unite)(lists, parents)
    compiled(_flatten)(parents)
    return parents


@kernel
def _count_sizes(labels: Int32s, sizes: Int32s, firsts: Int32s) -> None:
    """Find the size of each label, and for each size the number of components that are larger."""
    for node in range(len(labels)):
        sizes[labels[node]] += 1
    for label in range(len(sizes)):
        firsts[sizes[label]] += 1
    larger = 0
    for size in range(len(firsts) - 1, 0, -1):
        firsts[size], larger = larger, larger + firsts[size]


@kernel
def _number(labels: Int32s, sizes: Int32s, firsts: Int32s, out: Ints) -> None:
    """Give a label, when it is first met, the next number for its size: `~number` in `sizes`."""
    for i in range(len(labels)):
        size = sizes[labels[i]]
        if size > 0:
            sizes[labels[i]], firsts[size] = ~firsts[size], firsts[size] + 1
        out[i] = ~sizes[labels[i]]


def components(graph: Ranked, resources: Resources, strong: bool = False) -> IntArray:
    """Return the component of each rank, numbered from 0 by falling size, then by first rank."""
    nodes = graph.file.nodes
    size = _NODE_BYTES * nodes + strong * adjacency.LEAST_BYTES
    with start_work(graph, resources, "finding components", size) as work:
        labels = strong_labels(work, resources.tmp_dir) if strong else _weak_labels(work)
    sizes, firsts = np.zeros(nodes + 1, np.int32), np.zeros(nodes + 1, np.int32)
    compiled(_count_sizes)(labels, sizes, firsts)
    numbers = empty_ints(nodes)
    for ranks in rank_batches(nodes):
        compiled(_number)(labels[graph.inner(ranks)], sizes, firsts, numbers[ranks[0] :])
    return numbers
