"""Read NAME.graph from front to back, without offsets."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import IO

import numpy as np

from graphzip.bits.lists import Lists
from graphzip.codecs.bv.decode import read_head
from graphzip.codecs.bv.scan import read_lists
from graphzip.codecs.queries import lists_are_sound
from graphzip.errors import DamagedError, InputError
from graphzip.formats.events import Arcs, Event, Nodes, Progress
from graphzip.formats.webgraph import recode
from graphzip.formats.webgraph.properties import Properties, read_properties
from graphzip.kernels import PADDING, compiled
from graphzip.kernels.arrays import empty_ints, zero_ints

_BATCH_NODES = 1 << 16
_BATCH_ARCS = 1 << 19
_BUFFER_BYTES = 1 << 22


class _Decoder:
    """Decodes batches from a sliding buffer, keeping the last lists as references."""

    def __init__(self, stream: IO[bytes], properties: Properties) -> None:
        self._stream, self._properties = stream, properties
        self._data, self._at, self._ended = bytes(PADDING), 0, False
        self._history = Lists(0, zero_ints(1), empty_ints(0))
        self.node = self.arcs = 0

    def _refill(self, size: int) -> None:
        more = self._stream.read(size)
        self._ended = len(more) < size
        if self._properties.recoding and self._properties.recoding.little_endian:
            more = more.translate(recode.REVERSED_BITS)
        self._data = b"".join([self._data[self._at >> 3 : -PADDING], more, bytes(PADDING)])
        self._at &= 7

    def _try_batch(self) -> tuple[Lists, int]:
        nodes, arcs, layout, recoding = self._properties
        history, data = self._history, memoryview(self._data)
        if recoding:
            degree = recode.read_degree(data, self._at, recoding)
        else:
            degree = read_head(data, self._at, layout)[0]
        if degree > min(nodes, arcs - self.arcs):
            raise DamagedError(f"it has more than the {arcs} arcs that its properties declare")
        room = max(min(_BATCH_ARCS, arcs - self.arcs), degree)
        rows = history.rows + min(_BATCH_NODES, nodes - self.node)
        lists = Lists(history.first, empty_ints(rows + 1), empty_ints(len(history.indices) + room))
        lists.indptr[: history.rows + 1] = history.indptr
        lists.indices[: len(history.indices)] = history.indices
        read, scratch = compiled(read_lists), empty_ints(2 * room)
        if recoding:
            recoded, at = recode.recode_lists(
                data, self._at, layout, recoding, lists.indptr, history.rows, len(lists.indices)
            )
            rows, _ = read(recoded, 0, layout, lists, history.rows, scratch)
        else:
            rows, at = read(data, self._at, layout, lists, history.rows, scratch)
        if at > 8 * (len(self._data) - PADDING):
            raise IndexError
        return lists.part(0, rows), at

    def batch(self) -> Lists:
        """Return the next lists."""
        if len(self._data) - (self._at >> 3) < _BUFFER_BYTES // 2:
            self._refill(_BUFFER_BYTES)
        while True:
            try:
                lists, self._at = self._try_batch()
                break
            except IndexError:
                if self._ended:
                    raise DamagedError(
                        "it is cut short, or does not match its properties"
                    ) from None
                self._refill(len(self._data))
        fresh = lists.part(self._history.rows, lists.rows)
        if not compiled(lists_are_sound)(fresh.indptr, fresh.indices, self._properties.nodes):
            raise DamagedError("a list is out of order or points outside the graph")
        self._history = lists.part(max(lists.rows - self._properties.layout.window, 0), lists.rows)
        self.node += fresh.rows
        self.arcs += len(fresh.indices)
        return fresh

    def finish(self) -> None:
        """Check that the arcs are as declared, and that only zero padding is left."""
        if self.arcs != self._properties.arcs:
            raise DamagedError(f"it has {self.arcs} arcs, not the declared {self._properties.arcs}")
        self._refill(_BUFFER_BYTES)
        rest = np.frombuffer(self._data, np.uint8)
        if rest[0] & (0xFF >> self._at) or rest[1:].any() or not self._ended:
            raise DamagedError("it goes on after the declared number of nodes")


def read_webgraph(base: str) -> Iterator[Event]:
    """Yield the nodes and arcs of the WebGraph with this base name."""
    properties, path = read_properties(base + ".properties"), base + ".graph"
    with open(path, "rb") as stream:
        if properties.nodes > 8 * os.fstat(stream.fileno()).st_size:
            raise InputError(f"{path} is too short for its {properties.nodes} declared nodes")
        yield Nodes(range(properties.nodes))
        decoder, reported = _Decoder(stream, properties), 0
        try:
            while decoder.node < properties.nodes:
                lists = decoder.batch()
                yield Arcs(lists.sources(), lists.indices)
                yield Progress(stream.tell() - reported)
                reported = stream.tell()
            decoder.finish()
        except DamagedError as cause:
            raise InputError(f"{path}, from node {decoder.node} on: {cause}") from cause
