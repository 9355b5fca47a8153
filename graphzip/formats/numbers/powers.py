"""The leading 128 bits of each power of ten that converting a double can need."""

from __future__ import annotations

from functools import cache

from graphzip.kernels import Ints, inline
from graphzip.kernels.arrays import IntArray, as_ints

#: Below the lowest power, 19 digits round to zero. The highest is for writing the least double.
LOWEST_POWER, HIGHEST_POWER = -342, 324
#: The powers that 128 bits hold exactly, since 5^55 is below 2^128.
EXACT_POWERS = 55
_ITEMS = 3


def _signed(word: int) -> int:
    return word - (word >> 63 << 64)


@cache
def power_table() -> IntArray:
    """Return for each power its high and its low word, rounded down, and its floor of log2."""
    items: list[int] = []
    for power in range(LOWEST_POWER, HIGHEST_POWER + 1):
        value = 10 ** abs(power)
        log = value.bit_length() - 1 if power >= 0 else -value.bit_length()
        leading = value << 127 >> log if power >= 0 else (1 << (127 - log)) // value
        items += *map(_signed, divmod(leading, 2**64)), log
    return as_ints(items)


@inline
def power_of_ten(table: Ints, power: int) -> tuple[int, int, int]:
    """Return the items of `power_table` for one power."""
    at = _ITEMS * (power - LOWEST_POWER)
    return table[at], table[at + 1], table[at + 2]
