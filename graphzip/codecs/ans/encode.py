"""Code a segment: learn prices on a sample, plan the chunks, code their steps, and index them."""

from __future__ import annotations

import numpy as np

from graphzip.bits.lists import Lists
from graphzip.bits.tans import cluster, write
from graphzip.bits.tans.symbols import KINDS, SYMBOLS, VALUE_BITS, untokenize
from graphzip.codecs.ans.describe import describe_list
from graphzip.codecs.ans.index import GROUP
from graphzip.codecs.ans.index_writer import write_index
from graphzip.codecs.ans.model import CONTEXTS, EDIT_CONTEXTS, PLAIN_CASES, PLAIN_CONTEXTS
from graphzip.codecs.ans.plan import BIT, WINDOW, Planner, plan_groups
from graphzip.codecs.contract import Encoded
from graphzip.errors import UnsupportedError
from graphzip.kernels import compiled
from graphzip.kernels.arrays import IntArray, as_ints, empty_ints, zero_ints
from graphzip.kernels.runner import routine

_RAW_BITS = as_ints([untokenize(token)[1] for token in range(SYMBOLS // KINDS)] * KINDS)
_SAMPLE_STRIDE = 8
#: `Planner.haste` at a chunk of 1. It falls with the square of the chunk, to 208 at the default.
_HASTE = 208 * 32 * 32


def _first_prices() -> IntArray:
    """Return prices that know nothing of the graph but that small values are common."""
    tokens = np.arange(SYMBOLS) % (SYMBOLS // KINDS)
    return np.tile(BIT * (_RAW_BITS + 3) + BIT * np.minimum(tokens, 8) // 2, 4)


def _learn_prices(steps: IntArray) -> IntArray:
    contexts, symbols, counts = write.count_symbols(steps)
    families = as_ints([PLAIN_CONTEXTS, PLAIN_CONTEXTS + PLAIN_CASES, EDIT_CONTEXTS])
    sums = np.zeros((len(families) + 1, SYMBOLS), np.int64)
    np.add.at(sums, (families.searchsorted(contexts, "right"), symbols), counts)
    prices = np.array([cluster.prices_for(row) for row in sums])
    return as_ints(prices * BIT // cluster.BIT + BIT * _RAW_BITS).ravel()


def _plan(lists: Lists, chunk: int) -> tuple[IntArray, IntArray, IntArray]:
    """Return the steps, the first row of each chunk, and the bounds of each chunk's steps."""
    longest = lists.longest
    planner = Planner(
        chunk=chunk,
        haste=_HASTE // chunk**2,
        prices=_first_prices(),
        describe=routine(describe_list, compiled),
        seen=zero_ints(1 << min(max((WINDOW * longest).bit_length(), 12), 16)),
        votes=empty_ints(WINDOW + 1),
        options=empty_ints(GROUP * (WINDOW + 1)),
        ends=empty_ints(GROUP + 1),
        mirrored=empty_ints(longest),
    )
    steps = empty_ints(2 * (lists.rows + len(lists.indices)))
    firsts, bounds = empty_ints(lists.rows), empty_ints(lists.rows + 1)
    chunks = compiled(plan_groups)(lists, _SAMPLE_STRIDE, planner, steps, firsts, bounds)
    planner = planner._replace(
        prices=_learn_prices(steps[: bounds[chunks]]), seen=zero_ints(len(planner.seen))
    )
    chunks = compiled(plan_groups)(lists, 1, planner, steps, firsts, bounds)
    return steps[: bounds[chunks]], firsts[:chunks], bounds[: chunks + 1]


def encode_segment(lists: Lists, chunk: int) -> Encoded:
    """Code the lists in chunks of at most `chunk`."""
    if max(lists.first + lists.rows - 1, int(lists.indices.max(initial=0))) >> VALUE_BITS:
        raise UnsupportedError(f"codec ans takes at most 2^{VALUE_BITS} nodes; use --codec bv")
    steps, firsts, bounds = _plan(lists, chunk)
    stream, offsets = write.encode(steps, bounds, CONTEXTS)
    return Encoded(stream, write_index(lists, firsts, offsets), counts={"chunks": len(firsts)})
