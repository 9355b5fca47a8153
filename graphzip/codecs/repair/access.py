"""Random access to a `repair` segment: expand the symbols of one list through the forest."""

from __future__ import annotations

from graphzip.bits.codes import read_bits, read_unary
from graphzip.bits.elias_fano import EliasFano, value_at
from graphzip.bits.kernel import Bytes, Ints, inline, kernel
from graphzip.bits.rank_select import Bitmap, rank
from graphzip.bits.sorting import sort_span
from graphzip.codecs.grammar import HAS_DIFFS, LONGEST, OWN, bitmap_at, find_items
from graphzip.errors import DamagedError

PLAIN, TERMINALS, SEQUENCE, WIDTH, LEAF_WIDTH, REORDERED, SHAPE = range(OWN, OWN + 7)
TABLE = SHAPE + len(Bitmap._fields)

#: A subtree under way: its next bit in the shape, its next leaf, and how many leaves it still owes.
FRAME = 3


def work_for(longest: int) -> int:
    """Return the room for a list and a stack, whose every frame owes the list a successor."""
    return (1 + FRAME) * longest


@kernel
def _listed_value(data: Bytes, state: Ints, symbol: int) -> int:
    fields = state[TABLE:]
    table = EliasFano(fields[0], fields[1], fields[2], fields[3], fields[4])
    return state[PLAIN] + value_at(data, table, symbol - state[PLAIN])


@inline
def _expand(data: Bytes, state: Ints, start: int, stop: int, out: Ints, stack: Ints) -> int:
    """Put the values of the symbols from `start` up to `stop` in `out`; return their number.

    Each rule met makes the list one longer. Counting that against the room in `out` bounds both
    the time and the stack, even if a rule contains itself.
    """
    sequence, width, leaf_width = state[SEQUENCE], state[WIDTH], state[LEAF_WIDTH]
    plain, terminals, shape = state[PLAIN], state[TERMINALS], bitmap_at(state, SHAPE)
    room, carry = len(out) - (stop - start), -state[HAS_DIFFS]
    count = value = depth = at = leaf = owed = 0
    for item in range(start, stop):
        symbol = read_bits(data, sequence + item * width, width)
        while True:
            if symbol < terminals:
                step = symbol if symbol < plain else _listed_value(data, state, symbol)
                out[count] = value = (value & carry) + step
                count += 1
                if not owed:
                    if not depth:
                        break
                    depth -= FRAME
                    at, leaf, owed = stack[depth], stack[depth + 1], stack[depth + 2]
            else:
                stack[depth], stack[depth + 1], stack[depth + 2] = at, leaf, owed
                depth += FRAME * (owed > 0)
                at, owed, room = shape.bits + symbol - terminals + 1, 2, room - 1
                if at >= shape.end:
                    raise DamagedError("a symbol is outside the dictionary")
                leaf = shape.end + rank(data, shape, symbol - terminals) * leaf_width
            rules, at = read_unary(data, at)
            owed, room = owed + rules - 1, room - rules
            if room < 0:
                raise DamagedError("a rule contains itself, or is longer than any list")
            symbol = read_bits(data, leaf, leaf_width)
            leaf += leaf_width
    return count


@kernel
def read_list(data: Bytes, state: Ints, work: Ints, node: int) -> tuple[int, int]:
    """Expand a list to the start of `work`."""
    start, stop = find_items(data, state, node)
    longest = state[LONGEST]
    count = _expand(data, state, start, stop, work[:longest], work[longest:])
    if state[REORDERED]:
        sort_span(work[:count])
    return 0, count
