"""Estimate how many bits a step takes, before the tables that will code it exist.

The estimate ignores a step's exact context. It only asks in which of four sections of the array
`costs` the step belongs. A section has a cost for each symbol, which includes its raw bits.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphzip.bits.tans import cluster
from graphzip.bits.tans.counts import count_keys, keys_of
from graphzip.bits.tans.symbols import KINDS, SYMBOLS, TOKEN_BITS, TOKENS, tokenize, untokenize
from graphzip.codecs.ans.contexts import (
    FIRST_PLAIN_CONTEXT,
    FIRST_SCRIPT_CONTEXT,
    PLAIN_CONTEXTS_PER_CLASS,
    START,
)
from graphzip.codecs.ans.steps import BELOW
from graphzip.kernels import Ints, inline, unchecked
from graphzip.kernels.arrays import IntArray, as_ints

#: The cost of one bit: the encoder counts costs in sixteenths of a bit.
ONE_BIT = 16
#: A cost higher than any real one.
INFINITE_COST = 1 << 62

# Where each section starts in `costs`.
HEAD_COSTS = 0
FIRST_PLAIN_COSTS = SYMBOLS  # the first step of a plain list, which is often a long jump
LATER_PLAIN_COSTS = 2 * SYMBOLS
SCRIPT_COSTS = 3 * SYMBOLS

#: The first context of each section, in increasing order. A section's contexts are consecutive.
_FIRST_CONTEXT = {
    HEAD_COSTS: 0,
    FIRST_PLAIN_COSTS: FIRST_PLAIN_CONTEXT + START * PLAIN_CONTEXTS_PER_CLASS,
    LATER_PLAIN_COSTS: FIRST_PLAIN_CONTEXT + (START + 1) * PLAIN_CONTEXTS_PER_CLASS,
    SCRIPT_COSTS: FIRST_SCRIPT_CONTEXT,
}
_RAW_BITS_OF_SYMBOL = as_ints([untokenize(token)[1] for token in range(TOKENS)] * KINDS)

# A guess, used only on the sample from which the real costs are learned: a symbol takes 3 bits, as
# if all 8 kinds were equally likely, and half a bit more for each token up to the eighth.
_GUESSED_KIND_COST = 3 * ONE_BIT
_GUESSED_COST_PER_TOKEN, _GUESSED_LAST_TOKEN = ONE_BIT // 2, 8


def guessed_costs() -> IntArray:
    """Return costs that assume only that small values are common."""
    tokens = np.minimum(np.arange(SYMBOLS) % TOKENS, _GUESSED_LAST_TOKEN)
    symbol_costs = _GUESSED_KIND_COST + _GUESSED_COST_PER_TOKEN * tokens
    return np.tile(symbol_costs + ONE_BIT * _RAW_BITS_OF_SYMBOL, len(_FIRST_CONTEXT))


class Learned(NamedTuple):
    """What a sample of steps shows."""

    #: Costs that follow how often each symbol occurs.
    costs: IntArray
    #: The cost of the whole sample.
    total: int
    #: How many of its steps insert one successor.
    inserts: int


def learn_costs(steps: IntArray) -> Learned:
    """Count the symbols of a sample."""
    contexts, symbols, counts = count_keys(keys_of(steps))
    sections = as_ints(list(_FIRST_CONTEXT.values())).searchsorted(contexts, "right") - 1
    section_counts = np.zeros((len(_FIRST_CONTEXT), SYMBOLS), np.int64)
    np.add.at(section_counts, (sections, symbols), counts)
    costs = np.array([cluster.symbol_costs(row) for row in section_counts])
    costs = as_ints(costs * ONE_BIT // cluster.ONE_BIT + ONE_BIT * _RAW_BITS_OF_SYMBOL)
    is_insert = (contexts >= FIRST_PLAIN_CONTEXT) & (symbols >> TOKEN_BITS <= BELOW)
    return Learned(costs.ravel(), int((costs * section_counts).sum()), int(counts[is_insert].sum()))


@unchecked
@inline
def step_cost(costs: Ints, section: int, kind: int, value: int) -> int:
    """Return the estimated cost of a step."""
    return costs[section + (kind << TOKEN_BITS) + tokenize(value)[0]]
