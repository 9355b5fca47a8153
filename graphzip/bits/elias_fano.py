"""Elias-Fano coding of a non-decreasing sequence, with access in constant time.

Layout, for n values whose last is u:

    6 bits      l, the width of a low part: floor(log2(u / n)), or 0
    6 bits      s, the width of a sample
    samples     for every 64th value, where its one stands in the upper bits: s bits each
    low parts   the low l bits of each value
    upper bits  for each value, the growth of `value >> l` in unary

The count n is not stored.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from graphzip.bits.codes import (
    read_bits,
    read_unary,
    read_wide,
    write_bits,
    write_unary,
    write_wide,
)
from graphzip.errors import DamagedError
from graphzip.kernels import (
    PADDING,
    PEEK_BITS,
    Bytes,
    Ints,
    bit_length,
    compiled,
    inline,
    kernel,
    peek,
    popcount,
    trailing_zeros,
)

if TYPE_CHECKING:
    from graphzip.kernels.arrays import IntArray

SAMPLE_SHIFT = 6
SAMPLE_MASK = (1 << SAMPLE_SHIFT) - 1


class EliasFano(NamedTuple):
    """Where the parts of one sequence start, in bits, and how wide their fields are."""

    samples: int
    lows: int
    upper: int
    sample_width: int
    low_width: int


@inline
def locate(data: Bytes, at: int, count: int) -> EliasFano:
    """Read the head of the sequence of `count` values that starts at bit `at`."""
    head = read_bits(data, at, 12)
    low_width, sample_width = head >> 6, head & 63
    if sample_width > PEEK_BITS:
        raise DamagedError("an Elias-Fano sample is too wide")
    lows = at + 12 + ((count + SAMPLE_MASK) >> SAMPLE_SHIFT) * sample_width
    return EliasFano(at + 12, lows, lows + count * low_width, sample_width, low_width)


@inline
def sequence_at(state: Ints, slot: int) -> EliasFano:
    """Return the sequence whose fields start at a slot of a span."""
    fields = state[slot : slot + 5]
    return EliasFano(fields[0], fields[1], fields[2], fields[3], fields[4])


@inline
def select_in_window(word: int, rank: int) -> int:
    """Return how far from the top of a 56-bit word its one number `rank` stands."""
    below = popcount(word) - 1 - rank
    position = 0
    for width in (32, 16, 8):
        ones = popcount((word >> position) & ((1 << width) - 1))
        skip = below >= ones
        below -= ones * skip
        position += width * skip
    word >>= position
    for _ in range(below):
        word &= word - 1
    return PEEK_BITS - 1 - position - trailing_zeros(word)


@inline
def select_one(data: Bytes, at: int, rank: int) -> int:
    """Return the position of the one that has `rank` ones between bit `at` and itself."""
    word = peek(data, at)
    while popcount(word) <= rank:
        rank -= popcount(word)
        at += PEEK_BITS
        word = peek(data, at)
    return at + select_in_window(word, rank)


@inline
def _low_part(data: Bytes, sequence: EliasFano, index: int) -> int:
    at = sequence.lows + index * sequence.low_width
    if sequence.low_width > PEEK_BITS:
        return read_wide(data, at, sequence.low_width)
    return read_bits(data, at, sequence.low_width)


@inline
def value_at(data: Bytes, sequence: EliasFano, index: int) -> int:
    """Return one value of the sequence."""
    width = sequence.sample_width
    sample = read_bits(data, sequence.samples + (index >> SAMPLE_SHIFT) * width, width)
    one = select_one(data, sequence.upper + sample, index & SAMPLE_MASK)
    return (one - sequence.upper - index) << sequence.low_width | _low_part(data, sequence, index)


@kernel
def read_all(data: Bytes, at: int, out: Ints) -> int:
    """Fill `out` with the sequence of that length at bit `at`; return the bit after it."""
    sequence = locate(data, at, len(out))
    at, high = sequence.upper, 0
    for index in range(len(out)):
        growth, at = read_unary(data, at)
        high += growth
        out[index] = high << sequence.low_width | _low_part(data, sequence, index)
    return at


@inline
def _widths(count: int, last: int) -> tuple[int, int]:
    """Return the width of a low part, and that of a sample."""
    low_width = max(bit_length(last // max(count, 1)) - 1, 0)
    return low_width, bit_length((last >> low_width) + count)


def size_in_bits(count: int, last: int) -> int:
    """Return the size of a sequence of `count` values that ends with `last`."""
    low_width, sample_width = _widths(count, last)
    samples = (count + SAMPLE_MASK) >> SAMPLE_SHIFT
    return 12 + samples * sample_width + count * (low_width + 1) + (last >> low_width)


@kernel
def write_all(out: Bytes, at: int, values: Ints) -> int:
    """Append a sequence: at most 76 bits, and 68 more for each value."""
    count = len(values)
    last = values[count - 1] if count else 0
    low_width, sample_width = _widths(count, last)
    at = write_bits(out, at, low_width << 6 | sample_width, 12)
    for index in range(0, count, SAMPLE_MASK + 1):
        at = write_bits(out, at, (values[index] >> low_width) + index, sample_width)
    for index in range(count):
        at = write_wide(out, at, values[index] & ((1 << low_width) - 1), low_width)
    high = 0
    for index in range(count):
        at = write_unary(out, at, (values[index] >> low_width) - high)
        high = values[index] >> low_width
    return at


def encode(values: IntArray) -> bytes:
    """Return the sequence as whole bytes."""
    from graphzip.kernels.arrays import empty_bytes, stream_bytes

    out = empty_bytes(10 + 9 * len(values) + PADDING)
    return stream_bytes(out, compiled(write_all)(out, 0, values))
