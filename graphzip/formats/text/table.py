"""Read text that has an arc a row: by kernels, or record by record where they decline."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphzip.formats.events import Arcs, Labels, NamedArcs, Note
from graphzip.formats.numbers.parse import NumberError
from graphzip.formats.text import split
from graphzip.formats.text.batches import (
    Batch,
    condensed,
    count_wide,
    empty_column,
    matching,
    mirrored,
    packed,
    unescaped,
)
from graphzip.formats.text.drawn import FOOTER, RULE_FIELD
from graphzip.formats.text.ids import BYTE_ORDER_MARK, Bounds, ids_of, parse_id
from graphzip.formats.text.lines import Chunk, Text, count_lines, shown
from graphzip.formats.text.records import MARKED, Records, filled
from graphzip.formats.text.scan import BLANKS, TAB
from graphzip.formats.text.split import DECLINED, Shape
from graphzip.formats.text.tally import tally_notes
from graphzip.formats.text.weights import Weights
from graphzip.formats.text.widths import Ragged
from graphzip.kernels import compiled
from graphzip.kernels.arrays import IntArray, as_ints, empty_ints, zero_ints
from graphzip.nodes.names import MAX_NAME_BYTES
from graphzip.nodes.texts import Texts
from graphzip.parallel import Pool
from graphzip.values.lists import ValueArray
from graphzip.words import counted

LONG_NAME = f"a name is longer than the limit of {MAX_NAME_BYTES:,} bytes"
EMPTY_NODE = "a field that should hold a node is empty"
_SPLIT_NAME = "has more than two words before its attributes; separate such names with tabs"
_LATE_WEIGHT = "this row has a value after its nodes, but the first row has no weight"
#: How the fields of a rule under a repeated header start.
_RULES = ("--", "==")
#: The memory for a batch of records, and what a field takes besides its text.
_BATCH_BYTES, _OBJECT_BYTES = 1 << 20, 80


def _may_hold_rule(sources: Texts, targets: Texts) -> bool:
    """Tell whether both ends of some row start and end with one of a rule's strokes."""
    firsts = sources.data[sources.starts]
    rows = np.flatnonzero((firsts == ord("-")) | (firsts == ord("=")))
    others = (
        ends.data[at[rows] + back]
        for ends in (sources, targets)
        for at, back in ((ends.starts, 0), (ends.stops, -1))
    )
    return bool(np.all([each == firsts[rows] for each in others], axis=0).any())


