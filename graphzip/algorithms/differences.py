"""Match the arcs of two graphs on the same nodes, a range of nodes at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from graphzip.bits.lists import Lists, blank_lists, trimmed
from graphzip.kernels import Ints, compiled, kernel
from graphzip.kernels.arrays import IntArray, empty_ints
from graphzip.values.lists import ValuedLists, differing_values

#: The place of an arc in a graph that lacks it.
MISSING = -1
#: Greater than any node.
_PAST_THE_END = 1 << 62


class Matched(NamedTuple):
    """Arcs of either of two graphs, and the place of each among the arcs of each, or MISSING."""

    lists: Lists
    in_old: IntArray
    in_new: IntArray


def aligned(
    old: Iterable[ValuedLists], new: Iterable[ValuedLists]
) -> Iterator[tuple[ValuedLists, ValuedLists]]:
    """Cut two runs of lists that cover the same nodes, so that their pieces come in pairs."""
    others = (each for each in new if each.rows)
    other, other_start = None, 0
    for piece in old:
        start = 0
        while start < piece.rows:
            if other is None or other_start == other.rows:
                other, other_start = next(others), 0
            rows = min(piece.rows - start, other.rows - other_start)
            yield piece.part(start, start + rows), other.part(other_start, other_start + rows)
            start, other_start = start + rows, other_start + rows
    if next(others, None) is not None:
        raise ValueError("the graphs do not have the same nodes")


@kernel
def _match(
    old: Lists, new: Lists, old_words: Ints, new_words: Ints, keep_equal: bool, out: Matched
) -> None:
    i = j = count = 0
    for row in range(1, len(old.indptr)):
        old_stop, new_stop = old.indptr[row], new.indptr[row]
        while i < old_stop or j < new_stop:
            left = old.indices[i] if i < old_stop else _PAST_THE_END
            right = new.indices[j] if j < new_stop else _PAST_THE_END
            if keep_equal or left != right or (len(old_words) and old_words[i] != new_words[j]):
                out.lists.indices[count] = min(left, right)
                out.in_old[count] = i if left <= right else MISSING
                out.in_new[count] = j if right <= left else MISSING
                count += 1
            i, j = i + (left <= right), j + (right <= left)
        out.lists.indptr[row] = count


def _matched(
    old: ValuedLists, new: ValuedLists, words: list[IntArray], keep_equal: bool
) -> Matched:
    room = len(old.indices) + len(new.indices)
    out = Matched(blank_lists(old.first, old.rows, room), empty_ints(room), empty_ints(room))
    compiled(_match)(old.lists, new.lists, words[0], words[1], keep_equal, out)
    count = out.lists.indptr[-1]
    return Matched(trimmed(out.lists), out.in_old[:count], out.in_new[:count])


def all_arcs(old: ValuedLists, new: ValuedLists) -> Matched:
    """Return the arcs that either has."""
    return _matched(old, new, [empty_ints(0)] * 2, keep_equal=True)


def differing_arcs(old: ValuedLists, new: ValuedLists) -> Matched:
    """Return the arcs that only one has and, if both have weights, those whose weights differ."""
    if old.values is None or new.values is None:
        return _matched(old, new, [empty_ints(0)] * 2, keep_equal=False)
    if old.values.dtype == new.values.dtype:
        return _matched(old, new, [old.values.view("i8"), new.values.view("i8")], keep_equal=False)
    lists, in_old, in_new = all_arcs(old, new)
    kept = (in_old == MISSING) | (in_new == MISSING)
    both = ~kept
    kept[both] = differing_values(old.values[in_old[both]], new.values[in_new[both]])
    return Matched(ValuedLists(*lists).where(kept).lists, in_old[kept], in_new[kept])
