"""Recognise what R and pandas add to a table: labels for its rows, and numbers for its columns."""

from __future__ import annotations

import re
from collections.abc import Iterator

from graphzip.formats.columns import Column
from graphzip.formats.events import Note, ReadOptions
from graphzip.formats.text.dialect import Dialect, Row
from graphzip.formats.text.ids import NUMBER
from graphzip.formats.text.lines import Text
from graphzip.formats.text.scan import BLANKS

#: What programs call the first column of a table that has no names.
_FIRST_COLUMN = re.compile(r"(V|X|Var|_c|(?i:col|column|field)[ _]?)([01])|()(0)")
#: Fewer rows may count up by chance.
_ENOUGH_ROWS = 8


def _count_up(rows: list[Row]) -> bool:
    labels = [row.fields[0] for row in rows]
    return labels in (["0"], ["1"]) or Column.of(labels).counts_rows


def _alike(rows: list[Row], left: int, right: int) -> bool:
    """Tell whether two columns both hold integers, or both hold words."""

    def sort_of(column: int) -> tuple[bool, bool]:
        cells = [row.fields[column] for row in rows]
        return all(map(str.isdigit, cells)), all(map(NUMBER.fullmatch, cells))

    return sort_of(left) == sort_of(right)


def omits_row_labels(text: Text, rows: list[Row], options: ReadOptions) -> bool:
    """Tell whether the first row is a header with no field for the labels that start the rest."""
    header, *below = rows
    widths = {len(row.fields) for row in below}
    if widths != {len(header.fields) + 1} or len(header.fields) < 2 or header.marked:
        return False
    start = text.peek(1) if header.offset == 0 else b""
    words = not any(map(NUMBER.fullmatch, header.fields))
    quoted = start == b'"' and not header.fields[0].startswith('"')
    if quoted and words and len({row.fields[0] for row in below}) == len(below):
        return True
    if not _count_up(below) or below[0].after_gap:
        return False
    if start == b" " and (words or header.fields[0] == "0") and below[0].fields[0] == "0":
        return True
    if not (words and (options.columns or (len(below) > 1 and _alike(below, 1, 2)))):
        return False
    if not options.columns:
        raise text.error(
            "this is a field short of the rows below, which start 1, 2, 3 or 0, 1, 2; use "
            "--columns 2,3 if those are row labels, or --columns 1,2 if they are nodes"
        )
    return True


def numbers_the_columns(dialect: Dialect, row: Row) -> bool:
    """Tell whether a row is like `V1,V2` or `0,1`."""
    found = _FIRST_COLUMN.fullmatch(row.fields[0])
    if not found or len(row.fields) < 2 or (found[4] and dialect.shape.delimiter == BLANKS):
        return False
    stem, first = found[1] or "", int(found[2] or 0)
    return row.fields == [f"{stem}{first + at}" for at in range(len(row.fields))]


def doubts(text: Text, dialect: Dialect, rows: list[Row], options: ReadOptions) -> Iterator[Note]:
    """Say if a table without a header may have been read with its row or column numbers."""
    if len(rows) < 2 or min(len(row.fields) for row in rows) < 2:
        return
    first, second = rows[:2]
    if options.header is None and text.line + first.offset == 1:
        linked = second.fields[0] in ("0", "1") and second.fields[:2] > first.fields[:2]
        if numbers_the_columns(dialect, first) and not linked:
            yield text.note("took line 1 for an arc; if it numbers the columns, use --header")
    wide = len(rows) >= _ENOUGH_ROWS and all(len(row.fields) > 2 for row in rows)
    if (
        wide
        and not options.columns
        and _count_up(rows)
        and _alike(rows, 0, 1)
        and _alike(rows, 1, 2)
    ):
        yield text.note("column 1 counts the rows; if it is an index, use --columns 2,3")
