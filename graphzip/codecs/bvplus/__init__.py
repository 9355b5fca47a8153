"""The `bvplus` codec: Liakos, Papakonstantinopoulou and Sioutis, "Pushing the Envelope in Graph
Compression".

The arcs within k of the diagonal form a stripe. Each row of it is rounded down to one of the
2^b - 1 best patterns, or to nothing, and stored in b bits (see `stripe`). All other arcs follow as
a `bv` segment.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from graphzip.codecs.bv import BV
from graphzip.codecs.bv.access import open_segment
from graphzip.codecs.bvplus import access
from graphzip.codecs.bvplus.stripe import MAX_B, MAX_K, locate_stripe
from graphzip.codecs.contract import Encoded, Kernels, Opened, Stored
from graphzip.codecs.parameters import Parameter
from graphzip.kernels import Runner

if TYPE_CHECKING:
    from graphzip.bits.lists import Lists

AUTO = "auto"


class BVPlus(BV):
    """A diagonal stripe of fixed-length codes, and `bv` for the rest."""

    name = "bvplus"
    summary = "bv plus a diagonal stripe: smaller on road, co-author and other clustered graphs"
    parameters = (
        Parameter("k", AUTO, "diagonals on each side of the main one", range(MAX_K + 1), (AUTO,)),
        Parameter(
            "b", AUTO, "bits for each row of the stripe; 0 for none", range(MAX_B + 1), (AUTO,)
        ),
        *BV.parameters,
    )
    # Large, because every segment has its own patterns and its own search.
    segment_weight = 1 << 22
    memory_per_weight = 52

    def encode(self, lists: Lists) -> Encoded:
        """Code a segment, searching for whichever of k and b is not set."""
        from graphzip.codecs.bvplus.encode import encode_segment

        k, b = (None if self.params[name] == AUTO else self.params[name] for name in "kb")
        bv = BV({each.name: self.params[each.name] for each in BV.parameters})
        return encode_segment(lists, k, b, bv)

    def decode(self, stored: Stored) -> Lists:
        """Decode the `bv` part in one pass, then add the stripe."""
        from graphzip.codecs.bvplus.scan import add_stripe

        stripe, rest = locate_stripe(stored)
        return add_stripe(stored, stripe, super().decode(rest))

    def kernels(self) -> Kernels:
        """Return the query kernels."""
        return Kernels(access.read_list, access.read_degree, access.has_edge)

    def open(self, stored: Stored, run: Runner) -> Opened:
        """Locate the stripe and the index."""
        stripe, rest = locate_stripe(stored)
        return open_segment(rest, self.layout, self.chain, stripe)
