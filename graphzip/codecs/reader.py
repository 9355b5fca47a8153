"""Answer queries on the segments of one set of lists, in dense node numbers, for any codec."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol

from graphzip.codecs import queries
from graphzip.codecs.contract import MISS, Codec, Kernels, Stored
from graphzip.codecs.queries import DONE, NODE, START
from graphzip.errors import DamagedError
from graphzip.kernels import Ints, Runner, compiled, ints_of, new_ints
from graphzip.kernels.runner import Pins, routine

if TYPE_CHECKING:
    from graphzip.bits.lists import Lists
    from graphzip.kernels.arrays import IntArray

#: How decoders fail on bytes that make no sense, compiled or interpreted.
DECODING_FAULTS = (DamagedError, IndexError, ValueError, OverflowError, ZeroDivisionError)

#: The bytes of segment state that one reader keeps before it forgets the oldest.
STATE_BUDGET = 256 << 20
#: The least room for each list with which a batch starts. It doubles when that is too little.
_LEAST_ROOM = 16
#: A sorted batch with a query in every so many nodes reads memory in order, and needs no prefetch.
_DENSE_SPACING = 32
#: The bits of an int64 that is not negative.
_INTEGER_BITS = 63
#: What stands for `Stored.data` in a segment of empty lists that no codec has coded.
BARE = memoryview(bytes(queries.BARE_BYTES))


class Segments(Protocol):
    """Where coded segments come from."""

    @property
    def ends(self) -> Any:
        """The node after each segment, as a span."""

    def stored(self, number: int) -> Stored:
        """Return a segment whose bytes have passed their checksums."""

    def damage(self, number: int, cause: Exception) -> Exception:
        """Return the error to raise when a segment does not decode."""


class LoneSegment:
    """One segment that is in no file, as `Segments`."""

    def __init__(self, stored: Stored) -> None:
        self._stored, self.ends = stored, ints_of([stored.first + stored.rows])

    def stored(self, number: int) -> Stored:
        """Return the segment."""
        return self._stored

    def damage(self, number: int, cause: Exception) -> Exception:
        """Return the error to raise when the segment does not decode."""
        return DamagedError(str(cause))


class Reader:
    """One thread's queries. Nodes must be in range: the caller has checked them.

    `kernels` replaces those of the codec, so that a caller need not load ones that it will not use.
    """

    #: A subclass pins this many more buffers for each segment, and this many for itself.
    pins_per_segment = own_pins = 0

    def __init__(
        self, codec: Codec, segments: Segments, run: Runner, kernels: Kernels | None = None
    ) -> None:
        self.run = run
        self._codec, self._segments = codec, segments
        self._open: dict[int, tuple[Stored, Ints]] = {}
        #: The bytes of state of each open segment, and their sum.
        self._sizes: dict[int, int] = {}
        self._held = 0
        ends = segments.ends
        self._pins = Pins((2 + self.pins_per_segment) * len(ends) + self.own_pins, run)
        self._cursor = new_ints(len(queries.CURSOR))
        self._view_pins: Pins | None = None
        read_list, read_degree, has_edge = (
            routine(each, run) if each else 0 for each in kernels or codec.kernels()
        )
        self.view = queries.View(
            ends=ends,
            pins=self._pins.table,
            work=new_ints(0),
            cursor=self._cursor,
            nodes=ends[-1] if len(ends) else 0,
            read_list=read_list,
            read_degree=read_degree,
            has_edge=has_edge,
            read_through=0,
        )

    @property
    def view(self) -> queries.View:
        """What the kernels get. It is replaced when `work` has to grow."""
        return self._view

    @view.setter
    def view(self, view: queries.View) -> None:
        self._view = view
        if self._view_pins:
            queries.pin_view(view, self._view_pins)

    def view_table(self) -> Any:
        """Return a table for `pinned_view`, which follows `view` as long as this reader exists."""
        if not self._view_pins:
            self._view_pins = Pins(queries.VIEW_SLOTS, compiled)
            queries.pin_view(self._view, self._view_pins)
        return self._view_pins.table

    def _segment_asked_for(self) -> int:
        return bisect_right(self._segments.ends, self._cursor[NODE])

    def _serve(self) -> None:
        """Do what a kernel that answered MISS is waiting for."""
        node, number = self._cursor[NODE], self._segment_asked_for()
        stored = self._open[number][0] if number in self._open else self._segments.stored(number)
        try:
            if number in self._open:
                self._codec.fetch(stored, self._open[number][1], self.view.work, node, self.run)
            else:
                self._open_segment(number, stored)
        except DECODING_FAULTS as cause:
            raise self._segments.damage(number, cause) from cause

    def _open_segment(self, number: int, stored: Stored) -> None:
        state, work = (
            (new_ints(0), 0) if stored.data is BARE else self._codec.open(stored, self.run)
        )
        self._sizes[number] = 8 * (len(state) + self._open_more(number, stored, work))
        self._held += self._sizes[number]
        while self._open and self._held > STATE_BUDGET:
            self._close_segment(next(iter(self._open)))
        self._open[number] = stored, state
        self._pins[2 * number], self._pins[2 * number + 1] = stored.data, state

    def _open_more(self, number: int, stored: Stored, work: int) -> int:
        """Make room for the codec's `work`. Return the integers of state that a subclass adds."""
        if work > len(self.view.work):
            self.view = self.view._replace(work=new_ints(work))
        return 0

    def _close_segment(self, number: int) -> None:
        del self._open[number]
        self._held -= self._sizes.pop(number)
        self._pins[2 * number] = self._pins[2 * number + 1] = b""

    def complete(self, kernel: Callable[..., int], *arguments: Any) -> int:
        """Call `kernel(view, *arguments)` until it answers something other than MISS."""
        while True:
            try:
                answer = kernel(self._view, *arguments)
            except DECODING_FAULTS as cause:
                raise self._segments.damage(self._segment_asked_for(), cause) from cause
            if answer != MISS:
                return answer
            self._serve()

    @cached_property
    def _locate_list(self) -> Callable[..., int]:
        return self.run(queries.locate_list)

    def successors(self, node: int) -> Any:
        """Return one list, as a memoryview that the next query overwrites."""
        count = self.complete(self._locate_list, node)
        start = self._cursor[START]
        return self._view.work[start : start + count]

    def degree(self, node: int) -> int:
        """Return one outdegree."""
        return self.complete(self.run(queries.find_degree), node)

    def has_edge(self, node: int, target: int) -> bool:
        """Test one arc."""
        return bool(self.complete(self.run(queries.find_arc), node, target))

    def _should_sort(self, nodes: IntArray) -> bool:
        least: int = getattr(self._codec, "least_sorted_batch", 0)
        return self._codec.sorts_batches and len(nodes) >= least

    def _prefetch_for(self, nodes: IntArray) -> Any:
        """Return the handle of the codec's prefetching kernel, or 0 if that would not pay."""
        kernel = self._codec.prefetch_kernel()
        is_dense = self._should_sort(nodes) and len(nodes) * _DENSE_SPACING > self._view.nodes
        return routine(kernel, self.run) if kernel and not is_dense else 0

    def _gather(self, kernel: Callable[..., int], *columns: IntArray) -> IntArray:
        from graphzip.kernels.arrays import empty_ints

        order = _node_order(columns[0]) if self._should_sort(columns[0]) else slice(None)
        answers, out = empty_ints(len(columns[0])), empty_ints(len(columns[0]))
        self._cursor[DONE] = 0
        ordered = (column[order] for column in columns)
        self.complete(self.run(kernel), self._prefetch_for(columns[0]), *ordered, answers)
        out[order] = answers
        return out

    def degrees(self, nodes: IntArray) -> IntArray:
        """Return the outdegree of each node."""
        return self._gather(queries.gather_degrees, nodes)

    def has_edges(self, nodes: IntArray, targets: IntArray) -> IntArray:
        """Return 1 for each arc that exists and 0 for the others."""
        return self._gather(queries.gather_arcs, nodes, targets)

    def lists(self, nodes: IntArray, with_values: bool = False, degree: int = 0) -> list[IntArray]:
        """Return the lists of the nodes as `indptr, indices`, and then their numbers if asked.

        `degree` is the graph's mean, if that is known.
        """
        room = max(_LEAST_ROOM, 2 * degree)
        if not self._should_sort(nodes):
            return self._lists_in_turn(nodes, with_values, room)
        from graphzip.bits.lists import take_rows

        distinct, rows = _distinct_nodes(nodes)
        indptr, *columns = self._lists_in_turn(distinct, with_values, room)
        taken = [take_rows(indptr, column, rows) for column in columns]
        return [taken[0][0], *(column for _, column in taken)]

    def _lists_in_turn(self, nodes: IntArray, with_values: bool, room: int) -> list[IntArray]:
        """Read the lists in the order given."""
        from graphzip.kernels.arrays import empty_ints, zero_ints

        gather, indptr = self.run(queries.gather_lists), zero_ints(len(nodes) + 1)
        columns = [empty_ints(room * len(nodes)) for _ in range(1 + with_values)]
        no_values = [] if with_values else [empty_ints(0)]
        prefetch = self._prefetch_for(nodes)
        self._cursor[DONE] = 0
        while needed := self.complete(gather, prefetch, nodes, indptr, *columns, *no_values):
            filled = [column[: indptr[self._cursor[DONE]]] for column in columns]
            columns = [empty_ints(2 * len(column) + needed) for column in columns]
            for column, part in zip(columns, filled, strict=True):
                column[: len(part)] = part
        for column in columns:
            column.resize(indptr[-1], refcheck=False)
        return [indptr, *columns]


