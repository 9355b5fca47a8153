"""Tell from a sample what separates fields, whether quotes count, and whether nodes are ids."""

from __future__ import annotations

import contextlib
import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from graphzip.errors import OptionError
from graphzip.formats.column_names import URL, find_pair
from graphzip.formats.columns import SAMPLE_ROWS
from graphzip.formats.events import Note, ReadOptions
from graphzip.formats.text.ids import BYTE_ORDER_MARK, GROUPED, NUMBER, parse_id
from graphzip.formats.text.lines import Text, shown
from graphzip.formats.text.records import MARKED, Records, filled
from graphzip.formats.text.scan import BLANKS, TAB
from graphzip.formats.text.split import Shape

#: A line that is a comment whatever the nodes are.
COMMENT = re.compile(rb" *[#%]+( |$)")
#: The most rows that may stand above a header.
MOST_TITLES = 20

_SPELLINGS = {"tab": "\t", r"\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_COMMA, _SEMICOLON, _BAR = b",;|"
#: As in `(1, 2)`, `1: 2 3` and `1 TAB 2,3`.
_OPENING = re.compile(r"[(\[{][0-9]+,?|[0-9]+:")
_PUNCTUATED = re.compile(r" *[(\[{]?[0-9]+[,;: )\]}][-0-9,;:. ()\]}]*")
_WHOLLY_QUOTED = re.compile(r'"[^"]*(""[^"]*)*"')


class Row(NamedTuple):
    """A record of the sample that is neither empty nor surely a comment."""

    #: The lines between the cursor and this row.
    offset: int
    lines: int
    fields: list[str]
    #: It starts like a comment, but may be data.
    marked: bool
    after_gap: bool

    def repeats(self, header: Row) -> bool:
        """Tell whether this is the header again, as where files were joined."""
        first = self.fields[0].removeprefix(BYTE_ORDER_MARK).strip('"')
        return [first, *self.fields[1:]] == header.fields


class Dialect(NamedTuple):
    """One way to split the sample."""

    shape: Shape
    rows: list[Row]

    @property
    def body(self) -> list[Row]:
        """The rows that cannot be comments, if there are any."""
        return [row for row in self.rows if not row.marked] or self.rows


def usual_width(rows: Sequence[Row]) -> int:
    """Return the most common number of fields; a tie goes to the earliest."""
    return Counter(len(row.fields) for row in rows).most_common(1)[0][0] if rows else 0


def has_attributes(fields: Sequence[str]) -> bool:
    """Tell whether a row ends in a dictionary, as NetworkX writes it."""
    return fields[-1].endswith("}") and any(field.startswith("{") for field in fields[2:])


def given_delimiter(options: ReadOptions) -> int | None:
    """Return the byte that `--delimiter` names."""
    if options.delimiter is None:
        return None
    delimiter = _SPELLINGS.get(options.delimiter.lower(), options.delimiter)
    if len(delimiter) != 1 or not 0 < ord(delimiter) < 128 or delimiter in '\r\n"0123456789':
        raise OptionError(
            f"--delimiter {options.delimiter!r} is not valid; give tab, space, or one ASCII "
            "character other than a digit or a quote"
        )
    return ord(delimiter)


def split_sample(sample: bytes, shape: Shape) -> Dialect:
    """Return the first rows of the sample, up to any fault in its quoting."""
    records, gap = Records(sample, shape._replace(named=True), 0), False
    rows: list[Row] = []
    with contextlib.suppress(csv.Error):
        for line, fields in records:
            if fields is not None and filled(fields):
                lines = records.last - records.line + 1
                rows.append(Row(records.line, lines, fields, bool(MARKED.match(line)), gap))
            gap = fields is not None and not filled(fields)
            if len(rows) >= SAMPLE_ROWS:
                break
    return Dialect(shape, rows)


def _regularity(dialect: Dialect) -> float:
    rows = dialect.body
    width = usual_width(rows)
    fitting = sum(len(row.fields) == width and all(row.fields[1:2]) for row in rows)
    return fitting / len(rows) if width > 1 else 0


def _quotes_enclose(plain: Dialect, quoted: Dialect) -> bool:
    """Quotes belong to names, as in a title, unless they are on all text or were needed."""
    cells = [cell for row in plain.body for cell in row.fields]
    opened = [cell for cell in cells if cell.startswith('"')]
    if not opened or not quoted.rows or _regularity(quoted) < _regularity(plain):
        return False
    if any(cell.count('"') % 2 for cell in opened):
        joins_rows = _regularity(plain) == 1 and any(row.lines > 1 for row in quoted.rows)
        return quoted.rows[-1].offset >= _first_quote(plain) and not joins_rows
    if not all(map(_WHOLLY_QUOTED.fullmatch, opened)):
        return False
    bare = [cell for cell in cells if cell and not cell.startswith('"') and cell != "NA"]
    needed = all('""' in cell[1:-1] for cell in opened) and not any('"' in cell for cell in bare)
    return needed or all(map(NUMBER.fullmatch, bare))


def _first_quote(dialect: Dialect) -> int:
    rows = (row for row in dialect.body if any(cell.startswith('"') for cell in row.fields))
    return next(rows).offset


def _dialect(sample: bytes, delimiter: int, is_csv: bool) -> Dialect:
    shape = Shape(delimiter, quoting=is_csv or delimiter in b",;", padded=delimiter == BLANKS)
    dialect = split_sample(sample, shape)
    if not shape.quoting and b'"' in sample:
        quoted = split_sample(sample, shape._replace(quoting=True))
        dialect = quoted if _quotes_enclose(dialect, quoted) else dialect
    seconds = [row.fields[1] for row in dialect.body if len(row.fields) > 1]
    if delimiter != TAB and seconds and all(cell[:1] == " " for cell in seconds[1:] or seconds):
        return split_sample(sample, dialect.shape._replace(padded=True))
    return dialect


def _evidence(dialect: Dialect) -> float:
    """Return the share of rows that start with two numbers or two URLs, or 2 for a header."""
    if any(find_pair(row.fields) for row in dialect.rows[:MOST_TITLES]):
        return 2
    pairs = [row.fields[:2] for row in dialect.body if len(row.fields) > 1]
    clear = sum(all(map(kind.fullmatch, pair)) for pair in pairs for kind in (NUMBER, URL))
    return clear / max(len(dialect.body), 1)


def _tabs_rule(tabs: Dialect, blanks: Dialect, is_tsv: bool) -> bool:
    """Tabs are rare inside fields, so they separate, except as mere blanks between integers."""
    if _regularity(blanks) > _regularity(tabs) and _evidence(blanks) >= 1 > _evidence(tabs):
        return False
    split = sum(filled(row.fields) > 1 for row in tabs.body)
    return split > 0 and (is_tsv or 2 * split >= len(tabs.body) or _evidence(tabs) > 1)


def detect_dialect(text: Text, delimiter: int | None, notes: list[Note]) -> Dialect:
    """Return the likeliest way to split the text at the cursor."""
    sample, is_csv = text.sample(), text.suffix == ".csv"
    if delimiter is not None:
        return _dialect(sample, delimiter, is_csv)
    tabs, blanks = _dialect(sample, TAB, is_csv), _dialect(sample, BLANKS, False)
    others = [_dialect(sample, each, is_csv) for each in (_SEMICOLON, _COMMA) if each in sample]
    if _tabs_rule(tabs, blanks, text.suffix == ".tsv") and not any(
        _evidence(each) > 1 >= _evidence(tabs) for each in others
    ):
        return tabs
    # The commas between NetworkX's attributes separate no columns.
    if blanks.rows and all(_is_networkx_row(row.fields) for row in blanks.body):
        return blanks
    candidates = [*others, blanks, *[_dialect(sample, _BAR, is_csv)] * (_BAR in sample)]

    def score(dialect: Dialect) -> float:
        expected = is_csv and dialect.shape.delimiter in b",;" and _splits(dialect)
        return _regularity(dialect) + _evidence(dialect) + 0.6 * expected

    best, *rest = sorted(candidates, key=score, reverse=True)
    if rest and _regularity(rest[0]) > 0.5 and score(best) < score(rest[0]) + 0.5:
        ours, other = (shown(chr(each.shape.delimiter)) for each in (best, rest[0]))
        if not (best.shape.padded and rest[0] is blanks):
            notes.append(text.note(f"split at {ours}; if {other} separates, use --delimiter"))
    # A quote that breaks in the first row leaves nothing to judge by.
    return others[-1] if is_csv and others and not any(each.rows for each in others) else best


def _is_networkx_row(fields: list[str]) -> bool:
    return has_attributes(fields) and fields[2].startswith(("{'", "{}"))


def _splits(dialect: Dialect) -> bool:
    return any(len(row.fields) > 1 for row in dialect.body)


def detect_nodes(
    text: Text, shape: Shape, rows: list[list[str]], options: ReadOptions, notes: list[Note]
) -> Shape:
    """Say whether nodes are ids or names, from the node fields of some rows.

    Rows of numbers outvote the rest, so that a bad line is reported and is not taken for names.
    """
    if options.node_type or options.nodes is not None:
        named, lenient = options.node_type == "name", options.node_type == "int"
    else:
        numeric = sum(map(_is_numeric, rows))
        named, lenient = 2 * numeric < len(rows), False
        if named and (numeric or all(parse_id(cell, True) >= 0 for cell in _cells(rows))):
            example = next(cell for cell in _cells(rows) if cell and not NUMBER.fullmatch(cell))
            notes.append(
                text.note(f"read nodes as names, such as {shown(example)}; see --node-type")
            )
    if not named and rows and all("." in cell for cell in _cells(rows)):
        lenient = lenient or all(parse_id(cell, True) >= 0 for cell in _cells(rows))
    return shape._replace(named=named, lenient=lenient, padded=shape.padded or not named)


def _is_numeric(row: list[str]) -> bool:
    """Tell whether a row has only numbers, if perhaps in a layout that is not supported."""
    others = [
        cell for cell in row if cell and not (NUMBER.fullmatch(cell) or GROUPED.fullmatch(cell))
    ]
    if len(others) == len(row) > 0 and not _OPENING.fullmatch(row[0]):
        return False
    return all(_PUNCTUATED.fullmatch(cell) or _OPENING.fullmatch(cell) for cell in others)


def _cells(rows: list[list[str]]) -> Iterator[str]:
    return (cell for row in rows for cell in row)


def encoding_notes(text: Text) -> Iterator[Note]:
    """Say so if names are not UTF-8."""
    try:
        text.sample(b" \t,;").decode()
    except UnicodeDecodeError:
        yield text.note("the text is not UTF-8; names keep its bytes, unless --encoding is given")
