"""Number names as they are met. The table is the only copy of each name."""

from __future__ import annotations

import os

import numpy as np

from graphzip.bits.arrays import IntArray, empty_bytes, empty_ints, zero_ints
from graphzip.bits.kernel import Bytes, Ints, compiled, inline, kernel
from graphzip.bits.primitives import PADDING, copy_span, load_word, prefetch, shift_right
from graphzip.build.name_sort import sort_names
from graphzip.build.spill import Store
from graphzip.nodes.texts import Texts

#: Beside its bytes, a name takes an offset and up to four slots, or later what sorting needs.
BYTES_PER_NAME = 56
#: A slot is a name's number plus 1, under the top bits of its hash.
_NUMBER_BITS = 40
_NUMBER = (1 << _NUMBER_BITS) - 1
_STEP = 1 << 15
_MULTIPLIER = 0x2545F4914F6CDD1D


@inline
def _tail(data: Bytes, at: int, stop: int) -> int:
    """Return the fewer than 8 bytes from `at` up to `stop`."""
    return load_word(data, at) & ((1 << (8 * (stop - at))) - 1)


@kernel
def _hash_all(names: Texts, seed: int, out: Ints) -> None:
    for i in range(len(out)):
        at, stop = names.starts[i], names.stops[i]
        state = seed + stop - at
        while at + 8 <= stop:
            state = (state ^ load_word(names.data, at)) * _MULTIPLIER
            state, at = state ^ shift_right(state, 29), at + 8
        state = (state ^ _tail(names.data, at, stop)) * _MULTIPLIER
        state = (state ^ shift_right(state, 32)) * _MULTIPLIER
        out[i] = state ^ shift_right(state, 29)


@inline
def _same(names: Texts, i: int, data: Bytes, start: int, stop: int) -> bool:
    at, end = names.starts[i], names.stops[i]
    if end - at != stop - start:
        return False
    difference = 0
    while at + 8 <= end:
        difference |= load_word(names.data, at) ^ load_word(data, start)
        at, start = at + 8, start + 8
    return difference == 0 and _tail(names.data, at, end) == _tail(data, start, stop)


@inline
def _look_ahead(hashes: Ints, i: int, slots: Ints, offsets: Ints, data: Bytes) -> None:
    """Fetch the slot, the offset and the bytes that later names will need, in that order."""
    if i + 24 < len(hashes):
        mask = len(slots) - 1
        prefetch(slots, hashes[i + 24] & mask)
        prefetch(offsets, slots[hashes[i + 16] & mask] & _NUMBER)
        start = offsets[max((slots[hashes[i + 8] & mask] & _NUMBER) - 1, 0)]
        prefetch(data, start)
        prefetch(data, start + 64)


@kernel
def _number_all(
    names: Texts, hashes: Ints, slots: Ints, offsets: Ints, data: Bytes, count: int
) -> int:
    """Replace each hash by its name's number, adding new names; return how many names there are."""
    for i in range(len(hashes)):
        _look_ahead(hashes, i, slots, offsets, data)
        at, tag = hashes[i] & (len(slots) - 1), hashes[i] & ~_NUMBER
        while slots[at]:
            number = (slots[at] & _NUMBER) - 1
            if slots[at] & ~_NUMBER == tag and _same(
                names, i, data, offsets[number], offsets[number + 1]
            ):
                break
            at = (at + 1) & (len(slots) - 1)
        if not slots[at]:
            name = names.data[names.starts[i] : names.stops[i]]
            copy_span(data[offsets[count] :], name)
            offsets[count + 1] = offsets[count] + len(name)
            count += 1
            slots[at] = tag | count
        hashes[i] = (slots[at] & _NUMBER) - 1
    return count


@kernel
def _place_all(hashes: Ints, first: int, slots: Ints) -> None:
    mask = len(slots) - 1
    for i in range(len(hashes)):
        prefetch(slots, hashes[min(i + 16, len(hashes) - 1)] & mask)
        at = hashes[i] & mask
        while slots[at]:
            at = (at + 1) & mask
        slots[at] = hashes[i] & ~_NUMBER | (first + i + 1)


class NameTable:
    """Distinct names, numbered from 0 in the order in which they first came."""

    def __init__(self, store: Store) -> None:
        self.count, self._store = 0, store
        self._data, self._offsets, self._slots = empty_bytes(PADDING), zero_ints(1), zero_ints(1)
        # No input can be made to collide, and the numbers do not depend on the seed.
        self._seed = int.from_bytes(os.urandom(7))

    @property
    def names(self) -> Texts:
        """The names by number, valid until more are added."""
        return Texts(self._data, self._offsets[: self.count], self._offsets[1 : self.count + 1])

    def _hashes(self, names: Texts, out: IntArray) -> IntArray:
        compiled(_hash_all)(names, self._seed, out)
        return out

    def _make_room(self, names: Texts) -> None:
        count = self.count + names.size
        size = int(self._offsets[self.count] + (names.stops - names.starts).sum()) + PADDING
        room = len(self._data) if size <= len(self._data) else size + size // 8
        self._store.claim("the table of names", room + BYTES_PER_NAME * count)
        self._data.resize(room, refcheck=False)
        if count >= len(self._offsets):
            self._offsets.resize(count + count // 8 + 1, refcheck=False)
        if 2 * count > len(self._slots):
            self._slots = zero_ints(1 << (2 * count - 1).bit_length())
            for first in range(0, self.count, _STEP):
                part = self.names.take(slice(first, first + _STEP))
                compiled(_place_all)(self._hashes(part, empty_ints(part.size)), first, self._slots)

    def add(self, names: Texts) -> IntArray:
        """Return the number of each name."""
        numbers = empty_ints(names.size)
        for first in range(0, names.size, _STEP):
            part = names.take(slice(first, first + _STEP))
            self._make_room(part)
            hashes = self._hashes(part, numbers[first : first + _STEP])
            tables = self._slots, self._offsets, self._data
            self.count = compiled(_number_all)(part, hashes, *tables, self.count)
        return numbers

    def sort(self) -> IntArray:
        """Return the numbers in the order of the names, as bytes. No more may be added."""
        del self._slots
        order = np.arange(self.count)
        compiled(sort_names)(self.names, order, empty_ints(self.count), empty_ints(1024))
        return order
