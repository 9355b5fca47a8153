"""Which name each node has."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from graphzip.kernels.arrays import IntArray, zero_ints
from graphzip.nodes.permutation import invert
from graphzip.nodes.texts import Texts
from graphzip.pipeline.names.fetch import in_rank_order
from graphzip.pipeline.names.runs import BATCH_NAMES, NameRun, Records, extend_run, merge_runs
from graphzip.pipeline.resources.spill import Store

_SORTED, _LOADED = "the sorted names", "the table of all names"
#: The start and the stop of a name.
_BYTES_PER_NAME = 16


class Naming(NamedTuple):
    """The names in order, and the rank of each unless it is its position."""

    #: Yields the sorted names in batches of any sizes. It may be called any number of times.
    batches: Callable[[], Iterable[Texts]]
    #: If the budget has no room for these, they are a `DiskInts`, which is best read in slices.
    ranks: IntArray | None = None
    #: Refuses, with a budget that works, unless all the names fit in memory at once.
    check_room: Callable[[], object] = tuple

    def loaded(self) -> Texts:
        """Return all the sorted names at once. A caller that keeps them must claim their memory."""
        self.check_room()
        return Texts.joined(list(self.batches()) or [Texts.of([])])

    def by_rank(self) -> Texts:
        """Return the name of each rank, as `loaded` does."""
        return self.loaded() if self.ranks is None else self.loaded().take(invert(self.ranks))

    def records(self) -> Iterator[Records]:
        """Yield the sorted names with their ranks, a bounded number at a time."""
        start = 0
        for batch in self.batches():
            for first in range(0, batch.size, BATCH_NAMES):
                names = batch.take(slice(first, first + BATCH_NAMES))
                part, start = slice(start, start + names.size), start + names.size
                ranks = np.arange(part.start, part.stop) if self.ranks is None else self.ranks[part]
                yield Records(names, ranks)

    def batches_by_rank(self, store: Store) -> Iterator[Texts]:
        """Yield the names in the order of their ranks, a bounded number at a time."""
        if self.ranks is None:
            return (records.names for records in self.records())
        return in_rank_order(self.records(), store)

    def name(self, rank: int) -> bytes:
        """Return one name. This reads them all."""
        for names, ranks in self.records():
            if len(found := np.flatnonzero(ranks == rank)):
                return names.item(int(found[0]))
        raise IndexError(rank)


class SortedNames:
    """Sorted names for a `Naming`. They are a run, or one table for as long as there is room."""

    def __init__(self, store: Store) -> None:
        self._store, self.run = store, NameRun([])
        self._table: Texts | None = None
        self._loaded_bytes = 0

    def extend(self, records: Records) -> None:
        """Append names. Their numbers stay in `run`."""
        names = records.names
        extend_run(self.run, records, self._store)
        self._loaded_bytes += int((names.stops - names.starts).sum()) + _BYTES_PER_NAME * names.size

    def hold(self, names: Texts, size: int) -> None:
        """Take all the names as a table of `size` bytes."""
        self._table = names
        self._store.claim(_SORTED, size, self, self._spill)

    def _spill(self) -> None:
        if (table := self._table) is not None:
            self._table = None
            self.extend(Records(table, zero_ints(table.size)))

    def _batches(self) -> Iterable[Texts]:
        if self._table is not None:
            return [self._table]
        return (records.names for records in merge_runs([self.run]))

    def _check_room(self) -> None:
        # The batches are copied when they are joined.
        self._store.check_room(_LOADED, 2 * self._loaded_bytes)

    def naming(self, ranks: IntArray | None = None) -> Naming:
        """Return the naming that gives these names those ranks."""
        return Naming(self._batches, ranks, self._check_room)
