"""The contexts in which a list is predicted to be empty, and an offer to be taken."""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits.lists import Lists
from graphzip.bits.mixing import context
from graphzip.codecs.mix.density import Counts
from graphzip.codecs.mix.history import Record, leads_to
from graphzip.kernels import bit_length, inline, popcount, trailing_zeros

#: Who makes an offer: the last list that was not empty, the last list to hold the latest
#: successor, the nodes that point here, the list of the last of those, and the node itself.
PREVIOUS, MATCH, BACK, PARENT, SELF = 1, 2, 4, 8, 16
#: Set beside those when no target lies between the last one settled and the offer.
ADJACENT = 32

GATES = 1 << 15


class Offer(NamedTuple):
    """The least target that some source proposes, or the end of all targets if none does."""

    target: int
    sources: int
    #: A context: how many offers in a row each of those sources has had refused.
    refusals: int
    record: Record


class Trail(NamedTuple):
    """How a list has gone so far."""

    node: int
    #: The degree of the last list that was not empty.
    previous_degree: int
    #: The last target that was taken, found or refused, and the last successor; at first -1.
    settled: int
    successor: int
    #: How many successors there are, how many were found, and how many offers were taken in a row.
    degree: int
    finds: int
    streak: int
    #: Two bits for each of the last six targets: 0 taken, 1 refused, 2 found.
    outcomes: int
    #: The sources of the last target, and in bit 5 whether it is a successor.
    last: int
    #: Recent rows, as in `Record.holders`: those whose lists agree with this one so far, and
    #: those that have an arc to or from the node.
    alike: int
    neighbours: int


@inline
def empty_keys(lists: Lists, row: int, own: Record, empties: int) -> tuple[int, int, int]:
    """Return the contexts of whether a list is empty; `empties` says it of the lists before."""
    node = lists.first + row
    distance = parent_size = sibling_degree = sibling_distance = 0
    if leads_to(lists, own, node):
        start = lists.indptr[own.row]
        distance, parent_size = row - own.row, bit_length(lists.indptr[own.row + 1] - start)
        sibling = lists.indices[own.at - 1] - lists.first if own.at > start else -1
        if sibling >= 0:
            sibling_degree = 1 + lists.indptr[sibling + 1] - lists.indptr[sibling]
            sibling_distance = row - sibling
    return (
        context(1, (empties, min(own.arcs, 1))),
        context(2, (bit_length(own.arcs), bit_length(distance) << 2 | empties & 3)),
        context(3, (sibling_degree, bit_length(sibling_distance) << 6 | parent_size)),
    )


@inline
def _vote(offer: Offer, trail: Trail) -> int:
    """Return how many hold: some alike list has the target, the nearest has, all have."""
    holders = trail.alike & offer.record.holders
    return (holders != 0) + (holders & -trail.alike & trail.alike != 0) + (holders == trail.alike)


@inline
def gate_of(offer: Offer, trail: Trail, returned: int) -> int:
    """Return the gate of an offer; `returned` is how many arcs in a row have had an arc back."""
    outcomes = offer.record.outcomes
    trust = returned >> 3 if offer.sources & BACK else bit_length(trailing_zeros(~outcomes))
    target = min(trust, 3) << 2 | (outcomes & 1) << 1 | (offer.target > trail.node)
    return (
        (target << 3 | min(bit_length(trail.streak), 7)) << 2 | _vote(offer, trail)
    ) << 6 | offer.sources


@inline
def _shared_keys(offer: Offer, trail: Trail) -> tuple[int, int, int, int, int, int]:
    target, sources, record = offer.target, offer.sources, offer.record
    reach = bit_length(abs(target - trail.node))
    span = (bit_length(target - trail.settled - 1) << 6 | reach) << 1 | (target < trail.node)
    triangles = min(popcount(record.holders & trail.neighbours), 7)
    company = (triangles << 3 | bit_length(popcount(trail.neighbours))) << 4 | bit_length(
        record.arcs
    )
    position = trail.degree << 16 ^ trail.previous_degree
    return (
        context(10, (sources << 6 | trail.last, trail.outcomes)),
        context(11, (target, 2 * trail.successor + (trail.last >> 5))),
        context(12, (sources << 6 | trail.last, span << 2 | trail.outcomes & 3)),
        context(13, (sources << 2 | _vote(offer, trail), offer.refusals)),
        context(14, (sources << 3 | min(reach, 4), company)),
        context(15, (BACK, target) if sources & BACK else (sources & 31, position)),
    )


@inline
def taken_keys(offer: Offer, trail: Trail, row: int) -> tuple[int, ...]:
    """Return the contexts of whether an offer is the next successor."""
    record = offer.record
    age = bit_length(row - record.row) if record.arcs else 0
    return (*_shared_keys(offer, trail), context(16, (offer.sources << 6 | age, record.outcomes)))


@inline
def sooner_keys(offer: Offer, trail: Trail, gap: Counts) -> tuple[int, ...]:
    """Return the contexts of whether the next successor is in the gap before an offer."""
    a, b, c, d, e, f = _shared_keys(offer, trail)
    finds = (bit_length(gap.short) << 4 | bit_length(gap.medium)) << 5 | bit_length(gap.unseen)
    own = context(17, (offer.sources << 2 | trail.outcomes & 3, finds))
    return a + 1, b + 1, c + 1, d + 1, e + 1, f + 1, own


@inline
def gap_place(offer: Offer, trail: Trail) -> int:
    """Return where the gap before an offer lies, as a context for searching it."""
    start, node = trail.settled + 1, trail.node
    ends = (start == 0) << 2 | (start == node + 1) << 1 | (offer.target == node)
    return ends << 2 | (start > node) << 1 | (trail.settled == trail.successor)


@inline
def gap_events(offer: Offer, trail: Trail) -> int:
    """Return what happened around the gap before an offer, as a context for searching it."""
    return (offer.sources << 6 | trail.last) << 4 | trail.outcomes & 15
