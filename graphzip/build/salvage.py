"""`decompress --salvage`: write the arcs that a damaged file still holds, and say what is lost."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import starmap
from typing import IO

from graphzip.bits.arrays import as_ints
from graphzip.bits.lists import Lists
from graphzip.build.decompress import ExportOptions, decompress, exporting, scan_in_batches
from graphzip.build.nodeset import Ranking
from graphzip.build.report import Reporter
from graphzip.build.sorter import Sorter
from graphzip.build.tables import Tables
from graphzip.container.reader import Container
from graphzip.errors import DamagedError, InputError, OptionError
from graphzip.formats.events import Arcs
from graphzip.formats.export import Export
from graphzip.formats.out.writers import write_graph
from graphzip.graph import schema
from graphzip.graph.file import GraphFile, map_path
from graphzip.graph.salvage import LOST, Remains, open_damaged
from graphzip.graph.verify import verify_file
from graphzip.parallel import Pool, usable_cores

#: The formats that say nothing about a node whose arcs they lack.
FORMATS = ("edges", "csv", "parquet")
_RANGES_A_LINE = 8
_BYTES_PER_NODE = 32


def _describe(remains: Remains, ranks: range) -> str:
    ends = dict.fromkeys([ranks[0], ranks[-1]])
    ids = remains.ids.ids(as_ints(list(ends))).tolist()
    if LOST in ids:
        return f"{len(ranks):,} whose ids are lost, from the {ranks.start:,}th in order"
    text = "-".join(map(str, ids))
    if remains.names and remains.known[list(ends)].all():
        names = (remains.names.item(rank).decode(errors="surrogateescape") for rank in ends)
        text += f" ({' to '.join(names)})"
    return text


def _report(remains: Remains, reporter: Reporter) -> str:
    ranges = remains.lost_ranges()
    for start in range(0, len(ranges), _RANGES_A_LINE):
        listed = (_describe(remains, each) for each in ranges[start : start + _RANGES_A_LINE])
        reporter.loss(f"lost nodes: {', '.join(listed)}")
    lost = f"the lists of {sum(map(len, ranges)):,} of {remains.file.nodes:,} nodes are lost"
    if remains.stray_arcs:
        lost += f", and {remains.stray_arcs:,} arcs that lead to them"
    if remains.names and not remains.known.all():
        lost += "; --ids may recover more"
    return lost if ranges else "no arc is lost"


def _salvage(
    data: memoryview, name: str, output: str | IO[bytes], options: ExportOptions, reporter: Reporter
) -> None:
    """Decompress a file. If it is damaged, write what is left and then raise DamagedError."""
    if options.format not in FORMATS:
        raise OptionError(f"--salvage writes only the formats {', '.join(FORMATS)}")
    try:
        file = GraphFile(Container(data, name, schema.TITLES))
        with Pool(options.threads or usable_cores()) as pool:
            verify_file(file, pool)
    except (DamagedError, InputError) as found:
        fault = found
    else:
        return decompress(file, output, options, reporter)
    try:
        file = open_damaged(data, name)
        with exporting(file, output, options, reporter) as (shop, destination):
            shop.store.claim("the table of sound nodes", _BYTES_PER_NODE * file.nodes)
            claim = partial(Tables(file, shop.store).claim_names, options.name_copies)
            remains, sorter = Remains(file, not options.ids, claim), Sorter(shop.store, shop.pool)
            sorter.add(starmap(Arcs, remains.arcs()))

            def pieces() -> Iterator[Lists]:
                return sorter.lists(Ranking.dense(file.nodes))

            scan = partial(scan_in_batches, pieces, (sorter.given, bool(remains.names)), shop)
            graph = Export(file.nodes, sorter.given, remains.ids, remains.names, scan, {})
            write_graph(graph, options.format, destination)
    except DamagedError:
        raise DamagedError(f"{fault}; nothing can be salvaged") from None
    raise DamagedError(f"{fault}; salvaged {sorter.given:,} arcs: {_report(remains, reporter)}")


def export(
    path: str, output: str | IO[bytes], options: ExportOptions, reporter: Reporter, salvage: bool
) -> None:
    """Decompress the file at `path`, or with `salvage` as much of it as can be."""
    if salvage:
        _salvage(*map_path(path, options.tmp_dir), output, options, reporter)
    else:
        decompress(GraphFile.open(path, options.tmp_dir), output, options, reporter)
