"""Lines of text whose fields are strings from a table."""

from __future__ import annotations

import numpy as np

from graphzip.formats.decimal import NEWLINE, TAB, arc_lines
from graphzip.formats.numbers.spell import number_texts
from graphzip.kernels import Bytes, Ints, compiled, copy_span, inline, kernel
from graphzip.kernels.arrays import ByteArray, IntArray, as_ints, empty_bytes, offsets_of
from graphzip.kernels.primitives import prefetch
from graphzip.nodes import escapes
from graphzip.nodes.texts import Texts, text_at
from graphzip.values.lists import ValueArray


@inline
def _put(out: Bytes, at: int, text: Bytes, after: int) -> int:
    copy_span(out[at:], text)
    out[at + len(text)] = after
    return at + len(text) + 1


@kernel
def _write_lines(
    out: Bytes, nodes: Texts, indptr: Ints, targets: Texts, separator: int, by_row: bool
) -> None:
    at = 0
    for row in range(len(nodes.starts)):
        if by_row:
            at = _put(out, at, text_at(nodes, row), separator)
        for arc in range(indptr[row], indptr[row + 1]):
            prefetch(targets.data, targets.starts[min(arc + 8, len(targets.starts) - 1)])
            if not by_row:
                at = _put(out, at, text_at(nodes, row), separator)
            at = _put(out, at, text_at(targets, arc), separator if by_row else NEWLINE)
        if by_row:
            out[at - 1] = NEWLINE


def text_lines(
    nodes: Texts, indptr: IntArray, targets: Texts, separator: int = TAB, by_row: bool = False
) -> ByteArray:
    """Return a line `node target` for each entry of each node's row, or one line for each row."""
    widths = nodes.stops - nodes.starts + 1
    size = widths.sum() if by_row else (widths * np.diff(indptr)).sum()
    out = empty_bytes(int(size + (targets.stops - targets.starts + 1).sum()))
    compiled(_write_lines)(out, nodes, indptr, targets, separator, by_row)
    return out


@kernel
def _append_fields(
    lines: Bytes, line_ends: Ints, fields: Texts, separator: int, out: Bytes
) -> None:
    at = start = 0
    for i in range(len(line_ends)):
        at = _put(out, at, lines[start : line_ends[i]], separator)
        at, start = _put(out, at, text_at(fields, i), NEWLINE), line_ends[i] + 1


def with_weights(
    lines: ByteArray, weights: ValueArray, separator: int = TAB, line_ends: IntArray | None = None
) -> ByteArray:
    """Return lines with a weight at the end of each. `line_ends` has where their newlines are."""
    fields = number_texts(weights)
    line_ends = np.flatnonzero(lines == NEWLINE) if line_ends is None else line_ends
    out = empty_bytes(len(lines) + int(fields.stops.max(initial=0)) + fields.size)
    compiled(_append_fields)(lines, line_ends, fields, separator, out)
    return out


def pair_lines(left: Texts | IntArray, right: Texts | IntArray) -> ByteArray:
    """Return the lines `left[i] TAB right[i]`."""
    indptr = np.arange((left.size if isinstance(left, Texts) else len(left)) + 1)
    if not isinstance(left, Texts) and not isinstance(right, Texts):
        return arc_lines(left, indptr, right)
    first, second = (c if isinstance(c, Texts) else number_texts(as_ints(c)) for c in (left, right))
    return text_lines(first, indptr, second)


@kernel
def _put_column(out: Bytes, ends: Ints, column: Texts, optional: bool) -> None:
    """Append a field and a tab to each line so far, and move its end."""
    for line in range(len(ends)):
        if not optional or column.starts[line] < column.stops[line]:
            ends[line] = _put(out, ends[line], text_at(column, line), TAB)


def tabbed_lines(columns: list[Texts], optional: list[Texts]) -> ByteArray:
    """Return a line for each row of some columns. Empty fields of `optional` ones are left out."""
    widths = [each.stops - each.starts + 1 for each in columns]
    widths += [each.stops - each.starts + (each.starts < each.stops) for each in optional]
    offsets = offsets_of(np.sum(widths, axis=0))
    out, ends = empty_bytes(int(offsets[-1])), offsets[:-1].copy()
    for place, column in enumerate([*columns, *optional]):
        compiled(_put_column)(out, ends, column, place >= len(columns))
    out[ends - 1] = NEWLINE
    return out


def escaped(names: Texts) -> Texts:
    """Return names as a graph with tabs or line breaks in its names writes them."""
    return names.rewritten(names.holding(escapes.ESCAPED), escapes.escape)


def for_tabbed_text(names: Texts, notes: list[str]) -> Texts:
    """Return all of a graph's names as tab-separated text has them, noting any escaping."""
    if not names.any_holding(escapes.BREAKS):
        return names
    notes.append(escapes.NOTE)
    return escaped(names)
