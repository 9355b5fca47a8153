"""Read the lists of one snapshot from those of all, whose numbers are histories."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from graphzip.codecs.contract import Codec
from graphzip.codecs.queries import View, last_values
from graphzip.errors import DamagedError
from graphzip.kernels import Ints, Runner, compiled, inline, kernel
from graphzip.kernels.primitives import pinned_bytes, pinned_ints
from graphzip.kernels.runner import routine
from graphzip.values.histories.table import NOT_PRESENT, Table, state_of, word_of
from graphzip.values.reader import ValuedSegments, ValueReader, find_values

if TYPE_CHECKING:
    from graphzip.bits.lists import Lists
    from graphzip.kernels.arrays import IntArray
    from graphzip.values.lists import ValuedLists

#: This reader's pins follow those of a ValueReader.
_PINS_PER_SEGMENT = 2 + ValueReader.pins_per_segment
_DATA, _FIELDS, _FOUND, _STORED, _NUMBERS, _WANTS_WORDS, _PINS = range(
    ValueReader.own_pins, ValueReader.own_pins + 7
)
_STRAY_ARC = "an arc is in a snapshot that lacks one of its nodes"


class Numbering(NamedTuple):
    """How a snapshot numbers the lists. Both are empty if it keeps the stored numbers."""

    #: The stored number of each of the snapshot's lists, increasing.
    stored: Ints
    #: The snapshot's number of each stored list, or -1.
    numbers: Ints


@inline
def _keep_present(
    table: Table, numbers: Ints, targets: Ints, histories: Ints, out: Ints, words: Ints
) -> int:
    """Copy the arcs of the snapshot to `out`, and their words to `words` unless that is empty."""
    kept = 0
    for i in range(len(targets)):
        state = state_of(table, histories[i])
        out[kept] = targets[i]
        if len(words) and state != NOT_PRESENT:
            words[kept] = word_of(table, state)
        kept += state != NOT_PRESENT
    for i in range(kept if len(numbers) else 0):
        out[i] = numbers[out[i]]
        if out[i] < 0:
            raise DamagedError(_STRAY_ARC)
    return kept


@kernel
def _find_present(view: View, node: int) -> tuple[int, int]:
    """Do as `find_values` for a snapshot. The list goes in the spare room at the end of `work`."""
    pins, own = view.pins, _PINS_PER_SEGMENT * len(view.ends)
    stored = pinned_ints(pins, own + _STORED)
    start, count = find_values(view, stored[node] if len(stored) else node)
    if count <= 0:
        return start, count
    table = Table(
        pinned_bytes(pins, own + _DATA),
        pinned_ints(pins, own + _FIELDS),
        pinned_ints(pins, own + _FOUND),
    )
    values, spare = last_values(view), len(view.work) - count
    words = values[: count * len(pinned_bytes(pins, own + _WANTS_WORDS))]
    targets, numbers = view.work[start : start + count], pinned_ints(pins, own + _NUMBERS)
    return spare, _keep_present(table, numbers, targets, values, view.work[spare:], words)


class SnapshotReader(ValueReader):
    """A reader of one snapshot. Its lists come with their words only if `with_words`."""

    own_pins = _PINS

    def __init__(
        self,
        codec: Codec,
        segments: ValuedSegments,
        run: Runner,
        table: Table,
        numbering: Numbering,
        with_words: bool,
    ) -> None:
        super().__init__(codec, segments, run)
        own = _PINS_PER_SEGMENT * len(self.view.ends)
        for slot, buffer in enumerate([*table, *numbering, bytes(with_words)], own + _DATA):
            self._pins[slot] = buffer
        self.view = self.view._replace(read_through=routine(_find_present, run))


@kernel
def _keep_rows(
    table: Table, numbers: Ints, first: int, indptr: Ints, indices: Ints, values: Ints, words: Ints
) -> tuple[int, int]:
    """Do `_keep_present` on a segment, in place. Return the rows and the arcs that are left."""
    rows = arcs = start = 0
    for row in range(len(indptr) - 1):
        stop = indptr[row + 1]
        targets, histories = indices[start:stop], values[start:stop]
        out_words = words[min(arcs, len(words)) :]
        kept = _keep_present(table, numbers, targets, histories, indices[arcs:], out_words)
        if not len(numbers) or numbers[first + row] >= 0:
            rows, arcs = rows + 1, arcs + kept
            indptr[rows] = arcs
        elif kept:
            raise DamagedError(_STRAY_ARC)
        start = stop
    return rows, arcs


def lists_of_snapshot(
    lists: Lists, histories: IntArray, table: Table, numbering: Numbering, word_type: str | None
) -> ValuedLists:
    """Return what a snapshot has of a decoded segment, with its words as `word_type` if given."""
    import numpy as np

    from graphzip.values.lists import ValuedLists

    indptr, indices = lists.indptr.copy(), lists.indices.copy()
    words = np.empty(len(indices) if word_type else 0, np.int64)
    rows, arcs = compiled(_keep_rows)(
        table, numbering.numbers, lists.first, indptr, indices, histories, words
    )
    stored = np.asarray(numbering.stored)
    first = int(stored.searchsorted(lists.first)) if len(numbering.numbers) else lists.first
    values = words[:arcs].view(word_type) if word_type else None
    return ValuedLists(first, indptr[: rows + 1], indices[:arcs], values)
