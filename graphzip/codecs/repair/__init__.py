"""The `repair` codec: Claude and Navarro, "Fast and Compact Web Graph Representations".

Pairs of symbols that repeat in the lists become rules (`pairing`), the rules are stored as a forest
(`forest`), values get their symbols (`terminals`), and a query expands the symbols of one list
(`access`). See docs/codecs/repair.md for the bytes.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from graphzip.bits import elias_fano, rank_select
from graphzip.codecs import grammar
from graphzip.codecs.contract import Encoded, Kernels, Opened, Stored
from graphzip.codecs.parameters import Parameter
from graphzip.codecs.repair import access
from graphzip.errors import OptionError
from graphzip.kernels import Runner

if TYPE_CHECKING:
    from graphzip.bits.lists import Lists
    from graphzip.codecs.repair.forest import Forest
    from graphzip.kernels.arrays import IntArray

#: The bits in a leaf of a dictionary that is not compact, unless symbols need more.
WORD = 32


class RePair(grammar.GrammarCodec):
    """Approximate Re-Pair."""

    name = "repair"
    summary = "a grammar of repeated pairs: larger than bv, but with diffs=false faster to read"
    parameters = (
        grammar.DIFFS,
        Parameter("reorder", False, "sort each list's symbols after a pass; needs diffs=false"),
        grammar.BITMAPS,
        Parameter("compact", True, "store the dictionary in the fewest bits, not in 32-bit words"),
        Parameter("narrow", True, "list a segment's large values once, to make symbols narrower"),
        Parameter("k", 5000, "most pairs replaced in one pass", range(1, 10**7 + 1)),
        Parameter("table", 50, "room for counting pairs, in percent of the text", range(1, 401)),
        Parameter("load", 60, "percent of the table that pairs may fill", range(10, 91)),
        grammar.dictionary_limit("rules"),
    )
    memory_per_weight = 96

    def __init__(self, params: Mapping[str, object] | None = None) -> None:
        super().__init__(params)
        if self.params["diffs"] and self.params["reorder"]:
            raise OptionError(
                "codec repair cannot reorder differences; use diffs=true reorder=false (the "
                "default), diffs=false reorder=true, or diffs=false reorder=false"
            )

    def _widths(self, symbols: int) -> tuple[int, int]:
        """Return the bits for one of so many `symbols` in the sequence, and in the dictionary."""
        width = max(symbols - 1, 1).bit_length()
        return width, width if self.params["compact"] else max(width, WORD)

    def encode(self, lists: Lists) -> Encoded:
        """Code a segment."""
        from graphzip.codecs.repair.forest import plant
        from graphzip.codecs.repair.pairing import Effort, find_rules

        params = self.params
        effort = Effort(params["k"], params["table"], params["load"], self.limit("rules"))
        alphabet, text = self.terminals(lists)
        found = find_rules(lists.indptr, text, len(alphabet), effort, params["reorder"])
        del text
        coded = self.encode_forest(plant(found, len(alphabet)), alphabet)
        counts = {"rules": len(found.rules) // 2, "symbols": len(found.sequence)}
        return Encoded(coded, self.encode_index(found.starts), counts=counts)

    def encode_forest(self, forest: Forest, alphabet: IntArray) -> bytes:
        """Code the dictionary and the sequence, whose terminal i is the value `alphabet[i]`."""
        from graphzip.codecs.repair.terminals import Terminals, numberings

        shape, leaves, sequence = forest

        def bits(choice: Terminals) -> int:
            width, leaf_width = self._widths(choice.plain + choice.listed + len(shape))
            return len(sequence) * width + len(leaves) * leaf_width + 8 * len(choice.table)

        choices = numberings(alphabet, len(shape))
        chosen = min(choices, key=bits) if self.params["narrow"] else next(choices)
        plain, listed, table = chosen
        width, leaf_width = self._widths(plain + listed + len(shape))
        symbols = chosen.symbols(alphabet, len(shape))
        columns = grammar.head_columns(plain, listed, *map(len, (table, shape, leaves, sequence)))
        columns += rank_select.columns_for_rank(shape)
        columns += [(symbols[leaves], leaf_width), (symbols[sequence], width)]
        return grammar.pack(columns) + table

    def kernels(self) -> Kernels:
        """Return the query kernels."""
        return Kernels(access.read_list)

    def open(self, stored: Stored, run: Runner) -> Opened:
        """Locate the dictionary, the sequence, the listed values and the index."""
        plain, listed, table_bytes, nodes, leaves, items, at = grammar.read_head(stored, 6)
        width, leaf_width = self._widths(plain + listed + nodes)
        shape = rank_select.locate_for_rank(at, nodes)
        sequence, table_at = shape.end + leaves * leaf_width, stored.index_at - table_bytes
        grammar.check_end(sequence + items * width, table_at)
        table = elias_fano.locate(stored.data, 8 * table_at, listed) if listed else ()
        own = plain, plain + listed, sequence, width, leaf_width, self.params["reorder"]
        state = self.new_state(stored, items, (*own, *shape, *table))
        return Opened(state, access.work_for(stored.longest))
