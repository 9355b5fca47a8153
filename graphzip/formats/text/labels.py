"""Read files that give ids their names."""

from __future__ import annotations

import re
from collections.abc import Iterator

from graphzip.formats.events import Event, ReadOptions
from graphzip.formats.text.declared import ANY_COMMENT
from graphzip.formats.text.dialect import encoding_notes
from graphzip.formats.text.ids import Bounds
from graphzip.formats.text.lines import Text, shown
from graphzip.formats.text.scan import BLANKS, TAB
from graphzip.formats.text.split import ANY_WIDTH, Shape
from graphzip.formats.text.table import Table
from graphzip.parallel import Pool

_HEADER = re.compile(rb'"?([a-z]+[_ ]?)?(id|index|node|vertex)"?[\t,; ]', re.IGNORECASE)
_COMMAS = re.compile(rb'"?[0-9]+"?([,;])')


def read_labels(text: Text, options: ReadOptions, pool: Pool) -> Iterator[Event]:
    """Yield the labels of lines `id TAB name`. A comma or a space may stand for the tab."""
    text.skip_comments(ANY_COMMENT)
    if _HEADER.match(line := text.peek_line() or b""):
        yield text.note(f"took line {text.line}, {shown(line)}, for a header")
        text.skip_lines()
        text.skip_comments(ANY_COMMENT)
    first = text.peek_line() or b""
    if found := _COMMAS.match(first):
        # An unquoted comma in a name must not pass for a further column.
        shape = Shape(found[1][0], quoting=True, padded=False)
    else:
        shape = Shape(TAB, most=ANY_WIDTH, padded=False) if b"\t" in first else Shape(BLANKS)
    bounds = Bounds.of(options)._replace(could_be_names=False)
    shape = shape._replace(lenient=options.node_type == "int")
    table = Table(
        text, shape, bounds, labels=True, ragged_advice="; expected an id, a tab and a name"
    )
    yield from encoding_notes(text)
    yield from table.read(pool)
    yield from table.notes("the columns after the name")
