"""Approximate Re-Pair, section 3.1 of the paper.

Each pass counts pairs in a table of bounded size, picks the k most frequent, replaces them all in
one sweep, and closes the holes. What the text loses in length, the table gains.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphzip.kernels import Ints, compiled, kernel
from graphzip.kernels.arrays import IntArray, empty_ints, join_ints, zero_ints
from graphzip.kernels.pair_table import find_cell, pair_key
from graphzip.kernels.sorting import sort_span

# In the text, what follows each list, and what a replacement leaves. Neither is part of a pair.
END, HOLE = -1, -2
#: A chosen pair's value is UNSEEN, then where it waits for a second occurrence, then ~its symbol.
UNSEEN = 1 << 62
#: A share of a short text would leave no room for pairs at all.
MIN_CELLS = 256
#: A pass replaces k pairs for each time that the text has this many nodes and arcs. The rules grow
#: with the text, so under a fixed k the passes would too, and the time would be quadratic.
WEIGHT_PER_K = 1 << 20


class Effort(NamedTuple):
    """The paper's k, M and alpha, and its limit on the dictionary."""

    k: int
    #: The integers for the table at the start, in percent of the text's.
    table: int
    #: The percent of the table's cells that may fill.
    load: int
    rules: int

    def pairs_per_pass(self, weight: int) -> int:
        """Return the most pairs to replace at once in a text of so many nodes and arcs."""
        return self.k * max(weight // WEIGHT_PER_K, 1)

    def cells(self, weight: int, size: int) -> int:
        """Return the cells of the table once a text of that `weight` has shrunk to `size`."""
        memory = weight + weight * self.table // 100
        return max(min((memory - size) // 2, 2 * size), MIN_CELLS)


class Grammar(NamedTuple):
    """Lists as symbols. The terminals come first; the symbol after them is rule 0."""

    #: The left and the right symbol of each rule, in turn. A rule uses only earlier ones.
    rules: IntArray
    sequence: IntArray
    #: Where each list starts in the sequence, and where the last one ends.
    starts: IntArray


def find_rules(
    indptr: IntArray, text: IntArray, terminals: int, effort: Effort, reorder: bool
) -> Grammar:
    """Replace pairs in lists of symbols below `terminals` until none repeats."""
    text = np.insert(text, indptr[1:], END)
    weight = len(text)
    rules: list[IntArray] = []
    made = start = fruitless = 0
    # A full table has seen only part of the text, so the end is a whole round with no new rule.
    while fruitless < len(text) and made < effort.rules:
        cells = effort.cells(weight, len(text))
        k = min(effort.pairs_per_pass(weight), effort.rules - made)
        keys, covered = _frequent_pairs(text, start, cells, cells * effort.load // 100, k)
        start = (start + covered) % len(text)
        if not len(keys):
            fruitless += covered
            continue
        new = empty_ints(2 * len(keys))
        chosen = zero_ints(2 * min(16 * len(keys), max(cells, 2 * len(keys))))
        count = compiled(_replace_pairs)(text, keys, chosen, terminals + made, new)
        rules.append(new[: 2 * count].copy())
        made, fruitless = made + count, 0
        size, start = compiled(close_holes)(text, start)
        text = text[:size]
        if reorder:
            compiled(sort_lists)(text)
    return Grammar(join_ints(rules), *split(text))


def split(text: IntArray) -> tuple[IntArray, IntArray]:
    """Return the symbols of a text without its ENDs, and where its lists start among them."""
    ends = np.flatnonzero(text == END)
    return text[text != END], join_ints([zero_ints(1), ends - np.arange(len(ends))])


def _frequent_pairs(
    text: IntArray, start: int, cells: int, room: int, k: int
) -> tuple[IntArray, int]:
    """Return the keys of up to k repeated pairs, and how much text had all its pairs counted.

    Among pairs of equal count, those that repeated first win.
    """
    table, repeated = zero_ints(2 * cells), empty_ints(room)
    found, covered = compiled(_count_pairs)(text, start, table, repeated)
    best = repeated[:found]
    if found > k:
        counts = table[best + 1]
        least = np.partition(counts, found - k)[found - k]
        best = join_ints([best[counts > least], best[counts == least]])[:k]
    return table[best], covered


@kernel
def _count_pairs(text: Ints, start: int, table: Ints, repeated: Ints) -> tuple[int, int]:
    """Count as many distinct pairs as `repeated` has room for, going round the text from `start`.

    List the cells of those that repeat. Return their number, and how far the first pair that was
    left out is from `start`.
    """
    # `aaa` holds one pair, not two, which shows only from the start of the run.
    lead = 0
    while start > lead and text[start - lead - 1] == text[start] != END:
        lead += 1
    room, covered = len(repeated), len(text)
    found = previous = 0
    for step in range(-lead, len(text) - lead):
        at = start + step if start + step < len(text) else start + step - len(text)
        if text[at] == END or text[at + 1] == END:
            previous = 0
            continue
        key = pair_key(text[at], text[at + 1])
        previous = 0 if key == previous else key
        if not previous:
            continue
        cell = find_cell(table, key)
        if table[cell]:
            table[cell + 1] += 1
            if table[cell + 1] == 2:
                repeated[found] = cell
                found += 1
        elif room:
            table[cell], table[cell + 1] = key, 1
            room -= 1
        else:
            covered = min(covered, step)
    return found, covered


@kernel
def _replace_pairs(text: Ints, keys: Ints, chosen: Ints, symbol: int, rules: Ints) -> int:
    """Replace pairs by symbols from `symbol` up; return how many `rules` that made.

    One replacement can spoil another, so a pair gets its rule only once two occurrences stand.
    """
    for i in range(len(keys)):
        cell = find_cell(chosen, keys[i])
        chosen[cell], chosen[cell + 1] = keys[i], UNSEEN
    made = 0
    for at in range(len(text) - 1):
        left, right = text[at], text[at + 1]
        if left | right < 0:
            continue
        cell = find_cell(chosen, pair_key(left, right))
        if not chosen[cell]:
            continue
        first = chosen[cell + 1]
        if first >= 0:
            if first == UNSEEN or text[first] != left or text[first + 1] != right:
                chosen[cell + 1] = at
                continue
            if first + 1 == at:
                continue
            text[first], text[first + 1] = symbol + made, HOLE
            rules[2 * made], rules[2 * made + 1] = left, right
            chosen[cell + 1] = ~(symbol + made)
            made += 1
        text[at], text[at + 1] = ~chosen[cell + 1], HOLE
    return made


@kernel
def close_holes(text: Ints, mark: int) -> tuple[int, int]:
    """Move the symbols up; return the new length, and the new place of position `mark`."""
    size = moved = 0
    for at in range(len(text)):
        moved = size if at == mark else moved
        symbol = text[size] = text[at]
        size += symbol != HOLE
    return size, moved


@kernel
def sort_lists(text: Ints) -> None:
    """Sort the symbols of each list."""
    start = 0
    for at in range(len(text)):
        if text[at] == END:
            sort_span(text[start:at])
            start = at + 1