def _node_order(nodes: IntArray) -> IntArray:
    """Do `argsort` faster, by sorting each node with its place in one integer."""
    import numpy as np

    place_bits = len(nodes).bit_length()
    if int(nodes.max(initial=0)) >> (_INTEGER_BITS - place_bits):
        return nodes.argsort()
    keys = nodes.astype(np.int64) << place_bits
    keys |= np.arange(len(nodes))
    keys.sort()
    keys &= (1 << place_bits) - 1
    return keys


def _distinct_nodes(nodes: IntArray) -> tuple[IntArray, IntArray]:
    """Return the distinct nodes in increasing order, and where each node is among them."""
    import numpy as np

    order, is_new = _node_order(nodes), np.ones(len(nodes), np.bool_)
    ordered, rows = nodes[order], np.empty_like(order)
    is_new[1:] = ordered[1:] != ordered[:-1]
    rows[order] = is_new.cumsum() - 1
    return ordered.compress(is_new), rows


def decode_segment(codec: Codec, segments: Segments, number: int, nodes: int) -> Lists:
    """Decode a whole segment, and check it against its counts and the size of the graph."""
    from graphzip.bits.lists import Lists, blank_lists
    from graphzip.kernels.arrays import as_ints

    stored = segments.stored(number)
    if stored.data is BARE:
        return blank_lists(stored.first, stored.rows, 0)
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
