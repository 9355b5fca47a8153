"""Write names as format 1 does, for the benchmark to compare with."""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from functools import partial
from itertools import accumulate, pairwise

from graphzip.container.layout import pack_ints
from graphzip.container.writer import KeyedPayload
from graphzip.kernels import Bytes, Ints, compiled, inline, kernel
from graphzip.kernels.arrays import empty_bytes, empty_ints
from graphzip.nodes.dictionary.deflated import BLOCK, GROUP, RAW_DEFLATE
from graphzip.nodes.dictionary.front_coding import ESCAPE
from graphzip.nodes.escapes import BREAKS
from graphzip.nodes.texts import Texts, text_at
from graphzip.parallel import Pool

#: A block's front-coded text is made this many names at a time, to bound memory on long names.
_STEP = 16 * GROUP
#: zlib's usual 6 takes a quarter longer on URLs, to save a five-hundredth of the bytes.
_LEVEL = 5


@inline
def _write_entry(out: Bytes, at: int, name: Bytes, previous: Bytes) -> int:
    shared = length = 0
    while shared < min(len(name), len(previous)) and name[shared] == previous[shared]:
        length += 1 + (name[shared] <= ESCAPE)
        shared += 1
    # A 1 that follows a 0 shares its escape byte with it.
    half_shared = shared < len(previous) and name[shared] <= ESCAPE
    length += half_shared
    while length >= 128:
        out[at] = length & 127 | 128
        at, length = at + 1, length >> 7
    out[at] = length
    for i in range(shared, len(name)):
        escaped = name[i] <= ESCAPE
        out[at + 1] = ESCAPE
        at += 1 + (escaped and not (half_shared and i == shared))
        out[at] = name[i] + escaped
    out[at + 1] = 0
    return at + 2


@kernel
def _write_groups(out: Bytes, names: Texts, stops: Ints) -> None:
    at = 0
    for i in range(len(names.starts)):
        previous = text_at(names, i - 1) if i % GROUP else names.data[:0]
        at = _write_entry(out, at, text_at(names, i), previous)
        stops[i // GROUP] = at


def _encode_block(names: Texts, has_breaks: bool, start: int) -> KeyedPayload:
    stop, streams = min(start + BLOCK, names.size), []
    for first in range(start, stop, _STEP):
        part = names.take(slice(first, min(first + _STEP, stop))).packed()
        out = empty_bytes(2 * int((part.stops - part.starts).sum()) + 6 * part.size)
        stops = empty_ints(-(-part.size // GROUP))
        compiled(_write_groups)(out, part, stops)
        groups = pairwise([0, *stops.tolist()])
        streams += [zlib.compress(out[a:b].data, _LEVEL, RAW_DEFLATE) for a, b in groups]
    offsets = accumulate(map(len, streams), initial=8 * (len(streams) + 2))
    return stop, b"".join([pack_ints([has_breaks, *offsets]), *streams])


def encode_deflated(names: Texts, pool: Pool) -> Iterator[KeyedPayload]:
    """Yield the blocks for names that are sorted and distinct."""
    task = partial(_encode_block, names, names.any_holding(BREAKS))
    return pool.map(task, range(0, names.size, BLOCK))
