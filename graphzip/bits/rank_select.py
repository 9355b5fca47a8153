"""Bitmaps that count their ones (rank) or find them (select), from samples stored before them.

A bitmap of n bits has samples of `bit_length(n)` bits each:

    for rank     n div 112 + 1 samples; sample i is the number of ones before bit 112 i
    for select   one sample for every 64th one, from the first: the bit at which it stands

Neither n nor the number of ones is stored.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

from graphzip.bits.codes import read_bits
from graphzip.bits.elias_fano import SAMPLE_MASK, SAMPLE_SHIFT, select_one
from graphzip.kernels import PEEK_BITS, Bytes, Ints, inline, popcount

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from graphzip.kernels.arrays import IntArray

#: Two windows, so that a rank takes no loop.
RANK_BLOCK = 2 * PEEK_BITS

#: Integers, and the bits that they are written in: one width for all, or a width for each.
Column = tuple["NDArray[Any]", "int | IntArray"]


class Bitmap(NamedTuple):
    """Where a bitmap's samples and bits start and where it ends, and how wide a sample is."""

    samples: int
    bits: int
    end: int
    width: int


def _locate(at: int, size: int, samples: int) -> Bitmap:
    bits = at + samples * size.bit_length()
    return Bitmap(at, bits, bits + size, size.bit_length())


def locate_for_rank(at: int, size: int) -> Bitmap:
    """Find the parts of the bitmap of `size` bits whose rank samples start at bit `at`."""
    return _locate(at, size, size // RANK_BLOCK + 1)


def locate_for_select(at: int, size: int, ones: int) -> Bitmap:
    """Find the parts of the bitmap of `size` bits whose select samples start at bit `at`."""
    return _locate(at, size, (ones + SAMPLE_MASK) >> SAMPLE_SHIFT)


def columns_for_rank(bits: NDArray[Any]) -> list[Column]:
    """Return what to store of an array of zeros and ones, so that `rank` works."""
    from graphzip.kernels.arrays import offsets_of

    blocks = bits[: len(bits) - len(bits) % RANK_BLOCK].reshape(-1, RANK_BLOCK)
    return [(offsets_of(blocks.sum(axis=1, dtype="i8")), len(bits).bit_length()), (bits, 1)]


def columns_for_select(bits: IntArray) -> list[Column]:
    """Return what to store of an array of zeros and ones, so that `select` works."""
    from graphzip.kernels.arrays import as_ints

    return [(as_ints(bits.nonzero()[0][:: SAMPLE_MASK + 1]), len(bits).bit_length()), (bits, 1)]


@inline
def bitmap_at(state: Ints, slot: int) -> Bitmap:
    """Return the bitmap whose fields start at a slot of a span."""
    return Bitmap(state[slot], state[slot + 1], state[slot + 2], state[slot + 3])


@inline
def rank(data: Bytes, bitmap: Bitmap, position: int) -> int:
    """Return the number of ones before `position`, which is at most the size."""
    block = position // RANK_BLOCK
    at, rest = bitmap.bits + block * RANK_BLOCK, position - block * RANK_BLOCK
    half = rest >> 1
    ones = read_bits(data, bitmap.samples + block * bitmap.width, bitmap.width)
    ones += popcount(read_bits(data, at, half))
    return ones + popcount(read_bits(data, at + half, rest - half))


@inline
def select(data: Bytes, bitmap: Bitmap, ones: int) -> int:
    """Return the position of the one that has `ones` ones before it."""
    sample = read_bits(data, bitmap.samples + (ones >> SAMPLE_SHIFT) * bitmap.width, bitmap.width)
    return select_one(data, bitmap.bits + sample, ones & SAMPLE_MASK) - bitmap.bits
