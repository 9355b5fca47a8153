"""A sequence of fixed-width symbols as a wavelet tree over a compressed bitmap.

Level 0 has the highest bit of each symbol. Each later level has the next bit, after the symbols
with a 0 on the level above have moved before those with a 1, keeping their order. A node of the
tree is then one run of its level, and finding a child takes no pointer. This order of the nodes is
known as the wavelet matrix. For n symbols of w bits:

    ones     w fields of `bit_length(n)` bits: the number of ones on each level
    levels   one compressed bitmap of w * n bits, level 0 first

Neither n nor w is stored.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from graphzip.bits import compressed_bitmap
from graphzip.bits.codes import read_bits
from graphzip.bits.compressed_bitmap import CompressedBitmap, compressed_bitmap_at, rank_each
from graphzip.bits.rank_select import Column
from graphzip.errors import DamagedError
from graphzip.kernels import Bytes, Ints, bit_length, copy_span, kernel

if TYPE_CHECKING:
    from graphzip.kernels.arrays import IntArray

#: The integers of scratch space that `extract` needs for each symbol.
SCRATCH = 4
# The slots of `Wavelet.fields`.
ONES, SIZE, WIDTH, LEVELS = range(4)
BINOMIALS = LEVELS + len(CompressedBitmap._fields)


class Wavelet(NamedTuple):
    """The place and the shape of a stored tree."""

    ones: int
    size: int
    width: int
    levels: CompressedBitmap

    @property
    def fields(self) -> tuple[int, ...]:
        """The integers that `extract` takes as a span."""
        return self.ones, self.size, self.width, *self.levels, *compressed_bitmap.BINOMIALS


def locate(at: int, size: int, width: int, rate: int, offset_bits: int) -> Wavelet:
    """Find the parts of the tree that starts at bit `at`."""
    levels = at + width * size.bit_length()
    bitmap = compressed_bitmap.locate(levels, width * size, rate, offset_bits)
    return Wavelet(at, size, width, bitmap)


def columns(symbols: IntArray, width: int, rate: int) -> tuple[list[Column], int]:
    """Return what to store of the symbols, and the bits that the offsets of its bitmap take."""
    import numpy as np

    levels = np.empty((width, len(symbols)), np.uint8)
    for level in range(width):
        levels[level] = is_one = symbols & (1 << (width - 1 - level)) != 0
        symbols = np.concatenate([symbols[~is_one], symbols[is_one]])
    bitmap, offset_bits = compressed_bitmap.columns(levels.ravel(), rate)
    return [(levels.sum(axis=1, dtype=np.int64), len(symbols).bit_length()), *bitmap], offset_bits


@kernel
def extract(data: Bytes, tree: Ints, start: int, out: Ints, scratch: Ints) -> None:
    """Fill `out` with the symbols from `start` on, given the `fields` of the tree.

    They go down the tree together and stay in the order of their places, so those in one node
    share its rank. Each remembers its index in `out`, which keeps the order of the sequence.
    """
    count, size = len(out), tree[SIZE]
    places, indices = scratch[:count], scratch[count : 2 * count]
    ranks, moved = scratch[2 * count : 3 * count], scratch[3 * count : 4 * count]
    for i in range(count):
        places[i], indices[i], out[i] = start + i, i, 0
    bitmap, ones_width, ones_above = compressed_bitmap_at(tree, LEVELS), bit_length(size), 0
    for level in range(tree[WIDTH]):
        for i in range(count):
            if not 0 <= places[i] < size:
                raise DamagedError("a symbol is outside its wavelet tree")
            ranks[i] = level * size + places[i]
        rank_each(data, bitmap, tree[BINOMIALS:], ranks)
        ones = read_bits(data, tree[ONES] + level * ones_width, ones_width)
        # Symbols with a 0 close up in place. Those with a 1 wait in `ranks` and `moved`.
        left = right = 0
        for i in range(count):
            bit, before, index = ranks[i] & 1, (ranks[i] >> 1) - ones_above, indices[i]
            out[index] = out[index] << 1 | bit
            places[left], indices[left] = places[i] - before, index
            ranks[right], moved[right] = size - ones + before, index
            left, right = left + 1 - bit, right + bit
        copy_span(places[left:], ranks[:right])
        copy_span(indices[left:], moved[:right])
        ones_above += ones
