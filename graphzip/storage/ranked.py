"""Queries in ranks: undo the ordering, give each thread its reader, and choose how kernels run."""

from __future__ import annotations

import threading
import time
from bisect import bisect_left
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, TypeVar

from graphzip.codecs.reader import Reader
from graphzip.kernels import Runner, compiled, interpreted
from graphzip.kernels.runner import anything_compiled
from graphzip.storage.file import GraphFile, SegmentTable

if TYPE_CHECKING:
    from graphzip.bits.lists import Lists
    from graphzip.kernels.arrays import IntArray
    from graphzip.parallel import Pool
    from graphzip.values.lists import ValueArray, ValuedLists
    from graphzip.values.reader import ValueReader

R = TypeVar("R")


class RunnerChoice:
    """Runs single queries in the interpreter until they have taken `seconds`, then compiled."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._since = 0.0
        #: Once this is `compiled`, it stays so.
        self.run: Runner = interpreted if seconds > 0 else compiled

    def use_compiled(self) -> None:
        """Run compiled from now on."""
        self.run = compiled

    def __enter__(self) -> Runner:
        """Start the clock on a query."""
        if anything_compiled():
            self.use_compiled()
        self._since = time.perf_counter()
        return self.run

    def __exit__(self, *_: object) -> None:
        self._seconds -= time.perf_counter() - self._since
        if self._seconds <= 0:
            self.use_compiled()


class Ranked:
    """One direction of a graph. Ranks must be in range."""

    def __init__(self, file: GraphFile, segments: SegmentTable) -> None:
        self.file, self.segments, self.order = file, segments, file.order
        self._local, self._mean_degree = threading.local(), file.about.arcs // max(file.nodes, 1)

    def reader(self, run: Runner = compiled) -> Reader:
        """Return this thread's reader, which speaks the numbering of the lists."""
        reader: Reader | None = getattr(self._local, "reader", None)
        if reader is None or reader.run is not run:
            reader = self._local.reader = self.file.new_reader(self.segments, run)
        return reader

    def value_reader(self, run: Runner = compiled) -> ValueReader:
        """Return this thread's reader of lists with their weights."""
        reader: ValueReader | None = getattr(self._local, "value_reader", None)
        if reader is None or reader.run is not run:
            self.file.require_weights()
            reader = self._local.value_reader = self.file.new_value_reader(self.segments, run)
        return reader

    def _number(self, rank: int, run: Runner) -> int:
        return self.order.position(rank, run) if self.order else rank

    def successors(self, rank: int, run: Runner) -> Any:
        """Return one list, as a sequence that the next query may overwrite."""
        if not self.order:
            return self.reader(run).successors(rank)
        found = self.reader(run).successors(self.order.position(rank, run))
        if run is interpreted:
            return sorted(self.order.value(node, run) for node in found)
        ranks = self.order.values[found]
        ranks.sort()
        return ranks.data

    def weighted_list(self, rank: int, run: Runner) -> tuple[list[int], list[Any]]:
        """Return one list and its weights."""
        found, words = self.value_reader(run).valued_list(self._number(rank, run))
        ranks, weights = found.tolist(), self._as_weights(words).tolist()
        if not self.order:
            return ranks, weights
        if run is interpreted:
            ranks = [self.order.value(node, run) for node in ranks]
        else:
            ranks = self.order.values[found].tolist()
        order = sorted(range(len(ranks)), key=ranks.__getitem__)
        return sorted(ranks), list(map(weights.__getitem__, order))

    def weight(self, source: int, target: int, run: Runner) -> int | float | None:
        """Return the weight of an arc, or None if there is no such arc."""
        found, words = self.value_reader(run).valued_list(self._number(source, run))
        wanted = self._number(target, run)
        at = bisect_left(found, wanted)
        return self._as_weights(words)[at] if at < len(found) and found[at] == wanted else None

    def _as_weights(self, words: Any) -> Any:
        return words.cast("B").cast(self.file.weight_type) if len(words) else words

    def degree(self, rank: int, run: Runner) -> int:
        """Return the length of one list."""
        return self.reader(run).degree(self._number(rank, run))

    def has_edge(self, source: int, target: int, run: Runner) -> bool:
        """Test one arc."""
        return self.reader(run).has_edge(self._number(source, run), self._number(target, run))

    def inner(self, ranks: IntArray) -> IntArray:
        """Return the numbers that the lists have for these ranks."""
        return self.order.positions[ranks] if self.order else ranks

    def outer(self, nodes: IntArray) -> IntArray:
        """Undo `inner`."""
        return self.order.values[nodes] if self.order else nodes

    def outer_lists(self, lists: ValuedLists) -> ValuedLists:
        """Turn the entries of lists into ranks, in increasing order."""
        return lists.renumbered(self.order.values) if self.order else lists

    def lists(self, ranks: IntArray) -> tuple[IntArray, IntArray]:
        """Return the lists of the ranks as `indptr, indices`."""
        from graphzip.values.lists import ValuedLists

        indptr, indices = self.reader().lists(self.inner(ranks), False, self._mean_degree)
        return indptr, self.outer_lists(ValuedLists(0, indptr, indices)).indices

    def weighted_lists(self, ranks: IntArray) -> ValuedLists:
        """Return the lists of the ranks, with their weights."""
        return self.outer_lists(self._inner_weighted_lists(self.inner(ranks)))

    def _inner_weighted_lists(self, nodes: IntArray) -> ValuedLists:
        from graphzip.values.lists import ValuedLists

        indptr, indices, words = self.value_reader().lists(nodes, True, self._mean_degree)
        return ValuedLists(0, indptr, indices, words.view(self.file.weight_type))

    def arc_weights(self, sources: IntArray, targets: IntArray) -> tuple[IntArray, ValueArray]:
        """Return the places of the pairs that are arcs, and the weights of those."""
        import numpy as np

        distinct, rows = np.unique(self.inner(sources), return_inverse=True)
        lists = self._inner_weighted_lists(distinct)
        arcs = lists.find(rows, self.inner(targets))
        found = np.flatnonzero(arcs >= 0)
        assert lists.values is not None
        return found, lists.values[arcs[found]]

    def degrees(self, ranks: IntArray) -> IntArray:
        """Return the length of each list."""
        return self.reader().degrees(self.inner(ranks))

    def has_edges(self, sources: IntArray, targets: IntArray) -> IntArray:
        """Return 1 for each arc that exists and 0 for the others."""
        return self.reader().has_edges(self.inner(sources), self.inner(targets))

    def segment(self, number: int) -> Lists:
        """Decode a segment, in the numbering of the lists."""
        return self.valued_segment(number, with_weights=False).lists

    def valued_segment(self, number: int, with_weights: bool = True) -> ValuedLists:
        """Do `segment`, with the weights if they are wanted and the graph has any."""
        return self.file.decode(self.segments, number, with_weights)

    def scan(self, task: Callable[[Lists], R], pool: Pool | None = None) -> Iterator[R]:
        """Yield the result of `task` on every segment, in the numbering of the lists."""
        return self.scan_values(lambda lists: task(lists.lists), pool, with_weights=False)

    def scan_values(
        self, task: Callable[[ValuedLists], R], pool: Pool | None = None, with_weights: bool = True
    ) -> Iterator[R]:
        """Do `scan` on the results of `valued_segment`."""
        return (pool.map if pool else map)(
            lambda number: task(self.valued_segment(number, with_weights)),
            range(len(self.segments.ends)),
        )
