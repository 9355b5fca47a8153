"""Breadth-first and depth-first visits, for any codec. Successors are taken in order of rank.

A visit keeps a bit for each node, and a queue or stack whose entries are as few whole bytes as a
node number needs. The kernels stop when their output is full or a segment must be opened, and
resume from `marks`.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from graphzip.codecs.contract import MISS
from graphzip.codecs.queries import View, find_list
from graphzip.kernels import Bytes, Ints, compiled, inline, kernel, load_word, new_ints, store_word
from graphzip.kernels.arrays import IntArray, empty_ints, zero_ints
from graphzip.kernels.primitives import as_bytes
from graphzip.kernels.sorting import sort_span
from graphzip.storage.ranked import Ranked

# The items of `marks`. For a stack, HEAD is instead the height at which it is next compacted.
HEAD, TAIL, LEVEL_END, DEPTH, NEXT_ROOT, LAST_ROOT, FILLED = _MARKS = range(7)
#: What a kernel returns when it is not MISS.
FINISHED, FULL = 0, 1
_BATCH = 1 << 16


class Visit(NamedTuple):
    """The state of one visit."""

    marks: Ints
    nodes: int
    #: Bitmaps of the ranks that are visited, and of those met while a stack is compacted.
    seen: Ints
    met: Ints
    entries: Bytes
    entry_size: int
    max_depth: int
    #: The permutation and its inverse; empty if the lists are in rank order.
    ranks: Ints
    numbers: Ints


@inline
def _has(bitmap: Ints, rank: int) -> bool:
    return (bitmap[rank >> 6] >> (rank & 63)) & 1 == 1


@inline
def _flip(bitmap: Ints, rank: int) -> None:
    bitmap[rank >> 6] ^= 1 << (rank & 63)


@inline
def _entry(visit: Visit, at: int) -> int:
    return load_word(visit.entries, at * visit.entry_size) & ((1 << (8 * visit.entry_size)) - 1)


@inline
def _append(visit: Visit, at: int, value: int) -> int:
    store_word(visit.entries, at * visit.entry_size, value)
    return at + 1


@inline
def _next_root(visit: Visit) -> int:
    marks = visit.marks
    while marks[NEXT_ROOT] <= marks[LAST_ROOT] and _has(visit.seen, marks[NEXT_ROOT]):
        marks[NEXT_ROOT] += 1
    return marks[NEXT_ROOT] if marks[NEXT_ROOT] <= marks[LAST_ROOT] else -1


@inline
def _unseen_successors(view: View, visit: Visit, rank: int, out: Ints) -> int:
    """Put the successors that are not yet seen in `out`, in order; return their count or MISS."""
    start, count = find_list(view, visit.numbers[rank] if len(visit.numbers) else rank)
    if count == MISS:
        return MISS
    unseen = 0
    for i in range(start, start + count):
        out[unseen] = visit.ranks[view.work[i]] if len(visit.ranks) else view.work[i]
        unseen += not _has(visit.seen, out[unseen])
    if len(visit.ranks):
        sort_span(out[:unseen])
    return unseen


@inline
def _report(visit: Visit, rank: int, nodes: Ints, depths: Ints) -> None:
    marks = visit.marks
    nodes[marks[FILLED]], depths[marks[FILLED]] = rank, marks[DEPTH]
    marks[FILLED] += 1


@kernel
def _breadth_first(view: View, visit: Visit, scratch: Ints, nodes: Ints, depths: Ints) -> int:
    marks = visit.marks
    while marks[FILLED] < len(nodes):
        if marks[HEAD] == marks[TAIL]:
            root = _next_root(visit)
            if root < 0:
                return FINISHED
            _flip(visit.seen, root)
            marks[HEAD], marks[TAIL], marks[LEVEL_END], marks[DEPTH] = 0, 1, 1, 0
            _append(visit, 0, root)
        if marks[HEAD] == marks[LEVEL_END]:
            marks[LEVEL_END], marks[DEPTH] = marks[TAIL], marks[DEPTH] + 1
        rank = _entry(visit, marks[HEAD])
        if marks[DEPTH] < visit.max_depth:
            count = _unseen_successors(view, visit, rank, scratch)
            if count == MISS:
                return MISS
            for i in range(count):
                _flip(visit.seen, scratch[i])
                marks[TAIL] = _append(visit, marks[TAIL], scratch[i])
        marks[HEAD] += 1
        _report(visit, rank, nodes, depths)
    return FULL


@kernel
def _compact(visit: Visit, back: int) -> None:
    """Drop the stack entries that can never be visited: those seen, or also stacked higher up."""
    marks, size = visit.marks, visit.entry_size
    for at in range(marks[TAIL] - 1, -1, -1):
        rank = _entry(visit, at)
        if rank != back and (_has(visit.seen, rank) or _has(visit.met, rank)):
            for byte in range(size):
                visit.entries[at * size + byte] = (back + 1) >> (8 * byte)
        elif rank != back:
            _flip(visit.met, rank)
    kept = 0
    for at in range(marks[TAIL]):
        rank = _entry(visit, at)
        if rank < back:
            _flip(visit.met, rank)
        for byte in range(size):
            visit.entries[kept * size + byte] = rank >> (8 * byte)
        kept += rank <= back
    marks[TAIL], marks[HEAD] = kept, kept + (back >> 1)


@kernel
def _depth_first(view: View, visit: Visit, scratch: Ints, nodes: Ints, depths: Ints) -> int:
    """The stack holds the successors still to be tried, over a `back` entry for each level."""
    marks, back = visit.marks, visit.nodes
    while marks[FILLED] < len(nodes):
        if marks[TAIL] == 0:
            root = _next_root(visit)
            if root < 0:
                return FINISHED
            marks[TAIL] = _append(visit, 0, root)
        rank = _entry(visit, marks[TAIL] - 1)
        if rank == back or _has(visit.seen, rank):
            marks[TAIL], marks[DEPTH] = marks[TAIL] - 1, marks[DEPTH] - (rank == back)
            continue
        count = 0
        if marks[DEPTH] < visit.max_depth:
            count = _unseen_successors(view, visit, rank, scratch)
            if count == MISS:
                return MISS
        _flip(visit.seen, rank)
        _report(visit, rank, nodes, depths)
        marks[TAIL], marks[DEPTH] = _append(visit, marks[TAIL] - 1, back), marks[DEPTH] + 1
        for i in range(count - 1, -1, -1):
            marks[TAIL] = _append(visit, marks[TAIL], scratch[i])
        if marks[TAIL] > marks[HEAD]:
            _compact(visit, back)
    return FULL


def visit_from(
    graph: Ranked, roots: range, depth_first: bool, max_depth: int | None
) -> Iterator[tuple[IntArray, IntArray]]:
    """Yield batches of ranks as they are visited, with their depths, from each unvisited root."""
    count, order = graph.file.nodes, graph.order
    marks, size = zero_ints(len(_MARKS)), max(((count + 1).bit_length() + 7) // 8, 1)
    marks[NEXT_ROOT], marks[LAST_ROOT] = roots.start, roots.stop - 1
    marks[HEAD] = count // 2 if depth_first else 0
    # A compacted stack has a node at most once; half as many again and one list may lie on it.
    entries = as_bytes(new_ints((3 if depth_first else 1) * count * size // 8 + 4))
    visit = Visit(
        marks=marks,
        nodes=count,
        seen=new_ints(count // 64 + 1),
        met=new_ints(count // 64 + 1),
        entries=entries,
        entry_size=size,
        max_depth=count if max_depth is None else min(max_depth, count),
        ranks=order.values if order else empty_ints(0),
        numbers=order.positions if order else empty_ints(0),
    )
    scratch = new_ints(count + 1)
    step, status = compiled(_depth_first if depth_first else _breadth_first), FULL
    while status != FINISHED:
        nodes, depths = empty_ints(_BATCH), empty_ints(_BATCH)
        marks[FILLED] = 0
        status = graph.reader().complete(step, visit, scratch, nodes, depths)
        yield nodes[: marks[FILLED]], depths[: marks[FILLED]]
