"""One snapshot of a series as a `GraphFile`, so that all that reads a file reads it too."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

from graphzip.kernels import Runner, new_ints
from graphzip.nodes.ids import Ids
from graphzip.storage import schema
from graphzip.storage.file import GraphFile, SegmentTable
from graphzip.storage.series.series import Series
from graphzip.values.histories.reader import Numbering, SnapshotReader, lists_of_snapshot
from graphzip.values.histories.table import NOT_PRESENT, Table, state_of

if TYPE_CHECKING:
    from numpy import bool_
    from numpy.typing import NDArray

    from graphzip.kernels.arrays import IntArray
    from graphzip.nodes.names import Names
    from graphzip.nodes.permutation import Permutation
    from graphzip.values.lists import ValuedLists

_CHANGES = ("arcs_added", "arcs_removed", "arcs_changed")
#: For a node of the snapshot: its place among the union's lists, and among its names.
_BYTES_PER_MEMBER = 16
_EVERY_NODE = Numbering(stored=new_ints(0), numbers=new_ints(0))


class SnapshotArcs(GraphFile):
    """The arcs of one snapshot, between the nodes of all."""

    def __init__(self, series: Series, place: int) -> None:
        self.series, self.place, self.entry = series, place, series.entries[place]
        about = series.union.about._replace(
            arcs=self.entry.arcs, weights=self.entry.weights, snapshots=0
        )
        super().__init__(series.union.container, about)

    @property
    def series_bytes(self) -> int:
        union, entry = self.series.union, self.entry
        if entry.nodes == union.nodes and not entry.own_ids:
            return 0
        return union.series_bytes + _BYTES_PER_MEMBER * entry.nodes

    @cached_property
    def _table(self) -> Table:
        return self.series.table_at(self.place)

    def _present_lists(self) -> NDArray[bool_]:
        """Tell whether the snapshot has each node, as the lists number them."""
        order = self.series.union.order
        return self.present[order.values] if order else self.present

    @cached_property
    def _numbering(self) -> Numbering:
        if self.entry.nodes == self.series.union.nodes:
            return _EVERY_NODE
        import numpy as np

        numbers = np.where(self._present_lists(), np.arange(self.nodes), -1)
        return Numbering(stored=new_ints(0), numbers=numbers.data)

    def _reader(self, segments: SegmentTable, run: Runner, with_words: bool) -> SnapshotReader:
        return SnapshotReader(self.codec, segments, run, self._table, self._numbering, with_words)

    def _segments_of(self, kind: bytes) -> SegmentTable:
        return SegmentTable(self.container.section(kind), self.series.union.nodes)

    def new_reader(self, segments: SegmentTable, run: Runner) -> SnapshotReader:
        return self._reader(segments, run, with_words=False)

    def new_value_reader(self, segments: SegmentTable, run: Runner) -> SnapshotReader:
        return self._reader(segments, run, with_words=True)

    def decode(self, segments: SegmentTable, number: int, with_weights: bool) -> ValuedLists:
        stored = self.series.union.decode(segments, number, True)
        word_type = self.weight_type if with_weights and self.has_weights else None
        with self.series.decoding():
            return lists_of_snapshot(stored, self._table, self._numbering.numbers, word_type)

    def has_node(self, rank: int) -> bool:
        """Tell whether the snapshot has a rank of the union, without numpy."""
        with self.series.decoding():
            return state_of(self._table, self.series.node_runs.history(rank)) != NOT_PRESENT

    @cached_property
    def _node_states(self) -> tuple[NDArray[bool_], IntArray]:
        """Whether the snapshot has each rank of the union, and the own ids of those that it has."""
        import numpy as np

        from graphzip.values.histories.arrays import words_in_snapshot

        if self.entry.nodes == self.series.union.nodes and not self.entry.own_ids:
            return np.ones(self.entry.nodes, np.bool_), np.empty(0, np.int64)
        with self.series.decoding():
            present, words = words_in_snapshot(self._table, self.series.node_histories())
        if present.sum() != self.entry.nodes:
            raise self.series.section.damage("a snapshot does not have its declared nodes")
        return present, words[present] if self.entry.own_ids else words[:0].copy()

    @property
    def present(self) -> NDArray[bool_]:
        """Whether the snapshot has each rank of the union."""
        return self._node_states[0]

    def member_ids(self) -> IntArray:
        """Return the ids of the snapshot's nodes, in the order of the union."""
        import numpy as np

        if self.entry.own_ids:
            return self._node_states[1]
        if self.about.named:
            return np.arange(self.entry.nodes)
        return self.series.union.ids.ids(np.flatnonzero(self.present))


