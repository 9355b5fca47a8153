"""Read the lists of one snapshot from those of all, whose numbers are histories."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from graphzip.codecs.contract import Codec
from graphzip.codecs.queries import View, last_values
from graphzip.kernels import Ints, Runner, compiled, inline, kernel
from graphzip.kernels.primitives import pinned_bytes, pinned_ints
from graphzip.kernels.runner import routine
from graphzip.values.histories.table import (
    IMPLIED,
    NOT_PRESENT,
    PLAIN_WORD,
    Table,
    state_of,
    word_of,
)
from graphzip.values.reader import ValuedSegments, ValueReader, find_values

if TYPE_CHECKING:
    from graphzip.values.lists import ValuedLists

#: This reader's pins follow those of a ValueReader.
_PINS_PER_SEGMENT = 2 + ValueReader.pins_per_segment
_DATA, _FIELDS, _FOUND, _STORED, _NUMBERS, _WANTS_WORDS, _PINS = range(
    ValueReader.own_pins, ValueReader.own_pins + 7
)


class Numbering(NamedTuple):
    """How a snapshot numbers the lists. Both are empty if it has every node."""

    #: The stored number of each of the snapshot's lists, increasing; empty if it keeps those.
    stored: Ints
    #: The snapshot's number of each stored list, or -1 if it lacks that node.
    numbers: Ints


@inline
def _keep_present(
    table: Table, numbers: Ints, targets: Ints, histories: Ints, out: Ints, words: Ints
) -> int:
    """Copy the arcs of the snapshot to `out`, and their words to `words` unless that is empty."""
    kept = 0
    for i in range(len(targets)):
        target = numbers[targets[i]] if len(numbers) else targets[i]
        is_present, word = target >= 0, PLAIN_WORD
        if histories[i] != IMPLIED:
            state = state_of(table, histories[i])
            is_present &= state != NOT_PRESENT
            word = word_of(table, state) if len(words) and is_present else word
        out[kept] = target
        if len(words):
            words[kept] = word
        kept += is_present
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
) -> None:
    """Do `_keep_present` on a segment, in place. A node that is absent gets an empty list."""
    arcs = start = 0
    for row in range(len(indptr) - 1):
        stop = indptr[row + 1]
        if not len(numbers) or numbers[first + row] >= 0:
            targets, out = indices[start:stop], indices[arcs:]
            out_words = words[min(arcs, len(words)) :]
            arcs += _keep_present(table, numbers, targets, values[start:stop], out, out_words)
        indptr[row + 1], start = arcs, stop


def lists_of_snapshot(
    stored: ValuedLists, table: Table, numbers: Ints, word_type: str | None
) -> ValuedLists:
    """Keep a snapshot's arcs of a decoded segment, with their words as `word_type` if given."""
    from graphzip.kernels.arrays import empty_ints

    assert stored.values is not None
    indptr, indices = stored.indptr.copy(), stored.indices.copy()
    words = empty_ints(len(indices) if word_type else 0)
    compiled(_keep_rows)(table, numbers, stored.first, indptr, indices, stored.values, words)
    values = words[: indptr[-1]].view(word_type) if word_type else None
    return stored._replace(indptr=indptr, indices=indices[: indptr[-1]], values=values)
