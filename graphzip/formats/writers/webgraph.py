"""Write NAME.graph, NAME.offsets and NAME.properties."""

from __future__ import annotations

from typing import IO

import numpy as np

from graphzip.bits.codes import write_gamma
from graphzip.bits.lists import Lists, join_lists
from graphzip.codecs.bv import BV
from graphzip.codecs.bv.encode import encode_lists
from graphzip.formats.export import Destination, Export
from graphzip.formats.webgraph.properties import MOST_RUST_ZETA, Properties, format_properties
from graphzip.formats.writers.mapping import write_mappings
from graphzip.kernels import PADDING, Bytes, Ints, compiled, kernel
from graphzip.kernels.arrays import IntArray, empty_bytes, empty_ints, stream_bytes, zero_ints

#: Rust WebGraph reads the offsets in whole words. It maps NAME.graph, which needs no padding.
_WORD_BYTES = 8


class _BitSink:
    """Joins pieces of a bit stream, each of which starts with `skip` zero bits."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self._unfinished = stream, 0
        self.bits = 0

    @property
    def skip(self) -> int:
        return self.bits & 7

    def add(self, piece: bytes, end: int) -> None:
        joined = bytearray(piece + b"\0")
        joined[0] |= self._unfinished
        self._stream.write(joined[: end >> 3])
        self._unfinished = joined[end >> 3]
        self.bits += end - self.skip

    def finish(self, word_bytes: int = 1) -> None:
        """Pad the stream with zeros to a whole number of words."""
        if self.bits % (8 * word_bytes):
            left = word_bytes - (self.bits >> 3) % word_bytes
            self._stream.write(bytes([self._unfinished]).ljust(left, b"\0"))


@kernel
def _write_gammas(out: Bytes, at: int, values: Ints) -> int:
    out[0] = 0
    for i in range(len(values)):
        at = write_gamma(out, at, values[i])
    return at


def _add_offsets(sink: _BitSink, lengths: IntArray) -> None:
    out = empty_bytes(16 * len(lengths) + 1 + PADDING)
    end = compiled(_write_gammas)(out, sink.skip, lengths)
    sink.add(stream_bytes(out, end), end)


def write_webgraph(graph: Export, destination: Destination) -> None:
    """Write the graph in ranks, as one stream whose references cross batches."""
    why = "a WebGraph is three files"
    lists_file, offsets_file, properties_file = (
        destination.open_beside(suffix, why) for suffix in (".graph", ".offsets", ".properties")
    )
    write_mappings(graph, destination, "webgraph")
    destination.note_left_over(".ef")
    codec, stream, offsets = BV(graph.bv_params), _BitSink(lists_file), _BitSink(offsets_file)
    if codec.layout.zeta > MOST_RUST_ZETA:
        codec = BV(graph.bv_params | {"zeta": MOST_RUST_ZETA})
        destination.notes.append(
            f"written with zeta={MOST_RUST_ZETA}, the most that Rust WebGraph reads"
        )
    _add_offsets(offsets, zero_ints(1))
    history, chains = Lists(0, zero_ints(1), empty_ints(0)), empty_ints(0)
    for batch in graph.scan(lambda lists: lists.lists):
        lists = join_lists([history, batch])
        piece, starts, chains = encode_lists(lists, codec.layout, codec.chain, chains, stream.skip)
        stream.add(piece, int(starts[-1]))
        _add_offsets(offsets, np.diff(starts))
        kept = max(lists.rows - codec.layout.window, 0)
        history, chains = lists.part(kept, lists.rows), chains[kept:]
    stream.finish()
    offsets.finish(_WORD_BYTES)
    properties = Properties(graph.nodes, graph.arcs, codec.layout)
    properties_file.write(format_properties(properties, codec.chain, stream.bits))
