"""Where searches have lately ended, and which targets have been seen, summed over any range.

A tally packs four counts into one integer, so that one Fenwick tree over the cells of `history`
keeps them all: the finds among the last 2^6, 2^11 and 2^18 searches, and the cells in use.
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.kernels import Ints, inline, kernel, unchecked
from graphzip.kernels.arrays import empty_ints, zero_ints

_SHORT, _MEDIUM, _LONG = 1 << 6, 1 << 11, 1 << 18
_MEDIUM_AT, _LONG_AT, _SEEN_AT = 7, 19, 38


class Density(NamedTuple):
    """The tree, and the finds that will leave its counts."""

    #: Item 0 counts the finds. Item i sums the cells from `i & (i - 1)` up to i.
    tree: Ints
    finds: Ints


class Counts(NamedTuple):
    """The tally of a range, unpacked."""

    short: int
    medium: int
    long: int
    seen: int
    unseen: int


def new_density(cells: int, arcs: int) -> Density:
    """Return the density before the first arc."""
    return Density(zero_ints(cells + 1), empty_ints(min(arcs, _LONG)))


@inline
def cells_of(density: Density) -> int:
    """Return the number of cells."""
    return len(density.tree) - 1


@unchecked
@kernel
def _add(tree: Ints, target: int, change: int) -> None:
    at = (target & (len(tree) - 2)) + 1
    while at < len(tree):
        tree[at] += change
        at += at & -at


@inline
def note_seen(density: Density, target: int) -> None:
    """Count the first arc into a cell."""
    _add(density.tree, target, 1 << _SEEN_AT)


@kernel
def note_find(density: Density, target: int) -> None:
    """Count the result of a search, and forget those that it pushes out of each window."""
    tree, finds = density
    count = tree[0]
    for window, unit in ((_SHORT, 1), (_MEDIUM, 1 << _MEDIUM_AT), (_LONG, 1 << _LONG_AT)):
        if count >= window:
            _add(tree, finds[(count - window) & (_LONG - 1)], -unit)
    _add(tree, target, 1 | 1 << _MEDIUM_AT | 1 << _LONG_AT)
    finds[count & (_LONG - 1)] = target
    tree[0] = count + 1


@unchecked
@inline
def _between(tree: Ints, low: int, high: int) -> int:
    """Return the difference of two prefix sums, leaving out the items that they share."""
    total = 0
    while high > low:
        total += tree[high]
        high &= high - 1
    while low > high:
        total -= tree[low]
        low &= low - 1
    return total


@inline
def tally(density: Density, start: int, width: int) -> int:
    """Return the tally of the cells of `width` targets from `start` on, each cell once."""
    tree, cells = density.tree, cells_of(density)
    if width >= cells:
        return tree[cells]
    low, high = start & (cells - 1), (start + width) & (cells - 1)
    if high < low:
        return tree[cells] - _between(tree, high, low)
    return _between(tree, low, high)


@inline
def unpack(density: Density, packed: int, width: int) -> Counts:
    """Return the counts in the tally of `width` targets."""
    seen = packed >> _SEEN_AT
    return Counts(
        packed & (2 * _SHORT - 1),
        packed >> _MEDIUM_AT & (2 * _MEDIUM - 1),
        packed >> _LONG_AT & (2 * _LONG - 1),
        seen,
        min(width, cells_of(density)) - seen,
    )
