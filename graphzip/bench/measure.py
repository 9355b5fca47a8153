"""Measure one codec on one graph, on one thread."""

from __future__ import annotations

import copy
import io
from collections import deque
from collections.abc import Iterator
from functools import partial

import numpy as np

from graphzip.algorithms.visits import visit_from
from graphzip.bench.results import Figures, WrongAnswerError
from graphzip.bench.subject import Subject
from graphzip.bench.timing import Timing, time_queries, time_task
from graphzip.bits.lists import Lists
from graphzip.codecs import Codec, IndexedCodec
from graphzip.codecs.reader import STATE_BUDGET
from graphzip.formats.events import ReadOptions
from graphzip.kernels.arrays import IntArray, join_ints, offsets_of
from graphzip.pipeline.arcsort.node_set import Ranking
from graphzip.pipeline.compress import compress
from graphzip.pipeline.job import start_job
from graphzip.pipeline.options import BuildOptions
from graphzip.pipeline.resources.budget import Budget
from graphzip.pipeline.resources.report import Reporter
from graphzip.pipeline.segments import task_bytes
from graphzip.pipeline.sorted_graph import SortedGraph
from graphzip.pipeline.write.assemble import assemble
from graphzip.pipeline.write.reorder import reordered
from graphzip.storage.file import GraphFile
from graphzip.storage.ranked import Ranked
from graphzip.values.lists import ValuedLists

#: Visits cannot be cut short. They are left out if one list takes longer than the first, and a
#: list for every node would take longer than the second times `--seconds`.
SLOW_LIST_SECONDS, VISIT_PATIENCE = 100e-6, 10

WHOLE_SEGMENTS = (
    "decodes a whole segment for each random list or edge test; a visit decodes each segment once"
)
NO_VISITS = "visits are left out, because its lists are too slow for them; raise --seconds"
NO_ROOM = "visits are left out, because its decoded segments do not all stay in memory"


def _in_the_order_asked(codec: Codec) -> Codec:
    """Some codecs sort a batch so as to decode each block once, which no lone query can do."""
    kind, unsorted = type(codec), copy.copy(codec)
    unsorted.__class__ = type(kind.__name__, (kind,), {"sorts_batches": False})
    return unsorted


def _encode(graph: Lists, options: BuildOptions) -> None:
    """Go from sorted lists to the bytes of a file, through the codec's ordering if it has one."""
    budget = Budget(options.memory, 1, task_bytes(options.codec))
    with start_job(budget, options.read.tmp_dir, Reporter()) as job:
        ranking, arcs = Ranking.dense(graph.rows), len(graph.indices)
        whole = ValuedLists(*graph)
        lists = SortedGraph(ranking, None, lambda: iter([whole]), arcs, lambda: None)
        if options.codec.order:
            lists = reordered(lists, whole, options.codec.order, job)
        assemble(io.BytesIO(), lists, options, job)


