"""Random access to a `repair` segment: expand the symbols of one list through the forest.

The kernels find the dictionary through the state, so it may be in the segment or shared.
"""

from __future__ import annotations

from graphzip.bits import wavelet
from graphzip.bits.codes import read_bits
from graphzip.bits.elias_fano import EliasFano, sequence_at, value_at
from graphzip.bits.rank_select import Bitmap, bitmap_at, rank
from graphzip.codecs.grammar import FIRST, LONGEST, OWN, find_items, undo_differences
from graphzip.codecs.sharing import attached_bytes
from graphzip.errors import DamagedError
from graphzip.kernels import PEEK_BITS, Bytes, Ints, inline, kernel, popcount
from graphzip.kernels.sorting import sort_span

REORDERED, PLAIN, TERMINALS, WIDTH, LEAF_WIDTH, SHAPE = range(OWN, OWN + 6)
TABLE = SHAPE + len(Bitmap._fields)
#: The bit at which the sequence starts, or the first of the fields of its wavelet tree.
SEQUENCE = TABLE + len(EliasFano._fields)

#: A run of leaves that waits on the stack: its next bit and its end.
FRAME = 2


def work_for(longest: int, has_wavelet: bool) -> int:
    """Return the room for a list and a stack, whose every frame owes the list a successor.

    A wavelet tree also needs room for the list's symbols, and extracts them where the stack is.
    """
    return longest * (2 + max(FRAME, wavelet.SCRATCH) if has_wavelet else 1 + FRAME)


@inline
def _find_leaves(data: Bytes, shape: Bitmap, name: int) -> tuple[int, int]:
    """Return the number of the first leaf under a rule, and how many leaves it has."""
    first, at, missing = rank(data, shape, name), shape.bits + name + 1, 2
    while missing:
        # Each subtree still missing has a node, so that many bits can be taken at once.
        taken = min(missing, PEEK_BITS)
        if at + taken > shape.end:
            raise DamagedError("a rule runs past the end of the dictionary")
        missing += taken - 2 * popcount(read_bits(data, at, taken))
        at += taken
    return first, (at - shape.bits - name + 1) >> 1


@inline
def _append(dictionary: Bytes, state: Ints, symbol: int, out: Ints, count: int, stack: Ints) -> int:
    """Put the terminals of a symbol in `out` from `count` on; return the new count.

    Each rule makes the list longer. Counting that against the room in `out` bounds the time and
    the stack, even if a rule contains itself.
    """
    width, terminals = state[LEAF_WIDTH], state[TERMINALS]
    room = len(out) - count - 1
    at = end = depth = 0
    while True:
        if symbol < terminals:
            out[count] = symbol
            count += 1
            if at == end:
                if not depth:
                    return count
                depth -= FRAME
                at, end = stack[depth], stack[depth + 1]
        else:
            stack[depth], stack[depth + 1] = at, end
            depth += FRAME * (at < end)
            shape = bitmap_at(state, SHAPE)
            first, leaves = _find_leaves(dictionary, shape, symbol - terminals)
            at, end = shape.end + first * width, shape.end + (first + leaves) * width
            room -= leaves - 1
            if room < 0:
                raise DamagedError("a rule contains itself, or a list is too long for its segment")
        symbol = read_bits(dictionary, at, width)
        at += width


@inline
def _to_successors(dictionary: Bytes, state: Ints, terminals: Ints) -> None:
    plain = state[PLAIN]
    if plain < state[TERMINALS]:
        table = sequence_at(state, TABLE)
        for i in range(len(terminals)):
            if terminals[i] >= plain:
                terminals[i] = plain + value_at(dictionary, table, terminals[i] - plain)
    undo_differences(state, terminals)
    if state[REORDERED]:
        sort_span(terminals)


@kernel
def read_list(data: Bytes, state: Ints, work: Ints, node: int) -> tuple[int, int]:
    """Expand a list at the start of `work`, from a sequence of fixed-width symbols."""
    start, stop = find_items(data, state, node)
    out, stack = work[: state[LONGEST]], work[state[LONGEST] :]
    dictionary, sequence, width, count = attached_bytes(state), state[SEQUENCE], state[WIDTH], 0
    for item in range(start, stop):
        symbol = read_bits(data, sequence + item * width, width)
        count = _append(dictionary, state, symbol, out, count, stack)
    _to_successors(dictionary, state, out[:count])
    return 0, count


@kernel
def _expand(state: Ints, symbols: Ints, out: Ints, stack: Ints) -> int:
    """Put the successors that the symbols of one list stand for in `out`; return their number."""
    dictionary, count = attached_bytes(state), 0
    for i in range(len(symbols)):
        count = _append(dictionary, state, symbols[i], out, count, stack)
    _to_successors(dictionary, state, out[:count])
    return count


@kernel
def read_wavelet_list(data: Bytes, state: Ints, work: Ints, node: int) -> tuple[int, int]:
    """Expand a list at the start of `work`, from symbols that leave a wavelet tree together."""
    start, stop = find_items(data, state, node)
    longest = state[LONGEST]
    if start == stop:
        return 0, 0
    if stop - start > longest:
        raise DamagedError("a list is too long for its segment")
    symbols, scratch = work[longest : longest + stop - start], work[2 * longest :]
    wavelet.extract(data, state[SEQUENCE:], start, symbols, scratch)
    return 0, _expand(state, symbols, work[:longest], scratch)


@kernel
def expand_rows(
    data: Bytes, state: Ints, sequence: Ints, indptr: Ints, indices: Ints, stack: Ints
) -> None:
    """Fill the rows of a segment from its whole `sequence`, which has left its wavelet tree."""
    for row in range(len(indptr) - 1):
        start, stop = find_items(data, state, state[FIRST] + row)
        out = indices[indptr[row] : min(indptr[row] + state[LONGEST], len(indices))]
        indptr[row + 1] = indptr[row] + _expand(state, sequence[start:stop], out, stack)
