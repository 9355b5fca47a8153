"""The `distance` codec: section 3.3 of Guillaume, Latapy and Viennot, "Efficient and Simple
Encodings for the Web Graph".

Each link is its signed distance from its node, in one of three sizes (see `links`). The index is
the Elias-Fano sequence of the bit at which each list starts.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from graphzip.codecs.contract import Encoded, Kernels, Opened, Stored
from graphzip.codecs.distance import links
from graphzip.codecs.indexed import IndexedCodec
from graphzip.codecs.parameters import Parameter
from graphzip.kernels import Runner

if TYPE_CHECKING:
    from graphzip.bits.lists import Lists


class Distance(IndexedCodec):
    """Short, medium and long links."""

    name = "distance"
    summary = "each link as its distance, and each list on its own: simple and fast, but large"
    parameters = (
        Parameter("medium", True, "give links of up to 65,535 a size between short and long"),
        Parameter("huffman", True, "code short links, of up to 255, by their frequency"),
    )

    def encode(self, lists: Lists) -> Encoded:
        """Code a segment."""
        from graphzip.codecs.distance.encode import encode_segment

        return encode_segment(lists, self.params["medium"], self.params["huffman"])

    def kernels(self) -> Kernels:
        """Return the query kernels."""
        return Kernels(links.read_list, links.read_degree, links.has_edge)

    def open(self, stored: Stored, run: Runner) -> Opened:
        """Read the Huffman code and locate the index."""
        return links.open_segment(stored, self.params["medium"], self.params["huffman"])
