"""The baseline without compression, as a codec so that it runs through the same query code.

The lists are 32-bit successors, and the index is the 32-bit place at which each list starts and
the last one stops, both in the machine's byte order.
"""

from __future__ import annotations

import numpy as np

from graphzip.bits.lists import Lists
from graphzip.codecs import Encoded, IndexedCodec, Kernels, Opened, Stored
from graphzip.errors import UnsupportedError
from graphzip.kernels import Bytes, Ints, Runner, kernel, new_ints
from graphzip.kernels.arrays import as_ints
from graphzip.kernels.primitives import as_int32s

#: The state: what to add to a node to find its entry of the index.
ENTRY = 0


@kernel
def _read_list(data: Bytes, state: Ints, work: Ints, node: int) -> tuple[int, int]:
    words, entry = as_int32s(data), state[ENTRY] + node
    successors = words[words[entry] : words[entry + 1]]
    for i in range(len(successors)):
        work[i] = successors[i]
    return 0, len(successors)


class CSR(IndexedCodec):
    """Compressed sparse rows."""

    name = "csr"
    summary = "uncompressed 32-bit arrays"

    def encode(self, lists: Lists) -> Encoded:
        """Narrow the two arrays."""
        if lists.indices.max(initial=0) >> 31:
            raise UnsupportedError("32-bit arrays cannot hold this graph")
        successors, starts = lists.indices.astype(np.int32), lists.indptr.astype(np.int32)
        return Encoded(successors.tobytes(), starts.tobytes())

    def decode(self, stored: Stored) -> Lists:
        """Widen them again."""
        words = as_ints(np.frombuffer(stored.data, np.int32, stored.arcs + stored.rows + 1))
        return Lists(stored.first, words[stored.arcs :], words[: stored.arcs])

    def kernels(self) -> Kernels:
        """Return the query kernel."""
        return Kernels(_read_list)

    def open(self, stored: Stored, run: Runner) -> Opened:
        """Locate the index."""
        state = new_ints(1)
        state[ENTRY] = stored.arcs - stored.first
        return Opened(state, stored.longest)
