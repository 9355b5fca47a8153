"""Decide how many fields the rows of an edge list may have.

A row may lack or add fields beyond the chosen columns, unless that could mean something else: a
list of successors, or a name that was split at a delimiter inside it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from graphzip.formats.column_names import MOST_COLUMNS, URL
from graphzip.formats.columns import Column, column_at
from graphzip.formats.text.dialect import Row, has_attributes, usual_width
from graphzip.formats.text.records import filled
from graphzip.formats.text.scan import BLANKS, TAB
from graphzip.formats.text.split import ANY_WIDTH, Shape

_LISTS = "; if each line is a node and its successors, use --format adjacency"
_LISTS_BELOW = f"{_LISTS} --header"
_PAIRS = "; if the fields after the two nodes do not matter, use --columns {},{}"


class Ragged(NamedTuple):
    """What to do about a row whose width the shape does not allow."""

    short_advice: str = ""
    long_advice: str = ""
    #: Whether a row that is longer than the header is read, if its names seem whole.
    tolerant: bool = False
    #: Whether the nodes are URLs.
    urls: bool = False

    def accepts(self, line: str, fields: list[str], shape: Shape) -> bool:
        """Tell whether a row's surplus fields are not the result of a delimiter inside a name."""
        if not self.tolerant or len(fields) < shape.least:
            return False
        ends = fields[shape.source], fields[shape.target]
        if all(f'"{end}"' in line for end in ends):
            return True
        is_last = max(shape.source, shape.target) + 1 == shape.most
        if self.urls:
            # A query is where a URL has commas.
            whole = (URL.fullmatch(end) and ("?" not in end or f'"{end}"' in line) for end in ends)
            return not is_last and all(whole)
        return not is_last or " " not in "".join(fields[: shape.most + 1])


def _could_be_lists(rows: Sequence[list[str]]) -> bool:
    """Tell whether no node starts two lines, and the further fields are of the nodes' sort."""
    further = {Column.of([field]).sort for row in rows for field in row[2:MOST_COLUMNS]} - {"empty"}
    alike = "measure" not in further and (not further or column_at(rows, 1).sort in further)
    return alike and len({row[0] for row in rows}) == len(rows)


def _look_like_lists(rows: Sequence[list[str]]) -> bool:
    """Successors turn up as nodes, and lists have many lengths. Weights and times do neither."""
    further = [field for row in rows for field in row[2:] if field]
    is_constant = len(set(further)) == 1 < len(further)
    recur = not is_constant and not set(further).isdisjoint(f for row in rows for f in row[:2])
    return _could_be_lists(rows) and (recur or len(set(map(filled, rows))) > 2)


def _without_header(shape: Shape, rows: list[Row]) -> tuple[Shape, Ragged]:
    cells, usual = [row.fields for row in rows], usual_width(rows)
    most, widths = max(shape.least, usual), [filled(row) for row in cells]
    lists = shape.least == 2 and _could_be_lists(cells)
    further = Column.of([field for row in cells for field in row[shape.least :]])
    # A first line that alone is short gives counts, and blanks may have split a name.
    counts = len(widths) > 1 and widths[0] < min(widths[1:]) and not shape.named
    if lists or counts or (shape.named and shape.delimiter == BLANKS):
        used = max((filled(row) for row in cells if len(row) == usual), default=0)
        shape = shape._replace(least=max(shape.least, min(used, most)))
    elif further.sort not in ("empty", column_at(cells, shape.target).sort):
        most = ANY_WIDTH if shape.delimiter == TAB or not shape.named else most
    lists &= _look_like_lists(cells) or len(set(widths)) < 2
    pairs = _PAIRS.format(shape.source + 1, shape.target + 1)
    short = _LISTS * (lists or max(widths, default=0) <= 2) + pairs * (shape.least > 2)
    advice = Ragged(
        short + "; see also --delimiter", f"{_LISTS * lists}{pairs}; see also --delimiter"
    )
    return shape._replace(most=most), advice


def with_widths(
    shape: Shape, rows: list[Row], header_width: int, chosen: bool
) -> tuple[Shape, Ragged]:
    """Set the widths. `header_width` is 0 without a header; `chosen` is whether `--columns` is."""
    needed = max(shape.source, shape.target, shape.kind) + 1
    shape, blanks = shape._replace(least=needed, most=ANY_WIDTH), shape.delimiter == BLANKS
    if chosen and (blanks or not header_width):
        return shape, Ragged()
    if blanks and rows and has_attributes(rows[0].fields):
        return shape._replace(attributes=shape.named and needed == 2), Ragged()
    if not header_width:
        return _without_header(shape, rows)
    cells, most = [row.fields for row in rows], max(needed, header_width)
    last, surplus = column_at(cells, most - 1), column_at(cells, most)
    # If every row has one more field, the first may be a label that the header leaves out.
    shifted = {filled(row) for row in cells} == {most + 1} and last.sort == surplus.sort
    if shifted or (blanks and shape.named):
        return shape._replace(most=most), Ragged(long_advice="; the header names too few columns")
    if most == 2 and not chosen and _look_like_lists(cells):
        advice = _LISTS_BELOW + _PAIRS.format(shape.source + 1, shape.target + 1)
        return shape._replace(most=most), Ragged(_LISTS_BELOW, advice)
    if shape.delimiter == TAB or not shape.named:
        return shape, Ragged()
    urls = any(column_at(cells, at).sort == "url" for at in (shape.source, shape.target))
    advice = f"; a name with {chr(shape.delimiter)!r} in it needs quotes"
    return shape._replace(most=most), Ragged(long_advice=advice, tolerant=True, urls=urls)
