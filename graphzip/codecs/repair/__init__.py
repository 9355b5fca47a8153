"""The `repair` codec: Claude and Navarro, "Fast and Compact Web Graph Representations".

Pairs of symbols that repeat in the lists become rules (`pairing`), the rules are stored as a forest
(`forest`), values get their symbols (`terminals`), and a query expands the symbols of one list
(`access`). `whole` finds one grammar for all segments, by `counting` and `replacing`. The bytes are
in `layout`, and in docs/codecs/repair.md.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from graphzip.bits import wavelet
from graphzip.codecs import grammar
from graphzip.codecs.contract import Encoded, Kernels, Opened, SharedDictionary, Stored
from graphzip.codecs.parameters import OptionalParameter, Parameter
from graphzip.codecs.repair import access
from graphzip.codecs.repair.layout import Format
from graphzip.codecs.sharing import Scratch, state_with_bytes
from graphzip.errors import DamagedError, OptionError
from graphzip.kernels import Runner, compiled

if TYPE_CHECKING:
    from graphzip.bits.lists import Lists
    from graphzip.codecs.repair.forest import Forest
    from graphzip.codecs.repair.pairing import Effort
    from graphzip.kernels.arrays import IntArray

SAMPLE = OptionalParameter(
    "sample", 32, "blocks between the samples of the wavelet tree", range(1, 1025)
)
#: Segments that share a dictionary lose little by being small, and leave it more of the memory.
SHARING_SEGMENT_WEIGHT = 1 << 18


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
        OptionalParameter("wavelet", False, "hold the sequence in a wavelet tree: smaller, slower"),
        SAMPLE,
        OptionalParameter(
            "grammar",
            "segment",
            "one grammar for each segment, or one for the whole graph",
            words=("segment", "whole"),
        ),
    )
    memory_per_weight = 96

    def __init__(self, params: Mapping[str, object] | None = None) -> None:
        super().__init__(params)
        if self.params["diffs"] and self.params["reorder"]:
            raise OptionError(
                "codec repair cannot reorder differences; use diffs=true reorder=false (the "
                "default), diffs=false reorder=true, or diffs=false reorder=false"
            )
        if "sample" in self.params and "wavelet" not in self.params:
            raise OptionError("codec repair samples only a wavelet tree; add -p wavelet=true")
        if "wavelet" in self.params:
            # A file with a wavelet tree always states its rate.
            self.params.setdefault("sample", SAMPLE.default)
        if self.shares_dictionary:
            self.segment_weight = min(self.segment_weight, SHARING_SEGMENT_WEIGHT)  # type: ignore[misc]

    @property
    def format(self) -> Format:
        """The parameters that decide the stored form."""
        return Format(self.params["compact"], self.params["narrow"], self.params.get("sample", 0))

    @property
    def shares_dictionary(self) -> bool:
        """Whether there is one grammar for the whole graph."""
        return self.params.get("grammar") == "whole"

    @property
    def effort(self) -> Effort:
        """The settings of the search for rules."""
        from graphzip.codecs.repair.pairing import Effort

        params = self.params
        return Effort(params["k"], params["table"], params["load"], self.limit("rules"))

    def encode(self, lists: Lists) -> Encoded:
        """Code a segment with a grammar of its own."""
        from graphzip.codecs.repair.forest import plant
        from graphzip.codecs.repair.pairing import find_rules

        if self.shares_dictionary:
            raise OptionError("with grammar=whole, codec repair cannot code a segment alone")
        alphabet, text = self.terminals(lists)
        found = find_rules(lists.indptr, text, len(alphabet), self.effort, self.params["reorder"])
        del text
        coded = self.encode_forest(plant(found, len(alphabet)), alphabet)
        counts = {"rules": len(found.rules) // 2, "symbols": len(found.sequence)}
        return Encoded(coded, self.encode_index(found.starts), counts=counts)

    def encode_forest(self, forest: Forest, alphabet: IntArray) -> bytes:
        """Code the dictionary and the sequence, whose terminal i is the value `alphabet[i]`."""
        import numpy as np

        form, (shape, leaves, sequence) = self.format, forest
        terminals = form.choose_terminals(alphabet, len(shape), len(leaves), len(sequence))
        rules = np.arange(terminals.size, terminals.size + len(shape))
        symbols = np.concatenate([terminals.symbols(alphabet, alphabet), rules])
        width = form.widths(terminals.size + len(shape))[0]
        columns = form.dictionary_columns(terminals, shape, symbols[leaves], len(sequence))
        columns += form.sequence_columns(symbols[sequence], width)
        return grammar.pack(columns) + terminals.table

    def build_dictionary(self, segments: Iterable[Lists], scratch: Scratch) -> SharedDictionary:
        """Find one grammar for all the segments."""
        from graphzip.codecs.repair import whole

        text = whole.Text(segments, self.params["diffs"], scratch)
        rules, passes = whole.find_rules(text, self.effort, self.params["reorder"], scratch)
        data, numbering = whole.store_rules(text, rules, self.format, scratch)

        def encode(lists: Lists) -> Encoded:
            symbols, starts = numbering.sequence(lists.first)
            columns = self.format.sequence_columns(symbols, numbering.width)
            coded = grammar.pack(grammar.head_columns(len(symbols)) + columns)
            return Encoded(coded, self.encode_index(starts), counts={"symbols": len(symbols)})

        return SharedDictionary(data, encode, {"rules": len(rules) // 2, "passes": passes})

    def kernels(self) -> Kernels:
        """Return the query kernels."""
        return Kernels(access.read_wavelet_list if self.format.sample else access.read_list)

    def open(self, stored: Stored, run: Runner) -> Opened:
        """Locate the dictionary, the sequence, the listed values and the index."""
        if self.shares_dictionary:
            dictionary, (items, at) = stored.dictionary, grammar.read_head(stored, 1)
            found = self.format.locate_shared(dictionary)
            found = found._replace(items=items, sequence=at, stop=stored.index_at)
        else:
            dictionary = stored.data
            found = self.format.locate_dictionary(dictionary, stored.index_at)
        own = (
            self.params["reorder"],
            *found.fields,
            *self.format.locate_sequence(stored.data, found),
        )
        state = state_with_bytes(self.new_state(stored, found.items, own)[:], dictionary, run)
        return Opened(state, access.work_for(stored.longest, bool(self.format.sample)))

    def decode(self, stored: Stored) -> Lists:
        """Return all the lists of a segment. Its symbols leave a wavelet tree together."""
        from graphzip.bits.lists import blank_lists, trimmed
        from graphzip.kernels.arrays import empty_ints

        if not self.format.sample:
            return super().decode(stored)
        state, work = self.open(stored, compiled)
        if (items := state[grammar.ITEMS]) > stored.arcs:
            raise DamagedError("a segment has more arcs than it declares")
        sequence, scratch = empty_ints(items), empty_ints(max(wavelet.SCRATCH * items, work))
        compiled(wavelet.extract)(stored.data, state[access.SEQUENCE :], 0, sequence, scratch)
        lists = blank_lists(stored.first, stored.rows, stored.arcs)
        compiled(access.expand_rows)(stored.data, state, sequence, *lists[1:], scratch)
        return trimmed(lists)
