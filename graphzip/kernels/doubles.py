"""Primitives for doubles, which spans hold as their 64 bits, with their interpreted twins."""

from __future__ import annotations

import struct

from graphzip.kernels.decorators import primitive

native = primitive("graphzip.kernels.native.doubles")

#: From its high bits to its low, a double is a sign, an exponent plus its bias, and a fraction.
EXPONENT_BITS, FRACTION_BITS = 11, 52
EXPONENT_BIAS = 1023
#: The exponent field of an infinity or a NaN. As a mask, it selects the field.
NOT_FINITE = (1 << EXPONENT_BITS) - 1
FRACTION_MASK = (1 << FRACTION_BITS) - 1
SIGN_BIT = -(1 << 63)
#: Every integer up to this size is a double.
EXACT_INTEGERS = 1 << (FRACTION_BITS + 1)
#: The powers of ten that are exactly doubles.
EXACT_POWERS_OF_TEN = tuple(float(10**power) for power in range(23))


@native
def double_of(bits: int) -> float:
    """Return the double that has these bits."""
    value: float = struct.unpack("d", struct.pack("q", bits))[0]
    return value


@native
def bits_of(value: float) -> int:
    """Return the bits of a double, as a signed word."""
    bits: int = struct.unpack("q", struct.pack("d", value))[0]
    return bits


@native
def leading_product(word: int, high: int, low: int) -> tuple[int, int]:
    """Multiply a word by a number of two words, and return the two highest of the three words.

    The words stand for unsigned numbers, and are passed as signed.
    """
    product = (word % 2**64) * ((high % 2**64) << 64 | low % 2**64) >> 64
    second, first = struct.unpack("<qq", product.to_bytes(16, "little"))
    return first, second
