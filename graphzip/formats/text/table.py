"""Read text that has an arc a row: by kernels, or record by record where they decline."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphzip.bits.arrays import IntArray, as_ints, empty_ints, zero_ints
from graphzip.bits.kernel import compiled
from graphzip.formats.events import MAX_NAME_BYTES, Arcs, Labels, NamedArcs, Note
from graphzip.formats.text import split
from graphzip.formats.text.ids import Bounds, ids_of, parse_id
from graphzip.formats.text.lines import Chunk, Text, count_lines, counted, shown
from graphzip.formats.text.records import MARKED, Records, filled
from graphzip.formats.text.split import DECLINED, Shape
from graphzip.nodes.texts import Texts
from graphzip.parallel import Pool

LONG_NAME = f"a name is longer than the limit of {MAX_NAME_BYTES:,} bytes"
EMPTY_NODE = "a field that should hold a node is empty"
_BATCH_ROWS = 1 << 14

Batch = Arcs | NamedArcs | Labels


def matching(texts: Texts, words: tuple[bytes, ...]) -> NDArray[np.bool_]:
    """Tell which strings are one of these words of lower-case letters, in any case."""
    found, lengths = np.zeros(texts.size, np.bool_), texts.stops - texts.starts
    for word in words:
        numbers = np.flatnonzero(lengths == len(word))
        for offset, letter in enumerate(word):
            numbers = numbers[texts.data[texts.starts[numbers] + offset] | 0x20 == letter | 0x20]
        found[numbers] = True
    return found


def mirrored(arcs: Arcs | NamedArcs, chosen: NDArray[np.bool_] | None = None) -> Batch:
    """Return the reverses of the chosen arcs. A loop is its own reverse, so it is left out."""
    if isinstance(arcs, Arcs):
        keep = arcs.sources != arcs.targets
        keep = keep if chosen is None else keep & chosen
        return Arcs(arcs.targets[keep], arcs.sources[keep])
    keep = np.empty(arcs.sources.size, np.bool_)
    compiled(split.find_different)(arcs.sources, arcs.targets, keep)
    numbers = np.flatnonzero(keep if chosen is None else keep & chosen)
    return NamedArcs(arcs.targets.take(numbers), arcs.sources.take(numbers))


def tally_notes(text: Text, shape: Shape, tally: IntArray) -> Iterator[Note]:
    """Report what was skipped or kept among names, where the other reading is possible too."""
    remarks = (
        (split.COMMENTS, "line", "skipped {} starting with '# ' or '% ' as comments"),
        (split.MARKED_ROWS, "line", "read {} starting with # or % as data, as no space follows"),
        (split.SPACED_NAMES, "name", "kept the spaces at the start or end of {}"),
        (split.QUOTED_NAMES, "name", "kept the quotes around {}"),
    )
    for slot, noun, remark in remarks:
        if tally[slot] and (shape.named or slot != split.COMMENTS):
            yield text.note(remark.format(counted(int(tally[slot]), noun)))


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
    #: What to try when a row has the wrong number of fields.
    ragged_advice: str = ""
    tally: IntArray = field(default_factory=lambda: zero_ints(split.TALLIES))

    @property
    def rows(self) -> int:
        """The number of rows read so far."""
        return int(self.tally[split.ROWS])

    def read(self, pool: Pool, until: bytes = b"") -> Iterator[Batch]:
        """Yield the arcs from the cursor to the end, or to a line that starts with `until`."""
        results = self.text.parse(self._parse, pool, until=until)
        more = (chunk.data[: chunk.size] for chunk, _ in results)
        for chunk, parsed in results:
            if parsed is None:
                records = Records(chunk.data[: chunk.size], self.shape, self.text.line, more)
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
        arcs, kinds = self._id_pairs(chunk, tally), None
        if arcs is None:
            arcs, kinds = self._split(chunk, tally)
        if arcs is None or not self._is_sound(arcs, kinds):
            return None, count_lines(chunk.data)
        return (self._finish(arcs, kinds, tally), tally), int(tally[split.LINES])

    def _id_pairs(self, chunk: Chunk, tally: IntArray) -> Batch | None:
        shape = self.shape
        if shape.named or self.labels or shape.kind >= 0 or shape.source + shape.target != 1:
            return None
        ends = empty_ints(chunk.size // 4), empty_ints(chunk.size // 4)
        rows = compiled(split.read_id_pairs)(
            memoryview(chunk.data), chunk.size, shape, *ends, tally
        )
        if rows == DECLINED:
            return None
        return Arcs(ends[shape.source][:rows], ends[shape.target][:rows])

    def _split(self, chunk: Chunk, tally: IntArray) -> tuple[Batch | None, Texts | None]:
        data, room, shape = np.frombuffer(chunk.data, np.uint8), chunk.size // 4 + 1, self.shape
        rooms = (room, room, room if shape.kind >= 0 else 0)
        out: Any = tuple(Texts(data, empty_ints(each), empty_ints(each)) for each in rooms)
        rows = compiled(split.split_rows)(data, chunk.size, shape, out, tally)
        if rows == DECLINED:
            return None, None
        sources, targets, kinds = (column.take(slice(rows)) for column in out)
        if shape.named:
            return NamedArcs(sources, targets), kinds if shape.kind >= 0 else None
        if self.labels:
            return Labels(ids_of(sources, shape.lenient), targets), None
        arcs = Arcs(ids_of(sources, shape.lenient), ids_of(targets, shape.lenient))
        return arcs, kinds if shape.kind >= 0 else None

    def _is_sound(self, arcs: Batch, kinds: Texts | None) -> bool:
        if (
            kinds is not None
            and not matching(kinds, self.directed_kinds + self.undirected_kinds).all()
        ):
            return False
        limits = zip(arcs, (self.bounds, self.target_bounds or self.bounds), strict=True)
        return all(bounds.hold(ids) for ids, bounds in limits if isinstance(ids, np.ndarray))

    def _finish(self, arcs: Batch, kinds: Texts | None, tally: IntArray) -> list[Batch]:
        for names in arcs:
            if isinstance(names, Texts):
                compiled(split.count_odd_names)(names, tally)
        if isinstance(arcs, Labels):
            return [arcs]
        if self.undirected:
            return [arcs, mirrored(arcs)]
        if kinds is not None and (chosen := matching(kinds, self.undirected_kinds)).any():
            return [arcs, mirrored(arcs, chosen)]
        return [arcs]

    def _read_records(self, records: Records) -> Iterator[Batch]:
        shape, rows, size = self.shape, [], 0
        try:
            for line, fields in records:
                width = 0 if fields is None else filled(fields)
                marked = line[0] in " #%" and MARKED.match(line)
                if fields and shape.least <= len(fields) and 0 < width <= shape.most:
                    rows.append(self._row(fields, records.line))
                    size += sum(map(len, fields))
                    if marked:
                        self.tally[split.MARKED_ROWS] += 1
                elif fields is None or marked:
                    self.tally[split.COMMENTS] += 1
                elif width:
                    raise self.text.error(self._ragged(line, fields), records.line)
                if len(rows) >= _BATCH_ROWS or size >= MAX_NAME_BYTES:
                    yield from self._batches(rows)
                    rows, size = [], 0
        except csv.Error as error:
            raise self.text.error(f"the quoting is broken: {error}", records.line) from None
        yield from self._batches(rows)

    def _ragged(self, line: str, fields: list[str]) -> str:
        few = len(fields) < self.shape.least
        found, expected = (
            counted(len(fields), "field"),
            self.shape.least if few else self.shape.most,
        )
        line = line.rstrip("\r\n")
        return f"{shown(line)} has {found}, not {expected}{self.ragged_advice}"

    def _row(self, fields: list[str], line: int) -> tuple[Any, Any, str, bool]:
        """Return a record's source, target and kind, and whether it has further values."""
        shape = self.shape
        bounds = None if shape.named else self.bounds
        source = self._node(fields[shape.source], bounds, line)
        bounds = None if self.labels else self.target_bounds or bounds
        target = self._node(fields[shape.target], bounds, line)
        kind = fields[shape.kind].strip(" ") if shape.kind >= 0 else ""
        if shape.kind >= 0 and (
            kind.encode("latin-1").lower() not in self.directed_kinds + self.undirected_kinds
        ):
            raise self.text.error(f"{shown(kind)} is not a known kind of arc", line)
        used = (shape.source, shape.target, shape.kind)
        wide = len(fields) > 2 and any(
            value.strip(" ") for column, value in enumerate(fields) if column not in used
        )
        return source, target, kind, wide

    def _node(self, value: str, bounds: Bounds | None, line: int) -> int | bytes:
        """Return an id within the bounds, or without bounds a name."""
        if not value:
            raise self.text.error(EMPTY_NODE, line)
        if bounds is None:
            if len(value) > MAX_NAME_BYTES:
                raise self.text.error(LONG_NAME, line)
            return value.encode("latin-1")
        node = parse_id(value, self.shape.lenient)
        if not bounds.low <= node <= bounds.high:
            raise self.text.error(bounds.complaint(value, self.shape.lenient), line)
        return node

    def _batches(self, rows: list[tuple[Any, Any, str, bool]]) -> list[Batch]:
        if not rows:
            return []
        sources, targets, words, wide = zip(*rows, strict=True)
        self.tally[split.ROWS] += len(rows)
        self.tally[split.WIDE_ROWS] += sum(wide)
        kinds = Texts.of(each.encode("latin-1") for each in words) if self.shape.kind >= 0 else None
        if self.shape.named:
            return self._finish(NamedArcs(Texts.of(sources), Texts.of(targets)), kinds, self.tally)
        if self.labels:
            return self._finish(Labels(as_ints(sources), Texts.of(targets)), None, self.tally)
        return self._finish(Arcs(as_ints(sources), as_ints(targets)), kinds, self.tally)
