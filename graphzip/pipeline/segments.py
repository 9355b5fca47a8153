"""Cut lists into segments and code them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from graphzip.bits.lists import Lists, join_lists
from graphzip.codecs import Codec
from graphzip.container.writer import KeyedPayload
from graphzip.kernels.arrays import as_ints
from graphzip.parallel import Pool
from graphzip.storage import schema

#: The lists of a segment as they are merged, joined and coded: three copies of 8 bytes an item.
_INPUT_BYTES_PER_WEIGHT = 24


class Segment(NamedTuple):
    """A coded segment, and what the totals need of it."""

    end: int
    payload: bytes
    arcs: int
    lists_bytes: int
    index_bytes: int
    chosen: Mapping[str, int]
    counts: Mapping[str, int]


def segment_weight(codec: Codec) -> int:
    """Return the nodes and arcs at which a segment ends."""
    return min(codec.segment_weight, schema.MAX_SEGMENT_WEIGHT)


def task_bytes(codec: Codec) -> int:
    """Return the memory that one thread needs for one segment."""
    return segment_weight(codec) * (_INPUT_BYTES_PER_WEIGHT + codec.memory_per_weight)


def cut(pieces: Iterable[Lists], weight: int) -> Iterator[list[Lists]]:
    """Regroup lists so that a group ends with the node that brings it to `weight` nodes and arcs.

    The cuts do not depend on how the lists arrive, and so neither do the bytes of the file.
    """
    group: list[Lists] = []
    room = weight
    for piece in pieces:
        weights, start = piece.indptr + np.arange(piece.rows + 1), 0
        while start < piece.rows:
            stop = min(int(weights.searchsorted(weights[start] + room)), piece.rows)
            group.append(piece.part(start, stop))
            room, start = room - int(weights[stop] - weights[start]), stop
            if room <= 0:
                yield group
                group, room = [], weight
    if group:
        yield group


def encode_segment(codec: Codec, parts: list[Lists]) -> Segment:
    """Code one group, and empty the list to free it."""
    lists = join_lists(parts)
    lists = lists._replace(indices=as_ints(lists.indices))
    parts.clear()
    coded, arcs = codec.encode(lists), len(lists.indices)
    payload = schema.pack_segment(lists.first, arcs, lists.longest, coded)
    return Segment(
        end=lists.first + lists.rows,
        payload=payload,
        arcs=arcs,
        lists_bytes=len(coded.lists),
        index_bytes=len(coded.index),
        chosen=coded.chosen,
        counts=coded.counts,
    )


def encode_all(pieces: Iterable[Lists], codec: Codec, pool: Pool) -> Iterator[Segment]:
    """Yield the coded segments of a run of lists."""
    return pool.map(partial(encode_segment, codec), cut(pieces, segment_weight(codec)))


class Totals:
    """What the segments of a section add up to."""

    def __init__(self) -> None:
        self.arcs = self.lists_bytes = self.index_bytes = 0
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
            agreed = segment.chosen if self.chosen is None else self.chosen
            self.chosen = dict(agreed.items() & segment.chosen.items())
            advance(segment.arcs)
            yield segment.end, segment.payload
