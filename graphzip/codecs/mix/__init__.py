"""The `mix` codec: adaptive context mixing, for graphs that are kept more than they are read.

A list is a series of yes-or-no decisions (`walk`, `search`). Each is predicted from what came
before (`contexts`, `history`) by a model that learns as it goes (`bits.mixing`), and coded.
Encoder and decoder run the same kernel. docs/codecs/mix.md specifies the stream.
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
    segment_weight = 1 << 22
    memory_per_weight = 48

    def encode(self, lists: Lists) -> Encoded:
        """Code a segment."""
        from graphzip.codecs.mix.segment import encode_segment

        return Encoded(encode_segment(lists))

    def decode(self, stored: Stored) -> Lists:
        """Decode a segment."""
        from graphzip.codecs.mix.segment import decode_segment

        return decode_segment(stored)
