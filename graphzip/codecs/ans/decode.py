"""Decode the lists of a chunk.

These kernels run without index checks, so each compares every count with the room that it has.
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits.tans.read import Decoder, read_step
from graphzip.codecs.ans.model import (
    BELOW,
    BEYOND,
    DROP,
    GAP,
    MIRROR_COPY,
    MIRROR_EDIT,
    PLAIN,
    RUN,
    SHIFT,
    SHIFT_COPY,
    START,
    edit_context,
    head_history,
    insert_class,
    mirror,
    plain_context,
    span_class,
)
from graphzip.errors import DamagedError
from graphzip.kernels import Ints, inline, unchecked
from graphzip.kernels.hints import BLOCK, copy_shifted, count_up, pick


class Cursor(NamedTuple):
    """How far the decoding of a chunk has come."""

    #: The number of lists decoded.
    done: int
    state: int
    at: int
    history: int


@inline
def _inserted(kind: int, value: int, last: int, entry: int, node: int) -> int:
    base = pick(kind == GAP, last + 2, pick(kind == BELOW, entry, node))
    return base + (value ^ -(kind >> 1))


@unchecked
@inline
def _read_plain(
    decoder: Decoder, state: int, at: int, node: int, out: Ints, to: int, stop: int
) -> tuple[int, int]:
    """Fill `out` from `to` up to `stop`; return the next state and bit."""
    previous, last = START, -1
    while to < stop:
        context = plain_context(previous, stop - to, last, node)
        kind, value, scale, state, at = read_step(decoder, context, state, at)
        if kind < RUN:
            out[to] = last = _inserted(kind, value, last, BEYOND, node)
            previous, to = insert_class(kind, scale), to + 1
        elif kind == RUN and 0 < value <= stop - to:
            count_up(out, to, last + 1, value)
            previous, to, last = span_class(kind, value), to + value, last + value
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
    reference: int,
    out: Ints,
    to: int,
    room: int,
    source: int,
    stop: int,
) -> tuple[int, int, int]:
    """Edit `out[source:stop]` into `out[to:room]`; return the list's end, the state and the bit."""
    previous, last, lead = START, -1, to - source
    while True:
        left = stop - source
        entry = pick(left > 0, out[source], BEYOND)
        context = edit_context(previous, left, to - source - lead, last, entry, node)
        kind, value, scale, state, at = read_step(decoder, context, state, at)
        if kind < RUN and to < room:
            out[to] = last = _inserted(kind, value, last, entry, node)
            previous, to = insert_class(kind, scale), to + 1
            continue
        if kind > RUN:
            count = pick(value > 0, value, left)
            made = pick(kind == DROP, 0, count)
            if count > left or made > room - to:
                raise DamagedError("a step does not fit its model")
            shift = pick(kind == SHIFT, reference, 0)
            copy_shifted(out, to, source, made, shift)
            to, source = to + made, source + count
            if not value:
                return to, state, at
            last = out[source - 1] + shift
        elif kind == RUN and 0 < value <= room - to:
            count_up(out, to, last + 1, value)
            to, last = to + value, last + value
        else:
            raise DamagedError("a step does not fit its list")
        previous = span_class(kind, value)


@unchecked
def read_lists(
    decoder: Decoder, cursor: Cursor, first: int, bounds: Ints, out: Ints, room: int
) -> Cursor:
    """Decode the chunk that starts with node `first`, until `bounds` is full.

    List i is `out[bounds[i]:bounds[i + 1]]`, and no list goes past `room`. What follows in `out` is
    BLOCK, space for a mirrored model, and BLOCK again.
    """
    done, state, at, history = cursor
    to, spare = bounds[done], room + BLOCK
    for row in range(done, len(bounds) - 1):
        kind, value, scale, state, at = read_step(decoder, history, state, at)
        if kind == PLAIN:
            if value > room - to:
                raise DamagedError("a list is longer than its chunk")
            state, at = _read_plain(decoder, state, at, first + row, out, to, to + value)
            to += value
        else:
            if value >= row or kind > SHIFT_COPY:
                raise DamagedError("a reference is outside its chunk")
            node, owner = first + row, row - value - 1
            source, stop = bounds[owner], bounds[owner + 1]
            count = stop - source
            if MIRROR_EDIT <= kind <= MIRROR_COPY:
                if spare + count + BLOCK > len(out):
                    raise DamagedError("a list is longer than its segment allows")
                mirror(out[spare:], out[source:stop], first + owner, node)
                source, stop = spare, spare + count
            if kind <= MIRROR_EDIT:
                to, state, at = _read_script(
                    decoder, state, at, node, value + 1, out, to, room, source, stop
                )
            elif count <= room - to:
                copy_shifted(out, to, source, count, pick(kind == SHIFT_COPY, value + 1, 0))
                to += count
            else:
                raise DamagedError("a list is longer than its chunk")
        bounds[row + 1] = to
        history = head_history(history, kind, scale)
    return Cursor(len(bounds) - 1, state, at, history)
