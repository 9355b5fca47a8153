"""Read edge lists: an arc a row, between ids or names."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from graphzip.formats.column_names import decoded, find_pair, is_number, plain, twins
from graphzip.formats.columns import (
    KIND_COLUMN,
    ONE_WAY,
    TWO_WAY,
    Choice,
    choose_columns,
)
from graphzip.formats.events import Event, Layout, Note, ReadOptions
from graphzip.formats.text import drawn, later_parts, lookalikes
from graphzip.formats.text.dialect import (
    COMMENT,
    Dialect,
    Row,
    detect_dialect,
    detect_nodes,
    encoding_notes,
    given_delimiter,
    usual_width,
)
from graphzip.formats.text.edge_weights import edge_candidates, only_further_column, use_weights
from graphzip.formats.text.header import Start, commented_names, find_start, header_note
from graphzip.formats.text.ids import NUMBER, Bounds
from graphzip.formats.text.lines import SAMPLE_BYTES, Text, count_lines
from graphzip.formats.text.scan import BLANKS, TAB
from graphzip.formats.text.split import COMMENTS, Shape
from graphzip.formats.text.table import Table
from graphzip.formats.text.tally import ending_notes
from graphzip.formats.text.widths import with_widths
from graphzip.formats.weight_column import Candidates, weight_remark
from graphzip.parallel import Pool
from graphzip.words import counted

_EXCEL_DELIMITER = re.compile(rb'"?sep=([\t -!#-/:-~])"?[,;\t]*[\r\n]', re.IGNORECASE)
#: What SNAP's comments declare.
_EDGE_COUNT = re.compile(rb"# *Nodes: *[0-9]+,? +Edges: *([0-9]{1,19})\b")


def _column_names(start: Start, shape: Shape) -> list[str]:
    if start.header is None:
        return []
    names, width = decoded(start.header.fields), usual_width(start.data)
    if start.labelled or (shape.quoting and shape.delimiter == BLANKS and len(names) == width - 1):
        return ["", *names]  # R gives its row labels no name.
    if shape.delimiter == BLANKS and start.data and len(names) != width:
        # A blank may have split a column's name, so only a leading pair is sure.
        pair = find_pair(names)
        return names[:2] if pair and pair.source + pair.target == 1 else []
    return names


def _kind_column(names: list[str], rows: list[Row], ends: tuple[int, int]) -> int:
    for column, name in enumerate(names):
        if plain(name) == KIND_COLUMN and column not in ends:
            values = {"".join(row.fields[column : column + 1]).strip().lower() for row in rows}
            if values & {word.decode() for word in (*ONE_WAY, *TWO_WAY) if word}:
                return column
    return -1


def _without_remarks(rows: list[Row]) -> list[Row]:
    """Drop what follows a `#` after the integers of each row."""

    def cut(fields: list[str]) -> list[str]:
        return fields[: next((at for at, each in enumerate(fields) if each[:1] == "#"), None)]

    return [row._replace(fields=kept) for row in rows if (kept := cut(row.fields))]


def _are_comments(rows: list[Row], shape: Shape) -> bool:
    """Tell whether a sample of nothing but `#word` lines is prose or disabled ids, not hashtags."""
    if not all(row.marked for row in rows):
        return False
    if all(NUMBER.fullmatch(row.fields[0].lstrip("#% ")) for row in rows):
        return all(NUMBER.fullmatch(field) for row in rows for field in row.fields[1:2])
    tagged = any(field[:1] == "#" for row in rows for field in row.fields[1:])
    regular = len(rows) > 2 and len({len(row.fields) for row in rows}) == 1
    return shape.delimiter == BLANKS and not tagged and not regular


def _dialect(text: Text, options: ReadOptions, notes: list[Note]) -> Dialect:
    delimiter = given_delimiter(options)
    if found := _EXCEL_DELIMITER.match(text.peek(256)):
        delimiter = delimiter or found[1][0]
        text.skip_lines()
    elif delimiter in (None, ord("|")) and (found := drawn.DRAWN.match(text.peek(SAMPLE_BYTES))):
        if prose := count_lines(found["prose"] or b""):
            notes.append(text.note(f"skipped {counted(prose, 'line')} above the table"))
            text.skip_lines(prose)
        text.edit, delimiter = drawn.with_tabs, TAB
    return detect_dialect(text, delimiter, notes)


def _is_rule(row: Row) -> bool:
    return all(map(drawn.RULE_FIELD.fullmatch, row.fields))


def _is_footer(row: Row) -> bool:
    return bool(drawn.FOOTER.fullmatch(" ".join(row.fields)))


def _start(text: Text, dialect: Dialect, options: ReadOptions, notes: list[Note]) -> Start:
    """Divide the sample. A rule marks the row above it as a header."""
    rows = dialect.rows
    ruled = len(rows) > 1 and _is_rule(rows[1])
    if options.header is not False and rows and (ruled or text.edit):
        start = Start([], rows[0], rows[1:])
        if not options.header and any(map(NUMBER.fullmatch, rows[0].fields)):
            notes.append(header_note(text, rows[0]))
    else:
        start = find_start(text, dialect, options, notes)
    if (header := start.header) is None:
        return start._replace(lines=start.data[0].offset if start.titles else 0)
    last, data = header, start.data
    if data and _is_rule(data[0]):
        last, data = data[0], data[1:]
    data = [row for row in data if not (row.repeats(header) or _is_rule(row) or _is_footer(row))]
    return start._replace(data=data, lines=last.offset + last.lines)


def _choose(
    text: Text, names: list[str], rows: list[Row], first: Layout | None, options: ReadOptions
) -> Choice:
    if first and first.ends:
        return Choice(*first.ends, weight=first.weight)
    cells = [row.fields for row in rows]
    if not options.columns and not find_pair(names):
        lookalikes.check_edges(text, names, cells)
    choice = choose_columns(text.name, names, cells, options.columns)
    other = options.parts.layout if options.parts else None
    if other and other.ends != choice[:2] and rows and not (names or options.columns):
        return choice._replace(doubt="since this part is not laid out like the first")
    return choice


def _weight_column(
    text: Text, found: Candidates, rows: list[list[str]], shape: Shape, options: ReadOptions
) -> int:
    """Choose among the candidates. A lone third column with no name must hold weights."""
    if found.columns or found.names or options.columns:
        return found.chosen(text.name)
    return only_further_column(rows, shape)


def _droppable(header: Row | None, rows: list[Row], choice: Choice) -> list[str]:
    """Return the header's fields, unless a row that repeats them could be an arc."""
    if header is None or len(header.fields) <= max(choice.source, choice.target):
        return []
    words = [header.fields[choice.source], header.fields[choice.target]]
    nodes = {node for ends in _ends(rows, choice) for node in ends}
    return (
        header.fields if nodes.isdisjoint(words) and not any(map(NUMBER.fullmatch, words)) else []
    )


