"""The contexts of three decisions: a list is empty; a candidate is next; a gap holds a successor.

A context is a few small facts, called fields, that are hashed into the key of one weight. A large
number is replaced by its bit length, and a count is capped, so that a context occurs often enough
to be learnt. Which fields go together, and their caps, are tuned choices that the format fixes.
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits.lists import Lists
from graphzip.bits.mixing import context
from graphzip.codecs.mix.candidates import NO_GAP, ORIGIN_BITS, PREDECESSORS, Candidate
from graphzip.codecs.mix.history import Cell, last_arc_is_to
from graphzip.codecs.mix.progress import OUTCOME_BITS, SUCCESSOR_SHIFT, Progress
from graphzip.codecs.mix.range_counts import Counts
from graphzip.kernels import bit_length, inline, popcount, trailing_zeros

# A context's number only makes its keys differ from those of the others. Beside each number is how
# much larger the lists of cnr-2000, dblp-2010 and wiki-Vote became when that context alone was left
# out of the mixing. The contexts overlap, so each figure is small. Below 0, the context did harm.

# Is the list empty?
#: Which of the last lists were empty.
_RECENT_EMPTIES = 1  # 0.4%, 0.3%, 0.0%
#: How many arcs lead to the node, and how long ago the last one was.
_NODE_INDEGREE = 2  # 0.2%, 0.1%, 0.0%
#: The degree of the node that comes before this one in its parent's list (see `Family`).
_SIBLING_DEGREE = 3  # 0.2%, 0.0%, 0.0%

# Is the candidate the next successor? If not, is the next successor in the gap before it?
#: The outcomes of the last steps.
_RECENT_OUTCOMES = 10  # 1.9%, 0.9%, 0.8%
#: The candidate and the last successor themselves, for pairs that many lists have.
_TARGET_PAIR = 11  # 1.2%, -0.3%, 0.0%
#: The candidate's distances from the last target and from the node.
_DISTANCES = 12  # 1.7%, 1.2%, 0.8%
#: Whether similar lists have the candidate, and how often its queues were wrong.
_AGREEMENT = 13  # 1.9%, 0.7%, 0.3%
#: How many neighbours of the node have the candidate, which would close a triangle.
_TRIANGLES = 14  # 1.4%, 0.6%, 0.3%
#: The position in the list; or, for a predecessor, which node it is.
_POSITION = 15  # 1.8%, 0.5%, 0.4%
#: For the first question only: what other lists answered about this candidate.
_PAST_ANSWERS = 16  # 0.8%, 0.0%, 0.1%
#: For the second question only: how many recent searches ended in the gap.
_GAP_COUNTS = 17  # 0.5%, 0.2%, 1.3%

#: The width of a field that holds the bit length of any number.
LENGTH_BITS = 6
#: `counter_index` has this many values.
COUNTERS = 1 << 15
#: Tuned: the trust in the predecessors grows by one level for each 2^3 accepted in a row.
_TRUST_SHIFT = 3


class Family(NamedTuple):
    """Facts about a node's parent and sibling. Each is 0 if there is no such node.

    The parent is the last node with an arc to it. The sibling is just before it in that list.
    """

    parent_distance: int
    parent_degree: int
    sibling_distance: int
    sibling_degree_plus_one: int


@inline
def append(fields: int, field: int, bits: int) -> int:
    """Pack one more field, which is below 2^`bits`, into the low bits of `fields`."""
    return (fields << bits) | field


@inline
def append_last_outcomes(fields: int, progress: Progress, count: int) -> int:
    """Pack the outcomes of the last `count` steps into the low bits of `fields`."""
    bits = count * OUTCOME_BITS
    return append(fields, progress.outcomes & ((1 << bits) - 1), bits)


@inline
def both_origins(candidate: Candidate, progress: Progress) -> int:
    """Pack the origins of a candidate and those of the last step."""
    return append(candidate.origins, progress.last_step, ORIGIN_BITS)


@inline
def _family(lists: Lists, row: int, own: Cell) -> Family:
    indptr = lists.indptr
    parent_distance = parent_degree = sibling_distance = sibling_degree_plus_one = 0
    if last_arc_is_to(lists, own, lists.first + row):
        parent_start = indptr[own.last_row]
        parent_distance = row - own.last_row
        parent_degree = indptr[own.last_row + 1] - parent_start
        if own.last_arc > parent_start:
            sibling_row = lists.indices[own.last_arc - 1] - lists.first
            if sibling_row >= 0:
                sibling_distance = row - sibling_row
                sibling_degree_plus_one = indptr[sibling_row + 1] - indptr[sibling_row] + 1
    return Family(
        parent_distance=parent_distance,
        parent_degree=parent_degree,
        sibling_distance=sibling_distance,
        sibling_degree_plus_one=sibling_degree_plus_one,
    )


@inline
def empty_keys(lists: Lists, row: int, own: Cell, empties: int) -> tuple[int, int, int]:
    """Return the keys for "is the list empty?". `empties` has the answers for the last lists."""
    family = _family(lists, row, own)
    last_two_empties = empties & 0b11
    recency = append(bit_length(family.parent_distance), last_two_empties, bits=2)
    sizes = append(
        bit_length(family.sibling_distance), bit_length(family.parent_degree), LENGTH_BITS
    )
    return (
        context(_RECENT_EMPTIES, (empties, min(own.indegree, 1))),
        context(_NODE_INDEGREE, (bit_length(own.indegree), recency)),
        context(_SIBLING_DEGREE, (family.sibling_degree_plus_one, sizes)),
    )


@inline
def _agreement(candidate: Candidate, progress: Progress) -> int:
    """Return 0 to 3: a point each if any, the nearest, and all similar rows have the candidate."""
    similar = progress.similar_rows
    nearest = similar & -similar
    with_candidate = similar & candidate.cell.recent_rows
    return (with_candidate != 0) + ((with_candidate & nearest) != 0) + (with_candidate == similar)


@inline
def counter_index(candidate: Candidate, progress: Progress, predecessor_run: int) -> int:
    """Choose the adaptive counter that predicts "is the candidate next?" without mixing.

    `predecessor_run` is how many predecessors in a row were accepted, in this list and before it.
    """
    answers = candidate.cell.answers
    if candidate.origins & PREDECESSORS:
        trust = predecessor_run >> _TRUST_SHIFT
    else:
        times_accepted_in_a_row = trailing_zeros(~answers)
        trust = bit_length(times_accepted_in_a_row)
    index = min(trust, 3)
    index = append(index, answers & 1, bits=1)
    index = append(index, candidate.target > progress.node, bits=1)
    index = append(index, min(bit_length(progress.accepted_run), 7), bits=3)
    index = append(index, _agreement(candidate, progress), bits=2)
    return append(index, candidate.origins, ORIGIN_BITS)


@inline
def _target_pair_key(candidate: Candidate, progress: Progress) -> int:
    last_step_was_successor = progress.last_step >> SUCCESSOR_SHIFT
    before = 2 * progress.last_successor + last_step_was_successor
    return context(_TARGET_PAIR, (candidate.target, before))


@inline
def _distances_key(candidate: Candidate, progress: Progress) -> int:
    target, node = candidate.target, progress.node
    fields = bit_length(target - progress.last_target - 1)
    fields = append(fields, bit_length(abs(target - node)), LENGTH_BITS)
    fields = append(fields, target < node, bits=1)
    fields = append_last_outcomes(fields, progress, count=1)
    return context(_DISTANCES, (both_origins(candidate, progress), fields))


@inline
def _agreement_key(candidate: Candidate, progress: Progress) -> int:
    fields = append(candidate.origins, _agreement(candidate, progress), bits=2)
    return context(_AGREEMENT, (fields, candidate.rejections))


@inline
def _triangles_key(candidate: Candidate, progress: Progress) -> int:
    distance = bit_length(abs(candidate.target - progress.node))
    triangles = popcount(candidate.cell.recent_rows & progress.neighbour_rows)
    counts = min(triangles, 7)
    counts = append(counts, bit_length(popcount(progress.neighbour_rows)), bits=3)
    counts = append(counts, bit_length(candidate.cell.indegree), bits=4)
    return context(_TRIANGLES, (append(candidate.origins, min(distance, 4), bits=3), counts))


@inline
def _position_key(candidate: Candidate, progress: Progress) -> int:
    # The previous degree may be wider than 16 bits. The two then overlap, which a hash allows.
    degrees = (progress.degree << 16) ^ progress.previous_degree
    if candidate.origins & PREDECESSORS:
        fields = (PREDECESSORS, candidate.target)
    else:
        fields = (candidate.origins & ~NO_GAP, degrees)
    return context(_POSITION, fields)


@inline
def _shared_keys(candidate: Candidate, progress: Progress, offset: int) -> tuple[int, ...]:
    """Return the keys that both questions about a candidate use, each plus `offset`."""
    return (
        offset + context(_RECENT_OUTCOMES, (both_origins(candidate, progress), progress.outcomes)),
        offset + _target_pair_key(candidate, progress),
        offset + _distances_key(candidate, progress),
        offset + _agreement_key(candidate, progress),
        offset + _triangles_key(candidate, progress),
        offset + _position_key(candidate, progress),
    )


@inline
def accept_keys(candidate: Candidate, progress: Progress) -> tuple[int, ...]:
    """Return the keys for "is the candidate the next successor?"."""
    cell = candidate.cell
    age = bit_length(progress.row - cell.last_row) if cell.indegree else 0
    own_key = context(_PAST_ANSWERS, (append(candidate.origins, age, LENGTH_BITS), cell.answers))
    return (*_shared_keys(candidate, progress, offset=0), own_key)


@inline
def in_gap_keys(candidate: Candidate, progress: Progress, gap: Counts) -> tuple[int, ...]:
    """Return the keys for "is the next successor in the gap before the candidate?"."""
    counts = bit_length(gap.short)
    counts = append(counts, bit_length(gap.medium), bits=4)
    counts = append(counts, bit_length(gap.unused), bits=5)
    origins = append_last_outcomes(candidate.origins, progress, count=1)
    # The offset gives this question its own weights, in the slots next to those of `accept_keys`.
    return (*_shared_keys(candidate, progress, offset=1), context(_GAP_COUNTS, (origins, counts)))
