"""Find the few recent lists that are worth trying as a list's reference.

Writing a script for every list in the window would be slow. So a hash table, `recent`, remembers
which recent lists held each target, and only lists that share many targets are tried. A collision
in the table can cause a worse choice, but never a wrong list.

A set of offsets is one integer, in which bit r stands for the list r rows before this one.
The scores here are rough estimates in whole bits. They are not part of the file format.
"""

from __future__ import annotations

from graphzip.bits.lists import Lists, list_at
from graphzip.kernels import Ints, bit_length, inline, trailing_zeros, unchecked
from graphzip.kernels.hints import pick

#: How far back a reference may lie. With this value, a set of offsets fits in 32 bits.
WINDOW = 31

# An item of `recent` holds the last row that had the target in its high half. Its low half is the
# set of lists that had the target, as offsets from that row.
# An item of `overlaps` holds the bits that a reference would save in its high half. Its low half
# is the number of targets that it shares. One addition thus updates both.
_HALF = 32
_LOW_HALF = (1 << _HALF) - 1

# The hash keeps close targets in close slots, which suits the cache, and moves each range of 2^14
# targets elsewhere. The multiplier is 2^16 divided by the golden ratio, as in Fibonacci hashing.
_HASH_RANGE_BITS = 14
_HASH_MULTIPLIER = 40503
# The table has a slot for each target that a window can hold, within these limits.
_MIN_TABLE_BITS, _MAX_TABLE_BITS = 12, 16

#: A list's first target has no gap before it, so it is scored as a gap of this size. A guess.
_FIRST_GAP = 256
#: The two nearest lists are scored even if they share nothing, since SHIFT and BELOW can use
#: entries that are only close to the targets.
_ALWAYS_SCORED = 1 << 1 | 1 << 2
#: A farther list must beat the best score by more than this, since a larger offset takes more bits.
_SCORE_MARGIN = 1
_LOWEST_SCORE = -(1 << 30)


def recent_size(longest: int) -> int:
    """Return the length of `recent`, a power of 2, for lists of up to `longest` targets."""
    return 1 << min(max((WINDOW * longest).bit_length(), _MIN_TABLE_BITS), _MAX_TABLE_BITS)


@unchecked
@inline
def lists_with_target(recent: Ints, target: int, row: int) -> tuple[int, int]:
    """Return a target's slot in `recent`, and the offsets of the lists that probably hold it."""
    slot = (target + (target >> _HASH_RANGE_BITS) * _HASH_MULTIPLIER) & (len(recent) - 1)
    age = min(row - (recent[slot] >> _HALF), _HALF)
    return slot, ((recent[slot] & _LOW_HALF) << age) & _LOW_HALF


@unchecked
@inline
def _count_overlaps(targets: Ints, row: int, recent: Ints, overlaps: Ints) -> int:
    """Find what each recent list shares with this one, and add this one to `recent`.

    Return the set of offsets that share something. If it is empty, `overlaps` is not updated.
    Neighbouring targets are often held by the same lists, so their overlap is summed in `pending`
    and added only when that set changes. One extra turn of the loop adds the last sum.
    """
    last = targets[0] - _FIRST_GAP
    sharing = pending_offsets = pending = 0
    for i in range(len(targets) + 1):
        offsets = overlap = 0
        if i < len(targets):
            slot, offsets = lists_with_target(recent, targets[i], row)
            recent[slot] = row << _HALF | offsets | 1
            saved_bits = 2 * bit_length(targets[i] - last) - 1  # the length of the gap's gamma code
            overlap, last = (saved_bits << _HALF) + 1, targets[i]
        if offsets != pending_offsets:
            if pending_offsets:
                for offset in range(len(overlaps)):
                    before = overlaps[offset] if sharing else 0
                    mask = -((pending_offsets >> offset) & 1)  # all ones if it is in the set
                    overlaps[offset] = before + (pending & mask)
            sharing, pending_offsets, pending = sharing | pending_offsets, offsets, 0
        pending += overlap
    return sharing


@unchecked
@inline
def find_candidates(lists: Lists, row: int, max_offset: int, recent: Ints, overlaps: Ints) -> int:
    """Return the set of offsets whose list scores better than every nearer list.

    The score is the bits that shared targets save, minus about the bits that dropping the rest
    takes. The list of `row` must not be empty.
    """
    sharing = _count_overlaps(list_at(lists, row), row, recent, overlaps)
    offsets = (sharing | _ALWAYS_SCORED) & ((2 << max_offset) - 2)  # from 1 to max_offset
    candidates, best_score = 0, _LOWEST_SCORE
    while offsets:
        offset = trailing_zeros(offsets)
        offsets &= offsets - 1
        overlap = pick(sharing > 0, overlaps[offset], 0)
        saved_bits, shared = overlap >> _HALF, overlap & _LOW_HALF
        degree = len(list_at(lists, row - offset))
        score = saved_bits - 2 * bit_length(max(degree - shared, 0))
        is_better = (score > best_score + _SCORE_MARGIN) & (degree > 0)
        candidates |= is_better << offset
        best_score = pick(is_better, score, best_score)
    return candidates
