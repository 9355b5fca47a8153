"""Read adjacency lists: a node and then its successors on each line."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

import numpy as np

from graphzip.formats.events import (
    Arcs,
    Event,
    NamedArcs,
    NamedNodes,
    Nodes,
    Note,
    ReadOptions,
)
from graphzip.formats.text import split
from graphzip.formats.text.dialect import COMMENT, detect_nodes, encoding_notes, given_delimiter
from graphzip.formats.text.ids import Bounds, ids_of
from graphzip.formats.text.lines import SAMPLE_BYTES, Text
from graphzip.formats.text.lookalikes import check_lists
from graphzip.formats.text.records import MARKED
from graphzip.formats.text.rows import Rows, breaks_of, read_rows
from graphzip.formats.text.scan import BLANKS, TAB
from graphzip.formats.text.split import Shape
from graphzip.formats.text.table import LONG_NAME
from graphzip.formats.text.tally import ending_notes, tally_notes
from graphzip.kernels import compiled
from graphzip.kernels.arrays import IntArray, empty_ints, zero_ints
from graphzip.nodes.names import MAX_NAME_BYTES
from graphzip.nodes.texts import Texts
from graphzip.parallel import Pool

#: NetworkX starts with the command that wrote the file, and then the time.
NETWORKX_BANNER = re.compile(rb"#[^\r\n]*\r?\n# GMT [A-Z][a-z]{2} [A-Z][a-z]{2} ")
_ATTRIBUTES = re.compile(rb"[ \t,;]\{('[^\r\n]{0,999})?\}[\r\n]")
_FIELDS_A_ROW = 100


def _delimiter(text: Text, lines: list[str]) -> int:
    if any("\t" in line for line in lines):
        return BLANKS if all(re.fullmatch(r"[0-9 \t:]*", line) for line in lines) else TAB
    spaced = any(re.search(r"[^ ,;] +[^ ,;]", line) for line in lines)
    for mark in ";,":
        if any(mark in line for line in lines) and (text.suffix == ".csv" or not spaced):
            return ord(mark)
    return BLANKS


def _only_marked_lines_have_tabs(lines: list[str], plain: list[str]) -> bool:
    """Tell whether hashtags point to names that have no successors of their own."""
    targets = {field for line in lines for field in line.split("\t")[1:]}
    return not any("\t" in line for line in plain) and not targets.isdisjoint(plain)


def _may_nest(rows: list[list[str]]) -> bool:
    """Tell whether the lines could be a node, a tab, and a list with another separator."""
    lists = [row[1] for row in rows if len(row) > 1]
    return all(len(row) <= 2 for row in rows) and any(re.search("[ ,;]", each) for each in lists)


def _plan(text: Text, options: ReadOptions, notes: list[Note]) -> tuple[Shape, bool]:
    """Return the shape, and whether a colon follows each line's first field."""
    delimiter = given_delimiter(options)
    sample = text.sample(breaks_of(delimiter) if delimiter else b" \t,;").splitlines()
    lines = [line.decode("latin-1") for line in sample if line.strip() and not COMMENT.match(line)]
    plain = [line for line in lines if not MARKED.match(line)] or lines
    delimiter = delimiter or _delimiter(text, plain)
    if not options.delimiter and _only_marked_lines_have_tabs(lines, plain):
        delimiter = TAB
    pattern = re.compile(f"[^{re.escape(breaks_of(delimiter).decode())}]+")
    rows = [row[:_FIELDS_A_ROW] for line in plain if (row := pattern.findall(line))]
    if delimiter != TAB and any(field.lstrip(" ")[:1] == '"' for row in rows for field in row):
        raise text.error("an adjacency list takes no quoting; separate its names with tabs")
    check_lists(text, rows, delimiter == BLANKS)
    colon = bool(rows) and all(len(row[0]) > 1 and row[0].endswith(":") for row in rows)
    colon &= not any(field.endswith(":") for row in rows for field in row[1:])
    if delimiter == TAB and not options.delimiter and _may_nest(rows):
        notes.append(text.note("split at tabs only, so commas and spaces are parts of names"))
    spaced = [field.startswith(" ") for row in rows for field in row[1:]]
    padded = delimiter == BLANKS or (delimiter != TAB and bool(spaced) and all(spaced))
    return detect_nodes(text, Shape(delimiter, padded=padded), rows, options, notes), colon


