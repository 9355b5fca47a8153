"""The statistical model: the context under which each step is coded.

A context is a number made of a few features that the decoder already knows, and it selects a table
of frequencies. One feature is always the class of the step before: a summary of its kind and size.

All numbers here are part of the file format. The features come from the fields of a BV list (the
previous reference, the previous gap, what is left, which side of the node). Their thresholds are
design choices, not derived values. A needless threshold adds few bits, because contexts with
similar statistics share a table.
"""

from __future__ import annotations

from graphzip.codecs.ans.steps import (
    COPY,
    DROP,
    EDIT,
    GAP,
    KEEP,
    MIRROR_COPY,
    MIRROR_EDIT,
    PLAIN,
    RUN,
    SHIFT,
    SHIFT_COPY,
)
from graphzip.kernels import bit_length, inline
from graphzip.kernels.hints import pick

# The next step cannot be decoded until its context is known. So each small table is packed into
# one integer, four bits to an item, and a look-up is a shift that reads no memory.


def _pack(table: dict[int, int], base: int = 0) -> int:
    """Pack a table whose keys are from 0 to 15. An item is stored minus `base`, in four bits."""
    return sum((item - base) << (4 * key) for key, item in table.items())


@inline
def _look_up(packed: int, key: int) -> int:
    return (packed >> (4 * key)) & 15


#: The context of a chunk's first head, and the previous class for a list's first step.
START = 0

# Classes of heads. Each kind has a range of classes, and the scale of the value picks one of them.
_HEAD_CLASSES = 16
_CLASSES_OF_HEAD = {
    PLAIN: (1, 2, 3, 4, 5),
    EDIT: (6, 7, 8),
    MIRROR_EDIT: (9, 10),
    MIRROR_COPY: (11,),
    COPY: (12, 13, 14),
    SHIFT_COPY: (15,),
}
_FIRST_HEAD_CLASS = _pack({kind: each[0] for kind, each in _CLASSES_OF_HEAD.items()})
_MAX_HEAD_SCALE = _pack({kind: len(each) - 1 for kind, each in _CLASSES_OF_HEAD.items()})

# Classes of steps that cover several successors or entries: for a value of 1, and for a larger one.
_STEP_CLASSES = 23
_CLASSES_OF_SPAN = {RUN: (1, 2), KEEP: (3, 4), SHIFT: (5, 5), DROP: (6, 7)}
_SPAN_CLASS = _pack(
    {
        2 * kind + larger: each[larger]
        for kind, each in _CLASSES_OF_SPAN.items()
        for larger in (0, 1)
    }
)

# Classes of steps that insert one successor, by the scale of the value, from 0 to 12. A GAP has
# finer classes than the other three kinds, since the size of one gap predicts that of the next.
_FIRST_INSERT_CLASS = 8
_OTHER_CLASS_BY_SCALE = (8, 8, 8, 9, 9, 9, 9, 10, 10, 10, 10, 10, 10)
_GAP_CLASS_BY_SCALE = (11, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22)
_OTHER_CLASS = _pack(dict(enumerate(_OTHER_CLASS_BY_SCALE)), base=_FIRST_INSERT_CLASS)
_GAP_CLASS = _pack(dict(enumerate(_GAP_CLASS_BY_SCALE)), base=_FIRST_INSERT_CLASS)

# The features of a step in a plain list, and how many values each has.
_DISTANCES = 6  # how far `last` is below the node: successors often lie near their node
_MISSING_SIZES = 8  # how many successors are missing: more of them means smaller gaps
_DISTANCE_BY_BIT_LENGTH = (0, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4, 5)
_DISTANCE = _pack(dict(enumerate(_DISTANCE_BY_BIT_LENGTH)))
_MAX_DISTANCE_BITS = len(_DISTANCE_BY_BIT_LENGTH) - 1

# The features of a step in a script, and how many values each has.
_SPACES = 4  # how many nodes lie between `last` and `entry`: this limits what can be inserted
_PLACES = 5  # where `last` and `entry` are, compared with the node
_TRENDS = 3  # whether the script has dropped more than it inserted, as many, or fewer
_LEFT_SIZES = 6  # how many entries are left: this limits what can be kept or dropped
#: An entry within this distance of the node counts as near it.
_NEAR = 8

# The contexts of heads come first, then those of plain lists, then those of scripts.
HEAD_CONTEXTS = _HEAD_CLASSES * _HEAD_CLASSES
PLAIN_CONTEXTS_PER_CLASS = _DISTANCES * _MISSING_SIZES
_SCRIPT_CONTEXTS_PER_CLASS = _SPACES * _PLACES * _TRENDS * _LEFT_SIZES
FIRST_PLAIN_CONTEXT = HEAD_CONTEXTS
FIRST_SCRIPT_CONTEXT = FIRST_PLAIN_CONTEXT + _STEP_CLASSES * PLAIN_CONTEXTS_PER_CLASS
CONTEXTS = FIRST_SCRIPT_CONTEXT + _STEP_CLASSES * _SCRIPT_CONTEXTS_PER_CLASS


@inline
def next_head_context(context: int, kind: int, scale: int) -> int:
    """Return the context of the next head: the classes of this head and of the one before."""
    head_class = _look_up(_FIRST_HEAD_CLASS, kind) + min(scale, _look_up(_MAX_HEAD_SCALE, kind))
    return (context * _HEAD_CLASSES + head_class) & (HEAD_CONTEXTS - 1)


@inline
def insert_class(kind: int, scale: int) -> int:
    """Return the class of a GAP, AHEAD, BEHIND or BELOW."""
    return _FIRST_INSERT_CLASS + _look_up(pick(kind == GAP, _GAP_CLASS, _OTHER_CLASS), scale)


@inline
def span_class(kind: int, value: int) -> int:
    """Return the class of a RUN, KEEP, SHIFT or DROP."""
    return _look_up(_SPAN_CLASS, 2 * kind + (value > 1))


@inline
def plain_context(previous_class: int, missing: int, last: int, node: int) -> int:
    """Return the context of a step in a plain list that still lacks `missing` successors."""
    distance = _look_up(_DISTANCE, min(bit_length(max(node - last, 0)), _MAX_DISTANCE_BITS))
    missing_size = min(bit_length(missing - 1), _MISSING_SIZES - 1)
    features = distance * _MISSING_SIZES + missing_size
    return FIRST_PLAIN_CONTEXT + previous_class * PLAIN_CONTEXTS_PER_CLASS + features


@inline
def script_context(
    previous_class: int, left: int, growth: int, last: int, entry: int, node: int
) -> int:
    """Return the context of a step in a script.

    The reference has `left` entries left, and `entry` is the first of them. `growth` is the number
    of successors added so far minus the number of entries consumed.
    """
    # The number of hexadecimal digits in the count of nodes between the two.
    space = min((bit_length(max(entry - last - 1, 0)) + 3) >> 2, _SPACES - 1)
    place = (last < node) + (entry < node + _NEAR) + (entry < node) + (entry < node - _NEAR)
    trend = (growth > 0) + (growth >= 0)
    features = (
        space * (_PLACES * _TRENDS * _LEFT_SIZES)
        + place * (_TRENDS * _LEFT_SIZES)
        + trend * _LEFT_SIZES
        + min(bit_length(left), _LEFT_SIZES - 1)
    )
    return FIRST_SCRIPT_CONTEXT + previous_class * _SCRIPT_CONTEXTS_PER_CLASS + features
