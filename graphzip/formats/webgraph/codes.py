"""Read one number in any code that a WebGraph file may name, in either bit order.

A little-endian stream fills each byte from its lowest bit, and a binary field starts with its
lowest bit. The caller reverses the bits of each byte, so that only those fields differ from a
big-endian stream.
"""

from __future__ import annotations

from graphzip.bits.codes import MAX_WIDTH, read_bits, read_unary, read_wide
from graphzip.codecs.bv.decode import DELTA, UNARY, ZETA
from graphzip.errors import DamagedError
from graphzip.kernels import Bytes, kernel

#: The codes beyond those of the `bv` decoder.
OMEGA, PI, NIBBLE = range(ZETA + 1, ZETA + 4)
_DIGIT_BITS = 3


@kernel
def _read_field(data: Bytes, at: int, width: int, little: int) -> int:
    if width > MAX_WIDTH:
        raise DamagedError("a number is too wide")
    bits, value = read_wide(data, at, width), 0
    if not little:
        return bits
    for i in range(width):
        value = value << 1 | (bits >> i) & 1
    return value


@kernel
def _read_mantissa(data: Bytes, at: int, width: int, little: int) -> tuple[int, int]:
    """Read a number from the bits of that number plus 1, without their leading one."""
    return _read_field(data, at, width, little) + (1 << width) - 1, at + width


@kernel
def _read_zeta(data: Bytes, at: int, k: int, little: int) -> tuple[int, int]:
    h, at = read_unary(data, at)
    width = h * k + k - 1
    value = _read_field(data, at, width, little)
    low = 1 << (h * k)
    if value < low:
        return low + value - 1, at + width
    return 2 * value + read_bits(data, at + width, 1) - 1, at + width + 1


@kernel
def _read_pi(data: Bytes, at: int, k: int, little: int) -> tuple[int, int]:
    """The width of the mantissa comes first: its high part in unary, then its low k bits."""
    high, at = read_unary(data, at)
    return _read_mantissa(data, at + k, high << k | _read_field(data, at, k, little), little)


@kernel
def _read_omega(data: Bytes, at: int, little: int) -> tuple[int, int]:
    """Each one bit is followed by a mantissa, whose width is the number before it plus 1."""
    value = 0
    while read_bits(data, at, 1):
        value, at = _read_mantissa(data, at + 1, value + 1, little)
    return value, at + 1


@kernel
def _read_nibbles(data: Bytes, at: int) -> tuple[int, int]:
    """Octal digits, the highest first. Each follows a bit that is set only for the last."""
    value = last = 0
    while not last:
        if value >> (MAX_WIDTH - _DIGIT_BITS):
            raise DamagedError("a number is too wide")
        last = read_bits(data, at, 1)
        value = value << _DIGIT_BITS | read_bits(data, at + 1, _DIGIT_BITS)
        at += 1 + _DIGIT_BITS
    return value, at


@kernel
def read_number(data: Bytes, at: int, code: int, k: int, little: int) -> tuple[int, int]:
    """Return the number at bit `at`, and the next bit. Only zeta and pi codes have a k."""
    if code == UNARY:
        return read_unary(data, at)
    if code == OMEGA:
        return _read_omega(data, at, little)
    if code == PI:
        return _read_pi(data, at, k, little)
    if code == NIBBLE:
        return _read_nibbles(data, at)
    value, at = _read_zeta(data, at, k if code == ZETA else 1, little)
    if code == DELTA:
        return _read_mantissa(data, at, value, little)
    return value, at
