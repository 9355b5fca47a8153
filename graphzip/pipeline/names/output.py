"""Write a graph whose names do not fit in memory. The bytes are those of the writers in `formats`.

Those take a table of all names, so each batch of lists goes to them as a small graph of its own.
"""

from __future__ import annotations

import dataclasses
import io
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import IO, NamedTuple

import numpy as np

from graphzip.container.atomic import Outputs
from graphzip.formats.export import Destination, Export
from graphzip.formats.writers.arrays import arc_table, arrow_names, parquet_schema, write_tables
from graphzip.formats.writers.dispatch import write_graph
from graphzip.formats.writers.lines import escaped, pair_lines
from graphzip.formats.writers.mapping import NUMBERED_FORMATS, open_mapping
from graphzip.formats.writers.text import formulas_note
from graphzip.kernels.arrays import empty_ints, zero_ints
from graphzip.nodes import escapes
from graphzip.nodes.ids import Ids
from graphzip.nodes.texts import Texts
from graphzip.parallel import Pool
from graphzip.pipeline.names.fetch import NamedLists
from graphzip.values.lists import ValuedLists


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


def _write_parquet(graph: Export, names: NameStream, destination: Destination) -> None:
    # One name that is not UTF-8 makes all of them binary.
    text = arrow_names(Texts.of([b""])).type
    kinds = (arrow_names(batch).type for batch in names.by_rank())
    kind = next((each for each in kinds if each != text), text)
    schema = parquet_schema(graph, kind)
    tables = (
        arc_table(schema, arrow_names(texts).cast(kind).take, lists)
        for lists, texts in names.join(names.by_rank())
    )
    write_tables(schema, tables, destination)


def _write_numbered(graph: Export, format: str, names: NameStream, to: Destination) -> None:
    title, number = NUMBERED_FORMATS[format]
    out, note = open_mapping(to, title, "names")
    if graph.ids.contiguous and graph.ids.first == 0:
        # The ids of names are of no interest where they just count the names.
        graph = dataclasses.replace(graph, ids=Ids(graph.nodes, number))
    write_graph(graph, format, to)
    to.notes.append(note)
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
        _write_parquet(graph, names, destination)
    else:
        breaks = names.has_breaks and format != "csv"
        batches = names.join(as_tabbed_text(names.by_rank(), breaks, destination.notes))
        if _write_text(graph, format, batches, destination.open(), pool):
            destination.notes.append(formulas_note("some"))
