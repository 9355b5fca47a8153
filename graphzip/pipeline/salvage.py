"""`decompress --salvage`: write the arcs that a damaged file still holds, and say what is lost."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import starmap
from typing import IO, NoReturn

from graphzip.errors import DamagedError, GraphzipError
from graphzip.formats.events import Arcs
from graphzip.formats.export import Export
from graphzip.formats.writers.dispatch import write_graph
from graphzip.pipeline.arcsort.external import Sorter
from graphzip.pipeline.arcsort.node_set import Ranking
from graphzip.pipeline.decompress import ExportOptions, exporting, scan_in_batches
from graphzip.pipeline.resources.report import Reporter
from graphzip.pipeline.resources.tables import Tables
from graphzip.storage.salvage import LOST, Remains, open_damaged
from graphzip.storage.series.snapshot import SnapshotArcs
from graphzip.values.lists import ValuedLists
from graphzip.words import counted

#: The formats that say nothing about a node whose arcs they lack.
FORMATS = ("edges", "csv", "parquet")
_RANGES_A_LINE = 8
#: The tables of `Remains`: ranks, members, ids, and which of them are known.
_BYTES_PER_NODE = 40


def _describe(remains: Remains, places: range) -> str:
    ends = remains.members[sorted({places[0], places[-1]})]
    ids = remains.ids.ids(ends).tolist()
    if LOST in ids:
        return f"{len(places):,} whose ids are lost, from the {places.start:,}th in order"
    text = "-".join(map(str, ids))
    if remains.names and remains.known[ends].all():
        names = (
            remains.names.item(rank).decode(errors="surrogateescape") for rank in ends.tolist()
        )
        text += f" ({' to '.join(names)})"
    return text


def _report(remains: Remains, weighted: bool, reporter: Reporter) -> str:
    ranges = remains.lost_ranges()
    for start in range(0, len(ranges), _RANGES_A_LINE):
        listed = (_describe(remains, each) for each in ranges[start : start + _RANGES_A_LINE])
        reporter.loss(f"lost nodes: {', '.join(listed)}")
    nodes = counted(len(remains.members), "node")
    lost = f"the lists of {sum(map(len, ranges)):,} of {nodes} are lost"
    if remains.stray_arcs:
        lost += f", and {counted(remains.stray_arcs, 'arc')} leading to them"
    if remains.names and not remains.known.all():
        lost += "; --ids may recover more"
    # The weights of a series are in its histories, without which no arc can be read.
    if weighted and not isinstance(remains.file, SnapshotArcs):
        lost += "; --no-weights may recover more"
    return lost if ranges else "no arc is lost"


def salvage(
    data: memoryview,
    name: str,
    fault: GraphzipError,
    output: str | IO[bytes],
    options: ExportOptions,
    reporter: Reporter,
) -> NoReturn:
    """Write what is left of a file that has this fault, and then raise DamagedError."""
    try:
        file = open_damaged(data, name, options.at)
        with exporting(file, output, options, reporter) as (job, destination):
            tables = Tables(file, job.store)
            if not options.ids:
                tables.expect_sound_names(options.name_copies)
            size = _BYTES_PER_NODE * file.nodes + file.series_bytes
            job.store.claim("the table of sound nodes", size)
            claim = partial(tables.claim_names, options.name_copies)
            remains, sorter = Remains(file, not options.ids, claim), Sorter(job.store, job.pool)
            weighted = options.keeps_weights(file, reporter)
            sorter.add(starmap(Arcs, remains.arcs(weighted)))

            def pieces() -> Iterator[ValuedLists]:
                return sorter.lists(Ranking.dense(file.nodes))

            scan = partial(scan_in_batches, pieces, sorter.given, bool(remains.names), job)
            graph = Export(
                file.nodes,
                sorter.given,
                ids=remains.ids,
                names=remains.names,
                scan=scan,
                weight_type=file.weight_type if weighted else None,
                bv_params={},
                exact_names=options.exact_names,
            )
            write_graph(graph, options.format, destination)
    except DamagedError:
        raise DamagedError(f"{fault}; nothing can be salvaged") from None
    raise DamagedError(
        f"{fault}; salvaged {counted(sorter.given, 'arc')}: {_report(remains, weighted, reporter)}"
    )
