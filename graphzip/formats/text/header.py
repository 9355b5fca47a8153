"""Find where a table's data starts, and the row that names its columns."""

from __future__ import annotations

import dataclasses
import re
from typing import NamedTuple

from graphzip.formats.column_names import (
    URL,
    decoded,
    find_column,
    find_pair,
    has_column_word,
    is_number,
    loose_pairs,
    plain,
    sounds_like_a_column,
)
from graphzip.formats.events import Note, ReadOptions
from graphzip.formats.text.dialect import MOST_TITLES, Dialect, Row, split_sample, usual_width
from graphzip.formats.text.ids import GROUPED, NUMBER
from graphzip.formats.text.lines import Text, shown
from graphzip.formats.text.records import filled
from graphzip.formats.text.row_labels import doubts, numbers_the_columns, omits_row_labels
from graphzip.formats.text.scan import BLANKS
from graphzip.words import counted

_DIGITS = re.compile("[0-9]+")
_WORDS = re.compile("[A-Za-z][A-Za-z _]+")
_MISSING = re.compile(r" *(#?n/?a|nan|null|none|-?inf(inity)?|#[a-z/0]{2,}[!?]) *", re.IGNORECASE)
#: With fewer rows, a column of nodes may be all numbers by chance.
_ENOUGH_ROWS = 8


class Start(NamedTuple):
    """The rows of the sample, divided."""

    titles: list[Row]
    header: Row | None
    data: list[Row]
    #: The rows start with a label, for which the header has no field.
    labelled: bool = False
    #: The number of lines above the data.
    lines: int = 0


def _cut(rows: list[Row], at: int, has_header: bool) -> Start:
    return Start(rows[:at], rows[at] if has_header else None, rows[at + has_header :])


def _values(row: Row) -> int:
    return sum(bool(field.strip(" ")) for field in row.fields)


def _share(rows: list[Row], column: int, kind: re.Pattern[str]) -> float:
    cells = [row.fields[column] for row in rows if column < len(row.fields) and not row.marked]
    return sum(bool(kind.fullmatch(cell)) for cell in cells) / max(len(cells), 1)


def _stands_out(row: Row, below: list[Row]) -> bool:
    """Tell whether a row has only words where those below have numbers or URLs."""
    if any(kind.fullmatch(field) for field in row.fields for kind in (NUMBER, URL, _MISSING)):
        return False
    if any(kind.fullmatch(field) for field in row.fields[:2] for kind in (_DIGITS, GROUPED)):
        return False
    ends, below = row.fields[:2], [each for each in below if not each.repeats(row)]
    if any(set(ends) & set(each.fields[:2]) for each in below if each.fields[:2] != ends):
        return False
    shares = [
        max(_share(below, column, NUMBER), _share(below, column, URL))
        for column, field in enumerate(row.fields[:100])
        if field.strip(" ")
    ]
    telling = shares if len(below) >= _ENOUGH_ROWS else shares[2:]
    return len(shares) > 1 and (min(shares[:2]) > 0.5 or 1 in telling)


def _could_be_titles(rows: list[Row], at: int, pair: tuple[int, int]) -> bool:
    """Tell whether the rows above a header differ from the data below it."""
    numeric = all(_share(rows[at + 1 :], column, NUMBER) > 0.5 for column in pair)
    return all(
        not all(_share([row], column, NUMBER) for column in pair)
        and (numeric or row.marked or rows[at].after_gap or _values(row) != _values(rows[at]))
        for row in rows[:at]
    )


def _looks_like_data(header: Row, below: list[Row], pair: tuple[int, int]) -> bool:
    """Tell whether the would-be names recur as nodes, as `node1` does among `node7`."""
    below = [row for row in below if not row.repeats(header)] or below
    nodes = {row.fields[at] for row in below for at in pair if at < len(row.fields)}
    shapes = {_DIGITS.sub("0", node) for node in nodes}
    return any(_DIGITS.sub("0", header.fields[at]) in shapes for at in pair)


def _by_names(text: Text, rows: list[Row], options: ReadOptions, notes: list[Note]) -> Start | None:
    wanted = [column for column in options.columns or () if not is_number(column)]
    for at, row in enumerate(rows[:MOST_TITLES]):
        if wanted:
            if all(find_column(column, decoded(row.fields)) is not None for column in wanted):
                return _cut(rows, at, True)
        elif pair := find_pair(row.fields) or next(loose_pairs(row.fields), None):
            line, recurs = text.line + row.offset, _looks_like_data(row, rows[at + 1 :], pair[:2])
            if options.header and (pair.sure or _could_be_titles(rows, at, pair[:2])):
                return _cut(rows, at, True)
            if _could_be_titles(rows, at, pair[:2]) and (pair.sure or not recurs):
                if recurs or not (pair.sure or _stands_out(row, rows[at + 1 :])):
                    notes.append(header_note(text, row))
                return _cut(rows, at, True)
            if pair.sure and not _share(rows[:at], pair.source, NUMBER):
                problem = "this looks like a header, but the rows above it look like data"
                raise text.error(f"{problem}; use --header or --no-header", line)
    return None


def header_note(text: Text, row: Row) -> Note:
    """Say that a row was taken for a header, though it could be an arc."""
    line, start = text.line + row.offset, shown(" ".join(row.fields))
    return text.note(f"took line {line}, {start}, for a header; if it is an arc, use --no-header")


