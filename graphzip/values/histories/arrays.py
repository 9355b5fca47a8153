"""The whole table of histories in memory: to read it, write it, and sum over it."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphzip.bits.fields import write_fields
from graphzip.bits.lists import Lists
from graphzip.errors import DamagedError
from graphzip.kernels import PADDING, Bytes, Ints, compiled, inline, kernel
from graphzip.kernels.arrays import IntArray, as_ints, empty_bytes, stream_bytes, zero_ints
from graphzip.values.histories.table import (
    HEAD,
    NOT_PRESENT,
    Table,
    parent_bits,
    read_entry,
    state_of,
    word_of,
)

#: Sums of these wrap round at 2^64.
Sums: TypeAlias = NDArray[np.uint64]
#: The snapshot of history 0, which comes before all others.
NEVER = -1


class Histories(NamedTuple):
    """For each history its parent and its last change: when, and to what."""

    parents: IntArray
    snapshots: IntArray
    present: IntArray
    #: 0 where the owner is absent.
    words: IntArray

    @classmethod
    def empty(cls) -> Histories:
        """Return the table of a series with no snapshots."""
        return cls(zero_ints(1), as_ints([NEVER]), zero_ints(1), zero_ints(1))

    @classmethod
    def decode(cls, table: Table, ends: list[int]) -> Histories:
        """Read a stored table. `ends` has the number of histories that exist at each snapshot."""
        snapshots = np.arange(NEVER, len(ends)).repeat(np.diff([0, 1, *ends]))
        parents, present, words = np.zeros((3, len(snapshots)), np.int64)
        histories = cls(parents=parents, snapshots=snapshots, present=present, words=words)
        compiled(_read_all)(table, histories)
        return histories

    def encode(self) -> bytes:
        """Return the stored table."""
        present = self.present.astype(np.bool_)
        words, places = np.unique(self.words[present], return_inverse=True)
        entries = np.stack([self.parents, zero_ints(len(present))], axis=1)
        entries[present, 1] = places + 1
        widths = parent_bits(len(present)), max(len(words).bit_length(), 1)
        out = empty_bytes(len(present) * sum(widths) // 8 + 2 * PADDING)
        end = write_fields(out, 0, entries.ravel(), np.tile(widths, len(present)))
        size = int(np.maximum(words, ~words).max(initial=0)).bit_length() // 8 + 1
        short_words = words.astype("<i8").view(np.uint8).reshape(-1, 8)[:, :size]
        head = HEAD.pack(len(words), size, widths[1])
        return head + short_words.tobytes() + stream_bytes(out, end) + bytes(PADDING)

    @property
    def size(self) -> int:
        """The number of histories."""
        return len(self.parents)

    def ends(self, snapshots: int) -> list[int]:
        """Return the number of histories that exist at each snapshot."""
        return list(self.snapshots.searchsorted(np.arange(snapshots), "right").tolist())

    def _by_snapshot(self) -> list[slice]:
        bounds = [*(np.flatnonzero(np.diff(self.snapshots)) + 1).tolist(), self.size]
        return [slice(*each) for each in pairwise(bounds)]

    def with_descendants(self, amounts: Sums) -> Sums:
        """Given an amount for each history, add to it those of all that continue it."""
        amounts = amounts.copy()
        for part in reversed(self._by_snapshot()):
            np.add.at(amounts, self.parents[part], amounts[part].copy())
        return amounts

    def sum_by_snapshot(self, amounts: Sums, snapshots: int) -> Sums:
        """Sum the amounts of the histories whose last change is in each snapshot."""
        sums = np.zeros(snapshots, np.uint64)
        np.add.at(sums, self.snapshots[1:], amounts[1:])
        return sums

    def totals(self, amounts: Sums, factors: Sums, snapshots: int) -> Sums:
        """For each snapshot, sum each history's amount times the factor of what it then was."""
        changes = self.with_descendants(amounts) * (factors - factors[self.parents])
        return self.sum_by_snapshot(changes, snapshots).cumsum()


@kernel
def _read_all(table: Table, histories: Histories) -> None:
    for history in range(len(histories.parents)):
        parent, state = read_entry(table, history)
        if history and histories.snapshots[parent] >= histories.snapshots[history]:
            raise DamagedError("a history changes twice in one snapshot")
        histories.parents[history] = parent
        if state != NOT_PRESENT:
            histories.present[history], histories.words[history] = 1, word_of(table, state)


@kernel
def _find_words(table: Table, histories: Ints, present: Bytes, words: Ints) -> None:
    for i in range(len(histories)):
        state = state_of(table, histories[i])
        if state != NOT_PRESENT:
            present[i], words[i] = 1, word_of(table, state)


def words_in_snapshot(table: Table, histories: IntArray) -> tuple[NDArray[np.bool_], IntArray]:
    """Return whether each history is present in the table's snapshot, and its word or 0."""
    present, words = np.zeros(len(histories), np.uint8), zero_ints(len(histories))
    compiled(_find_words)(table, histories, present, words)
    return present.view(np.bool_), words


@inline
def _is_within(histories: Histories, arc: int, node: int) -> bool:
    """Tell whether a node is present in every snapshot that an arc is, given their histories."""
    while arc and arc != node:
        if histories.present[arc] and not histories.present[node]:
            return False
        arc_since, node_since = histories.snapshots[arc], histories.snapshots[node]
        arc = histories.parents[arc] if arc_since >= node_since else arc
        node = histories.parents[node] if node_since >= arc_since else node
    return True


@kernel
def arcs_have_their_nodes(
    histories: Histories, lists: Lists, of_arcs: Ints, of_nodes: Ints
) -> bool:
    """Tell whether each arc is present only with both its nodes."""
    for row in range(len(lists.indptr) - 1):
        for i in range(lists.indptr[row], lists.indptr[row + 1]):
            if not (
                _is_within(histories, of_arcs[i], of_nodes[lists.first + row])
                and _is_within(histories, of_arcs[i], of_nodes[lists.indices[i]])
            ):
                return False
    return True
