"""One step of PageRank's random surfer, applied to a vector with a double for each node.

Every sum over nodes or arcs is a sum of integers, in units of about 2^-62 of the vector's L1 norm.
So the result does not depend on the order of the terms: not on threads, segments or a stored
ordering. Nodes that receive the same terms get the same bits.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from queue import SimpleQueue
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphzip.algorithms.passes import NODE_BYTES, Passes, Piece, scan
from graphzip.algorithms.pushes import (
    BLOCK,
    RUN_BYTES,
    Push,
    Runs,
    push_by_chance,
    push_evenly,
    push_runs,
    runs_of,
)
from graphzip.algorithms.work import SLICE, Work
from graphzip.errors import GraphzipError
from graphzip.kernels import Bytes, Ints, compiled, kernel, unchecked
from graphzip.kernels.arrays import ByteArray, IntArray, empty_ints, zero_ints
from graphzip.kernels.doubles import bits_of, double_of
from graphzip.values.lists import ValuedLists

Vector: TypeAlias = NDArray[np.float64]

_UNIT_BITS = 62
#: A list's weights are summed as two digits of this base, which leaves room for 2^31 of them.
_DIGIT = float(1 << 30)
#: With fewer nodes and arcs than this for each, another thread costs more than it saves.
_LEAST_FOR_THREAD = 1 << 17
#: A task takes its part of this many segments. It is short enough for Python to see Ctrl-C.
_PIECES_IN_TASK = 8


@kernel
def _normalise(indptr: Ints, weights: Ints) -> None:
    """Divide each list's weights by their sum, unless that is zero."""
    for row in range(len(indptr) - 1):
        arcs = weights[indptr[row] : indptr[row + 1]]
        largest, high, low = 0.0, 0, 0
        for i in range(len(arcs)):
            largest = max(largest, double_of(arcs[i]))
        if largest > 0:
            for i in range(len(arcs)):
                scaled = double_of(arcs[i]) / largest * _DIGIT
                high, low = high + int(scaled), low + round((scaled - int(scaled)) * _DIGIT)
            total = (high + low / _DIGIT) / _DIGIT
            for i in range(len(arcs)):
                arcs[i] = bits_of(double_of(arcs[i]) / largest / total)


def _chances(title: str, lists: ValuedLists) -> IntArray:
    """Return the chance that the surfer takes each arc of its list, as the bits of a double."""
    assert lists.values is not None
    if (least := lists.values.min()) < 0:
        raise GraphzipError(
            f"{title} has the weight {least}, and PageRank takes no negative weights; "
            "leave out --weights to count every arc alike"
        )
    words = lists.values.astype(np.float64).view(np.int64)
    compiled(_normalise)(lists.indptr, words)
    return words


class _Arrivals(NamedTuple):
    """What the nodes receive in one step."""

    #: The rows of a table with a column for each node, which threads fill separately.
    sums: Ints
    #: 1 for each node to which the surfer jumps, and the units that each of them gets.
    is_seed: Bytes
    jump: int
    #: The value of a unit.
    unit: float


@unchecked
def _collect(arrivals: _Arrivals, start: int, stop: int, vector: Ints, total: Ints) -> int:
    """Add `vector` to `total` unless that is empty, and replace it by the sums, which are cleared.

    Return the L1 norm of the new values, in units.
    """
    sums, nodes, norm = arrivals.sums, len(vector), 0
    for low in range(start, stop, BLOCK):
        high = min(low + BLOCK, stop)
        for row in range(nodes, len(sums), nodes):
            for node in range(low, high):
                sums[node] += sums[row + node]
                sums[row + node] = 0
        for node in range(low, high if len(total) else low):
            total[node] = bits_of(double_of(total[node]) + double_of(vector[node]))
        for node in range(low, high):
            units = sums[node] + arrivals.jump * arrivals.is_seed[node]
            sums[node], vector[node] = 0, bits_of(units * arrivals.unit)
            norm += abs(units)
    return norm


class Surfer:
    """Follows an arc, or jumps to a seed from a node that has none. It uses the lists' numbers."""

    def __init__(self, work: Work, damping: float, is_seed: ByteArray, weighted: bool) -> None:
        file = work.graph.file
        self._damping = damping
        self._is_seed, self._seeds = is_seed, int(np.count_nonzero(is_seed))
        self._push: Callable[[Any, int, int, Push], int]
        self._held: Sequence[Runs | Piece] | None
        if not weighted and work.reserve(NODE_BYTES * file.nodes + RUN_BYTES * file.about.arcs):
            self._push = compiled(push_runs)
            self._held = list(scan(work, lambda each: runs_of(each.lists)))
        else:
            self._push = compiled(push_by_chance if weighted else push_evenly)
            self._passes = Passes(work, partial(_chances, file.name) if weighted else None)
            self._held = self._passes.held
        size = file.nodes + file.about.arcs
        wanted = min(work.pool.threads, size // _LEAST_FOR_THREAD)
        threads = 1 + sum(work.reserve(8 * file.nodes) for _ in range(wanted - 1))
        self._map = work.pool.map if threads > 1 else map
        self._sums = np.zeros((threads, file.nodes), np.int64)
        self._free_sums: SimpleQueue[IntArray] = SimpleQueue()
        for row in self._sums:
            self._free_sums.put(row)
        self._nodes_in_task = min(-(-file.nodes // threads), SLICE)

    def _push_all(self, words: IntArray, scale: float) -> int:
        def push(task: tuple[Sequence[Runs | Piece], int, int]) -> int:
            pieces, part, parts = task
            sums = self._free_sums.get()
            try:
                state = Push(words, scale, sums, zero_ints(BLOCK + 1))
                return sum(self._push(piece, part, parts, state) for piece in pieces)
            finally:
                self._free_sums.put(sums)

        if self._held is None:
            return sum(self._passes.scan(lambda piece: push(([piece], 0, 1))))
        starts = range(0, len(self._held), _PIECES_IN_TASK)
        groups = [self._held[start : start + _PIECES_IN_TASK] for start in starts]
        parts = len(self._sums)
        tasks = [(group, part, parts) for group in groups for part in range(parts)]
        return sum(self._map(push, tasks))

    def step(self, vector: Vector, norm: float, total: Vector | None = None) -> float:
        """Add `vector` to `total`, then move it one step and damp it, in place.

        `norm` is at least its L1 norm, and the new norm is returned.
        """
        scale = math.ldexp(1, _UNIT_BITS - math.frexp(norm)[1])
        words, size = vector.view(np.int64), self._nodes_in_task
        added = empty_ints(0) if total is None else total.view(np.int64)
        arrivals = _Arrivals(
            sums=self._sums.reshape(-1),
            is_seed=self._is_seed,
            jump=(2 * self._push_all(words, scale) + self._seeds) // (2 * self._seeds),
            unit=self._damping / scale,
        )

        def collect(start: int) -> int:
            return compiled(_collect)(arrivals, start, min(start + size, len(words)), words, added)

        return sum(self._map(collect, range(0, len(words), size))) * arrivals.unit
