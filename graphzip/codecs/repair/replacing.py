"""Replace chosen pairs in a text that is read in pieces, once and in order.

As in `pairing`, a pair gets its rule only once two occurrences stand. The first may lie in a piece
that has been written back. The paper keeps that page in memory. Here the pair remembers which pairs
overlapped it there, and the first occurrence is replaced when the holes are closed.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphzip.codecs.repair.pairing import HOLE, UNSEEN
from graphzip.kernels import Int32s, Ints, compiled, inline, kernel
from graphzip.kernels.arrays import IntArray, empty_ints, zero_ints
from graphzip.kernels.pair_table import find_cell, pair_key

#: Most pairs of the text are not chosen, and a search for those ends sooner in a sparse table.
_CELLS_PER_PAIR = 4
#: The memory for each chosen pair: its cells, its key, `_Chosen`, `_Made`, and sorting those.
BYTES_PER_PAIR = 16 * _CELLS_PER_PAIR + 8 + 16 + 16 + 16
#: The number of a pair that is not chosen. It has a place in every array, where it does no harm.
NO_PAIR = 0


class _Chosen(NamedTuple):
    #: The number of each pair, from 1, by its key.
    table: Ints
    #: For each pair: UNSEEN, then where it waits for a second occurrence, then ~its symbol.
    waits: Ints
    #: The pairs that start one place before and one place after a waiting occurrence.
    before: Int32s
    after: Int32s


class _Made(NamedTuple):
    #: The symbol of the first of these rules.
    symbol: int
    rules: Int32s
    #: Where the first occurrence of each rule's pair is.
    firsts: Ints


class Replacer:
    """One pass, whose rules get symbols from `symbol` up."""

    def __init__(self, keys: IntArray, symbol: int) -> None:
        count = len(keys)
        table, waits = zero_ints(2 * _CELLS_PER_PAIR * count), np.full(count + 1, UNSEEN, np.int64)
        before, after = np.zeros((2, count + 1), np.int32)
        compiled(_number_pairs)(keys, table)
        self._chosen = _Chosen(table, waits, before, after)
        self._rules, self._firsts = np.empty(2 * count, np.int32), empty_ints(count)
        self._symbol, self._count = symbol, 0

    def replace(self, text: IntArray, start: int) -> None:
        """Replace all but the first occurrences in the next piece, which begins at `start`."""
        made = _Made(self._symbol, self._rules, self._firsts)
        self._count = compiled(_replace_later)(text, start, self._chosen, made, self._count)

    def finish(self) -> tuple[NDArray[np.int32], FirstOccurrences]:
        """Return the left and right symbol of each new rule, and what is left to replace."""
        order = self._firsts[: self._count].argsort()
        firsts = FirstOccurrences(self._firsts[order], order + self._symbol)
        return self._rules[: 2 * self._count].copy(), firsts


class FirstOccurrences(NamedTuple):
    """Increasing places in the text, and the symbol that belongs at each."""

    places: IntArray
    symbols: IntArray

    def replace(self, text: IntArray, start: int) -> None:
        """Replace those that are in one piece, leaving holes."""
        inside = slice(*self.places.searchsorted([start, start + len(text)]))
        places = self.places[inside] - start
        text[places], text[places + 1] = self.symbols[inside], HOLE


@kernel
def _number_pairs(keys: Ints, table: Ints) -> None:
    for i in range(len(keys)):
        cell = find_cell(table, keys[i])
        table[cell], table[cell + 1] = keys[i], i + 1


@inline
def _spoil(waits: Ints, pair: int, place: int) -> None:
    """Forget an occurrence that overlaps a replacement, if its pair still waits there."""
    if waits[pair] == place:
        waits[pair] = UNSEEN


@kernel
def _replace_later(text: Ints, start: int, chosen: _Chosen, made: _Made, count: int) -> int:
    """Replace pairs from their second occurrence on; return the new `count` of rules."""
    table, waits, before, after = chosen
    pair = NO_PAIR
    for at in range(len(text) - 1):
        left, right, previous, here = text[at], text[at + 1], pair, start + at
        pair = table[find_cell(table, pair_key(left, right)) + 1] if left | right >= 0 else NO_PAIR
        if pair == NO_PAIR:
            continue
        first = waits[pair]
        if first == UNSEEN:
            waits[pair], before[pair], after[previous] = here, previous, pair
            continue
        if first >= 0:
            if first + 1 == here:
                continue
            _spoil(waits, before[pair], first - 1)
            _spoil(waits, after[pair], first + 1)
            made.rules[2 * count], made.rules[2 * count + 1] = left, right
            made.firsts[count], waits[pair] = first, ~(made.symbol + count)
            count += 1
        _spoil(waits, previous, here - 1)
        text[at], text[at + 1] = ~waits[pair], HOLE
    return count
