"""The `mix` codec: adaptive context mixing, for archives that are seldom queried.

A list is coded as a series of yes-or-no decisions. Earlier lists supply candidates for the next
successor, and a successor that is not a candidate is located by a search. A model that learns
while it codes (`graphzip.bits.mixing`) predicts each decision for an arithmetic coder. The encoder
and the decoder run the same kernels. docs/codecs/mix.md specifies the stream, with an example.

The modules, in a good order for reading:

- `segment`: the bytes of a segment.
- `cuts`: where a large segment is halved.
- `rows`: the main loop, which codes one list after another.
- `candidates`: the queues that supply the candidates.
- `progress`: what is known about the list that is being coded.
- `history`: what is known about each target.
- `contexts`: the contexts that predict the decisions of the main loop.
- `search`, `search_contexts`: the search, and the contexts that predict its decisions.
- `range_counts`: how often recent searches ended in any range of targets.

A constant marked "tuned" was chosen when the codec was designed. No formula gives it, and no trials
are on record. It is now part of the format, so a new value would make old files unreadable.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from graphzip.codecs.contract import Codec, Encoded, Stored

if TYPE_CHECKING:
    from graphzip.bits.lists import Lists


class Mix(Codec):
    """Context mixing over whole segments."""

    name = "mix"
    summary = "the smallest files, for archives: a query decodes a whole segment"
    version = 2
    #: The model starts untrained in each segment, so a larger segment gives a smaller file and
    #: slower queries.
    segment_weight = 1 << 22
    memory_per_weight = 48
    names_method = values_method = "archive"

    def cuts(self, lists: Lists) -> list[int]:
        """Halve a large segment where that costs few bits."""
        from graphzip.codecs.mix.cuts import cheap_cuts

        return cheap_cuts(lists)

    def encode(self, lists: Lists) -> Encoded:
        """Code a segment."""
        from graphzip.codecs.mix.segment import encode_segment

        return Encoded(encode_segment(lists, self.version))

    def decode(self, stored: Stored) -> Lists:
        """Decode a segment."""
        from graphzip.codecs.mix.segment import decode_segment

        return decode_segment(stored, self.stored_version)
