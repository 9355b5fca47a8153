"""Instantaneous codes for integers from 0 up, on big-endian bit streams.

A stream is bytes and a bit position. Readers return the value and the next position, writers the
next position. Writers only append, and every stream needs `PADDING` bytes after its last bit.

With v = x + 1 and w = floor(log2 v):

    unary           x zeros, then a one
    gamma           unary w, then the low w bits of v
    delta           gamma w, then the low w bits of v
    zeta k          h = w div k in unary, then v - 2^(hk) in minimal binary below 2^(hk+k) - 2^(hk)
    pi k            w div 2^k in unary, 2^k - 1 - w mod 2^k in k bits, then the low w bits of v
    minimal binary  x below a bound, in floor(log2 bound) bits or, for larger x, one more

Zeta codes are from Boldi and Vigna, "Codes for the World Wide Web". Pi codes are from Apostolico
and Drovandi, "Graph Compression by BFS", whose code for n is ours for n - 1.
"""

from __future__ import annotations

from graphzip.errors import DamagedError
from graphzip.kernels import PEEK_BITS, Bytes, bit_length, inline, kernel, peek, poke

#: Values are below 2^62, so that sums of two never overflow.
MAX_WIDTH = 61


@inline
def zigzag(difference: int) -> int:
    """Map 0, -1, 1, -2, ... to 0, 1, 2, 3, ..."""
    return (difference << 1) ^ (difference >> 63)


@inline
def unzigzag(value: int) -> int:
    """Undo `zigzag`."""
    return (value >> 1) ^ -(value & 1)


@inline
def read_bits(data: Bytes, at: int, width: int) -> int:
    """Return the field of up to 56 bits at `at`."""
    return peek(data, at) >> (PEEK_BITS - width)


@inline
def write_bits(out: Bytes, at: int, value: int, width: int) -> int:
    """Append a value that fits in `width` bits, at most 56."""
    poke(out, at, value << (PEEK_BITS - width))
    return at + width


@kernel
def read_wide(data: Bytes, at: int, width: int) -> int:
    """Return the field of up to 63 bits at `at`."""
    if width > 63:
        raise DamagedError("a number is too wide")
    low = width >> 1
    return read_bits(data, at, width - low) << low | read_bits(data, at + width - low, low)


@kernel
def write_wide(out: Bytes, at: int, value: int, width: int) -> int:
    """Append a value that fits in `width` bits, at most 63."""
    low = width >> 1
    at = write_bits(out, at, value >> low, width - low)
    return write_bits(out, at, value & ((1 << low) - 1), low)


@inline
def read_unary(data: Bytes, at: int) -> tuple[int, int]:
    """Read a unary code."""
    start = at
    word = peek(data, at)
    while word == 0:
        at += PEEK_BITS
        word = peek(data, at)
    at += PEEK_BITS - bit_length(word)
    return at - start, at + 1


@inline
def write_unary(out: Bytes, at: int, value: int) -> int:
    """Append a unary code."""
    while value >= PEEK_BITS:
        at = write_bits(out, at, 0, PEEK_BITS)
        value -= PEEK_BITS
    return write_bits(out, at, 1, value + 1)


@kernel
def _read_mantissa(data: Bytes, at: int, width: int) -> tuple[int, int]:
    if width > MAX_WIDTH:
        raise DamagedError("a number is too wide")
    return (1 << width | read_wide(data, at, width)) - 1, at + width


@kernel
def _write_mantissa(out: Bytes, at: int, value: int, width: int) -> int:
    return write_wide(out, at, value + 1 - (1 << width), width)


@kernel
def _read_long_gamma(data: Bytes, at: int) -> tuple[int, int]:
    width, at = read_unary(data, at)
    return _read_mantissa(data, at, width)


@inline
def read_gamma(data: Bytes, at: int) -> tuple[int, int]:
    """Read a gamma code."""
    word = peek(data, at)
    size = 2 * (PEEK_BITS - bit_length(word)) + 1
    if size > PEEK_BITS:
        return _read_long_gamma(data, at)
    return (word >> (PEEK_BITS - size)) - 1, at + size


@inline
def gamma_size(value: int) -> int:
    """Return the bits in a gamma code."""
    return 2 * bit_length(value + 1) - 1


