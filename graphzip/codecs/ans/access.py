"""Read one list of an `ans` segment, or all of them.

A query kernel gets two arrays of integers: `segment`, the state of an open segment, and `work`,
its scratch space. The constants below are positions in them.
"""

from __future__ import annotations

from graphzip.bits.tans.read import start_reading
from graphzip.bits.tans.read_tables import Decoder, decoder_in, decoder_size
from graphzip.codecs.ans import index
from graphzip.codecs.ans.contexts import CONTEXTS, START
from graphzip.codecs.ans.decode import Cursor, read_lists
from graphzip.codecs.ans.index import GROUP, find_chunk
from graphzip.codecs.contract import Opened, Stored
from graphzip.kernels import Bytes, Ints, inline, kernel, new_ints
from graphzip.kernels.hints import BLOCK

# The layout of `segment`.
_FIRST_NODE = 0
_MAX_CHUNK_ARCS = 1
FINDER_START = 2  # holds the position of the chunk finder, which follows the decoder
_DECODER = 8  # the tANS decoder starts here, on the second cache line

# The layout of `work`. It keeps the chunk that was read last, so that the next query can reuse it.
_CHUNK_ID = 0  # the chunk's first node plus 1, or 0 if no chunk is kept
_LISTS_DONE, _STATE, _AT, _HEAD_CONTEXT = 1, 2, 3, 4  # its `Cursor`
_BOUNDS = 5  # where each of its lists starts, counted from _LISTS
_LISTS = _BOUNDS + GROUP + 1


def spare_size(stored: Stored) -> int:
    """Return how many items `read_lists` needs after the lists that it writes."""
    return stored.longest + 2 * BLOCK


def open_segment(stored: Stored) -> Opened:
    """Allocate `segment`. The tables and the index are unpacked into it when queries need them."""
    header, directory_at = index.read_header(
        stored.data, 8 * stored.index_at, stored.rows, stored.arcs
    )
    finder_start = _DECODER + decoder_size(stored.data, CONTEXTS)
    segment = new_ints(finder_start + index.finder_size(header, stored.rows))
    segment[_FIRST_NODE] = stored.first
    segment[_MAX_CHUNK_ARCS] = header.max_chunk_arcs
    segment[FINDER_START] = finder_start
    index.start_finder(segment[finder_start:], header, directory_at, stored.rows)
    return Opened(segment, _LISTS + header.max_chunk_arcs + spare_size(stored))


@inline
def _decoder(data: Bytes, segment: Ints) -> Decoder:
    return decoder_in(segment[_DECODER : segment[FINDER_START]], data, CONTEXTS)


@inline
def _cursor_at_chunk(data: Bytes, position: int) -> Cursor:
    state, at = start_reading(data, position)
    return Cursor(lists_done=0, state=state, at=at, head_context=START)


@inline
def _saved_cursor(work: Ints) -> Cursor:
    return Cursor(
        lists_done=work[_LISTS_DONE],
        state=work[_STATE],
        at=work[_AT],
        head_context=work[_HEAD_CONTEXT],
    )


@kernel
def read_list(data: Bytes, segment: Ints, work: Ints, node: int) -> tuple[int, int]:
    """Decode the node's chunk up to the node. Return the start and length of its list in `work`.

    If the previous query was in the same chunk, decoding continues from where that one stopped.
    """
    finder = segment[segment[FINDER_START] :]
    first_row, _, position = find_chunk(data, finder, node - segment[_FIRST_NODE])
    first_node = segment[_FIRST_NODE] + first_row
    row, chunk_id = node - first_node, first_node + 1
    bounds = work[_BOUNDS : _BOUNDS + row + 2]
    is_kept = work[_CHUNK_ID] == chunk_id
    cursor = _saved_cursor(work) if is_kept else _cursor_at_chunk(data, position)
    if cursor.lists_done <= row:
        # If the chunk is damaged, `read_lists` raises, and what it wrote must not be reused.
        work[_CHUNK_ID] = 0
        decoder, limit = _decoder(data, segment), segment[_MAX_CHUNK_ARCS]
        cursor = read_lists(decoder, cursor, first_node, bounds, work[_LISTS:], limit)
        work[_LISTS_DONE], work[_STATE], work[_AT], work[_HEAD_CONTEXT] = cursor
        work[_CHUNK_ID] = chunk_id
    return _LISTS + bounds[row], bounds[row + 1] - bounds[row]


@kernel
def read_all(data: Bytes, segment: Ints, indptr: Ints, out: Ints, arcs: int) -> None:
    """Decode every chunk. `indptr[0]` must be 0, and `out` must hold `arcs` plus `spare_size`."""
    decoder, row = _decoder(data, segment), 0
    while row < len(indptr) - 1:
        _, rows, position = find_chunk(data, segment[segment[FINDER_START] :], row)
        cursor, bounds = _cursor_at_chunk(data, position), indptr[row : row + rows + 1]
        read_lists(decoder, cursor, segment[_FIRST_NODE] + row, bounds, out, arcs)
        row += rows
