"""Take the census of a `.grz`, or of any input of `compress`, within a memory budget."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Iterator
from typing import Any

from graphzip.analysis.census import Census
from graphzip.analysis.stored import stored_summary
from graphzip.codecs import Codec, find_codec
from graphzip.formats.events import ReadOptions
from graphzip.formats.parts import expand_folders, is_folder
from graphzip.formats.readers import files_of, read_graph
from graphzip.pipeline.ingest.inputs import as_parts, library_bytes, path_events, title_of
from graphzip.pipeline.ingest.intake import Intake, Part
from graphzip.pipeline.ingest.revisits import note_revisits
from graphzip.pipeline.job import Job, start_job
from graphzip.pipeline.resources.budget import Budget
from graphzip.pipeline.resources.report import Reporter
from graphzip.pipeline.segments import task_bytes
from graphzip.storage.file import GraphFile
from graphzip.storage.ranked import Ranked
from graphzip.values.lists import ValuedLists

#: The keys of a summary that describe storage, which an uncompressed input does not have.
_STORAGE = (
    "codec",
    "params",
    "format_version",
    "file_bytes",
    "bits_per_link",
    "sections",
    "segments",
    "predecessors",
    "codec_counts",
)


@dataclasses.dataclass(frozen=True)
class Surveyor:
    """Scans graphs. The fields are the command-line options of those names."""

    read: ReadOptions
    threads: int | None
    memory: int | str | None
    reporter: Reporter

    def _job(
        self, codec: Codec, extra: int = 0, weighted: bool = False
    ) -> contextlib.AbstractContextManager[Job]:
        budget = Budget(self.memory, self.threads, task_bytes(codec, weighted), extra)
        return start_job(budget, self.read.tmp_dir, self.reporter)

    def stored(self, file: GraphFile) -> tuple[dict[str, Any], Census]:
        """Return the summary and the census of a `.grz`, whose lists count as they are stored."""
        summary, segments = stored_summary(file), file.successors
        with self._job(file.codec, weighted=file.has_values) as job:
            pieces = Ranked(file, segments).scan_values(lambda lists: lists, job.pool)
            census = _count(file.nodes, pieces, file.about.arcs, job, file.has_weights)
        if census.arcs != file.about.arcs:
            raise segments.section.damage("it does not have the declared number of arcs")
        return summary, census

    def uncompressed(self, path: str) -> tuple[dict[str, Any], Census]:
        """Return the same for an input, which is sorted as `compress` sorts it but not coded.

        Raises GrzInput if a pipe or a compressed stream turns out to hold a `.grz`.
        """
        files = files_of(path)
        with self._job(find_codec("bv")(), library_bytes(files, self.read)) as job:
            intake = Intake(job, self.read)
            options = as_parts(job.read_options(self.read))
            parts: list[Part] = [(title_of(path), read_graph(path, options, job.pool))]
            if is_folder(path):
                paths = expand_folders([path])
                parts = [(each, path_events(each, options, job, len(paths) == 1)) for each in paths]
            with job.reading(files) as advance:
                for batch in intake.sort(parts, advance):
                    intake.sorter.keep(batch)
            graph, given = intake.finish(), intake.given
            note_revisits(sum(each.size for each in graph.revisited()), self.reporter)
            census = _count(
                graph.ranking.size, graph.lists(), graph.most_arcs, job, graph.weights != "none"
            )
        if duplicates := given - census.arcs:
            self.reporter.note(f"{duplicates:,} duplicate arc{'s' * (duplicates > 1)} not counted")
        counts = {"nodes": census.nodes, "arcs": census.arcs}
        numbering = {"named": graph.naming is not None, "order": "none"}
        return counts | dict.fromkeys(_STORAGE) | numbering, census


def _count(
    nodes: int, pieces: Iterator[ValuedLists], arcs: int, job: Job, weighted: bool
) -> Census:
    job.store.claim("the table of indegrees", Census.table_bytes(nodes))
    return Census(nodes, job.tracked("scanning", pieces, arcs), weighted)
