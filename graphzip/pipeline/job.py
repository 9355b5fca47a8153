"""What every step of one compression or decompression works with."""

from __future__ import annotations

import contextlib
import dataclasses
import os
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from graphzip.container.writer import KeyedPayload
from graphzip.errors import GraphzipError
from graphzip.formats.events import ReadOptions
from graphzip.nodes.dictionary.methods import Method
from graphzip.nodes.dictionary.writer import encode_names
from graphzip.nodes.texts import Texts
from graphzip.parallel import Pool
from graphzip.pipeline.arcsort.external import Convert, Sorter
from graphzip.pipeline.resources.budget import Budget
from graphzip.pipeline.resources.report import Reporter
from graphzip.pipeline.resources.spill import Store
from graphzip.values.lists import ValuedLists

_NAME_CODERS = "the coding of the names"


def advancing(
    pieces: Iterable[ValuedLists], advance: Callable[[int], object]
) -> Iterator[ValuedLists]:
    """Pass lists on, telling `advance` of their arcs."""
    for piece in pieces:
        advance(len(piece.indices))
        yield piece


class Job(NamedTuple):
    """The memory budget and temporary files, the worker pools and the reporter of one run."""

    store: Store
    #: The threads of this process.
    pool: Pool
    #: Where tasks that can be pickled run: on `pool`, or on a cluster.
    workers: Pool
    reporter: Reporter

    def read_options(self, options: ReadOptions) -> ReadOptions:
        """Return options that read as much at a time as the budget allows."""
        budget = self.store.budget
        return dataclasses.replace(options, chunk_bytes=budget.chunk_bytes, memory=budget.total)

    def reading(self, files: list[str]) -> contextlib.AbstractContextManager[Callable[[int], Any]]:
        """Start the phase in which the bytes of these files are read."""
        return self.reporter.phase("reading", sum(map(os.path.getsize, files)) or None, "B")

    def tracked(
        self, label: str, pieces: Iterable[ValuedLists], arcs: int
    ) -> Iterator[ValuedLists]:
        """Pass lists on, showing progress."""
        with self.reporter.phase(label, arcs, "arc") as advance:
            yield from advancing(pieces, advance)

    def coded_names(self, batches: Iterable[Texts], method: Method) -> Iterator[KeyedPayload]:
        """Yield the blocks for sorted names, coded by as many workers as have room for one."""
        if self.workers is not self.pool:
            yield from encode_names(batches, method, self.workers)
            return
        room = self.store.budget.working + max(self.store.budget.room(), 0)
        threads = max(min(self.pool.threads, room // method.task_bytes), 1)
        extra = min(threads * method.task_bytes, room) - self.store.budget.working
        self.store.claim(_NAME_CODERS, max(extra, 0))
        with Pool(threads) as fewer:
            pool = self.pool if threads == self.pool.threads else fewer
            yield from encode_names(batches, method, pool)
        self.store.claim(_NAME_CODERS, 0)

    def resorted(
        self,
        label: str,
        pieces: Iterable[ValuedLists],
        arcs: int,
        convert: Convert,
        repeats: str = "sum",
    ) -> Sorter:
        """Sort the arcs that `convert` makes of lists."""
        sorter = Sorter(self.store, self.workers, repeats=repeats)
        sorter.add_lists(self.tracked(label, pieces, arcs), convert)
        return sorter


@contextlib.contextmanager
def start_job(budget: Budget, tmp_dir: str | None, reporter: Reporter) -> Iterator[Job]:
    """Give a job that runs in this process. Its threads and temporary file end with the block."""
    if tmp_dir is not None and not os.path.isdir(tmp_dir):
        raise GraphzipError(f"--tmp-dir {tmp_dir} is not a folder")
    store = Store(budget, tmp_dir)
    with contextlib.closing(store.file), Pool(budget.threads) as pool:
        yield Job(store, pool, pool, reporter)
