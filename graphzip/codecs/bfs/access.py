"""Queries on a `bfs` segment: find the chunk, read its traversal list, and only then its lines.

`work` keeps the last chunk's traversal list and columns, so a later node of that chunk resumes
where the last query stopped. It holds the tag, the cursor, the frontier before the chunk and after
each of its rows, and then, for each column, a link, an item of the answer and the notes.
"""

from __future__ import annotations

from graphzip.bits import huffman
from graphzip.bits.codes import read_bits
from graphzip.bits.elias_fano import EliasFano, locate, sequence_at, value_at
from graphzip.codecs.bfs import decode, layout
from graphzip.codecs.bfs.decode import CURSOR_SIZE, NOTES, Chunk, Format, read_field, read_through
from graphzip.codecs.contract import Opened, Stored
from graphzip.errors import DamagedError
from graphzip.kernels import Bytes, Ints, copy_span, inline, ints_of, kernel, load_word
from graphzip.kernels.sorting import contains

# The state.
FIRST, ROWS, ARCS, LONGEST, LEVEL, SHORTEST_RUN, FIRST_FRONTIER, OFFSETS = range(8)
FRONTIERS = OFFSETS + len(EliasFano._fields)
TABLES = FRONTIERS + len(EliasFano._fields)
NUMBERS = TABLES + (layout.CHILDREN << layout.WORD_BITS)

# The work. The chunk in it has the nodes from START up to STOP; none, while it may be unsound.
START, STOP, CURSOR = range(3)
TRAVERSAL = CURSOR + CURSOR_SIZE


def _read_codes(data: Bytes) -> list[int]:
    """Return the Huffman tables, then the code of each field."""
    tables, numbers, at = [], [0] * layout.CHILDREN, 0
    for _ in range(layout.CHILDREN):
        table, at = huffman.read_code(data, at, layout.SYMBOLS, layout.WORD_BITS)
        tables += table
    for field in range(layout.CHILDREN, layout.FIELDS):
        width = layout.K_BITS + layout.SIGMA_BITS * (field >= layout.GAP)
        numbers.append(read_bits(data, at, width))
        at += width
    return tables + numbers


def open_segment(stored: Stored, level: int, shortest_run: int) -> Opened:
    """Read the codes and locate the index."""
    data, level = stored.data, min(level, stored.rows)
    chunks, offsets_at = -(-stored.rows // level), stored.index_at + 12
    frontiers_at = offsets_at + (load_word(data, stored.index_at) & 0xFFFFFFFF)
    fields = [stored.first, stored.rows, stored.arcs, stored.longest, level, shortest_run]
    fields.append(load_word(data, stored.index_at + 4))
    fields += [*locate(data, 8 * offsets_at, chunks), *locate(data, 8 * frontiers_at, chunks)]
    fields += _read_codes(data)
    return Opened(ints_of(fields), TRAVERSAL + level + 1 + (2 + NOTES) * stored.longest)


@inline
def _format(state: Ints) -> Format:
    return Format(state[TABLES:NUMBERS], state[NUMBERS:], state[SHORTEST_RUN], state[ARCS])


@inline
def _frontier(data: Bytes, state: Ints, chunk: int) -> int:
    return state[FIRST_FRONTIER] + value_at(data, sequence_at(state, FRONTIERS), chunk)


@kernel
def _enter_chunk(data: Bytes, state: Ints, work: Ints, node: int) -> None:
    """Read the traversal list of a node's chunk, and put the cursor before its first line."""
    number = (node - state[FIRST]) // state[LEVEL]
    start = state[FIRST] + number * state[LEVEL]
    stop = min(start + state[LEVEL], state[FIRST] + state[ROWS])
    work[STOP] = 0
    at = value_at(data, sequence_at(state, OFFSETS), number)
    frontier = _frontier(data, state, number)
    work[TRAVERSAL] = frontier
    for row in range(stop - start):
        children, at = read_field(data, at, _format(state), layout.CHILDREN)
        if children > state[LONGEST]:
            raise DamagedError("a list does not fit its segment")
        frontier = max(frontier, start + row + 1) + children
        work[TRAVERSAL + row + 1] = frontier
    for slot in range(CURSOR, TRAVERSAL):
        work[slot] = 0
    work[CURSOR + decode.BIT], work[START], work[STOP] = at, start, stop


@inline
def _children(data: Bytes, state: Ints, work: Ints, node: int) -> tuple[int, int]:
    """Return the range of a node's children, entering its chunk unless the cursor can reach it."""
    if not work[START] + max(work[CURSOR + decode.ROW] - 1, 0) <= node < work[STOP]:
        _enter_chunk(data, state, work, node)
    slot = TRAVERSAL + node - work[START]
    return max(work[slot], node + 1), work[slot + 1]


@inline
def _other_links(data: Bytes, state: Ints, work: Ints, node: int) -> tuple[int, int]:
    """Return where in `work` a node's links outside the tree start, and how many there are."""
    at, longest, stop = TRAVERSAL + state[LEVEL] + 1, state[LONGEST], work[STOP]
    links, notes = work[at : at + longest], work[at + 2 * longest :]
    chunk = Chunk(work[START], work[CURSOR:TRAVERSAL], links, notes)
    work[STOP] = 0
    count = read_through(data, _format(state), chunk, node - chunk.first)
    work[STOP] = stop
    return at, count


@kernel
def read_list(data: Bytes, state: Ints, work: Ints, node: int) -> tuple[int, int]:
    """Join a node's other links and its children, which are all higher."""
    low, high = _children(data, state, work, node)
    at, count = _other_links(data, state, work, node)
    if low == high:
        return at, count
    start = at + state[LONGEST]
    out = work[start : start + state[LONGEST]]
    copy_span(out, work[at : at + count])
    for i in range(high - low):
        out[count + i] = low + i
    return start, count + high - low


@kernel
def has_edge(data: Bytes, state: Ints, work: Ints, node: int, target: int) -> int:
    """Figure 4 of the paper: only a target that was numbered before `node`'s turn needs lines.

    A target beyond the next chunk's frontier does not even need the traversal list.
    """
    if target > node:
        following = (node - state[FIRST]) // state[LEVEL] + 1
        if following * state[LEVEL] < state[ROWS] and target >= _frontier(data, state, following):
            return 0
    low, high = _children(data, state, work, node)
    if target >= low:
        return 1 if target < high else 0
    at, count = _other_links(data, state, work, node)
    return 1 if contains(work[at : at + count], target) else 0