def _count_titles(dialect: Dialect) -> int:
    """Return how many rows at the top are prose."""
    rows, width = dialect.rows, usual_width(dialect.body[::-1])
    numeric = min(_share(rows[1:], 0, NUMBER), _share(rows[1:], 1, NUMBER)) >= 0.5
    for at, row in enumerate(rows[:-1][:MOST_TITLES]):
        if row.marked and (numeric or len(row.fields) != width):
            continue
        apart = any(each.after_gap for each in rows[at + 1 : MOST_TITLES])
        if NUMBER.fullmatch(row.fields[0]) or URL.fullmatch(row.fields[0]):
            return at
        if dialect.shape.delimiter == BLANKS:
            prose = len(row.fields) != width and (numeric or rows[at + 1].after_gap)
        else:
            alone = filled(row.fields) == 1 < width
            clear = numeric or _share(rows[1:], 0, URL) > 0.5
            prose = alone and (clear or apart or " " in row.fields[0].strip(" "))
        if not (prose or (numeric and apart and not row.after_gap and rows[at + 1].after_gap)):
            return at
    return min(max(len(rows) - 1, 0), MOST_TITLES)


def _heads_an_index(row: Row, below: list[Row]) -> bool:
    """Tell whether the row is a header as pandas writes it, with no name for the row labels."""
    labelled = bool(below) and all(each.fields[0] for each in below)
    return labelled and len(row.fields) > 2 and not row.fields[0].strip(" ") and all(row.fields[1:])


def _names_one_end(dialect: Dialect, row: Row, below: list[Row]) -> bool:
    ends = any(plain(field) in ("source", "target") for field in row.fields[:2])
    return ends and dialect.shape.delimiter in b",;" and _might_be_header(dialect, row, below)


def _is_marked_header(dialect: Dialect, row: Row, below: list[Row]) -> bool:
    """Tell whether the only row that starts with `#` names the columns of a table of names."""
    if dialect.shape.delimiter == BLANKS or not row.marked or any(each.marked for each in below):
        return False
    wordy = 2 * sum(map(has_column_word, row.fields)) >= len(row.fields) > 1
    return wordy and len(row.fields) == usual_width(below) and _differs(row, below)


def _differs(row: Row, below: list[Row]) -> bool:
    return bool(below) and not _looks_like_data(row, below, (0, 1))


def _is_data(row: Row, below: list[Row]) -> bool:
    """Tell whether the first row of a later part is an arc, though `--header` is given."""
    valued = any(kind.fullmatch(field) for field in row.fields for kind in (NUMBER, URL))
    return valued or (len(row.fields) > 1 and _looks_like_data(row, below, (0, 1)))


def find_start(text: Text, dialect: Dialect, options: ReadOptions, notes: list[Note]) -> Start:
    """Divide the sample into titles, a header and data, and note what is not obvious."""
    rows = dialect.rows
    if options.header is False or not rows:
        return Start([], None, rows)
    if options.parts and (layout := options.parts.layout) and layout.names:
        if decoded(rows[0].fields) == layout.names:
            return _cut(rows, 0, True)
        if options.header and (find_pair(layout.names) or _is_data(rows[0], rows[1:])):
            options = dataclasses.replace(options, header=None)
        elif options.header:
            notes.append(header_note(text, rows[0]))
    if omits_row_labels(text, rows, options):
        notes.extend([header_note(text, rows[0])] if options.columns else [])
        return Start([], rows[0], rows[1:], labelled=True)
    start = _by_names(text, rows, options, notes)
    if start is None:
        at = _count_titles(dialect)
        row, below = rows[at], rows[at + 1 :]
        sure = bool(options.header) or _heads_an_index(row, below)
        likely = _stands_out(row, below) or _names_one_end(dialect, row, below)
        likely |= numbers_the_columns(dialect, row) and _differs(row, below)
        start = _cut(
            rows, at, sure or (likely and not row.marked) or _is_marked_header(dialect, row, below)
        )
        if start.header and not sure:
            notes.append(header_note(text, row))
        elif not sure and _might_be_header(dialect, row, below):
            line = text.line + row.offset
            notes.append(text.note(f"took line {line} for an arc; if it is a header, use --header"))
        if not start.header:
            notes.extend(doubts(text, dialect, start.data, options))
    if titles := [row for row in start.titles if not row.marked]:
        first = shown(" ".join(titles[0].fields).strip(" "))
        notes.append(text.note(f"skipped {counted(len(titles), 'line')} above the table: {first}"))
    return start


def _might_be_header(dialect: Dialect, row: Row, below: list[Row]) -> bool:
    if len(row.fields) < 2 or any(kind.fullmatch(row.fields[0]) for kind in (NUMBER, URL)):
        return False
    usual = dialect.shape.delimiter in b",;" or any(map(sounds_like_a_column, row.fields[:2]))
    # As above host names, which all have a point.
    usual |= all(_share([row], at, _WORDS) > _share(below, at, _WORDS) == 0 for at in (0, 1))
    return bool(usual or find_pair(row.fields)) and _differs(row, below)


def commented_names(comments: list[bytes], dialect: Dialect, start: Start) -> list[str]:
    """Return the column names in the last comment, if it has one for each column."""
    marked = [row.fields for row in start.titles[-1:] if row.marked]
    last = [row.fields for each in comments[-1:] for row in _uncommented(each, dialect)]
    fields = (marked or last or [[]])[0]
    return decoded(fields) if len(fields) == usual_width(start.data) else []


def _uncommented(comment: bytes, dialect: Dialect) -> list[Row]:
    return split_sample(comment.lstrip(b"#% \t") + b"\n", dialect.shape).rows
