"""Parse fields as 64-bit integers, or else as the doubles that Python's `float` gives.

A double is found by the method of Eisel and Lemire: its digits are multiplied by 128 bits of a
power of ten. The few that lie too near the middle between two doubles are left to Python.
"""

from __future__ import annotations

import math

import numpy as np

from graphzip.errors import InputError
from graphzip.formats.numbers.powers import (
    HIGHEST_POWER,
    LOWEST_POWER,
    power_of_ten,
    power_table,
)
from graphzip.kernels import Bytes, Ints, bit_length, compiled, inline, kernel, shift_right
from graphzip.kernels.arrays import empty_bytes, empty_ints
from graphzip.kernels.doubles import (
    EXACT_INTEGERS,
    EXACT_POWERS_OF_TEN,
    EXPONENT_BIAS,
    FRACTION_BITS,
    NOT_FINITE,
    SIGN_BIT,
    bits_of,
    leading_product,
)
from graphzip.nodes.texts import Texts, text_at
from graphzip.values.lists import MIXED_KINDS, ValueArray, inexact_integers

#: What a field turns out to be. The last two are numbers that the kernel leaves to Python.
_INTEGER, _DOUBLE, _NOT_A_NUMBER, _LONG_INTEGER, _HARD_DOUBLE = range(5)
_ZERO, _PLUS, _MINUS, _POINT, _SPACE, _LOWER_E, _UPPER_E = b"0+-. eE"
#: One more digit is taken while the digits so far are below this, so they always fit in 63 bits.
_ROOM_FOR_A_DIGIT = (2**63 - 1) // 10
#: An exponent stops growing here, far beyond any double and any field's length.
_HUGE_EXPONENT = 10**12
#: A result of `_nearest_double` that is no double's bits.
_UNSURE = -1
_SHOWN_BYTES = 60


class NumberError(InputError):
    """Field number `index` cannot be a weight."""

    def __init__(self, index: int, reason: str) -> None:
        super().__init__(index, reason)
        self.index, self.reason = index, reason


@kernel
def _nearest_double(digits: int, power: int, table: Ints) -> int:
    """Return the bits of the normal double nearest to digits * 10^power, or _UNSURE."""
    if not LOWEST_POWER <= power <= HIGHEST_POWER:
        return _UNSURE
    high, low, log = power_of_ten(table, power)
    length = bit_length(digits)
    high, low = leading_product(digits << (64 - length), high, low)
    top = shift_right(high, 63)
    dropped = 62 - FRACTION_BITS + top
    half, rest = 1 << (dropped - 1), high & ((1 << dropped) - 1)
    # The product is too small by less than 2 in its low word.
    if (rest == half and low == 0) or (rest == half - 1 and -2 <= low < 0):
        return _UNSURE
    exponent = log + length - 1 + top + EXPONENT_BIAS
    if not 0 < exponent < NOT_FINITE - 1:
        return _UNSURE
    # The leading one of the significand, and a carry from rounding, add to the exponent.
    return ((exponent - 1) << FRACTION_BITS) + shift_right(high, dropped) + (rest >= half)


@inline
def _to_double(digits: int, power: int, cut: bool, table: Ints) -> int:
    """As `_nearest_double`. If digits were `cut`, the number lies between this and the next."""
    if digits <= EXACT_INTEGERS and abs(power) < len(EXACT_POWERS_OF_TEN):
        scale = EXACT_POWERS_OF_TEN[abs(power)]
        return bits_of(digits * scale if power >= 0 else digits / scale)
    bits = _nearest_double(digits, power, table) if digits else 0
    return _UNSURE if cut and bits != _nearest_double(digits + 1, power, table) else bits


@inline
def _is_digit(text: Bytes, at: int) -> bool:
    return at < len(text) and 0 <= text[at] - _ZERO <= 9


@inline
def _read_sign(text: Bytes, at: int) -> tuple[bool, int]:
    if at < len(text) and (text[at] == _PLUS or text[at] == _MINUS):
        return text[at] == _MINUS, at + 1
    return False, at


