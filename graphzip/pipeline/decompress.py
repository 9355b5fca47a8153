"""Write a compressed graph out again, sorted by node whatever order it is stored in."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import cycle
from typing import IO, TypeVar

from graphzip.container.atomic import Outputs
from graphzip.formats.export import Destination, Export
from graphzip.formats.writers import UNWEIGHTED_FORMATS
from graphzip.formats.writers.dispatch import write_graph
from graphzip.formats.writers.mapping import NUMBERED_FORMATS
from graphzip.kernels.runner import emulating_if_small
from graphzip.pipeline.arcsort.external import Sorter
from graphzip.pipeline.arcsort.node_set import Ranking
from graphzip.pipeline.job import Job, start_job
from graphzip.pipeline.names.fetch import stored_by_rank, with_names
from graphzip.pipeline.names.output import NameStream, write_streamed
from graphzip.pipeline.resources.budget import ARROW, Budget
from graphzip.pipeline.resources.report import Reporter
from graphzip.pipeline.resources.tables import Tables
from graphzip.pipeline.segments import cut, task_bytes
from graphzip.pipeline.sorted_graph import mapped_arcs
from graphzip.storage.file import STANDARD_INPUT, GraphFile
from graphzip.storage.ranked import Ranked
from graphzip.values.lists import ValuedLists, join_valued

R = TypeVar("R")

#: The nodes and arcs that become text at a time, by id and by name. Both keep it in the cache.
_ID_BATCH, _NAME_BATCH = 1 << 17, 1 << 14
_BYTES_PER_OFFSET = 8


@dataclass(frozen=True)
class ExportOptions:
    """Each field is the command-line option of that name."""

    format: str = "edges"
    ids: bool = False
    threads: int | None = None
    memory: int | str | None = None
    tmp_dir: str | None = None
    force: bool = False
    exact_names: bool = False
    weights: bool = True
    at: str | None = None

    def keeps_weights(self, file: GraphFile, reporter: Reporter) -> bool:
        """Tell whether to write a file's weights, with a note if the format cannot hold them."""
        if file.has_weights and self.weights and self.format in UNWEIGHTED_FORMATS:
            reporter.note(
                f"the format {self.format} has no place for weights, so they are left out"
            )
        return file.has_weights and self.weights and self.format not in UNWEIGHTED_FORMATS

    @property
    def name_copies(self) -> int:
        """How many times the writer holds the names: some rewrite the whole table."""
        return 2 if self.format in ("csv", "parquet") else 1


def _batches(pieces: Iterable[ValuedLists], named: bool) -> Iterator[ValuedLists]:
    """The batches do not depend on the budget, and so neither do Parquet's row groups."""
    for group in cut(pieces, _NAME_BATCH if named else _ID_BATCH):
        yield group[0] if len(group) == 1 else join_valued(group)


def scan_in_batches(
    pieces: Callable[[], Iterable[ValuedLists]],
    arcs: int,
    named: bool,
    job: Job,
    task: Callable[[ValuedLists], R],
    /,
) -> Iterator[R]:
    """Run `task` on batches of the lists, which have that many arcs."""
    return job.pool.map(task, job.tracked("writing", _batches(pieces(), named), arcs))


@contextlib.contextmanager
def exporting(
    file: GraphFile, output: str | IO[bytes], options: ExportOptions, reporter: Reporter
) -> Iterator[tuple[Job, Destination]]:
    """Give a job and a destination. The output files appear only if the block succeeds."""
    library = ARROW if options.format == "parquet" else 0
    budget = Budget(
        options.memory, options.threads, task_bytes(file.codec, file.has_values), library
    )
    with (
        emulating_if_small(size=len(file.container.data), arcs=file.about.arcs),
        Outputs(options.force, ("-" if file.name == STANDARD_INPUT else file.name,)) as outputs,
        start_job(budget, options.tmp_dir, reporter) as job,
    ):
        destination = Destination(
            output if isinstance(output, str) else outputs.checked(output), outputs
        )
        yield job, destination
    for note in destination.notes:
        reporter.note(note)


def _name_stream(
    file: GraphFile, pieces: Callable[[], Iterable[ValuedLists]], job: Job
) -> NameStream:
    assert file.names
    labels = cycle(["finding names", "writing"])

    def batches() -> Iterator[ValuedLists]:
        return job.tracked(next(labels), _batches(pieces(), named=True), file.about.arcs)

    return NameStream(
        by_rank=partial(stored_by_rank, file.names, job.store, job.pool),
        join=lambda names: with_names(batches, names, file.nodes, job.store, job.pool),
        has_breaks=file.names.dictionary.has_breaks,
    )


def decompress(
    file: GraphFile, output: str | IO[bytes], options: ExportOptions, reporter: Reporter
) -> None:
    """Write a graph to a path or a stream."""
    arcs, named = file.about.arcs, file.about.named and not options.ids
    with (
        exporting(file, output, options, reporter) as (job, destination),
        Tables(file, job.store, not named or options.format in NUMBERED_FORMATS) as tables,
    ):
        if options.format == "npz":
            job.store.claim("the offsets of the rows", _BYTES_PER_OFFSET * file.nodes)
        # What is left holds the index of the sorted runs.
        room = job.store.budget.room() * 7 // 8
        names = tables.all_names(room, options.name_copies, job.pool) if named else None
        forward, sorter = Ranked(file, file.successors), Sorter(job.store, job.pool)
        file.ids.check()
        weighted = options.keeps_weights(file, reporter)

        def pieces() -> Iterator[ValuedLists]:
            stored = forward.scan_values(lambda lists: lists, job.pool, weighted)
            if not file.order:
                return stored
            batches = (each for group in cut(stored, job.store.budget.merge_arcs) for each in group)
            convert = partial(mapped_arcs, file.order.values)
            if not sorter.given:
                sorter.add_lists(job.tracked("sorting", batches, arcs), convert)
            return sorter.lists(Ranking.dense(file.nodes))

        scan = partial(scan_in_batches, pieces, arcs, named, job)
        bv_params = file.about.params if file.about.codec == "bv" else {}
        graph = Export(
            file.nodes,
            arcs,
            ids=file.ids,
            names=names,
            scan=scan,
            weight_type=file.weight_type if weighted else None,
            bv_params=bv_params,
            exact_names=options.exact_names,
        )
        if named and names is None:
            stream = _name_stream(file, pieces, job)
            write_streamed(graph, stream, options.format, destination, job.pool)
        else:
            write_graph(graph, options.format, destination)
