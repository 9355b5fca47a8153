"""Harmonic centrality by HyperBall (Boldi and Vigna).

After round t, a node's counter stands for the nodes that reach it in at most t arcs, and its growth
in that round adds to the score, divided by t. A round merges only the counters that the last round
changed. A counter is a HyperLogLog sketch with a byte for each register. If it has as many bits as
the graph has nodes, it is a bitmap instead, and the scores are exact.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from graphzip.algorithms.passes import Passes, Piece, by_rank
from graphzip.algorithms.surfer import Vector
from graphzip.algorithms.work import Resources, Work, start_work
from graphzip.errors import OptionError
from graphzip.kernels import Bytes, Ints, compiled, inline, load_word, popcount, unchecked
from graphzip.kernels.arrays import IntArray, empty_ints, join_ints
from graphzip.kernels.doubles import bits_of, double_of
from graphzip.storage.ranked import Ranked

#: By default, the first of these registers whose counters take at most so many bytes, or the last.
#: The choice ignores `--memory`, which must not change a score.
_DEFAULT_REGISTERS, _DEFAULT_BYTES = (4096, 2048, 1024), 1 << 29
REGISTER_CHOICES = tuple(1 << bits for bits in range(4, 15))
#: The highest value of a register. The sum of 2^(this - register) over a counter fits in a word.
_TOP = 40
#: The bytes of a node besides its two counters: size, score, marks, and lists of changed nodes.
_NODE_BYTES = 64
#: Threads take turns at runs of 2^this targets, so no two write to one counter.
_RUN_BITS = 6
#: The counters that one task handles, and the fewest changed ones that are worth several threads.
_BATCH, _LEAST_FOR_THREADS = 1 << 13, 1 << 10
#: After this many rounds, the user is told why it takes long.
_MANY_ROUNDS = 200
#: SplitMix64's increment, and the shifts and factors of its output function.
_INCREMENT = 0x9E3779B97F4A7C15
_MIXING = ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1))


class _Counters(NamedTuple):
    """A counter for each node, in the numbering of the lists. Spans of words hold doubles."""

    #: The counters as the last round left them, and with this round's merges.
    old: Bytes
    new: Bytes
    width: int
    is_exact: bool
    #: 1 for each node that this round has merged into.
    touched: Bytes
    sizes: Ints
    scores: Ints
    #: What the empty registers add to the estimator's denominator, for each number of them.
    empty_terms: Ints


def _empty_terms(registers: int) -> Vector:
    """Return `m * sigma(k / m)` for each k: Ertl's correction, which needs no table of biases."""
    power = np.arange(registers) / registers
    terms = power.copy()
    for doubling in range(_TOP):
        power = power * power
        terms += power * 2.0**doubling
    return terms * registers


@unchecked
@inline
def _size(counters: _Counters, counter: Bytes) -> float:
    """Return the number of nodes in a counter, which is not empty."""
    total = empty = 0
    if counters.is_exact:
        for at in range(0, len(counter), 8):
            total += popcount(load_word(counter, at))
        return float(total)
    for i in range(len(counter)):
        total += (1 << _TOP) >> counter[i]
        empty += counter[i] == 0
    filled = (total - (empty << _TOP)) / (1 << _TOP)
    return len(counter) ** 2 / math.log(4) / (filled + double_of(counters.empty_terms[empty]))


@unchecked
def _merge(
    counters: _Counters, piece: Piece, sources: Ints, thread: int, threads: int, targets: Ints
) -> int:
    """Merge the sources' counters into those of this thread's share of their successors.

    Put the successors that were not yet touched in `targets`, and return their number.
    """
    width, count = counters.width, 0
    for i in range(len(sources)):
        source, row = counters.old[sources[i] * width :], sources[i] - piece.first
        for arc in range(piece.indptr[row], piece.indptr[row + 1]):
            node = piece.indices[arc]
            if (node >> _RUN_BITS) % threads != thread:
                continue
            target = counters.new[node * width :]
            if counters.is_exact:
                for at in range(width):
                    target[at] |= source[at]
            else:
                for at in range(width):
                    target[at] = max(target[at], source[at])
            if not counters.touched[node]:
                counters.touched[node], targets[count], count = 1, node, count + 1
    return count


@unchecked
def _settle(counters: _Counters, nodes: Ints, distance: int) -> int:
    """Score the growth of some counters. Move those that changed to the front, and count them."""
    width, count = counters.width, 0
    for i in range(len(nodes)):
        node, difference = nodes[i], 0
        old, new = counters.old[node * width :], counters.new[node * width : (node + 1) * width]
        for at in range(0, width, 8):
            difference |= load_word(old, at) ^ load_word(new, at)
        counters.touched[node] = 0
        if difference:
            for at in range(width):
                old[at] = new[at]
            size = _size(counters, new)
            gain = (size - double_of(counters.sizes[node])) / distance if distance else 0.0
            counters.scores[node] = bits_of(double_of(counters.scores[node]) + gain)
            counters.sizes[node], nodes[count], count = bits_of(size), node, count + 1
    return count


