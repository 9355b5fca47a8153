"""Decode the numbers of one row, or of a whole segment, given the lists."""

from __future__ import annotations

from graphzip.bits.codes import unzigzag
from graphzip.bits.tans.read import read_step, start_reading
from graphzip.bits.tans.read_tables import Decoder
from graphzip.codecs.contract import MISS
from graphzip.codecs.queries import View, find_stored_list
from graphzip.errors import DamagedError
from graphzip.kernels import Bytes, Ints, copy_span, inline, kernel, unchecked
from graphzip.kernels.doubles import EXPONENT_BIAS, FRACTION_BITS, NOT_FINITE, SIGN_BIT
from graphzip.kernels.hints import pick, rarely
from graphzip.kernels.primitives import prefetch
from graphzip.values.indexed import model
from graphzip.values.indexed.model import BAND_BITS, CONFIDENCE_BITS, LOW_BITS, MIDDLE_BITS
from graphzip.values.indexed.tables import (
    BASE,
    FIRST,
    GROUP_COUNT,
    NO_GROUP,
    SIGNED,
    Tables,
    find_group,
    first_row,
    predict,
    stored_offset,
    tables_of,
)

#: Where the last query stopped, so that the next can go on from there: the node that waits after a
#: MISS plus 1, and its degree; the group's first node plus 1, and its last row; the coded rows that
#: were read last and that come next; and the state and the next bit of the stream.
_WAITING, _COUNT, _GROUP, _LAST, _DONE, _ROW, _STATE, _AT = PLACE = range(8)


@kernel
def _read_wide(decoder: Decoder, state: int, at: int) -> tuple[int, int, int]:
    rarely()
    _, high, _, state, at = read_step(decoder, model.HIGH, state, at)
    _, middle, _, state, at = read_step(decoder, model.MIDDLE, state, at)
    _, low, _, state, at = read_step(decoder, model.LOW, state, at)
    exponent = (unzigzag(high >> 1) + EXPONENT_BIAS) & NOT_FINITE
    fraction = (middle & ((1 << MIDDLE_BITS) - 1)) << LOW_BITS | low & ((1 << LOW_BITS) - 1)
    return (SIGN_BIT if high & 1 else 0) | exponent << FRACTION_BITS | fraction, state, at


@unchecked
def _read_row(
    tables: Tables, node: int, targets: Ints, out: Ints, state: int, at: int
) -> tuple[int, int]:
    """Decode the steps of a coded row into `out`, of its length. Return the state and next bit."""
    misses, last_kind = 0, model.HIT
    for i in range(len(targets)):
        prediction, is_loop = predict(tables, targets[i]), targets[i] == node
        context = model.arc_context(prediction, is_loop, len(targets) - i, misses, last_kind)
        kind, value, _, state, at = read_step(tables.decoder, context, state, at)
        if kind <= model.LAST_COMMON:
            place = kind - model.COMMON + value
            place = pick(kind == model.HIT, prediction >> CONFIDENCE_BITS, place)
            if place >= len(tables.common):
                raise DamagedError("a step names a common number that does not exist")
            out[i] = tables.common[place]
        elif kind == model.REPEAT:
            if value >= i:
                raise DamagedError("a number repeats one before the start of its row")
            out[i] = out[i - 1 - value]
        elif value == model.WIDE:
            out[i], state, at = _read_wide(tables.decoder, state, at)
        else:
            out[i] = unzigzag(value - 1) if tables.state[SIGNED] else tables.state[BASE] + value - 1
        misses, last_kind = model.with_miss(misses, last_kind), kind
    return state, at


@inline
def _predict_row(tables: Tables, targets: Ints, out: Ints) -> None:
    for i in range(len(targets)):
        out[i] = tables.common[predict(tables, targets[i]) >> CONFIDENCE_BITS]


@inline
def _start_group(tables: Tables, first: int, at: int) -> tuple[int, int, int]:
    """Return the last row of a group, and the state and the next bit."""
    state, at = start_reading(tables.decoder.data, at)
    _, span, _, state, at = read_step(tables.decoder, model.SPAN, state, at)
    if (first + span) >> BAND_BITS != first >> BAND_BITS:
        raise DamagedError("a group of numbers leaves its band of rows")
    return first + span, state, at


@inline
def _next_row(tables: Tables, row: int, last: int, state: int, at: int) -> tuple[int, int, int]:
    """Return the coded row after one, or else a row beyond the group; the state; the next bit."""
    if row >= last:
        return row + (1 << BAND_BITS), state, at
    _, skip, _, state, at = read_step(tables.decoder, model.SKIP, state, at)
    return row + 1 + skip, state, at


@inline
def _read_next_row(tables: Tables, place: Ints, targets: Ints, out: Ints) -> None:
    row, node = place[_ROW], tables.state[FIRST] + place[_ROW]
    state, at = _read_row(tables, node, targets, out[: len(targets)], place[_STATE], place[_AT])
    place[_ROW], place[_STATE], place[_AT] = _next_row(tables, row, place[_LAST], state, at)
    place[_DONE] = row


@inline
def read_values(
    view: View, data: Bytes, state: Ints, place: Ints, out: Ints, node: int
) -> tuple[int, int]:
    """Do as `find_list`, and put the codes of the list's numbers at the start of `out`.

    Steps are read with the targets of their row, so this also reads the earlier lists of the group.
    The node's own list waits at the end of `view.work`, which must have that much spare room.
    """
    tables, row = tables_of(data, state), node - state[FIRST]
    first, at = find_group(data, state, row)
    prefetch(tables.decoder.data, at >> 3)
    if place[_WAITING] != node + 1:
        start, count = find_stored_list(view, node)
        if count <= 0:
            return start, count
        copy_span(view.work[len(view.work) - count :], view.work[start : start + count])
        place[_WAITING], place[_COUNT] = node + 1, count
    start, group_id = len(view.work) - place[_COUNT], state[FIRST] + first + 1
    if first != NO_GROUP and (place[_GROUP] != group_id or place[_DONE] >= row):
        place[_LAST], place[_STATE], place[_AT] = _start_group(tables, first, at)
        place[_GROUP], place[_DONE], place[_ROW] = group_id, -1, first
    while first != NO_GROUP and place[_ROW] < row <= place[_LAST]:
        earlier, count = find_stored_list(view, state[FIRST] + place[_ROW])
        if count == MISS:
            return 0, MISS
        _read_next_row(tables, place, view.work[earlier : earlier + count], out)
    if first != NO_GROUP and place[_ROW] == row:
        _read_next_row(tables, place, view.work[start:], out)
    else:
        _predict_row(tables, view.work[start:], out)
    place[_WAITING] = 0
    return start, place[_COUNT]


@kernel
def read_all(data: Bytes, state: Ints, indptr: Ints, indices: Ints, out: Ints) -> None:
    """Put the code of each arc's number in `out`."""
    tables, done = tables_of(data, state), 0
    for group in range(state[GROUP_COUNT]):
        row = first_row(data, state, group)
        last, tans_state, at = _start_group(tables, row, stored_offset(data, state, group))
        if row < done:
            raise DamagedError("the rows of its numbers are out of order")
        while row <= last:
            start, stop = indptr[row], indptr[row + 1]
            _predict_row(tables, indices[indptr[done] : start], out[indptr[done] :])
            node, done = state[FIRST] + row, row + 1
            ends = _read_row(tables, node, indices[start:stop], out[start:stop], tans_state, at)
            row, tans_state, at = _next_row(tables, row, last, *ends)
    _predict_row(tables, indices[indptr[done] :], out[indptr[done] :])
