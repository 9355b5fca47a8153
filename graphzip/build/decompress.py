"""Write a compressed graph out again, sorted by node whatever order it is stored in."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO, TypeVar

from graphzip.bits.lists import Lists
from graphzip.build.budget import Budget
from graphzip.build.compress import job_bytes
from graphzip.build.nodeset import Ranking
from graphzip.build.report import Reporter
from graphzip.build.sorter import Sorter
from graphzip.build.spill import Store
from graphzip.container.atomic import Outputs
from graphzip.formats.events import Arcs
from graphzip.formats.export import Destination, Export
from graphzip.formats.writers import write_graph
from graphzip.graph.file import GraphFile
from graphzip.graph.ranked import Patience, Ranked
from graphzip.parallel import Pool

R = TypeVar("R")


@dataclass(frozen=True)
class ExportOptions:
    """Each field is the command-line option of that name."""

    format: str = "edges"
    ids: bool = False
    threads: int | None = None
    memory: int | str | None = None
    tmp_dir: str | None = None
    force: bool = False


class _Scanner:
    """Passes over the lists in rank order."""

    def __init__(self, forward: Ranked, store: Store, pool: Pool, reporter: Reporter) -> None:
        self._forward, self._pool, self._reporter = forward, pool, reporter
        self._store = store
        self._sorter: Sorter | None = None

    def _arcs(self, lists: Lists) -> Arcs:
        return Arcs(self._forward.outer(lists.sources()), self._forward.outer(lists.indices))

    def _results(self, job: Callable[[Lists], R]) -> Iterator[R]:
        if not self._forward.order:
            return self._forward.scan(job, self._pool)
        if not self._sorter:
            self._forward.order.check()
            self._sorter = Sorter(self._store, self._pool)
            self._sorter.add(self._forward.scan(self._arcs, self._pool))
        return self._pool.map(job, self._sorter.lists(Ranking.dense(self._forward.file.nodes)))

    def __call__(self, job: Callable[[Lists], R], /) -> Iterator[R]:
        with self._reporter.phase("writing", self._forward.file.about.arcs, "arc") as step:
            for arcs, result in self._results(lambda lists: (len(lists.indices), job(lists))):
                yield result
                step(arcs)


def decompress(
    file: GraphFile, output: str | IO[bytes], options: ExportOptions, reporter: Reporter
) -> None:
    """Write a graph to a path or a stream."""
    budget = Budget(options.memory, options.threads, job_bytes(file.codec))
    store = Store(budget, options.tmp_dir)
    store.claim("the table of ids", 0 if file.ids.contiguous else 8 * file.nodes)
    store.claim("the permutation", 16 * file.nodes if file.order else 0)
    file.ids.check()
    with (
        Outputs(options.force, (file.name,)) as outputs,
        contextlib.closing(store.file),
        Pool(budget.threads) as pool,
    ):
        scan = _Scanner(Ranked(file, file.successors, Patience(0)), store, pool, reporter)
        bv_params = file.about.params if file.about.codec == "bv" else {}
        graph = Export(file.nodes, file.about.arcs, file.ids, None, scan, bv_params)
        destination = Destination(output, outputs)
        write_graph(graph, options.format, destination)
    for note in destination.notes:
        reporter.note(note)
