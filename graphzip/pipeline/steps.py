"""The steps of a compression: read the graph, merge it into any series, order it and write it."""

from __future__ import annotations

import io
import os
from collections.abc import Iterator
from functools import partial
from typing import IO, Any, NamedTuple

from graphzip.container.atomic import Outputs
from graphzip.container.reader import starts_with_magic
from graphzip.errors import InputError, OptionError
from graphzip.formats.readers import files_of, read_names
from graphzip.pipeline.arcsort.repeats import SumOverflowError
from graphzip.pipeline.ingest.inputs import (
    SeriesInput,
    as_parts,
    path_events,
    paths_of,
    preview_first_part,
    title_of,
)
from graphzip.pipeline.ingest.intake import Intake, Part
from graphzip.pipeline.ingest.objects import object_events
from graphzip.pipeline.ingest.regrouping import regrouped
from graphzip.pipeline.ingest.revisits import note_revisits
from graphzip.pipeline.job import Job
from graphzip.pipeline.options import BuildOptions
from graphzip.pipeline.resources.spill import SpillFile
from graphzip.pipeline.series.union import Union
from graphzip.pipeline.series.update import recompressed, with_snapshot
from graphzip.pipeline.sorted_graph import SortedGraph, symmetrized
from graphzip.pipeline.write import checking
from graphzip.pipeline.write.assemble import assemble, renumbered
from graphzip.pipeline.write.reorder import expect_memory, in_memory, reordered
from graphzip.pipeline.write.streaming import Streamer
from graphzip.storage.file import GraphFile
from graphzip.storage.schema import Description
from graphzip.storage.series.series import Series
from graphzip.words import counted


class _Discard(io.BytesIO):
    """A stream that drops what is written to it."""

    def write(self, data: Any, /) -> int:
        return len(data)


class Target(NamedTuple):
    """Where a compression writes. `path` is set if the stream becomes a regular file."""

    outputs: Outputs
    stream: IO[bytes]
    path: str | None
    #: For `--renumber`.
    map_stream: IO[bytes] | None


