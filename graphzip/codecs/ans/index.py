"""Find the chunk that holds a row. Rows come in groups, and no chunk crosses into the next group.

The stored index:

    targets     since version 2, the fields that `targets.find_table` reads
    header      the fields of `Header`, as gamma codes
    directory   for each group: the bit at which its record starts, counted from the first record,
                and the position of its first chunk
    records     for each chunk of a group: its rows minus 1 and, unless it is the last, its size

Positions and sizes are in bits. A finder is the index in memory, as one array of integers. A
group's record is unpacked into it when a query first needs that group.
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits.codes import read_bits, read_gamma
from graphzip.errors import DamagedError
from graphzip.kernels import Bytes, Ints, inline, kernel, popcount
from graphzip.kernels.hints import rarely

GROUP_BITS = 9
#: The number of rows in a group. It is part of the file format.
GROUP = 1 << GROUP_BITS

# Only a damaged index passes these limits. They keep the arithmetic within 64 bits.
_MAX_FIELD_WIDTH = 40
_MAX_CHUNK_SIZE_BITS = 42


class Header(NamedTuple):
    """The gamma codes that start the index."""

    chunks: int
    max_chunk_arcs: int
    #: How many low bits follow the gamma code of a chunk's rows, and that of its size.
    rows_low_bits: int
    size_low_bits: int
    #: The widths of the two fields of a directory entry.
    record_width: int
    position_width: int


# The layout of a finder: these fields, then a word for each block of rows, then the chunks.
_ROWS_LOW_BITS, _SIZE_LOW_BITS, _RECORD_WIDTH, _POSITION_WIDTH = 0, 1, 2, 3  # from the header
_DIRECTORY_AT = 4  # the bit at which the directory starts
_ROWS = 5  # the number of rows in the segment
_FREE_SLOT = 6  # where the next unpacked chunk goes
_BLOCK_WORDS = 7

# A block is 32 rows. The low 32 bits of its word mark the rows that start a chunk, and the high
# bits hold the slot before that of the first such chunk. The word is 0 until it is unpacked.
_BLOCK_BITS = 5
_BLOCK_ROWS = 1 << _BLOCK_BITS

# From its low end, a chunk's slot holds its first row in the group, its rows minus 1, and its
# position.
_ROW_MASK = GROUP - 1
_LENGTH_SHIFT, _POSITION_SHIFT = GROUP_BITS, 2 * GROUP_BITS


def read_header(data: Bytes, at: int, rows: int, arcs: int) -> tuple[Header, int]:
    """Read and check the header at bit `at`. Also return the next bit."""
    fields = []
    for _ in Header._fields:
        value, at = read_gamma(data, at)
        fields.append(value)
    header = Header(*fields)
    widths = header.rows_low_bits, header.size_low_bits, header.record_width, header.position_width
    if header.chunks > rows or header.max_chunk_arcs > arcs or max(widths) > _MAX_FIELD_WIDTH:
        raise DamagedError("its index does not match its counts")
    return header, at


def _first_slot(rows: int) -> int:
    return _BLOCK_WORDS + (rows + _BLOCK_ROWS - 1) // _BLOCK_ROWS


def finder_size(header: Header, rows: int) -> int:
    """Return how many integers a finder needs."""
    return _first_slot(rows) + header.chunks


def start_finder(finder: Ints, header: Header, directory_at: int, rows: int) -> None:
    """Fill in the fields of a finder that is all zeros."""
    finder[_ROWS_LOW_BITS] = header.rows_low_bits
    finder[_SIZE_LOW_BITS] = header.size_low_bits
    finder[_RECORD_WIDTH] = header.record_width
    finder[_POSITION_WIDTH] = header.position_width
    finder[_DIRECTORY_AT] = directory_at
    finder[_ROWS] = rows
    finder[_FREE_SLOT] = _first_slot(rows)


@inline
def _read_number(data: Bytes, at: int, low_bits: int) -> tuple[int, int]:
    """Read a gamma code and the low bits that follow it. Return the number and the next bit."""
    high, at = read_gamma(data, at)
    if high >> (_MAX_CHUNK_SIZE_BITS - low_bits):
        raise DamagedError("a chunk is impossibly large")
    return high << low_bits | read_bits(data, at, low_bits), at + low_bits


@inline
def _read_directory(data: Bytes, finder: Ints, group: int) -> tuple[int, int]:
    """Return the bit at which a group's record starts, and the position of its first chunk."""
    record_width, position_width = finder[_RECORD_WIDTH], finder[_POSITION_WIDTH]
    groups = (finder[_ROWS] + GROUP - 1) >> GROUP_BITS
    entry_at = finder[_DIRECTORY_AT] + group * (record_width + position_width)
    records_at = finder[_DIRECTORY_AT] + groups * (record_width + position_width)
    record_at = records_at + read_bits(data, entry_at, record_width)
    return record_at, read_bits(data, entry_at + record_width, position_width)


@inline
def _fill_block_words(finder: Ints, group: int, rows: int, slot: int, stop: int) -> None:
    """Mark the rows at which the chunks of a group start. They are in `finder[slot:stop]`."""
    first_word = _BLOCK_WORDS + group * (GROUP >> _BLOCK_BITS)
    for block in range((rows + _BLOCK_ROWS - 1) >> _BLOCK_BITS):
        word = (slot - 1) << _BLOCK_ROWS
        while slot < stop and (finder[slot] & _ROW_MASK) >> _BLOCK_BITS == block:
            word |= 1 << (finder[slot] & (_BLOCK_ROWS - 1))
            slot += 1
        finder[first_word + block] = word


@kernel
def _unpack_group(data: Bytes, finder: Ints, group: int) -> None:
    rarely()
    at, position = _read_directory(data, finder, group)
    rows = min(finder[_ROWS] - group * GROUP, GROUP)
    first_slot = slot = finder[_FREE_SLOT]
    row = 0
    while row < rows:
        more_rows, at = _read_number(data, at, finder[_ROWS_LOW_BITS])
        if row + more_rows >= rows or position > 8 * len(data):
            raise DamagedError("a chunk is outside its group")
        finder[slot] = position << _POSITION_SHIFT | more_rows << _LENGTH_SHIFT | row
        slot, row = slot + 1, row + more_rows + 1
        if row < rows:
            size, at = _read_number(data, at, finder[_SIZE_LOW_BITS])
            position += size
    finder[_FREE_SLOT] = slot
    _fill_block_words(finder, group, rows, first_slot, slot)


@inline
def find_chunk(data: Bytes, finder: Ints, row: int) -> tuple[int, int, int]:
    """Return the first row of the chunk that holds `row`, its number of rows, and its position."""
    word_slot = _BLOCK_WORDS + (row >> _BLOCK_BITS)
    if not finder[word_slot]:
        _unpack_group(data, finder, row >> GROUP_BITS)
    word = finder[word_slot]
    rows_up_to_this = (2 << (row & (_BLOCK_ROWS - 1))) - 1
    chunk = finder[(word >> _BLOCK_ROWS) + popcount(word & rows_up_to_this)]
    first_row = (row & ~_ROW_MASK) | (chunk & _ROW_MASK)
    return first_row, ((chunk >> _LENGTH_SHIFT) & _ROW_MASK) + 1, chunk >> _POSITION_SHIFT
