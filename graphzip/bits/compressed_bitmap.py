"""A bitmap in about its zero-order entropy, with rank, after Raman, Raman and Rao.

The bits are cut into blocks of 15, and zeros fill the last. A block is stored as its class, which
is its number of ones, and its offset, which is the number of smaller blocks in that class.

    samples   for every `rate`-th block, from the first: the ones before it, then where its offset
              starts among the offsets. Each has `bit_length(15 * blocks)` bits
    classes   4 bits for each block
    offsets   for each block, the bits that the largest offset of its class takes

The size, the rate and the length of the offsets are not stored.
"""

from __future__ import annotations

from math import comb
from typing import TYPE_CHECKING, NamedTuple

from graphzip.bits.codes import read_bits
from graphzip.bits.rank_select import Column
from graphzip.errors import DamagedError
from graphzip.kernels import PEEK_BITS, Bytes, Ints, compiled, inline, ints_of, kernel, popcount

if TYPE_CHECKING:
    from graphzip.kernels.arrays import ByteArray

BLOCK, CLASS_BITS = 15, 4
CLASS_MASK, FULL_BLOCK = (1 << CLASS_BITS) - 1, (1 << BLOCK) - 1
CLASSES_PER_PEEK = PEEK_BITS // CLASS_BITS
#: Item `n << CLASS_BITS | k` is n choose k. Kernels take it as a span.
BINOMIALS = tuple(comb(n, k) for n in range(BLOCK + 1) for k in range(BLOCK + 1))
#: The bits in an offset of each class. The packed form has them as 4-bit fields, class 0 lowest.
OFFSET_WIDTHS = tuple((comb(BLOCK, ones) - 1).bit_length() for ones in range(BLOCK + 1))
PACKED_WIDTHS = sum(width << CLASS_BITS * ones for ones, width in enumerate(OFFSET_WIDTHS))


class CompressedBitmap(NamedTuple):
    """Where the parts of a bitmap start and where it ends, and how it is sampled."""

    samples: int
    classes: int
    offsets: int
    end: int
    sample_width: int
    rate: int


def locate(at: int, size: int, rate: int, offset_bits: int) -> CompressedBitmap:
    """Find the parts of the bitmap of `size` bits that starts at bit `at`."""
    blocks = -(-size // BLOCK)
    width = (BLOCK * blocks).bit_length()
    classes = at + 2 * width * -(-blocks // rate)
    offsets = classes + CLASS_BITS * blocks
    return CompressedBitmap(at, classes, offsets, offsets + offset_bits, width, rate)


def columns(bits: ByteArray, rate: int) -> tuple[list[Column], int]:
    """Return what to store of an array of zeros and ones, and the bits that its offsets take."""
    import numpy as np

    from graphzip.kernels.arrays import as_ints, offsets_of, zero_ints

    blocks = -(-len(bits) // BLOCK)
    classes, offsets = zero_ints(blocks), zero_ints(blocks)
    compiled(_classify)(bits, ints_of(BINOMIALS), classes, offsets)
    widths = as_ints(OFFSET_WIDTHS)[classes]
    samples = np.column_stack([offsets_of(each)[:-1:rate] for each in (classes, widths)]).ravel()
    sampled = samples, (BLOCK * blocks).bit_length()
    return [sampled, (classes, CLASS_BITS), (offsets, widths)], int(widths.sum())


@kernel
def _classify(bits: Bytes, binomials: Ints, classes: Ints, offsets: Ints) -> None:
    for block in range(len(classes)):
        last, ones, offset = BLOCK * block + BLOCK - 1, 0, 0
        for below in range(max(last + 1 - len(bits), 0), BLOCK):
            bit = bits[last - below]
            ones += bit
            offset += bit * binomials[below << CLASS_BITS | ones]
        classes[block], offsets[block] = ones, offset


@inline
def compressed_bitmap_at(state: Ints, slot: int) -> CompressedBitmap:
    """Return the bitmap whose fields start at a slot of a span."""
    fields = state[slot : slot + 6]
    return CompressedBitmap(fields[0], fields[1], fields[2], fields[3], fields[4], fields[5])


@inline
def _offset_width(ones: int) -> int:
    return PACKED_WIDTHS >> CLASS_BITS * ones & CLASS_MASK


@inline
def _sum_classes(data: Bytes, at: int, count: int) -> tuple[int, int]:
    """Return the ones and the offset bits of the `count` blocks whose classes start at bit `at`."""
    ones = offset_bits = 0
    for done in range(0, count, CLASSES_PER_PEEK):
        taken = min(count - done, CLASSES_PER_PEEK)
        classes = read_bits(data, at + CLASS_BITS * done, CLASS_BITS * taken)
        while classes:
            ones += classes & CLASS_MASK
            offset_bits += _offset_width(classes & CLASS_MASK)
            classes >>= CLASS_BITS
    return ones, offset_bits


@inline
def _read_block(data: Bytes, binomials: Ints, ones: int, at: int) -> int:
    """Return the bits of a block with so many `ones`, whose offset is at bit `at`."""
    if ones == 0 or ones == BLOCK:
        return FULL_BLOCK if ones else 0
    offset, bits = read_bits(data, at, _offset_width(ones)), 0
    if offset >= binomials[BLOCK << CLASS_BITS | ones]:
        raise DamagedError("a block of a compressed bitmap is not in its class")
    for below in range(BLOCK - 1, -1, -1):
        smaller = binomials[below << CLASS_BITS | ones]
        bit = 1 if offset >= smaller else 0
        offset, ones, bits = offset - bit * smaller, ones - bit, bits << 1 | bit
    return bits


@kernel
def rank_each(data: Bytes, bitmap: CompressedBitmap, binomials: Ints, positions: Ints) -> None:
    """Replace each position by twice the number of ones before it, plus its own bit.

    Increasing positions share the work of finding and decoding their blocks.
    """
    block = next_sampled = -1
    ones = offset_at = bits = 0
    for i in range(len(positions)):
        wanted = positions[i] // BLOCK
        if wanted != block:
            if not block < wanted < next_sampled:
                sample, width = wanted // bitmap.rate, bitmap.sample_width
                ones = read_bits(data, bitmap.samples + 2 * sample * width, width)
                offset_at = read_bits(data, bitmap.samples + (2 * sample + 1) * width, width)
                block, next_sampled = sample * bitmap.rate, (sample + 1) * bitmap.rate
            skipped = _sum_classes(data, bitmap.classes + CLASS_BITS * block, wanted - block)
            block, ones, offset_at = wanted, ones + skipped[0], offset_at + skipped[1]
            its_class = read_bits(data, bitmap.classes + CLASS_BITS * block, CLASS_BITS)
            bits = _read_block(data, binomials, its_class, bitmap.offsets + offset_at)
        through = bits >> (BLOCK * block + BLOCK - 1 - positions[i])
        positions[i] = (ones + popcount(through >> 1)) << 1 | through & 1
