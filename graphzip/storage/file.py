"""A graph file's sections as objects. Opening one reads the directory and META, nothing else."""

from __future__ import annotations

import os
import sys
from bisect import bisect_left
from functools import cached_property
from typing import TYPE_CHECKING, Any

from graphzip.codecs import Codec, Stored, find_codec
from graphzip.codecs.reader import BARE, DECODING_FAULTS, Reader, decode_segment
from graphzip.container import layout
from graphzip.container.reader import Container, Section, SectionDamage, drop_pages, map_stream
from graphzip.errors import DamagedError, GraphzipError, OptionError, UnsupportedError
from graphzip.kernels import PADDING, Runner
from graphzip.nodes.ids import Ids, SparseIds
from graphzip.storage import schema

if TYPE_CHECKING:
    from graphzip.bits.lists import Lists
    from graphzip.kernels.arrays import IntArray
    from graphzip.nodes.names import Names
    from graphzip.nodes.permutation import Permutation
    from graphzip.values.lists import ValuedLists
    from graphzip.values.reader import ValueReader

#: What messages call the input `-`.
STANDARD_INPUT = "standard input"
#: A node's history, its word, and its number in a snapshot.
_SERIES_BYTES_PER_NODE = 24


class SegmentTable:
    """The segments of one section."""

    def __init__(self, section: Section, nodes: int) -> None:
        self.section, self.ends, self._nodes = section, section.keys, nodes
        starts, limit = [0, *self.ends], schema.MAX_SEGMENT_WEIGHT
        sizes = [end - start for start, end in zip(starts, self.ends, strict=False)] or [1]
        if starts[-1] != nodes or not 0 < min(sizes) <= max(sizes) <= limit:
            raise section.damage("its segments do not cover the nodes")

    def first_node(self, number: int) -> int:
        """Return the node with which a segment must start."""
        return self.ends[number - 1] if number else 0

    def stored(self, number: int) -> Stored:
        """Return a segment whose bytes have passed their checksums and whose counts can be true."""
        payload = self.section.block(number).read()
        if len(payload) >= schema.SEGMENT.size + PADDING:
            found = schema.unpack_segment(payload, self.ends[number])
            if (
                found.first == self.first_node(number)
                and 0 <= found.index_at <= len(found.data) - PADDING
                and 0 <= found.longest <= min(found.arcs, self._nodes)
                and found.arcs <= found.rows * found.longest
                and found.arcs - found.longest <= schema.MAX_SEGMENT_WEIGHT
            ):
                bare = not found.arcs and len(found.data) == PADDING
                if bare:
                    return found._replace(data=BARE)
                return found.with_dictionary(self._dictionary) if self._dictionary else found
        raise self.damage(number, DamagedError("its counts are impossible"))

    @cached_property
    def _dictionary(self) -> memoryview | None:
        section = self.section.container.section(schema.DICTIONARIES[self.section.kind])
        return section.block(0).read() if section else None

    @property
    def values(self) -> Section:
        """The section that has the numbers of these lists."""
        return self.section.container.section(schema.VALUES[self.section.kind])

    def values_block(self, number: int) -> memoryview:
        """Return the block of a segment's numbers, whose bytes have passed their checksums."""
        values, key = self.values, self.ends[number]
        at = bisect_left(values.keys, key)
        if at == len(values) or values.keys[at] != key:
            raise values.damage(f"segment {number} has no block")
        return values.block(at).read()

    def decode_values(self, number: int, lists: Lists) -> IntArray:
        """Return the number of each arc of a segment, as a word."""
        from graphzip.values.segment import decode_values

        if not len(lists.indices):
            return lists.indices
        block = self.values_block(number)
        try:
            return decode_values(block, lists)
        except DECODING_FAULTS as cause:
            raise self.values.damage(f"segment {number} does not decode ({cause})") from cause

    def damage(self, number: int, cause: Exception) -> DamagedError:
        """Return the error for a segment that does not decode."""
        if isinstance(cause, SectionDamage):
            return cause
        return self.section.damage(f"segment {number} does not decode ({cause})")


def map_path(path: str | os.PathLike[str], tmp_dir: str | None = None) -> tuple[memoryview, str]:
    """Map a file, or standard input for `-`; also return what to call it."""
    if path == "-":
        if sys.stdin.isatty():
            raise OptionError("compressed data is not read from a terminal; name a file")
        return map_stream(sys.stdin.buffer, tmp_dir), STANDARD_INPUT
    with open(path, "rb") as stream:
        return map_stream(stream, tmp_dir), os.fspath(path)


