"""The `bv` codec: Boldi and Vigna, "The WebGraph Framework I: Compression Techniques".

The lists are a WebGraph bit stream (see `decode`), with references only inside the segment. The
index is the Elias-Fano sequence of the bit at which each list starts.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from graphzip.bits import elias_fano
from graphzip.codecs.bv import access
from graphzip.codecs.bv.decode import Layout
from graphzip.codecs.contract import Encoded, Kernels, Opened, Stored
from graphzip.codecs.indexed import IndexedCodec
from graphzip.codecs.parameters import Parameter
from graphzip.kernels import Runner

if TYPE_CHECKING:
    from graphzip.bits.lists import Lists

UNBOUNDED = 2**31 - 1


class BV(IndexedCodec):
    """Copy blocks, intervals and residuals."""

    name = "bv"
    summary = "WebGraph's format: fast random access, and the figure that papers compare with"
    parameters: ClassVar[tuple[Parameter, ...]] = (
        Parameter("window", 7, "how many earlier lists may serve as a reference", range(1025)),
        Parameter("chain", 3, "longest chain of references", range(UNBOUNDED + 1), ("unbounded",)),
        Parameter("interval", 4, "shortest run kept as an interval; 0 for none", range(1025)),
        Parameter("zeta", 3, "k of the zeta code for residuals", range(1, 9)),
    )

    @property
    def layout(self) -> Layout:
        """The parameters that a decoder needs."""
        return Layout(self.params["window"], self.params["interval"], self.params["zeta"], 0)

    @property
    def chain(self) -> int:
        """The longest chain of references."""
        return UNBOUNDED if self.params["chain"] == "unbounded" else int(self.params["chain"])

    def encode(self, lists: Lists) -> Encoded:
        """Code a segment."""
        from graphzip.codecs.bv.encode import encode_lists

        stream, offsets, _ = encode_lists(lists, self.layout, self.chain)
        return Encoded(stream, elias_fano.encode(offsets[:-1]))

    def decode(self, stored: Stored) -> Lists:
        """Decode a segment in one pass, in which each reference is already at hand."""
        from graphzip.codecs.bv.scan import decode_segment

        return decode_segment(stored, self.layout)

    def kernels(self) -> Kernels:
        """Return the query kernels."""
        return Kernels(access.read_list, access.read_degree)

    def open(self, stored: Stored, run: Runner) -> Opened:
        """Locate the index."""
        return access.open_segment(stored, self.layout, self.chain)
