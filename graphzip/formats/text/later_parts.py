"""What the first part of an edge list settles for the later ones."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator

from graphzip.formats.columns import column_at
from graphzip.formats.events import Layout, Note, ReadOptions
from graphzip.formats.text.dialect import Row, usual_width
from graphzip.formats.text.header import Start
from graphzip.formats.text.lines import Text
from graphzip.formats.text.split import Shape
from graphzip.formats.text.table import Table
from graphzip.formats.text.weights import Weights, has_points

#: What SNAP's comments declare.
_UNDIRECTED = re.compile(rb"[#% ]*undirected (graph|network)\b", re.IGNORECASE)


def _have_urls(rows: list[Row], columns: Iterable[int]) -> list[bool]:
    cells = [row.fields for row in rows]
    return [column_at(cells, at).sort == "url" for at in columns]


def inherited_layout(
    text: Text, options: ReadOptions, shape: Shape, start: Start, names: list[str]
) -> Layout | None:
    """Return the first part's layout, if this part has the same header or fits it without one."""
    first = options.parts.layout if options.parts else None
    # A worker may read the first part after its layout is known.
    if first is None or first.path == os.path.realpath(text.name):
        return None
    if names:
        return first if first.names == names else None
    width = usual_width(start.data)
    enough = width > max(first.ends or (1,)) if first.names else width == first.width
    if first.urls and first.ends and not all(_have_urls(start.data, first.ends)):
        enough &= not all(_have_urls(start.data, (0, 1)))
    return first if enough and first.delimiter == shape.delimiter else None


def layout_of(table: Table, names: list[str], rows: list[Row]) -> Layout:
    """Return what later parts may inherit from a table that is ready to be read."""
    shape = table.shape
    return Layout(
        path=os.path.realpath(table.text.name),
        delimiter=shape.delimiter,
        names=names,
        width=usual_width(rows),
        ends=(shape.source, shape.target) if rows else None,
        weight=shape.weight,
        urls=all(_have_urls(rows, (shape.source, shape.target))),
        undirected=table.undirected,
        decimal_comma=table.weights.spelling == "comma",
    )


def take_conventions(
    table: Table, comments: list[bytes], first: Layout | None, rows: list[list[str]]
) -> Iterator[Note]:
    """Apply what the comments say, and what holds from the first part for one without a header."""
    text, continues = table.text, first is not None and not comments
    if any(map(_UNDIRECTED.match, comments)) or (first and continues and first.undirected):
        table.undirected, whose = True, "the first part" if continues else "a comment"
        yield text.note(f"{whose} says the graph is undirected, so each row gives two arcs")
    if first and first.decimal_comma and not has_points(column_at(rows, first.weight).values):
        table.weights = Weights("comma")


def weight_notes(text: Text, weight: int, options: ReadOptions) -> Iterator[Note]:
    """Say so if only one of this part and the first has weights."""
    first = options.parts.layout if options.parts else None
    if first and first.ends and (first.weight < 0) != (weight < 0):
        bare, other = ("this", "the first") if weight < 0 else ("the first", "this")
        yield text.note(f"{other} part has weights, but each row of {bare} part counts 1")
