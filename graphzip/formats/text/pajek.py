"""Read Pajek networks. Labels become names if every vertex has one of its own."""

from __future__ import annotations

import hashlib
import re
import tempfile
from collections.abc import Iterator
from functools import partial
from typing import IO

import numpy as np

from graphzip.formats.events import Arcs, Event, Labels, Nodes, ReadOptions
from graphzip.formats.text.adjacency import id_lists
from graphzip.formats.text.batches import mirrored
from graphzip.formats.text.declared import ANY_COMMENT, check_count, declared_ids, further_notes
from graphzip.formats.text.dialect import encoding_notes
from graphzip.formats.text.ids import Bounds, parse_id
from graphzip.formats.text.lines import Text, count_lines, shown
from graphzip.formats.text.rows import read_rows
from graphzip.formats.text.split import ANY_WIDTH, Shape
from graphzip.formats.text.table import LONG_NAME, Table
from graphzip.formats.text.weights import KEEP_ADVICE, Weights
from graphzip.kernels.arrays import IntArray, as_ints, join_ints
from graphzip.nodes.names import MAX_NAME_BYTES
from graphzip.nodes.texts import Texts
from graphzip.parallel import Pool
from graphzip.words import counted

#: The line that marks the format.
PAJEK_START = re.compile(
    rb"[ \t]*\*(network\b|vertices[ \t]+[0-9]"
    rb"|(description|date|partition|vector|permutation|cluster|hierarchy)\b(?!\t))",
    re.IGNORECASE,
)

