"""Write a `bvplus` segment."""

from __future__ import annotations

from graphzip.bits.codes import write_bits, write_wide
from graphzip.bits.lists import Lists
from graphzip.codecs.bv import BV
from graphzip.codecs.bvplus.patterns import split, widest_rows
from graphzip.codecs.bvplus.search import choose
from graphzip.codecs.bvplus.stripe import HEAD_BITS, shape_of
from graphzip.codecs.contract import Encoded
from graphzip.kernels import PADDING, Bytes, Ints, compiled, kernel
from graphzip.kernels.arrays import empty_bytes, stream_bytes


@kernel
def _write_stripe(out: Bytes, k: int, b: int, patterns: Ints, codes: Ints) -> int:
    at = write_bits(out, 0, b << 24 | k << 16 | len(patterns), HEAD_BITS)
    for i in range(len(patterns)):
        at = write_wide(out, at, patterns[i], 2 * k + 1)
    for row in range(len(codes)):
        at = write_bits(out, at, codes[row], b)
    return at


def _cut_stripe(
    lists: Lists, k: int | None, b: int | None, bv: BV
) -> tuple[dict[str, int], bytes, Lists]:
    """Return k and b, the coded stripe, and the arcs that it leaves."""
    widest = widest_rows(lists)
    k, b, best = choose(lists, widest, k, b, bv.layout, bv.chain)
    patterns, codes, rest = split(lists, widest, k, best)
    out = empty_bytes(shape_of(k, b, len(patterns), lists.rows).size + PADDING)
    bits = compiled(_write_stripe)(out, k, b, patterns, codes)
    return {"k": k, "b": b}, stream_bytes(out, bits), rest


def _with_stripe(lists: Lists, k: int | None, b: int | None, bv: BV) -> Encoded:
    chosen, stripe, rest = _cut_stripe(lists, k, b, bv)
    coded, held = bv.encode(rest), len(lists.indices) - len(rest.indices)
    return Encoded(stripe + coded.lists, coded.index, chosen, {"stripe_arcs": held})


def _without_stripe(lists: Lists, k: int | None, bv: BV) -> Encoded:
    coded = bv.encode(lists)
    return Encoded(b"\0" + coded.lists, coded.index, {"k": k or 0, "b": 0}, {"stripe_arcs": 0})


def encode_segment(lists: Lists, k: int | None, b: int | None, bv: BV) -> Encoded:
    """Code a segment. None stands for a parameter to search for."""
    if b == 0:
        return _without_stripe(lists, k, bv)
    striped = _with_stripe(lists, k, b, bv)
    if b is not None:
        return striped
    # The search only estimates, so the promise never to lose to `bv` is kept on exact sizes.
    plain = _without_stripe(lists, k, bv)
    saved = len(plain.lists) - len(striped.lists)
    return striped if saved > max(len(striped.index) - len(plain.index), 0) else plain
