"""Sorted runs of arcs, coded compactly to be held or spilled. They never outlive a job.

A run is blocks of 1,024 arcs, each decodable alone. An arc with the same source as the one before
is the gap between their targets. The first arc of a source is a 0, the gap between the sources, and
the zigzag code of its target less the first target of the source before. A repeated arc is
coded as the first of its source. In a run with weights, each arc ends with its own, zigzagged.

A number takes 1 to 8 bytes, and the place of its lowest set bit says how many. A larger number is a
zero byte and a whole word.
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits.codes import zigzag
from graphzip.formats.events import Arcs
from graphzip.kernels import (
    PADDING,
    Bytes,
    Ints,
    bit_length,
    compiled,
    inline,
    kernel,
    load_word,
    shift_right,
    store_word,
    trailing_zeros,
)
from graphzip.kernels.arrays import ByteArray, IntArray, empty_bytes, empty_ints

BLOCK = 1024
#: A number of up to 8 bytes has 7 bits of value in each. A larger one takes 9 bytes.
_BITS_PER_BYTE, LONG_BYTES = 7, 9
#: The most that an arc takes: the mark of a new source, and three long numbers.
_MOST_BYTES_PER_ARC = 1 + 3 * LONG_BYTES


class RunIndex(NamedTuple):
    """What must stay in memory of a run."""

    arcs: int
    #: The first source of each block.
    sources: IntArray
    #: The byte at which each block starts, and the end.
    offsets: IntArray
    first_arc: tuple[int, int]
    last_arc: tuple[int, int]
    #: The type of the weights, as numpy spells it, or None.
    value_type: str | None


@inline
def write_number(out: Bytes, at: int, value: int) -> int:
    """Put a number at byte `at`, and return the byte after it."""
    if shift_right(value, 8 * _BITS_PER_BYTE):
        out[at] = 0
        store_word(out, at + 1, value)
        return at + LONG_BYTES
    more = (bit_length(value | 1) - 1) // _BITS_PER_BYTE
    store_word(out, at, (2 * value + 1) << more)
    return at + more + 1


@inline
def read_number(data: Bytes, at: int) -> tuple[int, int]:
    """Return the number at byte `at`, and the byte after it."""
    word = load_word(data, at)
    size = trailing_zeros(word) + 1
    if size > 8:
        return load_word(data, at + 1), at + LONG_BYTES
    return shift_right(word, size) & ((1 << (_BITS_PER_BYTE * size)) - 1), at + size


@inline
def _signed(code: int) -> int:
    """Undo `zigzag`, for a code of all 64 bits."""
    return shift_right(code, 1) ^ -(code & 1)


@kernel
def _write_blocks(out: Bytes, sources: Ints, targets: Ints, words: Ints, offsets: Ints) -> None:
    at = 0
    for block in range(len(offsets) - 1):
        offsets[block] = at
        source, target, first_target = -1, 0, 0
        for i in range(block * BLOCK, min((block + 1) * BLOCK, len(sources))):
            if sources[i] == source and targets[i] != target:
                at = write_number(out, at, targets[i] - target)
            else:
                step = targets[i] - first_target
                at = write_number(out, at, 0)
                at = write_number(out, at, sources[i] - source)
                at = write_number(out, at, zigzag(step))
                source, first_target = sources[i], targets[i]
            target = targets[i]
            if len(words):
                at = write_number(out, at, zigzag(words[i]))
    offsets[len(offsets) - 1] = at


@kernel
def read_blocks(
    data: Bytes, arcs: int, low: int, high: int, sources: Ints, targets: Ints, words: Ints
) -> int:
    """Decode `arcs` arcs, keeping those with a source from `low` to `high`; return their number."""
    at = kept = 0
    for start in range(0, arcs, BLOCK):
        source, target, first_target = -1, 0, 0
        for _ in range(min(BLOCK, arcs - start)):
            gap, at = read_number(data, at)
            target += gap
            if gap == 0:
                growth, at = read_number(data, at)
                step, at = read_number(data, at)
                source += growth
                target = first_target = first_target + _signed(step)
                if source > high:
                    return kept
            sources[kept], targets[kept] = source, target
            if len(words):
                word, at = read_number(data, at)
                words[kept] = _signed(word)
            kept += source >= low
    return kept


def encode_run(arcs: Arcs) -> tuple[RunIndex, ByteArray]:
    """Code at least one arc, in order. PADDING bytes follow the blocks."""
    sources, targets, values = arcs
    words = empty_ints(0) if values is None else values.view("i8")
    offsets = empty_ints(-(-len(sources) // BLOCK) + 1)
    out = empty_bytes(_MOST_BYTES_PER_ARC * len(sources) + 2 * PADDING)
    compiled(_write_blocks)(out, sources, targets, words, offsets)
    out.resize(offsets[-1] + PADDING, refcheck=False)
    index = RunIndex(
        arcs=len(sources),
        sources=sources[::BLOCK].copy(),
        offsets=offsets,
        first_arc=(int(sources[0]), int(targets[0])),
        last_arc=(int(sources[-1]), int(targets[-1])),
        value_type=None if values is None else values.dtype.str,
    )
    return index, out
