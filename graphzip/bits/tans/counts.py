"""Count how often each symbol occurs in each context."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from graphzip.bits.tans.symbols import (
    SYMBOL_BITS,
    SYMBOLS,
    TOKENS,
    VALUE_BITS,
    VALUE_MASK,
    tokenize,
)
from graphzip.kernels import Int32s, Ints, compiled, kernel
from graphzip.kernels.arrays import IntArray, as_ints, empty_ints, zero_ints

# A key is a step after tokenizing. From its low end it holds the number of raw bits, the symbol
# and the context. A pair is a key without its first field: context * SYMBOLS + symbol.
RAW_WIDTH_BITS = 6
RAW_WIDTH_MASK = (1 << RAW_WIDTH_BITS) - 1


@kernel
def _fill_keys(steps: Ints, keys: Int32s) -> None:
    for i in range(len(steps)):
        context_and_kind = steps[i] >> VALUE_BITS
        token, raw_width = tokenize(steps[i] & VALUE_MASK)
        keys[i] = (context_and_kind * TOKENS + token) << RAW_WIDTH_BITS | raw_width


def keys_of(steps: IntArray) -> NDArray[np.int32]:
    """Return the key of each step."""
    keys = np.empty(len(steps), np.int32)
    compiled(_fill_keys)(steps, keys)
    return keys


@kernel
def _count_pairs(keys: Int32s, row_ends: Ints, counts: Int32s, pairs: Ints) -> int:
    """Count each pair, list the distinct ones in `pairs`, and return how many there are.

    Many contexts never occur. So a context gets a row of `counts` only when it is first met, and
    `row_ends` has the end of that row, or 0 before then.
    """
    used = distinct = 0
    for i in range(len(keys)):
        pair = keys[i] >> RAW_WIDTH_BITS
        context, symbol = pair >> SYMBOL_BITS, pair & (SYMBOLS - 1)
        if not row_ends[context]:
            used += SYMBOLS
            row_ends[context] = used
        slot = row_ends[context] - SYMBOLS + symbol
        if not counts[slot]:
            pairs[distinct] = pair
            distinct += 1
        counts[slot] += 1
    return distinct


def count_keys(keys: NDArray[np.int32]) -> tuple[IntArray, IntArray, IntArray]:
    """Return the context, the symbol and the count of each pair that occurs, in sorted order."""
    row_ends = zero_ints((int(keys.max()) >> (RAW_WIDTH_BITS + SYMBOL_BITS)) + 1)
    counts = np.zeros(min(len(row_ends), len(keys)) * SYMBOLS, np.int32)
    pairs = empty_ints(min(len(keys), len(counts)))
    distinct = compiled(_count_pairs)(keys, row_ends, counts, pairs)
    pairs = np.sort(pairs[:distinct])
    contexts, symbols = pairs >> SYMBOL_BITS, pairs & (SYMBOLS - 1)
    return contexts, symbols, as_ints(counts[row_ends[contexts] - SYMBOLS + symbols])