@inline
def _read_digits(text: Bytes, at: int, digits: int) -> tuple[int, int, int]:
    """Append digits while they fit. Return them, how many did not fit, and the next byte."""
    cut = 0
    while _is_digit(text, at):
        if digits < _ROOM_FOR_A_DIGIT:
            digits = 10 * digits + text[at] - _ZERO
        else:
            cut += 1
        at += 1
    return digits, cut, at


@inline
def _parse(text: Bytes, table: Ints) -> tuple[int, int]:
    """Return what a field is, and its value or bits."""
    negative, start = _read_sign(text, 0)
    digits, power, at = _read_digits(text, start, 0)
    count, cut = at - start, power
    if at == len(text):
        kind = _LONG_INTEGER if cut else _INTEGER
        return kind if count else _NOT_A_NUMBER, -digits if negative else digits
    if text[at] == _POINT:
        start = at + 1
        digits, more_cut, at = _read_digits(text, start, digits)
        count, cut, power = count + at - start, cut + more_cut, power - (at - start - more_cut)
    if at < len(text) and (text[at] == _LOWER_E or text[at] == _UPPER_E):
        below_one, start = _read_sign(text, at + 1)
        exponent, _, at = _read_digits(text, start, 0)
        power += min(exponent, _HUGE_EXPONENT) * (-1 if below_one else 1)
        count = min(count, at - start)
    if not count or at < len(text):
        return _NOT_A_NUMBER, 0
    bits = _to_double(digits, power, cut > 0, table)
    return _HARD_DOUBLE if bits == _UNSURE else _DOUBLE, bits | (SIGN_BIT if negative else 0)


@kernel
def _parse_all(fields: Texts, table: Ints, kinds: Bytes, words: Ints) -> None:
    for i in range(len(words)):
        text = text_at(fields, i)
        start, stop = 0, len(text)
        while start < stop and text[start] == _SPACE:
            start += 1
        while start < stop and text[stop - 1] == _SPACE:
            stop -= 1
        kinds[i], words[i] = _parse(text[start:stop], table)


def _refuse(fields: Texts, index: int, fault: str) -> NumberError:
    shown = fields.item(index)[:_SHOWN_BYTES].decode(errors="surrogateescape")
    return NumberError(index, f"the weight '{shown}' {fault}" if shown else "the weight is missing")


def parse_numbers(fields: Texts) -> ValueArray:
    """Return integers if all fields are integers, and else doubles."""
    kinds, words = empty_bytes(fields.size), empty_ints(fields.size)
    compiled(_parse_all)(fields, power_table(), kinds, words)
    doubles = words.view(np.float64)
    for i in np.flatnonzero(kinds >= _NOT_A_NUMBER).tolist():
        value = math.nan if kinds[i] == _NOT_A_NUMBER else float(fields.item(i))
        if kinds[i] == _LONG_INTEGER:
            whole = _long_integer(fields.item(i))
            if whole is None:
                raise _refuse(fields, i, "does not fit in 64 bits; write it with an exponent")
            kinds[i], words[i] = _INTEGER, whole
        elif math.isfinite(value):
            kinds[i], doubles[i] = _DOUBLE, value
        else:
            raise _refuse(fields, i, "is not a finite number")
    if not kinds.any():
        return words
    integers = np.flatnonzero(kinds == _INTEGER)
    if len(inexact := inexact_integers(words[integers])):
        raise _refuse(fields, int(integers[inexact[0]]), MIXED_KINDS)
    doubles[integers] = words[integers]
    return doubles


def _long_integer(text: bytes) -> int | None:
    """Return an integer of 19 digits or more, or None if it does not fit in 64 bits."""
    digits = text.strip().lstrip(b"+-0")
    if len(digits) > len(str(2**63)):
        return None
    value = -int(digits) if b"-" in text else int(digits)
    return value if -(2**63) <= value < 2**63 else None
