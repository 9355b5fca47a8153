"""The `lz78` codec: section 5 of Claude and Navarro, "Fast and Compact Web Graph Representations".

The lists are cut into phrases, each an earlier phrase and one more value, and no phrase crosses
the end of a list. The phrases are their own dictionary. See docs/codecs/lz78.md for the bytes.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from graphzip.bits.codes import read_bits
from graphzip.codecs import grammar
from graphzip.codecs.contract import Encoded, Kernels, Opened, Stored
from graphzip.codecs.grammar import LONGEST, OWN, find_items, undo_differences
from graphzip.errors import DamagedError
from graphzip.kernels import Bytes, Ints, Runner, compiled, kernel
from graphzip.kernels.pair_table import find_cell, pair_key

if TYPE_CHECKING:
    from graphzip.bits.lists import Lists

PARENTS, PARENT_WIDTH, VALUES, VALUE_WIDTH = range(OWN, OWN + 4)


class LZ78(grammar.GrammarCodec):
    """Phrases that each extend an earlier one."""

    name = "lz78"
    summary = "Ziv-Lempel phrases: larger than repair, but coded in one pass"
    parameters = (
        grammar.DIFFS,
        grammar.BITMAPS,
        grammar.dictionary_limit("phrases"),
    )
    memory_per_weight = 64

    def encode(self, lists: Lists) -> Encoded:
        """Code a segment."""
        from graphzip.kernels.arrays import empty_ints, zero_ints

        alphabet, text = self.terminals(lists)
        limit = min(self.limit("phrases"), len(text))
        parents, starts = empty_ints(len(text)), zero_ints(lists.rows + 1)
        trie_cells = limit + limit // 2 + 1
        compiled(parse)(lists.indptr, text, limit, zero_ints(2 * trie_cells), parents, starts)
        count = int(starts[-1])
        parents, values = parents[:count], alphabet[text[:count]]
        largest = int(parents.max(initial=0)), int(values.max(initial=0))
        columns = [(parents, largest[0].bit_length()), (values, largest[1].bit_length())]
        coded = grammar.pack(grammar.head_columns(count, *largest) + columns)
        return Encoded(coded, self.encode_index(starts), counts={"phrases": count})

    def kernels(self) -> Kernels:
        """Return the query kernels."""
        return Kernels(read_list)

    def open(self, stored: Stored, run: Runner) -> Opened:
        """Locate the phrases and the index."""
        count, parent, value, parents = grammar.read_head(stored, 3)
        values = parents + count * parent.bit_length()
        grammar.check_end(values + count * value.bit_length(), stored.index_at)
        own = parents, parent.bit_length(), values, value.bit_length()
        return Opened(self.new_state(stored, count, own), stored.longest)


@kernel
def parse(indptr: Ints, text: Ints, limit: int, trie: Ints, parents: Ints, starts: Ints) -> None:
    """Cut the lists into phrases, of which at most `limit` enter the `trie`.

    Phrase i + 1 is phrase `parents[i]` and the symbol left in `text[i]`; phrase 0 is empty.
    """
    count = 0
    for row in range(len(indptr) - 1):
        phrase, stop = 0, indptr[row + 1]
        for at in range(indptr[row], stop):
            key = pair_key(phrase, text[at])
            cell = find_cell(trie, key)
            if trie[cell] and at + 1 < stop:
                phrase = trie[cell + 1]
                continue
            parents[count], text[count] = phrase, text[at]
            phrase, count = 0, count + 1
            if limit and not trie[cell]:
                trie[cell], trie[cell + 1] = key, count
                limit -= 1
        starts[row + 1] = count


@kernel
def read_list(data: Bytes, state: Ints, work: Ints, node: int) -> tuple[int, int]:
    """Spell a list backwards, since a phrase gives its last value first."""
    start, stop = find_items(data, state, node)
    parents, parent_width = state[PARENTS], state[PARENT_WIDTH]
    values, value_width = state[VALUES], state[VALUE_WIDTH]
    at = end = state[LONGEST]
    for phrase in range(stop, start, -1):
        while phrase:
            parent = read_bits(data, parents + (phrase - 1) * parent_width, parent_width)
            if parent >= phrase:
                raise DamagedError("a phrase does not extend an earlier one")
            if at == 0:
                raise DamagedError("a list is longer than its segment allows")
            at -= 1
            work[at] = read_bits(data, values + (phrase - 1) * value_width, value_width)
            phrase = parent
    undo_differences(state, work[at:end])
    return at, end - at