def _without_colons(batches: Iterable[Rows], shape: Shape) -> Iterator[Rows]:
    for batch in batches:
        fields, heads = batch.fields, np.flatnonzero(batch.columns == 0)
        last = fields.stops[heads] - 1
        heads = heads[(fields.data[last] == ord(":")) & (last > fields.starts[heads])]
        fields.stops[heads] -= 1
        if not shape.named:
            batch.ids[heads] = ids_of(fields.take(heads), shape.lenient)
        yield batch


def _owners(batch: Rows) -> tuple[IntArray, IntArray, IntArray]:
    """Return the fields that head a line, the others, and their heads (-1: an earlier batch)."""
    is_head = batch.columns == 0
    tails = np.flatnonzero(~is_head)
    return np.flatnonzero(is_head), tails, np.cumsum(is_head)[tails] - 1


def id_lists(batches: Iterable[Rows], bounds: Bounds, lenient: bool) -> Iterator[Arcs | Nodes]:
    """Yield the events of lines that each hold an id and its successors."""
    earlier = empty_ints(0)
    for batch in batches:
        ids, (heads, tails, owners) = (
            batch.checked_ids(slice(None), bounds, lenient),
            _owners(batch),
        )
        yield Nodes(ids[heads])
        yield Arcs(np.append(ids[heads], earlier)[owners], ids[tails])
        earlier = ids[heads[-1:]] if len(heads) else earlier


def _named_lists(batches: Iterable[Rows], guessed_blanks: bool, tally: IntArray) -> Iterator[Event]:
    earlier = Texts.of([])
    for batch in batches:
        fields, (heads, tails, owners) = batch.fields, _owners(batch)
        if len(long := np.flatnonzero(fields.stops - fields.starts > MAX_NAME_BYTES)):
            raise batch.text.error(LONG_NAME, batch.lines[batch.rows[long[0]]])
        if guessed_blanks and len(tabs := np.flatnonzero(fields.data[fields.stops] == TAB)):
            problem = "names were split at spaces so far, but here is a tab; use --delimiter"
            raise batch.text.error(problem, batch.lines[batch.rows[tabs[0]]])
        compiled(split.count_odd_names)(fields, tally)
        tally[split.MARKED_ROWS] += np.count_nonzero(fields.data[fields.starts[heads]] == ord("#"))
        if carried := int(np.count_nonzero(owners < 0)):
            yield NamedArcs(earlier.take(zero_ints(carried)), fields.take(tails[:carried]))
        yield NamedNodes(fields.take(heads))
        yield NamedArcs(fields.take(heads[owners[carried:]]), fields.take(tails[carried:]))
        earlier = Texts.of([fields.item(heads[-1])]) if len(heads) else earlier


def read_adjacency(text: Text, options: ReadOptions, pool: Pool) -> Iterator[Event]:
    """Yield the events of an adjacency list. A node alone on its line has no successors."""
    notes: list[Note] = []
    tally = zero_ints(split.TALLIES)
    by_networkx = bool(NETWORKX_BANNER.match(text.peek(4096)))
    text.skip_lines(by_networkx)
    tally[split.COMMENTS] = sum(b"\t" in comment for comment in text.skip_comments(COMMENT))
    text.skip_lines(1 if options.header else 0)
    if by_networkx and _ATTRIBUTES.search(text.peek(SAMPLE_BYTES)):
        raise text.error("this is NetworkX's multiline form; use write_adjlist or write_edgelist")
    shape, colon = _plan(text, options, notes)
    batches = read_rows(text, shape, pool, tally)
    batches = _without_colons(batches, shape) if colon else batches
    if shape.named:
        notes.extend(encoding_notes(text))
        yield from _named_lists(batches, shape.delimiter == BLANKS and not options.delimiter, tally)
        yield from ending_notes(text)
    else:
        yield from id_lists(batches, Bounds.of(options), shape.lenient)
    yield from notes
    yield from tally_notes(text, shape, tally)
