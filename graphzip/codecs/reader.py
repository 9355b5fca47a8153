"""Answer queries on the segments of one set of lists, in dense node numbers, for any codec."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Protocol

from graphzip.bits.kernel import Ints, Pins, Runner, compiled, new_ints, routine
from graphzip.codecs import queries
from graphzip.codecs.base import MISS, Codec, Stored
from graphzip.errors import DamagedError

if TYPE_CHECKING:
    from graphzip.bits.arrays import IntArray
    from graphzip.bits.lists import Lists

#: How decoders fail on bytes that make no sense, compiled or interpreted.
DECODING_FAULTS = (DamagedError, IndexError, ValueError, OverflowError, ZeroDivisionError)

#: The bytes of segment state that one reader keeps before it forgets the oldest.
STATE_BUDGET = 256 << 20


class Segments(Protocol):
    """Where coded segments come from."""

    @property
    def ends(self) -> Any:
        """The node after each segment, as a span."""

    def stored(self, number: int) -> Stored:
        """Return a segment whose bytes have passed their checksums."""

    def damage(self, number: int, cause: Exception) -> Exception:
        """Return the error to raise when a segment does not decode."""


class Reader:
    """One thread's queries. Nodes must be in range: the caller has checked them."""

    def __init__(self, codec: Codec, segments: Segments, run: Runner) -> None:
        self.run = run
        self._codec, self._segments = codec, segments
        self._open: dict[int, tuple[Stored, Ints]] = {}
        self._held = 0
        self._pins = Pins(2 * len(segments.ends), run)
        self._find_list = run(queries.find_list)
        ends = segments.ends
        handles = [routine(each, run) if each else 0 for each in codec.kernels()]
        nodes = ends[-1] if len(ends) else 0
        self.view = queries.View(ends, self._pins.table, new_ints(0), nodes, *handles)

    def serve(self, node: int) -> None:
        """Do what a kernel that answered MISS for `node` is waiting for."""
        number = bisect_right(self._segments.ends, node)
        stored = self._open[number][0] if number in self._open else self._segments.stored(number)
        try:
            if number in self._open:
                self._codec.fetch(stored, self._open[number][1], self.view.work, node, self.run)
            else:
                self._open_segment(number, stored)
        except DECODING_FAULTS as cause:
            raise self._segments.damage(number, cause) from cause

    def _open_segment(self, number: int, stored: Stored) -> None:
        state, work = self._codec.open(stored, self.run)
        if work > len(self.view.work):
            self.view = self.view._replace(work=new_ints(work))
        self._held += 8 * len(state)
        while self._open and self._held > STATE_BUDGET:
            oldest = next(iter(self._open))
            self._held -= 8 * len(self._open.pop(oldest)[1])
            self._pins[2 * oldest] = self._pins[2 * oldest + 1] = b""
        self._open[number] = stored, state
        self._pins[2 * number], self._pins[2 * number + 1] = stored.data, state

    def damage(self, node: int, cause: Exception) -> Exception:
        """Return the error to raise when a kernel fails on `node`."""
        return self._segments.damage(bisect_right(self._segments.ends, node), cause)

    def successors(self, node: int) -> Any:
        """Return one list, as a memoryview that the next query overwrites."""
        while True:
            try:
                start, count = self._find_list(self.view, node)
            except DECODING_FAULTS as cause:
                raise self.damage(node, cause) from cause
            if count != MISS:
                return self.view.work[start : start + count]
            self.serve(node)

    def _answer(self, kernel: Callable[..., int], node: int, *more: int) -> int:
        while True:
            try:
                answer = self.run(kernel)(self.view, node, *more)
            except DECODING_FAULTS as cause:
                raise self.damage(node, cause) from cause
            if answer != MISS:
                return answer
            self.serve(node)

    def degree(self, node: int) -> int:
        """Return one outdegree."""
        return self._answer(queries.find_degree, node)

    def has_edge(self, node: int, target: int) -> bool:
        """Test one arc."""
        return bool(self._answer(queries.find_arc, node, target))

    def _blame(self, nodes: Sequence[int] | IntArray, cause: Exception) -> Exception:
        """Find which node of a failed batch is damaged, by asking for each alone."""
        for node in nodes:
            self.successors(int(node))
        return self.damage(int(nodes[0]), cause)

    def _gather(self, kernel: Callable[..., int], *columns: IntArray) -> IntArray:
        from graphzip.bits.arrays import empty_ints

        order = columns[0].argsort() if self._codec.sorts_batches else slice(None)
        nodes, *others = (column[order] for column in columns)
        answers, done = empty_ints(len(nodes)), 0
        while done < len(nodes):
            try:
                done = self.run(kernel)(self.view, nodes, *others, done, answers)
            except DECODING_FAULTS as cause:
                raise self._blame(nodes[done:], cause) from cause
            if done < len(nodes):
                self.serve(int(nodes[done]))
        out = empty_ints(len(nodes))
        out[order] = answers
        return out

    def degrees(self, nodes: IntArray) -> IntArray:
        """Return the outdegree of each node."""
        return self._gather(queries.gather_degrees, nodes)

    def has_edges(self, nodes: IntArray, targets: IntArray) -> IntArray:
        """Return 1 for each arc that exists and 0 for the others."""
        return self._gather(queries.gather_arcs, nodes, targets)

    def lists(self, nodes: IntArray) -> tuple[IntArray, IntArray]:
        """Return the lists of the nodes as `indptr, indices`."""
        if not self._codec.sorts_batches:
            return self._lists_in_turn(nodes)
        import numpy as np

        from graphzip.bits.lists import take_rows

        distinct, rows = np.unique(nodes, return_inverse=True)
        return take_rows(*self._lists_in_turn(distinct), rows)

    def _lists_in_turn(self, nodes: IntArray) -> tuple[IntArray, IntArray]:
        """Read the lists in the order given."""
        from graphzip.bits.arrays import empty_ints, zero_ints

        gather = self.run(queries.gather_lists)
        indptr, out, done = zero_ints(len(nodes) + 1), empty_ints(16 * len(nodes)), 0
        while True:
            try:
                done, need = gather(self.view, nodes, done, indptr, out)
            except DECODING_FAULTS as cause:
                raise self._blame(nodes[done:], cause) from cause
            if done == len(nodes):
                out.resize(indptr[-1], refcheck=False)
                return indptr, out
            if need == MISS:
                self.serve(int(nodes[done]))
            else:
                out, full = empty_ints(2 * len(out) + need), out[: indptr[done]]
                out[: len(full)] = full


def decode_segment(codec: Codec, segments: Segments, number: int, nodes: int) -> Lists:
    """Decode a whole segment, and check it against its counts and the size of the graph."""
    from graphzip.bits.arrays import as_ints
    from graphzip.bits.lists import Lists

    stored = segments.stored(number)
    try:
        _, indptr, indices = codec.decode(stored)
        lists = Lists(stored.first, as_ints(indptr), as_ints(indices))
        found = lists.rows, lists.indptr[0], lists.indptr[-1], len(lists.indices), lists.longest
        if found != (stored.rows, 0, stored.arcs, stored.arcs, stored.longest):
            raise DamagedError("its lists do not match its counts")
        if not compiled(queries.lists_are_sound)(lists.indptr, lists.indices, nodes):
            raise DamagedError("a list is out of order or points outside the graph")
    except DECODING_FAULTS as cause:
        raise segments.damage(number, cause) from cause
    return lists
