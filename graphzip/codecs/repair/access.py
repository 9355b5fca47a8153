"""Random access to a `repair` segment: expand the symbols of one list through the forest."""

from __future__ import annotations

from graphzip.bits.codes import read_bits
from graphzip.bits.elias_fano import sequence_at, value_at
from graphzip.bits.rank_select import Bitmap, bitmap_at, rank
from graphzip.codecs.grammar import LONGEST, OWN, find_items, undo_differences
from graphzip.errors import DamagedError
from graphzip.kernels import PEEK_BITS, Bytes, Ints, inline, kernel, popcount
from graphzip.kernels.sorting import sort_span

PLAIN, TERMINALS, SEQUENCE, WIDTH, LEAF_WIDTH, REORDERED, SHAPE = range(OWN, OWN + 7)
TABLE = SHAPE + len(Bitmap._fields)

#: A run of symbols that waits on the stack: its next bit, its end, and the width of a symbol.
FRAME = 3


def work_for(longest: int) -> int:
    """Return the room for a list and a stack, whose every frame owes the list a successor."""
    return (1 + FRAME) * longest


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
def _expand(data: Bytes, state: Ints, start: int, stop: int, out: Ints, stack: Ints) -> int:
    """Put the terminals of the sequence from `start` up to `stop` in `out`; return their number.

    Each rule makes the list longer. Counting that against the room in `out` bounds the time and
    the stack, even if a rule contains itself.
    """
    width, terminals = state[WIDTH], state[TERMINALS]
    at, end = state[SEQUENCE] + start * width, state[SEQUENCE] + stop * width
    room = len(out) - (stop - start)
    count = depth = 0
    while True:
        while at < end:
            symbol = read_bits(data, at, width)
            at += width
            if symbol < terminals:
                out[count] = symbol
                count += 1
                continue
            stack[depth], stack[depth + 1], stack[depth + 2] = at, end, width
            depth += FRAME * (at < end)
            shape, width = bitmap_at(state, SHAPE), state[LEAF_WIDTH]
            first, leaves = _find_leaves(data, shape, symbol - terminals)
            at, end = shape.end + first * width, shape.end + (first + leaves) * width
            room -= leaves - 1
            if room < 0:
                raise DamagedError("a rule contains itself, or a list is too long for its segment")
        if not depth:
            return count
        depth -= FRAME
        at, end, width = stack[depth], stack[depth + 1], stack[depth + 2]


@inline
def _look_up_listed(data: Bytes, state: Ints, terminals: Ints) -> None:
    plain, table = state[PLAIN], sequence_at(state, TABLE)
    for i in range(len(terminals)):
        if terminals[i] >= plain:
            terminals[i] = plain + value_at(data, table, terminals[i] - plain)


@kernel
def read_list(data: Bytes, state: Ints, work: Ints, node: int) -> tuple[int, int]:
    """Expand a list at the start of `work`, and turn its terminals into successors."""
    start, stop = find_items(data, state, node)
    longest = state[LONGEST]
    out = work[: _expand(data, state, start, stop, work[:longest], work[longest:])]
    if state[PLAIN] < state[TERMINALS]:
        _look_up_listed(data, state, out)
    undo_differences(state, out)
    if state[REORDERED]:
        sort_span(out)
    return 0, len(out)
