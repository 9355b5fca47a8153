"""The alphabet of the coder. The constants here are part of the file format.

A value is split into a token, which gives its length and its leading bits, and raw bits, which
are stored as they are. A symbol is a kind and a token. Only symbols are entropy-coded.
"""

from __future__ import annotations

from graphzip.kernels import bit_length, inline
from graphzip.kernels.hints import pick

KINDS = 8
TOKEN_BITS = 6
TOKENS = 1 << TOKEN_BITS
SYMBOL_BITS = 9
SYMBOLS = 1 << SYMBOL_BITS
#: Stands for any symbol that a table lacks. The true symbol follows, in SYMBOL_BITS bits.
ESCAPE = SYMBOLS - 1

#: The longest value. Its token is 62, the last one that ESCAPE leaves free.
VALUE_BITS = 44
VALUE_MASK = (1 << VALUE_BITS) - 1

#: Tables are small so that they stay in the cache: a query mostly waits for table look-ups.
STATE_BITS = 8
STATES = 1 << STATE_BITS
#: Symbols get their states in steps of this size. It is odd, so every state is reached once, and it
#: is close to STATES divided by the golden ratio, so each symbol's states are evenly spread.
SPREAD_STEP = 159

#: The widths of the two fields that start a stream. See `read_tables`.
TABLE_COUNT_BITS, POSITION_WIDTH_BITS = 6, 5
HEADER_BITS = TABLE_COUNT_BITS + POSITION_WIDTH_BITS
MAX_TABLES = 1 << TABLE_COUNT_BITS

# A short value, of up to 4 bits, is its own token. A medium one, of up to 11 bits, has a token for
# its length and its two leading bits. A long one has a token for its length alone.
_SHORT_BITS, _MEDIUM_BITS = 4, 11
_FIRST_MEDIUM_TOKEN = 1 << _SHORT_BITS
_FIRST_LONG_TOKEN = _FIRST_MEDIUM_TOKEN + 2 * (_MEDIUM_BITS - _SHORT_BITS)
# The token is 2 * length + leading bits + _MEDIUM_BASE, or length + leading bit + _LONG_BASE.
_MEDIUM_BASE = _FIRST_MEDIUM_TOKEN - 2 * (_SHORT_BITS + 1) - 0b10
_LONG_BASE = _FIRST_LONG_TOKEN - (_MEDIUM_BITS + 1) - 0b1

_MAX_SCALE = 12


@inline
def tokenize(value: int) -> tuple[int, int]:
    """Return the token of a value, and its number of raw bits."""
    length = bit_length(value)
    is_short, is_medium = length <= _SHORT_BITS, length <= _MEDIUM_BITS
    raw_width = pick(is_short, 0, pick(is_medium, length - 2, length - 1))
    base = pick(is_short, 0, pick(is_medium, 2 * length + _MEDIUM_BASE, length + _LONG_BASE))
    return base + (value >> raw_width), raw_width


@inline
def untokenize(token: int) -> tuple[int, int]:
    """Return the leading bits of a token's values, and how many raw bits follow them."""
    if token < _FIRST_MEDIUM_TOKEN:
        return token, 0
    if token < _FIRST_LONG_TOKEN:
        length = _SHORT_BITS + 1 + ((token - _FIRST_MEDIUM_TOKEN) >> 1)
        return 0b10 | (token & 1), length - 2
    length = _MEDIUM_BITS + 1 + token - _FIRST_LONG_TOKEN
    return 1, length - 1


@inline
def pack_step(context: int, kind: int, value: int) -> int:
    """Return a step as one integer, which is how the encoder holds it."""
    return (context * KINDS + kind) << VALUE_BITS | value


@inline
def scale_of(value: int) -> int:
    """Return a coarse logarithm of a value, from 0 to 12, for use in contexts.

    It equals the bit length up to 5 bits, and then grows by 1 at 7, 9, 11, 14, 18, 22 and 26 bits.
    The least of three straight lines gives this without a table or a branch.
    """
    length = bit_length(value)
    return min(length, (length + 5) >> 1, (length + 22) >> 2, _MAX_SCALE)
