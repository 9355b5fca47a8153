"""Read edge lists: an arc a row, between ids or names."""

from __future__ import annotations

import re
from collections.abc import Iterator

from graphzip.formats.events import Event, NamedArcs, Note, ReadOptions
from graphzip.formats.text.column_names import (
    KIND_COLUMN,
    ONE_WAY,
    TWO_WAY,
    choose_columns,
    decoded,
    find_pair,
    is_number,
    plain,
    unused_columns,
)
from graphzip.formats.text.dialect import (
    COMMENT,
    Row,
    detect_dialect,
    detect_nodes,
    encoding_notes,
    given_delimiter,
    usual_width,
)
from graphzip.formats.text.header import Start, commented_names, find_start
from graphzip.formats.text.ids import NUMBER, Bounds
from graphzip.formats.text.lines import Text, counted
from graphzip.formats.text.lookalikes import check_edges
from graphzip.formats.text.records import filled
from graphzip.formats.text.scan import BLANKS
from graphzip.formats.text.split import ANY_WIDTH, COMMENTS, Shape
from graphzip.formats.text.table import Table, matching
from graphzip.parallel import Pool

_RAGGED = "; for an adjacency list use --format adjacency, or see --delimiter and --columns"
_EXCEL_DELIMITER = re.compile(rb'"?sep=([\t -!#-/:-~])"?[,;\t]*[\r\n]', re.IGNORECASE)
#: What SNAP's comments declare.
_UNDIRECTED = re.compile(rb"[#% ]*undirected (graph|network)\b", re.IGNORECASE)
_EDGE_COUNT = re.compile(rb"# *Nodes: *[0-9]+,? +Edges: *([0-9]{1,19})\b")


def _column_names(start: Start, shape: Shape) -> list[str]:
    if start.header is None:
        return []
    names, width = decoded(start.header.fields), usual_width(start.data)
    if start.labelled or (shape.quoting and shape.delimiter == BLANKS and len(names) == width - 1):
        return ["", *names]  # R gives its row labels no name.
    return [] if shape.delimiter == BLANKS and start.data and len(names) != width else names


def _kind_column(names: list[str], rows: list[Row], ends: tuple[int, int]) -> int:
    for column, name in enumerate(names):
        if plain(name) == KIND_COLUMN and column not in ends:
            values = {"".join(row.fields[column : column + 1]).strip().lower() for row in rows}
            if values & {word.decode() for word in (*ONE_WAY, *TWO_WAY) if word}:
                return column
    return -1


def _has_attributes(fields: list[str]) -> bool:
    """Tell whether a row ends in a dictionary, as NetworkX writes it."""
    return fields[-1].endswith("}") and any(field.startswith("{") for field in fields[2:])


def _with_widths(shape: Shape, rows: list[Row], named_width: int, options: ReadOptions) -> Shape:
    """Set how many fields a row may have. `named_width` is that of the header row, or 0."""
    needed, usual = max(shape.source, shape.target, shape.kind) + 1, usual_width(rows)
    if shape.delimiter == BLANKS and options.columns:
        return shape._replace(least=needed, most=ANY_WIDTH)
    if shape.delimiter == BLANKS and rows and _has_attributes(rows[0].fields):
        return shape._replace(least=needed, most=ANY_WIDTH, attributes=shape.named and needed == 2)
    if options.columns:
        return shape._replace(least=needed, most=max(needed, named_width or ANY_WIDTH))
    most = max(needed, named_width or usual)
    used = max((filled(row.fields) for row in rows if len(row.fields) == usual), default=0)
    return shape._replace(least=max(needed, min(used, most)), most=most)


def _without_remarks(rows: list[Row]) -> list[Row]:
    """Drop what follows a `#` after the integers of each row."""

    def cut(fields: list[str]) -> list[str]:
        return fields[: next((at for at, each in enumerate(fields) if each[:1] == "#"), None)]

    return [row._replace(fields=cut(row.fields)) for row in rows]


