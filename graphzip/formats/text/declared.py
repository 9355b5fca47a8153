"""Read formats that declare their counts and then give an arc a line."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from graphzip.formats.events import MAX_NODES, Arcs, Event, NamedArcs, Nodes, Note, ReadOptions
from graphzip.formats.naming import matrix_events, two_sided
from graphzip.formats.text.batches import mirrored
from graphzip.formats.text.dialect import given_delimiter
from graphzip.formats.text.ids import Bounds
from graphzip.formats.text.lines import Text, shown
from graphzip.formats.text.scan import BLANKS
from graphzip.formats.text.split import ANY_WIDTH, COMMENTS, Shape, markers_of
from graphzip.formats.text.table import Table
from graphzip.formats.text.weights import KEEP_ADVICE, Weights
from graphzip.kernels.arrays import empty_ints
from graphzip.parallel import Pool
from graphzip.words import counted

#: A comment where no line of data starts with these marks.
ANY_COMMENT = re.compile(rb"[ \t]*[#%]")
#: The lines that mark each format.
MATRIX_BANNER = re.compile(rb"[ \t]*%+ *MatrixMarket\b", re.IGNORECASE)
KONECT_BANNER = re.compile(rb"%[ \t]*(sym|asym|bip)([ \t]+[a-z_-]+)?[ \t]*$")
DIMACS_COMMENT = re.compile(rb"[ \t]*(c([ \t]|$)|c[^A-Za-z0-9]*$|[#%])")
DIMACS_PROBLEM = re.compile(rb"[ \t]*p[ \t]+([a-z]+)[ \t]+([0-9]{1,19})[ \t]+([0-9]{1,19})[ \t]*$")

_COUNT = re.compile(rb"[0-9]{1,19}")
_COLOURING = (b"edge", b"edges", b"col")
#: How many values follow the nodes of an arc, in DIMACS's problems of flow and assignment.
_VALUE_COUNTS = {b"max": 1, b"asn": 1, b"min": 3}
#: In a dynamic network of KONECT, a third field of -1 removes the edge.
_REMOVAL = re.compile(rb"^[ \t]*[0-9]+[ \t,]+[0-9]+[ \t,]+-1\b", re.MULTILINE)
_SYMMETRIES = (b"symmetric", b"skew-symmetric", b"hermitian")
#: The spelling of the values, for each word that a banner may have for it.
_FIELDS = {
    b"real": "real",
    b"double": "real",
    b"integer": "integer",
    b"unsigned-integer": "integer",
}
#: KONECT's kinds of network in which a row may do without a third field.
_UNWEIGHTED = (b"", b"unweighted", b"positive")


def read_counts(text: Text, sizes: range, expected: str) -> list[int]:
    """Return the integers on the line at the cursor, which must number one of `sizes`."""
    line = text.peek_line()
    words = (line or b"").split(maxsplit=sizes.stop)
    if len(words) not in sizes or not all(map(_COUNT.fullmatch, words)):
        found = "the end of the input" if line is None else shown(line)
        raise text.error(f"expected {expected}, not {found}; see --format")
    return [int(word) for word in words]


def declared_ids(text: Text, first: int, count: int, options: ReadOptions) -> Bounds:
    """Check the number of nodes that the line at the cursor declares, and return their bounds."""
    if count > MAX_NODES:
        raise text.error(f"{count:,} nodes are more than the limit of {MAX_NODES:,}")
    if count and options.nodes is not None and first + count > options.nodes:
        raise text.error(f"the ids go up to {first + count - 1}, beyond --nodes {options.nodes}")
    return Bounds(first, first + count - 1, f"line {text.line}")


def check_count(text: Text, line: int, declared: int, found: int, noun: str) -> None:
    """Refuse an input that contradicts the count on one of its lines."""
    if declared != found:
        cause = "; is it cut short?" * (found < declared)
        raise text.error(
            f"this declares {counted(declared, noun)}, but there are {found:,}{cause}", line
        )


def further_notes(table: Table, keepable: bool, options: ReadOptions) -> Iterator[Note]:
    """Report the fields after the nodes, among which are weights if `keepable`."""
    if options.weights:
        return table.notes("further columns")
    return table.notes("weights and any further columns" + KEEP_ADVICE * keepable)


def _entries(
    table: Table, line: int, declared: int | None, weight: int, options: ReadOptions, pool: Pool
) -> Iterator[Event]:
    """Yield the arcs, with the weights of column `weight` if that is one and they are wanted."""
    if options.weights:
        table.shape = table.shape._replace(weight=weight)
        if table.weights.spelling == "real":
            yield Arcs(empty_ints(0), empty_ints(0), np.empty(0))
    yield from table.read(pool)
    if declared is not None:
        check_count(table.text, line, declared, table.rows, "arc line")
    yield from further_notes(table, weight >= 0, options)


def _matrix_weight(table: Table, words: list[bytes], options: ReadOptions) -> int:
    """Tell the table how the banner's `words` say that values are written; return their column."""
    spelling = next((_FIELDS[word] for word in words if word in _FIELDS), "plain")
    table.weights = Weights(spelling, skew=b"skew-symmetric" in words)
    if b"complex" in words or (table.shape.most > 3 and b"pattern" not in words):
        if options.weights:
            raise table.text.error(
                "an entry has several values, as in a complex matrix, but a weight is one real "
                "number; leave out --weights"
            )
        return -1
    return 2 if spelling != "plain" or (table.shape.most > 2 and b"pattern" not in words) else -1


