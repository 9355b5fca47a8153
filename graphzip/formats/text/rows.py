"""Split text whose lines are lists of any length. A long line arrives in several batches."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from graphzip.formats.numbers.parse import NumberError
from graphzip.formats.text.ids import Bounds, ids_of, parse_id
from graphzip.formats.text.lines import Chunk, Text
from graphzip.formats.text.scan import (
    BLANKS,
    after_line_end,
    field_end,
    is_comment,
    is_line_end,
    line_end,
    skip_padding,
)
from graphzip.formats.text.split import COMMENTS, Shape
from graphzip.formats.text.weights import Weights
from graphzip.kernels import Bytes, Ints, compiled, inline, kernel
from graphzip.kernels.arrays import IntArray, empty_bytes, empty_ints, zero_ints
from graphzip.nodes.texts import Texts
from graphzip.parallel import Pool
from graphzip.values.lists import ValueArray

#: The flags of a line: it is a comment, or its first field is empty.
_COMMENT, _HEADLESS = 1, 2


@inline
def _split_line(text: Bytes, at: int, shape: Shape, out: Texts, count: int) -> tuple[int, int]:
    """Append a line's fields, other than empty ones; return its end and the new count."""
    while True:
        solid = skip_padding(text, at, shape.delimiter)
        stop = field_end(text, solid, shape.delimiter)
        if stop > solid:
            out.starts[count], out.stops[count] = solid if shape.padded else at, stop
            count += 1
        if is_line_end(text[stop]):
            return stop, count
        at = stop + 1


@kernel
def _split_lines(
    text: Bytes, size: int, continued: bool, shape: Shape, out: Texts, ends: Ints, flags: Bytes
) -> int:
    """Give each line the count of fields up to its end, and its flag; return the lines."""
    at = lines = count = 0
    while at < size:
        start, fresh = skip_padding(text, at, shape.delimiter), lines > 0 or not continued
        if fresh and is_comment(text, start, shape.markers, shape.named):
            at, flags[lines] = line_end(text, start), _COMMENT
        else:
            flags[lines] = _HEADLESS if fresh and text[start] == shape.delimiter else 0
            at, count = _split_line(text, at, shape, out, count)
        ends[lines] = count
        at, lines = after_line_end(text, at), lines + 1
    return lines


class _Split(NamedTuple):
    fields: Texts
    ids: IntArray
    counts: IntArray
    flags: IntArray


def _split(shape: Shape, chunk: Chunk) -> tuple[_Split, int]:
    data, room = chunk.data, chunk.size // 2 + 1
    out = Texts(data, empty_ints(room), empty_ints(room))
    ends, flags = empty_ints(chunk.size), empty_bytes(chunk.size)
    lines = compiled(_split_lines)(data, chunk.size, chunk.continued, shape, out, ends, flags)
    fields = out.take(slice(ends[lines - 1]))
    ids = empty_ints(0) if shape.named else ids_of(fields, shape.lenient)
    return _Split(fields, ids, np.diff(ends[:lines], prepend=0), flags[:lines].astype(int)), lines


class Rows(NamedTuple):
    """A batch of lines. Comments are no rows, but empty lines are."""

    text: Text
    fields: Texts
    #: For each field: its id or -1 (none among names), its row in the batch, and its column.
    ids: IntArray
    rows: IntArray
    columns: IntArray
    #: For each row: its line, and its fields so far.
    lines: IntArray
    widths: IntArray
    #: The number of rows before the batch's first.
    first: int
    #: How many of the rows are complete; the last may not be.
    finished: int

    def checked_ids(self, chosen: IntArray | slice, bounds: Bounds, lenient: bool) -> IntArray:
        """Return the ids in the chosen fields, or raise the error for the first bad one."""
        ids = self.ids[chosen]
        if not bounds.hold(ids):
            fields, rows = self.fields.take(chosen), self.rows[chosen]
            for at in np.flatnonzero((ids < bounds.low) | (ids > bounds.high)).tolist():
                field = fields.item(at).decode("latin-1")
                if not bounds.low <= (node := parse_id(field, lenient)) <= bounds.high:
                    raise self.text.error(bounds.complaint(field, lenient), self.lines[rows[at]])
                ids[at] = node
        return ids

    def weights(self, chosen: IntArray) -> ValueArray:
        """Return the weights in the chosen fields, or raise the error for the first bad one."""
        try:
            return Weights().parse(self.fields.take(chosen))
        except NumberError as error:
            line = self.lines[self.rows[chosen[error.index]]]
            raise self.text.error(error.reason, line) from None


def breaks_of(delimiter: int) -> bytes:
    """Return the bytes after which a long line may be cut."""
    return b" \t" if delimiter == BLANKS else bytes([delimiter])


def read_rows(
    text: Text, shape: Shape, pool: Pool, tally: IntArray | None = None, until: bytes = b""
) -> Iterator[Rows]:
    """Yield the rows from the cursor to the end, or to a line that starts with `until`."""
    first = carried = flag = 0
    parsed = text.parse(partial(_split, shape), pool, breaks_of(shape.delimiter), until)
    for chunk, (fields, ids, counts, flags) in parsed:
        if tally is not None:
            tally[COMMENTS] += np.count_nonzero(flags == _COMMENT)
        if chunk.continued:
            flags[0] = flag
            if flag == _COMMENT:
                fields, ids, counts[0] = fields.take(slice(counts[0], None)), ids[counts[0] :], 0
        if len(headless := np.flatnonzero((flags == _HEADLESS) & (counts > 0))):
            raise text.error("the first field is empty", text.line + int(headless[0]))
        kept, flag = np.flatnonzero(flags != _COMMENT), int(flags[-1])
        counts, before = counts[kept], zero_ints(len(kept))
        before[:1] = carried
        rows = np.repeat(np.arange(len(kept)), counts)
        columns = np.arange(fields.size) - (np.cumsum(counts) - counts - before)[rows]
        is_open, widths = chunk.unfinished and flag != _COMMENT, before + counts
        finished = len(kept) - is_open
        yield Rows(text, fields, ids, rows, columns, kept + text.line, widths, first, finished)
        first, carried = first + finished, int(widths[-1]) if is_open else 0
