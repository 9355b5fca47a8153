"""The steps of a row and their contexts, as the encoder and the decoder both see them.

A row is coded only if one of its numbers is not the predicted one. It then has a step for each arc.
"""

from __future__ import annotations

from graphzip.bits.tans.symbols import KINDS
from graphzip.kernels import bit_length, inline, popcount
from graphzip.kernels.hints import pick

#: The kinds of an arc's step. HIT says that its number is the predicted one.
HIT = 0
#: Kinds from COMMON to LAST_COMMON give a place among the common numbers: the kind less COMMON,
#: plus the step's value, which only LAST_COMMON uses.
COMMON, LAST_COMMON = 1, 5
#: The value is how many arcs lie between this one and an earlier one of the row with that number.
REPEAT = 6
#: The value is 1 more than the number less the base, or than its zigzag code in a signed segment.
#: The value WIDE says instead that three steps with the number's 64 bits follow.
LITERAL, WIDE = 7, 0
#: The widths of the last two of those. The low one is 0 for a double that was once a 32-bit float.
MIDDLE_BITS, LOW_BITS = 23, 29

#: A group of rows never crosses a multiple of 2^BAND_BITS rows, so that a query finds it quickly.
BAND_BITS = 5

#: A prediction is a place among the common numbers, with a confidence in its low bits. Confidence 0
#: is for a target that has no entry, whose prediction is the most common number.
CONFIDENCE_BITS = 2
CONFIDENCES = 1 << CONFIDENCE_BITS

#: Contexts tell the first three predicted places apart, and take the rest as one.
_PREDICTED_PLACES = 4
_LOOP = _PREDICTED_PLACES * CONFIDENCES
_TARGET_CLASSES = _LOOP + 1
#: The misses among the 16 arcs before the last one: 0, 1, 2 to 3, 4 to 7, or more. The last one is
#: left out so that counting need not wait for its step.
_RECENT_ARCS, _MISS_CLASSES = 16, 5
#: The arcs from this one to the end of the row: 1, 2 to 7, 8 to 31, or more.
_LENGTH_CLASSES = 4

#: The contexts of the other steps: how many rows a group spans, how many rows are skipped before
#: the next coded one, and the three steps of a wide number.
SPAN, SKIP, HIGH, MIDDLE, LOW, _FIRST_ARC_CONTEXT = range(6)
CONTEXTS = _FIRST_ARC_CONTEXT + _TARGET_CLASSES * KINDS * _MISS_CLASSES * _LENGTH_CLASSES


@inline
def arc_context(prediction: int, is_loop: bool, remaining: int, misses: int, last_kind: int) -> int:
    """Return the context of an arc. At the start of a row, `misses` is 0 and `last_kind` HIT."""
    place = min(prediction >> CONFIDENCE_BITS, _PREDICTED_PLACES - 1)
    target = pick(is_loop, _LOOP, place * CONFIDENCES + (prediction & (CONFIDENCES - 1)))
    count = min(bit_length(popcount(misses)), _MISS_CLASSES - 1)
    length = min(bit_length(remaining) >> 1, _LENGTH_CLASSES - 1)
    known = (target * KINDS * _MISS_CLASSES + count) * _LENGTH_CLASSES + length
    return _FIRST_ARC_CONTEXT + known + last_kind * (_MISS_CLASSES * _LENGTH_CLASSES)


@inline
def with_miss(misses: int, kind: int) -> int:
    """Return the bits for a row's recent misses, with that of one more step."""
    return (2 * misses + (kind != HIT)) & ((1 << _RECENT_ARCS) - 1)
