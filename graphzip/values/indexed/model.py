"""The steps of a row and their contexts, as the encoder and the decoder both see them.

A row is coded only if one of its numbers is not the predicted one. It then has a step for each arc.
"""

from __future__ import annotations

from graphzip.kernels import bit_length, inline, popcount
from graphzip.kernels.hints import pick

#: The kinds of an arc's step. What the step's value then is:
#: HIT, 0: the number is the predicted one.
#: COMMON: the number's place among the segment's common numbers.
#: REPEAT: how many arcs lie between this one and an earlier one of the row with the same number.
#: ABOVE, BELOW: the number less the segment's base, or the base less 1 less the number.
#: WIDE: the high 12 bits of the number, folded as a double's are. Two steps with the rest follow.
HIT, COMMON, REPEAT, ABOVE, BELOW, WIDE = range(6)
#: The widths of those two steps. The low one is 0 for a double that was once a 32-bit float.
MIDDLE_BITS, LOW_BITS = 23, 29

#: A group of rows never crosses a multiple of 2^BAND_BITS rows, so that a query finds it quickly.
BAND_BITS = 5

#: A prediction is a place among the common numbers, with a confidence in its low bits. Confidence 0
#: is for a target that has no entry, whose prediction is the most common number.
CONFIDENCE_BITS = 2
CONFIDENCES = 1 << CONFIDENCE_BITS

#: Contexts tell the first common numbers apart, and take the rest as one.
_PREDICTED_PLACES, _PREVIOUS_PLACES = 4, 5
_LOOP = _PREDICTED_PLACES * CONFIDENCES
_TARGET_CLASSES = _LOOP + 1
#: The classes of the step before. Those of COMMON come after these.
_AFTER_HIT, _AFTER_REPEAT, _AFTER_OTHER, _AFTER_COMMON = range(4)
_PREVIOUS_CLASSES = _AFTER_COMMON + _PREVIOUS_PLACES
#: The misses among the last 16 arcs, as a count of 0, 1, 2 to 3, 4 to 7, or more.
_RECENT_ARCS, _MISS_CLASSES = 16, 5
#: 1, 2 to 7, 8 to 31, or more arcs.
_LENGTH_CLASSES = 4

#: The contexts of the steps that are not an arc's first: how many rows a group spans, how many rows
#: are skipped before the next coded one, and the two later steps of a WIDE number.
SPAN, SKIP, MIDDLE, LOW, _FIRST_ARC_CONTEXT = range(5)
CONTEXTS = _FIRST_ARC_CONTEXT + (
    _TARGET_CLASSES * _PREVIOUS_CLASSES * _MISS_CLASSES * _LENGTH_CLASSES
)

#: A row's past is one integer: a bit for each recent miss, then the class of the last step.
_CLASS_BITS = 3
_CLASS_MASK = (1 << _CLASS_BITS) - 1
ROW_START = 0


@inline
def arc_context(prediction: int, is_loop: bool, past: int, remaining: int) -> int:
    """Return the context of an arc, when its row has `remaining` arcs from this one on."""
    place = min(prediction >> CONFIDENCE_BITS, _PREDICTED_PLACES - 1)
    target = pick(is_loop, _LOOP, place * CONFIDENCES + (prediction & (CONFIDENCES - 1)))
    misses = min(bit_length(popcount(past >> _CLASS_BITS)), _MISS_CLASSES - 1)
    length = min(bit_length(remaining) >> 1, _LENGTH_CLASSES - 1)
    context = (target * _PREVIOUS_CLASSES + (past & _CLASS_MASK)) * _MISS_CLASSES + misses
    return _FIRST_ARC_CONTEXT + context * _LENGTH_CLASSES + length


@inline
def next_past(past: int, kind: int, value: int) -> int:
    """Return a row's past after one more step."""
    common = _AFTER_COMMON + min(value, _PREVIOUS_PLACES - 1)
    other = pick(kind == HIT, _AFTER_HIT, pick(kind == REPEAT, _AFTER_REPEAT, _AFTER_OTHER))
    misses = (2 * (past >> _CLASS_BITS) + (kind != HIT)) & ((1 << _RECENT_ARCS) - 1)
    return misses << _CLASS_BITS | pick(kind == COMMON, common, other)
