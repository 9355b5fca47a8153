"""One compression, from its inputs to the finished file."""

from __future__ import annotations

import contextlib
import io
import os
from collections.abc import Iterator
from functools import partial
from typing import IO, Any

from graphzip.build import checking, freshness
from graphzip.build.assemble import assemble, renumbered
from graphzip.build.budget import MIB, Budget
from graphzip.build.inputs import library_bytes, path_events, paths_of, title_of
from graphzip.build.intake import Intake, Part
from graphzip.build.objects import object_events
from graphzip.build.options import BuildOptions
from graphzip.build.reorder import claim_memory, in_memory, reordered
from graphzip.build.report import Reporter
from graphzip.build.segments import job_bytes
from graphzip.build.sorted_graph import SortedGraph, symmetrized
from graphzip.build.spill import SpillFile
from graphzip.build.streaming import Streamer
from graphzip.build.workshop import Workshop, open_workshop
from graphzip.container.atomic import Outputs
from graphzip.container.reader import drop_pages, map_stream, scratch_file
from graphzip.errors import OptionError
from graphzip.formats.readers import files_of, read_names
from graphzip.graph.schema import Description


class _Sink(io.BytesIO):
    """Forgets what is written."""

    def write(self, data: Any, /) -> int:
        return len(data)


class _Build:
    def __init__(self, options: BuildOptions, shop: Workshop, draft: SpillFile) -> None:
        self.options, self.shop, self.draft = options, shop, draft
        self.reading = shop.fitted(options.read)
        #: The arcs that were read, and how many of them are distinct if that is known yet.
        self.given = 0
        self.distinct: int | None = None

    def _parts(self, source: Any, here: list[str], alone: bool) -> Iterator[Part]:
        for path in self.options.names:
            yield f"--names {path}", read_names(path, self.reading, self.shop.pool)
        if paths_of(source) is None:
            yield "the graph", object_events(source)
        for path in here:
            yield title_of(path), path_events(path, self.reading, self.shop, alone)

    def read(self, source: Any, files: list[str]) -> SortedGraph:
        shop, paths = self.shop, paths_of(source) or []
        intake = Intake(shop, self.reading.nodes)
        streamer, alone = Streamer(intake.sorter, self.options.codec, self.draft), len(paths) == 1
        away = [path for path in paths if self.options.scheduler and _are_files(path)]
        here = [path for path in paths if path not in away]
        with shop.reading(files) as advance:
            for batch in intake.sort(self._parts(source, here, alone), advance):
                (intake.sorter if intake.named or self.options.scheduler else streamer).keep(batch)
                if self.options.ordering != "none":
                    claim_memory(shop, self.options.ordering, 0, intake.given)
            if away:
                from graphzip.build.cluster import harvest_part

                job = partial(harvest_part, self.reading, shop.store.budget, shop.store.park, alone)
                harvests = shop.workers.map(job, map(os.path.abspath, away))
                for path, harvest in zip(away, harvests, strict=True):
                    intake.absorb(harvest)
                    advance(sum(map(os.path.getsize, files_of(path))))
        self.given, graph = intake.given, streamer.finish(intake.finish())
        if self.options.symmetrize:
            graph, self.distinct = symmetrized(graph, shop)
        return graph

    def write(
        self, graph: SortedGraph, stream: IO[bytes], map_stream: IO[bytes] | None
    ) -> tuple[Description, int]:
        options, shop, plain = self.options, self.shop, graph
        digest = checking.digest_arcs(graph) if options.verify else 0
        if options.ordering != "none" and graph.ranking.size:
            plain, lists = in_memory(graph, options.ordering, shop)
            graph = reordered(plain, lists, options.ordering, shop)
        order = graph.order
        if map_stream:
            graph = renumbered(graph, map_stream, shop)
        about, size = assemble(stream, graph, options, shop)
        if options.verify:
            with shop.reporter.phase("verifying", None, "step"):
                checking.check_result(stream, graph, order, digest, shop.pool)
        if graph.order is not None and not options.codec.order:
            self._weigh_order(plain, size)
        return about, size

    def _weigh_order(self, plain: SortedGraph, size: int) -> None:
        if (excess := size - assemble(_Sink(), plain, self.options, self.shop)[1]) > 0:
            self.shop.reporter.note(
                f"with its permutation, --order {self.options.ordering} makes the file "
                f"{excess:,} bytes larger than no ordering; leave it out, or add --renumber MAPFILE"
            )


def _are_files(path: str) -> bool:
    return path != "-" and all(map(os.path.isfile, files_of(path)))


@contextlib.contextmanager
def _readable(stream: IO[bytes], needed: bool, tmp_dir: str | None) -> Iterator[IO[bytes]]:
    """Hold back what is written to a pipe or a device until it has been read and approved."""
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


def _compress(
    source: Any,
    files: list[str],
    output: str | IO[bytes],
    options: BuildOptions,
    reporter: Reporter,
) -> dict[str, Any]:
    library, tmp_dir = library_bytes(files, options.read), options.read.tmp_dir
    budget = Budget(options.memory, options.threads, job_bytes(options.codec), library)
    with contextlib.ExitStack() as stack:
        piped = {"-"}.intersection([*(paths_of(source) or ()), *options.names])
        outputs = stack.enter_context(Outputs(options.force or options.update, (*files, *piped)))
        map_stream = outputs.open(options.renumber) if options.renumber else None
        stream = outputs.open(output) if isinstance(output, str) else outputs.checked(output)
        folder = outputs.folder_of(stream)
        stream = stack.enter_context(_readable(stream, options.verify and not folder, tmp_dir))
        shop = stack.enter_context(open_workshop(budget, tmp_dir, reporter))
        if options.scheduler:
            from graphzip.build.cluster import on_cluster

            shop = stack.enter_context(on_cluster(shop, options.scheduler, tmp_dir or folder))
        draft = SpillFile(folder, "") if folder else SpillFile(tmp_dir)
        build = _Build(options, shop, stack.enter_context(contextlib.closing(draft)))
        about, size = build.write(build.read(source, files), stream, map_stream)
    duplicates = build.given - (about.arcs if build.distinct is None else build.distinct)
    if duplicates:
        reporter.note(f"{duplicates:,} duplicate arc{'s' * (duplicates > 1)} dropped")
    more = {"duplicates": duplicates, "spilled_bytes": shop.store.file.size}
    return _result("compressed", about, size, **more, notes=reporter.notes)


def compress(
    source: Any, output: str | IO[bytes], options: BuildOptions, reporter: Reporter
) -> dict[str, Any]:
    """Compress a graph to a path or a stream, and return the main facts about the result."""
    paths = paths_of(source)
    files = [file for path in [*(paths or []), *options.names] for file in files_of(path)]
    if options.update:
        if not isinstance(output, str) or not paths or "-" in (*paths, *options.names):
            raise OptionError("--update compares times, so the inputs and output must be files")
        if file := freshness.current_output(output, files, options):
            return _result("skipped", file.about, len(file.container.data))
    regular = list(filter(os.path.isfile, files))
    changed = freshness.last_change(regular)
    result = _compress(source, files, output, options, reporter)
    with contextlib.suppress(OSError):
        if freshness.last_change(regular) != changed:
            reporter.note("an input changed while it was read, so the output is out of date")
            if isinstance(output, str) and os.path.isfile(output):
                os.utime(output, ns=(changed, changed))
    return result
