"""Remember places inside a chunk from which a query can start to decode.

A row is an entry point if neither its list nor a later one of the chunk has a reference before it.
The file does not store entry points. Once a segment has had enough queries, a query that comes to a
new chunk decodes all of it and finds them.

A segment has a slot for every 2^shift rows. The last of these rows is the slot's own row, and the
slot holds an entry point of that row's chunk which is not after that row. So a query looks at two
neighbouring slots, and needs the index only if neither suits it. A slot is 0 until it is filled.
"""

from __future__ import annotations

from graphzip.bits.tans.read_tables import Decoder
from graphzip.bits.tans.symbols import STATE_BITS, STATES
from graphzip.codecs.ans.contexts import HEAD_CONTEXTS
from graphzip.codecs.ans.decode import Cursor, read_lists
from graphzip.codecs.ans.index import GROUP_BITS
from graphzip.kernels import Ints, inline, kernel
from graphzip.kernels.hints import pick, rarely

#: There is a slot for every 2^2 rows or fewer. With one for every 8, queries of cnr-2000 decode a
#: sixth more steps, and those of dblp-2010 half as many more.
_MAX_SHIFT = 2
_SLOT_BYTES = 8

# From its low end, a point holds a cursor's `at`, `state` and `head_context`, and a row of the
# chunk. In a slot, that row is counted back from the slot's own row, and then comes the slot's
# reach: how many rows the chunk has from the slot's own row on, up to the next slot's own row.
_AT_BITS = 34  # a chunk that ends later in its segment gets no entry points
_AT_MASK = (1 << _AT_BITS) - 1
_CONTEXT_SHIFT = _AT_BITS + STATE_BITS
_ROW_SHIFT = _CONTEXT_SHIFT + (HEAD_CONTEXTS - 1).bit_length()
_CURSOR_MASK = (1 << _ROW_SHIFT) - 1
_REACH_SHIFT = _ROW_SHIFT + GROUP_BITS
_ROW_MASK = (1 << GROUP_BITS) - 1

#: Cautious guesses. See `queries_before_finding`.
_LEAST_QUERIES, _CHUNKS_PER_QUERY = 16, 4
#: Decoding time is estimated in bits of the stream. A row counts as this many more.
_TIME_PER_ROW = 4


def queries_before_finding(chunks: int) -> int:
    """Return how many queries of a segment do not look for entry points.

    Looking doubles the time of a query, and pays only if others come to the same chunk.
    """
    return _LEAST_QUERIES + chunks // _CHUNKS_PER_QUERY


def slot_shift(rows: int, stream_bytes: int) -> int:
    """Return a segment's shift. Long lists get more slots, up to the size of their stream."""
    return min((rows * _SLOT_BYTES // max(stream_bytes, 1)).bit_length(), _MAX_SHIFT)


def slot_count(rows: int, shift: int) -> int:
    """Return the length of `slots`. The first and the last are spare, and stay 0."""
    return (rows >> shift) + 2


@inline
def slots_of_chunk(slots: Ints, shift: int, first_row: int, rows: int) -> Ints:
    """Return the slots whose own rows are in a chunk."""
    own: Ints = slots[(first_row >> shift) + 1 : ((first_row + rows) >> shift) + 1]
    return own


@inline
def nearest_point(slots: Ints, shift: int, row: int) -> tuple[int, int]:
    """Return a slot from which a query for `row` can start, or 0, and the row at which it does."""
    before, slot = slots[row >> shift], slots[(row >> shift) + 1]
    own_row = row | ((1 << shift) - 1)
    start = own_row - ((slot >> _ROW_SHIFT) & _ROW_MASK)
    suits = (slot > 0) & (start <= row)
    own_row -= 1 << shift
    before = pick(row - own_row < before >> _REACH_SHIFT, before, 0)
    earlier_start = own_row - ((before >> _ROW_SHIFT) & _ROW_MASK)
    return pick(suits, slot, before), pick(suits, start, earlier_start)


@inline
def cursor_at(slot: int) -> Cursor:
    """Return a cursor that counts its lists from a slot's entry point."""
    return Cursor(
        lists_done=0,
        state=(slot >> _AT_BITS) & (STATES - 1),
        at=slot & _AT_MASK,
        head_context=(slot >> _CONTEXT_SHIFT) & (HEAD_CONTEXTS - 1),
        offset=0,
    )


@inline
def _point_at(cursor: Cursor) -> int:
    point = cursor.lists_done << _ROW_SHIFT | cursor.head_context << _CONTEXT_SHIFT
    return point | cursor.state << _AT_BITS | (cursor.at & _AT_MASK)


@inline
def _most_useful(points: Ints, previous: int, next_row: int) -> int:
    """Return the point that saves the queries before `next_row` most time, against `previous`."""
    best, best_saving = previous, 0
    for i in range(len(points)):
        row, bits = points[i] >> _ROW_SHIFT, (points[i] & _AT_MASK) - (previous & _AT_MASK)
        saving = (bits + _TIME_PER_ROW * (row - (previous >> _ROW_SHIFT))) * (next_row - row)
        if saving > best_saving:
            best, best_saving = points[i], saving
    return best


@inline
def _fill_slots(points: Ints, slots: Ints, shift: int, own_row: int) -> None:
    """Fill the slots of a chunk, the first of which has `own_row`. The last point is its end."""
    rows, point, stop = points[len(points) - 1] >> _ROW_SHIFT, points[0], 0
    for i in range(len(slots)):
        start = stop
        while points[stop] >> _ROW_SHIFT <= own_row:
            stop += 1
        # The next slot may well choose a later point than its first, so count one more row.
        point = _most_useful(points[start:stop], point, (points[stop] >> _ROW_SHIFT) + 1)
        back, reach = own_row - (point >> _ROW_SHIFT), min(rows - own_row, (1 << shift) + 1)
        slots[i] = reach << _REACH_SHIFT | back << _ROW_SHIFT | (point & _CURSOR_MASK)
        own_row += 1 << shift


@kernel
def find_entry_points(
    decoder: Decoder,
    cursor: Cursor,
    first_node: int,
    bounds: Ints,
    out: Ints,
    limit: int,
    points: Ints,
    place: tuple[Ints, int, int],
) -> Cursor:
    """Do `read_lists` on a whole chunk, and fill in its slots. `points` is as long as `bounds`.

    `place` has the chunk's slots, the segment's shift, and the chunk's first row.
    """
    rarely()
    slots, shift, first_row = place
    count, rows = 0, len(bounds) - 1
    for row in range(rows):
        points[count] = _point_at(cursor)
        cursor = read_lists(decoder, cursor, first_node, bounds[: row + 2], out, limit)
        count += 1
        while points[count - 1] >> _ROW_SHIFT > row - cursor.offset:
            count -= 1
    points[count] = _point_at(cursor)
    if cursor.at <= _AT_MASK:
        own_row = ~first_row & ((1 << shift) - 1)
        _fill_slots(points[: count + 1], slots, shift, own_row)
    return cursor
