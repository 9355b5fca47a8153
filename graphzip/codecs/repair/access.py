"""Random access to a `repair` segment: expand the symbols of one list through the forest."""

from __future__ import annotations

from graphzip.bits.codes import read_bits, read_unary
from graphzip.bits.kernel import Bytes, Ints, kernel
from graphzip.bits.rank_select import rank
from graphzip.bits.sorting import sort_span
from graphzip.codecs.grammar import HAS_DIFFS, LONGEST, OWN, bitmap_at, find_items
from graphzip.errors import DamagedError

TERMINALS, SEQUENCE, WIDTH, LEAF_WIDTH, REORDERED, SHAPE = range(OWN, OWN + 6)


def work_for(longest: int) -> int:
    """Return the room for a list and a stack. Each frame stands for a successor yet to come."""
    return 4 * longest


@kernel
def read_list(data: Bytes, state: Ints, work: Ints, node: int) -> tuple[int, int]:
    start, stop = find_items(data, state, node)
    terminals, width, leaf_width = state[TERMINALS], state[WIDTH], state[LEAF_WIDTH]
    shape, longest = bitmap_at(state, SHAPE), state[LONGEST]
    out, stack = work[:longest], work[longest:]
    keep = -state[HAS_DIFFS]
    count = value = depth = at = leaf = pending = 0
    for item in range(start, stop):
        symbol = read_bits(data, state[SEQUENCE] + item * width, width)
        while True:
            if symbol < terminals:
                value = (value & keep) + symbol
                out[count] = value
                count += 1
                if not pending:
                    if not depth:
                        break
                    depth -= 3
                    at, leaf, pending = stack[depth], stack[depth + 1], stack[depth + 2]
            else:
                stack[depth], stack[depth + 1], stack[depth + 2] = at, leaf, pending
                depth += 3 * (pending > 0)
                at, pending = shape.bits + symbol - terminals + 1, 2
                leaf = shape.end + rank(data, shape, symbol - terminals) * leaf_width
            rules, at = read_unary(data, at)
            pending += rules - 1
            symbol = read_bits(data, leaf, leaf_width)
            leaf += leaf_width
    if state[REORDERED]:
        sort_span(out[:count])
    return 0, count
