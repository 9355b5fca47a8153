"""One grammar for all segments, built in passes that read the text in order: section 3.3.

The text is a piece for each segment, of 32-bit symbols, in which a value is its own symbol. The
pieces are in memory or on disk, as the budget decides. The rules are always in memory.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphzip.bits.lists import Lists
from graphzip.codecs import grammar
from graphzip.codecs.repair import counting, forest, replacing
from graphzip.codecs.repair.layout import Format
from graphzip.codecs.repair.pairing import END, MIN_CELLS, Effort, close_holes, sort_lists, split
from graphzip.codecs.repair.terminals import Terminals
from graphzip.codecs.sharing import KeptArray, Scratch
from graphzip.errors import UnsupportedError
from graphzip.kernels import compiled
from graphzip.kernels.arrays import IntArray, as_ints

#: Values and rules together must fit a 32-bit symbol, and so must the nodes of the forest.
MAX_VALUES, MAX_RULES = 1 << 30, 1 << 29
#: The memory for a rule: during the passes, while the forest is laid out and packed, while the
#: values get their symbols, and while segments are coded.
_RULE_BYTES, _LAYOUT_BYTES, _FOREST_BYTES, _NAME_BYTES = 8, 48, 32, 4
#: The memory for a distinct value: while the values get their symbols, and after.
_CHOOSING_BYTES, _VALUE_BYTES = 28, 8
#: The memory for a symbol of the piece at hand: as it is kept, as a word, and as a key or a copy.
_PIECE_BYTES = 24
#: The table has at least one cell for this many symbols, which bounds the reads in one pass.
_MOST_SYMBOLS_PER_CELL = 64
#: The leaves that get their final symbols at a time.
_LEAVES_AT_ONCE = 1 << 16


class Text:
    """All lists, each followed by END, in a piece for each segment."""

    def __init__(self, segments: Iterable[Lists], diffs: bool, scratch: Scratch) -> None:
        #: The piece of each segment, by its first node.
        self.kept: dict[int, KeptArray] = {}
        #: The symbols in the text and in its longest piece, and the number of lists.
        self.size = self.longest = self.rows = 0
        #: One more than the largest value, and so the symbol of rule 0.
        self.terminals = 0
        #: Whether each value occurs.
        self.is_used = np.zeros(0, np.bool_)
        for lists in segments:
            values = grammar.differences(lists) if diffs else lists.indices
            self._note_values(values, scratch)
            piece = np.insert(values.astype(np.int32), lists.indptr[1:], END)
            self.kept[lists.first] = scratch.keep(piece)
            self.size, self.rows = self.size + len(piece), self.rows + lists.rows
            self.longest = max(self.longest, len(piece))
        self.values = int(np.count_nonzero(self.is_used))

    def _note_values(self, values: IntArray, scratch: Scratch) -> None:
        self.terminals = max(self.terminals, int(values.max(initial=-1)) + 1)
        if self.terminals > MAX_VALUES:
            raise UnsupportedError(
                f"grammar=whole takes at most {MAX_VALUES:,} nodes; use grammar=segment"
            )
        if self.terminals > len(self.is_used):
            scratch.claim(self.terminals + _PIECE_BYTES * len(values))
            self.is_used.resize(self.terminals, refcheck=False)
        self.is_used[values] = True

    def pieces(self) -> Iterator[NDArray[np.int32]]:
        """Read the text."""
        return (piece.read() for piece in self.kept.values())

    def rewriting(self) -> Iterator[tuple[KeptArray, IntArray, int]]:
        """Yield each piece, a copy of its symbols, and its place in the text as it was before."""
        start = 0
        for piece in self.kept.values():
            symbols = as_ints(piece.read())
            yield piece, symbols, start
            start += len(symbols)

    def replace(self, keys: IntArray, symbol: int, reorder: bool) -> NDArray[np.int32]:
        """Replace pairs by symbols from `symbol` up, close the holes, and return the new rules."""
        replacer = replacing.Replacer(keys, symbol)
        for piece, symbols, start in self.rewriting():
            replacer.replace(symbols, start)
            piece.write(symbols.astype(np.int32))
        rules, firsts = replacer.finish()
        self.size = 0
        for piece, symbols, start in self.rewriting():
            firsts.replace(symbols, start)
            closed = symbols[: compiled(close_holes)(symbols, 0)[0]]
            if reorder:
                compiled(sort_lists)(closed)
            piece.write(closed.astype(np.int32))
            self.size += len(closed)
        return rules


def _storing_bytes(text: Text, rules: int) -> int:
    """Return the memory that `store_rules` needs."""
    packing = _LAYOUT_BYTES * rules + _VALUE_BYTES * text.values
    return len(text.is_used) + max(packing, _FOREST_BYTES * rules + _CHOOSING_BYTES * text.values)


def find_rules(
    text: Text, effort: Effort, reorder: bool, scratch: Scratch
) -> tuple[NDArray[np.int32], int]:
    """Replace pairs until none repeats; return the rules and the number of passes."""
    weight, limit = text.size, min(effort.rules, MAX_RULES)
    counter = counting.PairCounter(text.pieces, effort.load)
    rules, made = [np.empty(0, np.int32)], 0
    # At most one pair can repeat for each two symbols, however large k is.
    while (k := min(effort.pairs_per_pass(weight), limit - made, text.size // 2)) > 0:
        held = len(text.is_used) + _RULE_BYTES * made + _PIECE_BYTES * text.longest
        held += replacing.BYTES_PER_PAIR * k
        fewest = max(text.size // _MOST_SYMBOLS_PER_CELL, MIN_CELLS)
        spare = (scratch.memory - held) // counting.CELL_BYTES
        cells = max(min(effort.cells(weight, text.size), spare), fewest)
        # Rules that cannot be stored are refused now, and not after the last pass.
        scratch.claim(max(held + counting.CELL_BYTES * cells, _storing_bytes(text, made)))
        keys = counter.most_frequent(k, cells)
        if not len(keys):
            break
        rules.append(text.replace(keys, text.terminals + made, reorder))
        made += len(rules[-1]) // 2
        scratch.advance()
    return np.concatenate(rules), len(rules) - 1


class Numbering(NamedTuple):
    """The stored symbols of the values and the rules of a `Text`."""

    text: Text
    terminals: Terminals
    alphabet: IntArray
    names: NDArray[np.int32]
    #: The bits in a symbol of the sequence.
    width: int

    def stored(self, symbols: IntArray) -> IntArray:
        """Return the stored form of symbols in which a rule is named by its node."""
        is_value = symbols < self.text.terminals
        found = symbols - self.text.terminals + self.terminals.size
        found[is_value] = self.terminals.symbols(symbols[is_value], self.alphabet)
        return found

    def sequence(self, first: int) -> tuple[IntArray, IntArray]:
        """Return the symbols of the segment from node `first` on, and where its lists start."""
        symbols, starts = split(as_ints(self.text.kept[first].read()))
        return self.stored(forest.renamed(symbols, self.text.terminals, self.names)), starts


def store_rules(
    text: Text, rules: NDArray[np.int32], form: Format, scratch: Scratch
) -> tuple[bytes, Numbering]:
    """Return the stored dictionary, and what codes the segments against it."""
    count = len(rules) // 2
    scratch.claim(_storing_bytes(text, count))
    uses = np.zeros(count, np.int32)
    for piece in text.pieces():
        compiled(forest.count_uses)(as_ints(piece), text.terminals, uses)
    shape, leaves, names = forest.lay_out(rules, uses, text.terminals)
    del uses
    alphabet = np.flatnonzero(text.is_used)
    terminals = form.choose_terminals(alphabet, len(shape), len(leaves), text.size - text.rows)
    width = form.widths(terminals.size + len(shape))[0]
    numbering = Numbering(text, terminals, alphabet, names, width)
    for start in range(0, len(leaves), _LEAVES_AT_ONCE):
        part = leaves[start : start + _LEAVES_AT_ONCE]
        part[:] = numbering.stored(part)
    data = grammar.pack(form.dictionary_columns(terminals, shape, leaves, 0)) + terminals.table
    kept = len(text.is_used) + _NAME_BYTES * count + _VALUE_BYTES * text.values
    scratch.claim(kept + 2 * len(data))
    return data, numbering
