"""The steps that describe a list, and the context of each. Encoder and decoder share them.

A list starts with a head. A plain list then gives each successor; any other is an edit script,
which walks through a model (an earlier list of the chunk) and keeps, drops and inserts.
"""

from __future__ import annotations

from graphzip.kernels import Ints, bit_length, inline, kernel, unchecked
from graphzip.kernels.hints import pick

# Kinds of head. The value of PLAIN is the degree, and of the others the reference less 1.
PLAIN, EDIT, MIRROR_EDIT, MIRROR_COPY, COPY, SHIFT_COPY = range(6)

# Kinds of step. Those before RUN insert one successor. The last three end the list if their value
# is 0, after acting on all that is left of the model.
GAP, AHEAD, BEHIND, BELOW, RUN, KEEP, SHIFT, DROP = range(8)

#: The next entry of a model that has none left.
BEYOND = 1 << 60

#: The class of the previous step, or the history of heads, where there is none yet.
START = 0

# The contexts of heads come first, then those of plain lists, then those of scripts.
_HEAD_CLASSES, _STEP_CLASSES = 16, 23
PLAIN_CONTEXTS = _HEAD_CLASSES * _HEAD_CLASSES
PLAIN_CASES, _EDIT_CASES = 6 * 8, 4 * 5 * 3 * 6
EDIT_CONTEXTS = PLAIN_CONTEXTS + _STEP_CLASSES * PLAIN_CASES
CONTEXTS = EDIT_CONTEXTS + _STEP_CLASSES * _EDIT_CASES


@inline
def _digit(digits: int, index: int) -> int:
    """Look up a table of hexadecimal digits, which starts at the right."""
    return digits >> 4 * index & 15


@inline
def head_history(history: int, kind: int, scale: int) -> int:
    """Return the context of the next head: the classes of this head and the one before."""
    found = _digit(0xFCB961, kind) + min(scale, _digit(0x020124, kind))
    return (history * _HEAD_CLASSES + found) & (PLAIN_CONTEXTS - 1)


@inline
def insert_class(kind: int, scale: int) -> int:
    """Return what the next step knows of one that inserts a successor."""
    return 8 + _digit(pick(kind == GAP, 0xEDCBA98765433, 0x2222221111000), scale)


@inline
def span_class(kind: int, value: int) -> int:
    """Return what the next step knows of a RUN, KEEP, SHIFT or DROP."""
    return _digit(0x76554321, 2 * (kind - RUN) + (value > 1))


@inline
def plain_context(previous: int, left: int, last: int, node: int) -> int:
    """Return the context of a step in a plain list that lacks `left` successors."""
    distance = _digit(0x555444333222110, min(bit_length(max(node - last, 0)), 14))
    return PLAIN_CONTEXTS + previous * PLAIN_CASES + 8 * distance + min(bit_length(left - 1), 7)


@inline
def edit_context(previous: int, left: int, growth: int, last: int, entry: int, node: int) -> int:
    """Return the context of a step in a script.

    `entry` is the first of `left` in the model, and `growth` is the inserts less the drops so far.
    """
    room = min((bit_length(max(entry - last - 1, 0)) + 3) >> 2, 3)
    place = (last < node) + (entry < node + 8) + (entry < node) + (entry < node - 8)
    trend = (growth > 0) + (growth >= 0)
    case = 90 * room + 18 * place + 6 * trend + min(bit_length(left), 5)
    return EDIT_CONTEXTS + previous * _EDIT_CASES + case


@unchecked
@kernel
def mirror(out: Ints, model: Ints, owner: int, node: int) -> None:
    """Copy the list of `owner`, with its arc to `node` turned into one from `node` to `owner`."""
    before = owner
    for i in range(len(model)):
        entry = model[i]
        out[i] = max(before, owner) if owner <= entry <= node else entry
        before = entry
