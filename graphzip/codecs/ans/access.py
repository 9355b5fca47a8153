"""Read one list of an `ans` segment, or all of them.

A query kernel gets two arrays of integers: `segment`, the state of an open segment, and `work`,
its scratch space. The constants below are positions in them.
"""

from __future__ import annotations

from graphzip.bits import elias_fano
from graphzip.bits.tans.read import start_reading
from graphzip.bits.tans.read_tables import Decoder, decoder_in, decoder_size
from graphzip.codecs.ans import index
from graphzip.codecs.ans.contexts import CONTEXTS, START
from graphzip.codecs.ans.decode import Cursor, read_lists
from graphzip.codecs.ans.entry_points import (
    cursor_at,
    find_entry_points,
    nearest_point,
    queries_before_finding,
    slot_count,
    slot_shift,
    slots_of_chunk,
)
from graphzip.codecs.ans.index import GROUP, find_chunk
from graphzip.codecs.ans.targets import find_table, look_up_targets
from graphzip.codecs.contract import Opened, Stored
from graphzip.kernels import Bytes, Ints, compiled, inline, kernel, new_ints
from graphzip.kernels.hints import BLOCK
from graphzip.kernels.primitives import prefetch

# The layout of `segment`: these fields, the tANS decoder, the chunk finder, the slots of entry
# points, and the targets that have been read from the segment's table, if it has one.
_FIRST_NODE = 0
_MAX_CHUNK_ARCS = 1
FINDER_START, SLOTS_START, _TARGETS_START = 2, 3, 4
_SLOT_SHIFT = 5
_TABLE_AT = 6  # the bit at which the table of targets starts
_QUERIES_LEFT = 7  # how many more queries start at their chunk without finding its entry points
_DECODER = 8  # on the second cache line

# The layout of `work`. It keeps the lists that were read last, so that the next query can use them.
_KEPT_NODE = 0  # the node of the first of them
_LISTS_DONE, _STATE, _AT, _HEAD_CONTEXT = 1, 2, 3, 4  # the `Cursor` after them
_BOUNDS = 5  # where each starts, counted from _LISTS
_POINTS = _BOUNDS + GROUP + 1  # scratch space for `find_entry_points`
_LISTS = _POINTS + GROUP + 1


def spare_size(stored: Stored) -> int:
    """Return how many items `read_lists` needs after the lists that it writes."""
    return stored.longest + 2 * BLOCK


def open_segment(stored: Stored, version: int) -> Opened:
    """Allocate `segment`. The tables and the index are unpacked into it when queries need them."""
    table, header_at = find_table(stored, version)
    header, directory_at = index.read_header(stored.data, header_at, stored.rows, stored.arcs)
    shift = slot_shift(stored.rows, stored.index_at)
    finder_start = _DECODER + decoder_size(stored.data, CONTEXTS)
    slots_start = finder_start + index.finder_size(header, stored.rows)
    targets_start = slots_start + slot_count(stored.rows, shift)
    segment = new_ints(targets_start + table.targets)
    segment[_FIRST_NODE] = stored.first
    segment[_MAX_CHUNK_ARCS] = header.max_chunk_arcs
    segment[FINDER_START] = finder_start
    segment[SLOTS_START] = slots_start
    segment[_TARGETS_START] = targets_start
    segment[_SLOT_SHIFT] = shift
    segment[_TABLE_AT] = table.at
    segment[_QUERIES_LEFT] = queries_before_finding(header.chunks)
    index.start_finder(segment[finder_start:], header, directory_at, stored.rows)
    return Opened(segment, _LISTS + header.max_chunk_arcs + spare_size(stored))


@inline
def _decoder(data: Bytes, segment: Ints) -> Decoder:
    return decoder_in(segment[_DECODER : segment[FINDER_START]], data, CONTEXTS)


@inline
def _find_chunk(data: Bytes, segment: Ints, row: int) -> tuple[int, int, int]:
    return find_chunk(data, segment[segment[FINDER_START] : segment[SLOTS_START]], row)


@inline
def _cursor_at_chunk(data: Bytes, position: int) -> Cursor:
    state, at = start_reading(data, position)
    return Cursor(lists_done=0, state=state, at=at, head_context=START, offset=0)


@inline
def _kept_cursor(work: Ints) -> Cursor:
    return Cursor(
        lists_done=work[_LISTS_DONE],
        state=work[_STATE],
        at=work[_AT],
        head_context=work[_HEAD_CONTEXT],
        offset=0,
    )


