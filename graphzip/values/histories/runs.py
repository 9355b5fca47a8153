"""The history of each node, stored as runs of nodes that have the same one."""

from __future__ import annotations

import struct
from bisect import bisect_right
from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from typing import TYPE_CHECKING

from graphzip.bits import elias_fano
from graphzip.bits.codes import read_bits
from graphzip.errors import DamagedError
from graphzip.kernels import PADDING, Bytes, Ints, compiled, kernel
from graphzip.values.histories.table import parent_bits

if TYPE_CHECKING:
    from graphzip.kernels.arrays import IntArray

#: The number of runs. The history of each follows, and then the sequence of their first nodes.
HEAD = struct.Struct("<q")
_KEPT_STARTS = 1 << 12


@kernel
def _read_fields(data: Bytes, at: int, width: int, out: Ints) -> None:
    for i in range(len(out)):
        out[i] = read_bits(data, at + i * width, width)


class NodeRuns:
    """The runs of `nodes` nodes, in a series with that many `histories`."""

    def __init__(self, data: memoryview, nodes: int, histories: int) -> None:
        self._data, self._nodes, self._width = data, nodes, parent_bits(histories)
        self._runs = HEAD.unpack_from(data)[0] if len(data) >= HEAD.size + PADDING else -1
        if not min(nodes, 1) <= self._runs <= min(nodes, 8 * len(data)):
            raise DamagedError("its number of runs of nodes is impossible")
        self._starts_at = 8 * (HEAD.size + -(-self._runs * self._width // 8))

    @cached_property
    def _start_of(self) -> Callable[[int], int]:
        """The first node of a run. The searches of one query share most of their steps."""
        starts = elias_fano.locate(self._data, self._starts_at, self._runs)
        return lru_cache(_KEPT_STARTS)(partial(elias_fano.value_at, self._data, starts))

    def history(self, rank: int) -> int:
        """Return the history of one node, without numpy."""
        run = bisect_right(range(self._runs), rank, 1, key=self._start_of) - 1
        return read_bits(self._data, 8 * HEAD.size + run * self._width, self._width)

    def decoded(self) -> tuple[IntArray, IntArray]:
        """Return the history and the length of each run."""
        import numpy as np

        histories, starts = np.empty((2, self._runs), np.int64)
        if self._runs:
            compiled(_read_fields)(self._data, 8 * HEAD.size, self._width, histories)
            compiled(elias_fano.read_all)(self._data, self._starts_at, starts)
        lengths = np.diff(starts, append=self._nodes)
        if starts[:1].any() or (lengths <= 0).any():
            raise DamagedError("its runs of nodes are out of order")
        return histories, lengths


def encode_runs(of_nodes: IntArray, histories: int) -> bytes:
    """Return the block for the history of each node."""
    import numpy as np

    from graphzip.bits.fields import write_fields
    from graphzip.kernels.arrays import empty_bytes, stream_bytes

    starts = np.flatnonzero(np.diff(of_nodes, prepend=-1))
    out = empty_bytes(8 * len(starts) + 2 * PADDING)
    fields = stream_bytes(out, write_fields(out, 0, of_nodes[starts], parent_bits(histories)))
    sequence = elias_fano.encode(starts) if len(starts) else b""
    return HEAD.pack(len(starts)) + fields + sequence + bytes(PADDING)
