"""Read single histories from the stored table, without numpy."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from graphzip.bits.codes import read_bits
from graphzip.errors import DamagedError
from graphzip.kernels import (
    PADDING,
    PEEK_BITS,
    Bytes,
    Ints,
    inline,
    ints_of,
    kernel,
    load_word,
    new_ints,
)

#: The number of words, the bytes in each, and the bits in a state.
HEAD = struct.Struct("<qBB")
_HEAD_BYTES = HEAD.size
#: The items of `Table.fields`. Histories from END on changed after the snapshot that is asked for.
WORDS, WORD_BYTES, STATE_BITS, PARENT_BITS, ENTRIES_AT, END = range(6)
#: The state of an owner that is absent. Any other state is 1 more than the place of a word.
NOT_PRESENT = 0
#: The word of what is present and has no number of its own.
PLAIN_WORD = 1
#: Most arcs come and go with one of their nodes. An arc with the history of the node that changed
#: last is stored with this number, and is present exactly when both its nodes are.
IMPLIED = 0


class Table(NamedTuple):
    """The stored table, as one snapshot sees it."""

    data: Bytes
    fields: Ints
    #: For each history, 1 more than its state in the snapshot, or 0 until that has been found.
    found: Ints


def parent_bits(histories: int) -> int:
    """Return the width of the number of a history."""
    return (histories - 1).bit_length()


def open_table(data: memoryview, histories: int, end: int) -> Table:
    """Return a table of that many histories, of which `end` exist at the snapshot."""
    if len(data) < HEAD.size + PADDING:
        raise DamagedError("its table of histories is cut short")
    words, word_bytes, state_bits = HEAD.unpack_from(data)
    start, width = 8 * (HEAD.size + words * word_bytes), parent_bits(histories)
    if not (
        words >= 0 and 1 <= word_bytes <= 8 and 1 <= state_bits <= PEEK_BITS
    ) or start + histories * (width + state_bits) > 8 * (len(data) - PADDING):
        raise DamagedError("its table of histories has an impossible size")
    fields = ints_of([words, word_bytes, state_bits, width, start, end])
    return Table(data=data, fields=fields, found=new_ints(histories))


@inline
def read_entry(table: Table, history: int) -> tuple[int, int]:
    """Return the parent of a history, and its state after its last change."""
    fields = table.fields
    at = fields[ENTRIES_AT] + history * (fields[PARENT_BITS] + fields[STATE_BITS])
    parent = read_bits(table.data, at, fields[PARENT_BITS])
    state = read_bits(table.data, at + fields[PARENT_BITS], fields[STATE_BITS])
    if parent >= max(history, 1) or state > (fields[WORDS] if history else NOT_PRESENT):
        raise DamagedError("a history is impossible")
    return parent, state


@inline
def word_of(table: Table, state: int) -> int:
    """Return the word of a state in which the owner is present."""
    size = table.fields[WORD_BYTES]
    # The word is loaded with the bytes before it, so that the shift extends its sign.
    return load_word(table.data, _HEAD_BYTES + state * size - 8) >> (64 - 8 * size)


@kernel
def _find_state(table: Table, history: int) -> int:
    while history >= table.fields[END]:
        history = read_entry(table, history)[0]
    return read_entry(table, history)[1]


@inline
def state_of(table: Table, history: int) -> int:
    """Return the state of a history in the table's snapshot."""
    if not 0 < history < len(table.found):
        raise DamagedError("an arc or a node has a history that does not exist")
    if not table.found[history]:
        table.found[history] = _find_state(table, history) + 1
    return table.found[history] - 1


def words_by_snapshot(table: Table, ends: Sequence[int], history: int) -> list[int | None]:
    """Return a history's word in each snapshot, or None. `ends` has the END of each snapshot."""
    if not 0 <= history < len(table.found):
        raise DamagedError("an arc has a history that does not exist")

    def latest_first(history: int) -> Iterator[int | None]:
        parent, state = read_entry(table, history)
        for end in reversed(ends):
            while history >= end:
                history, (parent, state) = parent, read_entry(table, parent)
            yield None if state == NOT_PRESENT else word_of(table, state)

    return list(latest_first(history))[::-1]
