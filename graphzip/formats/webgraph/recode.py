"""Recode in gamma the streams that the `bv` decoder cannot read as they are.

Those are little-endian, or have a code that it lacks, or zeta codes with more than one k. Telling
the fields apart takes a walk through the lists, but of a reference it needs only the outdegree.
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits.codes import write_gamma
from graphzip.codecs.bv.decode import (
    BLOCK,
    BLOCK_COUNT,
    INTERVAL,
    OUTDEGREE,
    REFERENCE,
    RESIDUAL,
    Layout,
)
from graphzip.errors import DamagedError
from graphzip.formats.webgraph.codes import read_number
from graphzip.formats.webgraph.properties import Recoding
from graphzip.kernels import PADDING, Bytes, Ints, compiled, inline, kernel
from graphzip.kernels.arrays import IntArray, as_ints, empty_bytes

#: For `bytes.translate`: each byte with its bits in reverse order.
REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
#: A gamma code is less than twice as long as any other code of the same number.
_MOST_GROWTH = 2
_READ, _WRITTEN = range(2)


class _Streams(NamedTuple):
    data: Bytes
    out: Bytes
    #: The next bit of each.
    places: Ints
    #: As in `Recoding`.
    codes: Ints
    ks: Ints
    little_endian: int


@kernel
def _recode(streams: _Streams, field: int) -> int:
    """Copy one number in gamma, and return it."""
    data, places = streams.data, streams.places
    code, k = streams.codes[field], streams.ks[field]
    value, at = read_number(data, places[_READ], code, k, streams.little_endian)
    # In the omega code, the padding would pass for a row of zeros.
    if at > 8 * (len(data) - PADDING):
        raise IndexError("the stream ends inside a list")
    places[_READ], places[_WRITTEN] = at, write_gamma(streams.out, places[_WRITTEN], value)
    return value


@inline
def _recode_blocks(streams: _Streams, left: int) -> int:
    """Return how many successors are copied from a reference that has `left` of them."""
    blocks, copied = _recode(streams, BLOCK_COUNT), 0
    for block in range(blocks):
        length = _recode(streams, BLOCK) + (block > 0)
        copied += 0 if block & 1 else length
        left -= length
    return copied if blocks & 1 else copied + left


@kernel
def _recode_lists(streams: _Streams, layout: Layout, indptr: Ints, row: int, room: int) -> int:
    while row < len(indptr) - 1:
        start = streams.places[_READ]
        degree = left = _recode(streams, OUTDEGREE)
        reference = _recode(streams, REFERENCE) if degree and layout.window else 0
        # The decoder too reads this much of the list that does not fit.
        if degree > room - indptr[row]:
            streams.places[_READ] = start
            break
        if reference > row:
            raise DamagedError("a reference is before the first list")
        if reference:
            length = indptr[row - reference + 1] - indptr[row - reference]
            left -= _recode_blocks(streams, length)
        if left > 0 and layout.interval:
            for _ in range(_recode(streams, INTERVAL)):
                _recode(streams, INTERVAL)
                left -= _recode(streams, INTERVAL) + layout.interval
        for _ in range(left):
            _recode(streams, RESIDUAL)
        indptr[row + 1] = indptr[row] + degree
        row += 1
    return row


def _start(data: memoryview, at: int, recoding: Recoding, size: int) -> _Streams:
    out = empty_bytes(size + 2 * PADDING)
    out[0] = 0
    codes, ks = as_ints(recoding.codes), as_ints(recoding.ks)
    return _Streams(data, out, as_ints([at, 0]), codes, ks, int(recoding.little_endian))


def read_degree(data: memoryview, at: int, recoding: Recoding) -> int:
    """Return the outdegree at bit `at`. Little-endian `data` has the bits of each byte reversed."""
    return compiled(_recode)(_start(data, at, recoding, 2 * PADDING), OUTDEGREE)


def recode_lists(
    data: memoryview,
    at: int,
    layout: Layout,
    recoding: Recoding,
    indptr: IntArray,
    row: int,
    room: int,
) -> tuple[Bytes, int]:
    """Recode lists from `row` on, while `indptr` stays within `room`; also return the next bit."""
    streams = _start(data, at, recoding, _MOST_GROWTH * len(data))
    compiled(_recode_lists)(streams, layout, indptr, row, room)
    return streams.out, int(streams.places[_READ])
