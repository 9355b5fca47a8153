"""What the arcs that are already coded say about each target.

The facts about a target are kept in a cell. The number of cells is a power of two, and target t
uses cell t modulo that number. When targets share a cell, their facts are mixed up. That makes the
predictions worse, but the lists are still decoded correctly.
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits.lists import Lists
from graphzip.kernels import Ints, inline, unchecked
from graphzip.kernels.arrays import empty_ints, zero_ints

#: A set of recent rows is a bit mask, in which bit i stands for the row i + 1 before the current
#: one. Tuned: it covers this many rows.
RECENT_ROWS = 30
ALL_RECENT_ROWS = (1 << RECENT_ROWS) - 1

#: This limits the cells to 64 MiB. A segment with more rows than this still gets a cell a row.
_MAX_CELLS = 1 << 22

# A cell is two words. The first holds, from high to low: the recent rows, as the row after the
# cell's last arc sees them; the answers (8 bits); and the indegree (8 bits).
_WORDS_PER_CELL = 2
_ROWS_SHIFT, _ANSWERS_SHIFT = 16, 8
_ANSWERS_MASK = _MAX_INDEGREE = (1 << 8) - 1

# The second word is the location of the cell's last arc. A location has the arc's index in
# `Lists.indices` in the high bits, and its row in the low bits. A segment has about 2^22 rows
# at most.
_ROW_BITS = 24
_ROW_MASK = (1 << _ROW_BITS) - 1
_NO_LOCATION = -1


class History(NamedTuple):
    """The cells of one segment."""

    cells: Ints
    #: For each arc, the location of the arc before it in its cell. This makes a linked list.
    earlier_arcs: Ints
    #: Room for the result of `find_predecessors`.
    predecessors: Ints


class Cell(NamedTuple):
    """One cell, unpacked, as the current row sees it."""

    #: The number of arcs into the cell so far, up to 255.
    indegree: int
    #: A bit for each of the last eight times it was a candidate: 1 if accepted, the latest lowest.
    answers: int
    #: The set of recent rows that have an arc into the cell.
    recent_rows: int
    #: The row of the last arc into the cell, and that arc's index in `Lists.indices`.
    last_row: int
    last_arc: int


def cell_count(rows: int, arcs: int, end: int) -> int:
    """Return the number of cells of a segment whose nodes and targets are below `end`."""
    wanted = max(rows, min(end, rows + arcs, _MAX_CELLS))
    return 1 << (wanted - 1).bit_length()


def new_history(rows: int, arcs: int, cells: int) -> History:
    """Return the history before the first arc."""
    return History(
        cells=zero_ints(_WORDS_PER_CELL * cells),
        earlier_arcs=empty_ints(arcs),
        predecessors=empty_ints(min(rows, arcs)),
    )


@inline
def unused_cell() -> Cell:
    """Return a cell about which nothing is known."""
    return Cell(indegree=0, answers=0, recent_rows=0, last_row=0, last_arc=0)


@inline
def _first_word(history: History, target: int) -> int:
    return (_WORDS_PER_CELL * target) & (len(history.cells) - 1)


@inline
def _location(arc: int, row: int) -> int:
    return (arc << _ROW_BITS) | row


@unchecked
@inline
def read_cell(history: History, target: int, row: int) -> Cell:
    """Return the cell of a target, as `row` sees it."""
    at = _first_word(history, target)
    word, location = history.cells[at], history.cells[at + 1]
    last_row = location & _ROW_MASK
    # The stored set is right for row `last_row + 1`. Each later row moves it up by one bit.
    age = min(row - last_row, RECENT_ROWS + 1)
    recent_rows = (((word >> _ROWS_SHIFT) << age) >> 1) & ALL_RECENT_ROWS
    return Cell(
        indegree=word & _MAX_INDEGREE,
        answers=(word >> _ANSWERS_SHIFT) & _ANSWERS_MASK,
        recent_rows=recent_rows,
        last_row=last_row,
        last_arc=location >> _ROW_BITS,
    )


@unchecked
@inline
def record_answer(history: History, target: int, cell: Cell, accepted: int) -> None:
    """Record in a candidate's cell whether the list accepted it."""
    answers = ((cell.answers << 1) | accepted) & _ANSWERS_MASK
    changed_bits = answers ^ cell.answers
    history.cells[_first_word(history, target)] ^= changed_bits << _ANSWERS_SHIFT


@unchecked
@inline
def record_arc(history: History, target: int, cell: Cell, row: int, arc: int) -> None:
    """Record in a target's cell the arc at index `arc` of `Lists.indices`."""
    cells, at = history.cells, _first_word(history, target)
    history.earlier_arcs[arc] = cells[at + 1] if cell.indegree else _NO_LOCATION
    recent_rows = ((cell.recent_rows << 1) | 1) & ALL_RECENT_ROWS
    # `record_answer` may have changed the answers since `cell` was read.
    answers_in_place = cells[at] & (_ANSWERS_MASK << _ANSWERS_SHIFT)
    indegree = min(cell.indegree + 1, _MAX_INDEGREE)
    cells[at] = (recent_rows << _ROWS_SHIFT) | answers_in_place | indegree
    cells[at + 1] = _location(arc, row)


@inline
def last_arc_is_to(lists: Lists, cell: Cell, target: int) -> bool:
    """Tell whether a cell has an arc, and its last one is to `target` and no other in the cell."""
    return cell.indegree > 0 and lists.indices[cell.last_arc] == target


@inline
def after_last_arc(lists: Lists, cell: Cell) -> Ints:
    """Return the successors that follow a cell's last arc in that arc's list."""
    return lists.indices[cell.last_arc + 1 : lists.indptr[cell.last_row + 1]]


@inline
def find_predecessors(history: History, lists: Lists, node: int, cell: Cell) -> Ints:
    """Return the earlier nodes of the segment that have an arc to `node`, in increasing order."""
    # The linked list starts at the latest arc, so the result is filled from its end.
    start = len(history.predecessors)
    location = _location(cell.last_arc, cell.last_row) if cell.indegree else _NO_LOCATION
    while location >= 0:
        arc, row = location >> _ROW_BITS, location & _ROW_MASK
        if lists.indices[arc] == node:
            start -= 1
            history.predecessors[start] = lists.first + row
        location = history.earlier_arcs[arc]
    found: Ints = history.predecessors[start:]
    return found