_SECTION = re.compile(rb"[ \t]*\*([A-Za-z]*)")
_VERTICES = re.compile(
    rb"[ \t]*\*vertices[ \t]+([0-9]{1,19})(?:[ \t]+([0-9]{1,19}))?\b", re.IGNORECASE
)
#: A quoted label ends at the first quote that a blank or the line's end follows.
_VERTEX = re.compile(rb'[ \t]*([^ \t]+)[ \t]*(?:"(.*?)"(?![^ \t])|([^ \t]*))[ \t]*([^ \t]*)')
#: Besides a coordinate, a shape, a parameter or a [time span] may follow a label.
_KEYWORD = re.compile(
    rb"ellipse|box|diamond|triangle|cross|empty|house|(wo)?man|[xy]_fact|(s_)?size|shape|sh"
    rb"|[ibl]c|l?phi|l?r|la|q|bw|fos|font|url|\[.*",
    re.IGNORECASE,
)
#: Some programs count the lines of a section.
_COUNTED = re.compile(rb"[ \t]*\*[A-Za-z]+[ \t]+([0-9]{1,19})[ \t]*")
_ZERO = re.compile(rb"[-+]?(0+\.?0*|\.0+)([eE][-+]?[0-9]+)?")
_NUMBER = re.compile(rb"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
#: Sections of a project file that hold values for the vertices, and no arcs.
_VALUES = (b"partition", b"vector", b"permutation", b"cluster", b"hierarchy")
#: Sections that say something about the network as a whole.
_REMARKS = (b"description", b"date")
#: The number of a relation, in a heading or at the start of a line.
_HEADING_RELATION = re.compile(rb"[ \t]*\*[A-Za-z]+[ \t]*:[ \t]*([0-9]{1,19})")
_LINE_RELATION = re.compile(rb"(?<![^\r\n])[ \t]*([0-9]{1,19}):")
#: In a list, a minus sign only asks for a dotted line.
_MINUS = re.compile(rb"-(?<![^ \t\r\n]-)(?=[0-9])")
#: Two vertices, and then no value but a [time span] or a parameter of the drawing.
_NO_VALUE = re.compile(
    rb"(?<![^\r\n])[ \t]*[0-9]+[ \t]+[0-9]+"
    rb"(?=[ \t]+(?:\[|(?:[wcpsal]|ap|l[prca]|lphi|fos|font|[hak][12])[ \t]))",
    re.IGNORECASE,
)
_LENIENT = Shape(most=ANY_WIDTH, lenient=True)


def _section_lines(text: Text, pool: Pool) -> Iterator[list[tuple[int, bytes]]]:
    """Yield batches of the numbered lines before the next section, without comments."""
    for chunk, _ in text.parse(lambda chunk: (None, count_lines(chunk.lines())), pool, until=b"*"):
        lines = enumerate(chunk.lines().splitlines(), text.line)
        yield [(at, line) for at, line in lines if line.strip() and not ANY_COMMENT.match(line)]


def _vertex(
    text: Text, number: int, line: bytes, bounds: Bounds, named: bool
) -> tuple[int, bytes, bool]:
    """Return a vertex's id and label, and whether more follows them."""
    found = _VERTEX.match(line)
    assert found is not None
    field, label = found[1].decode("latin-1"), found[2] or found[3] or b""
    if not bounds.low <= (node := parse_id(field, True)) <= bounds.high:
        raise text.error(bounds.complaint(field, True), number)
    if (found[3] or b"").startswith(b'"'):
        raise text.error("a quote is never closed", number)
    if (
        named
        and found[3]
        and found[4]
        and not (_NUMBER.fullmatch(found[4]) or _KEYWORD.fullmatch(found[4]))
    ):
        problem = f"{shown(found[4])} follows the label {shown(label)}"
        raise text.error(f"{problem}; a label with blanks needs quotes", number)
    if len(label) > MAX_NAME_BYTES:
        raise text.error(LONG_NAME, number)
    return node, label, bool(found[4])


def _all_different(parts: list[IntArray]) -> bool:
    values = np.sort(join_ints(parts))
    return bool((values[1:] != values[:-1]).all())


def _stored_labels(spool: IO[bytes], batches: int) -> Iterator[Labels]:
    spool.seek(0)
    for _ in range(batches):
        yield Labels(np.load(spool), Texts(*(np.load(spool) for _ in Texts._fields)))


def _vertices(text: Text, bounds: Bounds, options: ReadOptions, pool: Pool) -> Iterator[Event]:
    """Yield the labels if they can be names, else the nodes. Until then they wait in a file."""
    ids: list[IntArray] = []
    digests: list[IntArray] = []
    labelled = telling = decorated = 0
    notes, named = list(encoding_notes(text)), options.node_type != "int" and options.nodes is None
    with tempfile.SpooledTemporaryFile(options.chunk_bytes, dir=options.tmp_dir) as spool:
        for lines in filter(None, _section_lines(text, pool)):
            nodes, labels, more = zip(
                *(_vertex(text, *each, bounds, named) for each in lines), strict=True
            )
            hashes = b"".join(hashlib.blake2b(label, digest_size=8).digest() for label in labels)
            ids.append(as_ints(nodes))
            digests.append(np.frombuffer(hashes, np.int64))
            labelled, decorated = labelled + sum(map(bool, labels)), decorated + sum(more)
            telling += sum(
                each not in (b"", b"%d" % at) for at, each in zip(nodes, labels, strict=True)
            )
            for array in (ids[-1], *Texts.of(labels)):
                np.save(spool, array)
        if not _all_different(ids):
            raise text.error("the vertices above this line list an id twice")
        usable = labelled == len(bounds.ids) and _all_different(digests)
        if telling and usable and named:
            yield from _stored_labels(spool, len(ids))
            yield from notes
        elif telling:
            why = "ids were asked for" if usable else "some are missing or repeated"
            yield text.note(f"not stored: {counted(labelled, 'label')}, since {why}")
    yield Nodes(bounds.ids)
    if decorated:
        yield text.note(f"not stored: the positions or attributes of {counted(decorated, 'node')}")


def _matrix(text: Text, rows: range, columns: range, weighted: bool, pool: Pool) -> Iterator[Event]:
    line, cells, weights = text.line - 1, 0, 0
    for batch in read_rows(text, _LENIENT, pool, until=b"*"):
        for at in np.flatnonzero(batch.ids < 0).tolist():
            if not _NUMBER.fullmatch(field := batch.fields.item(at)):
                raise text.error(f"{shown(field)} is not a number", batch.lines[batch.rows[at]])
            batch.ids[at] = 0 if _ZERO.fullmatch(field) else -1
        filled = np.flatnonzero(batch.ids)
        found, values = filled + cells, batch.weights(filled) if weighted else None
        cells, weights = cells + batch.fields.size, weights + int(np.count_nonzero(batch.ids & ~1))
        if 0 < cells <= len(rows) * len(columns):
            arcs = Arcs(
                found // len(columns) + rows.start, found % len(columns) + columns.start, values
            )
            # Between the two modes of a network there are edges.
            yield from [arcs] if rows == columns else [arcs, mirrored(arcs)]
    check_count(text, line, len(rows) * len(columns), cells, "matrix value")
    if weights and not weighted:
        yield text.note(f"not stored: {counted(weights, 'weight')}{KEEP_ADVICE}")


def _pairs(table: Table, heading: bytes, pool: Pool) -> Iterator[Event]:
    line, before = table.text.line - 1, table.rows
    yield from table.read(pool, until=b"*")
    # A smaller number may be that of a relation, so only missing lines are a fault.
    if (count := _COUNTED.fullmatch(heading)) and table.rows - before < int(count[1]):
        check_count(table.text, line, int(count[1]), table.rows - before, "arc line")


def _lists(text: Text, bounds: Bounds, undirected: bool, pool: Pool) -> Iterator[Event]:
    for event in id_lists(read_rows(text, _LENIENT, pool, until=b"*"), bounds, True):
        if isinstance(event, Arcs):
            yield from [event, mirrored(event)] if undirected else [event]


def _plain_lines(relations: set[int], lists: bool, weighted: bool, lines: bytes) -> bytes:
    """Return lines of arcs without the numbers of relations, which are added to `relations`."""
    if b":" in lines:
        relations.update(map(int, _LINE_RELATION.findall(lines)))
        lines = _LINE_RELATION.sub(b" ", lines)
    if weighted and not lists and lines.translate(None, b"0123456789.+- \t\r\n"):
        lines = _NO_VALUE.sub(rb"\g<0> 1", lines)
    return _MINUS.sub(b" ", lines) if lists and b"-" in lines else lines


def _section(text: Text) -> bytes:
    """Return the name of the section that starts at the cursor."""
    found = _SECTION.match(text.peek_line() or b"")
    return found[1].lower() if found else b""


def _skip_other_sections(text: Text, pool: Pool) -> int:
    """Move past remarks and values for the vertices; return how many sections of values."""
    skipped = 0
    text.skip_comments(ANY_COMMENT)
    while (section := _section(text)) in _VALUES + _REMARKS:
        text.skip_lines()
        text.skip_comments(ANY_COMMENT)
        if section in _VALUES:
            skipped += 1
            text.skip_lines(_section(text) == b"vertices")
        for _ in _section_lines(text, pool):
            pass
    return skipped


def read_pajek(text: Text, options: ReadOptions, pool: Pool) -> Iterator[Event]:
    """Yield the events of the one network in a `.net` or `.paj` file."""
    skipped = _skip_other_sections(text, pool)
    if _section(text) == b"network":
        text.skip_lines()
        skipped += _skip_other_sections(text, pool)
    if not (counts := _VERTICES.match(text.peek_line() or b"")):
        raise text.error("expected Pajek's line '*Vertices COUNT'; see --format")
    bounds, left = declared_ids(text, 1, int(counts[1]), options), int(counts[2] or 0)
    text.skip_lines()
    yield from _vertices(text, bounds, options, pool)
    weighted, relations = bool(options.weights), set[int]()
    shape = _LENIENT._replace(weight=2 if weighted else -1)
    table = Table(text, shape, bounds, weights=Weights(optional=True))
    skipped += _skip_other_sections(text, pool)
    while (line := text.peek_line()) is not None:
        section = _section(text)
        relations.update(map(int, _HEADING_RELATION.findall(line)))
        text.skip_lines()
        text.edit = partial(_plain_lines, relations, section.endswith(b"list"), weighted)
        table.undirected = section.startswith(b"edges")
        if section in (b"arcs", b"edges"):
            yield from _pairs(table, line, pool)
        elif section in (b"arcslist", b"edgeslist"):
            yield from _lists(text, bounds, table.undirected, pool)
        elif section == b"matrix":
            yield from _matrix(text, bounds.ids[: left or None], bounds.ids[left:], weighted, pool)
        else:
            problem = f"{shown(line)} is not a section of the one network that a file may hold"
            raise text.error(problem, text.line - 1)
        text.edit = None
        skipped += _skip_other_sections(text, pool)
    if len(relations) > 1:
        yield text.note(f"merged {len(relations):,} relations into one graph")
    yield from further_notes(table, True, options)
    if skipped:
        yield text.note(f"not stored: {counted(skipped, 'section')} of values for the vertices")
