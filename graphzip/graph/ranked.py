"""Queries in ranks: undo the ordering, give each thread its reader, and choose how kernels run."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, TypeVar

from graphzip.bits.kernel import Runner, anything_compiled, compiled, interpreted
from graphzip.codecs.reader import Reader, decode_segment
from graphzip.container.reader import drop_pages
from graphzip.graph.file import GraphFile, SegmentTable

if TYPE_CHECKING:
    from graphzip.bits.arrays import IntArray
    from graphzip.bits.lists import Lists
    from graphzip.parallel import Pool

R = TypeVar("R")


class Patience:
    """How much longer single queries may run in the interpreter before numba is worth starting."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds

    def __bool__(self) -> bool:
        return self.seconds > 0 and not anything_compiled()

    def spend(self, query: Callable[..., R], *arguments: int) -> R:
        """Run a query, and count its time."""
        start = time.perf_counter()
        answer = query(*arguments)
        self.seconds -= time.perf_counter() - start
        return answer


class Ranked:
    """One direction of a graph. Ranks must be in range."""

    def __init__(self, file: GraphFile, segments: SegmentTable, patience: Patience) -> None:
        self.file, self.segments, self.order = file, segments, file.order
        self._patience = patience
        self._local = threading.local()

    def reader(self, run: Runner = compiled) -> Reader:
        """Return this thread's reader, which speaks the numbering of the lists."""
        reader: Reader | None = getattr(self._local, "reader", None)
        if reader is None or reader.run is not run:
            reader = self._local.reader = Reader(self.file.codec, self.segments, run)
        return reader

    def _ask(self, query: Callable[..., R], *ranks: int) -> R:
        if not self._patience:
            self._patience.seconds = 0
            if self.order:
                ranks = tuple(int(self.order.positions[rank]) for rank in ranks)
            return query(self.reader(), *ranks)
        if self.order:
            ranks = tuple(self._patience.spend(self.order.position, rank) for rank in ranks)
        return self._patience.spend(query, self.reader(interpreted), *ranks)  # type: ignore[arg-type]

    def successors(self, rank: int) -> Any:
        """Return one list, as a sequence that the next query may overwrite."""
        if not (self.order or self._patience.seconds):
            return self.reader().successors(rank)
        found = self._ask(Reader.successors, rank)
        if not self.order:
            return found
        if self._patience:
            return sorted(map(self.order.value, found))
        ranks = self.order.values[found]
        ranks.sort()
        return ranks.data

    def degree(self, rank: int) -> int:
        """Return the length of one list."""
        return self._ask(Reader.degree, rank)

    def has_edge(self, source: int, target: int) -> bool:
        """Test one arc."""
        return self._ask(Reader.has_edge, source, target)

    def inner(self, ranks: IntArray) -> IntArray:
        """Return the numbers that the lists have for these ranks."""
        return self.order.positions[ranks] if self.order else ranks

    def outer(self, nodes: IntArray) -> IntArray:
        """Undo `inner`."""
        return self.order.values[nodes] if self.order else nodes

    def outer_rows(self, indptr: IntArray, indices: IntArray) -> tuple[IntArray, IntArray]:
        """Turn the entries of lists into ranks, in increasing order."""
        if self.order:
            from graphzip.bits.sorting import sort_rows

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
        lists = decode_segment(self.file.codec, self.segments, number)
        drop_pages(self.file.container.data)
        return lists

    def scan(self, job: Callable[[Lists], R], pool: Pool | None = None) -> Iterator[R]:
        """Yield the result of `job` on every segment, in the numbering of the lists."""
        numbers = range(len(self.segments.ends))
        return (pool.map if pool else map)(lambda number: job(self.segment(number)), numbers)
