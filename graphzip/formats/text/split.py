"""Kernels that take the columns of arcs out of plain delimited text.

They never explain. A chunk with a quoted field or a fault is declined, and `records` reads it.
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.formats.text.scan import (
    BLANKS,
    HASH,
    QUOTE,
    SPACE,
    after_line_end,
    field_end,
    is_comment,
    is_delimiter,
    is_line_end,
    is_value,
    line_end,
    read_id,
    skip_padding,
)
from graphzip.kernels import Bytes, Ints, inline, kernel, load_word
from graphzip.nodes.names import MAX_NAME_BYTES
from graphzip.nodes.texts import Texts, same_text

_BYTE_ORDER_MARK = 0xBFBBEF
_BRACE, _APOSTROPHE = b"{'"
#: How databases, R and pandas write a missing value, each as a little-endian word.
_NULLS = tuple(
    int.from_bytes(word, "little")
    for word in (b"\\N", b"NULL", b"null", b"NA", b"N/A", b"#N/A", b"<NA>", b"NaN", b"nan", b"None")
)
_LONGEST_NULL = 4

DECLINED = -1
ANY_WIDTH = 1 << 30

#: The slots of a tally: lines, rows of data, rows with a value in a further column, comments,
#: rows that start like a comment, that repeat the header, that have no nodes, or that outrun it.
LINES, ROWS, WIDE_ROWS, COMMENTS, MARKED_ROWS, HEADER_ROWS, EMPTY_ROWS, LONG_ROWS = range(8)
#: Names with a space at an end, in double or in single quotes, or that spell a missing value.
SPACED_NAMES, QUOTED_NAMES, SINGLE_QUOTED_NAMES, NULL_NAMES, TALLIES = range(8, 13)


def markers_of(characters: bytes) -> Bytes:
    """Return the table that says which bytes start a comment."""
    return memoryview(bytes(byte in characters for byte in range(256)))


class Shape(NamedTuple):
    """How a table is laid out. Columns count from 0."""

    delimiter: int = BLANKS
    source: int = 0
    target: int = 1
    #: The column that says whether a row is directed, or -1.
    kind: int = -1
    #: A row has at least `least` fields, and any beyond `most` are empty.
    least: int = 2
    most: int = 2
    #: Whether quotes enclose fields, rather than belong to them.
    quoting: bool = False
    #: Whether spaces before a field are dropped.
    padded: bool = True
    named: bool = False
    #: Whether ids may be written as `007`, `7.0` or `7e0`.
    lenient: bool = False
    #: Whether a third field must open a dictionary; if not, a name was split at its blank.
    attributes: bool = False
    markers: Bytes = markers_of(b"#%")
    #: The column that is read as weights, or -1. A row that ends before it gives an empty field.
    weight: int = -1


#: The sources, targets, kinds and weights of some rows.
Columns = tuple[Texts, Texts, Texts, Texts]


@kernel
def read_id_pairs(
    text: Bytes, size: int, shape: Shape, first: Ints, second: Ints, weights: Texts, tally: Ints
) -> int:
    """Read lines that all start with two ids, the most common input; return how many."""
    at = rows = wide_rows = 0
    delimiter, fields_read = shape.delimiter, 2 + (shape.weight >= 0)
    least = max(shape.least, shape.weight + 1)
    while at < size:
        left, at = read_id(text, at, shape.lenient)
        if left < 0 or not is_delimiter(text[at], delimiter):
            return DECLINED
        right, at = read_id(text, at + 1, shape.lenient)
        fields = 2
        while is_delimiter(text[at], delimiter):
            start = at + 1
            at = field_end(text, start, delimiter)
            if at == start or text[start] <= HASH:
                return DECLINED
            if fields == shape.weight:
                weights.starts[rows], weights.stops[rows] = start, at
            fields += 1
        if right < 0 or not is_line_end(text[at]) or not least <= fields <= shape.most:
            return DECLINED
        first[rows], second[rows] = left, right
        rows, wide_rows = rows + 1, wide_rows + (fields > fields_read)
        at = after_line_end(text, at)
    tally[LINES], tally[ROWS], tally[WIDE_ROWS] = rows, rows, wide_rows
    return rows


@inline
def _put(column: Texts, row: int, start: int, stop: int) -> int:
    """Record a field, and return 1 if it can be a node."""
    column.starts[row], column.stops[row] = start, stop
    return 1 if 0 < stop - start <= MAX_NAME_BYTES else 0


@inline
def _split_row(text: Bytes, at: int, shape: Shape, out: Columns, row: int) -> tuple[int, int, bool]:
    """Return the line's end, its rows (0, 1 or DECLINED), and whether it has further values."""
    fields = filled = nodes = 0
    wide, delimiter = False, shape.delimiter
    if shape.weight >= 0:
        _put(out[3], row, at, at)
    while True:
        solid = skip_padding(text, at, delimiter)
        start, byte = solid if shape.padded else at, text[solid]
        remark = byte == HASH and fields > 0 and not shape.named
        if delimiter == BLANKS and (is_line_end(byte) or remark):
            at = line_end(text, solid)
            break
        if shape.quoting and text[start] == QUOTE:
            return at, DECLINED, wide
        at = field_end(text, solid, delimiter)
        if fields == shape.source:
            nodes += _put(out[0], row, start, at)
        elif fields == shape.target:
            nodes += _put(out[1], row, start, at)
        elif fields == shape.kind:
            _put(out[2], row, start, at)
        elif fields == shape.weight:
            _put(out[3], row, start, at)
        elif at > solid:
            if fields == 2 and shape.attributes and byte != _BRACE:
                return at, DECLINED, wide
            wide = True
        fields += 1
        filled = fields if at > solid else filled
        if is_line_end(text[at]):
            break
        at += 1
    if filled == 0:
        return at, 0, wide
    return (
        at,
        1 if nodes == 2 and shape.least <= fields and filled <= shape.most else DECLINED,
        wide,
    )


