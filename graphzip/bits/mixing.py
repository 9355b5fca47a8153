"""Context mixing: predict one bit from its contexts, code it, and learn from it.

The method is online logistic regression, in integers, so that every machine gets the same bytes.
Each context has a weight in a hash table. The weights of a bit's contexts add up to the log-odds
that the bit is 1. After the bit is coded, each weight moves in the direction of the error.

Every `code_*` kernel runs in both directions, as `arithmetic.code_bit` does: an encoder writes the
bit that it is given, a decoder ignores that argument, and both return the bit in the stream.

    mixer = new_mixer(new_encoder(out), slot_bits=16)
    bit = code_mixed(mixer, (context(1, (last_byte,)), context(2, (column, row))), bit)

The constants are part of the stored format (docs/codecs/mix.md), so none may change. Those marked
"tuned" were chosen for the `mix` codec. No formula gives them, and no trials are on record.
"""

from __future__ import annotations

from functools import cache
from math import isqrt
from typing import NamedTuple

import numpy as np

from graphzip.bits.arithmetic import CHANCE_BITS, Coder, code_bit
from graphzip.kernels import Int32s, Ints, bit_length, inline, unchecked
from graphzip.kernels.arrays import as_ints

#: The chances that stand for the probabilities 1 and 1/2.
_ONE = 1 << CHANCE_BITS
_HALF = _ONE // 2

#: The hash table has at most 2^20 slots, which is 4 MiB.
MAX_SLOT_BITS = 20
#: An odd number with no other meaning. It is below 2^30, so that hashing cannot overflow 63 bits.
_FIELD_MULTIPLIER = 0x2F0B4C47
#: 2^32 divided by the square of the golden ratio, as in Fibonacci hashing.
_FINAL_MULTIPLIER = 0x61C88647
_HASH_BITS = 32
_HASH_MASK = (1 << _HASH_BITS) - 1

# A slot has 32 bits. From high to low: a signed weight (16 bits), a count of large errors (8 bits),
# and a check (8 bits), which tells apart most of the contexts that share the slot.
_WEIGHT_SHIFT, _COUNT_SHIFT = 16, 8
_MAX_WEIGHT = (1 << 15) - 1
_MAX_COUNT = _CHECK_MASK = (1 << 8) - 1

#: Log-odds use the natural logarithm. A weight is in units of about 1/2048, and the table of
#: chances has steps of about 1/64, which is 2^5 of those units.
_STEPS, _STEP_SHIFT = 64, 5
#: The table ends at log-odds of about 12, where a chance has reached 1 or 65535.
_MAX_STEP = 767

#: Tuned: an error of at most 0.5% changes no weight, which saves the time of an update.
_IGNORED_ERROR = 300
#: A weight moves by the error times the learning rate, divided by 2^16.
_RATE_SHIFT = 16

#: The sum of scales times estimates, divided by 2^13, is in the units of a weight.
_SCALE_SHIFT = 13
#: Tuned: a scale moves by the error times its estimate, divided by 2^14.
_SCALE_RATE_SHIFT = 14
#: Tuned: at this scale, an estimate from `fixed_log2` counts for a fifth of its value.
_FIRST_SCALE = 36_000

#: A counter holds its chance minus one half, with this many more bits of precision.
_COUNTER_FRACTION_BITS = 6
_MAX_COUNTER = (_HALF - 1) << _COUNTER_FRACTION_BITS
#: Tuned: each bit moves a counter 1/2^7 of the way towards that bit.
_COUNTER_RATE_SHIFT = 7
#: Tuned: a counter is confident when its probability is within 1.5% of 0 or 1.
_CONFIDENT_MARGIN = 1000


class Learning(NamedTuple):
    """The rules by which the slots of a mixer change."""

    #: A larger error than this is counted in the slot, which lowers the slot's learning rate.
    large_error: int
    #: A slot with at least this count is not given to another context. It loses one count instead.
    protected_count: int


#: Tuned: an error of 9% is large. The latest context always takes a slot, so few should share one.
ALWAYS_REPLACE = Learning(large_error=6000, protected_count=_MAX_COUNT + 1)
#: A context that occurs once cannot erase a trained weight, so an eighth of the slots predict as
#: well. On seven real graphs, half or twice either number changed a size by at most 1%.
PROTECT_TRAINED = Learning(large_error=14_000, protected_count=2)


class Mixer(NamedTuple):
    """An arithmetic coder, and the weights that predict its bits."""

    coder: Coder
    #: The hash table. Its length is a power of two.
    slots: Int32s
    #: The chance of a 1 for each step of the log-odds, from the lowest step to the highest.
    chances: Ints
    #: The learning rate for each count of large errors.
    rates: Ints
    learning: Learning


