"""What the arcs coded so far say about each target.

Targets are tracked in cells, by their number modulo a power of two that is no less than the rows
of the segment. Targets that share a cell blur each other's statistics, and nothing more.
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits.lists import Lists
from graphzip.kernels import Ints, inline, unchecked
from graphzip.kernels.arrays import empty_ints, zero_ints

#: `Record.holders` covers this many rows.
RECENT_ROWS = 30
ALL_RECENT = (1 << RECENT_ROWS) - 1

_MOST_CELLS = 1 << 22
#: A place is an arc's position in the segment, then its row in this many bits.
_ROW_BITS = 24
_ROW_MASK = (1 << _ROW_BITS) - 1


class History(NamedTuple):
    """The past of the targets of one segment."""

    #: Two words a cell: the count, outcomes and holders of a `Record`, then the last place.
    cells: Ints
    #: For each arc, the place of the one before it in its cell, or -1.
    earlier: Ints
    #: Room for the nodes that point to one node.
    sources: Ints


class Record(NamedTuple):
    """One cell, as a given row sees it."""

    #: How many arcs have led here, up to 255.
    arcs: int
    #: Whether the last eight offers were taken, the latest in bit 0.
    outcomes: int
    #: Bit i tells whether the list i + 1 rows back leads here.
    holders: int
    #: The row and the position of the last arc.
    row: int
    at: int


def cell_count(rows: int, arcs: int, end: int) -> int:
    """Return how many cells a segment has, if its nodes and targets are below `end`."""
    return 1 << (max(rows, min(end, rows + arcs, _MOST_CELLS)) - 1).bit_length()


def new_history(rows: int, arcs: int, cells: int) -> History:
    """Return the history before the first arc."""
    return History(zero_ints(2 * cells), empty_ints(arcs), empty_ints(min(rows, arcs)))


@inline
def _cell(history: History, target: int) -> int:
    return 2 * target & (len(history.cells) - 1)


@unchecked
@inline
def recall(history: History, target: int, row: int) -> Record:
    """Return what is known of a target."""
    cell = _cell(history, target)
    word, place = history.cells[cell], history.cells[cell + 1]
    last_row = place & _ROW_MASK
    holders = (word >> 16) << min(row - last_row, RECENT_ROWS + 1) >> 1 & ALL_RECENT
    return Record(word & 0xFF, word >> 8 & 0xFF, holders, last_row, place >> _ROW_BITS)


@unchecked
@inline
def note_offer(history: History, target: int, record: Record, taken: int) -> None:
    """Remember whether a list took a target that was offered to it."""
    outcomes = (2 * record.outcomes + taken) & 0xFF
    history.cells[_cell(history, target)] ^= (outcomes ^ record.outcomes) << 8


@unchecked
@inline
def note_arc(history: History, target: int, record: Record, row: int, at: int) -> None:
    """Remember the arc at position `at`."""
    cells, cell = history.cells, _cell(history, target)
    history.earlier[at] = cells[cell + 1] if record.arcs else -1
    holders = (2 * record.holders + 1) & ALL_RECENT
    cells[cell] = holders << 16 | cells[cell] & 0xFF00 | min(record.arcs + 1, 0xFF)
    cells[cell + 1] = at << _ROW_BITS | row


@inline
def leads_to(lists: Lists, record: Record, target: int) -> bool:
    """Tell whether a cell's last arc is to `target`, rather than to another that shares it."""
    return record.arcs > 0 and lists.indices[record.at] == target


@inline
def rest_of_list(lists: Lists, record: Record) -> Ints:
    """Return the successors that follow a cell's last arc."""
    return lists.indices[record.at + 1 : lists.indptr[record.row + 1]]


@inline
def find_sources(history: History, lists: Lists, node: int, record: Record) -> Ints:
    """Return the earlier nodes of the segment that point to `node`, in increasing order."""
    start = len(history.sources)
    place = record.at << _ROW_BITS | record.row if record.arcs else -1
    while place >= 0:
        if lists.indices[place >> _ROW_BITS] == node:
            start -= 1
            history.sources[start] = lists.first + (place & _ROW_MASK)
        place = history.earlier[place >> _ROW_BITS]
    found: Ints = history.sources[start:]
    return found