@kernel
def split_rows(text: Bytes, size: int, shape: Shape, out: Columns, tally: Ints) -> int:
    """Find each row's source, target, kind and weight; return the number of rows."""
    at = rows = lines = wide_rows = 0
    while at < size:
        start = skip_padding(text, at, shape.delimiter)
        marked = shape.markers[text[start]] != 0
        if marked and is_comment(text, start, shape.markers, shape.named):
            at = line_end(text, start)
            tally[COMMENTS] += 1
        else:
            at, found, wide = _split_row(text, at, shape, out, rows)
            if found == DECLINED:
                return DECLINED
            rows, wide_rows = rows + found, wide_rows + wide
            if marked and not is_value(text, start):
                tally[MARKED_ROWS] += 1
        at, lines = after_line_end(text, at), lines + 1
    tally[LINES], tally[ROWS], tally[WIDE_ROWS] = lines, rows, wide_rows
    return rows


@inline
def _is_null(word: int) -> bool:
    found = False
    for null in _NULLS:
        found |= word == null
    return found


@kernel
def count_odd_names(names: Texts, tally: Ints) -> None:
    """Count the names that may hold more than was meant. None is empty."""
    for number in range(len(names.starts)):
        start, stop = names.starts[number], names.stops[number]
        word, last = load_word(names.data, start), names.data[stop - 1]
        first = word & 0xFF
        if first == SPACE or last == SPACE or word & 0xFFFFFF == _BYTE_ORDER_MARK:
            tally[SPACED_NAMES] += 1
        elif first == QUOTE and last == QUOTE:
            tally[QUOTED_NAMES] += 1
        elif first == _APOSTROPHE and last == _APOSTROPHE:
            tally[SINGLE_QUOTED_NAMES] += 1
        elif stop - start <= _LONGEST_NULL and _is_null(word & ((1 << 8 * (stop - start)) - 1)):
            tally[NULL_NAMES] += 1


@kernel
def find_different(left: Texts, right: Texts, out: Bytes) -> None:
    """Tell for each pair of strings whether they differ."""
    for number in range(len(out)):
        start, stop = right.starts[number], right.stops[number]
        out[number] = not same_text(left, number, right.data, start, stop)