@dataclass
class Table:
    """A reader for rows of one shape."""

    text: Text
    shape: Shape
    bounds: Bounds = field(default_factory=Bounds)
    #: The bounds of targets, if they differ from those of sources.
    target_bounds: Bounds | None = None
    undirected: bool = False
    #: Whether rows are an id and its name, rather than arcs.
    labels: bool = False
    #: What the kind column holds for an undirected row, and for a directed one.
    undirected_kinds: tuple[bytes, ...] = ()
    directed_kinds: tuple[bytes, ...] = ()
    ragged: Ragged = field(default_factory=Ragged)
    #: The header's fields, if rows that repeat its source and target are to be skipped.
    header: list[str] = field(default_factory=list)
    #: Whether a row with neither end is skipped, as one that describes a node.
    skips_empty: bool = False
    weights: Weights = field(default_factory=Weights)
    #: Whether a further value is an error, since it would be a weight that the first rows lack.
    refuses_wide: bool = False
    tally: IntArray = field(default_factory=lambda: zero_ints(split.TALLIES))

    @property
    def rows(self) -> int:
        """The number of rows read so far."""
        return int(self.tally[split.ROWS])

    def read(self, pool: Pool, until: bytes = b"") -> Iterator[Batch]:
        """Yield the arcs from the cursor to the end, or to a line that starts with `until`."""
        results = self.text.parse(self._parse, pool, until=until)
        more = (chunk.lines() for chunk, _ in results)
        for chunk, parsed in results:
            if parsed is None:
                records = Records(chunk.lines(), self.shape, self.text.line, more)
                yield from self._read_records(records)
            else:
                self.tally += parsed[1]
                yield from parsed[0]

    def notes(self, what: str) -> Iterator[Note]:
        """Report what was left out; `what` names the further columns."""
        if wide := int(self.tally[split.WIDE_ROWS]):
            yield self.text.note(f"not stored, from {counted(wide, 'row')}: {what}")
        yield from tally_notes(self.text, self.shape, self.tally)

    def _parse(self, chunk: Chunk) -> tuple[tuple[list[Batch], IntArray] | None, int]:
        tally = zero_ints(split.TALLIES)
        if not (batches := self._id_pairs(chunk, tally)):
            tally.fill(0)
            batches = self._split(chunk, tally)
        if batches is None or (self.refuses_wide and tally[split.WIDE_ROWS]):
            return None, count_lines(chunk.lines())
        return (list(map(condensed, batches)), tally), int(tally[split.LINES])

    def _id_pairs(self, chunk: Chunk, tally: IntArray) -> list[Batch] | None:
        shape = self.shape
        if shape.named or self.labels or shape.kind >= 0 or shape.source + shape.target != 1:
            return None
        ends = empty_ints(chunk.size // 4), empty_ints(chunk.size // 4)
        weights = empty_column(chunk.data, chunk.size // 4 if shape.weight >= 0 else 0)
        rows = compiled(split.read_id_pairs)(chunk.data, chunk.size, shape, *ends, weights, tally)
        if rows == DECLINED:
            return None
        sources, targets = ends[shape.source][:rows], ends[shape.target][:rows]
        return self._weighted(sources, targets, None, weights.take(slice(rows)), tally)

    def _split(self, chunk: Chunk, tally: IntArray) -> list[Batch] | None:
        room, shape = chunk.size // 4 + 1, self.shape
        columns = shape.source, shape.target, shape.kind, shape.weight
        out: Any = tuple(empty_column(chunk.data, room if at >= 0 else 0) for at in columns)
        rows = compiled(split.split_rows)(chunk.data, chunk.size, shape, out, tally)
        if rows == DECLINED:
            return None
        sources, targets, kinds, weights = (column.take(slice(rows)) for column in out)
        if tally[split.DOUBLED_QUOTES]:
            sources, targets = unescaped(sources), unescaped(targets)
        if self.header and self.shape.named and _may_hold_rule(sources, targets):
            return None
        if self.header and (repeats := self._header_rows(sources, targets)).any():
            count, kept = int(repeats.sum()), np.flatnonzero(~repeats)
            tally[split.HEADER_ROWS], tally[split.ROWS] = count, rows - count
            tally[split.WIDE_ROWS] -= count * count_wide([list(self.header)], shape)
            sources, targets = sources.take(kept), targets.take(kept)
            kinds = kinds.take(kept) if shape.kind >= 0 else kinds
            weights = weights.take(kept) if shape.weight >= 0 else weights
        return self._weighted(*self._nodes(sources, targets), kinds, weights, tally)

    def _values(self, weights: Texts) -> ValueArray | None:
        return self.weights.parse(weights) if self.shape.weight >= 0 else None

    def _weighted(
        self, sources: Any, targets: Any, kinds: Texts | None, weights: Texts, tally: IntArray
    ) -> list[Batch] | None:
        """As `_batches`, with the weights still as text."""
        try:
            return self._batches(sources, targets, kinds, self._values(weights), tally)
        except NumberError:
            return None

    def _spellings(self, column: int) -> tuple[str, ...]:
        """Return how a column's name recurs where files were joined, each with its own mark."""
        name = self.header[column]
        return name, BYTE_ORDER_MARK + name, f'{BYTE_ORDER_MARK}"{name}"'

    def _header_rows(self, sources: Texts, targets: Texts) -> NDArray[np.bool_]:
        def spelled(texts: Texts, column: int) -> NDArray[np.bool_]:
            words = tuple(word.encode("latin-1") for word in self._spellings(column))
            return matching(texts, words, any_case=False)

        found = spelled(sources, self.shape.source)
        return found & spelled(targets, self.shape.target) if found.any() else found

    def _reason_to_skip(self, fields: list[str]) -> int | None:
        """Return the slot of the tally for a row that is no arc."""
        source, target = fields[self.shape.source], fields[self.shape.target]
        if self.skips_empty and not source and not target:
            return split.EMPTY_ROWS
        if self.header:
            spellings = self._spellings(self.shape.source), self._spellings(self.shape.target)
            is_rule = all(
                end.startswith(_RULES) and RULE_FIELD.fullmatch(end) for end in (source, target)
            )
            if is_rule or (source in spellings[0] and target in spellings[1]):
                return split.HEADER_ROWS
        return None

    @property
    def _limits(self) -> tuple[Bounds | None, Bounds | None]:
        """The bounds of sources and of targets; names have none."""
        if self.shape.named:
            return None, None
        return self.bounds, None if self.labels else self.target_bounds or self.bounds

    def _nodes(self, *ends: Texts) -> tuple[Any, Any]:
        sources, targets = (
            fields if bounds is None else ids_of(fields, self.shape.lenient)
            for fields, bounds in zip(ends, self._limits, strict=True)
        )
        return sources, targets

    def _batches(
        self,
        sources: Any,
        targets: Any,
        kinds: Texts | None,
        values: ValueArray | None,
        tally: IntArray,
    ) -> list[Batch] | None:
        """Return the events for columns of ids or names, or None if a value needs a closer look."""
        ends = list(zip((sources, targets), self._limits, strict=True))
        if not all(bounds.hold(ids) for ids, bounds in ends if bounds):
            return None
        two_way = None
        if kinds is not None and self.shape.kind >= 0:
            two_way = matching(kinds, self.undirected_kinds)
            if not (two_way | matching(kinds, self.directed_kinds)).all():
                return None
        for names in (names for names, bounds in ends if not bounds):
            compiled(split.count_odd_names)(names, tally)
        if self.labels:
            return [Labels(sources, targets)]
        arcs = (NamedArcs if self.shape.named else Arcs)(sources, targets, values=values)
        if self.undirected or (two_way is not None and two_way.any()):
            return [arcs, mirrored(arcs, None if self.undirected else two_way, self.weights.skew)]
        return [arcs]

    def _read_records(self, records: Records) -> Iterator[Batch]:
        least, most, size, problem = self.shape.least, self.shape.most, 0, None
        starts = " \t#%" if self.shape.delimiter == BLANKS else " #%"
        source, raw_tabs = self.shape.source, self.shape.delimiter == TAB and not self.shape.quoting
        suspects = {"", *(self._spellings(source) if self.header else ())}
        rows: list[list[str]] = []
        lines: list[int] = []
        try:
            for line, fields in records:
                width = 0 if fields is None else filled(fields)
                marked = line[0] in starts and MARKED.match(line)
                if self.header and FOOTER.fullmatch(line.strip()):
                    continue
                if self.shape.attributes and fields and width > 2 and fields[2][:1] != "{":
                    problem = f"{shown(line.rstrip())} {_SPLIT_NAME}"
                    break
                if self.refuses_wide and fields and width > least and not marked:
                    problem = _LATE_WEIGHT
                    break
                fits = fields and least <= len(fields) and 0 < width <= most
                if fields and width > most and self.ragged.accepts(line, fields, self.shape):
                    fits = True
                    self.tally[split.LONG_ROWS] += 1
                if fields and fits:
                    is_suspect = fields[source] in suspects or fields[source].startswith(_RULES)
                    if is_suspect and (slot := self._reason_to_skip(fields)):
                        self.tally[slot] += 1
                        continue
                    rows.append(fields)
                    lines.append(records.line)
                    size += sum(map(len, fields)) + _OBJECT_BYTES * len(fields)
                    if marked:
                        self.tally[split.MARKED_ROWS] += 1
                    if raw_tabs and fields[-1][:1] == '"' != fields[-1][-1]:
                        self.tally[split.OPEN_QUOTES] += 1
                elif fields is None or marked:
                    self.tally[split.COMMENTS] += 1
                elif width:
                    problem = self._ragged(line, fields)
                    break
                if size >= _BATCH_BYTES:
                    yield from self._convert(rows, lines)
                    rows, lines, size = [], [], 0
        except csv.Error as error:
            problem = f"the quoting is broken: {error}"
        yield from self._convert(rows, lines)
        if problem:
            raise self.text.error(problem, records.line)

    def _ragged(self, line: str, fields: list[str]) -> str:
        expected, advice = self.shape.most, self.ragged.long_advice
        if len(fields) < self.shape.least:
            expected, advice = self.shape.least, self.ragged.short_advice
        row = shown(line.rstrip("\r\n"))
        return f"{row} has {counted(len(fields), 'field')}, not {expected}{advice}"

    def _record_values(self, rows: list[list[str]], lines: list[int]) -> ValueArray | None:
        """Return the weights of some records, or raise for the first bad value among them."""
        if (at := self.shape.weight) < 0:
            return None
        try:
            return self._values(packed([row[at] if at < len(row) else "" for row in rows]))
        except NumberError as error:
            self._convert(rows[: error.index], lines)
            raise self.text.error(error.reason, lines[error.index]) from None

    def _convert(self, rows: list[list[str]], lines: list[int]) -> list[Batch]:
        """Return the events for records of the right width, or raise for the first bad value."""
        if not rows:
            return []
        shape, values = self.shape, self._record_values(rows, lines)
        ends = [[row[column] for row in rows] for column in (shape.source, shape.target)]
        words = [row[shape.kind].strip(" ") for row in rows] if shape.kind >= 0 else []
        columns, batches = [packed(fields) for fields in ends], None
        if all(all(fields) and max(map(len, fields)) <= MAX_NAME_BYTES for fields in ends):
            batches = self._batches(*self._nodes(*columns), packed(words), values, self.tally)
        if batches is None:
            found = zip(*map(self._row, *ends, words or repeat(""), lines), strict=True)
            sources, targets = (
                as_ints(ids) if bounds else names
                for ids, names, bounds in zip(found, columns, self._limits, strict=True)
            )
            batches = self._batches(sources, targets, packed(words), values, self.tally)
        self.tally[split.ROWS] += len(rows)
        self.tally[split.WIDE_ROWS] += count_wide(rows, shape)
        assert batches is not None
        return batches

    def _row(self, source: str, target: str, kind: str, line: int) -> tuple[int, int]:
        known = self.directed_kinds + self.undirected_kinds
        if self.shape.kind >= 0 and kind.encode("latin-1").lower() not in known:
            words = " or ".join(shown(word) for word in known if word)
            raise self.text.error(f"expected {words} for the kind of arc, not {shown(kind)}", line)
        return self._id(source, self._limits[0], line), self._id(target, self._limits[1], line)

    def _id(self, value: str, bounds: Bounds | None, line: int) -> int:
        """Check a node, and return its id; that of a name is 0."""
        if not value or (bounds is None and len(value) > MAX_NAME_BYTES):
            raise self.text.error(LONG_NAME if value else EMPTY_NODE, line)
        node = 0 if bounds is None else parse_id(value, self.shape.lenient)
        if bounds and not bounds.low <= node <= bounds.high:
            raise self.text.error(bounds.complaint(value, self.shape.lenient), line)
        return node
