"""Take the census of a `.grz`, or of any input of `compress`, within a memory budget."""

from __future__ import annotations

import contextlib
import dataclasses
import os
from collections.abc import Iterator
from typing import Any

from graphzip.analysis.census import Census
from graphzip.analysis.stored import stored_summary
from graphzip.bits.lists import Lists
from graphzip.build.budget import Budget
from graphzip.build.inputs import title_of
from graphzip.build.intake import Intake, Part
from graphzip.build.report import Reporter
from graphzip.build.segments import job_bytes
from graphzip.build.sorted_graph import SortedGraph
from graphzip.build.workshop import Workshop, open_workshop
from graphzip.codecs import Codec, find_codec
from graphzip.container.reader import Container, map_stream
from graphzip.errors import InputError
from graphzip.formats.events import GrzInput, Nodes, ReadOptions
from graphzip.formats.readers import files_of, read_graph
from graphzip.graph import schema
from graphzip.graph.file import GraphFile
from graphzip.graph.ranked import Ranked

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

    def _workshop(self, codec: Codec) -> contextlib.AbstractContextManager[Workshop]:
        budget = Budget(self.memory, self.threads, job_bytes(codec))
        return open_workshop(budget, self.read.tmp_dir, self.reporter)

    def stored(self, file: GraphFile) -> tuple[dict[str, Any], Census]:
        """Return the summary and the census of a `.grz`, whose lists count as they are stored."""
        summary, segments = stored_summary(file), file.successors
        with self._workshop(file.codec) as shop:
            pieces = Ranked(file, segments).scan(lambda lists: lists, shop.pool)
            census = _count(file.nodes, pieces, file.about.arcs, shop)
        if census.arcs != file.about.arcs:
            raise segments.section.damage("it does not have the declared number of arcs")
        return summary, census

    def uncompressed(self, path: str) -> tuple[dict[str, Any], Census]:
        """Return the same for an input, which is sorted as `compress` sorts it but not coded.

        Raises GrzInput if a pipe or a compressed stream turns out to hold a `.grz`.
        """
        with self._workshop(find_codec("bv")()) as shop:
            intake = Intake(shop)
            graph, given = self._sort(path, intake, shop), intake.sorter.given
            census = _count(graph.ranking.size, graph.lists(), graph.most_arcs, shop)
        if duplicates := given - census.arcs:
            self.reporter.note(f"{duplicates:,} duplicate arc{'s' * (duplicates > 1)} not counted")
        counts = {"nodes": census.nodes, "arcs": census.arcs}
        numbering = {"named": graph.naming is not None, "order": "none"}
        return counts | dict.fromkeys(_STORAGE) | numbering, census

    def open_wrapped(self, path: str, found: GrzInput) -> GraphFile:
        """Return the `.grz` that `uncompressed` came upon."""
        with found.stream as stream:
            data = map_stream(stream, self.read.tmp_dir)
        return GraphFile(Container(data, title_of(path), schema.TITLES))

    def _sort(self, path: str, intake: Intake, shop: Workshop) -> SortedGraph:
        read = dataclasses.replace(self.read, chunk_bytes=shop.store.budget.chunk_bytes)
        parts: list[Part] = [("--nodes", [Nodes(range(read.nodes))])] if read.nodes else []
        parts.append((title_of(path), read_graph(path, read, shop.pool)))
        size = sum(map(os.path.getsize, files_of(path)))
        with self.reporter.phase("reading", size or None, "B") as advance:
            for batch in intake.sort(parts, advance):
                intake.sorter.keep(batch)
        graph = intake.finish()
        if read.nodes is not None and graph.ranking.size > read.nodes:
            raise InputError(f"{title_of(path)} has an id of {read.nodes} or more, beyond --nodes")
        return graph


def _count(nodes: int, pieces: Iterator[Lists], arcs: int, shop: Workshop) -> Census:
    shop.store.claim("the table of indegrees", Census.table_bytes(nodes))
    return Census(nodes, shop.tracked("scanning", pieces, arcs))
