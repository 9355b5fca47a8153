"""Cut lists into segments and code them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import chain, groupby, pairwise
from typing import NamedTuple, cast

import numpy as np

from graphzip.bits.lists import Lists
from graphzip.codecs import Codec, Encoded
from graphzip.container.writer import KeyedPayload
from graphzip.kernels.arrays import empty_ints, zero_ints
from graphzip.parallel import Pool
from graphzip.pipeline.resources.spill import Blob, Store
from graphzip.storage import schema
from graphzip.values.lists import ValuedLists, join_valued
from graphzip.values.segment import MEMORY_PER_ARC, encode_values

#: The lists of a segment as they are merged, joined and coded: three copies of 8 bytes an item.
_INPUT_BYTES_PER_WEIGHT = 24
#: A run of this many empty lists goes in bare segments, which no codec sees. Release 1.0.0 cannot
#: read those, so the number is one that ordinary graphs do not reach.
LONG_RUN = 1 << 16
#: The most nodes in a bare segment. A scan gives an offset for each.
_BARE_NODES = 1 << 20


class Segment(NamedTuple):
    """A coded segment, and what the totals need of it."""

    end: int
    payload: bytes
    arcs: int
    lists_bytes: int
    index_bytes: int
    chosen: Mapping[str, int]
    counts: Mapping[str, int]
    bare: bool = False
    #: The block of the arcs' numbers, if they have any.
    values: bytes | None = None


def segment_weight(codec: Codec) -> int:
    """Return the nodes and arcs at which a segment ends."""
    return min(codec.segment_weight, schema.MAX_SEGMENT_WEIGHT)


def task_bytes(codec: Codec, with_values: bool = False) -> int:
    """Return the memory that one thread needs for one segment."""
    coding = max(codec.memory_per_weight, MEMORY_PER_ARC if with_values else 0)
    return segment_weight(codec) * (_INPUT_BYTES_PER_WEIGHT + coding)


def _parts(piece: ValuedLists, room: int, weight: int) -> Iterator[ValuedLists]:
    """Cut a piece after `room` nodes and arcs, and then after each `weight`."""
    weights = piece.indptr + np.arange(piece.rows + 1) if len(piece.indices) else None
    start = 0
    while start < piece.rows:
        if weights is None:
            stop = min(start + room, piece.rows)
            yield piece._replace(first=piece.first + start, indptr=piece.indptr[: stop - start + 1])
        else:
            stop = min(int(weights.searchsorted(weights[start] + room)), piece.rows)
            yield piece.part(start, stop)
        start, room = stop, weight


def cut(pieces: Iterable[ValuedLists], weight: int) -> Iterator[list[ValuedLists]]:
    """Regroup lists so that a group ends with the node that brings it to `weight` nodes and arcs.

    The cuts do not depend on how the lists arrive, and so neither do the bytes of the file.
    """
    group: list[ValuedLists] = []
    room = weight
    for piece in pieces:
        for part in _parts(piece, room, weight):
            group.append(part)
            room -= part.weight
            if room <= 0:
                yield group
                group, room = [], weight
    if group:
        yield group


def _empty(nodes: range) -> Iterator[ValuedLists | range]:
    if len(nodes) >= LONG_RUN:
        yield nodes
    elif nodes:
        yield ValuedLists(nodes.start, zero_ints(len(nodes) + 1), empty_ints(0))


def _with_long_runs(pieces: Iterable[ValuedLists]) -> Iterator[ValuedLists | range]:
    """Yield the same lists, but each long run of empty ones as its range of nodes."""
    run: range | None = None
    for piece in pieces:
        start = piece.first if run is None else run.start
        if len(piece.indices):
            filled = np.flatnonzero(piece.indptr[1:] != piece.indptr[:-1])
            for rows in np.split(filled, np.flatnonzero(np.diff(filled) > LONG_RUN) + 1):
                part = piece.part(int(rows[0]), int(rows[-1]) + 1)
                yield from _empty(range(start, part.first))
                yield part
                start = part.first + part.rows
        run = range(start, piece.first + piece.rows)
    yield from _empty(run or range(0))


def plan_segments(
    pieces: Iterable[ValuedLists], codec: Codec
) -> Iterator[list[ValuedLists] | range]:
    """Yield the lists of each segment, or just the nodes of a bare one."""
    for bare, items in groupby(_with_long_runs(pieces), lambda item: isinstance(item, range)):
        if bare:
            for run in cast("Iterator[range]", items):
                yield from (run[at : at + _BARE_NODES] for at in range(0, len(run), _BARE_NODES))
        else:
            yield from cut(cast("Iterator[ValuedLists]", items), segment_weight(codec))


def encode_segment(
    codec: Codec, parts: list[ValuedLists] | range, encode: Callable[[Lists], Encoded] | None = None
) -> Segment:
    """Code lists or bare nodes as one segment, and empty the list to free it.

    `encode` is that of the codec's shared dictionary, if it has one.
    """
    if isinstance(parts, range):
        payload = schema.pack_segment(parts.start, 0, 0, Encoded(b""))
        return Segment(
            parts.stop,
            payload,
            arcs=0,
            lists_bytes=0,
            index_bytes=0,
            chosen={},
            counts={},
            bare=True,
        )
    joined = join_valued(parts).loaded()
    parts.clear()
    lists, values = joined.lists, joined.values
    coded, arcs = (encode or codec.encode)(lists), len(lists.indices)
    payload = schema.pack_segment(lists.first, arcs, lists.longest, coded)
    return Segment(
        end=lists.first + lists.rows,
        payload=payload,
        arcs=arcs,
        lists_bytes=len(coded.lists),
        index_bytes=len(coded.index),
        chosen=coded.chosen,
        counts=coded.counts,
        values=encode_values(lists, values, codec.values_method == "archive")
        if arcs and values is not None
        else None,
    )


def encode_planned(codec: Codec, parts: list[ValuedLists] | range) -> list[Segment]:
    """Code one item of `plan_segments`, which the codec may divide, and empty the list."""
    if isinstance(parts, range):
        return [encode_segment(codec, parts)]
    joined = join_valued(parts).loaded()
    parts.clear()
    if not (cuts := codec.cuts(joined.lists)):
        return [encode_segment(codec, [joined])]
    return [
        encode_segment(codec, [joined.part(*ends)]) for ends in pairwise([0, *cuts, joined.rows])
    ]


def encode_all(pieces: Iterable[ValuedLists], codec: Codec, pool: Pool) -> Iterator[Segment]:
    """Yield the coded segments of a run of lists."""
    return chain.from_iterable(
        pool.map(partial(encode_planned, codec), plan_segments(pieces, codec))
    )


class Totals:
    """What the segments of a section add up to. `store` holds their numbers until those are due."""

    def __init__(self, store: Store | None = None) -> None:
        self._store = store
        self._values: list[tuple[int, Blob, int]] = []
        self.arcs = self.lists_bytes = self.index_bytes = 0
        self.any_bare = False
        self.counts: Counter[str] = Counter()
        self.chosen: dict[str, int] | None = None

    def blocks(
        self, segments: Iterable[Segment], advance: Callable[[int], object]
    ) -> Iterator[KeyedPayload]:
        """Pass segments on to a writer, counting them."""
        for segment in segments:
            self.arcs += segment.arcs
            self.lists_bytes += segment.lists_bytes
            self.index_bytes += segment.index_bytes
            self.counts.update(segment.counts)
            if segment.bare:
                self.any_bare = True
            else:
                agreed = segment.chosen if self.chosen is None else self.chosen
                self.chosen = dict(agreed.items() & segment.chosen.items())
            if segment.values and self._store:
                blob = self._store.keep(np.frombuffer(segment.values, np.uint8))
                self._values.append((segment.end, blob, len(segment.values)))
            advance(segment.arcs)
            yield segment.end, segment.payload

    def value_blocks(self) -> Iterator[KeyedPayload]:
        """Yield the blocks of numbers of the segments that have been passed on, and free them."""
        while self._values and self._store:
            end, blob, size = self._values.pop(0)
            yield end, blob.read(0, size).tobytes()
            self._store.release([blob])
