"""Decode the lists of a chunk.

These kernels run without index checks, so each compares every count with the room that it has.
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits.kernel import Ints, inline, unchecked
from graphzip.bits.tans.read import Decoder, read_step
from graphzip.codecs.ans.model import (
    AHEAD,
    BEHIND,
    BEYOND,
    COPY,
    DROP,
    GAP,
    MIRROR_COPY,
    MIRROR_EDIT,
    PLAIN,
    RUN,
    SHIFT,
    START,
    edit_context,
    head_history,
    insert_class,
    mirror,
    plain_context,
    span_class,
)
from graphzip.errors import DamagedError

#: Items that must follow the room for lists: copies go four at a time, and may overshoot.
SLACK = 4


class Cursor(NamedTuple):
    """How far the decoding of a chunk has come."""

    #: The number of lists decoded.
    done: int
    state: int
    at: int
    history: int


@unchecked
@inline
def _copy(out: Ints, to: int, source: int, count: int, shift: int) -> None:
    stop = to + count
    while True:
        a, b, c, d = out[source], out[source + 1], out[source + 2], out[source + 3]
        out[to], out[to + 1], out[to + 2], out[to + 3] = a + shift, b + shift, c + shift, d + shift
        to, source = to + 4, source + 4
        if to >= stop:
            break


@unchecked
@inline
def _count_up(out: Ints, to: int, last: int, count: int) -> None:
    stop = to + count
    while to < stop:
        out[to], out[to + 1], out[to + 2], out[to + 3] = last + 1, last + 2, last + 3, last + 4
        to, last = to + 4, last + 4


@inline
def _inserted(kind: int, value: int, last: int, entry: int, node: int) -> int:
    base = last + 2 if kind == GAP else node if kind <= BEHIND else entry
    return base + (value if kind <= AHEAD else ~value)


@unchecked
@inline
def _read_plain(
    decoder: Decoder, state: int, at: int, node: int, out: Ints, to: int, stop: int
) -> tuple[int, int]:
    """Fill `out` from `to` up to `stop`; return the next state and bit."""
    previous, last = START, -1
    while to < stop:
        context = plain_context(previous, stop - to, last, node)
        kind, value, state, at = read_step(decoder, context, state, at)
        if kind < RUN:
            out[to] = last = _inserted(kind, value, last, BEYOND, node)
            previous, to = insert_class(kind, value), to + 1
        elif kind == RUN and 0 < value <= stop - to:
            _count_up(out, to, last, value)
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
    previous, last = START, -1
    while True:
        left = stop - source
        entry = out[source] if left else BEYOND
        context = edit_context(previous, left, last, entry, node)
        kind, value, state, at = read_step(decoder, context, state, at)
        if kind < RUN and to < room:
            out[to] = last = _inserted(kind, value, last, entry, node)
            previous, to = insert_class(kind, value), to + 1
            continue
        if kind > RUN:
            count = value or left
            made = 0 if kind == DROP else count
            if count > left or made > room - to:
                raise DamagedError("a step does not fit its model")
            shift = reference if kind == SHIFT else 0
            _copy(out, to, source, made, shift)
            to, source = to + made, source + count
            if not value:
                return to, state, at
            last = out[source - 1] + shift
        elif kind == RUN and 0 < value <= room - to:
            _count_up(out, to, last, value)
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
    SLACK, space for a mirrored model, and SLACK again.
    """
    done, state, at, history = cursor
    to, spare = bounds[done], room + SLACK
    for row in range(done, len(bounds) - 1):
        kind, value, state, at = read_step(decoder, history, state, at)
        if kind == PLAIN:
            if value > room - to:
                raise DamagedError("a list is longer than its chunk")
            state, at = _read_plain(decoder, state, at, first + row, out, to, to + value)
            to += value
        else:
            if value >= row or kind > MIRROR_EDIT:
                raise DamagedError("a reference is outside its chunk")
            node, owner = first + row, row - value - 1
            source, stop = bounds[owner], bounds[owner + 1]
            count = stop - source
            if kind >= MIRROR_COPY:
                if spare + count + SLACK > len(out):
                    raise DamagedError("a list is longer than its segment allows")
                mirror(out[spare:], out[source:stop], first + owner, node)
                source, stop = spare, spare + count
            if kind not in (COPY, MIRROR_COPY):
                to, state, at = _read_script(
                    decoder, state, at, node, value + 1, out, to, room, source, stop
                )
            elif count <= room - to:
                _copy(out, to, source, count, 0)
                to += count
            else:
                raise DamagedError("a list is longer than its chunk")
        bounds[row + 1] = to
        history = head_history(history, kind, value)
    return Cursor(len(bounds) - 1, state, at, history)
