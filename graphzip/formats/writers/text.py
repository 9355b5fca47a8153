"""Write edge lists, adjacency lists, CSV and Matrix Market."""

from __future__ import annotations

import csv
import io
import re
from typing import IO

import numpy as np

from graphzip.formats.decimal import TAB, arc_lines
from graphzip.formats.export import Destination, Export
from graphzip.formats.numbers.spell import number_texts
from graphzip.formats.writers.lines import for_tabbed_text, text_lines, with_weights
from graphzip.formats.writers.mapping import write_mappings
from graphzip.kernels.arrays import ByteArray, empty_bytes
from graphzip.nodes.ids import Ids
from graphzip.nodes.texts import Texts
from graphzip.values.lists import ValuedLists

#: What a spreadsheet would run. Quotes before it count too, so that adding one merges no names.
_FORMULA = re.compile(rb"'*[=+\-@\t\r]")
_FORMULA_STARTS = list(b"'=+-@\t\r")


def _write_lines(
    graph: Export, nodes: Ids | Texts, out: IO[bytes], separator: int = TAB, by_row: bool = False
) -> None:
    def lines(lists: ValuedLists) -> ByteArray:
        if not by_row and not len(lists.indices):
            return empty_bytes(0)
        rows, indptr = np.arange(lists.first, lists.first + lists.rows), lists.indptr
        if isinstance(nodes, Texts):
            sources, targets = nodes.take(rows), nodes.take(lists.indices)
        elif by_row:
            sources, targets = number_texts(nodes.ids(rows)), number_texts(nodes.ids(lists.indices))
        else:
            text = arc_lines(nodes.ids(rows), indptr, nodes.ids(lists.indices), separator)
            return text if lists.values is None else with_weights(text, lists.values, separator)
        text = text_lines(sources, indptr, targets, separator, by_row)
        if lists.values is None:
            return text
        # A quoted name in CSV may have a line break, so the ends of the lines are counted.
        widths = (sources.stops - sources.starts).repeat(np.diff(indptr))
        ends = (widths + targets.stops - targets.starts + 2).cumsum() - 1
        return with_weights(text, lists.values, separator, ends)

    for text in graph.scan(lines):
        out.write(text.data)


def _tabbed_nodes(graph: Export, destination: Destination) -> Ids | Texts:
    return graph.ids if graph.names is None else for_tabbed_text(graph.names, destination.notes)


def write_edges(graph: Export, destination: Destination) -> None:
    """Write `source TAB target` for each arc, and `TAB weight` if it has one."""
    _write_lines(graph, _tabbed_nodes(graph, destination), destination.open())


def write_adjacency(graph: Export, destination: Destination) -> None:
    """Write each node and its successors on a line, separated by tabs."""
    _write_lines(graph, _tabbed_nodes(graph, destination), destination.open(), by_row=True)


def _csv_field(name: bytes) -> bytes:
    line = io.StringIO()
    csv.writer(line, quoting=csv.QUOTE_ALL, lineterminator="").writerow([name.decode("latin-1")])
    return line.getvalue().encode("latin-1")


def formulas_note(how_many: str) -> str:
    """Return the note that so many names were escaped in CSV."""
    return (
        f"{how_many} of the names would be spreadsheet formulas, and are escaped with a leading "
        "apostrophe; --exact-names writes them as they are"
    )


def _without_formulas(names: Texts, notes: list[str]) -> Texts:
    formulas = np.isin(names.data[names.starts], _FORMULA_STARTS)
    suspects = names.take(np.flatnonzero(formulas)).tolist()
    formulas[formulas] = [bool(_FORMULA.match(name)) for name in suspects]
    if count := int(formulas.sum()):
        notes.append(formulas_note(f"{count:,}"))
    return names.rewritten(formulas, lambda name: b"'" + name)


def write_csv(graph: Export, destination: Destination) -> None:
    """Write a header and `source,target` for each arc."""
    nodes: Ids | Texts = graph.ids
    if (names := graph.names) is not None:
        if not graph.exact_names:
            names = _without_formulas(names, destination.notes)
        nodes = names.rewritten(names.holding(b'",;#% \t\n\r'), _csv_field)
    out = destination.open()
    out.write(b"source,target,weight\n" if graph.weight_type else b"source,target\n")
    _write_lines(graph, nodes, out, ord(","))


def write_mtx(graph: Export, destination: Destination) -> None:
    """Write a matrix of weights or a pattern, whose rows count from 1."""
    from_zero = graph.ids.contiguous and graph.ids.first == 0 and graph.names is None
    if not from_zero:
        write_mappings(graph, destination, "mtx")
    elif graph.nodes:
        destination.notes.append("Matrix Market counts from 1, so node i is written as i + 1")
    out = destination.open()
    field = {None: b"pattern", "q": b"integer", "d": b"real"}[graph.weight_type]
    out.write(b"%%MatrixMarket matrix coordinate " + field + b" general\n")
    out.write(b"%d %d %d\n" % (graph.nodes, graph.nodes, graph.arcs))
    _write_lines(graph, Ids(graph.nodes, 1), out, ord(" "))
