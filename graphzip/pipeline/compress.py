"""Run a compression: skip it if it is done, open its outputs, and give it its resources."""

from __future__ import annotations

import contextlib
import dataclasses
import os
from collections.abc import Iterator
from typing import IO, Any

from graphzip.container.atomic import Outputs, is_plain_path
from graphzip.container.reader import drop_pages, map_stream, scratch_file, starts_with_magic
from graphzip.errors import GraphzipError, OptionError
from graphzip.formats.parts import expand_folders
from graphzip.formats.readers import files_of
from graphzip.kernels.runner import emulating_if_small
from graphzip.memory import MIB
from graphzip.pipeline.ingest.inputs import (
    library_bytes,
    paths_of,
)
from graphzip.pipeline.job import start_job
from graphzip.pipeline.options import BuildOptions
from graphzip.pipeline.resources.budget import Budget
from graphzip.pipeline.resources.report import Reporter
from graphzip.pipeline.resources.spill import SpillFile
from graphzip.pipeline.segments import task_bytes
from graphzip.pipeline.series.update import SnapshotExists, options_for, warn_of_repeated_options
from graphzip.pipeline.steps import Compression, Target, are_files
from graphzip.pipeline.write import freshness
from graphzip.storage.file import GraphFile
from graphzip.storage.schema import Description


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
        steps = Compression(options, job, stack.enter_context(contextlib.closing(early)))
        steps.record = record if options.update and folder and not attached else None
        path = output if folder and isinstance(output, str) else None
        about, size = steps.run(source, files, Target(outputs, stream, path, map_stream))
        if path and options.snapshot is None:
            entries = steps.union.entries if steps.union else []
            freshness.check_replacement(path, about, entries, options, reporter)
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
        given, options = options, options_for(output if is_plain_path(output) else None, options)
        warn_of_repeated_options(files, given, options, reporter)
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
        source = paths = expand_folders(paths, output, reporter.note)
    options = dataclasses.replace(options, names=tuple(expand_folders(options.names, output)))
    inputs = [file for path in paths or [] for file in files_of(path)]
    names = [file for path in options.names for file in files_of(path)]
    files, record = inputs + names, None
    if options.read.at is not None and not paths:
        raise OptionError("--at takes a snapshot from a file, and not from a graph in memory")
    if options.snapshot is not None:
        return _add_snapshot(source, files, output, options, reporter)
    if isinstance(output, str) and not (options.force or options.update):
        freshness.refuse_series(output)
    if paths and all(map(are_files, [*paths, *options.names])):
        record = freshness.source_record(inputs, names, options)
    if options.update:
        if not isinstance(output, str) or not paths or "-" in (*paths, *options.names):
            raise OptionError("--update compares times, so the inputs and output must be files")
        if options.renumber and not options.force and starts_with_magic(options.renumber):
            raise GraphzipError(f"{options.renumber} is a .grz file, not a map; use --force")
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
