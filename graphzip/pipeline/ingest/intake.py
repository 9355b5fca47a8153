"""Take in the events of the inputs: arcs go to a sorter, and the rest says what the nodes are.

Names get provisional numbers as they come. Arcs are kept with those numbers, as sorted runs if they
are many, and are sorted again once the names have ranks.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

from graphzip.errors import InputError
from graphzip.formats.events import (
    ArchiveEvent,
    Arcs,
    Event,
    Labels,
    NamedArcs,
    NamedNodes,
    Nodes,
    Note,
    Progress,
    ReadOptions,
)
from graphzip.formats.hosts import by_host
from graphzip.kernels.arrays import IntArray, join_ints
from graphzip.kernels.runner import note_job_size
from graphzip.nodes.permutation import invert
from graphzip.nodes.texts import Texts
from graphzip.pipeline.arcsort.external import Run, SortedBatch, Sorter
from graphzip.pipeline.arcsort.node_set import Bitmap, NodeSet, Ranking, bitmap_of, bitmap_of_range
from graphzip.pipeline.ingest.revisits import RevisitLog
from graphzip.pipeline.ingest.waiting import WaitingArcs
from graphzip.pipeline.ingest.weighting import Weighting
from graphzip.pipeline.job import Job
from graphzip.pipeline.names.naming import Naming, attach
from graphzip.pipeline.names.table import NameTable
from graphzip.pipeline.options import check_node_count
from graphzip.pipeline.sorted_graph import SortedGraph, mapped_arcs

#: What to call an input, and its events.
Part = tuple[str, Iterable[Event]]
#: The id and the number of a name, and the three tables that `attach` makes of them.
_BYTES_PER_LABEL = 40


class WorkerResult(NamedTuple):
    """What a worker of a cluster took from one input."""

    runs: list[Run]
    given: int
    ids: Bitmap
    names: Texts
    labels: list[tuple[IntArray, IntArray]]
    origins: dict[bool, str]
    weight_origins: dict[str, str]
    notes: list[str]
    revisits: Any


class Intake:
    """All that has been read of one graph.

    Unless `local`, call `worker_result` and not `finish`.
    """

    def __init__(
        self, job: Job, options: ReadOptions, repeats: str = "sum", local: bool = True
    ) -> None:
        check_node_count(declared := options.nodes if local else None)
        self._options, self._revisits = options, RevisitLog(job)
        self._weighting = Weighting(bool(options.weights))
        self._declared, self._local, self._waiting = declared, local, WaitingArcs(job.store)
        self._job, self._ids, self._table = job, NodeSet(), NameTable(job.store)
        self.sorter = Sorter(job.store, job.workers, self._ids, repeats)
        #: Ids, and the numbers of their names.
        self._labels: list[tuple[IntArray, IntArray]] = []
        self._labelled = 0
        #: The first input whose nodes are names (True), and the first whose nodes are ids.
        self._origins: dict[bool, str] = {}
        #: Runs of named arcs from workers, and this table's number for each of a worker's.
        self._workers_runs: list[tuple[list[Run], IntArray]] = []

    @property
    def named(self) -> bool:
        """Whether the arcs are between names."""
        return True in self._origins

    @property
    def given(self) -> int:
        """The arcs read so far, repeated ones included."""
        return self.sorter.given + self._waiting.count

    def _note_origin(self, named: bool, origin: str) -> None:
        self._origins.setdefault(named, origin)
        if len(self._origins) > 1:
            raise InputError(
                f"{self._origins[True]} has names for nodes, but {self._origins[False]} has "
                "integer ids; if all inputs are edge lists, use --node-type name or --node-type int"
            )

    def _add_labels(self, ids: IntArray, numbers: IntArray) -> None:
        self._labelled += len(ids)
        self._job.store.claim("the ids of the names", _BYTES_PER_LABEL * self._labelled)
        self._labels.append((ids.copy(), numbers))

    def _add_nodes(self, ids: range | IntArray) -> None:
        if isinstance(ids, range):
            self._job.store.claim("the set of ids", len(ids))
        self.sorter.add_ids(bitmap_of_range(ids) if isinstance(ids, range) else bitmap_of(ids))

    def _numbered(self, arcs: NamedArcs) -> Arcs:
        if arcs.condensed:
            sources, targets = map(self._table.add_distinct, arcs.condensed)
        else:
            sources, targets = self._table.add(arcs.sources), self._table.add(arcs.targets)
        return Arcs(sources, targets, arcs.values)

    def _weighted(self, arcs: Arcs, origin: str) -> Arcs:
        note_job_size(arcs=self.given + len(arcs.sources))
        values = self._weighting.values_for(arcs.values, len(arcs.sources), origin)
        return arcs._replace(values=values)

    def _arcs(self, parts: Iterable[Part], advance: Callable[[int], object]) -> Iterator[Arcs]:
        for origin, events in parts:
            for event in by_host(events, self._options, origin):
                if isinstance(event, ArchiveEvent):
                    self._revisits.add(event)
                    continue
                if isinstance(event, Note):
                    self._job.reporter.note(event.text)
                    continue
                if isinstance(event, Progress):
                    advance(event.size)
                    continue
                if event[0].size if isinstance(event[0], Texts) else len(event[0]):
                    self._note_origin(isinstance(event, NamedArcs | NamedNodes), origin)
                if isinstance(event, Arcs):
                    yield self._weighted(event, origin)
                elif isinstance(event, NamedArcs):
                    arcs = self._weighted(self._numbered(event), origin)
                    if not (self._local and self._waiting.keep(arcs, self._table.count)):
                        yield arcs
                elif isinstance(event, NamedNodes):
                    self._table.add(event.names)
                elif isinstance(event, Nodes | Labels):
                    self._add_nodes(event.ids)
                if isinstance(event, Labels):
                    self._add_labels(event.ids, self._table.add(event.names))

    def sort(
        self, parts: Iterable[Part], advance: Callable[[int], object]
    ) -> Iterator[SortedBatch]:
        """Read inputs, and yield their arcs as runs, each of which the caller must keep."""
        if self._declared is not None:
            parts = chain([("--nodes", [Nodes(range(self._declared))])], parts)
        return self.sorter.sort(self._arcs(parts, advance))

    def worker_result(self) -> WorkerResult:
        """Return all that was read, for another process to `absorb`."""
        return WorkerResult(
            runs=self.sorter.runs,
            given=self.sorter.given,
            ids=self._ids.joined(),
            names=self._table.names.packed(),
            labels=self._labels,
            origins=self._origins,
            weight_origins=self._weighting.origins,
            notes=self._job.reporter.notes,
            revisits=self._revisits.exported(),
        )

    def absorb(self, result: WorkerResult) -> None:
        """Take what another process read."""
        for note in result.notes:
            self._job.reporter.note(note)
        self._revisits.absorb(result.revisits)
        for named, origin in result.origins.items():
            self._note_origin(named, origin)
        for kind, origin in result.weight_origins.items():
            self._weighting.note(kind, origin)
        numbers = self._table.add(result.names)
        self.sorter.given += result.given
        if self.named:
            self._workers_runs.append((result.runs, numbers))
            size = sum(each.nbytes for _, each in self._workers_runs)
            self._job.store.claim("the workers' numbers for the names", size)
            return
        self.sorter.runs += result.runs
        self.sorter.add_ids(result.ids)
        for ids, theirs in result.labels:
            self._add_labels(ids, numbers[theirs])

    def _named_graph(self) -> SortedGraph:
        order = self._table.sort(self._job.pool)
        ranks = invert(order)
        final = Sorter(self._job.store, self._job.workers, repeats=self.sorter.repeats)
        with self._job.reporter.phase("ranking", self._waiting.count, "arc") as advance:
            final.add(self._waiting.drain(ranks, advance))
        sources: list[tuple[list[Run], Any]] = [
            (self.sorter.runs, slice(None)),
            *self._workers_runs,
        ]
        for runs, numbers in sources:
            self.sorter.runs, table = runs, ranks[numbers]
            pieces = self.sorter.lists(Ranking.dense(len(table) if runs else 0), final=False)
            arcs = sum(run.layout.arcs for run in runs)
            final.add_lists(self._job.tracked("ranking", pieces, arcs), partial(mapped_arcs, table))
            self.sorter.drop()
        ranking, naming = Ranking.dense(len(order)), Naming.of(self._table.names.take(order))
        return SortedGraph(
            ranking,
            naming,
            partial(final.lists, ranking),
            final.given,
            final.drop,
            self._weighting.kind,
        )

    def finish(self) -> SortedGraph:
        """Return the graph that has been read."""
        self._revisits.finish()
        return self._graph()._replace(revisited=self._revisits.uncaptured)

    def _graph(self) -> SortedGraph:
        if self.named:
            return self._named_graph()
        ranking, naming, sorter = self._ids.ranking(), None, self.sorter
        if self._declared is not None and ranking.size > self._declared:
            raise InputError(f"the input has an id of {self._declared} or more, beyond --nodes")
        if self._labelled:
            ids, numbers = (join_ints(list(column)) for column in zip(*self._labels, strict=True))
            self._labels.clear()
            naming = attach(self._table, ids, numbers, ranking, self._job.pool)
        return SortedGraph(
            ranking,
            naming,
            partial(sorter.lists, ranking),
            sorter.given,
            sorter.drop,
            self._weighting.kind,
        )
