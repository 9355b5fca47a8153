"""The `ans` codec: lists as edits of earlier lists, entropy-coded in small independent chunks.

docs/codecs/ans.md gives the format and a worked example. The modules, in a good order to read them:

    steps, contexts         what a list is turned into, and the statistical model
    decode, index, access   read a chunk, find a chunk, answer a query
    entry_points, targets   start inside a chunk; read the table of targets
    describe, costs         turn one list into steps, and estimate their size
    candidates, options     choose a reference for each list
    plan                    choose where parts and chunks end
    encode                  code a whole segment, with index_writer and targets_writer

The entropy coder is `graphzip.bits.tans`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from graphzip.codecs.ans import access
from graphzip.codecs.ans.index import GROUP
from graphzip.codecs.contract import Encoded, Kernels, Opened, Stored
from graphzip.codecs.indexed import IndexedCodec
from graphzip.codecs.parameters import Parameter
from graphzip.kernels import Runner, compiled

if TYPE_CHECKING:
    from graphzip.bits.lists import Lists


class ANS(IndexedCodec):
    """The default codec. It imports its encoder, and so numpy, only when it has to."""

    name = "ans"
    summary = "the smallest files that still answer a query at once"
    version = 2
    parameters = (
        Parameter(
            "chunk",
            32,
            "most lists coded together; a larger chunk gives a smaller file and slower lookups",
            range(1, GROUP + 1),
        ),
    )
    memory_per_weight = 48
    #: On cnr-2000, sorting a smaller batch takes longer than it saves.
    least_sorted_batch = 4096

    @property
    def sorts_batches(self) -> bool:
        """In node order, the queries of one chunk decode it once, and tables stay in the cache."""
        return True

    def encode(self, lists: Lists) -> Encoded:
        """Code a segment."""
        from graphzip.codecs.ans.encode import encode_segment

        return encode_segment(lists, self.params["chunk"])

    def decode(self, stored: Stored) -> Lists:
        """Decode each chunk straight into the result."""
        from graphzip.bits.lists import blank_lists, trimmed

        state = access.open_segment(stored, self.stored_version).state
        lists = blank_lists(stored.first, stored.rows, stored.arcs + access.spare_size(stored))
        compiled(access.read_all)(stored.data, state, lists.indptr, lists.indices, stored.arcs)
        lists = trimmed(lists)
        access.look_up_all(stored.data, state, lists.indices)
        return lists

    def kernels(self) -> Kernels:
        """Return the query kernel."""
        return Kernels(access.read_list)

    def prefetch_kernel(self) -> Callable[..., int]:
        """Return the kernel that prefetches for a later query of a batch."""
        return access.prefetch_list

    def open(self, stored: Stored, run: Runner) -> Opened:
        """Allocate space for the tables and the index."""
        return access.open_segment(stored, self.stored_version)
