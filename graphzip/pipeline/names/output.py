"""Write a graph whose names do not fit in memory. The bytes are those of the writers in `formats`.

Those take a table of all names, so each batch of lists goes to them as a small graph of its own.
"""

from __future__ import annotations

import dataclasses
import io
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import IO, Any, NamedTuple

import numpy as np

from graphzip.container.atomic import Outputs
from graphzip.extras import require
from graphzip.formats.export import Destination, Export
from graphzip.formats.writers.dispatch import write_graph
from graphzip.formats.writers.lines import escaped, pair_lines
from graphzip.kernels.arrays import empty_ints, zero_ints
from graphzip.nodes import escapes
from graphzip.nodes.ids import Ids
from graphzip.nodes.texts import Texts
from graphzip.parallel import Pool
from graphzip.pipeline.names.fetch import NamedLists
from graphzip.values.lists import ValuedLists

#: The formats whose nodes are numbers: what notes call each, and its first number.
NUMBERED_FORMATS = {
    "mtx": ("Matrix Market", 1),
    "npz": ("a sparse matrix", 0),
    "webgraph": ("WebGraph", 0),
}
_FORMULAS = (
    "some of the names would be spreadsheet formulas, and are escaped with a leading apostrophe; "
    "--exact-names writes them as they are"
)


class NameStream(NamedTuple):
    """The names of a graph."""

    #: Yields them in the order of their ranks.
    by_rank: Callable[[], Iterable[Texts]]
    #: Gives each batch of the graph's lists its names, which it takes from the argument.
    join: Callable[[Iterable[Texts]], Iterator[NamedLists]]
    has_breaks: bool


def as_tabbed_text(batches: Iterable[Texts], has_breaks: bool, notes: list[str]) -> Iterable[Texts]:
    """Do `for_tabbed_text` for names in batches."""
    if has_breaks:
        notes.append(escapes.NOTE)
    return map(escaped, batches) if has_breaks else batches


def _text(graph: Export, format: str, batch: NamedLists) -> tuple[memoryview, bool]:
    """Return the text of one batch, and whether the writer had a note on it."""
    out = io.BytesIO()
    destination = Destination(out, Outputs(False, ()))
    small = dataclasses.replace(
        graph, names=batch.names, scan=lambda task: map(task, [batch.lists])
    )
    write_graph(small, format, destination)
    return out.getbuffer(), bool(destination.notes)


def _write_text(
    graph: Export, format: str, batches: Iterable[NamedLists], out: IO[bytes], pool: Pool
) -> bool:
    nothing = NamedLists(ValuedLists(0, zero_ints(1), empty_ints(0)), Texts.of([]))
    header, noted = _text(graph, format, nothing)
    out.write(header)
    for text, has_note in pool.map(partial(_text, graph, format), batches):
        out.write(text[len(header) :])
        noted |= has_note
    return noted


def _is_utf8(names: Texts) -> bool:
    try:
        b"\n".join(names.tolist()).decode()
    except UnicodeDecodeError:
        return False
    return True


def _write_parquet(graph: Export, names: NameStream, out: IO[bytes]) -> None:
    arrow, parquet = (
        require(each, "parquet", "Parquet") for each in ("pyarrow", "pyarrow.parquet")
    )
    kind = arrow.large_string() if all(map(_is_utf8, names.by_rank())) else arrow.large_binary()
    fields = [("source", kind), ("target", kind)]
    if graph.weight_type:
        fields.append(("weight", arrow.from_numpy_dtype(graph.weight_type)))
    with parquet.ParquetWriter(out, arrow.schema(fields), compression="zstd") as writer:
        for lists, texts in names.join(names.by_rank()):
            table = arrow.array(texts.tolist(), kind)
            columns: list[Any] = [table.take(lists.sources()), table.take(lists.indices)]
            if graph.weight_type:
                columns.append([] if lists.values is None else lists.values)
            writer.write_table(arrow.table(columns, schema=writer.schema))


def _write_numbered(graph: Export, format: str, names: NameStream, to: Destination) -> None:
    title, number = NUMBERED_FORMATS[format]
    why = f"{title} cannot hold this graph's names"
    out = to.open_beside(".names.tsv", f"{why} without a second file")
    if graph.ids.contiguous and graph.ids.first == 0:
        # The ids of names are of no interest where they just count the names.
        graph = dataclasses.replace(graph, ids=Ids(graph.nodes, number))
    write_graph(graph, format, to)
    to.notes.append(f"{why}; {to.path}.names.tsv maps its numbers to them")
    for batch in as_tabbed_text(names.by_rank(), names.has_breaks, to.notes):
        out.write(pair_lines(np.arange(number, number + batch.size), batch).data)
        number += batch.size


def write_streamed(
    graph: Export, names: NameStream, format: str, destination: Destination, pool: Pool
) -> None:
    """Do `write_graph` for a graph that has these names in place of its own."""
    if format in NUMBERED_FORMATS:
        _write_numbered(graph, format, names, destination)
    elif format == "parquet":
        _write_parquet(graph, names, destination.open())
    else:
        breaks = names.has_breaks and format != "csv"
        batches = names.join(as_tabbed_text(names.by_rank(), breaks, destination.notes))
        if _write_text(graph, format, batches, destination.open(), pool):
            destination.notes.append(_FORMULAS)
