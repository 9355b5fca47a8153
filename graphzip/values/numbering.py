"""Number the distinct integers of an array, so that tables about them can be plain arrays."""

from __future__ import annotations

import numpy as np

from graphzip.kernels import Int32s, Ints, bit_length, compiled, kernel, shift_right
from graphzip.kernels.arrays import IntArray, empty_ints

#: 2^64 divided by the golden ratio, as a signed word: the multiplier of Fibonacci hashing.
GOLDEN = 0x9E3779B97F4A7C15 - 2**64


@kernel
def _number_all(items: Ints, dense: bool, slots: Int32s, numbers: Ints, distinct: Ints) -> int:
    """A slot holds a number plus 1. Items of a `dense` range are their own hash, for speed."""
    count, mask = 0, len(slots) - 1
    shift = 64 - bit_length(mask)
    for i in range(len(items)):
        item = items[i]
        at = item & mask if dense else shift_right((item ^ item >> 32) * GOLDEN, shift)
        while slots[at] and distinct[slots[at] - 1] != item:
            at = (at + 1) & mask
        if not slots[at]:
            distinct[count] = item
            count += 1
            slots[at] = count
        numbers[i] = slots[at] - 1
    return count


def number_items(items: IntArray) -> tuple[IntArray, IntArray]:
    """Return the distinct items in the order of their first use, and each item's place there."""
    slots = np.zeros(2 << len(items).bit_length(), np.int32)
    dense = not len(items) or int(items.max()) - int(items.min()) < len(slots)
    numbers, distinct = empty_ints(len(items)), empty_ints(len(items))
    return distinct[: compiled(_number_all)(items, dense, slots, numbers, distinct)], numbers
