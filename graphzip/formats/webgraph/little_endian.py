"""Recode the little-endian streams of Rust WebGraph, so that the `bv` decoder can read them.

Such a stream fills each byte from its lowest bit, and a binary field starts with its lowest bit.
Once the bits of each byte are reversed, only those fields differ from a big-endian stream. Finding
them takes a walk through the lists, but of a reference it needs only the outdegree.
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits.codes import MAX_WIDTH, read_bits, read_unary, read_wide, write_gamma
from graphzip.codecs.bv.decode import (
    BLOCK,
    BLOCK_COUNT,
    DELTA,
    GAMMA,
    INTERVAL,
    OUTDEGREE,
    REFERENCE,
    RESIDUAL,
    UNARY,
    USUAL,
    ZETA,
    Layout,
)
from graphzip.errors import DamagedError
from graphzip.kernels import PADDING, Bytes, Ints, compiled, inline, kernel
from graphzip.kernels.arrays import IntArray, as_ints, empty_bytes

#: For `bytes.translate`: each byte with its bits in reverse order.
REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
#: The value of `Layout.codes` for a recoded stream.
ALL_GAMMA = sum(GAMMA << (4 * field) for field in range(RESIDUAL + 1))
#: A gamma code is less than twice as long as any other code of the same number.
_MOST_GROWTH = 2
_READ, _WRITTEN = range(2)


class _Streams(NamedTuple):
    data: Bytes
    out: Bytes
    #: The next bit of each.
    places: Ints


@kernel
def _read_field(data: Bytes, at: int, width: int) -> int:
    if width > MAX_WIDTH:
        raise DamagedError("a number is too wide")
    bits, value = read_wide(data, at, width), 0
    for i in range(width):
        value = value << 1 | (bits >> i) & 1
    return value


@kernel
def _read_zeta(data: Bytes, at: int, k: int) -> tuple[int, int]:
    h, at = read_unary(data, at)
    width = h * k + k - 1
    value = _read_field(data, at, width)
    low = 1 << (h * k)
    if value < low:
        return low + value - 1, at + width
    return 2 * value + read_bits(data, at + width, 1) - 1, at + width + 1


@kernel
def _recode(streams: _Streams, layout: Layout, field: int) -> int:
    """Copy one number in gamma, and return it."""
    data, out, places = streams
    code = (layout.codes >> (4 * field)) & 15
    if code == USUAL:
        code = UNARY if field == REFERENCE else ZETA if field == RESIDUAL else GAMMA
    if code == UNARY:
        value, at = read_unary(data, places[_READ])
    else:
        value, at = _read_zeta(data, places[_READ], layout.zeta if code == ZETA else 1)
    if code == DELTA:
        width = value
        value = _read_field(data, at, width) + (1 << width) - 1
        at += width
    places[_READ], places[_WRITTEN] = at, write_gamma(out, places[_WRITTEN], value)
    return value


@inline
def _recode_blocks(streams: _Streams, layout: Layout, left: int) -> int:
    """Return how many successors are copied from a reference that has `left` of them."""
    blocks, copied = _recode(streams, layout, BLOCK_COUNT), 0
    for block in range(blocks):
        length = _recode(streams, layout, BLOCK) + (block > 0)
        copied += 0 if block & 1 else length
        left -= length
    return copied if blocks & 1 else copied + left


@kernel
def _recode_lists(streams: _Streams, layout: Layout, indptr: Ints, row: int, room: int) -> int:
    while row < len(indptr) - 1:
        start = streams.places[_READ]
        degree = left = _recode(streams, layout, OUTDEGREE)
        reference = _recode(streams, layout, REFERENCE) if degree and layout.window else 0
        # The decoder too reads this much of the list that does not fit.
        if degree > room - indptr[row]:
            streams.places[_READ] = start
            break
        if reference > row:
            raise DamagedError("a reference is before the first list")
        if reference:
            length = indptr[row - reference + 1] - indptr[row - reference]
            left -= _recode_blocks(streams, layout, length)
        if left > 0 and layout.interval:
            for _ in range(_recode(streams, layout, INTERVAL)):
                _recode(streams, layout, INTERVAL)
                left -= _recode(streams, layout, INTERVAL) + layout.interval
        for _ in range(left):
            _recode(streams, layout, RESIDUAL)
        indptr[row + 1] = indptr[row] + degree
        row += 1
    return row


def _start(data: memoryview, at: int, size: int) -> _Streams:
    out = empty_bytes(size + 2 * PADDING)
    out[0] = 0
    return _Streams(data, out, as_ints([at, 0]))


def read_degree(data: memoryview, at: int, layout: Layout) -> int:
    """Return the outdegree at bit `at`. The bits of each byte of `data` have been reversed."""
    return compiled(_recode)(_start(data, at, 2 * PADDING), layout, OUTDEGREE)


def recode_lists(
    data: memoryview, at: int, layout: Layout, indptr: IntArray, row: int, room: int
) -> tuple[Bytes, int]:
    """Recode lists from `row` on, while `indptr` stays within `room`; also return the next bit."""
    streams = _start(data, at, _MOST_GROWTH * len(data))
    compiled(_recode_lists)(streams, layout, indptr, row, room)
    return streams.out, int(streams.places[_READ])
