"""Number names as they are met. The table is the only copy of each name."""

from __future__ import annotations

from collections.abc import Sequence

from graphzip.kernels import PADDING, Bytes, Ints, compiled, copy_span, inline, kernel
from graphzip.kernels.arrays import IntArray, empty_bytes, zero_ints
from graphzip.kernels.primitives import prefetch
from graphzip.nodes.distinct import Distinct, distinct
from graphzip.nodes.texts import Texts, same_text
from graphzip.parallel import Pool
from graphzip.pipeline.names.sort import sort_names
from graphzip.pipeline.resources.spill import Store

#: Beside its bytes, a name takes an offset and up to four slots, or later what sorting needs.
BYTES_PER_NAME = 56
#: A slot has a name's number plus 1 in its low bits, and the high bits of its hash in the rest.
_NUMBER_BITS = 40
_NUMBER = (1 << _NUMBER_BITS) - 1
_BATCH = 1 << 15
#: How many names lie between the steps of prefetching, each of which needs the one before.
_AHEAD = 8
_CACHE_LINE = 64


@inline
def _look_ahead(
    names: Texts, hashes: Ints, i: int, slots: Ints, offsets: Ints, data: Bytes
) -> None:
    """Fetch the slot, the offset and the bytes that later names will need, in that order."""
    if i + 3 * _AHEAD < len(hashes):
        mask = len(slots) - 1
        prefetch(slots, hashes[i + 3 * _AHEAD] & mask)
        prefetch(offsets, slots[hashes[i + 2 * _AHEAD] & mask] & _NUMBER)
        start = offsets[max((slots[hashes[i + _AHEAD] & mask] & _NUMBER) - 1, 0)]
        prefetch(data, start)
        prefetch(data, start + _CACHE_LINE)
        prefetch(names.data, names.starts[i + _AHEAD])
        prefetch(names.data, names.stops[i + _AHEAD])


@kernel
def _number_all(batch: Distinct, slots: Ints, offsets: Ints, data: Bytes, count: int) -> int:
    """Replace hashes and places by numbers, adding new names; return how many names there are."""
    names, hashes = batch.names, batch.hashes
    for i in range(len(hashes)):
        _look_ahead(names, hashes, i, slots, offsets, data)
        at, tag = hashes[i] & (len(slots) - 1), hashes[i] & ~_NUMBER
        while slots[at]:
            number = (slots[at] & _NUMBER) - 1
            if slots[at] & ~_NUMBER == tag and same_text(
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
    for i in range(len(batch.places)):
        batch.places[i] = hashes[batch.places[i]]
    return count


@kernel
def _place_all(hashes: Ints, first: int, slots: Ints) -> None:
    mask = len(slots) - 1
    for i in range(len(hashes)):
        prefetch(slots, hashes[min(i + 2 * _AHEAD, len(hashes) - 1)] & mask)
        at = hashes[i] & mask
        while slots[at]:
            at = (at + 1) & mask
        slots[at] = hashes[i] & ~_NUMBER | (first + i + 1)


class NameTable:
    """Distinct names, numbered from 0 in the order in which they first came.

    Its owner claims its memory.
    """

    def __init__(self, store: Store) -> None:
        self.count, self._store = 0, store
        self._data, self._offsets, self._slots = empty_bytes(PADDING), zero_ints(1), zero_ints(1)

    @property
    def names(self) -> Texts:
        """The names by number, valid until more are added."""
        return Texts(self._data, self._offsets[: self.count], self._offsets[1 : self.count + 1])

    @property
    def text_bytes(self) -> int:
        """The bytes of all the names."""
        return int(self._offsets[self.count])

    def bytes_with(self, batches: Sequence[Distinct]) -> int:
        """Return the most memory that the table takes once these names are added."""
        size = self.text_bytes + sum(batch.length for batch in batches)
        count = self.count + sum(batch.names.size for batch in batches)
        return size + size // 8 + BYTES_PER_NAME * count

    def _grow(self, size: int) -> None:
        """Move the bytes if memory allows, since growing in place clears pages under the GIL."""
        if not self._store.fits(size):
            self._data.resize(size + size // 8, refcheck=False)
            return
        old, self._data = self._data[: self._offsets[self.count]], empty_bytes(2 * size)
        self._data[: len(old)] = old

    def _make_room(self, batch: Distinct) -> None:
        count = self.count + batch.names.size
        size = self.text_bytes + batch.length + PADDING
        if size > len(self._data):
            self._grow(size)
        if count >= len(self._offsets):
            self._offsets.resize(count + count // 8 + 1, refcheck=False)
        if 2 * count > len(self._slots):
            self._slots = zero_ints(1 << (2 * count - 1).bit_length())
            for first in range(0, self.count, _BATCH):
                part = self.names.take(slice(first, first + _BATCH))
                compiled(_place_all)(distinct(part).hashes, first, self._slots)

    def add(self, batch: Distinct) -> IntArray:
        """Return the number of each name of a batch, which is overwritten."""
        self._make_room(batch)
        tables = self._slots, self._offsets, self._data
        self.count = compiled(_number_all)(batch, *tables, self.count)
        return batch.places

    def sort(self, pool: Pool) -> IntArray:
        """Return the numbers in the order of the names, as bytes. No more may be added."""
        del self._slots
        return sort_names(self.names, pool)
