"""The `bfs` codec: Apostolico and Drovandi, "Graph Compression by BFS".

The build numbers the nodes breadth-first (`orders.bfs`). `gaps` recovers the traversal list from
the renumbered lists and codes the other links, `redundancy` removes what repeats, and `encode`
writes the rest. The index has each chunk's first bit and frontier: the first unnumbered node.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from graphzip.codecs.bfs import access
from graphzip.codecs.contract import Encoded, Kernels, Opened, Stored
from graphzip.codecs.indexed import IndexedCodec
from graphzip.codecs.parameters import Parameter
from graphzip.kernels import Runner

if TYPE_CHECKING:
    from graphzip.bits.lists import Lists

#: Above this level, sorting a batch costs less than the lines that it saves reading again.
_SORTING_LEVEL = 32


class BFS(IndexedCodec):
    """A breadth-first tree, and chunks of lists coded against the lists above them."""

    name = "bfs"
    summary = "renumbers breadth-first: rules out many absent arcs without decoding a list"
    order = "bfs"
    memory_per_weight = 64
    parameters = (
        Parameter(
            "level",
            8,
            "nodes in a chunk; a larger one gives a smaller file and slower lookups",
            range(1, 2**20 + 1),
        ),
        Parameter("run", 7, "fewest equal gaps that are coded as a run", range(2, 1025)),
        Parameter("box", 12, "fewest gaps that are coded as a box", range(2, 1025)),
    )

    @property
    def sorts_batches(self) -> bool:
        """Whether a batch of queries should be answered in node order."""
        return bool(self.params["level"] > _SORTING_LEVEL)

    def encode(self, lists: Lists) -> Encoded:
        """Code a segment."""
        from graphzip.codecs.bfs.encode import encode_segment
        from graphzip.codecs.bfs.redundancy import Limits

        return encode_segment(lists, Limits(**self.params))

    def kernels(self) -> Kernels:
        """Return the query kernels."""
        return Kernels(access.read_list, has_edge=access.has_edge)

    def open(self, stored: Stored, run: Runner) -> Opened:
        """Read the codes and locate the index."""
        return access.open_segment(stored, self.params["level"], self.params["run"])
