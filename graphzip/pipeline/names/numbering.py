"""Give names provisional numbers as they come, and ranks once all have come.

When the table of names is full, it is written as a sorted run and a new table starts. A name gets
another number in each table that has it. Merging the runs then tells the rank for each number.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from graphzip.formats.events import Arcs
from graphzip.kernels.arrays import IntArray, as_ints, empty_ints, join_ints
from graphzip.nodes.distinct import Distinct, distinct
from graphzip.nodes.permutation import invert
from graphzip.nodes.texts import Texts
from graphzip.parallel import Pool
from graphzip.pipeline.arcsort.external import Sorter
from graphzip.pipeline.arcsort.node_set import Ranking
from graphzip.pipeline.names.external import merged, with_repeats
from graphzip.pipeline.names.labels import BYTES_PER_RANK, NAME_MAP, attach_sorted, ranks_of_names
from graphzip.pipeline.names.naming import Naming, SortedNames
from graphzip.pipeline.names.runs import BATCH_NAMES, NameRun, Records, extend_run
from graphzip.pipeline.names.table import NameTable
from graphzip.pipeline.resources.spill import Store

_TABLE, _RANKS = "the table of names", "the ranks of a table's names"
#: The id and the number of a name, and the three tables that are made of them.
_BYTES_PER_LABEL = 40
#: The rows that are numbered at a time. The hash table of so few stays in the cache.
_ROWS = 1 << 15
#: Once the names are sorted, the slots and the keys are gone: this is left of each.
_BYTES_PER_SORTED_NAME = 24


class Spilled(NamedTuple):
    """A table that has been written out. Its run has the ids of labels, or else its numbers."""

    run: NameRun
    numbers: range


class Ranks(NamedTuple):
    """What the provisional numbers stand for."""

    naming: Naming
    nodes: int
    #: Yields, for each table in turn, its provisional numbers and the rank for each.
    tables: Iterator[tuple[range, IntArray]]


class Numbering:
    """The names of one graph: the ends of its arcs, or the labels of its ids, but not both."""

    def __init__(self, store: Store, pool: Pool) -> None:
        self._store, self._pool, self._table = store, pool, NameTable(store)
        #: Ids, and the numbers of their names in the table.
        self._labels: list[tuple[IntArray, IntArray]] = []
        self._table_labels = 0
        self.spilled: list[Spilled] = []
        #: The provisional number of the table's first name, and all the labels so far.
        self.first = self.labelled = 0

    @property
    def count(self) -> int:
        """The provisional numbers that have been given."""
        return self.first + self._table.count

    def _reserve(self, batches: tuple[Distinct, ...], labels: int) -> bool:
        """Make room for more names, unless they are too many even for an empty table."""
        rows, room = len(batches[0].places), self._store.budget.room(_TABLE, self)

        def size() -> int:
            return self._table.bytes_with(batches) + _BYTES_PER_LABEL * (
                self._table_labels + labels
            )

        if size() > room:
            self.spill()
        if size() > room and rows > 1:
            return False
        self._store.claim(_TABLE, size(), self, self.spill)
        return True

    def number(
        self, columns: tuple[Texts, ...], condensed: tuple[Distinct, ...] = (), labels: bool = False
    ) -> Iterator[tuple[slice, list[IntArray]]]:
        """Yield some rows at a time, with the table's number for their name in each column.

        The numbers count from `first`, as it is until the next rows are asked for.
        """
        size, start, step = columns[0].size, 0, columns[0].size if condensed else _ROWS
        while True:
            rows = slice(start, min(start + step, size))
            batches = condensed or tuple(distinct(names.take(rows)) for names in columns)
            count, condensed = rows.stop - start, ()
            if not self._reserve(batches, count * labels):
                step = count // 2
                continue
            yield rows, list(map(self._table.add, batches))
            if (start := rows.stop) == size:
                return

    def add_nodes(self, names: Texts) -> None:
        """Take names that may have no arcs."""
        for _ in self.number((names,)):
            pass

    def add_labels(self, ids: IntArray, names: Texts) -> None:
        """Take the names of ids."""
        for rows, (numbers,) in self.number((names,), labels=True):
            self._labels.append((ids[rows].copy(), numbers))
            self._table_labels += len(numbers)
            self.labelled += len(numbers)

    def _take_labels(self) -> tuple[IntArray, IntArray]:
        ids, numbers = (join_ints(list(column)) for column in zip(*self._labels, strict=True))
        self._labels, self._table_labels = [], 0
        return ids, numbers

    def _take_table(self) -> NameTable:
        table, self._table = self._table, NameTable(self._store)
        self.first += table.count
        return table

    def spill(self) -> None:
        """Write the table as a run, and start an empty one."""
        if not self._table.count:
            return
        numbers, table = range(self.first, self.count), self._take_table()
        order, run = table.sort(self._pool), NameRun([], numbers.start)
        stored = order
        if self._table_labels:
            ids, places = self._take_labels()
            by_name = np.argsort(invert(order)[places], kind="stable")
            order, stored, run = places[by_name], ids[by_name], NameRun([])
        for start in range(0, len(order), BATCH_NAMES):
            part = slice(start, start + BATCH_NAMES)
            extend_run(run, Records(table.names.take(order[part]), stored[part]), self._store)
        self.spilled.append(Spilled(run, numbers))

    def absorb(self, spilled: list[Spilled], labelled: int) -> None:
        """Take the tables of another process. They get the next provisional numbers."""
        self.spill()
        self.labelled += labelled
        for run, theirs in spilled:
            numbers = range(self.first, self.first + len(theirs))
            self.spilled.append(Spilled(run._replace(base=0 if labelled else self.first), numbers))
            self.first = numbers.stop

    def _merged(self) -> Iterator[Records]:
        self.spill()
        self._store.claim(_TABLE, 0, self)
        return merged([each.run for each in self.spilled], self._store)

    def _held(self, table: NameTable, order: IntArray) -> SortedNames:
        names = SortedNames(self._store)
        self._store.claim(_TABLE, 0, self)
        names.hold(table.names.take(order), table.text_bytes + _BYTES_PER_SORTED_NAME * table.count)
        return names

    def attach(self, ranking: Ranking) -> Naming:
        """Return the naming that the labels give to these ids."""
        if self.spilled:
            return attach_sorted(self._merged(), ranking, self._store)
        table = self._take_table()
        ranks = ranks_of_names(table.names, *self._take_labels(), ranking)
        order = table.sort(self._pool)
        ranks, names = ranks[order], self._held(table, order)
        if (ranks[1:] > ranks[:-1]).all():
            return names.naming()
        self._store.claim(NAME_MAP, BYTES_PER_RANK * len(ranks))
        return names.naming(ranks)

    def rank(self, workers: Pool, advance: Callable[[int], object]) -> Ranks:
        """Sort the names of arcs. `advance` is told of the provisional numbers that are done."""
        if not self.spilled:
            table = self._take_table()
            order = table.sort(self._pool)
            names, ranks = self._held(table, order), invert(order)
            self._store.claim(_RANKS, ranks.nbytes)
            return Ranks(names.naming(), len(ranks), self._only_table(ranks))
        names, pairs, nodes = SortedNames(self._store), Sorter(self._store, workers), 0

        def number_to_rank() -> Iterator[Arcs]:
            nonlocal nodes
            for records, repeated in with_repeats(self._merged()):
                new = records.names.take(np.flatnonzero(~repeated))
                names.extend(Records(new, np.zeros(new.size, np.int64)))
                yield Arcs(records.numbers, np.cumsum(~repeated) + (nodes - 1))
                nodes += new.size
                advance(len(repeated))

        pairs.add(number_to_rank())
        return Ranks(names.naming(), nodes, self._tables(pairs))

    def _only_table(self, ranks: IntArray) -> Iterator[tuple[range, IntArray]]:
        yield range(len(ranks)), ranks
        self._store.claim(_RANKS, 0)

    def _tables(self, pairs: Sorter) -> Iterator[tuple[range, IntArray]]:
        pieces, rest = pairs.lists(Ranking.dense(self.count)), empty_ints(0)
        for _, numbers in self.spilled:
            # The ranks of the table before may still be in use.
            self._store.claim(_RANKS, 2 * rest.itemsize * len(numbers))
            ranks, done = empty_ints(len(numbers)), 0
            while done < len(ranks):
                rest = rest if len(rest) else as_ints(next(pieces).indices)
                count = min(len(rest), len(ranks) - done)
                ranks[done : done + count], rest, done = rest[:count], rest[count:], done + count
            yield numbers, ranks
        pairs.drop()
        self._store.claim(_RANKS, 0)
