"""Write a sorted graph as a `.grz`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import IO

import numpy as np

from graphzip.codecs import Codec
from graphzip.container.layout import FIRST_FORMAT, FORMAT_VERSION, SKIPPABLE
from graphzip.container.writer import ContainerWriter
from graphzip.formats.writers.lines import pair_lines
from graphzip.kernels.arrays import IntArray
from graphzip.nodes.dictionary.methods import METHODS
from graphzip.nodes.escapes import BREAKS
from graphzip.nodes.ids import BLOCK, encode_ids
from graphzip.nodes.permutation import encode_permutation, invert
from graphzip.nodes.texts import Texts
from graphzip.pipeline.arcsort.node_set import Ranking
from graphzip.pipeline.job import Job
from graphzip.pipeline.names.output import as_tabbed_text
from graphzip.pipeline.options import BuildOptions
from graphzip.pipeline.segments import Totals, encode_all
from graphzip.pipeline.sorted_graph import SortedGraph, same_lists, transposed
from graphzip.pipeline.write.sharing import write_dictionary
from graphzip.storage import schema


def renumbered(graph: SortedGraph, stream: IO[bytes], job: Job) -> SortedGraph:
    """Write `old TAB new` for each node, and return the graph without its old ids and names."""
    count, notes = graph.ranking.size, list[str]()
    new = None if graph.order is None else invert(graph.order)
    naming, start = graph.naming, 0
    olds: Iterable[Texts | IntArray] = (
        graph.ranking.ids_between(at, min(at + BLOCK, count)) for at in range(0, count, BLOCK)
    )
    if naming:
        breaks = any(names.any_holding(BREAKS) for names in naming.batches())
        olds = as_tabbed_text(naming.batches_by_rank(job.store), breaks, notes)
    for old in olds:
        ranks, start = np.arange(start, start + old.size), start + old.size
        stream.write(pair_lines(old, ranks if new is None else new[ranks]).data)
    if naming:
        notes.append("with --renumber, the names are in the map and not in the compressed file")
    for note in notes:
        job.reporter.note(note)
    return graph._replace(ranking=Ranking.dense(count), naming=None, order=None)


def _write_lists(
    writer: ContainerWriter, kind: bytes, graph: SortedGraph, codec: Codec, job: Job
) -> Totals:
    totals = Totals(job.store)
    if codec.shares_dictionary:
        segments = write_dictionary(writer, kind, graph, codec, job, totals)
    elif graph.segments:
        segments = graph.segments()
    else:
        segments = encode_all(graph.lists(), codec, job.workers)
    with job.reporter.phase("encoding", graph.most_arcs, "arc") as advance:
        writer.section(kind, totals.blocks(segments, advance))
    writer.section(schema.VALUES[kind], totals.value_blocks())
    return totals


def _write_predecessors(
    writer: ContainerWriter, graph: SortedGraph, options: BuildOptions, job: Job
) -> tuple[str, Totals]:
    if options.symmetrize or not options.predecessors:
        return "symmetric" if options.symmetrize else "none", Totals()
    backward = transposed(graph, job)
    if same_lists(graph, backward):
        result = "symmetric", Totals()
    else:
        result = "stored", _write_lists(writer, schema.PREDECESSORS, backward, options.codec, job)
    backward.release()
    return result


def assemble(
    stream: IO[bytes],
    graph: SortedGraph,
    options: BuildOptions,
    job: Job,
    record: bytes | None = None,
) -> tuple[schema.Description, int]:
    """Write every section; return the description and the size of the file.

    `record` is for the SRCE section.
    """
    codec, ranking, naming = options.codec, graph.ranking, graph.naming
    plain = not (naming and ranking.size) and graph.weights == "none"
    writer = ContainerWriter(stream, FIRST_FORMAT if plain else FORMAT_VERSION)
    about = schema.Description(
        codec=codec.name,
        codec_version=codec.version,
        params=codec.params,
        nodes=ranking.size,
        first_id=ranking.first if ranking.contiguous else -1,
        named=naming is not None,
        name_map=naming is not None and naming.ranks is not None,
        order="none" if graph.order is None else options.ordering,
        weights=graph.weights,
        snapshots=graph.series.snapshots if graph.series else 0,
    )
    writer.section(schema.HEAD, [(0, about.pack())])
    if graph.series:
        writer.section(schema.HISTORIES, enumerate(graph.series.payloads))
    if not ranking.contiguous:
        writer.section(schema.IDS, encode_ids(ranking.size, ranking.ids_between))
    if naming:
        method = METHODS[codec.names_method]
        writer.section(schema.NAMES, job.coded_names(naming.batches(), method))
    if naming and naming.ranks is not None:
        writer.section(schema.NAME_MAP, encode_permutation(naming.ranks))
    if graph.order is not None:
        writer.section(schema.ORDER, encode_permutation(graph.order))
    totals = _write_lists(writer, schema.SUCCESSORS, graph, codec, job)
    predecessors, backward = _write_predecessors(writer, graph, options, job)
    if totals.any_bare or backward.any_bare:
        writer.section(schema.BARE, [(0, b"")])
    if record:
        writer.section(schema.SOURCE, [(0, record)], SKIPPABLE)
    about = about._replace(
        arcs=totals.arcs,
        predecessors=predecessors,
        lists_bytes=totals.lists_bytes,
        index_bytes=totals.index_bytes,
        chosen=totals.chosen or {},
        counts=dict(totals.counts),
    )
    writer.section(schema.META, [(0, about.pack())])
    writer.finish()
    return about, writer.size