def _own_bytes(ranks: IntArray, width: int, is_exact: bool) -> tuple[IntArray, IntArray]:
    """Return the byte of a counter that each rank sets, and its value."""
    if is_exact:
        return ranks >> 3, 1 << (ranks & 7)
    hashes = (ranks + 1).astype(np.uint64) * np.uint64(_INCREMENT)
    for shift, factor in _MIXING:
        hashes = (hashes ^ (hashes >> np.uint64(shift))) * np.uint64(factor)
    words = hashes.view(np.int64)
    bit_lengths = np.frexp(words & ((1 << (_TOP - 1)) - 1))[1]
    return (words >> _TOP) & (width - 1), _TOP - bit_lengths.astype(np.int64)


class _HyperBall:
    def __init__(self, work: Work, width: int, is_exact: bool) -> None:
        nodes = work.graph.file.nodes
        self._work, self._passes = work, Passes(work)
        self._new, self.scores = np.zeros(nodes * width, np.uint8), np.zeros(nodes)
        self._counters = _Counters(
            old=np.zeros(nodes * width, np.uint8),
            new=self._new,
            width=width,
            is_exact=is_exact,
            touched=np.zeros(nodes, np.uint8),
            sizes=np.zeros(nodes, np.int64),
            scores=self.scores.view(np.int64),
            empty_terms=_empty_terms(width).view(np.int64),
        )
        self._targets = empty_ints(nodes + (work.pool.threads << _RUN_BITS))

    def start(self) -> IntArray:
        """Put each node in its own counter, and return the nodes."""
        nodes, counters = np.arange(len(self.scores)), self._counters
        for start in range(0, len(nodes), _BATCH):
            batch = nodes[start : start + _BATCH]
            ranks = self._work.graph.outer(batch)
            places, values = _own_bytes(ranks, counters.width, counters.is_exact)
            self._new[batch * counters.width + places] = values
        return self.settle(nodes, 0)

    def merge(self, changed: IntArray) -> IntArray:
        """Merge the changed counters along their arcs, and return the targets in order."""
        pool = self._work.pool
        threads = pool.threads if len(changed) >= _LEAST_FOR_THREADS else 1
        room = len(self._targets) // threads
        ends = [thread * room for thread in range(threads)]

        def merge(task: tuple[Piece, IntArray, int]) -> int:
            piece, sources, thread = task
            targets = self._targets[ends[thread] :]
            return compiled(_merge)(self._counters, piece, sources, thread, threads, targets)

        for piece in self._passes:
            low, high = changed.searchsorted([piece.first, piece.first + len(piece.indptr) - 1])
            if low < high:
                tasks = [(piece, changed[low:high], thread) for thread in range(threads)]
                for thread, count in enumerate((pool.map if threads > 1 else map)(merge, tasks)):
                    ends[thread] += count
        parts = [self._targets[thread * room : end] for thread, end in enumerate(ends)]
        return np.sort(join_ints(parts))

    def settle(self, nodes: IntArray, distance: int) -> IntArray:
        """End a round, and return those of the nodes whose counters it changed."""

        def settle(start: int) -> IntArray:
            batch = nodes[start : start + _BATCH]
            return batch[: compiled(_settle)(self._counters, batch, distance)]

        run = self._work.pool.map if len(nodes) > _BATCH else map
        return join_ints(list(run(settle, range(0, len(nodes), _BATCH))))


def _default_registers(nodes: int) -> int:
    fitting = (each for each in _DEFAULT_REGISTERS if 2 * each * nodes <= _DEFAULT_BYTES)
    return next(fitting, _DEFAULT_REGISTERS[-1])


def harmonic(graph: Ranked, resources: Resources, registers: int | None = None) -> Vector:
    """Return for each rank the sum of 1 / distance over the other nodes that reach it."""
    nodes = graph.file.nodes
    registers = _default_registers(nodes) if registers is None else registers
    if registers not in REGISTER_CHOICES:
        least, *_, most = REGISTER_CHOICES
        raise OptionError(f"registers must be a power of 2 from {least} to {most}, not {registers}")
    is_exact = nodes <= 8 * registers
    width = 8 * (max(nodes - 1, 0) // 64 + 1) if is_exact else int(registers)
    what = f"harmonic centrality with --registers {registers}"
    size, cure = nodes * (2 * width + _NODE_BYTES), "; fewer --registers need less"
    with start_work(graph, resources, what, size, cure=cure) as work:
        ball = _HyperBall(work, width, is_exact)
        changed, distance = ball.start(), 0
        with work.progress.phase("harmonic centrality", None, "round") as advance:
            while len(changed):
                distance += 1
                changed = ball.settle(ball.merge(changed), distance)
                advance(1)
                if distance == _MANY_ROUNDS and len(changed) > _BATCH:
                    work.progress.note(
                        f"{graph.file.name} has distances of {distance:,} and more, and each takes "
                        f"a round; {len(changed):,} counters still change. Fewer --registers "
                        "would be faster"
                    )
    return by_rank(graph, ball.scores)
