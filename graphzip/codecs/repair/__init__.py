"""The `repair` codec: Claude and Navarro, "Fast and Compact Web Graph Representations".

Pairs of symbols that repeat in the lists become rules (`pairing`), the rules are stored as a forest
(`forest`), and a query expands the symbols of one list (`access`). See docs/codecs/repair.md for
the bytes.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from graphzip.bits import rank_select
from graphzip.bits.kernel import Runner
from graphzip.codecs import grammar
from graphzip.codecs.base import Encoded, Kernels, Opened, Stored
from graphzip.codecs.parameters import Parameter
from graphzip.codecs.repair import access
from graphzip.errors import OptionError

if TYPE_CHECKING:
    from graphzip.bits.lists import Lists

#: The bits in a leaf of a dictionary that is not compact, unless symbols need more.
WORD = 32


class RePair(grammar.GrammarCodec):
    """Approximate Re-Pair."""

    name = "repair"
    summary = "a grammar of repeated pairs: fast lists, and with diffs=false any node order suits"
    parameters = (
        grammar.DIFFS,
        Parameter("reorder", False, "sort each list's symbols after a pass; needs diffs=false"),
        grammar.BITMAPS,
        Parameter("compact", True, "store the dictionary in the fewest bits, not in 32-bit words"),
        Parameter("k", 2000, "most pairs replaced in one pass", range(1, 10**7 + 1)),
        Parameter("table", 50, "room for counting pairs, in percent of the text", range(1, 401)),
        Parameter("load", 60, "percent of the table that pairs may fill", range(10, 91)),
        Parameter(
            "rules",
            "unbounded",
            "most rules in a segment's dictionary",
            range(grammar.MAX_ARCS + 1),
            ("unbounded",),
        ),
    )
    memory_per_weight = 80

    def __init__(self, params: Mapping[str, object] | None = None) -> None:
        super().__init__(params)
        if self.params["diffs"] and self.params["reorder"]:
            raise OptionError(
                "codec repair cannot reorder differences; use diffs=true reorder=false (the "
                "default), diffs=false reorder=true, or diffs=false reorder=false"
            )

    def _widths(self, terminals: int, shape_bits: int) -> tuple[int, int]:
        """Return the bits in a symbol of the sequence, and in one of the dictionary."""
        width = max(terminals + shape_bits - 1, 1).bit_length()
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
        terminals, shape, leaves, sequence = plant(found, alphabet)
        width, leaf_width = self._widths(terminals, len(shape))
        columns = grammar.head_columns(terminals, len(shape), len(leaves), len(sequence))
        columns += rank_select.columns_for_rank(shape)
        coded = grammar.pack([*columns, (leaves, leaf_width), (sequence, width)])
        counts = {"rules": len(shape) - len(leaves), "symbols": len(sequence)}
        return Encoded(coded, self.encode_index(found.starts), counts=counts)

    def kernels(self) -> Kernels:
        """Return the query kernels."""
        return Kernels(access.read_list)

    def open(self, stored: Stored, run: Runner) -> Opened:
        """Locate the dictionary, the sequence and the index."""
        terminals, shape_bits, leaves, symbols, at = grammar.read_head(stored, 4)
        width, leaf_width = self._widths(terminals, shape_bits)
        shape = rank_select.locate_for_rank(at, shape_bits)
        sequence = shape.end + leaves * leaf_width
        grammar.check_end(sequence + symbols * width, stored.index_at)
        own = terminals, sequence, width, leaf_width, self.params["reorder"], *shape
        return Opened(self.new_state(stored, symbols, own), access.work_for(stored.longest))
