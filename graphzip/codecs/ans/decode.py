"""Decode the lists of a chunk.

These kernels run without index checks, so they compare every count that they read with the space
that is left. Throughout, `state` is the state of the tANS decoder, `at` is the next bit to read,
and `to` is the next item of `out` to write.
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits.tans.read import read_step
from graphzip.bits.tans.read_tables import Decoder
from graphzip.codecs.ans.contexts import (
    START,
    insert_class,
    next_head_context,
    plain_context,
    script_context,
    span_class,
)
from graphzip.codecs.ans.steps import (
    AHEAD,
    BELOW,
    DROP,
    GAP,
    HEAD_KINDS,
    NO_ENTRY,
    PLAIN,
    RUN,
    SHIFT,
    SHIFT_COPY,
    TO_END,
    consumes_entries,
    has_script,
    inserts_one,
    is_mirrored,
    mirror,
)
from graphzip.errors import DamagedError
from graphzip.kernels import Ints, inline, unchecked
from graphzip.kernels.hints import BLOCK, copy_shifted, count_up, pick


class Cursor(NamedTuple):
    """How far the decoding of a chunk has come."""

    lists_done: int
    state: int
    at: int
    #: The context of the next head.
    head_context: int
    #: The offset of the last list's reference, or 0 if it has none.
    offset: int


@inline
def _inserted_successor(kind: int, value: int, last: int, entry: int, node: int) -> int:
    """Return the successor that a GAP, AHEAD, BEHIND or BELOW adds."""
    counted_up = pick(kind == GAP, last + 2, node) + value
    counted_down = pick(kind == BELOW, entry, node) - 1 - value
    return pick((kind == GAP) | (kind == AHEAD), counted_up, counted_down)


@unchecked
@inline
def _read_plain(
    decoder: Decoder, state: int, at: int, node: int, out: Ints, to: int, stop: int
) -> tuple[int, int]:
    """Read a plain list into `out[to:stop]`. Return the new `state` and `at`."""
    previous_class, last = START, -1
    while to < stop:
        context = plain_context(previous_class, stop - to, last, node)
        kind, value, scale, state, at = read_step(decoder, context, state, at)
        if inserts_one(kind):
            out[to] = last = _inserted_successor(kind, value, last, NO_ENTRY, node)
            previous_class, to = insert_class(kind, scale), to + 1
        elif kind == RUN and 0 < value <= stop - to:
            count_up(out, to, last + 1, value)
            previous_class, to, last = span_class(kind, value), to + value, last + value
        else:
            raise DamagedError("a step does not fit its list")
    return state, at


@unchecked
@inline
def _read_script(
    decoder: Decoder,
    state: int,
    at: int,
    node: int,
    offset: int,
    reference: tuple[int, int],
    out: Ints,
    to: int,
    limit: int,
) -> tuple[int, int, int]:
    """Read a script, and write its list within `out[to:limit]`. Return the new `to`, `state`, `at`.

    `reference` gives the start and the stop of the reference in `out`.
    """
    source, stop = reference
    previous_class, last = START, -1
    first_to, first_source = to, source
    while True:
        left, growth = stop - source, (to - source) - (first_to - first_source)
        entry = pick(left > 0, out[source], NO_ENTRY)
        context = script_context(previous_class, left, growth, last, entry, node)
        kind, value, scale, state, at = read_step(decoder, context, state, at)
        if inserts_one(kind) and to < limit:
            out[to] = last = _inserted_successor(kind, value, last, entry, node)
            previous_class, to = insert_class(kind, scale), to + 1
            continue
        if consumes_entries(kind):
            consumed = pick(value == TO_END, left, value)
            added = pick(kind == DROP, 0, consumed)
            if consumed > left or added > limit - to:
                raise DamagedError("a step does not fit its reference")
            shift = pick(kind == SHIFT, offset, 0)
            copy_shifted(out, to, source, added, shift)
            to, source = to + added, source + consumed
            if value == TO_END:
                return to, state, at
            last = out[source - 1] + shift
        elif kind == RUN and 0 < value <= limit - to:
            count_up(out, to, last + 1, value)
            to, last = to + value, last + value
        else:
            raise DamagedError("a step does not fit its list")
        previous_class = span_class(kind, value)


@unchecked
@inline
def _mirror_into_spare(
    reference: tuple[int, int], node: int, offset: int, out: Ints, limit: int
) -> tuple[int, int]:
    """Write the mirrored reference after `limit`, and return its start and stop in `out`."""
    source, stop = reference
    spare, count = limit + BLOCK, stop - source
    if spare + count + BLOCK > len(out):
        raise DamagedError("a list is longer than its segment allows")
    mirror(out[spare:], out[source:stop], node - offset, node)
    return spare, spare + count


@unchecked
@inline
def _copy_reference(reference: tuple[int, int], shift: int, out: Ints, to: int, limit: int) -> int:
    """Copy the whole reference, adding `shift` to each entry. Return the new `to`."""
    source, stop = reference
    if stop - source > limit - to:
        raise DamagedError("a list is longer than its chunk")
    copy_shifted(out, to, source, stop - source, shift)
    return to + stop - source


@unchecked
def read_lists(
    decoder: Decoder, cursor: Cursor, first_node: int, bounds: Ints, out: Ints, limit: int
) -> Cursor:
    """Decode lists from `cursor` on, until `bounds` is full.

    List 0 is that of `first_node`, which starts a chunk or is an entry point.
    List i is `out[bounds[i]:bounds[i + 1]]`, and no list goes past `limit`. After `limit`, `out`
    must have BLOCK spare items, then space for a mirrored reference, then BLOCK more.
    """
    lists_done, state, at, head_context, offset = cursor
    to = bounds[lists_done]
    for row in range(lists_done, len(bounds) - 1):
        node = first_node + row
        head, value, scale, state, at = read_step(decoder, head_context, state, at)
        if head == PLAIN:
            if value > limit - to:
                raise DamagedError("a list is longer than its chunk")
            state, at = _read_plain(decoder, state, at, node, out, to, to + value)
            to, offset = to + value, 0
        else:
            offset = value + 1
            if offset > row or head >= HEAD_KINDS:
                raise DamagedError("a reference is outside its chunk")
            reference = bounds[row - offset], bounds[row - offset + 1]
            if is_mirrored(head):
                reference = _mirror_into_spare(reference, node, offset, out, limit)
            if has_script(head):
                to, state, at = _read_script(
                    decoder, state, at, node, offset, reference, out, to, limit
                )
            else:
                to = _copy_reference(reference, pick(head == SHIFT_COPY, offset, 0), out, to, limit)
        bounds[row + 1] = to
        head_context = next_head_context(head_context, head, scale)
    return Cursor(len(bounds) - 1, state, at, head_context, offset)
