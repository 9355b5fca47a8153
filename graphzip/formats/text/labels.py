"""Read files that give ids their names."""

from __future__ import annotations

import re
from collections.abc import Iterator

from graphzip.formats.column_names import plain
from graphzip.formats.events import Event, ReadOptions
from graphzip.formats.text.declared import ANY_COMMENT
from graphzip.formats.text.dialect import encoding_notes, split_sample
from graphzip.formats.text.ids import Bounds
from graphzip.formats.text.lines import Text, shown
from graphzip.formats.text.scan import BLANKS, TAB
from graphzip.formats.text.split import ANY_WIDTH, Shape
from graphzip.formats.text.table import Table
from graphzip.formats.text.tally import ending_notes
from graphzip.formats.text.widths import Ragged
from graphzip.parallel import Pool

_HEADER = re.compile(rb'"?([a-z]+[_ ]?)?(id|index|node|vertex)"?[\t,; ]', re.IGNORECASE)
_COMMAS = re.compile(rb'"?[0-9]+"?([,;])')
#: What R and pandas write above a column of row labels and a column of names.
_INDEXED = re.compile(rb'("")?[,;][^,;]+')
#: As in the index files of Web Data Commons.
_NAME_FIRST = re.compile(rb'(?![\t"0-9 ]+$)[^\t]+\t[0-9]+')
#: Headings of the column of names, the surest first.
_NAME_COLUMNS = ("name", "label", "url", "title", "host", "domain")


def _layout(first: bytes) -> Shape:
    """Return the shape of a file whose first row of data is `first`."""
    quoted = first.startswith(b'"')
    if found := _COMMAS.match(first):
        # An unquoted comma in a name must not pass for a further column.
        return Shape(found[1][0], quoting=True, padded=False)
    if b"\t" in first:
        return Shape(TAB, most=ANY_WIDTH, quoting=quoted, padded=False)
    return Shape(BLANKS, quoting=quoted or (b' "' in first and len(first.split()) > 2))


def _with_header(shape: Shape, header: bytes) -> Shape:
    """Allow the columns that a header has, and take the names from the one that says so."""
    rows = split_sample(header + b"\n", shape).rows
    words = [plain(field) for row in rows for field in row.fields]
    if shape.delimiter == BLANKS or len(words) < 3:
        return shape
    column = next((words.index(word, 1) for word in _NAME_COLUMNS if word in words[1:]), 1)
    if any(word in words[1] for word in _NAME_COLUMNS):
        column = 1
    # Only if all rows are as wide as the header does an unquoted comma show.
    least = column + 1 if shape.delimiter == TAB else len(words)
    return shape._replace(target=column, least=least, most=max(shape.most, len(words)))


def read_labels(text: Text, options: ReadOptions, pool: Pool) -> Iterator[Event]:
    """Yield the labels of lines `id TAB name`. A comma or a space may stand for the tab."""
    text.skip_comments(ANY_COMMENT)
    header, first = b"", text.peek_line() or b""
    if _NAME_FIRST.fullmatch(first):
        raise text.error("the name comes before the id; swap the columns to 'id TAB name'")
    if _HEADER.match(first) or _INDEXED.fullmatch(first):
        yield text.note(f"took line {text.line}, {shown(first)}, for a header")
        text.skip_lines()
        text.skip_comments(ANY_COMMENT)
        header, first = first, text.peek_line() or b""
    if options.parts and (header or first):
        if options.parts.names_header is None:
            options.parts.names_header = header
        header = header or options.parts.names_header
    shape = _with_header(_layout(first), header)._replace(lenient=options.node_type == "int")
    bounds = Bounds.of(options)._replace(could_be_names=False)
    advice = "; expected an id, a tab and a name"
    table = Table(text, shape, bounds, labels=True, ragged=Ragged(advice, advice))
    yield from encoding_notes(text)
    yield from table.read(pool)
    yield from ending_notes(text)
    yield from table.notes(f"the columns other than the id and column {shape.target + 1}")
