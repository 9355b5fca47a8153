"""Hash a batch of names and set the repeated ones aside.

A crawl repeats a page's name for each of its links, and its neighbours share most of theirs. So
the threads that parse can spare the one table of names most of its work. One kernel does it all,
because each call to numpy would have to win back the GIL.
"""

from __future__ import annotations

import os
from typing import NamedTuple

from graphzip.kernels import Bytes, Ints, compiled, inline, load_word, shift_right, unchecked
from graphzip.kernels.arrays import IntArray, empty_ints
from graphzip.nodes.texts import Texts, same_text

#: Random, so that no graph is unlucky on every run. No result depends on it.
_SEED = int.from_bytes(os.urandom(7))
_MULTIPLIER = 0x2545F4914F6CDD1D


class Distinct(NamedTuple):
    """Name i of the batch is number `places[i]` of `names`. Hashes hold only in this process."""

    names: Texts
    hashes: IntArray
    places: IntArray
    #: The length of all `names` together.
    length: int = 0


@inline
def _stir(state: int, word: int) -> int:
    state = (state ^ word) * _MULTIPLIER
    return state ^ shift_right(state, 29)


@unchecked
@inline
def _hash(data: Bytes, at: int, stop: int, seed: int) -> int:
    """Stir two words at a time, apart. The last two may overlap those before."""
    one, other, length = seed + stop - at, ~seed, stop - at
    while at + 16 < stop:
        one, other = _stir(one, load_word(data, at)), _stir(other, load_word(data, at + 8))
        at += 16
    if length >= 8:
        one = _stir(one, load_word(data, min(at, stop - 8)))
        other = _stir(other, load_word(data, stop - 8))
    else:
        one = _stir(one, load_word(data, at) & ~(-1 << 8 * length))
    return _stir(_stir(one, 0), other)


@unchecked
def _condense(names: Texts, seed: int, slots: Ints, out: Distinct) -> tuple[int, int]:
    """Fill `out`, and return the number and length of its names. A slot is a place plus 1."""
    count, length, mask = 0, 0, len(slots) - 1
    for at in range(len(slots)):
        slots[at] = 0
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
            count, length = count + 1, length + stop - start
            slots[at] = count
        out.places[i] = slots[at] - 1
    return count, length


def distinct(names: Texts) -> Distinct:
    """Return each name once, in the order in which they first come, sharing the buffer."""
    starts, stops, hashes, places = (empty_ints(names.size) for _ in range(4))
    out = Distinct(Texts(names.data, starts, stops), hashes, places)
    count, length = compiled(_condense)(names, _SEED, empty_ints(2 << names.size.bit_length()), out)
    return Distinct(
        Texts(names.data, starts[:count], stops[:count]), hashes[:count], places, length
    )
