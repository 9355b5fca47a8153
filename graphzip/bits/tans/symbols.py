"""The alphabet: a symbol is a kind and a token, and a token is the leading bits of a value."""

from __future__ import annotations

from graphzip.bits.kernel import inline
from graphzip.bits.primitives import bit_length

KINDS = 8
TOKEN_BITS = 6
SYMBOL_BITS = 9
SYMBOLS = 1 << SYMBOL_BITS
#: Stands for any symbol that a table lacks. The symbol follows, in SYMBOL_BITS raw bits.
ESCAPE = SYMBOLS - 1

VALUE_BITS = 44
VALUE_MASK = (1 << VALUE_BITS) - 1

STATE_BITS = 9
STATES = 1 << STATE_BITS
MAX_TABLES = 64


@inline
def tokenize(value: int) -> tuple[int, int]:
    """Return the token of a value, and how many of its low bits the token leaves out."""
    length = bit_length(value)
    if length <= 4:
        return value, 0
    if length <= 11:
        return 2 * length + 4 + (value >> (length - 2)), length - 2
    return length + 18, length - 1


@inline
def untokenize(token: int) -> tuple[int, int]:
    """Return the leading bits of a token's values, and how many bits follow them."""
    if token < 16:
        return token, 0
    if token < 30:
        return 2 + (token & 1), (token >> 1) - 5
    return 1, token - 19


@inline
def pack_step(context: int, kind: int, value: int) -> int:
    """Return a step as one integer, the form in which encoders hold it."""
    return (context * KINDS + kind) << VALUE_BITS | value


@inline
def unpack_step(step: int) -> tuple[int, int, int]:
    """Return the context of a step, its symbol, and the number of its raw bits."""
    token, width = tokenize(step & VALUE_MASK)
    head = step >> VALUE_BITS
    return head >> 3, (head & 7) << TOKEN_BITS | token, width


@inline
def log2(value: int) -> int:
    """Return the logarithm of a value from 1 to 2^46, in 4096ths, to within 0.002."""
    whole = bit_length(value) - 1
    part = (value << 16 >> whole) - 65536
    bulge = (part * (65536 - part) >> 16) * (27708 - (10243 * part >> 16)) >> 16
    return whole << 12 | (part + bulge) >> 4
