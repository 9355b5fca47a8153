"""Find the most frequent pairs of a text that is read in pieces, in a table of any size.

A table that cannot hold all distinct pairs counts one range of their hashes at a time. The counts
are exact either way, so the size of the table changes the number of reads and never the result.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from graphzip.kernels import Int32s, Ints, compiled, inline, kernel, shift_right
from graphzip.kernels.arrays import IntArray, empty_ints, zero_ints
from graphzip.kernels.pair_table import pair_key
from graphzip.kernels.primitives import prefetch

#: A cell is a key and its count.
CELL_BYTES = 16
#: Hashes are below this, so that one times a number of cells does not overflow.
HASHES = 1 << 31
#: Odd multipliers that spread the bits of a key: those of the finaliser of SplitMix64.
_MULTIPLIERS = (0xBF58476D1CE4E5B9 - 2**64, 0x94D049BB133111EB - 2**64)
#: How many keys ahead a cell is requested from memory.
_LOOKAHEAD = 16
#: The percent of the table's room that a range is expected to fill, leaving a margin for chance.
_PLANNED_FILL = 80
#: The answer of `_count_keys` when the table has no room for a pair.
FULL = -1


class _Range(NamedTuple):
    """The hashes from `low` up to `high`."""

    low: int
    high: int


class PairCounter:
    """Counts the pairs of a text again and again as it shrinks. `load` is in percent."""

    def __init__(self, pieces: Callable[[], Iterable[Int32s]], load: int) -> None:
        self._pieces, self._load = pieces, load
        #: The distinct pairs that the text had when it was last counted.
        self._distinct = 0

    def most_frequent(self, k: int, cells: int) -> IntArray:
        """Return the keys of up to k repeated pairs. Among equal counts, higher hashes win."""
        table, best = empty_ints(2 * cells), zero_ints(2 * k)
        room = cells * self._load // 100
        ranges = 100 * self._distinct // (_PLANNED_FILL * room) + 1
        low, step, self._distinct = 0, -(-HASHES // ranges), 0
        while low < HASHES:
            hashes = _Range(low, min(low + step, HASHES))
            left = self._count(hashes, table, room)
            if left != FULL:
                compiled(_keep_best)(table, best)
                low, self._distinct = hashes.high, self._distinct + room - left
            elif step > 1:
                step //= 2
            else:
                # More pairs have one hash than the table holds.
                table, room = empty_ints(2 * len(table)), 2 * room
        return np.sort(best[0::2][best[1::2] > 0])

    def _count(self, hashes: _Range, table: IntArray, room: int) -> int:
        table.fill(0)
        for text in self._pieces():
            keys = empty_ints(len(text))
            found = compiled(_list_pairs)(text, hashes, keys)
            room = compiled(_count_keys)(keys[:found], hashes, table, room)
            if room == FULL:
                break
        return room


@inline
def _scrambled(key: int) -> int:
    """Map keys one to one to words that look random. Only compiled code may call this."""
    word = key * _MULTIPLIERS[0]
    return (word ^ shift_right(word, 32)) * _MULTIPLIERS[1]


@inline
def _hash(key: int) -> int:
    return shift_right(_scrambled(key), 33)


@kernel
def _list_pairs(text: Int32s, hashes: _Range, keys: Ints) -> int:
    """List the keys of the pairs in a range of hashes, and return their number."""
    found = previous = 0
    for at in range(len(text) - 1):
        left, right = text[at], text[at + 1]
        key = pair_key(left, right) if left | right >= 0 else 0
        # `aaa` holds one pair, not two.
        previous = keys[found] = 0 if key == previous else key
        its_hash = _hash(key)
        found += (previous != 0) & (its_hash >= hashes.low) & (its_hash < hashes.high)
    return found


@kernel
def _count_keys(keys: Ints, hashes: _Range, table: Ints, room: int) -> int:
    """Count keys in a table with `room` for more of them; return the room left, or FULL."""
    cells_per_hash = (len(table) >> 1) * HASHES // (hashes.high - hashes.low)
    for i in range(len(keys)):
        later = _hash(keys[min(i + _LOOKAHEAD, len(keys) - 1)])
        prefetch(table, 2 * ((later - hashes.low) * cells_per_hash // HASHES))
        key = keys[i]
        at = 2 * ((_hash(key) - hashes.low) * cells_per_hash // HASHES)
        while table[at] != key and table[at] != 0:
            at = at + 2 if at + 2 < len(table) else 0
        room -= table[at] == 0
        if room < 0:
            return FULL
        table[at], table[at + 1] = key, table[at + 1] + 1
    return room


@inline
def _is_better(key: int, count: int, heap: Ints, at: int) -> bool:
    if count != heap[at + 1]:
        return count > heap[at + 1]
    return _scrambled(key) > _scrambled(heap[at])


@kernel
def _keep_best(table: Ints, heap: Ints) -> None:
    """Offer the repeated pairs to a heap of keys and counts, whose root is the worst of them."""
    for cell in range(len(table) - 2, -1, -2):
        key, count = table[cell], table[cell + 1]
        if count < 2 or not _is_better(key, count, heap, 0):
            continue
        at = 0
        while 2 * at + 2 < len(heap):
            child = 2 * at + 2
            if child + 2 < len(heap) and _is_better(heap[child], heap[child + 1], heap, child + 2):
                child += 2
            if not _is_better(key, count, heap, child):
                break
            heap[at], heap[at + 1] = heap[child], heap[child + 1]
            at = child
        heap[at], heap[at + 1] = key, count
