"""Decode the numbers of one row, or of a whole segment, given the lists."""

from __future__ import annotations

from graphzip.bits.codes import unzigzag
from graphzip.bits.tans.read import read_step, start_reading
from graphzip.bits.tans.read_tables import Decoder
from graphzip.bits.tans.symbols import STATE_BITS, STATES
from graphzip.codecs.contract import MISS
from graphzip.codecs.queries import View, find_stored_list
from graphzip.errors import DamagedError
from graphzip.kernels import Bytes, Ints, inline, kernel, unchecked
from graphzip.kernels.doubles import EXPONENT_BIAS, FRACTION_BITS, NOT_FINITE, SIGN_BIT
from graphzip.kernels.hints import pick, rarely
from graphzip.kernels.primitives import prefetch
from graphzip.values.indexed import model
from graphzip.values.indexed.model import BAND_BITS, CONFIDENCE_BITS, LOW_BITS, MIDDLE_BITS
from graphzip.values.indexed.tables import (
    BASE,
    FIRST,
    GROUP_COUNT,
    ROW_COUNT,
    SIGNED,
    SOUGHT,
    STREAM_AT,
    Tables,
    first_row,
    groups_before,
    predict,
    row_marks,
    stored_offset,
    tables_of,
)

_BAND_ROWS = 1 << BAND_BITS
#: Steps are read with the targets of their row, so finding a row takes the earlier lists of its
#: group. A reader does that once, and keeps a mark for each row that it passes. The mark of a coded
#: row has, from high to low: its first bit, its tANS state, and the rows left in its group.
_UNKNOWN, _PREDICTED = 0, -1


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
    # A loop of their own lets the predictions wait for memory together.
    for i in range(len(targets)):
        out[i] = predict(tables, targets[i])
    misses, last_kind = 0, model.HIT
    for i in range(len(targets)):
        prediction, is_loop = out[i], targets[i] == node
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
def _mark(rows_left: int, state: int, at: int) -> int:
    return (at << STATE_BITS | state) << BAND_BITS | rows_left


@kernel
def _start_group(data: Bytes, state: Ints, group: int, first: int) -> tuple[int, int]:
    """Return the last row of a group, and the mark of its `first`."""
    decoder, at = tables_of(data, state).decoder, stored_offset(data, state, group)
    if not (0 <= at < 8 * len(data) and 0 <= first < state[ROW_COUNT]):
        raise DamagedError("a group of numbers starts outside its segment")
    tans_state, at = start_reading(decoder.data, at)
    _, span, _, tans_state, at = read_step(decoder, model.SPAN, tans_state, at)
    if (first + span) >> BAND_BITS != first >> BAND_BITS or first + span >= state[ROW_COUNT]:
        raise DamagedError("a group of numbers leaves its band of rows")
    return first + span, _mark(span, tans_state, at)


@inline
def _read_marked_row(
    tables: Tables, row: int, mark: int, targets: Ints, out: Ints
) -> tuple[int, int]:
    """Decode a coded row into `out`. Return its group's next coded row and mark, or 0 and 0."""
    rows_left, state = mark & (_BAND_ROWS - 1), mark >> BAND_BITS & (STATES - 1)
    node, at = tables.state[FIRST] + row, mark >> (BAND_BITS + STATE_BITS)
    state, at = _read_row(tables, node, targets, out[: len(targets)], state, at)
    if not rows_left:
        return 0, 0
    _, skip, _, state, at = read_step(tables.decoder, model.SKIP, state, at)
    if skip >= rows_left:
        raise DamagedError("a row of numbers is outside its group")
    return row + 1 + skip, _mark(rows_left - 1 - skip, state, at)


@inline
def _mark_predicted(marks: Ints, start: int, stop: int) -> None:
    for row in range(start, stop):
        marks[row] = _PREDICTED


@kernel
def _mark_band(data: Bytes, state: Ints, start: int) -> None:
    """Mark the rows of the band from `start` on that begin a group, or are in none."""
    rarely()
    marks, done = row_marks(state), start
    for group in range(groups_before(data, state, start), state[GROUP_COUNT]):
        first = first_row(data, state, group)
        if first >= start + _BAND_ROWS:
            break
        last, mark = _start_group(data, state, group, first)
        if first < done:
            raise DamagedError("the rows of its numbers are out of order")
        _mark_predicted(marks, done, first)
        marks[first], done = mark, last + 1
    _mark_predicted(marks, done, min(start + _BAND_ROWS, len(marks)))


@kernel
def _read_row_and_mark_next(data: Bytes, state: Ints, row: int, targets: Ints, out: Ints) -> None:
    tables, marks = tables_of(data, state), row_marks(state)
    next_row, mark = _read_marked_row(tables, row, marks[row], targets, out)
    if mark and marks[next_row] == _UNKNOWN:
        _mark_predicted(marks, row + 1, next_row)
        marks[next_row] = mark


@kernel
def _find_mark(view: View, data: Bytes, state: Ints, scratch: Ints, wanted: int) -> int:
    """Read a row's group up to the row, and return its mark, or _UNKNOWN after a MISS."""
    rarely()
    marks, row = row_marks(state), wanted
    if marks[row & -_BAND_ROWS] == _UNKNOWN:
        _mark_band(data, state, row & -_BAND_ROWS)
    while marks[row] == _UNKNOWN:
        row -= 1
    while marks[wanted] == _UNKNOWN:
        if marks[row] > 0:
            start, count = find_stored_list(view, state[FIRST] + row)
            if count == MISS:
                return _UNKNOWN
            _read_row_and_mark_next(data, state, row, view.work[start : start + count], scratch)
        elif row == wanted:
            raise DamagedError("the groups of its numbers do not decode")
        row += 1
    return marks[wanted]


@inline
def read_values(view: View, data: Bytes, state: Ints, out: Ints, node: int) -> tuple[int, int]:
    """Do as `find_list`, and put the codes of the list's numbers at the start of `out`."""
    row = node - state[FIRST]
    mark = row_marks(state)[row] if state[GROUP_COUNT] else _PREDICTED
    if mark == _UNKNOWN:
        # An empty list needs no mark. Ask only once, or a codec that fetches the node's list would
        # drop the earlier one that it has just fetched.
        if state[SOUGHT] != row + 1:
            start, count = find_stored_list(view, node)
            if count <= 0:
                return start, count
        state[SOUGHT] = row + 1
        mark = _find_mark(view, data, state, out, row)
        if mark == _UNKNOWN:
            return 0, MISS
    prefetch(data, state[STREAM_AT] + (mark >> (BAND_BITS + STATE_BITS) >> 3))
    start, count = find_stored_list(view, node)
    if count > 0 and mark == _PREDICTED:
        _predict_row(tables_of(data, state), view.work[start : start + count], out)
    elif count > 0:
        _read_row_and_mark_next(data, state, row, view.work[start : start + count], out)
    return start, count


@kernel
def read_all(data: Bytes, state: Ints, indptr: Ints, indices: Ints, out: Ints) -> None:
    """Put the code of each arc's number in `out`."""
    tables, done = tables_of(data, state), 0
    for group in range(state[GROUP_COUNT]):
        row = first_row(data, state, group)
        _, mark = _start_group(data, state, group, row)
        if row < done:
            raise DamagedError("the rows of its numbers are out of order")
        while mark:
            start, stop = indptr[row], indptr[row + 1]
            _predict_row(tables, indices[indptr[done] : start], out[indptr[done] :])
            done = row + 1
            row, mark = _read_marked_row(tables, row, mark, indices[start:stop], out[start:stop])
    _predict_row(tables, indices[indptr[done] :], out[indptr[done] :])
