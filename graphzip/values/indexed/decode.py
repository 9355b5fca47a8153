"""Decode the numbers of one row, or of a whole segment, given the lists."""

from __future__ import annotations

from graphzip.bits.codes import unzigzag
from graphzip.bits.tans.read import read_step, start_reading
from graphzip.bits.tans.read_tables import Decoder
from graphzip.codecs.contract import MISS
from graphzip.codecs.queries import View, find_stored_list
from graphzip.errors import DamagedError
from graphzip.kernels import Bytes, Ints, inline, kernel
from graphzip.kernels.doubles import EXPONENT_BIAS, FRACTION_BITS, NOT_FINITE, SIGN_BIT
from graphzip.kernels.hints import pick, rarely
from graphzip.values.indexed import model
from graphzip.values.indexed.model import BAND_BITS, CONFIDENCE_BITS, LOW_BITS, MIDDLE_BITS
from graphzip.values.indexed.tables import (
    BASE,
    FIRST,
    GROUP_COUNT,
    NO_GROUP,
    OFFSETS_AT,
    ROWS_AT,
    Tables,
    find_group,
    group_value,
    predict,
    tables_of,
)

#: Where a query stands in its group, kept so that it can go on after a MISS: the node that it is
#: for plus 1, the next coded row, and the state and the next bit of the stream.
_NODE, _ROW, _STATE, _AT = PLACE = range(4)


@kernel
def _read_wide(decoder: Decoder, high: int, state: int, at: int) -> tuple[int, int, int]:
    rarely()
    _, middle, _, state, at = read_step(decoder, model.MIDDLE, state, at)
    _, low, _, state, at = read_step(decoder, model.LOW, state, at)
    exponent = (unzigzag(high >> 1) + EXPONENT_BIAS) & NOT_FINITE
    fraction = (middle & ((1 << MIDDLE_BITS) - 1)) << LOW_BITS | low & ((1 << LOW_BITS) - 1)
    return (SIGN_BIT if high & 1 else 0) | exponent << FRACTION_BITS | fraction, state, at


@inline
def _read_row(
    tables: Tables, node: int, targets: Ints, out: Ints, state: int, at: int
) -> tuple[int, int]:
    """Decode the steps of a coded row; return the state and the next bit."""
    past = model.ROW_START
    for i in range(len(targets)):
        prediction = predict(tables, targets[i])
        context = model.arc_context(prediction, targets[i] == node, past, len(targets) - i)
        kind, value, _, state, at = read_step(tables.decoder, context, state, at)
        if kind <= model.COMMON:
            out[i] = tables.common[pick(kind == model.HIT, prediction >> CONFIDENCE_BITS, value)]
        elif kind == model.REPEAT:
            if value >= i:
                raise DamagedError("a number repeats one before the start of its row")
            out[i] = out[i - 1 - value]
        elif kind <= model.BELOW:
            out[i] = tables.state[BASE] + (value if kind == model.ABOVE else ~value)
        else:
            out[i], state, at = _read_wide(tables.decoder, value, state, at)
        past = model.next_past(past, kind, value)
    return state, at


@inline
def _predict_row(tables: Tables, targets: Ints, out: Ints) -> None:
    for i in range(len(targets)):
        out[i] = tables.common[predict(tables, targets[i]) >> CONFIDENCE_BITS]


@inline
def _start_group(tables: Tables, group: int) -> tuple[int, int, int, int]:
    """Return the first and the last row of a group, and the state and the next bit."""
    first = group_value(tables.data, tables.state, ROWS_AT, group)
    at = group_value(tables.data, tables.state, OFFSETS_AT, group)
    state, at = start_reading(tables.decoder.data, at)
    _, span, _, state, at = read_step(tables.decoder, model.SPAN, state, at)
    if (first + span) >> BAND_BITS != first >> BAND_BITS:
        raise DamagedError("a group of numbers leaves its band of rows")
    return first, first + span, state, at


@kernel
def read_values(
    view: View, data: Bytes, state: Ints, place: Ints, out: Ints, node: int
) -> tuple[int, int]:
    """Do as `find_list`, and put the codes of the list's numbers at the start of `out`."""
    tables, row = tables_of(data, state), node - state[FIRST]
    if place[_NODE] != node + 1:
        place[_NODE] = 0
        start, count = find_stored_list(view, node)
        if count <= 0:
            return start, count
        group = find_group(data, state, row)
        last = -1
        if group != NO_GROUP:
            place[_ROW], last, place[_STATE], place[_AT] = _start_group(tables, group)
        if row > last:
            _predict_row(tables, view.work[start : start + count], out)
            return start, count
        place[_NODE] = node + 1
    while True:
        current = state[FIRST] + min(place[_ROW], row)
        start, count = find_stored_list(view, current)
        if count == MISS:
            return start, count
        targets = view.work[start : start + count]
        if place[_ROW] > row:
            _predict_row(tables, targets, out)
        else:
            ends = _read_row(tables, current, targets, out, place[_STATE], place[_AT])
            if current < node:
                _, skip, _, place[_STATE], place[_AT] = read_step(tables.decoder, model.SKIP, *ends)
                place[_ROW] += 1 + skip
                continue
        place[_NODE] = 0
        return start, count


@kernel
def read_all(data: Bytes, state: Ints, indptr: Ints, indices: Ints, out: Ints) -> None:
    """Put the code of each arc's number in `out`."""
    tables, done = tables_of(data, state), 0
    for group in range(state[GROUP_COUNT]):
        row, last, tans_state, at = _start_group(tables, group)
        while True:
            if not done <= row <= last:
                raise DamagedError("the rows of its numbers are out of order")
            start, stop = indptr[row], indptr[row + 1]
            _predict_row(tables, indices[indptr[done] : start], out[indptr[done] :])
            node, done = state[FIRST] + row, row + 1
            ends = _read_row(tables, node, indices[start:stop], out[start:stop], tans_state, at)
            if row == last:
                break
            _, skip, _, tans_state, at = read_step(tables.decoder, model.SKIP, *ends)
            row += 1 + skip
    _predict_row(tables, indices[indptr[done] :], out[indptr[done] :])
