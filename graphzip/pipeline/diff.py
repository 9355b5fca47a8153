"""`diff`: what changed from one graph to another, as counts and as lines sorted by node."""

from __future__ import annotations

import contextlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, NamedTuple

import numpy as np

from graphzip.algorithms.differences import MISSING, aligned, differing_arcs
from graphzip.container.atomic import Outputs
from graphzip.errors import GraphzipError, OptionError
from graphzip.formats.numbers.spell import number_texts
from graphzip.formats.writers.lines import escaped, tabbed_lines
from graphzip.kernels.arrays import IntArray
from graphzip.nodes import escapes
from graphzip.nodes.texts import Texts
from graphzip.pipeline.job import Job, start_job
from graphzip.pipeline.joint import join_nodes, joint_lists, stored_graph
from graphzip.pipeline.resources.budget import SERIES_TABLES, Budget
from graphzip.pipeline.resources.report import Reporter
from graphzip.pipeline.segments import task_bytes
from graphzip.storage.file import GraphFile
from graphzip.storage.opening import graph_at
from graphzip.storage.series.series import Series
from graphzip.storage.series.snapshot import Snapshot
from graphzip.values.lists import ValuedLists

COUNTS = ("arcs_added", "arcs_removed", "arcs_changed", "nodes_added", "nodes_removed")
_SIGNS = Texts.of([b"+", b"-", b"~"])
_ADDED, _REMOVED, _CHANGED = range(3)
#: The lines that are made at a time.
_BATCH = 1 << 15


@dataclass(frozen=True)
class DiffOptions:
    """Each field is the command-line option of that name."""

    from_label: str | None = None
    to_label: str | None = None
    nodes: bool = False
    ids: bool = False
    threads: int | None = None
    memory: int | str | None = None
    tmp_dir: str | None = None
    force: bool = False


def _opened(source: str | GraphFile, options: DiffOptions) -> GraphFile:
    """Return a whole file, and not one snapshot of it."""
    if isinstance(source, str):
        return GraphFile.open(source, options.tmp_dir)
    return source.series.union if isinstance(source, Snapshot) else source


def _open_both(
    old: str | GraphFile, new: str | GraphFile | None, options: DiffOptions, reporter: Reporter
) -> tuple[GraphFile, GraphFile]:
    if old == new == "-":
        raise OptionError("standard input can be read only once")
    file = _opened(old, options)
    if new is not None:
        return graph_at(file, options.from_label), graph_at(_opened(new, options), options.to_label)
    if not file.about.snapshots:
        raise OptionError(f"{file.name} has no snapshots; name a second file to compare it with")
    series = Series(file)
    later = series.place_of(options.to_label)
    earlier = later - 1 if options.from_label is None else series.place_of(options.from_label)
    if earlier < 0:
        reporter.note(f"{file.name} has no snapshot before {series.labels[0]!r} to compare it with")
    return Snapshot(series, max(earlier, 0)), Snapshot(series, later)


def _is_by_name(old: GraphFile, new: GraphFile, ids: bool) -> bool:
    named, unnamed = (old, new) if old.about.named else (new, old)
    if ids or not named.about.named:
        return False
    if unnamed.nodes and not unnamed.about.named:
        raise GraphzipError(
            f"{named.name} has names and {unnamed.name} has none; use --ids to compare their ids"
        )
    return True


class _Side(NamedTuple):
    file: GraphFile
    #: The file's rank of each joint node, or MISSING.
    ranks: IntArray


def _side(file: GraphFile, places: IntArray, size: int) -> _Side:
    ranks = np.full(size, MISSING)
    ranks[places] = np.arange(len(places))
    return _Side(file, ranks)


class _Spelling:
    """Writes joint nodes, each as the new file has it or else as the old one does."""

    def __init__(self, old: _Side, new: _Side, by_name: bool) -> None:
        self._old, self._new, self._by_name = old, new, by_name
        names = [side.file.names for side in (old, new)] if by_name else []
        self.escapes = any(each.dictionary.has_breaks for each in names if each)

    def _of_side(self, side: _Side, nodes: IntArray) -> Texts:
        if not len(nodes):
            return Texts.of([])
        if self._by_name and side.file.names:
            return side.file.names.many(side.ranks[nodes])
        return number_texts(side.file.ids.ids(side.ranks[nodes]))

    def texts(self, nodes: IntArray) -> Texts:
        """Return each node as text."""
        distinct, rows = np.unique(nodes, return_inverse=True)
        is_gone = self._new.ranks[distinct] == MISSING
        parts = (
            self._of_side(self._new, distinct[~is_gone]),
            self._of_side(self._old, distinct[is_gone]),
        )
        places = np.where(is_gone, parts[0].size + is_gone.cumsum(), (~is_gone).cumsum()) - 1
        texts = Texts.joined(list(parts))
        return (escaped(texts) if self.escapes else texts).take(places[rows])