class _Trial:
    """The ways to read one file."""

    def __init__(self, subject: Subject, file: GraphFile) -> None:
        self.workload, self.seconds = subject.workload, subject.options.seconds
        self.file, self.graph = file, Ranked(file, file.successors)
        self.indexed = isinstance(file.codec, IndexedCodec)

    def reader(self) -> Ranked:
        """A codec without an index keeps what it decodes, so it gets a reader that has nothing."""
        return self.graph if self.indexed else Ranked(self.file, self.file.successors)

    def scan(self) -> Iterator[tuple[IntArray, tuple[IntArray, IntArray]]]:
        def in_ranks(lists: ValuedLists) -> tuple[IntArray, tuple[IntArray, IntArray]]:
            nodes = self.graph.outer(np.arange(lists.first, lists.first + lists.rows))
            return nodes, (lists.indptr, self.graph.outer_lists(lists).indices)

        return self.graph.scan_values(in_ranks, with_weights=False)

    def check_round_trip(self) -> None:
        met = np.zeros(self.workload.nodes, np.bool_)
        for nodes, lists in self.scan():
            self.workload.check_lists(nodes, lists, "the round trip")
            met[nodes] = True
        if not met.all():
            raise WrongAnswerError("the round trip lost nodes")

    def warm_up(self) -> None:
        """Do what a process does only once: load the query kernels, and open indexed segments."""
        ends = np.array(self.file.successors.ends, np.int64)
        nodes = self.graph.outer(ends - 1 if self.indexed else ends[:1] - 1)
        self.graph.lists(nodes)
        self.graph.has_edges(nodes, nodes)

    def _lists(self, nodes: IntArray) -> tuple[IntArray, IntArray]:
        if self.indexed:
            return self.graph.lists(nodes)
        found = [self.reader().lists(node)[1] for node in nodes.reshape(-1, 1)]
        return offsets_of(np.array(list(map(len, found)))), join_ints(found)

    def _tests(self, sources: IntArray, targets: IntArray) -> IntArray:
        if self.indexed:
            return self.graph.has_edges(sources, targets)
        pairs = zip(sources.reshape(-1, 1), targets.reshape(-1, 1), strict=True)
        return join_ints([self.reader().has_edges(*pair) for pair in pairs])

    def time_lists(self) -> Timing:
        asked = self.workload.asked
        return time_queries(
            lambda part: self._lists(asked[part]),
            lambda part, lists: self.workload.check_lists(asked[part], lists, "random access"),
            len(asked),
            self.seconds,
        )

    def time_tests(self, sources: IntArray, targets: IntArray, truth: int) -> Timing:
        def check(_part: slice, answers: IntArray) -> None:
            if (answers != truth).any():
                raise WrongAnswerError("an edge test gave the wrong answer")

        return time_queries(
            lambda part: self._tests(sources[part], targets[part]),
            check,
            len(sources),
            self.seconds,
        )

    def _visit(self, roots: int, depth_first: bool, max_depth: int | None) -> None:
        deque(visit_from(self.reader(), range(roots), depth_first, max_depth), 0)

    def time_visit(self, depth_first: bool) -> Timing:
        self._visit(1, depth_first, 0)
        return time_task(partial(self._visit, self.file.nodes, depth_first, None), self.seconds)

    def against_visits(self, list_seconds: float) -> str | None:
        """Return the reason not to start a visit, if there is one."""
        if not self.indexed:
            decoded = 8 * (self.workload.graph.weight + 2 * len(self.file.successors.ends))
            return NO_ROOM if decoded > STATE_BUDGET else None
        limit = max(SLOW_LIST_SECONDS, VISIT_PATIENCE * self.seconds / self.file.nodes)
        return NO_VISITS if list_seconds > limit else None


def _build(subject: Subject, options: BuildOptions) -> GraphFile:
    path = subject.scratch("codec.grz")
    compress([subject.copy], path, options, Reporter())
    file = GraphFile.open(path)
    file.codec = _in_the_order_asked(options.codec)
    return file


def measure_codec(subject: Subject, codec: Codec) -> Figures:
    """Compress the graph, check all that is read back, and time each way to read it."""
    workload, seconds = subject.workload, subject.options.seconds
    read = ReadOptions(tmp_dir=subject.options.read.tmp_dir)
    options = BuildOptions(codec, read, threads=1, memory=subject.options.memory, force=True)
    # Building and checking also compile what encoding and scanning need.
    trial = _Trial(subject, _build(subject, options))
    trial.check_round_trip()
    summary = trial.file.summary()
    figures = Figures(summary["file_bytes"], summary["sections"]["lists"])
    times = figures.times
    for key, task in (
        ("encode_ns_per_arc", partial(_encode, workload.graph, options)),
        ("scan_ns_per_arc", lambda: deque(trial.scan(), 0)),
    ):
        times[key] = time_task(task, seconds).per(workload.arcs)
    trial.warm_up()
    times["successors_ns"] = trial.time_lists()
    times["has_edge_present_ns"] = trial.time_tests(*workload.present, 1)
    if len(workload.absent[0]):
        times["has_edge_absent_ns"] = trial.time_tests(*workload.absent, 0)
    if not trial.indexed:
        figures.notes.append(WHOLE_SEGMENTS)
    if reason := trial.against_visits(times["successors_ns"].median):
        figures.notes.append(reason)
    else:
        times["bfs_seconds"], times["dfs_seconds"] = map(trial.time_visit, (False, True))
    return figures