def _ends(rows: list[Row], choice: Choice) -> list[list[str]]:
    columns = choice.source, choice.target
    return [[row.fields[at] for at in columns if at < len(row.fields)] for row in rows]


class _Plan(NamedTuple):
    table: Table
    names: list[str]
    choice: Choice
    #: The first rows, if nothing stands above them.
    bare_rows: list[list[str]]
    #: What a note about further columns says of weights.
    weight_remark: str


def _plan(text: Text, comments: list[bytes], options: ReadOptions, notes: list[Note]) -> _Plan:
    """Work out how to read the table, and move the cursor to its first row of data."""
    dialect = _dialect(text, options, notes)
    start = _start(text, dialect, options, notes)
    names, shape = _column_names(start, dialect.shape), dialect.shape
    is_partial = shape.delimiter == BLANKS and len(names) != usual_width(start.data)
    header_width = 0 if is_partial else len(names)
    if start.header is None:
        names = commented_names(comments, dialect, start)
        by_name = not all(map(is_number, options.columns or ()))
        names = names if by_name or find_pair(names) or any(twins(names)) else []
    if first := later_parts.inherited_layout(text, options, shape, start, names):
        header_width, names = header_width or len(first.names), first.names
    rows = [row for row in start.data if not row.marked] or start.data
    if not options.node_type and _are_comments(rows, shape):
        rows = []
    choice = _choose(text, names, rows, first, options)
    ends = choice.source, choice.target
    header = _droppable(start.header, rows, choice)
    nodes = [pair for pair in _ends(rows, choice) if any(pair)]
    if options.parts and options.parts.with_names:
        lookalikes.check_not_names(text, nodes)
    shape = shape._replace(source=ends[0], target=ends[1], kind=_kind_column(names, rows, ends))
    shape = detect_nodes(text, shape, nodes, options, notes)
    notes += lookalikes.list_notes(text, nodes)
    if shape.named and shape.quoting and shape.delimiter not in b",;" and text.suffix != ".csv":
        notes.append(text.note("took quotes to enclose fields, so they are not part of any name"))
    if shape.delimiter == BLANKS and not shape.named:
        rows = _without_remarks(rows)
    text.skip_lines(start.lines)
    shape, ragged = with_widths(shape, rows, header_width, bool(options.columns))
    table = Table(text, shape, Bounds.of(options), ragged=ragged, header=header)
    table.skips_empty = header_width > 2
    cells = [row.fields for row in rows]
    found = edge_candidates(names, cells, shape)
    if options.weights:
        given = len(options.columns or ()) > len(ends)
        if not (given or (first and first.ends)):
            choice = choice._replace(weight=_weight_column(text, found, cells, shape, options))
        notes += use_weights(table, choice.weight, names, cells, header_width, given)
        notes += later_parts.weight_notes(text, choice.weight, options) if rows else []
    notes += later_parts.take_conventions(table, comments, None if start.header else first, cells)
    if options.parts and (names or rows):
        options.parts.settle(later_parts.layout_of(table, names, rows))
    remark = weight_remark(names, choice.weight) if options.weights else found.advice()
    bare = not (names or start.header or shape.named) and options.header is None
    return _Plan(table, names, choice, cells if bare else [], remark)