@inline
def _keep(work: Ints, first_node: int, cursor: Cursor) -> None:
    work[_LISTS_DONE], work[_STATE], work[_AT], work[_HEAD_CONTEXT], _ = cursor
    work[_KEPT_NODE] = first_node


@inline
def _decode_up_to(data: Bytes, segment: Ints, work: Ints, node: int) -> None:
    """Make the kept lists reach `node`, from the nearest place at which decoding can start."""
    decoder, out, limit = _decoder(data, segment), work[_LISTS:], segment[_MAX_CHUNK_ARCS]
    slots, shift = segment[segment[SLOTS_START] : segment[_TARGETS_START]], segment[_SLOT_SHIFT]
    kept_node, kept = work[_KEPT_NODE], _kept_cursor(work)
    # If the chunk is damaged, decoding raises, and what it wrote must not be used.
    work[_KEPT_NODE] = work[_LISTS_DONE] = 0

    slot, first_row = nearest_point(slots, shift, node - segment[_FIRST_NODE])
    cursor, rows = cursor_at(slot), 0
    if not slot:
        first_row, rows, position = _find_chunk(data, segment, node - segment[_FIRST_NODE])
        cursor = _cursor_at_chunk(data, position)
    start = segment[_FIRST_NODE] + first_row
    own_slots = slots_of_chunk(slots, shift, first_row, rows)  # none if a slot suited the query
    if start < kept_node + kept.lists_done <= node:
        start, cursor = kept_node, kept
    elif len(own_slots) and segment[_QUERIES_LEFT]:
        segment[_QUERIES_LEFT] -= 1
    elif len(own_slots) and not own_slots[0]:
        bounds, points = work[_BOUNDS : _BOUNDS + rows + 1], work[_POINTS:_LISTS]
        place = own_slots, shift, first_row
        cursor = find_entry_points(decoder, cursor, start, bounds, out, limit, points, place)
        _keep(work, start, cursor)
        return
    bounds = work[_BOUNDS : _BOUNDS + node - start + 2]
    _keep(work, start, read_lists(decoder, cursor, start, bounds, out, limit))


@kernel
def read_list(data: Bytes, segment: Ints, work: Ints, node: int) -> tuple[int, int]:
    """Return the start and the length of the node's list in `work`."""
    if not 0 <= node - work[_KEPT_NODE] < work[_LISTS_DONE]:
        _decode_up_to(data, segment, work, node)
    bound = _BOUNDS + node - work[_KEPT_NODE]
    start, count = _LISTS + work[bound], work[bound + 1] - work[bound]
    targets = segment[segment[_TARGETS_START] :]
    if len(targets):
        # The kept list stays as it is, since it may be the reference of the next one.
        places, start = work[start : start + count], _LISTS + segment[_MAX_CHUNK_ARCS]
        look_up_targets(data, segment[_TABLE_AT], targets, places, work[start:])
    return start, count


@kernel
def prefetch_list(data: Bytes, segment: Ints, node: int, stage: int) -> int:
    """Prefetch the slots of a later query at stage 0, and the bits they point to at stage 1."""
    slots, shift = segment[segment[SLOTS_START] : segment[_TARGETS_START]], segment[_SLOT_SHIFT]
    row = node - segment[_FIRST_NODE]
    if stage == 0:
        prefetch(slots, row >> shift)
    else:
        prefetch(data, cursor_at(nearest_point(slots, shift, row)[0]).at >> 3)
    return 0


@kernel
def read_all(data: Bytes, segment: Ints, indptr: Ints, out: Ints, arcs: int) -> None:
    """Decode every chunk. `indptr[0]` must be 0, and `out` must hold `arcs` plus `spare_size`."""
    decoder, row = _decoder(data, segment), 0
    while row < len(indptr) - 1:
        _, rows, position = _find_chunk(data, segment, row)
        cursor, bounds = _cursor_at_chunk(data, position), indptr[row : row + rows + 1]
        read_lists(decoder, cursor, segment[_FIRST_NODE] + row, bounds, out, arcs)
        row += rows


def look_up_all(data: Bytes, segment: Ints, indices: Ints) -> None:
    """Replace the places that `read_all` gave by their targets, if the segment has a table."""
    targets, at = segment[segment[_TARGETS_START] :], segment[_TABLE_AT]
    if len(targets):
        compiled(elias_fano.read_all)(data, at, targets)  # faster than one by one
        compiled(look_up_targets)(data, at, targets, indices, indices)