def _dimacs_weight(table: Table, kind: bytes, options: ReadOptions) -> int:
    """Return the column of the one value that follows the nodes, or -1."""
    text, markers, column = table.text, table.shape.markers, table.shape.target + 1
    # Lines about nodes may come first. They are many, so only `--weights` looks past them here.
    while options.weights and (line := text.peek_line()) is not None:
        if line.strip() and not markers[line.lstrip()[0]]:
            break
        table.tally[COMMENTS] += bool(line.strip())
        text.skip_lines()
    width = _first_width(text, table.shape.least)
    if not options.weights and kind in _VALUE_COUNTS:
        width = column + _VALUE_COUNTS[kind]
    if options.weights and width > column + 1:
        which = "lower bound, capacity and cost" if kind == b"min" else f"{width - column} values"
        raise text.error(
            f"it is not clear which of an arc's {which} is the weight; read the arc lines alone, "
            f"with --format edges --columns {column - 1},{column},WEIGHT"
        )
    table.refuses_wide = bool(options.weights) and width == column
    return column if width == column + 1 else -1


def _first_width(text: Text, least: int) -> int:
    return max(len((text.peek_line() or b"").partition(b" #")[0].split(maxsplit=100)), least)


def read_matrix_market(text: Text, options: ReadOptions, pool: Pool) -> Iterator[Event]:
    """Yield an arc from row to column for each stored entry."""
    banners = filter(MATRIX_BANNER.match, text.skip_comments(ANY_COMMENT))
    words = next(banners, b"matrix coordinate general").lower().split()
    if b"coordinate" not in words or b"matrix" not in words:
        raise text.error("only Matrix Market's sparse form, 'matrix coordinate', can be read", 1)
    symmetric = any(word in words for word in _SYMMETRIES)
    if not symmetric and b"general" not in words:
        raise text.error("the banner says neither 'general' nor 'symmetric'", 1)
    line, (*sizes, entries) = text.line, read_counts(text, range(3, 4), "'rows columns entries'")
    rows, columns = (declared_ids(text, 1, size, options) for size in sizes)
    if symmetric and rows != columns:
        raise text.error("a symmetric matrix must be square")
    text.skip_lines()
    text.skip_comments(ANY_COMMENT)
    width = _first_width(text, 2)
    table = Table(text, Shape(least=width, most=width, lenient=True), rows, columns, symmetric)
    events = _entries(table, line, entries, _matrix_weight(table, words, options), options, pool)
    yield from matrix_events(text.name, rows.ids, columns.ids, events, options)


