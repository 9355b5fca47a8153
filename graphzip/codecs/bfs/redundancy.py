"""Take the paper's four redundancies out of a table, which leaves a sequence of tokens.

A token is `value << FIELD_BITS | field`; in a GAP field the value is 0 for Σ, else the gap plus 1.
A line is a row together with the identical rows after it. Boxes pass over lines without cells.
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits.codes import zigzag
from graphzip.codecs.bfs import layout
from graphzip.codecs.bfs.gaps import Table
from graphzip.kernels import Ints, compiled, inline, kernel
from graphzip.kernels.arrays import IntArray, empty_ints

FIELD_BITS = 6
FIELD_MASK = (1 << FIELD_BITS) - 1


class Limits(NamedTuple):
    """The paper's l, L min and A min."""

    level: int
    run: int
    box: int


class Scratch(NamedTuple):
    """What is known about the chunk in hand."""

    #: The first row of each line, and the row after the chunk.
    lines: Ints
    #: For each cell of a line, how many lines in a row have it in that column, from this one down.
    depths: Ints
    #: For each column, the line after the last box in it, counting only lines with cells.
    boxed: Ints


@inline
def _emit(tokens: Ints, at: int, field: int, value: int) -> int:
    tokens[at] = value << FIELD_BITS | field
    return at + 1


@inline
def _part(table: Table, values: Ints, row: int) -> Ints:
    part: Ints = values[table.indptr[row] : table.indptr[row + 1]]
    return part


@inline
def _identical(one: Ints, other: Ints) -> bool:
    if len(one) != len(other):
        return False
    for column in range(len(one)):
        if one[column] != other[column]:
            return False
    return True


@kernel
def _find_lines(table: Table, start: int, stop: int, scratch: Scratch) -> int:
    """Fill in the lines and depths of a chunk, clear its columns, and return how many lines."""
    count = 0
    for row in range(start, stop):
        cells = _part(table, table.cells, row)
        if row == start or not _identical(cells, _part(table, table.cells, row - 1)):
            scratch.lines[count] = row
            count += 1
    scratch.lines[count] = stop
    below: Ints = table.cells[:0]
    deeper: Ints = scratch.depths[:0]
    for line in range(count - 1, -1, -1):
        cells = _part(table, table.cells, scratch.lines[line])
        depths = _part(table, scratch.depths, scratch.lines[line])
        for column in range(len(cells)):
            same = column < len(below) and below[column] == cells[column]
            depths[column] = deeper[column] + 1 if same else 1
            scratch.boxed[column] = 0
        if len(cells):
            below, deeper = cells, depths
    return count


@inline
def _largest_box(depths: Ints, column: int, stop: int) -> tuple[int, int]:
    """Return the width and height of the largest box from `column` that ends by `stop`.

    That box has at least two cells for each step taken here, and is either used or smaller than
    A min, so the search is linear overall.
    """
    width = height = 0
    depth = depths[column]
    for end in range(column, stop):
        depth = min(depth, depths[end])
        if depth < 2:
            break
        if (end + 1 - column) * depth > width * height:
            width, height = end + 1 - column, depth
    return width, height


@inline
def _emit_entry(
    tokens: Ints, at: int, cell: int, context: int, run: int, width: int, height: int
) -> int:
    """Emit a cell. `run` is less L min, or negative for no run; `width` is 0 for no box."""
    kind, gap = cell & 3, cell >> 2
    if kind != layout.PHI:
        at = _emit(tokens, at, layout.TYPE + context, kind)
    gap_field = layout.GAP + 4 * context + kind
    if run < 0 and not width:
        return _emit(tokens, at, gap_field, gap + 1)
    at = _emit(tokens, at, gap_field, 0)
    flag = layout.BOX_ONLY if run < 0 else layout.BOTH if width else layout.RUN_ONLY
    at = _emit(tokens, at, layout.FLAG, flag)
    at = _emit(tokens, at, layout.MARKED_GAP + kind, gap)
    if run >= 0:
        at = _emit(tokens, at, layout.RUN, run)
    if width:
        at = _emit(tokens, at, layout.WIDTH, width - 1)
        at = _emit(tokens, at, layout.HEIGHT, height - 2)
    return at


@kernel
def _emit_cells(
    tokens: Ints, at: int, cells: Ints, depths: Ints, boxed: Ints, line: int, limits: Limits
) -> int:
    """Emit the cells of a line that no box from an earlier line holds."""
    column = free = box_end = 0
    while column < len(cells):
        if column == free:
            while column < len(cells) and boxed[column] > line:
                column += 1
            free = column
            while free < len(cells) and boxed[free] <= line:
                free += 1
            continue
        run = 1
        while column + run < free and cells[column + run] == cells[column]:
            run += 1
        width, height = _largest_box(depths, column, free if column >= box_end else column)
        if width * height < limits.box:
            width = 0
        for inside in range(column, column + width):
            boxed[inside], box_end = line + height, inside + 1
        context = cells[column - 1] & 3 if column else layout.LINE_START if line else layout.OPENING
        at = _emit_entry(tokens, at, cells[column], context, run - limits.run, width, height)
        column += run if run >= limits.run else 1
    return at


@kernel
def _emit_chunks(tokens: Ints, starts: Ints, table: Table, limits: Limits, scratch: Scratch) -> int:
    at = 0
    for chunk in range(len(starts)):
        starts[chunk], start = at, chunk * limits.level
        stop = min(start + limits.level, len(table.children))
        for row in range(start, stop):
            at = _emit(tokens, at, layout.CHILDREN, table.children[row])
        degree = filled = 0
        for line in range(_find_lines(table, start, stop, scratch)):
            row = scratch.lines[line]
            cells, depths = _part(table, table.cells, row), _part(table, scratch.depths, row)
            at = _emit(tokens, at, layout.REPEATS, scratch.lines[line + 1] - row - 1)
            if degree:
                at = _emit(tokens, at, layout.DEGREE, zigzag(len(cells) - degree))
            else:
                at = _emit(tokens, at, layout.FRESH_DEGREE, len(cells))
            at = _emit_cells(tokens, at, cells, depths, scratch.boxed, filled, limits)
            degree, filled = len(cells), filled + (len(cells) > 0)
    return at


def tokenize(table: Table, limits: Limits) -> tuple[IntArray, IntArray]:
    """Return the tokens of a table, and the token with which each chunk starts."""
    rows, cells = len(table.children), len(table.cells)
    # A box of two cells, at six tokens, is the worst case.
    tokens, starts = empty_ints(3 * (rows + cells)), empty_ints(-(-rows // limits.level))
    scratch = Scratch(empty_ints(min(rows, limits.level) + 1), empty_ints(cells), empty_ints(cells))
    return tokens[: compiled(_emit_chunks)(tokens, starts, table, limits, scratch)], starts