def read_edges(text: Text, options: ReadOptions, pool: Pool) -> Iterator[Event]:
    """Yield the events of an edge list."""
    notes: list[Note] = []
    comments = text.skip_comments(COMMENT)
    table, names, choice, bare_rows, remark = _plan(text, comments, options, notes)
    shape, first_line = table.shape, text.line
    table.undirected_kinds, table.directed_kinds = TWO_WAY, ONE_WAY
    table.tally[COMMENTS] = sum(not _is_prose(comment, shape) for comment in comments)
    if shape.named:
        notes.extend(encoding_notes(text))
    yield from table.read(pool)
    yield from notes
    if choice.doubt and table.rows:
        yield text.note(choice.remark(names))
    yield from table.notes(choice.not_stored(names, [shape.kind]) + remark)
    if not table.rows:
        yield text.note("there are no arcs in it")
    elif shape.named:
        yield from ending_notes(text)
    elif bare_rows:
        yield from lookalikes.count_notes(text, first_line, bare_rows, table.rows)
    for found in filter(None, map(_EDGE_COUNT.match, comments)):
        if table.rows < int(found[1]) != 2 * table.rows:
            rows = counted(table.rows, "row")
            yield text.note(
                f"a comment speaks of {int(found[1]):,} edges, but there are only {rows}"
            )


def _is_prose(comment: bytes, shape: Shape) -> bool:
    """Tell whether a comment at the top could not have been a row."""
    return shape.delimiter == BLANKS or shape.delimiter not in comment
