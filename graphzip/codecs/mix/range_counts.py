"""For any range of targets, count the recent searches that ended in it and its cells in use.

A Fenwick tree over the cells of `history` gives the sum of a range in logarithmic time. Four counts
are packed into each of its integers, so that one pass over the tree sums all four.
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.kernels import Ints, inline, kernel, unchecked
from graphzip.kernels.arrays import empty_ints, zero_ints

#: Tuned: the results of searches are counted over three periods, of this many searches each.
_SHORT_PERIOD, _MEDIUM_PERIOD, _LONG_PERIOD = 1 << 6, 1 << 11, 1 << 18

# The packed counts, from low to high: short, medium, long, and the cells in use. A count can equal
# its period, so its field is as wide as the period's bit length.
_MEDIUM_SHIFT = _SHORT_PERIOD.bit_length()
_LONG_SHIFT = _MEDIUM_SHIFT + _MEDIUM_PERIOD.bit_length()
_USED_SHIFT = _LONG_SHIFT + _LONG_PERIOD.bit_length()
_SHORT_MASK = 2 * _SHORT_PERIOD - 1
_MEDIUM_MASK = 2 * _MEDIUM_PERIOD - 1
_LONG_MASK = 2 * _LONG_PERIOD - 1
#: What adds 1 to each of the packed counts.
_ONE_SHORT, _ONE_MEDIUM = 1, 1 << _MEDIUM_SHIFT
_ONE_LONG, _ONE_USED = 1 << _LONG_SHIFT, 1 << _USED_SHIFT

#: A Fenwick tree does not use its item 0, which here holds the number of searches so far.
_SEARCHES = 0


class CountTree(NamedTuple):
    """The Fenwick tree, and the search results that it still counts."""

    #: Item i, from 1 on, is the sum of the cells from `i & (i - 1)` up to i, with i excluded.
    sums: Ints
    #: A ring buffer of the last `_LONG_PERIOD` search results.
    results: Ints


class Counts(NamedTuple):
    """The counts of one range of targets, unpacked."""

    #: How many searches ended in the range during each period.
    short: int
    medium: int
    long: int
    #: How many of the range's cells have an arc into them, and how many have none.
    used: int
    unused: int


def new_count_tree(cells: int, arcs: int) -> CountTree:
    """Return the tree before the first arc."""
    return CountTree(sums=zero_ints(cells + 1), results=empty_ints(min(arcs, _LONG_PERIOD)))


@inline
def cells_in(tree: CountTree) -> int:
    """Return the number of cells."""
    return len(tree.sums) - 1


@unchecked
@kernel
def _add(sums: Ints, target: int, change: int) -> None:
    """Add packed counts to the cell of a target."""
    cells = len(sums) - 1
    at = (target & (cells - 1)) + 1
    while at < len(sums):
        sums[at] += change
        at += at & -at


@inline
def count_used_cell(tree: CountTree, target: int) -> None:
    """Count the first arc into a target's cell."""
    _add(tree.sums, target, _ONE_USED)


@kernel
def count_search(tree: CountTree, target: int) -> None:
    """Count a search that ended at `target`, and drop the oldest one from each full period."""
    sums, results = tree
    searches = sums[_SEARCHES]
    for period, one in (
        (_SHORT_PERIOD, _ONE_SHORT),
        (_MEDIUM_PERIOD, _ONE_MEDIUM),
        (_LONG_PERIOD, _ONE_LONG),
    ):
        if searches >= period:
            _add(sums, results[(searches - period) & (_LONG_PERIOD - 1)], -one)
    _add(sums, target, _ONE_SHORT | _ONE_MEDIUM | _ONE_LONG)
    results[searches & (_LONG_PERIOD - 1)] = target
    sums[_SEARCHES] = searches + 1


@unchecked
@inline
def _sum_cells(sums: Ints, low: int, high: int) -> int:
    """Return the sum of the cells from `low` up to `high`, with `high` excluded.

    This is the difference of two prefix sums. Both loops stop before the items that would cancel.
    """
    total = 0
    while high > low:
        total += sums[high]
        high &= high - 1
    while low > high:
        total -= sums[low]
        low &= low - 1
    return total


@inline
def packed_counts(tree: CountTree, start: int, width: int) -> int:
    """Return the packed counts of `width` targets from `start` on. No cell is counted twice."""
    sums, cells = tree.sums, cells_in(tree)
    if width >= cells:
        return sums[cells]
    low, high = start & (cells - 1), (start + width) & (cells - 1)
    if high < low:
        # The range passes the last cell and goes on at the first.
        return sums[cells] - _sum_cells(sums, high, low)
    return _sum_cells(sums, low, high)


@inline
def unpack_counts(tree: CountTree, packed: int, width: int) -> Counts:
    """Unpack the counts of a range of `width` targets."""
    used = packed >> _USED_SHIFT
    return Counts(
        short=packed & _SHORT_MASK,
        medium=(packed >> _MEDIUM_SHIFT) & _MEDIUM_MASK,
        long=(packed >> _LONG_SHIFT) & _LONG_MASK,
        used=used,
        unused=min(width, cells_in(tree)) - used,
    )
