"""Take in the events of the inputs: arcs go to a sorter, and the rest says what the nodes are.

Names get provisional numbers as they come. Arcs are kept with those numbers, as sorted runs if they
are many, and are sorted again once the names have ranks. Both ends of an arc have their numbers
from one table of names, so the ranks of one table at a time are enough for that.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Generator, Iterable, Iterator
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
from graphzip.kernels.arrays import IntArray
from graphzip.kernels.runner import note_job_size
from graphzip.nodes.texts import Texts
from graphzip.pipeline.arcsort.external import (
    ID_SET,
    RUN_INDEX,
    Run,
    SortedBatch,
    Sorter,
    index_bytes,
)
from graphzip.pipeline.arcsort.node_set import Bitmap, NodeSet, Ranking, bitmap_of, bitmap_of_range
from graphzip.pipeline.ingest.remainder import Remainder
from graphzip.pipeline.ingest.revisits import RevisitLog
from graphzip.pipeline.ingest.waiting import WaitingArcs
from graphzip.pipeline.ingest.weighting import Weighting
from graphzip.pipeline.job import Job, advancing
from graphzip.pipeline.names.labels import BYTES_PER_RANK, NAME_MAP
from graphzip.pipeline.names.numbering import Numbering, Spilled
from graphzip.pipeline.options import check_node_count
from graphzip.pipeline.sorted_graph import SortedGraph, mapped_arcs
from graphzip.values.lists import ValuedLists

#: What to call an input, and its events.
Part = tuple[str, Iterable[Event]]


class WorkerResult(NamedTuple):
    """What a worker of a cluster took from one input."""

    runs: list[Run]
    given: int
    ids: Bitmap
    names: list[Spilled]
    labelled: int
    origins: dict[bool, str]
    weight_origins: dict[str, str]
    notes: list[str]
    revisits: Any


def _reversed(arcs: Arcs | NamedArcs) -> Arcs | NamedArcs:
    if isinstance(arcs, Arcs):
        return Arcs(arcs.targets, arcs.sources, arcs.values)
    return NamedArcs(arcs.targets, arcs.sources, arcs.condensed[::-1], arcs.values)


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
        self._job, self._ids, self._names = job, NodeSet(), Numbering(job.store, job.pool)
        self.sorter = Sorter(job.store, job.workers, self._ids, repeats)
        #: What a refusal has found in the rest of the input, and the arcs sent to the sorter.
        self._rest, self._sent = Remainder(), 0
        #: The first input whose nodes are names (True), and the first whose nodes are ids.
        self._origins: dict[bool, str] = {}
        #: For a worker's table of names, by its first number here: the worker's runs of arcs,
        #: and the table's first number in those.
        self._workers_runs: dict[int, tuple[list[Run], int]] = {}

    @property
    def named(self) -> bool:
        """Whether the arcs are between names."""
        return True in self._origins

    @property
    def given(self) -> int:
        """The arcs read so far, repeated ones included."""
        return self.sorter.given + self._waiting.count

    def size(self, symmetrize: bool = False) -> tuple[int, int, bool]:
        """Return about the most nodes and arcs so far, and whether there are weights."""
        nodes = self._names.count if self.named else self._with_unsorted(self._ids.count())
        arcs = max(self.given, self._sent + self._waiting.count) + self._rest.arcs
        return nodes + self._rest.nodes, arcs * (1 + symmetrize), self._weighting.kind != "none"

    def _with_unsorted(self, count: int) -> int:
        """Allow for the arcs that are being sorted, whose ids the set has yet to get."""
        return (
            count * max(self._sent, self.sorter.given) // self.sorter.given
            if self.sorter.given
            else count
        )

    def _measure_rest(self, events: Generator[tuple[str, Event]]) -> bool:
        """Read to the end, and tell the budget of the tables that all the input needs."""
        if inspect.getgeneratorstate(events) == inspect.GEN_RUNNING:
            return False
        rest, keys, expect = self._rest, self._ids.keys(), self._job.store.budget.expect
        rest.words.add(keys)
        for _, event in events:
            rest.add(event)
        words = rest.words.estimate + self._with_unsorted(len(keys)) - len(keys)
        expect(ID_SET, lambda: NodeSet.most_bytes(words))
        expect(RUN_INDEX, lambda: index_bytes(self.size(symmetrize=True)[1]))
        expect(NAME_MAP, lambda: BYTES_PER_RANK * (self._names.labelled + rest.labels))
        return True

    def _note_origin(self, named: bool, origin: str) -> None:
        self._origins.setdefault(named, origin)
        if named:
            # Provisional numbers are not ids.
            self.sorter.nodes = None
        if len(self._origins) > 1:
            raise InputError(
                f"{self._origins[True]} has names for nodes, but {self._origins[False]} has "
                "integer ids; if all inputs are edge lists, use --node-type name or --node-type int"
            )

    def _add_nodes(self, ids: range | IntArray) -> None:
        if isinstance(ids, range):
            self._job.store.claim(ID_SET, len(ids))
        self.sorter.add_ids(bitmap_of_range(ids) if isinstance(ids, range) else bitmap_of(ids))

    def _numbered(self, named: NamedArcs, origin: str) -> Iterator[Arcs]:
        """Number the ends of arcs, and yield the arcs that cannot wait."""
        note_job_size(arcs=self.given + named.sources.size)
        values = self._weighting.values_for(named.values, named.sources.size, origin)
        if not named.sources.size:
            return
        for rows, (sources, targets) in self._names.number(named[:2], named.condensed):
            arcs = Arcs(sources, targets, None if values is None else values[rows])
            numbers = range(self._names.first, self._names.count)
            if not (self._local and self._waiting.keep(arcs, numbers)):
                sources += numbers.start
                targets += numbers.start
                self._sent += len(sources)
                yield arcs

    def _weighted(self, arcs: Arcs, origin: str) -> Arcs:
        note_job_size(arcs=self.given + len(arcs.sources))
        values = self._weighting.values_for(arcs.values, len(arcs.sources), origin)
        return arcs._replace(values=values)

    def _arcs(
        self, events: Iterable[tuple[str, Event]], advance: Callable[[int], object]
    ) -> Iterator[Arcs]:
        for origin, event in events:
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
            if self._options.transpose and isinstance(event, Arcs | NamedArcs):
                event = _reversed(event)
            if isinstance(event, Arcs):
                self._sent += len(event.sources)
                yield self._weighted(event, origin)
            elif isinstance(event, NamedArcs):
                yield from self._numbered(event, origin)
            elif isinstance(event, NamedNodes):
                self._names.add_nodes(event.names)
            elif isinstance(event, Nodes | Labels):
                self._add_nodes(event.ids)
            if isinstance(event, Labels):
                self._names.add_labels(event.ids, event.names)

    def sort(
        self, parts: Iterable[Part], advance: Callable[[int], object]
    ) -> Iterator[SortedBatch]:
        """Read inputs, and yield their arcs as runs, each of which the caller must keep."""
        if self._declared is not None:
            parts = chain([("--nodes", [Nodes(range(self._declared))])], parts)
        events = (
            (origin, event)
            for origin, part in parts
            for event in by_host(part, self._options, origin)
        )
        budget = self._job.store.budget
        budget.measure_rest = partial(self._measure_rest, events)
        yield from self.sorter.sort(self._arcs(events, advance))
        budget.measure_rest = None

    def worker_result(self) -> WorkerResult:
        """Return all that was read, for another process to `absorb`."""
        self._names.spill()
        return WorkerResult(
            runs=self.sorter.runs,
            given=self.sorter.given,
            ids=self._ids.joined(),
            names=self._names.spilled,
            labelled=self._names.labelled,
            origins=self._origins,
            weight_origins=self._weighting.origins,
            notes=self._job.reporter.notes,
            revisits=self._revisits.exported(),
        )

    def absorb(self, result: WorkerResult) -> None:
        """Take what another process read."""
        # The inputs that are left are the workers', and cannot be measured here.
        self._job.store.budget.measure_rest = bool
        for note in result.notes:
            self._job.reporter.note(note)
        self._revisits.absorb(result.revisits)
        for named, origin in result.origins.items():
            self._note_origin(named, origin)
        for kind, origin in result.weight_origins.items():
            self._weighting.note(kind, origin)
        self._names.absorb(result.names, result.labelled)
        self.sorter.given += result.given
        if not self.named:
            self.sorter.runs += result.runs
            self.sorter.add_ids(result.ids)
        elif result.names:
            shift = self._names.count - result.names[-1].numbers.stop
            for _, numbers in result.names:
                self._workers_runs[numbers.start + shift] = result.runs, numbers.start

    def _provisional_lists(self, numbers: range) -> Iterator[ValuedLists]:
        """Yield the sorted arcs of one table of names, between places in that table."""
        runs, first = self._workers_runs.pop(numbers.start, (self.sorter.runs, numbers.start))
        sorter = Sorter(self._job.store, self._job.workers, repeats=self.sorter.repeats)
        sorter.runs = [
            run
            for run in runs
            if run.layout.first_arc[0] < first + len(numbers) and run.layout.last_arc[0] >= first
        ]
        return sorter.lists(Ranking.dense(len(numbers) if sorter.runs else 0, first), final=False)

    def _named_graph(self) -> SortedGraph:
        job = self._job
        with job.reporter.phase("sorting names", self._names.count, "name") as advance:
            naming, nodes, tables = self._names.rank(job.workers, advance)
        final = Sorter(job.store, job.workers, repeats=self.sorter.repeats)
        with job.reporter.phase("ranking", self.given, "arc") as advance:
            for numbers, ranks in tables:
                final.add(self._waiting.drain(numbers.start, ranks, advance))
                pieces = advancing(self._provisional_lists(numbers), advance)
                final.add_lists(pieces, partial(mapped_arcs, ranks))
                self.sorter.drop(before=numbers.stop)
        ranking = Ranking.dense(nodes)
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
        self._job.store.budget.measure_rest = None
        self._revisits.finish()
        return self._graph()._replace(revisited=self._revisits.uncaptured)

    def _graph(self) -> SortedGraph:
        if self.named:
            return self._named_graph()
        claim = partial(self._job.store.claim, ID_SET)
        ranking, naming, sorter = self._ids.ranking(claim), None, self.sorter
        if self._declared is not None and ranking.size > self._declared:
            raise InputError(f"the input has an id of {self._declared} or more, beyond --nodes")
        if self._names.labelled:
            naming = self._names.attach(ranking)
        return SortedGraph(
            ranking,
            naming,
            partial(sorter.lists, ranking),
            sorter.given,
            sorter.drop,
            self._weighting.kind,
        )
