"""The graph as Python programs see it."""

from __future__ import annotations

import logging
import operator
import os
import sys
import threading
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, Self, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from graphzip.algorithms import components, degrees, harmonic, pagerank, paths, selection
from graphzip.algorithms.callable_path import CallablePath
from graphzip.algorithms.visits import visit_from
from graphzip.algorithms.work import Resources
from graphzip.errors import GraphzipError, OptionError, UnknownNodeError
from graphzip.kernels import Runner, compiled
from graphzip.kernels.arrays import IntArray, join_ints
from graphzip.nodes.ids import ABSENT, MAX_ID
from graphzip.nodes.names import Names, name_bytes
from graphzip.storage import convert
from graphzip.storage.backlinks import SCAN_NOTE, ScannedPredecessors, backward
from graphzip.storage.file import GraphFile
from graphzip.storage.opening import open_graph
from graphzip.storage.ranked import Ranked, RunnerChoice
from graphzip.storage.series.series import Series
from graphzip.storage.series.snapshot import Snapshot
from graphzip.storage.shortcut import SHORTCUT_FAULTS, prepare_shortcut
from graphzip.values.lists import ValuedLists

#: An id, or a name as text or as bytes.
Node = int | np.integer[Any] | str | bytes

_INTERPRETER_SECONDS = 0.02


def _texts(names: list[bytes]) -> list[str]:
    return [name.decode(errors="surrogateescape") for name in names]


class Batch(NamedTuple):
    """Some lists: `nodes[i]` has the successors `indices[indptr[i]:indptr[i + 1]]`."""

    nodes: IntArray
    indptr: IntArray
    indices: IntArray


