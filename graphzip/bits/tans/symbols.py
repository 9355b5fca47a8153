"""The alphabet: a symbol is a kind and a token, and a token is the leading bits of a value."""

from __future__ import annotations

from graphzip.kernels import bit_length, inline
from graphzip.kernels.hints import pick

KINDS = 8
TOKEN_BITS = 6
TOKENS = 1 << TOKEN_BITS
SYMBOL_BITS = 9
SYMBOLS = 1 << SYMBOL_BITS
#: Stands for any symbol that a table lacks. The symbol follows, in SYMBOL_BITS raw bits.
ESCAPE = SYMBOLS - 1

VALUE_BITS = 44
VALUE_MASK = (1 << VALUE_BITS) - 1

STATE_BITS = 8
STATES = 1 << STATE_BITS
#: Deals the states to the symbols. It is odd and near the golden section, so it does so evenly.
STRIDE = 159
MAX_TABLES = 64


@inline
def tokenize(value: int) -> tuple[int, int]:
    """Return the token of a value, and how many of its low bits the token leaves out."""
    length = bit_length(value)
    width = pick(length <= 4, 0, pick(length <= 11, length - 2, length - 1))
    return pick(length <= 4, 0, pick(length <= 11, 2 * length + 4, length + 17)) + (
        value >> width
    ), width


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
def scale_of(value: int) -> int:
    """Return a coarse logarithm of a value, from 0 to 12, for use in contexts."""
    length = bit_length(value)
    return min(length, (length + 5) >> 1, (length + 22) >> 2, 12)
