"""Predict a decision from its contexts, code it, and learn from it. Nothing here knows of graphs.

This is online logistic regression. Each context owns a weight, found by hashing; the weights of a
decision add up to its log-odds, and then each moves along the error, the less the more often it
has been wrong before. A slot of the hash table is the weight (16 bits, in 1/2048 of a nat), that
count (8 bits) and a check (8 bits). A context that finds another's check starts afresh.
"""

from __future__ import annotations

from functools import cache
from math import isqrt
from typing import NamedTuple

import numpy as np

from graphzip.bits.arithmetic import CHANCE_BITS, Coder, code_bit
from graphzip.kernels import Int32s, Ints, inline, unchecked
from graphzip.kernels.arrays import as_ints, zero_ints
from graphzip.kernels.primitives import as_int32s

GATES = 1 << 15
SCALE_SETS = 64
#: How many measures `code_measured` takes.
MEASURES = 4

_ONE = 1 << CHANCE_BITS
_SLOT_BITS = 20
#: Log-odds are cut off at this many 64ths of a nat.
_REACH = 767
#: Errors up to the first teach nothing; errors above the second count against a weight's rate.
_NEGLIGIBLE, _SURPRISING = 300, 6000
#: A gate this near to 0 or 1 codes its decision alone.
_CERTAIN = 1000
_GATE_LIMIT = (_ONE // 2 - 1) << 6


class Mixer(NamedTuple):
    """The coder, and all that has been learnt about decisions."""

    coder: Coder
    slots: Int32s
    #: For each set, what each measure is multiplied by.
    scales: Ints
    #: Running averages of decisions, in 64ths of a chance, less a half.
    gates: Int32s
    #: The chance for each log-odds, and the learning rate for each count.
    chances: Ints
    rates: Ints


@cache
def _curves() -> tuple[Ints, Ints]:
    odds, upper = 1 << 40, []
    for _ in range(_REACH + 1):
        upper.append((_ONE << 40) // ((1 << 40) + odds))
        odds = odds * 63 // 64
    chances = [_ONE - chance for chance in upper[:0:-1]] + upper
    rates = [8 + isqrt(8_000_000 // (8 + 5 * count)) for count in range(256)]
    return as_ints(chances), as_ints(rates)


def new_mixer(coder: Coder, weight: int) -> Mixer:
    """Return a mixer that knows nothing, for a segment of `weight` nodes and arcs."""
    slots = zero_ints(1 << min(weight.bit_length() + 6, _SLOT_BITS) - 1)
    scales = np.full(SCALE_SETS * MEASURES, 36_000, np.int64)
    return Mixer(coder, as_int32s(slots), scales, as_int32s(zero_ints(GATES // 2)), *_curves())


@inline
def context(number: int, fields: tuple[int, ...]) -> int:
    """Return the key of a numbered context. Fields are below 2^62 in size."""
    digest = number
    for field in fields:
        digest = (digest * 0x2F0B4C47 + field) & 0xFFFFFFFF
    return (digest * 0x61C88647) >> (32 - _SLOT_BITS)


@unchecked
@inline
def _slot(mixer: Mixer, key: int) -> int:
    slot, check = mixer.slots[key & (len(mixer.slots) - 1)], key >> _SLOT_BITS & 0xFF
    return slot if slot & 0xFF == check else check


@unchecked
@inline
def _code(mixer: Mixer, keys: tuple[int, ...], odds: int, bit: int) -> tuple[int, int]:
    """Code a bit whose log-odds are `odds` plus the keys' weights; return it and the error."""
    for key in keys:
        odds += _slot(mixer, key) >> 16
    chance = mixer.chances[min(max(odds >> 5, -_REACH), _REACH) + _REACH]
    bit = code_bit(mixer.coder, chance, bit)
    error = (bit << CHANCE_BITS) - chance
    if abs(error) <= _NEGLIGIBLE:
        return bit, 0
    surprise = int(abs(error) > _SURPRISING)
    for key in keys:
        slot = _slot(mixer, key)
        count = slot >> 8 & 0xFF
        weight = (slot >> 16) + ((error * mixer.rates[count] + 0x8000) >> 16)
        slot = (
            min(max(weight, -0x7FFF), 0x7FFF) << 16 | min(count + surprise, 255) << 8 | slot & 0xFF
        )
        mixer.slots[key & (len(mixer.slots) - 1)] = slot
    return bit, error


@inline
def code_mixed(mixer: Mixer, keys: tuple[int, ...], bit: int) -> int:
    """Code a decision under the keys of its contexts, and return it."""
    return _code(mixer, keys, 0, bit)[0]


@inline
def code_measured(
    mixer: Mixer, keys: tuple[int, ...], scale_set: int, measures: tuple[int, ...], bit: int
) -> int:
    """Code a decision that also has measures: estimates of its log-odds, trusted as they earn."""
    scales = mixer.scales[scale_set * MEASURES : (scale_set + 1) * MEASURES]
    odds = 0
    for i in range(MEASURES):
        odds += scales[i] * measures[i]
    bit, error = _code(mixer, keys, odds >> 13, bit)
    for i in range(MEASURES):
        scales[i] += (error * measures[i] + 0x2000) >> 14
    return bit


@inline
def is_certain(mixer: Mixer, gate: int) -> bool:
    """Tell whether a gate's decisions are so alike that mixing them would be a waste of time."""
    return abs(mixer.gates[gate] >> 6) > _ONE // 2 - _CERTAIN


@inline
def code_certain(mixer: Mixer, gate: int, bit: int) -> int:
    """Code a decision by its gate alone, and return it."""
    return code_bit(mixer.coder, _ONE // 2 + (mixer.gates[gate] >> 6), bit)


@inline
def train_gate(mixer: Mixer, gate: int, bit: int) -> None:
    """Add a decision to its gate's average, however it was coded."""
    mixer.gates[gate] += ((2 * bit - 1) * _GATE_LIMIT - mixer.gates[gate]) >> 7