class Graph:
    """An open `.grz` file. Threads may share it, and it can be pickled for worker processes.

    A node is given by its id or, in a graph with names, by its name. Arrays always hold ids, and
    lists come sorted by id. A node that the graph lacks raises UnknownNodeError.
    """

    def __init__(self, path: str | os.PathLike[str], *, at: str | None = None) -> None:
        self._path = os.path.abspath(os.fsdecode(path))
        file = open_graph(self._path, at)
        forward = Ranked(file, file.successors)
        self._directions: tuple[Ranked, Ranked | ScannedPredecessors] | None = (
            forward,
            backward(forward),
        )
        self._ids, self._runner, self._warned = file.ids, RunnerChoice(_INTERPRETER_SECONDS), False
        self.num_nodes, self.num_arcs = file.nodes, file.about.arcs
        self._shortcuts = threading.local()
        self.has_names, self.has_weights = file.about.named, file.has_weights
        #: In a series, the labels of all its snapshots, and that of the one that answers.
        self.snapshots = list(file.series.labels) if isinstance(file, Snapshot) else []
        self.at = file.entry.label if isinstance(file, Snapshot) else None

    def _direction(self, reverse: bool) -> Any:
        if self._directions is None:
            raise ValueError(f"{self.path} is closed")
        found = self._directions[reverse]
        if reverse and isinstance(found, ScannedPredecessors) and not self._warned:
            self._warned = True
            logging.getLogger("graphzip").warning("%s %s", self.path, SCAN_NOTE)
        return found

    @property
    def _forward(self) -> Ranked:
        forward: Ranked = self._direction(False)
        return forward

    @property
    def _names(self) -> Names:
        names = self._forward.file.names
        if names is None:
            raise UnknownNodeError(f"{self.path} has no names; its nodes are integers")
        return names

    def close(self) -> None:
        """Let go of the file. Arrays that queries returned stay valid."""
        self._directions, self._shortcuts = None, threading.local()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        at = "" if self.at is None else f" at {self.at!r}"
        return f"<graphzip.Graph {self.path!r}{at}: {self.num_nodes} nodes, {self.num_arcs} arcs>"

    def __getstate__(self) -> tuple[Any, ...]:
        state = self._path, self._forward.file.container.digest
        return state if self.at is None else (*state, self.at)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        Graph.__init__(self, state[0], at=state[2] if len(state) > 2 else None)
        if self._forward.file.container.digest != state[1]:
            raise GraphzipError(f"{self.path} has been replaced since it was opened")

    def _find(self, node: Node, run: Runner) -> int:
        if isinstance(node, str | bytes):
            return self._names.rank(name_bytes(node), run)
        return self._ids.rank(operator.index(node))

    def _rank(self, node: Node, run: Runner) -> int:
        rank = self._ids.rank(node) if type(node) is int else self._find(node, run)
        if rank == ABSENT:
            raise UnknownNodeError(f"{self.path} has no node {node!r}")
        return rank

    def _ranks(self, nodes: Any) -> IntArray:
        if isinstance(nodes, str | bytes):
            raise TypeError("expected a sequence of nodes, not one name")
        given = nodes if isinstance(nodes, np.ndarray) else list(nodes)
        if len(given) and all(isinstance(node, str | bytes) for node in given):
            ranks = self._names.ranks(list(map(name_bytes, given)))
        elif (ids := np.asarray(given)).ndim != 1:
            raise TypeError("expected a flat sequence of nodes")
        elif ids.dtype.kind in "iu" and ids.max(initial=0) <= MAX_ID:
            ranks = self._ids.ranks(ids.astype(np.int64, copy=False))
        else:
            ranks = np.array([self._find(node, compiled) for node in given], np.int64)
        if ranks.min(initial=0) == ABSENT:
            raise UnknownNodeError(f"{self.path} has no node {given[int(ranks.argmin())]}")
        return ranks

    def __contains__(self, node: object) -> bool:
        if not isinstance(node, int | np.integer | str | bytes):
            return False
        if isinstance(node, str | bytes) and not self.has_names:
            return False
        with self._runner as run:
            return self._find(node, run) != ABSENT

    def _list(self, node: Node, reverse: bool) -> Any:
        if self._runner.run is compiled and type(node) is int:
            direction = self._direction(reverse)
            found = direction.successors(self._rank(node, compiled), compiled)
            if isinstance(direction, Ranked):
                prepare_shortcut(self._shortcuts, "backward" if reverse else "forward", direction)
            return self._ids.ids(np.array(found))
        with self._runner as run:
            found = self._direction(reverse).successors(self._rank(node, run), run)
            if isinstance(node, str | bytes):
                names = self._names.few(found, run)
                return names if isinstance(node, bytes) else _texts(names)
            return np.array([self._ids.id(rank) for rank in found], np.int64)

    @overload
    def successors(self, node: int | np.integer[Any]) -> IntArray: ...
    @overload
    def successors(self, node: str) -> list[str]: ...
    @overload
    def successors(self, node: bytes) -> list[bytes]: ...
    def successors(self, node: Node) -> Any:
        """Return the nodes that `node` points to: ids for an id, and names for a name."""
        if type(node) is int:
            # This is written out, here and in `predecessors`: a call would add a tenth to the time.
            try:
                write, pins, copies = self._shortcuts.forward
                if (found := copies[write(pins, node)]()) is not None:
                    return found
            except SHORTCUT_FAULTS:
                pass
        elif isinstance(node, np.integer):
            return self.successors(int(node))
        return self._list(node, False)

    @overload
    def predecessors(self, node: int | np.integer[Any]) -> IntArray: ...
    @overload
    def predecessors(self, node: str) -> list[str]: ...
    @overload
    def predecessors(self, node: bytes) -> list[bytes]: ...
    def predecessors(self, node: Node) -> Any:
        """Return the nodes that point to `node`. Without stored predecessors, this scans."""
        if type(node) is int:
            try:
                write, pins, copies = self._shortcuts.backward
                if (found := copies[write(pins, node)]()) is not None:
                    return found
            except SHORTCUT_FAULTS:
                pass
        elif isinstance(node, np.integer):
            return self.predecessors(int(node))
        return self._list(node, True)

    def degree(self, node: Node) -> int:
        """Return the outdegree of `node`."""
        with self._runner as run:
            return self._forward.degree(self._rank(node, run), run)

    def has_edge(self, source: Node, target: Node) -> bool:
        """Tell whether there is an arc from `source` to `target`."""
        with self._runner as run:
            return self._forward.has_edge(self._rank(source, run), self._rank(target, run), run)

    def weights(self, node: Node) -> NDArray[Any]:
        """Return the weights of the arcs from `node`, in the order of `successors(node)`."""
        with self._runner as run:
            _, weights = self._forward.weighted_list(self._rank(node, run), run)
        return np.array(weights, self._forward.file.weight_type)

    def weight(self, source: Node, target: Node) -> int | float | None:
        """Return the weight of the arc from `source` to `target`, or None if there is no arc."""
        with self._runner as run:
            return self._forward.weight(self._rank(source, run), self._rank(target, run), run)

    def history(self, source: Node, target: Node, weights: bool = False) -> dict[str, Any]:
        """Tell for each snapshot's label whether it has an arc, or its weight there or None.

        A node may be of any snapshot. But the id of a named node is that in this snapshot.
        """
        file = self._forward.file
        series = file.series if isinstance(file, Snapshot) else Series(file)
        if weights:
            file.require_weights()
        with self._runner as run:
            start, end = (self._union_rank(series, node, run) for node in (source, target))
            found = series.weights_of(series.history_of(start, end, run))
        answers = found if weights else [each is not None for each in found]
        return dict(zip(series.labels, answers, strict=True))

    def _union_rank(self, series: Series, node: Node, run: Runner) -> int:
        union, file = series.union, self._forward.file
        if isinstance(node, str | bytes):
            rank = (union.names or self._names).rank(name_bytes(node), run)
        elif union.names and isinstance(file, Snapshot):
            return file.union_rank(self._rank(node, run))
        else:
            rank = union.ids.rank(operator.index(node))
        if rank == ABSENT:
            raise UnknownNodeError(f"{self.path} has no node {node!r}")
        return rank

    def weights_many(self, nodes: ArrayLike) -> tuple[IntArray, NDArray[Any]]:
        """Return `indptr, weights`, which match the `indptr, indices` of `successors_many`."""
        lists = self._forward.weighted_lists(self._ranks(nodes))
        assert lists.values is not None
        return lists.indptr, lists.values

    def successors_many(self, nodes: ArrayLike) -> tuple[IntArray, IntArray]:
        """Return `indptr, indices`: `nodes[i]` points to `indices[indptr[i]:indptr[i + 1]]`."""
        indptr, ranks = self._forward.lists(self._ranks(nodes))
        return indptr, self._ids.ids(ranks)

    def predecessors_many(self, nodes: ArrayLike) -> tuple[IntArray, IntArray]:
        """Do `successors_many` on the transpose, with at most one scan."""
        indptr, ranks = self._direction(True).lists(self._ranks(nodes))
        return indptr, self._ids.ids(ranks)

    def degrees(self, nodes: ArrayLike) -> IntArray:
        """Return the outdegree of each node."""
        return self._forward.degrees(self._ranks(nodes))

    def has_edges(self, sources: ArrayLike, targets: ArrayLike) -> NDArray[np.bool_]:
        """Tell for each pair whether there is an arc."""
        source_ranks, target_ranks = self._ranks(sources), self._ranks(targets)
        if len(source_ranks) != len(target_ranks):
            raise ValueError("sources and targets differ in length")
        return self._forward.has_edges(source_ranks, target_ranks).astype(np.bool_)

    def nodes(
        self, *, orphans: bool = False, dead_ends: bool = False, host: str | bytes | None = None
    ) -> IntArray:
        """Return in increasing order the ids that meet every condition given; by default, all."""
        if not (orphans or dead_ends or host is not None):
            return self._ids.ids(np.arange(self.num_nodes)).copy()
        batches = selection.select_nodes(self._forward, Resources(), orphans, dead_ends, host)
        return self._ids.ids(join_ints(list(batches)))

    def ids(self, names: Any) -> IntArray:
        """Return the id of each name."""
        return self._ids.ids(self._ranks(names))

    def names(self, nodes: ArrayLike) -> list[str]:
        """Return the name of each id. Bytes that are not UTF-8 become surrogate escapes."""
        return _texts(self._names.many(self._ranks(nodes)).tolist())

    def with_prefix(self, prefix: str | bytes) -> IntArray:
        """Return the ids of the names that start with `prefix`, in the order of the names."""
        with self._runner as run:
            positions = self._names.dictionary.with_prefix(name_bytes(prefix), run)
        return self._ids.ids(self._names.ranks_at(positions))

    def _visit(self, root: Node | None, deep: bool, depth: int | None) -> tuple[IntArray, IntArray]:
        if depth is not None and operator.index(depth) < 0:
            raise OptionError(f"depth {depth} is negative")
        first = 0 if root is None else self._rank(root, compiled)
        roots = range(first, self.num_nodes if root is None else first + 1)
        batches = list(visit_from(self._forward, roots, deep, depth))
        ranks, depths = (join_ints([batch[column] for batch in batches]) for column in (0, 1))
        return self._ids.ids(ranks), depths

    def bfs(self, root: Node | None = None, depth: int | None = None) -> tuple[IntArray, IntArray]:
        """Return the ids in breadth-first order from `root`, and their depths, up to `depth`.

        With no root, visit the whole graph, starting again from the least id not yet visited.
        """
        return self._visit(root, False, depth)

    def dfs(self, root: Node | None = None, depth: int | None = None) -> tuple[IntArray, IntArray]:
        """Do as `bfs`, in depth-first preorder. A depth is that in the tree of the visit."""
        return self._visit(root, True, depth)

    @property
    def path(self) -> CallablePath:
        """The file's path. `path(source, target)` returns a shortest path, empty if none exists."""
        return CallablePath(self._path, self._shortest_path)

    @path.setter
    def path(self, text: str) -> None:
        self._path = text

    def _shortest_path(self, source: Node, target: Node) -> IntArray | list[str] | list[bytes]:
        ends = self._rank(source, compiled), self._rank(target, compiled)
        ranks = paths.shortest_path(self._forward, *ends)
        if not isinstance(source, str | bytes):
            return self._ids.ids(ranks)
        names = self._names.many(ranks).tolist()
        return names if isinstance(source, bytes) else _texts(names)

    def _marks(self, nodes: Any) -> NDArray[np.bool_] | None:
        if nodes is None:
            return None
        given = nodes if isinstance(nodes, str | bytes | np.ndarray) else list(nodes)
        if isinstance(nodes, Mapping) or any(isinstance(node, bool) for node in given):
            raise TypeError("expected a sequence of nodes, not a value for each node")
        return selection.marks(self._ranks(given), self.num_nodes)

    def pagerank(
        self,
        *,
        damping: float = pagerank.DAMPING,
        seeds: ArrayLike | None = None,
        weights: bool = False,
        threads: int | None = None,
        memory: int | str | None = None,
    ) -> NDArray[np.float64]:
        """Return the PageRank of each of `nodes()`. The surfer jumps to `seeds`, or to any node."""
        resources = Resources(threads, memory)
        return pagerank.pagerank(self._forward, resources, damping, self._marks(seeds), weights)

    def harmonic(
        self,
        *,
        registers: int | None = None,
        threads: int | None = None,
        memory: int | str | None = None,
    ) -> NDArray[np.float64]:
        """Return an estimate of the harmonic centrality of each of `nodes()`."""
        return harmonic.harmonic(self._forward, Resources(threads, memory), registers)

    def indegrees(self, *, threads: int | None = None, memory: int | str | None = None) -> IntArray:
        """Return the number of arcs to each of `nodes()`."""
        return degrees.indegrees(self._forward, Resources(threads, memory))

    def ranking(
        self, scores: ArrayLike, *, top: int | None = None, only: ArrayLike | None = None
    ) -> tuple[IntArray, NDArray[Any]]:
        """Return ids and their scores, best first, given a score for each of `nodes()`."""
        table = selection.as_scores(scores, self.num_nodes)
        ranks = selection.best_first(table, top, self._marks(only))
        return self._ids.ids(ranks), table[ranks]

    def components(
        self,
        strong: bool = False,
        *,
        threads: int | None = None,
        memory: int | str | None = None,
        tmp_dir: str | os.PathLike[str] | None = None,
    ) -> IntArray:
        """Return the component of each of `nodes()`, numbered from 0 by falling size."""
        return components.components(self._forward, Resources(threads, memory, tmp_dir), strong)

    def scan(self) -> Iterator[Batch]:
        """Yield every list once, in batches, in the order stored: by id unless reordered."""
        forward = self._forward

        def batch(lists: ValuedLists) -> Batch:
            ranks = forward.outer(np.arange(lists.first, lists.first + lists.rows))
            targets = forward.outer_lists(lists).indices
            return Batch(self._ids.ids(ranks), lists.indptr, self._ids.ids(targets))

        return forward.scan_values(batch, with_weights=False)

    def to_scipy(self) -> Any:
        """Return a `csr_array` of weights or Booleans, whose row and column i are `nodes()[i]`."""
        return convert.to_scipy(self._forward)

    def to_networkx(self, ids: bool = False) -> Any:
        """Return a `networkx.DiGraph`, of names if there are any and `ids` is false."""
        nodes = self.nodes()
        labels = self.names(nodes) if self.has_names and not ids else nodes.tolist()
        return convert.to_networkx(self._forward, labels)

    def stat(self) -> dict[str, Any]:
        """Return what `graphzip stat --json` prints."""
        return self._forward.file.summary()


# Pickles made by release 1.0.0 look for Graph and Batch in a module `graphzip.graph.api`.
api = sys.modules[f"{__name__}.api"] = sys.modules[__name__]


def open_file_of(graph: Graph) -> GraphFile:
    """Return the file that a graph has open, which its path may no longer lead to."""
    return graph._forward.file
