"""Find the chunk that holds a row. Rows come in groups, and no chunk crosses into the next group.

    header      the fields of `Header`, gamma
    directory   for each group: where its record starts, from the first record; its first bit
    records     for each chunk of a group: its rows less 1 and, but for the last, its size in bits

A group's record is unpacked when a query first needs it.
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits.codes import read_bits, read_gamma
from graphzip.errors import DamagedError
from graphzip.kernels import Bytes, Ints, inline, kernel, popcount
from graphzip.kernels.hints import rarely

GROUP_BITS = 9
GROUP = 1 << GROUP_BITS


class Header(NamedTuple):
    """The gamma codes that start the index."""

    chunks: int
    #: The most arcs in a chunk.
    room: int
    #: How many low bits follow the gamma code of a chunk's rows, and of its size.
    rows_shift: int
    size_shift: int
    #: The widths of the two fields of a directory entry.
    record_width: int
    offset_width: int


# A finder holds the header, where the directory starts, the segment's rows, and how many chunks it
# has unpacked. Then comes a word for each 32 rows, 0 until their group is unpacked: a bit for each
# row that starts a chunk, and above those, the slot of the last chunk before them. A chunk's slot
# holds its first bit, its rows less 1, and its first row in the group.
_ROWS_SHIFT, _SIZE_SHIFT, _RECORD_WIDTH, _OFFSET_WIDTH, _DIRECTORY, _ROWS, _USED, _WORDS = range(
    2, 10
)


def read_header(data: Bytes, at: int, rows: int, arcs: int) -> tuple[Header, int]:
    """Read and check the header at bit `at`; also return the next bit."""
    fields = []
    for _ in Header._fields:
        value, at = read_gamma(data, at)
        fields.append(value)
    header = Header(*fields)
    if header.chunks > rows or header.room > arcs or max(fields[2:]) > 40:
        raise DamagedError("its index does not match its counts")
    return header, at


def finder_size(header: Header, rows: int) -> int:
    """Return how many integers a finder needs."""
    return _WORDS + (rows + 31) // 32 + header.chunks


def start_finder(finder: Ints, header: Header, directory: int, rows: int) -> None:
    """Fill in the head of a finder that is all zeros."""
    for slot, value in enumerate([*header, directory, rows, _WORDS + (rows + 31) // 32]):
        finder[slot] = value


@inline
def _read_shifted(data: Bytes, at: int, shift: int) -> tuple[int, int]:
    high, at = read_gamma(data, at)
    if high >> (42 - shift):
        raise DamagedError("a chunk is impossibly large")
    return high << shift | read_bits(data, at, shift), at + shift


@kernel
def _unpack_group(data: Bytes, finder: Ints, group: int) -> None:
    rarely()
    width = finder[_RECORD_WIDTH] + finder[_OFFSET_WIDTH]
    entry = finder[_DIRECTORY] + group * width
    at = finder[_DIRECTORY] + ((finder[_ROWS] + GROUP - 1) >> GROUP_BITS) * width
    at += read_bits(data, entry, finder[_RECORD_WIDTH])
    offset = read_bits(data, entry + finder[_RECORD_WIDTH], finder[_OFFSET_WIDTH])
    rows = min(finder[_ROWS] - group * GROUP, GROUP)
    first = slot = finder[_USED]
    row = 0
    while row < rows:
        more, at = _read_shifted(data, at, finder[_ROWS_SHIFT])
        if row + more >= rows or offset > 8 * len(data):
            raise DamagedError("a chunk is outside its group")
        finder[slot] = (offset << GROUP_BITS | more) << GROUP_BITS | row
        slot, row = slot + 1, row + more + 1
        if row < rows:
            size, at = _read_shifted(data, at, finder[_SIZE_SHIFT])
            offset += size
    finder[_USED] = slot
    for part in range((rows + 31) >> 5):
        word = (first - 1) << 32
        while first < slot and (finder[first] & (GROUP - 1)) >> 5 == part:
            word |= 1 << (finder[first] & 31)
            first += 1
        finder[_WORDS + group * (GROUP >> 5) + part] = word


@inline
def find_chunk(data: Bytes, finder: Ints, row: int) -> tuple[int, int, int]:
    """Return the first row of the chunk that holds `row`, its number of rows, and its first bit."""
    if not finder[_WORDS + (row >> 5)]:
        _unpack_group(data, finder, row >> GROUP_BITS)
    word = finder[_WORDS + (row >> 5)]
    chunk = finder[(word >> 32) + popcount(word & ((2 << (row & 31)) - 1))]
    first = row & -GROUP | chunk & (GROUP - 1)
    return first, (chunk >> GROUP_BITS & (GROUP - 1)) + 1, chunk >> 2 * GROUP_BITS
