"""Make the histories of a series from which snapshots are dropped, and in which one is set.

Each distinct pair of an old history and a new state is worked out once, into a new table. So that
table has only the histories that something needs, numbered by the snapshots' content alone.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from graphzip.kernels import Ints, bit_length, compiled, inline, kernel, shift_right
from graphzip.kernels.arrays import IntArray, empty_ints, zero_ints
from graphzip.nodes.permutation import invert
from graphzip.values.histories.arrays import NEVER, Histories
from graphzip.values.numbering import GOLDEN

_SNAPSHOT_BITS = 16
MAX_SNAPSHOTS = (1 << _SNAPSHOT_BITS) - 1
#: For `Edit.place`, when no snapshot is set.
NOWHERE = -1
_FIRST_ROOM = 1 << 10
#: A pair and its two slots, the history that it gives, and the copies made as the table grows.
_BYTES_PER_PAIR = 64


class Edit(NamedTuple):
    """Snapshots are counted as in the old series, in which an added one would be the last."""

    #: The snapshots from `first` up to `stop` stay.
    first: int
    stop: int
    #: The snapshot that is added or replaced, or NOWHERE.
    place: int


class _Pairs(NamedTuple):
    """Numbers distinct pairs in the order of their first use. A slot holds a number plus 1."""

    slots: Ints
    left: IntArray
    right: IntArray
    used: IntArray


@inline
def _slot_of(pairs: _Pairs, left: int, right: int) -> int:
    mask = len(pairs.slots) - 1
    at = shift_right((left * GOLDEN ^ right ^ right >> 32) * GOLDEN, 64 - bit_length(mask))
    while pairs.slots[at] and (
        pairs.left[pairs.slots[at] - 1] != left or pairs.right[pairs.slots[at] - 1] != right
    ):
        at = (at + 1) & mask
    return at


@inline
def _number_of(pairs: _Pairs, left: int, right: int) -> int:
    at = _slot_of(pairs, left, right)
    if not pairs.slots[at]:
        pairs.left[pairs.used[0]], pairs.right[pairs.used[0]] = left, right
        pairs.used[0] += 1
        pairs.slots[at] = pairs.used[0]
    return pairs.slots[at] - 1


@kernel
def _fill_slots(pairs: _Pairs) -> None:
    for number in range(pairs.used[0]):
        pairs.slots[_slot_of(pairs, pairs.left[number], pairs.right[number])] = number + 1


def _with_room(pairs: _Pairs, more: int) -> _Pairs:
    if (needed := int(pairs.used[0]) + more) <= len(pairs.left):
        return pairs
    room = 1 << needed.bit_length()
    left, right = np.resize(pairs.left, room), np.resize(pairs.right, room)
    grown = _Pairs(slots=zero_ints(2 * room), left=left, right=right, used=pairs.used)
    compiled(_fill_slots)(grown)
    return grown


def _new_pairs() -> _Pairs:
    """Return a table whose pair 0 is one that nothing asks for."""
    first = _Pairs(zero_ints(2), left=np.full(1, -1), right=zero_ints(1), used=np.ones(1, np.int64))
    return _with_room(first, _FIRST_ROOM)


class _Tables(NamedTuple):
    old: Histories
    #: The new histories. A pair is the parent, snapshot and presence in one number, and the word.
    new: _Pairs
    #: An old history and the presence in one number, and the word; and the new history of each.
    cases: _Pairs
    results: Ints
    #: Room for the changes of one old history.
    changes: Ints


@kernel
def _edited(tables: _Tables, edit: Edit, history: int, set_present: int, set_word: int) -> int:
    """Return the new history for an old one. It is built from the earliest change on."""
    old, left = tables.old, 0
    while history:
        tables.changes[left] = history
        history, left = old.parents[history], left + 1
    result = last_present = last_word = 0
    snapshot = edit.first
    while snapshot < edit.stop:
        while left and old.snapshots[tables.changes[left - 1]] <= snapshot:
            history, left = tables.changes[left - 1], left - 1
        is_set = snapshot == edit.place
        present = set_present if is_set else old.present[history]
        word = set_word if is_set else old.words[history]
        if present != last_present or word != last_word:
            change = (result << _SNAPSHOT_BITS | (snapshot - edit.first)) << 1 | present
            result, last_present, last_word = _number_of(tables.new, change, word), present, word
        following = old.snapshots[tables.changes[left - 1]] if left else edit.stop
        if snapshot <= edit.place:
            following = min(following, edit.place + is_set)
        snapshot = following
    return result


@kernel
def _edit_all(
    tables: _Tables, edit: Edit, histories: Ints, present: Ints, words: Ints, out: Ints
) -> int:
    """Fill `out` until a table may be full, and return how many are done."""
    cases, new = tables.cases, tables.new
    for i in range(len(out)):
        known = cases.used[0]
        if known == len(cases.left) or new.used[0] + edit.stop > len(new.left):
            return i
        case = _number_of(cases, histories[i] << 1 | present[i], words[i])
        if case == known:
            tables.results[case] = _edited(tables, edit, histories[i], present[i], words[i])
        out[i] = tables.results[case]
    return len(out)


class Editor:
    """Applies an edit to the histories of arcs and nodes. `claim` is told the bytes it takes."""

    def __init__(self, old: Histories, edit: Edit, claim: Callable[[int], None]) -> None:
        self._edit, self._claim = edit, claim
        self._tables = _Tables(
            old=old,
            new=_new_pairs(),
            cases=_new_pairs(),
            results=empty_ints(0),
            changes=empty_ints(edit.stop),
        )
        self._grow()

    def _grow(self) -> None:
        tables = self._tables
        new, cases = _with_room(tables.new, self._edit.stop), _with_room(tables.cases, 1)
        self._claim(_BYTES_PER_PAIR * (len(new.left) + len(cases.left) + tables.old.size))
        results = np.resize(np.asarray(tables.results), len(cases.left))
        self._tables = tables._replace(new=new, cases=cases, results=results)

    def edited(self, histories: IntArray, present: IntArray, words: IntArray) -> IntArray:
        """Return provisional numbers of new histories, which are 0 for what is in no snapshot.

        `present` and `words` are for the snapshot that is set. An absent owner has the word 0.
        """
        out, done = empty_ints(len(histories)), 0
        while done < len(out):
            columns = (each[done:] for each in (histories, present, words, out))
            done += compiled(_edit_all)(self._tables, self._edit, *columns)
            if done < len(out):
                self._grow()
        return out

    def finish(self) -> tuple[Histories, IntArray]:
        """Return the new table, and the number in it of each provisional one."""
        new = self._tables.new
        changes, words = new.left[: new.used[0]].copy(), new.right[: new.used[0]]
        changes[0] = 0
        snapshots = changes >> 1 & MAX_SNAPSHOTS
        snapshots[0] = NEVER
        order = snapshots.argsort(kind="stable")
        numbers, changes = invert(order), changes[order]
        histories = Histories(
            parents=numbers[changes >> (_SNAPSHOT_BITS + 1)],
            snapshots=snapshots[order],
            present=changes & 1,
            words=words[order],
        )
        return histories, numbers