class Compression:
    """The two halves of a compression. `early` takes the segments that are coded while reading."""

    def __init__(self, options: BuildOptions, job: Job, early: SpillFile) -> None:
        self.options, self.job, self.early = options, job, early
        self.reading = as_parts(job.read_options(options.read), with_names=bool(options.names))
        #: The arcs that were read, and how many of them are distinct if that is known yet.
        self.given = self.duplicates = 0
        self.distinct: int | None = None
        #: The record for `--update`, if it must go inside the file.
        self.record: bytes | None = None
        #: What is written, if that is a series.
        self.union: Union | None = None
        self._remote_names = bool(options.scheduler) and all(map(os.path.isfile, options.names))

    def _parts(self, source: Any, local: list[str], alone: bool) -> Iterator[Part]:
        for path in () if self._remote_names else self.options.names:
            yield f"--names {path}", read_names(path, self.reading, self.job.pool)
        if paths_of(source) is None:
            yield "the graph", object_events(source, self.reading)
        for path in local:
            yield title_of(path), path_events(path, self.reading, self.job, alone)

    def _read(self, source: Any, files: list[str]) -> SortedGraph:
        job, paths = self.job, paths_of(source) or []
        intake, alone = Intake(job, self.reading, self.options.rule), len(paths) == 1
        streamer = Streamer(intake.sorter, self.options.codec, self.early)
        remote = [path for path in paths if self.options.scheduler and _is_for_workers(path, alone)]
        local = [path for path in paths if path not in remote]
        if remote:
            preview_first_part(paths, self.reading)
        expect_memory(job, self.options.ordering, partial(intake.size, self.options.symmetrize))
        with job.reading(files) as advance:
            if self._remote_names:
                from graphzip.pipeline.cluster import absorb_names

                absorb_names(self.options.names, self.reading, intake, job, advance)
            for batch in intake.sort(self._parts(source, local, alone), advance):
                (intake.sorter if intake.named or self.options.scheduler else streamer).keep(batch)
            if remote:
                from graphzip.pipeline.cluster import read_part

                preview_first_part(remote, self.reading, final=True)
                task = partial(
                    read_part,
                    self.reading,
                    self.options.rule,
                    job.store.budget,
                    job.store.share,
                    alone,
                )
                results = job.workers.map(task, map(os.path.abspath, remote))
                for path, result in zip(remote, results, strict=True):
                    intake.absorb(result)
                    advance(sum(map(os.path.getsize, files_of(path))))
        self.given, graph = intake.given, streamer.finish(intake.finish())
        if self.reading.changes_hosts and not intake.named:
            graph = regrouped(graph, self.reading, self.options.rule, job)
        if self.options.repeats and graph.weights == "none":
            raise OptionError("--repeats combines weights, so it needs --weights")
        return graph

    def run(self, source: Any, files: list[str], target: Target) -> tuple[Description, int]:
        """Read the input and write the file; return the description of its graph, and its size."""
        try:
            graph = self._read(source, files)
        except SeriesInput as found:
            if self.options.snapshot or self.options.names or len(paths_of(source) or ()) > 1:
                raise
            self.union, self.options = recompressed(Series(found.file), self.options, self.job)
            return self._write(self.union.graph, target)
        if self.options.keep and self.options.snapshot is None:
            raise OptionError("--keep is for a series, so it needs --snapshot")
        try:
            return self._write_input(graph, target)
        except SumOverflowError as error:
            source, end = map(graph.spell, (error.source, error.target))
            raise InputError(
                f"the weights of the arcs from {source} to {end} overflow when they are added; "
                "use --repeats min or --repeats max"
            ) from None

    def _write_input(self, graph: SortedGraph, target: Target) -> tuple[Description, int]:
        job = self.job
        if self.options.symmetrize:
            graph, self.distinct = symmetrized(graph, job, self.options.rule)
        if self.options.snapshot is None:
            note_revisits(sum(each.size for each in graph.revisited()), job.reporter)
            about, size = self._write(graph, target)
            self._note_repeats(graph, about.arcs)
            return about, size
        self.union, self.options = with_snapshot(
            target.path, target.outputs, graph, self.options, job
        )
        self._note_repeats(graph, self.union.arcs_read)
        graph.release()
        return self._write(self.union.graph, target)

    def _note_repeats(self, graph: SortedGraph, arcs: int) -> None:
        self.duplicates = self.given - (arcs if self.distinct is None else self.distinct)
        rule, note = self.options.rule, self.job.reporter.note
        if graph.weights == "none":
            if self.duplicates:
                note(f"{counted(self.duplicates, 'duplicate arc')} dropped")
            return
        if self.duplicates:
            note(f"{counted(self.duplicates, 'repeated arc')} combined by --repeats {rule}")
        if self.options.symmetrize and (pairs := (graph.most_arcs - arcs) // 2):
            both = f"{counted(pairs, 'pair')} of nodes had both directions already"
            note(f"{both}; their weights are combined by --repeats {rule}")

    def _write(self, graph: SortedGraph, target: Target) -> tuple[Description, int]:
        options, job, plain, stream = self.options, self.job, graph, target.stream
        digest = checking.digest_arcs(graph) if options.verify else 0
        if options.ordering != "none" and graph.ranking.size:
            plain, lists = in_memory(graph, options.ordering, job)
            graph = reordered(plain, lists, options.ordering, job)
        order = graph.order
        if target.map_stream:
            graph = renumbered(graph, target.map_stream, job)
        about, size = assemble(stream, graph, options, job, self.record)
        if options.verify:
            with job.reporter.phase("verifying", None, "arc") as advance:
                file = checking.check_result(stream, graph, order, digest, job.pool, advance)
                if self.union:
                    self.union.check(file, job.pool)
        if graph.order is not None and not options.codec.order:
            self._note_larger_file(plain, size)
        if self.union:
            about = about._replace(nodes=self.union.subject.nodes, arcs=self.union.subject.arcs)
        return about, size

    def _note_larger_file(self, plain: SortedGraph, size: int) -> None:
        _, plain_size = assemble(_Discard(), plain, self.options, self.job, self.record)
        if (excess := size - plain_size) > 0:
            self.job.reporter.note(
                f"with its permutation, --order {self.options.ordering} makes the file "
                f"{counted(excess, 'byte')} larger than no ordering; "
                + ("use --order none" if self.union else "leave it out, or add --renumber MAPFILE")
            )


def _is_for_workers(path: str, alone: bool) -> bool:
    """A series that is the whole input is written again from its union, by this process."""
    is_series = alone and starts_with_magic(path) and GraphFile.open(path).about.snapshots
    return are_files(path) and not is_series


def are_files(path: str) -> bool:
    """Tell whether an input is regular files, which can be read again."""
    return path != "-" and all(map(os.path.isfile, files_of(path)))
