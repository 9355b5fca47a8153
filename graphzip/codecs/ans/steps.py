"""The steps that describe a list. A step has a kind and a value; see docs/codecs/ans.md.

A list starts with a step called its head. A plain list then gives each successor. Any other list
is made from a reference, which is an earlier list of the same chunk: it is either a copy of the
reference, or a script of steps that keep, drop and insert. The offset of a reference says how many
lists before this one it lies.

In the comments below, `last` is the last successor added or entry dropped (-1 at first), and
`entry` is the next entry of the reference. The numbers of the kinds are part of the file format.
Only the four predicates in this module depend on their order.
"""

from __future__ import annotations

from graphzip.kernels import Ints, inline, kernel, unchecked

# Kinds of head. The value of PLAIN is the degree. That of the others is the offset minus 1.
PLAIN = 0  # no reference
EDIT = 1  # a script on the reference
MIRROR_EDIT = 2  # a script on the mirrored reference
MIRROR_COPY = 3  # a copy of the mirrored reference
COPY = 4  # a copy of the reference
SHIFT_COPY = 5  # a copy of the reference, with the offset added to each entry
HEAD_KINDS = 6

# Kinds of step that insert one successor.
GAP = 0  # last + 2 + value
AHEAD = 1  # node + value
BEHIND = 2  # node - 1 - value
BELOW = 3  # entry - 1 - value
# The kind of step that adds `value` consecutive successors, from last + 1 on.
RUN = 4
# Kinds of step that consume `value` entries of the reference.
KEEP = 5  # add them
SHIFT = 6  # add each of them plus the offset
DROP = 7  # skip them

#: As the value of KEEP, SHIFT or DROP: consume all entries that are left, and end the list.
TO_END = 0
#: The value of `entry` when no entry is left. It is greater than any node.
NO_ENTRY = 1 << 60


@inline
def has_script(head: int) -> bool:
    """Tell whether a kind of head is EDIT or MIRROR_EDIT."""
    return EDIT <= head <= MIRROR_EDIT


@inline
def is_mirrored(head: int) -> bool:
    """Tell whether a kind of head is MIRROR_EDIT or MIRROR_COPY."""
    return MIRROR_EDIT <= head <= MIRROR_COPY


@inline
def inserts_one(kind: int) -> bool:
    """Tell whether a kind of step is GAP, AHEAD, BEHIND or BELOW."""
    return kind <= BELOW


@inline
def consumes_entries(kind: int) -> bool:
    """Tell whether a kind of step is KEEP, SHIFT or DROP."""
    return kind >= KEEP


@unchecked
@kernel
def mirror(out: Ints, reference: Ints, reference_node: int, node: int) -> None:
    """Copy `reference` to `out`, replacing the entry `node` by `reference_node`.

    In a symmetric graph, if `reference_node` links to `node`, then `node` links back. To keep the
    list sorted, `reference_node` goes to its place and the entries between the two move up by one.
    """
    before = reference_node
    for i in range(len(reference)):
        entry = reference[i]
        out[i] = max(before, reference_node) if reference_node <= entry <= node else entry
        before = entry
