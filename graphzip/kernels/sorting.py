"""Sorting and searching inside kernels."""

from __future__ import annotations

from graphzip.kernels.decorators import inline, kernel
from graphzip.kernels.spans import Ints

_INSERTION_LIMIT = 24


@inline
def count_below(values: Ints, bound: int) -> int:
    """Return how many of the increasing `values` are less than `bound`."""
    low, size = 0, len(values)
    while size > 1:
        half = size >> 1
        low = low + half if values[low + half - 1] < bound else low
        size -= half
    return low + (size == 1 and values[low] < bound)


@inline
def contains(values: Ints, value: int) -> bool:
    """Tell whether the increasing `values` hold `value`."""
    at = count_below(values, value)
    return at < len(values) and values[at] == value


@inline
def _sift_down(values: Ints, at: int, size: int) -> None:
    value = values[at]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and values[child + 1] > values[child]
        if values[child] <= value:
            break
        values[at] = values[child]
        at = child
    values[at] = value


@kernel
def sort_span(values: Ints) -> None:
    """Sort in place: by insertion while that stays cheap, then by heapsort."""
    budget = _INSERTION_LIMIT * len(values)
    for i in range(1, len(values)):
        value, at = values[i], i
        while at and values[at - 1] > value:
            values[at] = values[at - 1]
            at -= 1
        values[at] = value
        budget -= i - at
        if budget < 0:
            break
    if budget >= 0:
        return
    for root in range((len(values) >> 1) - 1, -1, -1):
        _sift_down(values, root, len(values))
    for size in range(len(values) - 1, 0, -1):
        values[0], values[size] = values[size], values[0]
        _sift_down(values, 0, size)


@kernel
def sort_rows(indptr: Ints, indices: Ints) -> None:
    """Sort each row of a compressed sparse row matrix. Only plug-ins use this."""
    for row in range(len(indptr) - 1):
        sort_span(indices[indptr[row] : indptr[row + 1]])