class GraphFile:
    """The parts of one graph. For a series that is the union; `opening` gives a snapshot."""

    def __init__(self, container: Container, about: schema.Description | None = None) -> None:
        self.container, self.name = container, container.name
        self.about = about or schema.read_description(container.section(schema.META))
        self.nodes, self.has_weights = self.about.nodes, self.about.weights != "none"

    @classmethod
    def open(cls, path: str | os.PathLike[str], tmp_dir: str | None = None) -> GraphFile:
        """Open a file, or standard input for `-`."""
        return cls(Container(*map_path(path, tmp_dir), schema.TITLES))

    @property
    def has_values(self) -> bool:
        """Whether decoding the lists may take a number for each arc: a weight or a history."""
        return self.has_weights or schema.HISTORIES in self.container.sections

    @property
    def series_bytes(self) -> int:
        """The memory of the tables of nodes that a pass over a series builds."""
        return _SERIES_BYTES_PER_NODE * self.nodes if self.about.snapshots else 0

    @property
    def weight_type(self) -> str:
        """The type of the weights, as memoryview and numpy both spell it."""
        return "d" if self.about.weights == "float" else "q"

    def require_weights(self) -> None:
        """Refuse a question about weights if the graph has none."""
        if not self.has_weights:
            raise GraphzipError(f"{self.name} has no weights; compress its input with --weights")

    @cached_property
    def codec(self) -> Codec:
        """The codec of the lists."""
        name, version = self.about.codec, self.about.codec_version
        cure = "upgrade graphzip, or the package that provides it"
        try:
            kind = find_codec(name)
        except OptionError:
            raise UnsupportedError(
                f"{self.name} needs the codec {name!r}, which is not installed; install or {cure}"
            ) from None
        if version > kind.version:
            raise UnsupportedError(
                f"{self.name} needs version {version} of the codec {name}, and this is version "
                f"{kind.version}; {cure}"
            )
        try:
            codec = kind(self.about.params)
        except OptionError as cause:
            raise UnsupportedError(f"{self.name}: {cause}; {cure}") from None
        codec.stored_version = version
        return codec

    def _segments_of(self, kind: bytes) -> SegmentTable:
        return SegmentTable(self.container.section(kind), self.nodes)

    @cached_property
    def successors(self) -> SegmentTable:
        """The segments of successor lists."""
        return self._segments_of(schema.SUCCESSORS)

    @cached_property
    def predecessors(self) -> SegmentTable | None:
        """The segments of predecessor lists, if the file has them."""
        if self.about.predecessors == "stored":
            return self._segments_of(schema.PREDECESSORS)
        return self.successors if self.about.predecessors == "symmetric" else None

    def new_reader(self, segments: SegmentTable, run: Runner) -> Reader:
        """Return a reader of some lists, for one thread."""
        return Reader(self.codec, segments, run)

    def new_value_reader(self, segments: SegmentTable, run: Runner) -> ValueReader:
        """Return a reader of some lists with their weights, for one thread."""
        from graphzip.values.reader import ValueReader

        return ValueReader(self.codec, segments, run)

    def decode(self, segments: SegmentTable, number: int, with_weights: bool) -> ValuedLists:
        """Decode a segment, with the weights if they are wanted and the graph has any."""
        from graphzip.values.lists import ValuedLists

        lists, weights = decode_segment(self.codec, segments, number, self.nodes), None
        if with_weights and self.has_weights:
            weights = segments.decode_values(number, lists).view(self.weight_type)
        drop_pages(self.container.data)
        return ValuedLists(*lists, weights)

    @cached_property
    def ids(self) -> Ids:
        """The user's id of each rank."""
        if self.about.first_id < 0:
            return SparseIds(self.nodes, self.container.section(schema.IDS))
        return Ids(self.nodes, self.about.first_id)

    @cached_property
    def order(self) -> Permutation | None:
        """The rank of each node as the lists number it, or None if they are in rank order."""
        return None if self.about.order == "none" else self._permutation(schema.ORDER)

    @cached_property
    def names(self) -> Names | None:
        """The name of each rank, if the graph has names."""
        return self.open_names() if self.about.named else None

    def open_names(self, whole: bool = True) -> Names:
        """Return the names. If the file may not be `whole`, they serve only for salvage."""
        from graphzip.nodes.names import Names

        ranks = self._permutation(schema.NAME_MAP) if self.about.name_map else None
        if section := self.container.section(schema.NAMES):
            from graphzip.nodes.dictionary.blocks import BlockDictionary

            return Names(BlockDictionary(self.nodes, section, whole), ranks)
        from graphzip.nodes.dictionary.deflated import DeflatedDictionary

        section = self.container.section(schema.DEFLATED_NAMES)
        return Names(DeflatedDictionary(self.nodes, section), ranks)

    @property
    def skipped_sections(self) -> list[str]:
        """The kinds of the sections that this version does not know."""
        kinds = (kind for kind in self.container.sections if kind not in schema.TITLES)
        return [kind.decode("ascii", "backslashreplace") for kind in kinds]

    def _permutation(self, kind: bytes) -> Permutation:
        from graphzip.nodes.permutation import Permutation

        return Permutation(self.nodes, self.container.section(kind))

    def _payload_bytes(self, *kinds: bytes) -> int:
        sections = map(self.container.section, kinds)
        spans = (span for each in sections for span in zip(each.starts, each.stops, strict=True))
        return sum(layout.payload_size(stop - start) for start, stop in spans)

    def summary(self) -> dict[str, Any]:
        """Return what `stat` shows at once."""
        about, size = self.about, len(self.container.data)
        sections = {
            "lists": about.lists_bytes,
            "index": about.index_bytes,
            "order": self._payload_bytes(schema.ORDER),
            "ids": self._payload_bytes(schema.IDS, schema.NAME_MAP),
            "names": self._payload_bytes(schema.NAMES, schema.DEFLATED_NAMES),
            "predecessors": self._payload_bytes(
                schema.PREDECESSORS,
                schema.VALUES[schema.PREDECESSORS],
                schema.DICTIONARIES[schema.PREDECESSORS],
            ),
        }
        has_names = about.named and about.nodes > 0
        if self.has_weights:
            sections["weights"] = self._payload_bytes(schema.VALUES[schema.SUCCESSORS])
        return {
            "nodes": about.nodes,
            "arcs": about.arcs,
            "codec": about.codec,
            "params": about.params | about.chosen,
            "format_version": self.container.version,
            "file_bytes": size,
            "bits_per_link": 8 * size / about.arcs if about.arcs else None,
            "sections": sections | {"overhead": size - sum(sections.values())},
            "segments": len(self.container.section(schema.SUCCESSORS)),
            "named": about.named,
            **({"bytes_per_name": sections["names"] / about.nodes} if has_names else {}),
            "order": about.order,
            "predecessors": about.predecessors,
            "codec_counts": about.counts,
        }
