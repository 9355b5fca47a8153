"""The set of ids that are nodes, as a bitmap that leaves out its empty words.

It takes 3 bits a node where ids are dense and at most 24 bytes where they are far apart.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from graphzip.kernels import Ints, compiled, kernel, popcount, trailing_zeros
from graphzip.kernels.arrays import IntArray, empty_ints, offsets_of, zero_ints
from graphzip.kernels.sorting import count_below

#: Greater than the key of any id.
_NO_KEY = 1 << 62
#: Ids are sorted, not marked in an array, if the array would have this many more words than ids.
_SPARE_WORDS = 1024
#: A key and a word, their copies while parts are joined, and their share of a Ranking.
_BYTES_PER_WORD = 80
#: New parts are joined to the first once they have this many words more than it.
_JOIN_WORDS = 1 << 16


class Bitmap(NamedTuple):
    """Id x is in the set if bit `x & 63` is set in the word whose key is `x >> 6`."""

    keys: IntArray
    words: IntArray


@kernel
def _set_bits(ids: Ints, first_key: int, words: Ints) -> None:
    for i in range(len(ids)):
        words[(ids[i] >> 6) - first_key] |= 1 << (ids[i] & 63)


def _fold(keys: IntArray, words: IntArray) -> Bitmap:
    """Join the words of equal keys, which are in order."""
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    return Bitmap(keys[starts], np.bitwise_or.reduceat(words, starts) if len(keys) else words)


def bitmap_of(*columns: IntArray) -> Bitmap:
    """Return the set of the ids in arrays."""
    columns = tuple(ids for ids in columns if len(ids))
    low = min((int(ids.min()) >> 6 for ids in columns), default=0)
    span = max((int(ids.max()) >> 6 for ids in columns), default=0) - low + 1
    if span > _SPARE_WORDS + sum(map(len, columns)):
        ids = np.sort(np.concatenate(columns))
        return _fold(ids >> 6, 1 << (ids & 63))
    words = zero_ints(span)
    for ids in columns:
        compiled(_set_bits)(ids, low, words)
    used = np.flatnonzero(words)
    return Bitmap(used + low, words[used])


def bitmap_of_range(ids: range) -> Bitmap:
    """Return the set of consecutive ids."""
    if not ids:
        return bitmap_of()
    keys = np.arange(ids[0] >> 6, (ids[-1] >> 6) + 1)
    words = np.full(len(keys), -1)
    words[0] <<= ids[0] & 63
    words[-1] &= ~(np.int64(-2) << (ids[-1] & 63))
    return Bitmap(keys, words)


@kernel
def _merge(one: Bitmap, other: Bitmap, out: Bitmap) -> int:
    """Write the union of two sets, and return its number of words."""
    i = j = count = 0
    while i < len(one.keys) or j < len(other.keys):
        left = one.keys[i] if i < len(one.keys) else _NO_KEY
        right = other.keys[j] if j < len(other.keys) else _NO_KEY
        word = 0
        if left <= right:
            word, i = one.words[i], i + 1
        if right <= left:
            word, j = word | other.words[j], j + 1
        out.keys[count], out.words[count] = min(left, right), word
        count += 1
    return count


def union(parts: Sequence[Bitmap]) -> Bitmap:
    """Return the ids that are in any of the sets, of which there is at least one."""
    if len(parts) == 1:
        return parts[0]
    one, other = union(parts[: len(parts) // 2]), union(parts[len(parts) // 2 :])
    out = Bitmap(*(empty_ints(len(one.keys) + len(other.keys)) for _ in Bitmap._fields))
    count = compiled(_merge)(one, other, out)
    for column in out:
        column.resize(count, refcheck=False)
    return out


def _bounds(bitmap: Bitmap) -> tuple[int, int]:
    keys, words = bitmap
    first = 64 * int(keys[0]) + trailing_zeros(int(words[0]))
    return first, 64 * int(keys[-1]) + (int(words[-1]) % 2**64).bit_length() - 1


class Ranking(NamedTuple):
    """A set with the tables that give ranks. It is empty where ids are contiguous."""

    size: int
    first: int
    keys: IntArray
    words: IntArray
    #: How many ids are in earlier words.
    before: IntArray
    #: Where to search: `guide[(key - keys[0]) >> shift]` is the first word that may have `key`.
    guide: IntArray
    shift: int

    @classmethod
    def of(cls, bitmap: Bitmap) -> Ranking:
        """Count the ids of a set."""
        keys, words = bitmap
        if not len(keys):
            return cls.dense(0, 0)
        counts = empty_ints(len(words))
        compiled(_count_ones)(words, counts)
        before = offsets_of(counts)
        first, last = _bounds(bitmap)
        if last - first + 1 == before[-1]:
            return cls.dense(int(before[-1]), first)
        shift = (int(keys[-1] - keys[0]) // len(keys) >> 1).bit_length()
        guide = offsets_of(np.bincount((keys - keys[0]) >> shift))
        size = int(before[-1])
        return cls(size, first, keys=keys, words=words, before=before, guide=guide, shift=shift)

    @classmethod
    def dense(cls, count: int, first: int = 0) -> Ranking:
        """Return the ranking of `count` consecutive ids."""
        empty = empty_ints(0)
        return cls(count, first, keys=empty, words=empty, before=empty, guide=empty, shift=0)

    @property
    def contiguous(self) -> bool:
        """Whether the ids follow one another."""
        return not len(self.keys)

    def to_ranks(self, ids: IntArray) -> IntArray:
        """Turn ids of the set into their ranks, in place."""
        if not self.contiguous:
            compiled(_to_ranks)(self, ids)
        elif self.first:
            ids -= self.first
        return ids

    def count_below(self, bound: int) -> int:
        """Return how many ids are less than `bound`."""
        return bisect_left(range(self.size), bound, key=self.id)

    def id(self, rank: int) -> int:
        """Return the id of one rank."""
        return int(self.ids_between(rank, rank + 1)[0])

    def ids_between(self, start: int, stop: int) -> IntArray:
        """Return the ids of a range of ranks."""
        if self.contiguous:
            return np.arange(start, stop) + self.first
        out = empty_ints(stop - start)
        compiled(_select)(self, start, out)
        return out


@kernel
def _count_ones(words: Ints, out: Ints) -> None:
    for i in range(len(words)):
        out[i] = popcount(words[i])


@kernel
def _to_ranks(ranking: Ranking, ids: Ints) -> None:
    for i in range(len(ids)):
        key = ids[i] >> 6
        slot = (key - ranking.keys[0]) >> ranking.shift
        low, high = ranking.guide[slot], ranking.guide[slot + 1]
        word = low + count_below(ranking.keys[low:high], key)
        ids[i] = ranking.before[word] + popcount(ranking.words[word] & ~(-1 << (ids[i] & 63)))


@kernel
def _select(ranking: Ranking, start: int, out: Ints) -> None:
    word = count_below(ranking.before, start + 1) - 1
    at = ranking.before[word] - start
    while at < len(out):
        bits = ranking.words[word]
        while bits and at < len(out):
            if at >= 0:
                out[at] = 64 * ranking.keys[word] + trailing_zeros(bits)
            bits &= bits - 1
            at += 1
        word += 1


def _count(bitmap: Bitmap) -> int:
    counts = empty_ints(len(bitmap.words))
    compiled(_count_ones)(bitmap.words, counts)
    return int(counts.sum())


class NodeSet:
    """Gathers sets. They are joined each time their size doubles, so the time stays linear.

    One run of full words is kept as a range, so ids that come in order without gaps take no memory.
    """

    def __init__(self) -> None:
        self._parts, self._full = [bitmap_of()], range(0)

    @property
    def size(self) -> int:
        """The bytes that joining the parts takes."""
        return _BYTES_PER_WORD * sum(len(part.keys) for part in self._parts)

    @staticmethod
    def most_bytes(words: int) -> int:
        """Return the greatest `size` of a set that comes to have that many words."""
        return _BYTES_PER_WORD * (2 * words + _JOIN_WORDS)

    def keys(self) -> IntArray:
        """Return the keys of the words that take memory."""
        self._join()
        return self._parts[0].keys

    def _without_full(self, bitmap: Bitmap) -> Bitmap:
        start, stop = bitmap.keys.searchsorted([self._full.start, self._full.stop])
        if start == stop:
            return bitmap
        return Bitmap(*(np.concatenate([column[:start], column[stop:]]) for column in bitmap))

    def _join(self) -> None:
        bitmap = union(self._parts)
        keys, full = bitmap.keys[bitmap.words == -1], self._full
        if len(keys):
            full = full or range(int(keys[0]), int(keys[0]))
            later = keys[keys.searchsorted(full.stop) :]
            more = np.count_nonzero(later == full.stop + np.arange(len(later)))
            self._full = range(full.start, full.stop + int(more))
        self._parts = [self._without_full(bitmap)]

    def add(self, bitmap: Bitmap) -> None:
        """Add ids."""
        self._parts.append(self._without_full(bitmap))
        if sum(len(part.keys) for part in self._parts[1:]) > len(self._parts[0].keys) + _JOIN_WORDS:
            self._join()

    def count(self) -> int:
        """Return the number of ids so far."""
        self._join()
        return 64 * len(self._full) + _count(self._parts[0])

    def joined(self) -> Bitmap:
        """Return the ids so far."""
        full = bitmap_of_range(range(64 * self._full.start, 64 * self._full.stop))
        return union([*self._parts, full])

    def bounds(self) -> tuple[int, int]:
        """Return the least and the greatest id, of which there must be one."""
        found = [_bounds(part) for part in self._parts if len(part.keys)]
        found += [(64 * self._full.start, 64 * self._full.stop - 1)] if self._full else []
        return min(low for low, _ in found), max(high for _, high in found)

    def ranking(self, claim: Callable[[int], None]) -> Ranking:
        """Rank the ids so far, after telling `claim` the bytes that this takes."""
        count = self.count()
        low, high = self.bounds() if count else (0, -1)
        if high - low + 1 == count:
            claim(self.size)
            return Ranking.dense(count, low)
        claim(self.size + _BYTES_PER_WORD * len(self._full))
        return Ranking.of(self.joined())
