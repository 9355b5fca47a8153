"""Read one list of an `ans` segment, or all of them."""

from __future__ import annotations

from graphzip.bits.tans.read import Decoder, decoder_in, decoder_size, start_reading
from graphzip.codecs.ans import index
from graphzip.codecs.ans.decode import Cursor, read_lists
from graphzip.codecs.ans.index import GROUP, find_chunk
from graphzip.codecs.ans.model import CONTEXTS, START
from graphzip.codecs.contract import Opened, Stored
from graphzip.kernels import Bytes, Ints, inline, kernel, new_ints
from graphzip.kernels.hints import BLOCK

# A state holds these fields, the decoder from the next cache line on, and at `state[FINDER]` the
# chunk finder.
FIRST, ROOM, FINDER, DECODER = 0, 1, 2, 8

# `work` holds the last chunk read: its first node plus 1, its cursor, its bounds and its lists.
TAG, DONE, STATE, AT, HISTORY, BOUNDS = range(6)
LISTS = BOUNDS + GROUP + 1


def spare_room(stored: Stored) -> int:
    """Return how many items `read_lists` needs after the room for its lists."""
    return stored.longest + 2 * BLOCK


def open_segment(stored: Stored) -> Opened:
    """Lay out a state. Tables and index are unpacked into it as queries need them."""
    header, directory = index.read_header(
        stored.data, 8 * stored.index_at, stored.rows, stored.arcs
    )
    finder = DECODER + decoder_size(stored.data, CONTEXTS)
    state = new_ints(finder + index.finder_size(header, stored.rows))
    state[FIRST], state[ROOM], state[FINDER] = stored.first, header.room, finder
    index.start_finder(state[finder:], header, directory, stored.rows)
    return Opened(state, LISTS + header.room + spare_room(stored))


@inline
def _decoder(data: Bytes, state: Ints) -> Decoder:
    return decoder_in(state[DECODER : state[FINDER]], data, CONTEXTS)


@inline
def _chunk_start(data: Bytes, at: int) -> Cursor:
    state, at = start_reading(data, at)
    return Cursor(0, state, at, START)


@kernel
def read_list(data: Bytes, state: Ints, work: Ints, node: int) -> tuple[int, int]:
    """Decode the node's chunk up to the node, going on from the last query if it was there too."""
    start, _, at = find_chunk(data, state[state[FINDER] :], node - state[FIRST])
    first = state[FIRST] + start
    bounds = work[BOUNDS : BOUNDS + node - first + 2]
    if work[TAG] == first + 1:
        cursor = Cursor(work[DONE], work[STATE], work[AT], work[HISTORY])
    else:
        cursor = _chunk_start(data, at)
    if cursor.done <= node - first:
        work[TAG] = 0
        cursor = read_lists(_decoder(data, state), cursor, first, bounds, work[LISTS:], state[ROOM])
        work[DONE], work[STATE], work[AT], work[HISTORY] = cursor
        work[TAG] = first + 1
    return LISTS + bounds[node - first], bounds[node - first + 1] - bounds[node - first]


@kernel
def read_all(data: Bytes, state: Ints, indptr: Ints, out: Ints, arcs: int) -> None:
    """Decode every chunk. `indptr[0]` is 0, and `out` has `spare_room` after the `arcs`."""
    decoder, row = _decoder(data, state), 0
    while row < len(indptr) - 1:
        _, rows, at = find_chunk(data, state[state[FINDER] :], row)
        bounds = indptr[row : row + rows + 1]
        read_lists(decoder, _chunk_start(data, at), state[FIRST] + row, bounds, out, arcs)
        row += rows
