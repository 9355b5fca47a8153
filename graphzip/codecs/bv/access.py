"""Random access to a `bv` segment: find a list in the index, and follow its references."""

from __future__ import annotations

from graphzip.bits.codes import read_gamma
from graphzip.bits.elias_fano import EliasFano, locate, sequence_at, value_at
from graphzip.codecs.bv.decode import Layout, read_body, read_head
from graphzip.codecs.contract import Opened, Stored
from graphzip.errors import DamagedError
from graphzip.kernels import Bytes, Ints, inline, ints_of, kernel

FIRST, ARCS, LONGEST, WINDOW, INTERVAL, ZETA, INDEX = range(7)
STATE_SIZE = INDEX + len(EliasFano._fields)


def open_segment(stored: Stored, layout: Layout, chain: int, more: tuple[int, ...] = ()) -> Opened:
    """Locate the index. The state has `more` fields from STATE_SIZE on."""
    head = stored.first, stored.arcs, stored.longest, layout.window, layout.interval, layout.zeta
    index = locate(stored.data, 8 * stored.index_at, stored.rows)
    work = 4 * stored.longest + 3 * (min(chain, stored.rows) + 1)
    return Opened(ints_of([*head, *index, *more]), work)


@inline
def _list_start(data: Bytes, state: Ints, node: int) -> int:
    return value_at(data, sequence_at(state, INDEX), node - state[FIRST])


@kernel
def read_degree(data: Bytes, state: Ints, work: Ints, node: int) -> int:
    """Read the outdegree that starts a list."""
    degree, _ = read_gamma(data, _list_start(data, state, node))
    if degree > state[LONGEST]:
        raise DamagedError("a list does not fit its segment")
    return degree


@kernel
def read_list(data: Bytes, state: Ints, work: Ints, node: int) -> tuple[int, int]:
    """Stack the heads along the chain of references, then decode back up it.

    `work` holds two lists, which take turns as model and result, scratch space, and the stack.
    """
    layout = Layout(state[WINDOW], state[INTERVAL], state[ZETA], 0)
    longest = state[LONGEST]
    scratch, stack = work[2 * longest : 4 * longest], work[4 * longest :]
    depth, reference, arcs = 0, 1, 0
    while reference:
        degree, reference, at = read_head(data, _list_start(data, state, node), layout)
        if degree > longest or node - reference < state[FIRST] or (depth and not degree):
            raise DamagedError("a list does not fit its segment")
        # Otherwise a few bits a node could make one query copy the longest list for every row.
        arcs += degree
        if arcs > state[ARCS]:
            raise DamagedError("a segment has more arcs than it declares")
        stack[depth], stack[depth + 1], stack[depth + 2] = node, degree, at
        depth += 3
        node -= reference
    start = degree = 0
    while depth:
        depth -= 3
        model = work[start : start + degree]
        start, degree = longest - start, stack[depth + 1]
        out = work[start : start + degree]
        read_body(data, stack[depth + 2], layout, stack[depth], model, out, scratch)
    return start, degree
