"""Random access to a `bvplus` segment. Its state is that of `bv`, then the stripe's shape."""

from __future__ import annotations

from graphzip.codecs.bv import access as bv
from graphzip.codecs.bvplus.stripe import Stripe, merge_pattern, read_pattern
from graphzip.errors import DamagedError
from graphzip.kernels import Bytes, Ints, inline, kernel, popcount
from graphzip.kernels.sorting import contains

STRIPE = bv.STATE_SIZE
STATE_SIZE = STRIPE + len(Stripe._fields)


@inline
def _split(data: Bytes, state: Ints, node: int) -> tuple[int, int, Bytes]:
    """Return the pattern of a node, the target of its lowest bit, and the `bv` segment."""
    fields = state[STRIPE:STATE_SIZE]
    stripe = Stripe(fields[0], fields[1], fields[2], fields[3], fields[4])
    return read_pattern(data, stripe, node - state[bv.FIRST]), node - stripe.k, data[stripe.size :]


@kernel
def read_degree(data: Bytes, state: Ints, work: Ints, node: int) -> int:
    """Add the arcs in the stripe to the outdegree in the rest."""
    pattern, _, rest = _split(data, state, node)
    degree = popcount(pattern) + bv.read_degree(rest, state, work, node)
    if degree > state[bv.LONGEST]:
        raise DamagedError("a list does not fit its segment")
    return degree


@kernel
def read_list(data: Bytes, state: Ints, work: Ints, node: int) -> tuple[int, int]:
    """Read the `bv` list, and merge the pattern into it where it lies."""
    pattern, lowest, rest = _split(data, state, node)
    start, count = bv.read_list(rest, state, work, node)
    return start, merge_pattern(work[start : start + state[bv.LONGEST]], count, pattern, lowest)


@kernel
def has_edge(data: Bytes, state: Ints, work: Ints, node: int, target: int) -> int:
    """Test one bit of the stripe, and only then the `bv` list."""
    pattern, lowest, rest = _split(data, state, node)
    if 0 <= target - lowest < 63 and (pattern >> (target - lowest)) & 1:
        return 1
    start, count = bv.read_list(rest, state, work, node)
    return 1 if contains(work[start : start + count], target) else 0
