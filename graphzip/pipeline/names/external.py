"""Sort any number of names that each have a number: into runs first, which are then merged."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from graphzip.kernels import compiled
from graphzip.kernels.arrays import empty_ints, join_ints
from graphzip.nodes.texts import Texts, shared_lengths
from graphzip.pipeline.names.runs import (
    BATCH_NAMES,
    NameRun,
    Records,
    batch_slices,
    extend_run,
    merge_runs,
)
from graphzip.pipeline.resources.spill import Store

_MERGE, _UNSORTED = "the merge of the names", "the unsorted names"
#: Two copies of a record's offset and number, its place in the order, and room to sort.
_BYTES_PER_RECORD = 48
#: A merge, or the records of one run, may take this fraction of the memory that no table has.
_SHARE_DIVISOR = 3


def _groups(runs: list[NameRun], room: int) -> list[list[NameRun]]:
    """Cut runs into groups that can be merged in `room` bytes, or else into pairs."""
    groups, size = [list[NameRun]()], 0
    for run in runs:
        if len(groups[-1]) > 1 and size + run.merge_bytes > room:
            groups.append([])
            size = 0
        groups[-1].append(run)
        size += run.merge_bytes
    return groups


def merged(runs: list[NameRun], store: Store, by_number: bool = False) -> Iterator[Records]:
    """Yield the records of any number of runs in order, and free the runs."""
    room, owner = store.budget.room() // _SHARE_DIVISOR, object()
    store.claim(_MERGE, min(room, sum(run.merge_bytes for run in runs)), owner)
    while len(groups := _groups(runs, room)) > 1:
        runs = [NameRun([]) for _ in groups]
        for group, longer in zip(groups, runs, strict=True):
            for records in merge_runs(group, by_number):
                extend_run(longer, records, store)
            for run in group:
                run.release(store)
    yield from merge_runs(runs, by_number)
    for run in runs:
        run.release(store)
    store.claim(_MERGE, 0, owner)


def with_repeats(batches: Iterator[Records]) -> Iterator[tuple[Records, NDArray[np.bool_]]]:
    """Yield each batch of sorted records, and whether each has the name of the one before."""
    last = None
    for records in batches:
        names, shared = records.names, empty_ints(records.names.size)
        compiled(shared_lengths)(names, shared)
        # In sorted names, one that adds nothing to the name before is that name.
        repeated = shared == names.stops - names.starts
        repeated[0], last = names.item(0) == last, names.item(names.size - 1)
        yield records, repeated


class NumberSorter:
    """Takes records in any order, and gives them by number. Equal numbers stay in their order."""

    def __init__(self, store: Store) -> None:
        self._store, self._room = store, store.budget.room() // _SHARE_DIVISOR
        self._runs: list[NameRun] = []
        self._unsorted: list[Records] = []
        self._size = 0

    def add(self, records: Records) -> None:
        """Take records."""
        for names, numbers in map(records.take, batch_slices(records.names)):
            packed = names.packed()
            # The names are copied once more when they are joined.
            size = 2 * len(packed.data) + _BYTES_PER_RECORD * packed.size
            if self._size + size > self._room:
                self._end_run()
            self._unsorted.append(Records(packed, numbers.copy()))
            self._size += size
            self._store.claim(_UNSORTED, min(self._size, self._room), self)

    def _end_run(self) -> None:
        if not self._unsorted:
            return
        names = Texts.joined([each.names for each in self._unsorted])
        records = Records(names, join_ints([each.numbers for each in self._unsorted]))
        self._unsorted, self._size = [], 0
        order, run = np.argsort(records.numbers, kind="stable"), NameRun([])
        for start in range(0, len(order), BATCH_NAMES):
            extend_run(run, records.take(order[start : start + BATCH_NAMES]), self._store)
        self._runs.append(run)

    def drain(self) -> Iterator[Records]:
        """Yield all the records, once."""
        self._end_run()
        self._store.claim(_UNSORTED, 0, self)
        return merged(self._runs, self._store, by_number=True)
