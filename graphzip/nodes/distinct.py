"""Hash a batch of names and set the repeated ones aside.

A crawl repeats a page's name for each of its links, and its neighbours share most of theirs. So
the threads that parse can spare the one table of names most of its work.
"""

from __future__ import annotations

import os
from typing import NamedTuple

from graphzip.bits.arrays import IntArray, empty_ints, zero_ints
from graphzip.bits.kernel import Bytes, Ints, compiled, inline, unchecked
from graphzip.bits.primitives import load_word, shift_right
from graphzip.nodes.texts import Texts

#: No input can be made to collide, and no result depends on the seed.
_SEED = int.from_bytes(os.urandom(7))
_MULTIPLIER = 0x2545F4914F6CDD1D


class Distinct(NamedTuple):
    """Name i of the batch is number `places[i]` of `names`. Hashes hold only in this process."""

    names: Texts
    hashes: IntArray
    places: IntArray


@unchecked
@inline
def _tail(data: Bytes, at: int, stop: int) -> int:
    """Return the fewer than 8 bytes from `at` up to `stop`."""
    return load_word(data, at) & ((1 << (8 * (stop - at))) - 1)


@unchecked
@inline
def _hash(data: Bytes, at: int, stop: int, seed: int) -> int:
    state = seed + stop - at
    while at + 8 <= stop:
        state = (state ^ load_word(data, at)) * _MULTIPLIER
        state, at = state ^ shift_right(state, 29), at + 8
    state = (state ^ _tail(data, at, stop)) * _MULTIPLIER
    state = (state ^ shift_right(state, 32)) * _MULTIPLIER
    return state ^ shift_right(state, 29)


@unchecked
@inline
def same_text(names: Texts, i: int, data: Bytes, start: int, stop: int) -> bool:
    """Tell whether name i is `data[start:stop]`, which padding must follow."""
    at, end = names.starts[i], names.stops[i]
    if end - at != stop - start:
        return False
    difference = 0
    while at + 8 <= end:
        difference |= load_word(names.data, at) ^ load_word(data, start)
        at, start = at + 8, start + 8
    return difference == 0 and _tail(names.data, at, end) == _tail(data, start, stop)


@unchecked
def _condense(names: Texts, seed: int, slots: Ints, out: Distinct) -> int:
    """Fill `out`, and return how many names it has. A slot is a place plus 1."""
    count, mask = 0, len(slots) - 1
    for i in range(len(out.places)):
        start, stop = names.starts[i], names.stops[i]
        if i and same_text(names, i - 1, names.data, start, stop):
            out.places[i] = out.places[i - 1]
            continue
        hashed = _hash(names.data, start, stop, seed)
        at = hashed & mask
        while slots[at] and not (
            out.hashes[slots[at] - 1] == hashed
            and same_text(out.names, slots[at] - 1, names.data, start, stop)
        ):
            at = (at + 1) & mask
        if not slots[at]:
            out.names.starts[count], out.names.stops[count], out.hashes[count] = start, stop, hashed
            count += 1
            slots[at] = count
        out.places[i] = slots[at] - 1
    return count


def distinct(names: Texts) -> Distinct:
    """Return each name once, in the order in which they first come, sharing the buffer."""
    starts, stops, hashes, places = (empty_ints(names.size) for _ in range(4))
    out = Distinct(Texts(names.data, starts, stops), hashes, places)
    count = compiled(_condense)(names, _SEED, zero_ints(2 << names.size.bit_length()), out)
    return Distinct(Texts(names.data, starts[:count], stops[:count]), hashes[:count], places)
