"""Group the contexts whose symbols have similar frequencies, so that each group shares one table.

The method is k-means, with the coded size as the distance. All arithmetic is in integers, so that
every machine makes the same file. Here, contexts are numbered among those that occur.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphzip.bits.tans.symbols import MAX_TABLES, STATE_BITS, SYMBOL_BITS, SYMBOLS
from graphzip.kernels import Int32s, Ints, bit_length, compiled, inline, kernel, unchecked
from graphzip.kernels.arrays import IntArray, empty_ints, zero_ints

_COST_BITS = 12
#: The cost of one bit: this module counts costs in 4096ths of a bit.
ONE_BIT = 1 << _COST_BITS
_INFINITE_COST = 1 << 62

# Rough estimates of what the layout in `read_tables` takes.
_TABLE_COST = 32 * ONE_BIT  # a table, without its symbols
_TABLE_ENTRY_COST = 6 * ONE_BIT  # a symbol in a table
_MAP_RUN_COST = 10 * ONE_BIT  # a run of contexts in the map
#: ESCAPE is assumed to have at least 4 states.
_MAX_ESCAPE_COST = (STATE_BITS - 2) * ONE_BIT
#: The rounds of k-means. A small fixed number keeps the encoder's time bounded.
_ROUNDS = 4
#: Counts fit in 31 bits. Masking tells the compiler so, and it can then multiply 32-bit numbers.
_COUNT_MASK = (1 << 31) - 1

# For x from 0 to 1, log2(1 + x) is close to x + x (1 - x) (A - B x), with A = 0.4228 and
# B = 0.1563. These numbers have 16 bits after the point.
_FRACTION_BITS = 16
_FIXED_ONE = 1 << _FRACTION_BITS
_LOG_A, _LOG_B = 27708, 10243


class Histograms(NamedTuple):
    """How often each symbol occurs in each context, as compressed sparse rows."""

    #: Context c has the items from `starts[c]` up to `starts[c + 1]` of the two other arrays.
    starts: IntArray
    symbols: IntArray
    counts: IntArray


@inline
def log2(value: int) -> int:
    """Return the logarithm of a value from 1 to 2^46, in 4096ths, to within 0.002."""
    whole = bit_length(value) - 1
    x = ((value << _FRACTION_BITS) >> whole) - _FIXED_ONE
    parabola = (x * (_FIXED_ONE - x)) >> _FRACTION_BITS
    factor = _LOG_A - ((_LOG_B * x) >> _FRACTION_BITS)
    fraction = x + ((parabola * factor) >> _FRACTION_BITS)
    return whole << _COST_BITS | fraction >> (_FRACTION_BITS - _COST_BITS)


@kernel
def _fill_symbol_costs(counts: Ints, costs: Ints) -> None:
    total = 1
    for symbol in range(len(counts)):
        total += counts[symbol]
    log_total = log2(total)
    escaped = min(log_total, _MAX_ESCAPE_COST) + SYMBOL_BITS * ONE_BIT
    for symbol in range(len(counts)):
        count = counts[symbol]
        costs[symbol] = min(log_total - log2(count), escaped) if count else escaped


def symbol_costs(counts: IntArray) -> IntArray:
    """Return the cost of each symbol under a table that is made for `counts`."""
    costs = empty_ints(SYMBOLS)
    compiled(_fill_symbol_costs)(counts, costs)
    return costs


@unchecked
def _cost_with_table(histograms: Histograms, table_costs: Ints, out: Ints) -> None:
    """Find what each context would cost under one table, given the cost of each symbol in it."""
    starts, symbols, counts = histograms
    for context in range(len(out)):
        cost = 0
        for i in range(starts[context], starts[context + 1]):
            cost += counts[i] * table_costs[symbols[i]]
        out[context] = cost


@kernel
def _cost_with_own_table(histograms: Histograms, out: Ints) -> None:
    """Find what each context would cost with a table of its own, including that table."""
    starts, _, counts = histograms
    for context in range(len(out)):
        total, cost = 0, _TABLE_COST
        for i in range(starts[context], starts[context + 1]):
            total += counts[i]
            cost += _TABLE_ENTRY_COST - counts[i] * log2(counts[i])
        out[context] = cost + total * log2(total)


@unchecked
def _assign_tables(histograms: Histograms, costs: Int32s, totals: Ints, tables: Ints) -> None:
    """Choose the table of each context for the least total cost, by Viterbi's algorithm.

    A change of table between neighbouring contexts starts a run in the map, which has a cost too.
    With n tables, `costs[s * n + t]` is the cost of symbol s in table t. `totals[c * n + t]` gets
    the least cost of the contexts up to c, if c uses table t.
    """
    starts, symbols, counts = histograms
    n, least = len(costs) // SYMBOLS, 0
    for context in range(len(tables)):
        row = context * n
        for table in range(n):
            totals[row + table] = min(totals[row - n + table], least + _MAP_RUN_COST) if row else 0
        for i in range(starts[context], starts[context + 1]):
            count, symbol_row = counts[i] & _COUNT_MASK, symbols[i] * n
            for table in range(n):
                totals[row + table] += count * costs[symbol_row + table]
        best = _INFINITE_COST  # a total and its table in one number, so that `min` finds both
        for table in range(n):
            best = min(best, totals[row + table] * MAX_TABLES + table)
        least, tables[context] = best // MAX_TABLES, best % MAX_TABLES
    # Go back, and give a context the table of the next one unless a change is worth its cost.
    for context in range(len(tables) - 2, -1, -1):
        next_table, row = tables[context + 1], context * n
        if totals[row + next_table] <= totals[row + tables[context]] + _MAP_RUN_COST:
            tables[context] = next_table


def _counts_by_table(histograms: Histograms, tables: IntArray) -> IntArray:
    """Return a row for each table, with the summed counts of the contexts that use it."""
    sums = zero_ints((int(tables.max()) + 1) * SYMBOLS)
    slots = np.repeat(tables * SYMBOLS, np.diff(histograms.starts)) + histograms.symbols
    np.add.at(sums, slots, histograms.counts)
    return sums.reshape(-1, SYMBOLS)


def _initial_tables(histograms: Histograms) -> list[IntArray]:
    """Return the symbol costs of the tables with which k-means starts.

    The first table is made for all contexts together. Each further one is made for the context
    that would save most with a table of its own, until none would save anything.
    """
    contexts = len(histograms.starts) - 1
    own_cost, shared_cost = empty_ints(contexts), empty_ints(contexts)
    compiled(_cost_with_own_table)(histograms, own_cost)
    savings = np.full(contexts, _INFINITE_COST)
    counts = _counts_by_table(histograms, zero_ints(contexts))[0]
    costs: list[IntArray] = []
    while len(costs) < MAX_TABLES:
        costs.append(symbol_costs(counts))
        compiled(_cost_with_table)(histograms, costs[-1], shared_cost)
        savings = np.minimum(savings, shared_cost - own_cost)
        context = int(savings.argmax())
        if savings[context] <= 0:
            break
        savings[context] = 0
        items = slice(histograms.starts[context], histograms.starts[context + 1])
        counts = zero_ints(SYMBOLS)
        counts[histograms.symbols[items]] = histograms.counts[items]
    return costs


def group_contexts(histograms: Histograms) -> tuple[IntArray, IntArray]:
    """Return the table of each context, and the counts of each table, the most used table first."""
    costs = _initial_tables(histograms)
    tables = empty_ints(len(histograms.starts) - 1)
    totals = empty_ints(len(costs) * len(tables))
    for _ in range(_ROUNDS):
        compiled(_assign_tables)(histograms, np.array(costs, np.int32).T.ravel(), totals, tables)
        counts = _counts_by_table(histograms, tables)
        # Number the tables by how much they are used, and remove those that are not used.
        uses = counts.sum(axis=1)
        order = np.argsort(-uses, kind="stable")
        tables, counts = order.argsort()[tables], counts[order[: np.count_nonzero(uses)]]
        costs = list(map(symbol_costs, counts))
    return tables, counts