def read_dimacs(text: Text, options: ReadOptions, pool: Pool) -> Iterator[Event]:
    """Yield an arc for each `a` line, and both arcs for each `e` line or bare pair."""
    text.skip_comments(DIMACS_COMMENT)
    line, problem = text.line, DIMACS_PROBLEM.match(text.peek_line() or b"")
    if not problem:
        raise text.error("expected DIMACS's line 'p KIND NODES ARCS'; see --format")
    bounds = declared_ids(text, 1, int(problem[2]), options)
    text.skip_lines()
    text.skip_comments(DIMACS_COMMENT)
    # The colouring format may describe how the graph was made, in lines d, v and x.
    colouring = problem[1] in _COLOURING
    shape = Shape(most=ANY_WIDTH, lenient=True, markers=markers_of(b"cn#%" + b"dvx" * colouring))
    if (text.peek_line() or b"").lstrip()[:1].isdigit():
        table = Table(text, shape, bounds, undirected=True)
    else:
        shape = shape._replace(kind=0, source=1, target=2, least=3 + (problem[1] == b"sp"))
        table = Table(text, shape, bounds, undirected_kinds=(b"e",), directed_kinds=(b"a",))
    yield Nodes(bounds.ids)
    yield from _entries(
        table, line, None, _dimacs_weight(table, problem[1], options), options, pool
    )
    if colouring and int(problem[3]) == 2 * table.rows > 0:
        yield text.note(f"took line {line} to count each edge twice; if not, half are missing")
    else:
        check_count(text, line, int(problem[3]), table.rows, "arc line")
    if skipped := int(table.tally[COMMENTS]):
        yield text.note(f"not stored: {counted(skipped, 'line')} of node values or comments")


def read_konect(text: Text, options: ReadOptions, pool: Pool) -> Iterator[Event]:
    """Yield the arcs of a KONECT file, whose first two comments give its kind and its counts."""
    line, (first, second, *_) = text.line, [*text.skip_comments(ANY_COMMENT), b"", b""]
    if not (banner := KONECT_BANNER.match(first)):
        raise text.error("expected KONECT's '% sym', '% asym' or '% bip'; see --format", line)
    words = second[1:].split()
    counts = [int(word) for word in words] if all(map(_COUNT.fullmatch, words)) else []
    bounds = [Bounds.of(options)._replace(could_be_names=False)] * 2
    if len(counts) == 3 and options.nodes is None:
        bounds = [Bounds(0, count, f"line {line + 1}") for count in counts[1:]]
    delimiter = given_delimiter(options) or (
        ord(",") if b"," in (text.peek_line() or b"") else BLANKS
    )
    apart = banner[1] == b"bip" and options.node_type != "int"
    shape = Shape(delimiter, most=ANY_WIDTH, lenient=options.node_type == "int")
    table = Table(text, shape, bounds[0], bounds[1], undirected=banner[1] != b"asym" and not apart)
    removals: list[int] = []

    def count_removals(lines: bytes) -> bytes:
        removals.append(len(_REMOVAL.findall(lines)))
        return lines

    text.edit = count_removals if b"dynamic" in first else None
    fields = (text.peek_line() or b"").partition(b" #")[0].replace(bytes([delimiter]), b" ").split()
    weighted = len(fields) > 2 or (banner[2] or b"").strip() not in _UNWEIGHTED
    table.refuses_wide = bool(options.weights) and not weighted
    declared = counts[0] if len(counts) in (1, 3) else None
    events = _entries(table, line + 1, declared, 2 if weighted else -1, options, pool)
    for event in two_sided(events, "LR") if apart else events:
        yield event
        if isinstance(event, NamedArcs):
            yield mirrored(event)
    if count := sum(removals):
        yield text.note(
            f"kept the edges that are removed again, by {counted(count, 'row')} with -1"
        )
    if apart:
        yield text.note(
            "each side of this bipartite graph counts from 1, so nodes are named like L1 and R1; "
            "--node-type int takes both for node 1"
        )