def _are_comments(rows: list[Row], shape: Shape) -> bool:
    """Tell whether a sample of nothing but `#word` lines is prose or disabled ids, not hashtags."""
    if not all(row.marked for row in rows):
        return False
    if all(NUMBER.fullmatch(row.fields[0].lstrip("#% ")) for row in rows):
        return all(NUMBER.fullmatch(field) for row in rows for field in row.fields[1:2])
    tagged = any(field[:1] == "#" for row in rows for field in row.fields[1:])
    regular = len(rows) > 2 and len({len(row.fields) for row in rows}) == 1
    return shape.delimiter == BLANKS and not tagged and not regular


def _plan(
    text: Text, comments: list[bytes], options: ReadOptions, notes: list[Note]
) -> tuple[Shape, list[str]]:
    """Move the cursor to the first row of data; return the table's shape and column names."""
    delimiter = given_delimiter(options)
    if found := _EXCEL_DELIMITER.match(text.peek(256)):
        delimiter = delimiter or found[1][0]
        text.skip_lines()
    dialect = detect_dialect(text, delimiter, notes)
    start = find_start(text, dialect, options, notes)
    names = _column_names(start, dialect.shape)
    named_width = len(names)
    if start.header is None:
        names = commented_names(comments, dialect, start)
        by_name = not all(map(is_number, options.columns or ()))
        names = names if by_name or find_pair(names) else []
    source, target = ends = choose_columns(text.name, names, options.columns)
    rows = [row for row in start.data if not row.marked] or start.data
    shape = dialect.shape._replace(
        source=source, target=target, kind=_kind_column(names, rows, ends)
    )
    if not options.node_type and _are_comments(rows, shape):
        rows = []
    if not options.columns and not find_pair(names):
        check_edges(text, names, [row.fields for row in rows])
    nodes = [[row.fields[at] for at in ends if at < len(row.fields)] for row in rows]
    shape = detect_nodes(text, shape, nodes, options, notes)
    if shape.named and shape.quoting and shape.delimiter not in b",;" and text.suffix != ".csv":
        notes.append(text.note("took quotes to enclose fields, so they are not part of any name"))
    if shape.delimiter == BLANKS and not shape.named:
        rows = _without_remarks(rows)
    if start.header:
        text.skip_lines(start.header.offset + start.header.lines)
    elif start.titles:
        text.skip_lines(start.data[0].offset)
    return _with_widths(shape, rows, named_width, options), names


def _repeats(arcs: NamedArcs, names: list[str], shape: Shape) -> int:
    """Count the arcs that are spelled like the header."""
    words = [names[at].encode(errors="surrogateescape") for at in (shape.source, shape.target)]
    return int((matching(arcs.sources, (words[0],)) & matching(arcs.targets, (words[1],))).sum())


def read_edges(text: Text, options: ReadOptions, pool: Pool) -> Iterator[Event]:
    """Yield the events of an edge list."""
    notes: list[Note] = []
    comments = text.skip_comments(COMMENT)
    shape, names = _plan(text, comments, options, notes)
    table = Table(text, shape, Bounds.of(options), ragged_advice=_RAGGED)
    table.undirected_kinds, table.directed_kinds = TWO_WAY, ONE_WAY
    table.tally[COMMENTS] = sum(not _is_prose(comment, shape) for comment in comments)
    if any(map(_UNDIRECTED.match, comments)):
        table.undirected = True
        notes.append(
            text.note("a comment says the graph is undirected, so each row gives two arcs")
        )
    if shape.named:
        notes.extend(encoding_notes(text))
    repeats, has_names = 0, max(shape.source, shape.target) < len(names)
    for arcs in table.read(pool):
        repeats += _repeats(arcs, names, shape) if has_names and isinstance(arcs, NamedArcs) else 0
        yield arcs
    yield from notes
    yield from table.notes(unused_columns(names, (shape.source, shape.target, shape.kind)))
    if not table.rows:
        yield text.note("there are no arcs in it")
    if repeats:
        yield text.note(f"took {counted(repeats, 'row')} that repeat the header for arcs")
    for found in filter(None, map(_EDGE_COUNT.match, comments)):
        if table.rows < int(found[1]) != 2 * table.rows:
            rows = counted(table.rows, "row")
            yield text.note(
                f"a comment speaks of {int(found[1]):,} edges, but there are only {rows}"
            )


def _is_prose(comment: bytes, shape: Shape) -> bool:
    """Tell whether a comment at the top could not have been a row."""
    return shape.delimiter == BLANKS or shape.delimiter not in comment