class _Changes(NamedTuple):
    """Arcs that differ. The weights are those of the changed ones."""

    kinds: IntArray
    sources: IntArray
    targets: IntArray
    weights: list[Texts]


def _changes(pair: tuple[ValuedLists, ValuedLists]) -> _Changes:
    lists, *places = differing_arcs(*pair)
    kinds = np.select([each == MISSING for each in places], [_ADDED, _REMOVED], _CHANGED)
    changed, weights = np.flatnonzero(kinds == _CHANGED), []
    for side, arcs in zip(pair, places, strict=True) if len(changed) else ():
        assert side.values is not None
        texts = number_texts(side.values[arcs[changed]])
        starts, stops = np.zeros((2, len(kinds)), np.int64)
        starts[changed], stops[changed] = texts.starts, texts.stops
        weights.append(Texts(texts.data, starts, stops))
    return _Changes(kinds, lists.sources(), lists.indices, weights)


def _arc_lines(changes: _Changes, spelling: _Spelling) -> Iterator[memoryview]:
    for start in range(0, len(changes.kinds), _BATCH):
        part = slice(start, start + _BATCH)
        nodes = [spelling.texts(each[part]) for each in (changes.sources, changes.targets)]
        weights = [each.take(part) for each in changes.weights]
        yield tabbed_lines([_SIGNS.take(changes.kinds[part]), *nodes], weights).data


def _node_lines(old: _Side, new: _Side, spelling: _Spelling) -> Iterator[memoryview]:
    nodes = np.flatnonzero((old.ranks == MISSING) | (new.ranks == MISSING))
    for start in range(0, len(nodes), _BATCH):
        part = nodes[start : start + _BATCH]
        signs = _SIGNS.take(np.where(old.ranks[part] == MISSING, _ADDED, _REMOVED))
        yield tabbed_lines([signs, spelling.texts(part)], []).data


def _compare(
    files: tuple[GraphFile, GraphFile], out: IO[bytes] | None, options: DiffOptions, job: Job
) -> dict[str, int]:
    by_name, weighted = _is_by_name(*files, options.ids), all(each.has_weights for each in files)
    for file in files:
        if file.has_weights and not weighted:
            job.reporter.note(f"only {file.name} has weights, so weights are not compared")
    job.store.claim(SERIES_TABLES, sum(file.series_bytes for file in files))
    graphs = [stored_graph(file, job, by_name, weighted) for file in files]
    joint = join_nodes(graphs[0], graphs[1], job)
    size, places = joint.ranking.size, (joint.old, joint.new)
    old, new = (_side(file, each, size) for file, each in zip(files, places, strict=True))
    spelling, kinds = _Spelling(old, new, by_name), Counter[int]()
    olds, news = (joint_lists(*each, size, job) for each in zip(graphs, places, strict=True))
    pairs = aligned(olds, job.tracked("comparing", news, files[1].about.arcs))
    for changes in job.pool.map(_changes, pairs):
        kinds.update(dict(enumerate(np.bincount(changes.kinds).tolist())))
        if out and not options.nodes:
            out.writelines(_arc_lines(changes, spelling))
    if out and options.nodes:
        out.writelines(_node_lines(old, new, spelling))
    counts = [
        kinds[_ADDED],
        kinds[_REMOVED],
        kinds[_CHANGED],
        size - files[0].nodes,
        size - files[1].nodes,
    ]
    if out and spelling.escapes and any(counts):
        job.reporter.note(escapes.NOTE)
    return dict(zip(COUNTS, counts, strict=True))


def diff(
    old: str | GraphFile,
    new: str | GraphFile | None,
    output: str | IO[bytes] | None,
    options: DiffOptions,
    reporter: Reporter,
) -> dict[str, int]:
    """Compare two files, or two snapshots of `old`. Return the counts, and write any lines."""
    files = _open_both(old, new, options, reporter)
    # Both files are decoded at once, and a series always with its histories.
    budget = Budget(options.memory, options.threads, max(task_bytes(f.codec, True) for f in files))
    paths = tuple(each if isinstance(each, str) else each.name for each in (old, new) if each)
    with contextlib.ExitStack() as stack:
        outputs = stack.enter_context(Outputs(options.force, paths))
        out = (
            outputs.open(output) if isinstance(output, str) else output and outputs.checked(output)
        )
        job = stack.enter_context(start_job(budget, options.tmp_dir, reporter))
        return _compare(files, out, options, job)
