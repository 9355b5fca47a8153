"""One compression, from its inputs to the finished file."""

from __future__ import annotations

import contextlib
import dataclasses
import io
import os
from collections.abc import Iterator
from functools import partial
from typing import IO, Any, NamedTuple

from graphzip.container.atomic import Outputs, is_plain_path
from graphzip.container.reader import drop_pages, map_stream, scratch_file, starts_with_magic
from graphzip.errors import InputError, OptionError
from graphzip.formats.parts import expand_folders
from graphzip.formats.readers import files_of, read_names
from graphzip.kernels.runner import emulating_if_small
from graphzip.memory import MIB
from graphzip.pipeline.arcsort.repeats import SumOverflowError
from graphzip.pipeline.ingest.inputs import (
    SeriesInput,
    as_parts,
    library_bytes,
    path_events,
    paths_of,
    preview_first_part,
    title_of,
)
from graphzip.pipeline.ingest.intake import Intake, Part
from graphzip.pipeline.ingest.objects import object_events
from graphzip.pipeline.ingest.regrouping import regrouped
from graphzip.pipeline.ingest.revisits import note_revisits
from graphzip.pipeline.job import Job, start_job
from graphzip.pipeline.options import BuildOptions
from graphzip.pipeline.resources.budget import Budget
from graphzip.pipeline.resources.report import Reporter, counted
from graphzip.pipeline.resources.spill import SpillFile
from graphzip.pipeline.segments import task_bytes
from graphzip.pipeline.series.union import Union
from graphzip.pipeline.series.update import SnapshotExists, options_for, recompressed, with_snapshot
from graphzip.pipeline.sorted_graph import SortedGraph, symmetrized
from graphzip.pipeline.write import checking, freshness
from graphzip.pipeline.write.assemble import assemble, renumbered
from graphzip.pipeline.write.reorder import expect_memory, in_memory, reordered
from graphzip.pipeline.write.streaming import Streamer
from graphzip.storage.file import GraphFile
from graphzip.storage.schema import Description
from graphzip.storage.series.series import Series


class _Discard(io.BytesIO):
    """A stream that drops what is written to it."""

    def write(self, data: Any, /) -> int:
        return len(data)


class _Target(NamedTuple):
    """Where a compression writes. `path` is set if the stream becomes a regular file."""

    outputs: Outputs
    stream: IO[bytes]
    path: str | None
    #: For `--renumber`.
    map_stream: IO[bytes] | None


class _Compression:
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

    def read(self, source: Any, files: list[str]) -> SortedGraph:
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

    def run(self, source: Any, files: list[str], target: _Target) -> tuple[Description, int]:
        """Read the input and write the file; return the description of its graph, and its size."""
        try:
            graph = self.read(source, files)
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

    def _write_input(self, graph: SortedGraph, target: _Target) -> tuple[Description, int]:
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

    def _write(self, graph: SortedGraph, target: _Target) -> tuple[Description, int]:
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
    return _are_files(path) and not is_series


def _are_files(path: str) -> bool:
    return path != "-" and all(map(os.path.isfile, files_of(path)))


@contextlib.contextmanager
def _readable(stream: IO[bytes], needed: bool, tmp_dir: str | None) -> Iterator[IO[bytes]]:
    """Hold back what is written to a pipe or a device until `--verify` has checked it."""
    if not needed:
        yield stream
        return
    with scratch_file(tmp_dir) as held:
        yield held
        held.seek(0)
        checked = map_stream(held)
    for start in range(0, len(checked), MIB):
        stream.write(checked[start : start + MIB])
        drop_pages(checked)


def _result(status: str, about: Description, size: int, **more: object) -> dict[str, Any]:
    rate = 8 * size / about.arcs if about.arcs else None
    facts = {"nodes": about.nodes, "arcs": about.arcs, "codec": about.codec, "file_bytes": size}
    nothing = {"duplicates": 0, "spilled_bytes": 0, "notes": []}
    return {"status": status, **facts, "bits_per_link": rate, **nothing, **more}


def _has_weights(files: list[str], options: BuildOptions) -> bool:
    if options.snapshot is not None:
        return True
    if options.read.weights is not None:
        return options.read.weights
    return any(GraphFile.open(path).has_weights for path in filter(starts_with_magic, files))


