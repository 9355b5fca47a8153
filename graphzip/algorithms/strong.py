"""Strong components by Pearce's form of Tarjan's search, with its stacks in arrays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphzip.algorithms.adjacency import WINDOW_BITS, Adjacency
from graphzip.algorithms.work import SLICE, Folder, Work
from graphzip.kernels import Bytes, Int32s, Ints, compiled, inline, kernel
from graphzip.kernels.arrays import zero_ints

# The items of `marks`: the heights of the two stacks, the next node to start from, the visited
# nodes that are in no component yet, the components found, and the nodes in those.
DEPTH, WAITING, NEXT_ROOT, OPEN, COMPONENTS, DONE = _MARKS = range(6)


class _Search(NamedTuple):
    indptr: Ints
    indices: Int32s
    marks: Ints
    #: 0 until a node is visited, then the least visit number that it is known to reach, and at last
    #: its component's label. Labels count down from the number of nodes, above every visit number.
    low: Int32s
    #: The path from the root grows from the start. Nodes that have been left, and wait for their
    #: component, grow from the end. No node is in both.
    stack: Int32s
    #: For each depth, the successors that are done, and whether `low` is still the node's own.
    tried: Int32s
    is_root: Bytes


@inline
def _enter(search: _Search, node: int) -> None:
    marks = search.marks
    depth = marks[DEPTH]
    marks[DEPTH], marks[OPEN] = depth + 1, marks[OPEN] + 1
    search.low[node], search.stack[depth] = marks[OPEN], node
    search.tried[depth], search.is_root[depth] = 0, 1


@inline
def _leave(search: _Search, node: int) -> None:
    marks, low, stack = search.marks, search.low, search.stack
    marks[DEPTH] -= 1
    top = len(stack) - marks[WAITING]
    if not search.is_root[marks[DEPTH]]:
        stack[top - 1], marks[WAITING] = node, marks[WAITING] + 1
        return
    label, size = len(low) - marks[COMPONENTS], 1
    while top < len(stack) and low[stack[top]] >= low[node]:
        low[stack[top]], top, size = label, top + 1, size + 1
    low[node], marks[WAITING], marks[OPEN] = label, len(stack) - top, marks[OPEN] - size
    marks[COMPONENTS], marks[DONE] = marks[COMPONENTS] + 1, marks[DONE] + size


@kernel
def _advance(search: _Search, steps: int, windows: int) -> None:
    """Search until the end, or for so many steps, or so many moves to another window of arcs."""
    marks, low, window = search.marks, search.low, -1
    while steps > 0 and windows > 0 and marks[DONE] < len(low):
        if marks[DEPTH] == 0:
            while low[marks[NEXT_ROOT]]:
                marks[NEXT_ROOT] += 1
            _enter(search, marks[NEXT_ROOT])
        depth = marks[DEPTH] - 1
        node = search.stack[depth]
        first, end = search.indptr[node], search.indptr[node + 1]
        start = arc = first + search.tried[depth]
        least = low[node]
        while arc < end and low[search.indices[arc]]:
            least, arc = min(least, low[search.indices[arc]]), arc + 1
        if least < low[node]:
            low[node], search.is_root[depth] = least, 0
        steps -= 1 + arc - start
        windows -= (start >> WINDOW_BITS != window) + (arc >> WINDOW_BITS) - (start >> WINDOW_BITS)
        window = arc >> WINDOW_BITS
        if arc < end:
            # The arc is looked at again on the way back, when its target has a number.
            search.tried[depth] = arc - first
            _enter(search, search.indices[arc])
        else:
            _leave(search, node)


def strong_labels(work: Work, tmp_dir: Folder) -> NDArray[np.int32]:
    """Return for each node of the lists a number up to the nodes', equal within a component."""
    nodes, lists = work.graph.file.nodes, Adjacency(work, tmp_dir)
    marks, low = zero_ints(len(_MARKS)), np.zeros(nodes, np.int32)
    search = _Search(
        indptr=lists.indptr,
        indices=lists.indices,
        marks=marks,
        low=low,
        stack=np.empty(nodes, np.int32),
        tried=np.empty(nodes, np.int32),
        is_root=np.empty(nodes, np.uint8),
    )
    with work.progress.phase("strong components", nodes, "node") as advance:
        while marks[DONE] < nodes:
            visited = marks[DONE] + marks[OPEN]
            compiled(_advance)(search, SLICE, lists.windows)
            lists.release()
            advance(int(marks[DONE] + marks[OPEN] - visited))
    return low
