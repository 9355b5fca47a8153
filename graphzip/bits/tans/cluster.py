"""Group contexts whose symbols have like frequencies, so that each group can share one table."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphzip.bits.arrays import IntArray, empty_ints, zero_ints
from graphzip.bits.kernel import Ints, compiled, inline, kernel, unchecked
from graphzip.bits.primitives import bit_length
from graphzip.bits.tans.symbols import MAX_TABLES, STATE_BITS, SYMBOL_BITS, SYMBOLS

#: Prices here are in 4096ths of a bit.
BIT = 1 << 12
#: About what it takes to store a table, a symbol in a table, and a run of contexts in the map.
_TABLE_PRICE, _ENTRY_PRICE, _RUN_PRICE = 32 * BIT, 6 * BIT, 10 * BIT
_ROUNDS = 3


class Tallies(NamedTuple):
    """How often each symbol occurs in each context in use, as compressed sparse rows."""

    starts: IntArray
    symbols: IntArray
    counts: IntArray


@inline
def log2(value: int) -> int:
    """Return the logarithm of a value from 1 to 2^46, in 4096ths, to within 0.002."""
    whole = bit_length(value) - 1
    part = (value << 16 >> whole) - 65536
    bulge = (part * (65536 - part) >> 16) * (27708 - (10243 * part >> 16)) >> 16
    return whole << 12 | (part + bulge) >> 4


@kernel
def set_prices(counts: Ints, prices: Ints) -> None:
    """Price each symbol under a table made for `counts`."""
    total = 1
    for symbol in range(len(counts)):
        total += counts[symbol]
    whole = log2(total)
    escaped = min(whole, (STATE_BITS - 2) * BIT) + SYMBOL_BITS * BIT
    for symbol in range(len(counts)):
        prices[symbol] = min(whole - log2(counts[symbol]), escaped) if counts[symbol] else escaped


@unchecked
def _price_contexts(tallies: Tallies, prices: Ints, costs: Ints) -> None:
    for context in range(len(costs)):
        cost = 0
        for i in range(tallies.starts[context], tallies.starts[context + 1]):
            cost += tallies.counts[i] * prices[tallies.symbols[i]]
        costs[context] = cost


@kernel
def _price_alone(tallies: Tallies, costs: Ints) -> None:
    """Find what each context would cost with a table of its own, the table included."""
    for context in range(len(costs)):
        total, cost = 0, _TABLE_PRICE
        for i in range(tallies.starts[context], tallies.starts[context + 1]):
            total += tallies.counts[i]
            cost += _ENTRY_PRICE - tallies.counts[i] * log2(tallies.counts[i])
        costs[context] = cost + total * log2(total)


@kernel
def _assign(costs: Ints, count: int, tables: Ints) -> None:
    """Give each context the table that costs least, the map included, by Viterbi's algorithm.

    `costs` has `count` items for each context, and is overwritten.
    """
    least = 0
    for context in range(len(tables)):
        switched, least = least + _RUN_PRICE, 1 << 62
        for i in range(context * count, (context + 1) * count):
            costs[i] += min(costs[i - count], switched) if context else 0
            if costs[i] < least:
                least, tables[context] = costs[i], i - context * count
    for context in range(len(tables) - 2, -1, -1):
        following, row = tables[context + 1], context * count
        if costs[row + following] <= costs[row + tables[context]] + _RUN_PRICE:
            tables[context] = following


def _costs_under(tallies: Tallies, counts: IntArray) -> IntArray:
    """Return what each context costs under a table made for `counts`."""
    prices, costs = empty_ints(SYMBOLS), empty_ints(len(tallies.starts) - 1)
    compiled(set_prices)(counts, prices)
    compiled(_price_contexts)(tallies, prices, costs)
    return costs


def _add_up(tallies: Tallies, tables: IntArray) -> IntArray:
    sums = zero_ints((int(tables.max()) + 1) * SYMBOLS)
    slots = np.repeat(tables * SYMBOLS, np.diff(tallies.starts)) + tallies.symbols
    np.add.at(sums, slots, tallies.counts)
    return sums.reshape(-1, SYMBOLS)


def _found_tables(tallies: Tallies) -> list[IntArray]:
    """Start from one table, and while it pays, add one for the context that is served worst."""
    alone = empty_ints(len(tallies.starts) - 1)
    compiled(_price_alone)(tallies, alone)
    costs = [_costs_under(tallies, _add_up(tallies, zero_ints(len(alone)))[0])]
    waste = costs[0] - alone
    while len(costs) < MAX_TABLES and waste.max() > 0:
        worst, counts = int(waste.argmax()), zero_ints(SYMBOLS)
        entries = slice(tallies.starts[worst], tallies.starts[worst + 1])
        counts[tallies.symbols[entries]] = tallies.counts[entries]
        costs.append(_costs_under(tallies, counts))
        waste = np.minimum(waste, costs[-1] - alone)
        waste[worst] = 0
    return costs


def group_contexts(tallies: Tallies) -> tuple[IntArray, IntArray]:
    """Return the table of each context, and each table's counts, the busiest first, by k-means."""
    costs = _found_tables(tallies)
    tables = empty_ints(len(costs[0]))
    for remaining in range(_ROUNDS, -1, -1):
        compiled(_assign)(np.column_stack(costs).ravel(), len(costs), tables)
        sums = _add_up(tallies, tables)
        loads = sums.sum(axis=1)
        order = np.argsort(-loads, kind="stable")
        tables, sums = order.argsort()[tables], sums[order[: np.count_nonzero(loads)]]
        if remaining:
            costs = [_costs_under(tallies, counts) for counts in sums]
    return tables, sums
