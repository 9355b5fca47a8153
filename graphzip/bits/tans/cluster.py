"""Group contexts whose symbols have like frequencies, so that each group can share one table."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphzip.bits.arrays import IntArray, empty_ints, offsets_of, zero_ints
from graphzip.bits.kernel import Ints, compiled, kernel, unchecked
from graphzip.bits.tans.symbols import MAX_TABLES, STATE_BITS, SYMBOL_BITS, SYMBOLS, log2

BIT = 1 << 12
#: About what a table takes to store: for itself, and for each symbol in it.
_TABLE_PRICE, _ENTRY_PRICE = 64 * BIT, 7 * BIT
_ROUNDS = 3


class Tallies(NamedTuple):
    """How often each symbol occurs in each context in use, as compressed sparse rows."""

    starts: Ints
    symbols: Ints
    counts: Ints


@kernel
def set_prices(counts: Ints, prices: Ints) -> None:
    """Price each symbol, in 4096ths of a bit, under a table made for `counts`."""
    total = 1
    for symbol in range(SYMBOLS):
        total += counts[symbol]
    whole = log2(total)
    escaped = min(whole, (STATE_BITS - 2) * BIT) + SYMBOL_BITS * BIT
    for symbol in range(SYMBOLS):
        prices[symbol] = min(whole - log2(counts[symbol]), escaped) if counts[symbol] else escaped


@unchecked
def _offer(tallies: Tallies, prices: Ints, table: int, costs: Ints, tables: Ints) -> None:
    """Move to `table` each context that costs less there."""
    for context in range(len(costs)):
        cost = 0
        for i in range(tallies.starts[context], tallies.starts[context + 1]):
            cost += tallies.counts[i] * prices[tallies.symbols[i]]
        if cost < costs[context]:
            costs[context], tables[context] = cost, table


@kernel
def _price_alone(tallies: Tallies, costs: Ints) -> None:
    """Find what each context would cost with a table of its own, the table included."""
    for context in range(len(costs)):
        total, cost = 0, _TABLE_PRICE
        for i in range(tallies.starts[context], tallies.starts[context + 1]):
            total += tallies.counts[i]
            cost += _ENTRY_PRICE - tallies.counts[i] * log2(tallies.counts[i])
        costs[context] = cost + total * log2(total)


def group_contexts(counts: IntArray, map_bits: int) -> tuple[IntArray, IntArray]:
    """Return a table number for each row of `counts`, and the counts of each table.

    The context that is served worst founds the next table, while that pays; k-means then settles
    the groups. `map_bits` is what having more than one table costs.
    """
    rows, symbols = map(np.ascontiguousarray, np.nonzero(counts))
    tallies = Tallies(offsets_of(np.bincount(rows)), symbols, counts[rows, symbols])
    tables, alone = zero_ints(len(counts)), empty_ints(len(counts))
    costs, prices = np.full(len(counts), 1 << 62), empty_ints(SYMBOLS)

    def offer(table: int, its_counts: IntArray) -> None:
        compiled(set_prices)(its_counts, prices)
        compiled(_offer)(tallies, prices, table, costs, tables)

    compiled(_price_alone)(tallies, alone)
    sums = counts.sum(axis=0, keepdims=True)
    offer(0, sums[0])
    undivided = int(costs.sum())
    for table in range(1, MAX_TABLES):
        worst = int((costs - alone).argmax())
        if costs[worst] <= alone[worst]:
            break
        offer(table, counts[worst])
        alone[worst] = 1 << 62
    if undivided - int(costs.sum()) <= (map_bits + len(counts) * table.bit_length()) * BIT:
        return zero_ints(len(counts)), sums
    for remaining in range(_ROUNDS, -1, -1):
        used, tables = np.unique(tables, return_inverse=True)
        sums = zero_ints(len(used) * SYMBOLS)
        np.add.at(sums, tables[rows] * SYMBOLS + symbols, tallies.counts)
        sums = sums.reshape(-1, SYMBOLS)
        if remaining:
            costs.fill(1 << 62)
            for table, its_counts in enumerate(sums):
                offer(table, its_counts)
    return tables, sums
