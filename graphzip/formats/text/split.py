"""Kernels that take the columns of arcs out of delimited text.

They never explain. A chunk is declined, and `records` reads it, if it has a fault, a quote that is
still open at its end, or quotes among fields that blanks separate.
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.formats.text.scan import (
    BLANKS,
    HASH,
    QUOTE,
    SPACE,
    TAB,
    after_line_end,
    closing_quote,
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
SPACED_NAMES, QUOTED_NAMES, SINGLE_QUOTED_NAMES, NULL_NAMES = range(8, 12)
#: Doubled quotes that a kernel has left in sources and targets; and rows between tabs whose last
#: field opens a quote and does not close it, where quotes belong to the fields.
DOUBLED_QUOTES, OPEN_QUOTES, TALLIES = range(12, 15)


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


@inline
def _opens_quote(text: Bytes, at: int, shape: Shape) -> bool:
    return text[at] == QUOTE and shape.quoting


@inline
def _read_id_field(text: Bytes, at: int, shape: Shape) -> tuple[int, int]:
    """Do `read_id` on an id that may be in quotes."""
    if not _opens_quote(text, at, shape):
        return read_id(text, at, shape.lenient)
    value, at = read_id(text, at + 1, shape.lenient)
    return (value, at + 1) if text[at] == QUOTE and shape.delimiter != BLANKS else (-1, at)


@inline
def _plain_value(text: Bytes, size: int, at: int, shape: Shape) -> tuple[int, int, int]:
    """Return the start and the stop of a value that needs no closer look, and its field's end.

    For any other value the stop is not after the start.
    """
    if _opens_quote(text, at, shape) and shape.delimiter != BLANKS:
        stop, lines, doubled = closing_quote(text, size, at)
        start, end = at + 1, stop + 1
        stop = start if lines or doubled else stop
    else:
        start, stop = at, field_end(text, at, shape.delimiter)
        end = stop
    return start, stop if text[start] > HASH else start, end


@kernel
def read_id_pairs(
    text: Bytes, size: int, shape: Shape, first: Ints, second: Ints, weights: Texts, tally: Ints
) -> int:
    """Read lines that all start with two ids, the most common input; return how many."""
    at = rows = wide_rows = 0
    delimiter, fields_read = shape.delimiter, 2 + (shape.weight >= 0)
    least = max(shape.least, shape.weight + 1)
    while at < size:
        left, at = _read_id_field(text, at, shape)
        if left < 0 or not is_delimiter(text[at], delimiter):
            return DECLINED
        right, at = _read_id_field(text, at + 1, shape)
        fields = 2
        while is_delimiter(text[at], delimiter):
            start, stop, at = _plain_value(text, size, at + 1, shape)
            if stop <= start:
                return DECLINED
            if fields == shape.weight:
                weights.starts[rows], weights.stops[rows] = start, stop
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
def _quoted_stop(text: Bytes, size: int, at: int, shape: Shape, column: int, tally: Ints) -> int:
    """Return the closing quote of the field that opens at `at`, which must end there."""
    stop, lines, doubled = closing_quote(text, size, at)
    if stop < 0 or shape.delimiter == BLANKS:
        return DECLINED
    if lines or doubled:
        tally[LINES] += lines
        tally[DOUBLED_QUOTES] += doubled * ((column == shape.source) | (column == shape.target))
    return stop if text[stop + 1] == shape.delimiter or is_line_end(text[stop + 1]) else DECLINED


@inline
def _split_row(
    text: Bytes, size: int, at: int, shape: Shape, out: Columns, row: int, tally: Ints
) -> tuple[int, int, bool]:
    """Return the row's end, its rows (0, 1 or DECLINED), and whether it has further values."""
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
        if _opens_quote(text, start, shape):
            stop = _quoted_stop(text, size, start, shape, fields, tally)
            if stop == DECLINED:
                return at, DECLINED, wide
            start, solid, at = start + 1, skip_padding(text, start + 1, delimiter), stop + 1
        else:
            stop = at = field_end(text, solid, delimiter)
        if fields == shape.source:
            nodes += _put(out[0], row, start, stop)
        elif fields == shape.target:
            nodes += _put(out[1], row, start, stop)
        elif fields == shape.kind:
            _put(out[2], row, start, stop)
        elif fields == shape.weight:
            _put(out[3], row, start, stop)
        elif stop > solid:
            if fields == 2 and shape.attributes and byte != _BRACE:
                return at, DECLINED, wide
            wide = True
        fields += 1
        filled = fields if stop > solid else filled
        if is_line_end(text[at]):
            if text[start] == QUOTE and delimiter == TAB and not shape.quoting:
                tally[OPEN_QUOTES] += text[stop - 1] != QUOTE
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
            at, found, wide = _split_row(text, size, at, shape, out, rows, tally)
            if found == DECLINED:
                return DECLINED
            rows, wide_rows = rows + found, wide_rows + wide
            if marked and not is_value(text, start):
                tally[MARKED_ROWS] += 1
        at, lines = after_line_end(text, at), lines + 1
    tally[LINES] += lines
    tally[ROWS], tally[WIDE_ROWS] = rows, wide_rows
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
