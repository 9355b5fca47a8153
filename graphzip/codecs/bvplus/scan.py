"""Put the stripe back into the decoded lists of a whole segment."""

from __future__ import annotations

from graphzip.bits.lists import Lists, blank_lists, trimmed
from graphzip.codecs.bvplus.stripe import Stripe, merge_pattern, read_pattern
from graphzip.codecs.contract import Stored
from graphzip.kernels import Bytes, compiled, kernel


@kernel
def _merge_rows(data: Bytes, stripe: Stripe, rest: Lists, whole: Lists) -> None:
    at = 0
    for row in range(len(rest.indptr) - 1):
        start, out = rest.indptr[row], whole.indices[at:]
        known = rest.indptr[row + 1] - start
        for i in range(known):
            out[i] = rest.indices[start + i]
        at += merge_pattern(
            out, known, read_pattern(data, stripe, row), rest.first + row - stripe.k
        )
        whole.indptr[row + 1] = at


def add_stripe(stored: Stored, stripe: Stripe, rest: Lists) -> Lists:
    """Return the lists of a segment, given those of its `bv` part."""
    if not stripe.b:
        return rest
    whole = blank_lists(stored.first, stored.rows, stored.arcs)
    compiled(_merge_rows)(stored.data, stripe, rest, whole)
    return trimmed(whole)
