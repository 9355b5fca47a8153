"""Sorted runs of arcs, coded compactly to be held or spilled. They never outlive a job.

A run is blocks of 1,024 arcs, each decodable alone. An arc with the same source as the one before
is its gap. Any other is a 0, the growth of the source, and the zigzagged distance of its target
from the previous such arc's. A number is 1 to 8 bytes, whose count is the place of the lowest set
bit, or a zero byte and a whole word.
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits.arrays import ByteArray, IntArray, empty_bytes, empty_ints
from graphzip.bits.kernel import Bytes, Ints, compiled, inline, kernel
from graphzip.bits.primitives import (
    PADDING,
    bit_length,
    load_word,
    shift_right,
    store_word,
    trailing_zeros,
)

BLOCK = 1024


class RunIndex(NamedTuple):
    """What must stay in memory of a run."""

    arcs: int
    #: The first source of each block.
    sources: IntArray
    #: The byte at which each block starts, and the end.
    offsets: IntArray
    first_arc: tuple[int, int]
    last_arc: tuple[int, int]


@inline
def _write_number(out: Bytes, at: int, value: int) -> int:
    if shift_right(value, 56):
        out[at] = 0
        store_word(out, at + 1, value)
        return at + 9
    more = ((bit_length(value | 1) - 1) * 37) >> 8
    store_word(out, at, (2 * value + 1) << more)
    return at + more + 1


@inline
def _read_number(data: Bytes, at: int) -> tuple[int, int]:
    word = load_word(data, at)
    size = trailing_zeros(word) + 1
    if size > 8:
        return load_word(data, at + 1), at + 9
    return shift_right(word, size) & ((1 << (7 * size)) - 1), at + size


@kernel
def _write_blocks(out: Bytes, sources: Ints, targets: Ints, offsets: Ints) -> None:
    at = 0
    for block in range(len(offsets) - 1):
        offsets[block] = at
        source, target, anchor = -1, 0, 0
        for i in range(block * BLOCK, min((block + 1) * BLOCK, len(sources))):
            if sources[i] == source:
                at = _write_number(out, at, targets[i] - target)
            else:
                step = targets[i] - anchor
                out[at] = 1
                at = _write_number(out, at + 1, sources[i] - source)
                at = _write_number(out, at, (step << 1) ^ (step >> 63))
                source, anchor = sources[i], targets[i]
            target = targets[i]
    offsets[len(offsets) - 1] = at


@kernel
def read_blocks(data: Bytes, arcs: int, low: int, high: int, sources: Ints, targets: Ints) -> int:
    """Decode `arcs` arcs, keeping those with a source from `low` to `high`; return their number."""
    at = kept = 0
    for start in range(0, arcs, BLOCK):
        source, target, anchor = -1, 0, 0
        for _ in range(min(BLOCK, arcs - start)):
            gap, at = _read_number(data, at)
            target += gap
            if gap == 0:
                growth, at = _read_number(data, at)
                step, at = _read_number(data, at)
                source += growth
                target = anchor = anchor + (shift_right(step, 1) ^ -(step & 1))
                if source > high:
                    return kept
            sources[kept], targets[kept] = source, target
            kept += source >= low
    return kept


def encode_run(sources: IntArray, targets: IntArray) -> tuple[RunIndex, ByteArray]:
    """Code at least one arc, in order. PADDING bytes follow the blocks."""
    offsets = empty_ints(-(-len(sources) // BLOCK) + 1)
    out = empty_bytes(19 * len(sources) + 2 * PADDING)
    compiled(_write_blocks)(out, sources, targets, offsets)
    out.resize(offsets[-1] + PADDING, refcheck=False)
    first, last = ((int(sources[i]), int(targets[i])) for i in (0, -1))
    return RunIndex(len(sources), sources[::BLOCK].copy(), offsets, first, last), out
