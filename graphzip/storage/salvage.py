"""What can still be read of a damaged file. Nothing is taken from bytes that fail their checks."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from graphzip.container.reader import Section
from graphzip.container.scavenger import ScavengedContainer
from graphzip.errors import DamagedError
from graphzip.kernels import PADDING
from graphzip.kernels.arrays import IntArray, offsets_of, zero_ints
from graphzip.nodes import ids, permutation
from graphzip.nodes.texts import Texts
from graphzip.storage import schema
from graphzip.storage.file import GraphFile, SegmentTable
from graphzip.storage.opening import graph_at
from graphzip.storage.series.snapshot import SnapshotArcs
from graphzip.storage.series.subsets import TableIds
from graphzip.values.lists import ValueArray

LOST = -1


def sound_description(container: ScavengedContainer) -> schema.Description:
    """Return whichever of a file's two descriptions is sound."""
    try:
        return schema.read_description(container.section(schema.META))
    except DamagedError:
        return schema.read_description(container.section(schema.HEAD))


def open_damaged(data: memoryview, name: str, at: str | None = None) -> GraphFile:
    """Open what is left of a file, or in a series the arcs of one snapshot."""
    container = ScavengedContainer(data, name, schema.TITLES)
    file = graph_at(GraphFile(container, sound_description(container)), at)
    return SnapshotArcs(file.series, file.place) if isinstance(file, SnapshotArcs) else file


class _FoundSegments(SegmentTable):
    """Segments with gaps between them, so that each must say for itself where it starts."""

    def __init__(self, section: Section, nodes: int) -> None:
        self.section, self._nodes = section, nodes
        self.ends = section.keys

    def first_node(self, number: int) -> int:
        first = int.from_bytes(self.section.block(number).read(0, 8), "little")
        before = self.ends[number - 1] if number else 0
        if not 0 <= before <= first < self.ends[number] <= first + schema.MAX_SEGMENT_WEIGHT:
            raise self.damage(number, DamagedError("its counts are impossible"))
        return first


def _table(count: int, block: int, read: Callable[[int], IntArray]) -> IntArray:
    table = np.full(count, LOST, np.int64)
    for number, start in enumerate(range(0, count, block)):
        try:
            table[start : start + block] = read(number)
        except DamagedError:
            continue
    return table


def _values(count: int, order: permutation.Permutation | None) -> IntArray:
    return _table(count, permutation.BLOCK, order.read_block) if order else np.arange(count)


class Remains:
    """The readable part of a graph: `known` marks the ranks that still have their id or name.

    `on_growth` is told the bytes of the names read so far.
    """

    def __init__(self, file: GraphFile, want_names: bool, on_growth: Callable[[int], None]) -> None:
        self.file, self.ids, self.known = file, file.ids, np.ones(file.nodes, np.bool_)
        self._segments = _FoundSegments(file.container.section(schema.SUCCESSORS), file.nodes)
        self._ranks = _values(file.nodes, file.order)
        self.names = self._read_names(on_growth) if want_names and file.about.named else None
        if isinstance(file.ids, ids.SparseIds):
            table = _table(file.nodes, ids.BLOCK, file.ids.read_block)
            self.ids = TableIds(table)
            self.known &= (table != LOST) | (self.names is not None)
        if isinstance(file, SnapshotArcs) and file.about.named:
            table = np.full(file.nodes, LOST)
            table[file.present] = file.member_ids()
            self.ids = TableIds(table)
        #: The ranks of the graph's nodes, by id. Those of a snapshot are some of the union's.
        self.members = np.arange(file.nodes)
        if isinstance(file, SnapshotArcs):
            self.members = self.members[file.present]
            if file.entry.own_ids:
                self.members = self.members[file.member_ids().argsort()]
        #: The ranks whose lists have been read, and the arcs in those that lead to unknown nodes.
        self.whole, self.stray_arcs = np.zeros(file.nodes, np.bool_), 0

    def _read_names(self, on_growth: Callable[[int], None]) -> Texts:
        count, stored = self.file.nodes, self.file.open_names(whole=False)
        data, lengths, readable = bytearray(), zero_ints(count), np.zeros(count, np.bool_)
        for start, part in stored.dictionary.remains():
            found, rows = part.end_to_end(), slice(start, start + part.size)
            data += found.data[: found.stops[-1]].data
            lengths[rows], readable[rows] = found.stops - found.starts, True
            on_growth(len(data))
        data += bytes(PADDING)
        offsets = offsets_of(lengths)
        ranks, positions = _values(count, stored.permutation), np.full(count, LOST)
        readable &= ranks != LOST
        positions[ranks[readable]] = np.flatnonzero(readable)
        self.known &= positions != LOST
        return Texts(np.frombuffer(data, np.uint8), offsets[:-1], offsets[1:]).take(positions)

    def _translate(self, nodes: IntArray) -> tuple[IntArray, NDArray[np.bool_]]:
        ranks = self._ranks[nodes]
        return ranks, (ranks != LOST) & self.known[ranks]

    def arcs(self, with_weights: bool) -> Iterator[tuple[IntArray, IntArray, ValueArray | None]]:
        """Yield, in ranks, the arcs of sound segments whose two ends are known, and any weights."""
        for number in range(len(self._segments.ends)):
            try:
                if self._segments.ends[number] > self.file.nodes:
                    continue
                lists = self.file.decode(self._segments, number, with_weights)
            except DamagedError:
                continue
            rows, rows_known = self._translate(np.arange(lists.first, lists.first + lists.rows))
            targets, kept = self._translate(lists.indices)
            degrees = np.diff(lists.indptr)
            self.whole[rows[rows_known]] = True
            self.stray_arcs += int((~kept & rows_known.repeat(degrees)).sum())
            kept &= rows_known.repeat(degrees)
            weights = None if lists.values is None else lists.values[kept]
            yield rows.repeat(degrees)[kept], targets[kept], weights

    def lost_ranges(self) -> list[range]:
        """Return the places in `members` of the nodes whose lists `arcs` could not give."""
        whole = self.whole[self.members]
        edges = np.flatnonzero(np.diff(whole, prepend=True, append=True)).tolist()
        return [range(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]
