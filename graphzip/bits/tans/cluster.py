"""Group contexts whose symbols have like frequencies, so that each group can share one table."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphzip.bits.tans.symbols import MAX_TABLES, STATE_BITS, SYMBOL_BITS, SYMBOLS
from graphzip.kernels import Int32s, Ints, bit_length, compiled, inline, kernel, unchecked
from graphzip.kernels.arrays import IntArray, empty_ints, zero_ints

#: Prices here are in 4096ths of a bit.
BIT = 1 << 12
#: About what it takes to store a table, a symbol in a table, and a run of contexts in the map.
_TABLE_PRICE, _ENTRY_PRICE, _RUN_PRICE = 32 * BIT, 6 * BIT, 10 * BIT
_ROUNDS = 4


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
def _set_prices(counts: Ints, prices: Ints) -> None:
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


@unchecked
def _assign(tallies: Tallies, prices: Int32s, costs: Ints, tables: Ints) -> None:
    """Give each context the table that costs least, the map included, by Viterbi's algorithm.

    `prices` has an item a table for each symbol, and `costs` for each context.
    """
    count, least = len(prices) // SYMBOLS, 0
    for context in range(len(tables)):
        row = context * count
        for table in range(count):
            costs[row + table] = min(costs[row - count + table], least + _RUN_PRICE) if row else 0
        for i in range(tallies.starts[context], tallies.starts[context + 1]):
            times, first = tallies.counts[i] & 0x7FFFFFFF, tallies.symbols[i] * count
            for table in range(count):
                costs[row + table] += times * prices[first + table]
        best = 1 << 62
        for table in range(count):
            best = min(best, costs[row + table] * MAX_TABLES + table)
        least, tables[context] = best // MAX_TABLES, best % MAX_TABLES
    for context in range(len(tables) - 2, -1, -1):
        following, row = tables[context + 1], context * count
        if costs[row + following] <= costs[row + tables[context]] + _RUN_PRICE:
            tables[context] = following


def prices_for(counts: IntArray) -> IntArray:
    """Return the price of each symbol under a table made for `counts`."""
    prices = empty_ints(SYMBOLS)
    compiled(_set_prices)(counts, prices)
    return prices


def _add_up(tallies: Tallies, tables: IntArray) -> IntArray:
    sums = zero_ints((int(tables.max()) + 1) * SYMBOLS)
    slots = np.repeat(tables * SYMBOLS, np.diff(tallies.starts)) + tallies.symbols
    np.add.at(sums, slots, tallies.counts)
    return sums.reshape(-1, SYMBOLS)


def _found_tables(tallies: Tallies) -> list[IntArray]:
    """Return the prices of one table for all, then of one for each context that is served worst."""
    alone, costs = (empty_ints(len(tallies.starts) - 1) for _ in range(2))
    compiled(_price_alone)(tallies, alone)
    waste = np.full(len(alone), 1 << 62)
    counts, found = _add_up(tallies, zero_ints(len(alone)))[0], list[IntArray]()
    while len(found) < MAX_TABLES:
        found.append(prices_for(counts))
        compiled(_price_contexts)(tallies, found[-1], costs)
        waste = np.minimum(waste, costs - alone)
        worst = int(waste.argmax())
        if waste[worst] <= 0:
            break
        entries = slice(tallies.starts[worst], tallies.starts[worst + 1])
        counts, waste[worst] = zero_ints(SYMBOLS), 0
        counts[tallies.symbols[entries]] = tallies.counts[entries]
    return found


def group_contexts(tallies: Tallies) -> tuple[IntArray, IntArray]:
    """Return the table of each context, and each table's counts, the busiest first, by k-means."""
    prices = _found_tables(tallies)
    tables = empty_ints(len(tallies.starts) - 1)
    costs = empty_ints(len(prices) * len(tables))
    for _ in range(_ROUNDS):
        compiled(_assign)(tallies, np.array(prices, np.int32).T.ravel(), costs, tables)
        sums = _add_up(tallies, tables)
        loads = sums.sum(axis=1)
        order = np.argsort(-loads, kind="stable")
        tables, sums = order.argsort()[tables], sums[order[: np.count_nonzero(loads)]]
        prices = list(map(prices_for, sums))
    return tables, sums