def _compress(
    source: Any,
    files: list[str],
    record: bytes | None,
    output: str | IO[bytes],
    options: BuildOptions,
    reporter: Reporter,
) -> dict[str, Any]:
    library, tmp_dir = library_bytes(files, options.read), options.read.tmp_dir
    budget = Budget(
        options.memory,
        options.threads,
        task_bytes(options.codec, _has_weights(files, options)),
        library,
    )
    series = [output] if options.snapshot is not None and isinstance(output, str) else []
    read_bytes = sum(map(os.path.getsize, filter(os.path.isfile, files + series)))
    with emulating_if_small(size=read_bytes), contextlib.ExitStack() as stack:
        piped = {"-"}.intersection([*(paths_of(source) or ()), *options.names])
        replace = options.force or options.update or options.snapshot is not None
        outputs = stack.enter_context(Outputs(replace, (*files, *piped)))
        map_stream = outputs.open(options.renumber) if options.renumber else None
        stream = outputs.open(output) if isinstance(output, str) else outputs.checked(output)
        folder = outputs.folder_of(stream)
        attached = record and folder and freshness.attach_record(stream, record)
        stream = stack.enter_context(_readable(stream, options.verify and not folder, tmp_dir))
        job = stack.enter_context(start_job(budget, tmp_dir, reporter))
        if options.scheduler:
            from graphzip.pipeline.cluster import on_cluster

            job = stack.enter_context(on_cluster(job, options.scheduler, tmp_dir or folder))
        early = SpillFile(folder, "") if folder else SpillFile(tmp_dir)
        steps = _Compression(options, job, stack.enter_context(contextlib.closing(early)))
        steps.record = record if options.update and folder and not attached else None
        path = output if folder and isinstance(output, str) else None
        about, size = steps.run(source, files, _Target(outputs, stream, path, map_stream))
        if path and options.snapshot is None:
            freshness.check_replacement(path, about, options.force, reporter)
    more = {"duplicates": steps.duplicates, "spilled_bytes": job.store.file.size}
    return _result("compressed", about, size, **more, notes=reporter.notes)


def _add_snapshot(
    source: Any,
    files: list[str],
    output: str | IO[bytes],
    options: BuildOptions,
    reporter: Reporter,
) -> dict[str, Any]:
    try:
        options = options_for(output if is_plain_path(output) else None, options)
        result = _compress(source, files, None, output, options, reporter)
    except SnapshotExists as found:
        about = found.union.about._replace(nodes=found.entry.nodes, arcs=found.entry.arcs)
        result = _result("skipped", about, len(found.union.container.data))
    return result | {"snapshot": options.snapshot}


def compress(
    source: Any, output: str | IO[bytes], options: BuildOptions, reporter: Reporter
) -> dict[str, Any]:
    """Compress a graph to a path or a stream, and return the main facts about the result."""
    if paths := paths_of(source):
        source = paths = expand_folders(paths, output)
    options = dataclasses.replace(options, names=tuple(expand_folders(options.names, output)))
    inputs = [file for path in paths or [] for file in files_of(path)]
    names = [file for path in options.names for file in files_of(path)]
    files, record = inputs + names, None
    if options.read.at is not None and not paths:
        raise OptionError("--at takes a snapshot from a file, and not from a graph in memory")
    if options.snapshot is not None:
        return _add_snapshot(source, files, output, options, reporter)
    if paths and all(map(_are_files, [*paths, *options.names])):
        record = freshness.source_record(inputs, names, options)
    if options.update:
        if not isinstance(output, str) or not paths or "-" in (*paths, *options.names):
            raise OptionError("--update compares times, so the inputs and output must be files")
        if file := freshness.current_output(output, files, record, options, reporter):
            return _result("skipped", file.about, len(file.container.data))
    regular = list(filter(os.path.isfile, files))
    changed = freshness.last_change(regular)
    result = _compress(source, files, record, output, options, reporter)
    with contextlib.suppress(OSError):
        if freshness.last_change(regular) != changed:
            reporter.note("an input changed while it was read, so the output is out of date")
            if isinstance(output, str) and os.path.isfile(output):
                os.utime(output, ns=(changed, changed))
    return result
