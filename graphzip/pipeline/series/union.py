"""Merge a series with a new snapshot, into the graph that is written: the union of what stays."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from graphzip.algorithms.differences import MISSING, aligned, all_arcs
from graphzip.bits.lists import Lists
from graphzip.errors import GraphzipError
from graphzip.kernels.arrays import IntArray, zero_ints
from graphzip.parallel import Pool
from graphzip.pipeline.arcsort.external import Sorter
from graphzip.pipeline.arcsort.node_set import Ranking, bitmap_of
from graphzip.pipeline.job import Job
from graphzip.pipeline.joint import all_ids, empty_graph, join_nodes, joint_lists, stored_graph
from graphzip.pipeline.names.naming import Naming
from graphzip.pipeline.segments import cut
from graphzip.pipeline.series.digests import NO_TARGET, Expected
from graphzip.pipeline.series.revisits import Unchanged
from graphzip.pipeline.sorted_graph import SeriesBlocks, SortedGraph, as_arcs
from graphzip.storage.file import GraphFile
from graphzip.storage.series.catalog import Carried, Catalog, Entry
from graphzip.storage.series.checks import checked_lists, count_histories, with_counts
from graphzip.storage.series.series import Series
from graphzip.storage.series.subsets import picked_names
from graphzip.values.histories.arrays import Histories
from graphzip.values.histories.editing import NOWHERE, Edit, Editor
from graphzip.values.histories.implied import without_implied
from graphzip.values.histories.runs import encode_runs
from graphzip.values.histories.table import PLAIN_WORD
from graphzip.values.lists import ValuedLists, as_doubles

#: For each joint node: its old history, its state, its new history, and its rank if it stays.
_BYTES_PER_NODE = 48
#: The most for a history: old, new, and in the editor's table of cases, which may be half empty.
_BYTES_PER_HISTORY = 400
_NODE_TABLES, _HISTORY_TABLE = "the histories of the nodes", "the table of histories"
#: The nodes and arcs of the old union that are merged at a time.
_BATCH = 1 << 16


class Addition(NamedTuple):
    """A snapshot to add, or to put in the place of another."""

    label: str
    graph: SortedGraph
    unchanged: Unchanged | None


class _States(NamedTuple):
    """For arcs or nodes: the old history or 0, and the state in the new snapshot."""

    histories: IntArray
    present: IntArray
    words: IntArray


def _picked(values: IntArray | None, places: IntArray) -> IntArray:
    """Return the values at some places, and 0 for MISSING."""
    if values is None or not len(values):
        return zero_ints(len(places))
    return np.where(places == MISSING, 0, values[places])


class Union:
    """Making one does the merge. `graph` is the result, and `entries` has its snapshots."""

    def __init__(
        self,
        series: Series | None,
        addition: Addition | None,
        edit: Edit,
        options: Carried,
        job: Job,
        *,
        verify: bool = False,
    ) -> None:
        self._series, self._edit, self._job = series, edit, job
        self._new = addition.graph if addition else empty_graph()
        self._unchanged = addition.unchanged if addition else None
        self._old = empty_graph()
        if series and series.union.nodes:
            stored = stored_graph(series.union, job, by_name=True, weighted=True)
            self._old = stored._replace(lists=partial(checked_lists, series, job.pool))
        if not self._new.ranking.size:
            self._new = self._new._replace(naming=None)
        self._expect_tables()
        self._joint = join_nodes(self._old, self._new, job)
        job.store.claim(_NODE_TABLES, _BYTES_PER_NODE * self._joint.ranking.size)
        self.entries = list(series.entries if series else [])
        self._weights = self._new.weights
        if self._unchanged and self._unchanged.weights == "float":
            self._weights = "float"
        if addition:
            entry = Entry(addition.label, weights=self._weights, own_ids=self._has_own_ids())
            self.entries[edit.place : edit.place + 1] = [entry]
        del self.entries[: edit.first]
        #: The distinct arcs of the input, without those that revisits kept.
        self.arcs_read = 0
        old = series.histories() if series else Histories.empty()
        self._merge(old, options, verify)

    def _expect_tables(self) -> None:
        """Let a refusal allow for all tables of the merge. New weights may add histories still."""
        expect, new_nodes = self._job.store.budget.expect, self._new.ranking.size
        histories = self._series.entries[-1].histories if self._series else 0
        histories += new_nodes if self._has_own_ids() else 0
        expect(_NODE_TABLES, lambda: _BYTES_PER_NODE * (self._old.ranking.size + new_nodes))
        expect(_HISTORY_TABLE, lambda: _BYTES_PER_HISTORY * histories)

    def _has_own_ids(self) -> bool:
        ranking, naming = self._new.ranking, self._new.naming
        if naming is None or (naming.ranks is None and ranking.contiguous and not ranking.first):
            return False
        if self._unchanged:
            raise GraphzipError("revisits cannot keep their links among nodes that have ids")
        return True

    def _merge(self, old: Histories, options: Carried, verify: bool) -> None:
        job, size = self._job, self._joint.ranking.size
        self._editor = Editor(old, self._edit, partial(job.store.claim, _HISTORY_TABLE))
        self._expected = Expected(old, self._edit) if verify else None
        self._nodes = self._node_states()
        self._revisited = np.zeros(size if self._unchanged else 0, np.bool_)
        if self._unchanged:
            self._revisited[self._joint.old] = self._unchanged.pages
            self._nodes.present[self._revisited] = 1
        self._arc_counts = np.zeros(0, np.uint64)
        sorter = Sorter(job.store, job.workers)
        sorter.add_lists(self._edited_lists(), as_arcs)
        of_nodes = self._edited_nodes()
        histories, numbers = self._editor.finish()
        self._kept = np.flatnonzero(of_nodes)
        of_nodes, arcs = numbers[of_nodes[self._kept]], np.zeros(histories.size, np.uint64)
        arcs[numbers[: len(self._arc_counts)]] = self._arc_counts[: len(numbers)]
        nodes = count_histories(of_nodes, histories.size)
        self.entries = with_counts(self.entries, histories, nodes, arcs)
        blocks = [
            Catalog(self.entries, options).pack(),
            histories.encode(),
            encode_runs(of_nodes, histories.size),
        ]
        self.graph = self._graph(sorter, numbers, of_nodes)
        self.graph = self.graph._replace(series=SeriesBlocks(len(self.entries), blocks))

    def _node_states(self) -> _States:
        joint = self._joint
        histories, present, words = np.zeros((3, joint.ranking.size), np.int64)
        if self._series:
            histories[joint.old] = self._series.node_histories()
        present[joint.new], words[:] = 1, PLAIN_WORD
        if self._has_own_ids():
            words[joint.new] = all_ids(self._new.ranking)
        return _States(histories, present, words)

    def _edited_nodes(self) -> IntArray:
        nodes = self._nodes._replace(words=self._nodes.words * self._nodes.present)
        if self._expected:
            ranks = np.arange(len(nodes.words))
            self._expected.add(ranks, np.full(len(ranks), NO_TARGET), *nodes)
        return self._editor.edited(*nodes)

    def _arc_states(self, pair: tuple[ValuedLists, ValuedLists]) -> tuple[Lists, _States]:
        (old, new), (lists, in_old, in_new) = pair, all_arcs(*pair)
        present = (in_new != MISSING).astype(np.int64)
        words = present * PLAIN_WORD
        if new.values is not None:
            weights = as_doubles(new.values) if self._weights == "float" else new.values
            words = _picked(weights.view("i8"), in_new)
        return lists, _States(_picked(old.values, in_old), present, words)

    def _keep_revisited(self, lists: Lists, states: _States, unchanged: Unchanged) -> None:
        """Make present the earlier arcs of revisited pages, and their targets."""
        arcs = np.flatnonzero(self._revisited[lists.sources()] & (states.present == 0))
        was_present, words = unchanged.earlier_states(states.histories[arcs])
        arcs, words = arcs[was_present], words[was_present]
        if unchanged.weights != self._weights:
            words = as_doubles(words).view("i8")
        states.present[arcs], states.words[arcs] = 1, words
        self._nodes.present[lists.indices[arcs]] = 1

    def _count(self, histories: IntArray) -> None:
        if (needed := int(histories.max(initial=0)) + 1) > len(self._arc_counts):
            self._arc_counts = np.pad(self._arc_counts, (0, needed))
        np.add.at(self._arc_counts, histories, np.uint64(1))

    def _edited_lists(self) -> Iterator[ValuedLists]:
        """Yield the arcs that stay, in joint ranks, with their histories' provisional numbers."""
        job, joint, size = self._job, self._joint, self._joint.ranking.size
        olds = joint_lists(self._old, joint.old, size, job)
        news = joint_lists(self._new, joint.new, size, job)
        batches = (each for group in cut(olds, _BATCH) for each in group)
        pairs = aligned(batches, job.tracked("merging", news, self._new.most_arcs))
        for lists, states in job.pool.map(self._arc_states, pairs):
            self.arcs_read += int(states.present.sum())
            if self._unchanged:
                self._keep_revisited(lists, states, self._unchanged)
            if self._expected:
                self._expected.add(lists.sources(), lists.indices, *states)
            edited = ValuedLists(*lists, histories := self._editor.edited(*states))
            edited = edited if histories.all() else edited.where(histories != 0)
            assert edited.values is not None
            self._count(edited.values)
            yield edited

    def _graph(self, sorter: Sorter, numbers: IntArray, of_nodes: IntArray) -> SortedGraph:
        joint, kept = self._joint, self._kept
        ranking, naming, places = Ranking.dense(len(kept)), None, Ranking.of(bitmap_of(kept))
        if (names := joint.names) and len(kept):
            naming = Naming(lambda: picked_names(names(), kept))
        elif len(kept):
            ranking = Ranking.of(bitmap_of(all_ids(joint.ranking)[kept]))

        has_own_ids = any(entry.own_ids for entry in self.entries)

        def lists() -> Iterator[ValuedLists]:
            for piece in map(ValuedLists.loaded, sorter.lists(places)):
                histories = piece.indices if piece.values is None else piece.values
                piece = piece._replace(values=numbers[histories])
                # With own ids, a node's word is not the plain one that an implied history gives.
                yield piece if has_own_ids else without_implied(of_nodes, piece)

        return SortedGraph(
            ranking=ranking,
            naming=naming,
            lists=lists,
            most_arcs=sorter.given,
            release=sorter.drop,
            weights="int",
        )

    @property
    def subject(self) -> Entry:
        """The snapshot that was set, or else the latest."""
        place = self._edit.place
        return self.entries[-1 if place == NOWHERE else place - self._edit.first]

    def check(self, file: GraphFile, pool: Pool) -> None:
        """Fail unless each snapshot of the new file is as it was read. It needs `verify`."""
        assert self._expected
        self._expected.check(file, self._kept, pool)