class Snapshot(SnapshotArcs):
    """One snapshot with the ranks, ids and names that it would have in a file of its own."""

    def __init__(self, series: Series, place: int) -> None:
        super().__init__(series, place)
        entry, self._union = self.entry, series.union
        self.nodes, by_name = entry.nodes, self.about.named and not entry.own_ids
        self.about = self.about._replace(
            nodes=entry.nodes, first_id=0 if by_name else -1, name_map=entry.own_ids
        )
        #: Whether ranks are those of the union, so that no table is needed.
        self._is_union = entry.nodes == series.union.nodes and not entry.own_ids

    @cached_property
    def _ranks(self) -> IntArray:
        """The snapshot's rank of each of its nodes, in the order of the union."""
        import numpy as np

        from graphzip.nodes.permutation import invert

        return invert(self.member_ids().argsort()) if self.entry.own_ids else np.arange(self.nodes)

    def union_rank(self, rank: int) -> int:
        """Return the rank that a node has in the union."""
        if self._is_union:
            return rank
        return int(self.present.nonzero()[0][self._ranks == rank][0])

    @cached_property
    def _numbering(self) -> Numbering:
        if self.nodes == self._union.nodes:
            return _EVERY_NODE
        present = self._present_lists()
        stored, numbers = present.nonzero()[0], present.cumsum() * present - 1
        return Numbering(stored=stored.data, numbers=numbers.data)

    def decode(self, segments: SegmentTable, number: int, with_weights: bool) -> ValuedLists:
        lists = super().decode(segments, number, with_weights)
        if self.nodes == self._union.nodes:
            return lists
        import numpy as np

        stored = np.asarray(self._numbering.stored)
        first, stop = stored.searchsorted([lists.first, lists.first + lists.rows]).tolist()
        starts = lists.indptr[stored[first:stop] - lists.first]
        return lists._replace(first=first, indptr=np.append(starts, lists.indptr[-1]))

    @cached_property
    def ids(self) -> Ids:
        if self._is_union:
            return self._union.ids
        if self.about.first_id == 0:
            return Ids(self.nodes)
        import numpy as np

        from graphzip.storage.series.subsets import ids_of

        table = np.sort(self.member_ids())
        if (np.diff(table, prepend=-1) == 0).any() or table.min(initial=0) < 0:
            raise self.series.section.damage("the ids of a snapshot are impossible")
        return ids_of(table)

    @cached_property
    def order(self) -> Permutation | None:
        order = self._union.order
        if self._is_union or not (order or self.entry.own_ids):
            return order
        from graphzip.storage.series.subsets import TablePermutation

        if not order:
            return TablePermutation(self._ranks)
        members = order.values[self.present[order.values]]
        return TablePermutation(self._ranks[self.present.cumsum()[members] - 1])

    @cached_property
    def names(self) -> Names | None:
        names = self._union.names
        if self._is_union or names is None:
            return names
        from graphzip.nodes.names import Names
        from graphzip.storage.series.subsets import SubsetDictionary, TablePermutation

        dictionary = SubsetDictionary(names.dictionary, self.present.nonzero()[0])
        return Names(dictionary, TablePermutation(self._ranks) if self.entry.own_ids else None)

    def summary(self) -> dict[str, Any]:
        """Return the counts of the snapshot, with the sizes of the whole file."""
        summary, entries = self._union.summary(), self.series.entries
        sections, size = summary["sections"], self._payload_bytes(schema.HISTORIES)
        overhead = sections.pop("overhead") - size
        sections["snapshots"] = size + (0 if self.has_weights else sections.pop("weights"))
        return summary | {
            "nodes": self.nodes,
            "arcs": self.about.arcs,
            "bits_per_link": 8 * summary["file_bytes"] / self.about.arcs
            if self.about.arcs
            else None,
            "sections": sections | {"overhead": overhead},
            "at": self.entry.label,
            "snapshots": [
                {"label": each.label, "nodes": each.nodes, "arcs": each.arcs} for each in entries
            ],
            "changes": [
                {key: getattr(each, key) for key in ("label", *_CHANGES)} for each in entries[1:]
            ],
        }
