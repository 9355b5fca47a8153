"""Read the lines of one chunk, each from the one before.

A line is kept as entries, each a cell and the column at which its run ends, and not cell by cell.
So a box or a repeated line only replays entries, and a run of β0 takes one step however long.
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits.codes import unzigzag
from graphzip.bits.huffman import read_symbol
from graphzip.codecs.bfs import layout
from graphzip.codecs.bfs.layout import K_BITS, K_MASK, WORD_BITS, read_number
from graphzip.errors import DamagedError
from graphzip.kernels import Bytes, Ints, inline, kernel

#: What a column remembers of the entry and the box that start in it.
CELL, RUN_END, BOX_END, BOX_BOTTOM = range(4)
NOTES = 4

#: The cursor: the next row and bit, the last row's cells and how often it still repeats, and how
#: many lines with cells, columns and cells the chunk has had so far.
ROW, BIT, DEGREE, REPEATS, LINES, COLUMNS, CELLS = range(7)
CURSOR_SIZE = 7


class Format(NamedTuple):
    """How a segment is coded."""

    #: The table of each Huffman field, one field after the other.
    tables: Ints
    #: The code of each number field, at the field's own index.
    numbers: Ints
    shortest_run: int
    arcs: int


class Chunk(NamedTuple):
    """A chunk that is being read."""

    first: int
    cursor: Ints
    #: The last link seen in each column, so the last row's links come first.
    links: Ints
    notes: Ints


@inline
def read_field(data: Bytes, at: int, form: Format, field: int) -> tuple[int, int]:
    """Read a number field that has no Σ."""
    return read_number(data, at, form.numbers[field])


@inline
def _read_choice(data: Bytes, at: int, form: Format, field: int) -> tuple[int, int]:
    return read_symbol(data, at, form.tables[field << WORD_BITS :], WORD_BITS)


@inline
def _read_entry(
    data: Bytes, at: int, form: Format, note: Ints, column: int, line: int, context: int, phi: bool
) -> int:
    """Read the entry that starts at a column into its note."""
    kind = layout.PHI
    if not phi:
        kind, at = _read_choice(data, at, form, layout.TYPE + context)
    code = form.numbers[layout.GAP + 4 * context + kind]
    gap, at = read_number(data, at, code & K_MASK)
    run = 1
    if gap == code >> K_BITS:
        flag, at = _read_choice(data, at, form, layout.FLAG)
        gap, at = read_field(data, at, form, layout.MARKED_GAP + kind)
        if flag != layout.BOX_ONLY:
            run, at = read_field(data, at, form, layout.RUN)
            run += form.shortest_run
        if flag != layout.RUN_ONLY:
            width, at = read_field(data, at, form, layout.WIDTH)
            height, at = read_field(data, at, form, layout.HEIGHT)
            note[BOX_END], note[BOX_BOTTOM] = column + width + 1, line + height + 2
    else:
        gap -= gap > code >> K_BITS
    if gap >> 56:
        raise DamagedError("a gap is wider than any graph")
    note[CELL], note[RUN_END] = gap << 2 | kind, column + run
    return at


@inline
def _apply(links: Ints, cell: int, left: int) -> None:
    """Turn the links above a run of equal cells into the run's own."""
    kind, gap = cell & 3, cell >> 2
    if kind == layout.ALPHA or kind == layout.PHI:
        for i in range(len(links)):
            left += gap + 1
            links[i] = left
    else:
        step = gap if kind == layout.BETA else -gap - 1
        for i in range(len(links)):
            links[i] += step


@inline
def _read_row(data: Bytes, at: int, form: Format, chunk: Chunk, links: Ints, known: int) -> int:
    """Put a row in `links`. Its entries before column `known` are those of the row above."""
    line = chunk.cursor[LINES]
    column, left, context = 0, -1, layout.LINE_START if line else layout.OPENING
    while column < len(links):
        note = chunk.notes[NOTES * column : NOTES * (column + 1)]
        if column >= known:
            if note[BOX_BOTTOM] > line:
                known = note[BOX_END]
            else:
                at = _read_entry(data, at, form, note, column, line, context, links[column] <= left)
                known = note[RUN_END]
        # The first row of a box may end in a run that goes on beyond the box.
        end = note[RUN_END] = min(note[RUN_END], known)
        if not column < end <= len(links):
            raise DamagedError("a run or a box does not fit its line")
        if note[CELL]:
            _apply(links[column:end], note[CELL], left)
        column, left, context = end, links[end - 1], note[CELL] & 3
    return at


@inline
def _read_line_head(data: Bytes, at: int, form: Format, chunk: Chunk) -> int:
    """Read how often a line repeats and its degree, and prepare the columns that it adds."""
    cursor = chunk.cursor
    cursor[REPEATS], at = read_field(data, at, form, layout.REPEATS)
    above = cursor[DEGREE]
    degree, at = read_field(data, at, form, layout.DEGREE if above else layout.FRESH_DEGREE)
    degree = above + unzigzag(degree) if above else degree
    if not 0 <= degree <= len(chunk.links):
        raise DamagedError("a list does not fit its segment")
    for column in range(cursor[COLUMNS], degree):
        chunk.links[column] = -1 if column else chunk.first - 1
        chunk.notes[NOTES * column + BOX_BOTTOM] = 0
    cursor[DEGREE], cursor[COLUMNS] = degree, max(cursor[COLUMNS], degree)
    cursor[LINES] += above > 0
    return at


@kernel
def read_through(data: Bytes, form: Format, chunk: Chunk, row: int) -> int:
    """Move the cursor past `row`; return how many of `chunk.links` are that row's."""
    cursor = chunk.cursor
    at = cursor[BIT]
    for _ in range(cursor[ROW], row + 1):
        known = 0
        if cursor[REPEATS]:
            cursor[REPEATS], known = cursor[REPEATS] - 1, cursor[DEGREE]
        else:
            at = _read_line_head(data, at, form, chunk)
        cursor[CELLS] += cursor[DEGREE]
        if cursor[CELLS] > form.arcs:
            raise DamagedError("a segment has more arcs than it declares")
        at = _read_row(data, at, form, chunk, chunk.links[: cursor[DEGREE]], known)
    cursor[ROW], cursor[BIT] = row + 1, at
    return cursor[DEGREE]