@kernel
def write_gamma(out: Bytes, at: int, value: int) -> int:
    """Append a gamma code."""
    size = gamma_size(value)
    if size > PEEK_BITS:
        return _write_mantissa(out, write_unary(out, at, size >> 1), value, size >> 1)
    return write_bits(out, at, value + 1, size)


@kernel
def read_delta(data: Bytes, at: int) -> tuple[int, int]:
    """Read a delta code, which only WebGraph inputs have."""
    width, at = read_gamma(data, at)
    return _read_mantissa(data, at, width)


@kernel
def read_minimal_binary(data: Bytes, at: int, bound: int) -> tuple[int, int]:
    """Read a value below `bound`."""
    width = bit_length(bound) - 1
    short_codes = (2 << width) - bound
    value = read_wide(data, at, width)
    if value < short_codes:
        return value, at + width
    return 2 * value + read_bits(data, at + width, 1) - short_codes, at + width + 1


@kernel
def write_minimal_binary(out: Bytes, at: int, value: int, bound: int) -> int:
    """Append a value below `bound`."""
    width = bit_length(bound) - 1
    short_codes = (2 << width) - bound
    if value < short_codes:
        return write_wide(out, at, value, width)
    return write_wide(out, at, value + short_codes, width + 1)


@kernel
def _read_long_zeta(data: Bytes, at: int, k: int) -> tuple[int, int]:
    h, at = read_unary(data, at)
    if h * k + k > MAX_WIDTH + 1:
        raise DamagedError("a number is too wide")
    low = 1 << (h * k)
    offset, at = read_minimal_binary(data, at, (low << k) - low)
    return low + offset - 1, at


@inline
def read_zeta(data: Bytes, at: int, k: int) -> tuple[int, int]:
    """Read a zeta code."""
    word = peek(data, at)
    h = PEEK_BITS - bit_length(word)
    size = h + 1 + h * k + k
    if size > PEEK_BITS:
        return _read_long_zeta(data, at, k)
    low = 1 << (h * k)
    field = (word >> (PEEK_BITS - size)) - (low << k)
    short = field < 2 * low
    return ((field >> 1) + low if short else field) - 1, at + size - short


@inline
def _zeta_bucket(width: int, k: int) -> int:
    """Return `width // k` without a division, for widths below 64 and k up to 16."""
    return (width * (4096 // k + 1)) >> 12


@inline
def zeta_size(value: int, k: int) -> int:
    """Return the bits in a zeta code."""
    width = bit_length(value + 1) - 1
    h = _zeta_bucket(width, k)
    return h + h * k + k + (width > h * k)


@kernel
def write_zeta(out: Bytes, at: int, value: int, k: int) -> int:
    """Append a zeta code."""
    h = _zeta_bucket(bit_length(value + 1) - 1, k)
    low = 1 << (h * k)
    return write_minimal_binary(out, write_unary(out, at, h), value + 1 - low, (low << k) - low)


@kernel
def _read_long_pi(data: Bytes, at: int, k: int) -> tuple[int, int]:
    zeros, at = read_unary(data, at)
    return _read_mantissa(data, at + k, ((zeros + 1) << k) - 1 - read_bits(data, at, k))


@inline
def read_pi(data: Bytes, at: int, k: int) -> tuple[int, int]:
    """Read a pi code."""
    word = peek(data, at)
    unary = PEEK_BITS + 1 - bit_length(word)
    if unary + k + (unary << k) > PEEK_BITS:
        return _read_long_pi(data, at, k)
    width = (unary << k) - 1 - ((word >> (PEEK_BITS - unary - k)) - (1 << k))
    size = unary + k + width
    return ((word >> (PEEK_BITS - size)) & ((1 << width) - 1) | 1 << width) - 1, at + size


@inline
def pi_size(value: int, k: int) -> int:
    """Return the bits in a pi code."""
    width = bit_length(value + 1) - 1
    return (width >> k) + 1 + k + width


@kernel
def write_pi(out: Bytes, at: int, value: int, k: int) -> int:
    """Append a pi code."""
    width = bit_length(value + 1) - 1
    at = write_unary(out, at, width >> k)
    at = write_bits(out, at, ~width & ((1 << k) - 1), k)
    return _write_mantissa(out, at, value, width)
