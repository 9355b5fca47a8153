"""Read the stripe that starts a `bvplus` segment:

b           8 bits; nothing more follows if it is 0
k           8 bits
count       16 bits: how many patterns there are, at most 2^b - 1
patterns    2k + 1 bits each. In the row of node x, the bit worth 2^j is the arc to x - k + j
codes       b bits for each node: 0 for no arcs, or the number of a pattern, from 1
padding     zeros up to a whole byte
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits.codes import read_bits, read_wide
from graphzip.codecs.bv.decode import make_room
from graphzip.codecs.contract import Stored
from graphzip.errors import DamagedError
from graphzip.kernels import Bytes, Ints, bit_length, inline, popcount

#: A row must fit in a signed 64-bit word, and the number of patterns in its field.
MAX_K, MAX_B = 30, 16
HEAD_BITS = 32


class Stripe(NamedTuple):
    """The shape of a stored stripe."""

    k: int
    b: int
    patterns: int
    #: The bit at which the codes start.
    codes: int
    #: The bytes of the whole stripe.
    size: int


def shape_of(k: int, b: int, patterns: int, rows: int) -> Stripe:
    """Return where the parts of a stripe lie."""
    codes = HEAD_BITS + patterns * (2 * k + 1)
    return Stripe(k, b, patterns, codes, (codes + rows * b + 7) >> 3 if b else 1)


def locate_stripe(stored: Stored) -> tuple[Stripe, Stored]:
    """Split a segment into its stripe and the `bv` segment after it."""
    head = read_bits(stored.data, 0, HEAD_BITS) if stored.data[0] else 0
    b, k, patterns = head >> 24, (head >> 16) & 0xFF, head & 0xFFFF
    stripe = shape_of(k, b, patterns, stored.rows)
    if k > MAX_K or b > MAX_B or patterns >> b or stripe.size > stored.index_at:
        raise DamagedError("a stripe does not fit its segment")
    rest = stored._replace(data=stored.data[stripe.size :], index_at=stored.index_at - stripe.size)
    return stripe, rest


@inline
def read_pattern(data: Bytes, stripe: Stripe, row: int) -> int:
    """Return the arcs that the stripe holds for a row."""
    code = read_bits(data, stripe.codes + row * stripe.b, stripe.b) if stripe.b else 0
    if code == 0:
        return 0
    if code > stripe.patterns:
        raise DamagedError("a row of the stripe has no pattern")
    width = 2 * stripe.k + 1
    return read_wide(data, HEAD_BITS + (code - 1) * width, width)


@inline
def merge_pattern(out: Ints, known: int, pattern: int, lowest: int) -> int:
    """Merge `lowest + j`, for each bit j, into the `known` first entries; return the new number."""
    total = free = known + popcount(pattern)
    if total > len(out):
        raise DamagedError("a list does not fit its segment")
    while pattern:
        top = bit_length(pattern) - 1
        pattern ^= 1 << top
        known, free = make_room(out, known, free, lowest + top)
        free -= 1
        out[free] = lowest + top
    return total
