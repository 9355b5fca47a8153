"""Queries in ranks: undo the ordering, give each thread its reader, and choose how kernels run."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, TypeVar

from graphzip.codecs.reader import Reader, decode_segment
from graphzip.container.reader import drop_pages
from graphzip.kernels import Runner, compiled, interpreted
from graphzip.kernels.runner import anything_compiled
from graphzip.storage.file import GraphFile, SegmentTable

if TYPE_CHECKING:
    from graphzip.bits.lists import Lists
    from graphzip.kernels.arrays import IntArray
    from graphzip.parallel import Pool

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
        self._local = threading.local()

    def reader(self, run: Runner = compiled) -> Reader:
        """Return this thread's reader, which speaks the numbering of the lists."""
        reader: Reader | None = getattr(self._local, "reader", None)
        if reader is None or reader.run is not run:
            reader = self._local.reader = Reader(self.file.codec, self.segments, run)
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

    def outer_rows(self, indptr: IntArray, indices: IntArray) -> tuple[IntArray, IntArray]:
        """Turn the entries of lists into ranks, in increasing order."""
        if self.order:
            from graphzip.kernels.sorting import sort_rows

            indices = self.outer(indices)
            compiled(sort_rows)(indptr, indices)
        return indptr, indices

    def lists(self, ranks: IntArray) -> tuple[IntArray, IntArray]:
        """Return the lists of the ranks as `indptr, indices`."""
        return self.outer_rows(*self.reader().lists(self.inner(ranks)))

    def degrees(self, ranks: IntArray) -> IntArray:
        """Return the length of each list."""
        return self.reader().degrees(self.inner(ranks))

    def has_edges(self, sources: IntArray, targets: IntArray) -> IntArray:
        """Return 1 for each arc that exists and 0 for the others."""
        return self.reader().has_edges(self.inner(sources), self.inner(targets))

    def segment(self, number: int) -> Lists:
        """Decode a segment, in the numbering of the lists."""
        lists = decode_segment(self.file.codec, self.segments, number, self.file.nodes)
        drop_pages(self.file.container.data)
        return lists

    def scan(self, task: Callable[[Lists], R], pool: Pool | None = None) -> Iterator[R]:
        """Yield the result of `task` on every segment, in the numbering of the lists."""
        numbers = range(len(self.segments.ends))
        return (pool.map if pool else map)(lambda number: task(self.segment(number)), numbers)
