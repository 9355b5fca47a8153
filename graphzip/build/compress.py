"""One compression, from its inputs to the finished file."""

from __future__ import annotations

import contextlib
import dataclasses
import os
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from graphzip.bits.arrays import IntArray
from graphzip.bits.lists import Lists
from graphzip.build import reorder
from graphzip.build.budget import Budget
from graphzip.build.gather import Gatherer
from graphzip.build.inputs import paths_of, read_events
from graphzip.build.nodeset import NodeSet, Ranking
from graphzip.build.options import BuildOptions
from graphzip.build.report import Reporter
from graphzip.build.segments import Totals, encode_all
from graphzip.build.sorter import Sorter
from graphzip.build.spill import Store
from graphzip.codecs import Codec
from graphzip.container.atomic import Outputs
from graphzip.container.writer import ContainerWriter
from graphzip.formats.decimal import arc_lines
from graphzip.formats.readers import files_of
from graphzip.graph import schema
from graphzip.nodes.ids import BLOCK, encode_ids
from graphzip.nodes.permutation import encode_permutation, invert
from graphzip.parallel import Pool


def job_bytes(codec: Codec) -> int:
    """Return the memory that one thread needs for one segment."""
    return codec.segment_weight * (24 + codec.memory_per_weight)


def _write_map(stream: IO[bytes], ranking: Ranking, order: IntArray | None) -> None:
    new = np.arange(ranking.size) if order is None else invert(order)
    for start in range(0, ranking.size, BLOCK):
        old = ranking.ids_between(start, min(start + BLOCK, ranking.size))
        stream.write(arc_lines(old, np.arange(len(old) + 1), new[start : start + BLOCK]).data)


class _Build:
    def __init__(self, options: BuildOptions, store: Store, pool: Pool, reporter: Reporter) -> None:
        self.options, self.store, self.pool, self.reporter = options, store, pool, reporter
        self.sorter = Sorter(store, pool, NodeSet())

    def read(self, source: Any, files: list[str]) -> Ranking:
        read = dataclasses.replace(self.options.read, chunk_bytes=self.store.budget.chunk_bytes)
        gatherer = Gatherer(self.sorter, self.reporter, read.nodes)
        with self.reporter.phase("reading", sum(map(os.path.getsize, files)) or None, "B") as step:
            self.sorter.add(gatherer.arcs(read_events(source, read, self.pool), step))
        assert self.sorter.nodes
        ranking = self.sorter.nodes.ranking()
        gatherer.check_declared(ranking.size)
        return ranking

    def arrange(self, ranking: Ranking) -> tuple[Iterator[Lists], IntArray | None]:
        name, pieces = self.options.ordering, self.sorter.lists(ranking)
        if name == "none" or not ranking.size:
            return pieces, None
        reorder.claim_memory(self.store, name, ranking.size, self.sorter.given)
        graph = reorder.load(pieces, ranking.size, self.sorter.given)
        with self.reporter.phase("ordering", None, "step"):
            order = reorder.compute_order(name, graph, self.pool)
        return reorder.reordered(graph, order, self.pool), order

    def write(
        self, stream: IO[bytes], ranking: Ranking, pieces: Iterator[Lists], order: IntArray | None
    ) -> tuple[schema.Description, int]:
        codec, writer, totals = self.options.codec, ContainerWriter(stream), Totals()
        about = schema.Description(
            codec=codec.name,
            codec_version=codec.version,
            params=codec.params,
            nodes=ranking.size,
            first_id=ranking.first if ranking.contiguous else -1,
            named=False,
            name_map=False,
            order="none" if order is None else self.options.ordering,
        )
        writer.section(schema.HEAD, [(0, about.pack())])
        if not ranking.contiguous:
            writer.section(schema.IDS, encode_ids(ranking.size, ranking.ids_between))
        if order is not None:
            writer.section(schema.ORDER, encode_permutation(order))
        with self.reporter.phase("encoding", self.sorter.given, "arc") as step:
            segments = encode_all(pieces, codec, self.pool)
            writer.section(schema.SUCCESSORS, totals.blocks(segments, step))
        about = about._replace(
            arcs=totals.arcs,
            lists_bytes=totals.lists_bytes,
            index_bytes=totals.index_bytes,
            chosen=totals.chosen or {},
            counts=dict(totals.counts),
        )
        writer.section(schema.META, [(0, about.pack())])
        writer.finish()
        return about, writer.size


def compress(
    source: Any, output: str | IO[bytes], options: BuildOptions, reporter: Reporter
) -> dict[str, Any]:
    """Compress a graph to a path or a stream, and return the main facts about the result."""
    files = [file for path in paths_of(source) or [] for file in files_of(path)]
    budget = Budget(options.memory, options.threads, job_bytes(options.codec))
    store = Store(budget, options.read.tmp_dir)
    with (
        Outputs(options.force, tuple(files)) as outputs,
        contextlib.closing(store.file),
        Pool(budget.threads) as pool,
    ):
        map_stream = outputs.open(options.renumber) if options.renumber else None
        stream = outputs.open(output) if isinstance(output, str) else output
        build = _Build(options, store, pool, reporter)
        ranking = build.read(source, files)
        pieces, order = build.arrange(ranking)
        if map_stream:
            _write_map(map_stream, ranking, order)
            ranking, order = Ranking.dense(ranking.size), None
        about, size = build.write(stream, ranking, pieces, order)
    duplicates = build.sorter.given - about.arcs
    if duplicates:
        reporter.note(f"{duplicates:,} duplicate arc{'s' * (duplicates > 1)} dropped")
    return {
        "nodes": about.nodes,
        "arcs": about.arcs,
        "codec": about.codec,
        "file_bytes": size,
        "bits_per_link": 8 * size / about.arcs if about.arcs else None,
        "duplicates": duplicates,
        "spilled_bytes": store.file.size,
        "notes": reporter.notes,
    }
