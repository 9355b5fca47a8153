"""What every step of one compression or decompression works with."""

from __future__ import annotations

import contextlib
import dataclasses
import os
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from graphzip.errors import GraphzipError
from graphzip.formats.events import ReadOptions
from graphzip.parallel import Pool
from graphzip.pipeline.arcsort.external import Convert, Sorter
from graphzip.pipeline.resources.budget import Budget
from graphzip.pipeline.resources.report import Reporter
from graphzip.pipeline.resources.spill import Store
from graphzip.values.lists import ValuedLists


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
            for piece in pieces:
                advance(len(piece.indices))
                yield piece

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
