"""The `gzip` codec: section 3.1 of Guillaume, Latapy and Viennot, "Efficient and Simple Encodings
for the Web Graph".

Each list is a line of text (see `lines`), and each block of lines a raw deflate stream. The index
is the Elias-Fano sequence of the byte at which each block starts.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from graphzip.codecs.contract import Encoded, Kernels, Opened, Stored
from graphzip.codecs.gzip import access
from graphzip.codecs.indexed import IndexedCodec
from graphzip.codecs.parameters import Parameter
from graphzip.kernels import Ints, Runner

if TYPE_CHECKING:
    from graphzip.bits.lists import Lists


class Gzip(IndexedCodec):
    """Deflated blocks of lines."""

    name = "gzip"
    summary = "deflated blocks of text lines: the baseline that needs nothing but zlib"
    parameters = (
        Parameter("lines", 32, "lists in a block", range(1, (1 << 16) + 1)),
        Parameter("level", 9, "zlib's effort", range(1, 10)),
    )
    memory_per_weight = 64

    @property
    def sorts_batches(self) -> bool:
        """In node order, a batch inflates each block once."""
        return True

    def encode(self, lists: Lists) -> Encoded:
        """Code a segment."""
        from graphzip.codecs.gzip.segment import deflate_lists

        return deflate_lists(lists, self.params["lines"], self.params["level"])

    def decode(self, stored: Stored) -> Lists:
        """Inflate all blocks, then parse them in one pass."""
        from graphzip.codecs.gzip.segment import inflate_lists

        return inflate_lists(stored, self.params["lines"])

    def kernels(self) -> Kernels:
        """Return the query kernel, which answers MISS until its block is inflated."""
        return Kernels(access.read_list)

    def open(self, stored: Stored, run: Runner) -> Opened:
        """Make room for the largest block that the counts allow."""
        return access.open_segment(stored, self.params["lines"])

    def fetch(self, stored: Stored, state: Ints, work: Ints, node: int, run: Runner) -> None:
        """Inflate the block of `node`."""
        access.fetch_block(stored, state, work, node, run)
