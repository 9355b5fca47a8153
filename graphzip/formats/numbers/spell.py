"""Write integers and doubles as `values.spelling.spell` does, for whole arrays.

A double gets the fewest digits that read back as itself, found by Giulietti's Schubfach method.
"""

from __future__ import annotations

from graphzip.formats.decimal import write_decimal
from graphzip.formats.numbers.powers import EXACT_POWERS, power_of_ten, power_table
from graphzip.kernels import PADDING, Bytes, Ints, compiled, copy_span, inline, kernel, shift_right
from graphzip.kernels.arrays import empty_bytes, empty_ints
from graphzip.kernels.doubles import (
    EXPONENT_BIAS,
    FRACTION_BITS,
    FRACTION_MASK,
    NOT_FINITE,
    SIGN_BIT,
    leading_product,
)
from graphzip.nodes.texts import Texts
from graphzip.values.lists import ValueArray

_ZERO, _PLUS, _MINUS, _POINT, _LOWER_E = b"0+-.e"
_LONGEST = len("-2.2250738585072014e-308")
#: log10(2) and log10(4/3), times 2^22.
_LOG_2, _LOG_4_3, _LOG_BITS = 1262611, 524031, 22
#: Python writes a double without an exponent if its first digit has a power of ten in this range.
_LOWEST_PLAIN, _HIGHEST_PLAIN = -4, 15


@inline
def _scaled(quarters: int, high: int, low: int) -> int:
    """Multiply, and round to odd, which keeps every comparison with an even number exact."""
    high, low = leading_product(quarters, high, low)
    return high | (shift_right(low, 1) != 0)


@inline
def _shortest(bits: int, table: Ints) -> tuple[int, int]:
    """Return the digits of a positive double, and their power of ten."""
    field, fraction = bits >> FRACTION_BITS & NOT_FINITE, bits & FRACTION_MASK
    significand = fraction | (field > 0) << FRACTION_BITS
    exponent = max(field, 1) - EXPONENT_BIAS - FRACTION_BITS
    # Below a power of two, the next double is half as far away.
    uneven = int(fraction == 0 and field > 1)
    power = (exponent * _LOG_2 - uneven * _LOG_4_3) >> _LOG_BITS
    high, low, log = power_of_ten(table, -power)
    low += not 0 <= -power <= EXACT_POWERS
    shift, odd = exponent + log + 1, significand & 1
    # The double and the ends of the range that rounds to it, in quarters of 10^power.
    lower = _scaled((4 * significand - 2 + uneven) << shift, high, low) + odd
    value = _scaled(4 * significand << shift, high, low)
    upper = _scaled((4 * significand + 2) << shift, high, low) - odd
    digits, tens = value >> 2, value // 40
    if tens and (lower <= 40 * tens) != (40 * tens + 40 <= upper):
        return tens + (40 * tens + 40 <= upper), power + 1
    if (lower <= 4 * digits) != (4 * digits + 4 <= upper):
        return digits + (4 * digits + 4 <= upper), power
    return digits + (value + (digits & 1) > 4 * digits + 2), power


@inline
def _insert(out: Bytes, at: int, end: int, byte: int, count: int) -> int:
    """Put copies of a byte at `at` in text that stops at `end`; return its new end."""
    copy_span(out[at + count :], out[at:end])
    for i in range(count):
        out[at + i] = byte
    return end + count


@kernel
def _write_double(out: Bytes, at: int, bits: int, table: Ints) -> int:
    """Write a positive double."""
    digits, power = _shortest(bits, table)
    while digits % 10 == 0:
        digits, power = digits // 10, power + 1
    end = write_decimal(out, at, digits)
    first_power = power + end - at - 1
    if not _LOWEST_PLAIN <= first_power <= _HIGHEST_PLAIN:
        end = _insert(out, at + 1, end, _POINT, int(digits >= 10))
        out[end], out[end + 1], out[end + 2] = _LOWER_E, _MINUS if first_power < 0 else _PLUS, _ZERO
        return write_decimal(out, end + 2 + (abs(first_power) < 10), abs(first_power))
    if power >= 0:
        return _insert(out, end, end, _ZERO, power)
    end = _insert(out, at, end, _ZERO, max(-first_power, 0))
    return _insert(out, end + power, end, _POINT, 1)


@inline
def _write_size(out: Bytes, at: int, word: int, is_double: bool, table: Ints) -> int:
    """Write a number without its sign."""
    if word == SIGN_BIT and is_double:
        out[at], out[at + 1], out[at + 2] = _ZERO, _POINT, _ZERO
        return at + 3
    if word == SIGN_BIT:
        # This integer has no positive counterpart. It ends in 8, and the next one in 7.
        end = write_decimal(out, at, ~word)
        out[end - 1] += 1
        return end
    if is_double and word:
        return _write_double(out, at, word & ~SIGN_BIT, table)
    return write_decimal(out, at, abs(word))


@kernel
def _write_all(out: Bytes, words: Ints, is_double: bool, table: Ints, offsets: Ints) -> None:
    offsets[0] = 0
    for i in range(len(words)):
        out[offsets[i]] = _MINUS
        offsets[i + 1] = _write_size(out, offsets[i] + (words[i] < 0), words[i], is_double, table)


def number_texts(values: ValueArray) -> Texts:
    """Return finite numbers as strings."""
    out, offsets = empty_bytes(_LONGEST * len(values) + PADDING), empty_ints(len(values) + 1)
    is_double = values.dtype.kind == "f"
    table = power_table() if is_double else empty_ints(0)
    compiled(_write_all)(out, values.view("i8"), is_double, table, offsets)
    return Texts(out, offsets[:-1], offsets[1:])
