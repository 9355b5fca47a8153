"""The steps that describe a list, and the context of each. Encoder and decoder share them.

A list starts with a head. A plain list then gives each successor; any other is an edit script,
which walks through a model (an earlier list of the chunk) and keeps, drops and inserts.
"""

from __future__ import annotations

from graphzip.bits.kernel import Ints, inline, kernel, unchecked
from graphzip.bits.primitives import bit_length

# Kinds of head. The value of PLAIN is the degree, and of the others the reference less 1.
PLAIN, COPY, EDIT, MIRROR_COPY, MIRROR_EDIT = range(5)

# Kinds of step. Those before RUN insert one successor. The last three end the list if their value
# is 0, after acting on all that is left of the model.
GAP, AHEAD, BEHIND, BELOW, RUN, KEEP, SHIFT, DROP = range(8)

#: The next entry of a model that has none left.
BEYOND = 1 << 60

#: What `step_class` and `head_class` are before the first step of a list and list of a chunk.
START = 0

STEP_CLASSES, HEAD_CLASSES = 20, 16
PLAIN_CONTEXTS = HEAD_CLASSES * HEAD_CLASSES
EDIT_CONTEXTS = PLAIN_CONTEXTS + STEP_CLASSES * 16
CONTEXTS = EDIT_CONTEXTS + STEP_CLASSES * 48


@inline
def head_history(history: int, kind: int, value: int) -> int:
    """Return the context of the next head: the classes of this head and the one before."""
    if kind == PLAIN:
        found = 1 + min(bit_length(value), 4)
    elif kind <= EDIT:
        found = 3 + 3 * kind + min(value, 2)
    else:
        found = 6 + 2 * kind + min(value, 1)
    return (history * HEAD_CLASSES + found) & (PLAIN_CONTEXTS - 1)


@inline
def insert_class(kind: int, value: int) -> int:
    """Return what the next step knows of one that inserts a successor."""
    scale = bit_length(value)
    if kind == GAP:
        return 8 + min(scale, 3 + (scale >> 1) - 1, 8) if scale > 4 else 8 + scale
    return 17 + (scale > 2) + (scale > 7)


@inline
def span_class(kind: int, value: int) -> int:
    """Return what the next step knows of a RUN, KEEP, SHIFT or DROP."""
    return min(2 * (kind - RUN) + 1 + (value > 1), 7) if kind != SHIFT else 5


@inline
def plain_context(previous: int, left: int, last: int, node: int) -> int:
    """Return the context of a step in a plain list that lacks `left` successors."""
    return PLAIN_CONTEXTS + previous * 16 + 2 * min(bit_length(left - 1), 7) + (last < node)


@inline
def edit_context(previous: int, left: int, last: int, entry: int, node: int) -> int:
    """Return the context of a step in a script. `entry` is the first of `left` in the model."""
    room = min((bit_length(max(entry - last - 1, 0)) + 3) >> 2, 3)
    place = (last < node) + (entry < node)
    return EDIT_CONTEXTS + previous * 48 + 12 * min(bit_length(left), 3) + 3 * room + place


@unchecked
@kernel
def mirror(out: Ints, model: Ints, owner: int, node: int) -> None:
    """Copy the list of `owner`, with its arc to `node` turned into one from `node` to `owner`."""
    before = owner
    for i in range(len(model)):
        entry = model[i]
        out[i] = max(before, owner) if owner <= entry <= node else entry
        before = entry
