"""A snapshot for small queries, which must not wait for numpy or for tables of all nodes."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, cast

from graphzip.kernels import Ints, Runner, interpreted, new_ints
from graphzip.nodes.ids import ABSENT, Ids
from graphzip.nodes.names import Names
from graphzip.storage.file import SegmentTable
from graphzip.storage.series.snapshot import Snapshot, SnapshotArcs
from graphzip.values.histories.reader import Numbering, SnapshotReader

if TYPE_CHECKING:
    from graphzip.kernels.arrays import IntArray


class SparseSnapshot(SnapshotArcs):
    """Has the ranks of the union, but looking up a node of another snapshot gives ABSENT."""

    def _reader(self, segments: SegmentTable, run: Runner, with_words: bool) -> SnapshotReader:
        if run is not interpreted or self.entry.nodes == self.nodes:
            return super()._reader(segments, run, with_words)
        numbering = Numbering(stored=new_ints(0), numbers=cast("Ints", _NumbersOnDemand(self)))
        return SnapshotReader(self.codec, segments, run, self._table, numbering, with_words)

    def one_if_present(self, rank: int) -> int:
        """Return a rank of the union, or ABSENT if the snapshot lacks it."""
        return rank if rank != ABSENT and self.has_node(rank) else ABSENT

    def each_if_present(self, ranks: IntArray) -> IntArray:
        """Do `one_if_present` for many, in place."""
        found = (ranks != ABSENT).nonzero()[0]
        ranks[found[~self.present[ranks[found]]]] = ABSENT
        return ranks

    @cached_property
    def ids(self) -> Ids:
        return _PresentIds(self, self.series.union.ids)

    @cached_property
    def names(self) -> Names | None:
        names = self.series.union.names
        return None if names is None else _PresentNames(self, names)


class _NumbersOnDemand:
    """Stands for `Numbering.numbers` in the interpreter, and works out each item that is read."""

    def __init__(self, snapshot: SparseSnapshot) -> None:
        self._snapshot = snapshot

    def __len__(self) -> int:
        return self._snapshot.nodes

    def __getitem__(self, number: int) -> int:
        order = self._snapshot.order
        rank = order.value(number, interpreted) if order else number
        return number if self._snapshot.has_node(rank) else -1


class _PresentIds(Ids):
    def __init__(self, snapshot: SparseSnapshot, ids: Ids) -> None:
        super().__init__(ids.count, ids.first)
        self._snapshot, self._all = snapshot, ids

    def rank(self, node: int) -> int:
        return self._snapshot.one_if_present(self._all.rank(node))

    def ranks(self, nodes: IntArray) -> IntArray:
        return self._snapshot.each_if_present(self._all.ranks(nodes))

    def id(self, rank: int) -> int:
        return self._all.id(rank)

    def ids(self, ranks: IntArray) -> IntArray:
        return self._all.ids(ranks)


class _PresentNames(Names):
    def __init__(self, snapshot: SparseSnapshot, names: Names) -> None:
        super().__init__(names.dictionary, None)
        self._snapshot = snapshot

    def rank(self, name: bytes, run: Runner) -> int:
        return self._snapshot.one_if_present(super().rank(name, run))

    def ranks(self, names: list[bytes]) -> IntArray:
        return self._snapshot.each_if_present(super().ranks(names))


def for_lookups(snapshot: Snapshot, by_id: bool) -> SnapshotArcs:
    """Return the sparse form of a snapshot, if it gives the same answers about single nodes."""
    names = snapshot.series.union.names
    if names and (by_id or snapshot.entry.own_ids or names.dictionary.has_breaks):
        return snapshot
    return SparseSnapshot(snapshot.series, snapshot.place)
