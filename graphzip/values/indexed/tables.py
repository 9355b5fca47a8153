"""Read the tables of a segment's numbers in place, and keep in its state what has been read."""

from __future__ import annotations

from itertools import accumulate
from typing import NamedTuple

from graphzip.bits import elias_fano
from graphzip.bits.codes import read_bits, read_wide
from graphzip.bits.tans.read_tables import Decoder, decoder_in, decoder_size
from graphzip.errors import DamagedError
from graphzip.kernels import Bytes, Ints, inline, kernel, new_ints, unchecked
from graphzip.kernels.hints import rarely
from graphzip.values.indexed.layout import PREDICTION_BITS, read_head
from graphzip.values.indexed.model import CONFIDENCE_BITS, CONTEXTS

#: The fields at the start of a state. The first two belong to `values.segment`. Those named _AT are
#: bits of the data, but STREAM_AT is a byte. The last four are where the state's own parts start.
#: SOUGHT is 1 more than the last row whose mark a query looked for.
(
    METHOD,
    PLACES,
    FIRST,
    ROW_COUNT,
    BASE,
    SIGNED,
    COMMON_COUNT,
    COMMON_WIDTH,
    BUCKET_COUNT,
    BUCKET_WIDTH,
    SHIFT,
    PREDICTION_WIDTH,
    GROUP_COUNT,
    SOUGHT,
    COMMON_AT,
    BUCKETS_AT,
    ENTRIES_AT,
    ROWS_AT,
    OFFSETS_AT,
    STREAM_AT,
    DECODER,
    COMMON,
    CACHE,
    MARKS,
) = _FIELDS = range(24)
#: The decoder is fastest when it starts at a cache line.
_INTS_PER_LINE = 8
_MOST_CACHED_TARGETS = 1 << 16


class Tables(NamedTuple):
    """What the steps of a row are read with."""

    data: Bytes
    state: Ints
    decoder: Decoder
    common: Ints
    #: For each value of a target's low bits: the last such target plus 1, and its prediction.
    cache: Ints


def open_state(data: Bytes, first: int, rows: int, arcs: int) -> Ints:
    """Return the state of a segment's numbers, in a time that does not grow with its size."""
    head, starts = read_head(data, rows)
    sizes = (
        decoder_size(data[starts[-1] :], CONTEXTS) if head.group_count else 0,
        head.common_count,
        min(1 << arcs.bit_length(), _MOST_CACHED_TARGETS) if head.entry_count else 0,
        rows if head.group_count else 0,
    )
    *parts, end = accumulate(sizes, initial=-(-len(_FIELDS) // _INTS_PER_LINE) * _INTS_PER_LINE)
    state = new_ints(end)
    state[FIRST], state[BASE], state[GROUP_COUNT] = first, head.base, head.group_count
    state[ROW_COUNT], state[SIGNED] = rows, head.signed
    state[COMMON_COUNT], state[COMMON_WIDTH] = head.common_count, head.common_width
    state[BUCKET_COUNT], state[BUCKET_WIDTH] = head.bucket_count, head.entry_count.bit_length()
    state[SHIFT], state[PREDICTION_WIDTH] = head.shift, head.prediction_width
    for field, start in zip(range(COMMON_AT, DECODER), starts, strict=True):
        state[field] = start if field == STREAM_AT else 8 * start
    for field, start in zip(_FIELDS[DECODER:], parts, strict=True):
        state[field] = start
    for place in range(head.common_count):
        at = state[COMMON_AT] + place * (1 + head.common_width)
        size = read_wide(data, at + 1, head.common_width)
        state[state[COMMON] + place] = ~size if read_bits(data, at, 1) else size
    return state


@inline
def tables_of(data: Bytes, state: Ints) -> Tables:
    """Return the tables of a segment. Its decoder has no contexts if it has no groups."""
    room, contexts = state[state[DECODER] : state[COMMON]], CONTEXTS if state[GROUP_COUNT] else 0
    return Tables(
        data=data,
        state=state,
        decoder=decoder_in(room, data[state[STREAM_AT] :], contexts),
        common=state[state[COMMON] : state[CACHE]],
        cache=state[state[CACHE] : state[MARKS]],
    )


@kernel
def _look_up(data: Bytes, state: Ints, target: int) -> int:
    """Return the prediction in a target's entry, or 0 if it has none."""
    rarely()
    shift, width = state[SHIFT], state[PREDICTION_WIDTH]
    if target >> shift >= state[BUCKET_COUNT]:
        return 0
    at = state[BUCKETS_AT] + (target >> shift) * state[BUCKET_WIDTH]
    low = read_bits(data, at, state[BUCKET_WIDTH])
    high = read_bits(data, at + state[BUCKET_WIDTH], state[BUCKET_WIDTH])
    wanted = target & ((1 << shift) - 1)
    while low < high:
        middle = (low + high) >> 1
        entry = read_bits(data, state[ENTRIES_AT] + middle * (shift + width), shift + width)
        if entry >> width == wanted:
            if (entry & ((1 << width) - 1)) >> CONFIDENCE_BITS >= state[COMMON_COUNT]:
                raise DamagedError("a prediction is not among the common numbers")
            return entry & ((1 << width) - 1)
        low, high = (middle + 1, high) if entry >> width < wanted else (low, middle)
    return 0


@unchecked
@inline
def predict(tables: Tables, target: int) -> int:
    """Return the prediction for the arcs to a target."""
    cache = tables.cache
    if len(cache) == 0:
        return 0
    slot = target & (len(cache) - 1)
    if cache[slot] >> PREDICTION_BITS != target + 1:
        cache[slot] = (target + 1) << PREDICTION_BITS | _look_up(tables.data, tables.state, target)
    return cache[slot] & ((1 << PREDICTION_BITS) - 1)


@inline
def _sequence(data: Bytes, state: Ints, field: int) -> elias_fano.EliasFano:
    return elias_fano.locate(data, state[field], state[GROUP_COUNT])


@kernel
def first_row(data: Bytes, state: Ints, group: int) -> int:
    """Return the row with which a group starts."""
    return elias_fano.value_at(data, _sequence(data, state, ROWS_AT), group)


@kernel
def stored_offset(data: Bytes, state: Ints, group: int) -> int:
    """Return the bit of the stream at which a group starts."""
    return elias_fano.value_at(data, _sequence(data, state, OFFSETS_AT), group)


@inline
def groups_before(data: Bytes, state: Ints, row: int) -> int:
    """Return the number of groups that start before a row."""
    low, high, rows = 0, state[GROUP_COUNT], _sequence(data, state, ROWS_AT)
    while low < high:
        middle = (low + high) >> 1
        before = elias_fano.value_at(data, rows, middle) < row
        low, high = (middle + 1, high) if before else (low, middle)
    return low


@inline
def row_marks(state: Ints) -> Ints:
    """Return the span in which `decode` notes where each row is. It is empty with no groups."""
    marks: Ints = state[state[MARKS] :]
    return marks
