"""Doubles as integer codes, so that a short decimal costs what its digits do.

With `places` decimal places, a code below DECIMAL_LIMIT in size stands for the double nearest to
code / 10^places. Any other code is the bits of a double. Only a positive subnormal double has bits
in that range, so a segment that has one uses AS_IS.
"""

from __future__ import annotations

from graphzip.kernels import Ints, bit_length, inline, kernel
from graphzip.kernels.doubles import EXACT_POWERS_OF_TEN, FRACTION_BITS, bits_of, double_of

DECIMAL_LIMIT = 1 << FRACTION_BITS
#: A value of `places` which says that each code is the number itself, or the bits of its double.
AS_IS = len(EXACT_POWERS_OF_TEN)
#: About what a double that is no short decimal costs.
_WHOLE_DOUBLE_BITS = 56
#: The places are chosen on about this many values of a segment.
_SAMPLE = 1024


@inline
def _is_decimal(code: int) -> bool:
    return -DECIMAL_LIMIT < code < DECIMAL_LIMIT


@inline
def _decimal_bits(code: int, places: int) -> int:
    """Both operands are exact, and IEEE 754 rounds a quotient to the nearest on every machine."""
    return bits_of(code / EXACT_POWERS_OF_TEN[places])


@inline
def _code_of(bits: int, places: int) -> int:
    scaled = double_of(bits) * EXACT_POWERS_OF_TEN[places]
    if abs(scaled) < DECIMAL_LIMIT - 1 and _decimal_bits(round(scaled), places) == bits:
        return round(scaled)
    return bits


@kernel
def _best_places(doubles: Ints) -> int:
    best, least = 0, len(doubles) * _WHOLE_DOUBLE_BITS
    for places in range(AS_IS):
        cost = 0
        for i in range(0, len(doubles), len(doubles) // _SAMPLE + 1):
            code = _code_of(doubles[i], places)
            cost += bit_length(abs(code)) if _is_decimal(code) else _WHOLE_DOUBLE_BITS
        if cost < least:
            best, least = places, cost
    return best


@kernel
def to_codes(doubles: Ints, codes: Ints) -> int:
    """Write the code of each double, given as its bits; return the places."""
    places = _best_places(doubles)
    for i in range(len(doubles)):
        if 0 < doubles[i] < DECIMAL_LIMIT:
            places = AS_IS
    for i in range(len(doubles)):
        codes[i] = doubles[i] if places == AS_IS else _code_of(doubles[i], places)
    return places


@inline
def from_codes(codes: Ints, places: int) -> None:
    """Turn codes back into what they stand for, in place."""
    if places != AS_IS:
        for i in range(len(codes)):
            if _is_decimal(codes[i]):
                codes[i] = _decimal_bits(codes[i], places)
