"""Find the weights of an edge list: in a column, or among NetworkX's attributes."""

from __future__ import annotations

import re

from graphzip.formats.column_names import weight_rank
from graphzip.formats.columns import Rows, column_at, title
from graphzip.formats.events import Note
from graphzip.formats.text.dialect import has_attributes
from graphzip.formats.text.records import filled
from graphzip.formats.text.scan import TAB
from graphzip.formats.text.split import ANY_WIDTH, Shape
from graphzip.formats.text.table import Table
from graphzip.formats.text.weights import Weights, has_decimal_commas
from graphzip.formats.text.widths import Ragged
from graphzip.formats.weight_column import Candidates, find_candidates

#: Where the weight stands if the two nodes come first.
_THIRD = 2
_WEIGHT_KEY = "'weight':"
#: A dictionary up to the line's end, whose weight may be wrapped as in `np.float64(0.5)`.
_ATTRIBUTES = re.compile(
    rb"\{(?<=[ \t]\{)(?:[^{}\r\n]*, )?'weight': (?:np\.\w+\()?([^,(){}\r\n]+)[^\r\n]*"
)
_SPLIT_FIELD = "; the weight is in doubt, since a field may have been split"


def _ends_in_attributes(rows: Rows, shape: Shape) -> bool:
    leading = bool(rows) and shape.source + shape.target == 1
    return leading and has_attributes(rows[0]) and rows[0][_THIRD].startswith("{")


def edge_candidates(names: list[str], rows: Rows, shape: Shape) -> Candidates:
    """Return the columns that could hold the weights."""
    if _ends_in_attributes(rows, shape):
        return Candidates([_THIRD] * any(_WEIGHT_KEY in field for row in rows for field in row))
    used = [at for at in (shape.source, shape.target, shape.kind) if at >= 0]
    return find_candidates(names, rows, used)


def only_further_column(rows: Rows, shape: Shape) -> int:
    """Return the column after the two nodes if there is no other, and else -1."""
    alone = shape.source + shape.target == 1 and max(map(filled, rows), default=0) == _THIRD + 1
    return _THIRD if alone and not _ends_in_attributes(rows, shape) else -1


def _limit_width(table: Table, rows: Rows, header_width: int) -> None:
    """Refuse rows with a surplus field, which may be the rest of a weight such as `1,5`."""
    shape = table.shape
    if header_width and (shape.delimiter == TAB or shape.weight >= header_width):
        return
    most = header_width or max(map(filled, rows), default=0)
    if shape.most == ANY_WIDTH or table.ragged.tolerant:
        table.ragged = Ragged(table.ragged.short_advice, _SPLIT_FIELD)
    table.shape = shape._replace(most=max(min(most, shape.most), shape.least, shape.weight + 1))


def use_weights(
    table: Table, weight: int, names: list[str], rows: Rows, header_width: int, given: bool
) -> list[Note]:
    """Make a table read this column, which is `given` if `--columns` has it. Return any notes."""
    text, notes = table.text, []
    table.shape = table.shape._replace(weight=weight)
    if weight < 0:
        narrow = all(filled(row) <= _THIRD for row in rows)
        table.refuses_wide = narrow and not (header_width or given)
        return []
    if weight == _THIRD and _ends_in_attributes(rows, table.shape) and not text.edit:
        text.edit = lambda lines: _ATTRIBUTES.sub(rb"\1", lines)
        table.shape = table.shape._replace(attributes=False, least=_THIRD, most=_THIRD + 1)
        return [text.note("weights come from the attribute 'weight'; no other is stored")]
    if header_width or not given:
        _limit_width(table, rows, header_width)
    if has_decimal_commas(column_at(rows, weight).values):
        table.weights = Weights("comma")
        notes.append(text.note("took the comma in weights for a decimal mark"))
    if weight < len(names) and not (given or weight_rank(names[weight])):
        notes.append(text.note(f"weights come from column {title(names, weight)}; see --columns"))
    return notes