@cache
def chance_table(steps: int, last: int) -> Ints:
    """Return the logistic function ("squash"), 1 / (1 + e^-x), from step `-last` to step `last`.

    There are `steps` steps to one unit of x, and 1 - 1/steps stands in for e^(-1/steps).
    """
    unit = 1 << 40
    odds_of_zero, upper_half = unit, []
    for _ in range(last + 1):
        upper_half.append(_ONE * unit // (unit + odds_of_zero))
        odds_of_zero = odds_of_zero * (steps - 1) // steps
    lower_half = [_ONE - chance for chance in reversed(upper_half[1:])]
    return as_ints(lower_half + upper_half)


@cache
def _rate_table() -> Ints:
    """Return rates that fall with the square root of the count, as in AdaGrad.

    Tuned: an error of 100% moves the log-odds by 0.49 at the first count, and by 0.04 at the last.
    """
    return as_ints([8 + isqrt(8_000_000 // (8 + 5 * count)) for count in range(_MAX_COUNT + 1)])


def new_mixer(coder: Coder, slot_bits: int, learning: Learning = ALWAYS_REPLACE) -> Mixer:
    """Return a mixer with 2^`slot_bits` slots, or 2^`MAX_SLOT_BITS` if that is fewer."""
    slots = np.zeros(1 << min(slot_bits, MAX_SLOT_BITS), np.int32)
    chances = chance_table(_STEPS, _MAX_STEP)
    return Mixer(coder=coder, slots=slots, chances=chances, rates=_rate_table(), learning=learning)


def new_scales(count: int) -> Ints:
    """Return `count` scales for `code_with_estimates`."""
    return np.full(count, _FIRST_SCALE, np.int64)


def new_counters(count: int) -> Int32s:
    """Return `count` adaptive counters. Each is a moving average of bits that starts at 1/2."""
    return np.zeros(count, np.int32)


@inline
def context(number: int, fields: tuple[int, ...]) -> int:
    """Hash a context's number and its fields, each of a size below 2^62, into a key.

    A key plus a small number is also a key. It has a nearby slot, so it is often in the CPU cache.
    """
    digest = number
    for field in fields:
        digest = (digest * _FIELD_MULTIPLIER + field) & _HASH_MASK
    return (digest * _FINAL_MULTIPLIER) >> (_HASH_BITS - MAX_SLOT_BITS)


@inline
def fixed_log2(value: int) -> int:
    """Return 64 * log2(value) + 128, for a positive value; linear between powers of two."""
    length = bit_length(value)
    top_seven_bits = (value << 7) >> length
    return 64 * length + top_seven_bits


@inline
def _clamp(value: int, limit: int) -> int:
    return min(max(value, -limit), limit)


@inline
def _shift_rounded(value: int, shift: int) -> int:
    return (value + (1 << (shift - 1))) >> shift


@inline
def _count(slot: int) -> int:
    return (slot >> _COUNT_SHIFT) & _MAX_COUNT


@unchecked
@inline
def _read_slot(mixer: Mixer, key: int) -> int:
    """Return a key's slot. If another context holds it, the weight and the count read as 0."""
    slot = mixer.slots[key & (len(mixer.slots) - 1)]
    check = (key >> MAX_SLOT_BITS) & _CHECK_MASK
    return slot if slot & _CHECK_MASK == check else check


@unchecked
@inline
def predict(mixer: Mixer, keys: tuple[int, ...], log_odds: int) -> int:
    """Return the chance of a 1, from the keys' weights plus `log_odds`, in the same units."""
    for key in keys:
        log_odds += _read_slot(mixer, key) >> _WEIGHT_SHIFT
    return mixer.chances[_clamp(log_odds >> _STEP_SHIFT, _MAX_STEP) + _MAX_STEP]


@unchecked
@inline
def learn(mixer: Mixer, keys: tuple[int, ...], chance: int, bit: int) -> int:
    """Move the keys' weights towards a coded bit. Return the error, or 0 if it was ignored."""
    error = (bit << CHANCE_BITS) - chance
    if abs(error) <= _IGNORED_ERROR:
        return 0
    is_large = int(abs(error) > mixer.learning.large_error)
    for key in keys:
        at = key & (len(mixer.slots) - 1)
        held, slot = mixer.slots[at], _read_slot(mixer, key)
        count = _count(slot)
        change = _shift_rounded(error * mixer.rates[count], _RATE_SHIFT)
        weight = _clamp((slot >> _WEIGHT_SHIFT) + change, _MAX_WEIGHT)
        count = min(count + is_large, _MAX_COUNT)
        learnt = (weight << _WEIGHT_SHIFT) | (count << _COUNT_SHIFT) | (slot & _CHECK_MASK)
        is_protected = (held != slot) & (_count(held) >= mixer.learning.protected_count)
        mixer.slots[at] = held - (1 << _COUNT_SHIFT) if is_protected else learnt
    return error


@inline
def code_mixed(mixer: Mixer, keys: tuple[int, ...], bit: int) -> int:
    """Code a bit under the keys of its contexts, and return it."""
    chance = predict(mixer, keys, 0)
    bit = code_bit(mixer.coder, chance, bit)
    learn(mixer, keys, chance, bit)
    return bit


@inline
def code_with_estimates(
    mixer: Mixer, keys: tuple[int, ...], scales: Ints, estimates: tuple[int, ...], bit: int
) -> int:
    """Code a bit under its keys and some estimates of its log-odds, and return it.

    An estimate is the difference of two `fixed_log2` values. Each is multiplied by its item of
    `scales`, which grows when the estimate is right and shrinks when it is wrong.
    """
    total = 0
    for i in range(len(estimates)):
        total += scales[i] * estimates[i]
    chance = predict(mixer, keys, total >> _SCALE_SHIFT)
    bit = code_bit(mixer.coder, chance, bit)
    error = learn(mixer, keys, chance, bit)
    for i in range(len(estimates)):
        scales[i] += _shift_rounded(error * estimates[i], _SCALE_RATE_SHIFT)
    return bit


@inline
def counter_chance(counters: Int32s, index: int) -> int:
    """Return a counter's chance of a 1, for `arithmetic.code_bit`."""
    return _HALF + (counters[index] >> _COUNTER_FRACTION_BITS)


@inline
def is_confident(chance: int) -> bool:
    """Tell whether a counter's chance is so near 0 or 1 that mixing is not worth its time."""
    return abs(chance - _HALF) > _HALF - _CONFIDENT_MARGIN


@inline
def update_counter(counters: Int32s, index: int, bit: int) -> None:
    """Add a bit to a counter's moving average."""
    goal = (2 * bit - 1) * _MAX_COUNTER
    counters[index] += (goal - counters[index]) >> _COUNTER_RATE_SHIFT
