"""Read lists together with their numbers, for any codec."""

from __future__ import annotations

from typing import Any, Protocol

from graphzip.codecs.contract import Codec, Kernels, Stored
from graphzip.codecs.queries import View, find_stored_list, last_values
from graphzip.codecs.reader import Reader, Segments, decode_segment
from graphzip.errors import DamagedError
from graphzip.kernels import Ints, Runner, copy_span, inline, kernel, new_ints
from graphzip.kernels.primitives import pinned_bytes, pinned_ints
from graphzip.kernels.runner import routine
from graphzip.kernels.sorting import count_below
from graphzip.values import segment
from graphzip.values.decimals import from_codes
from graphzip.values.indexed.decode import read_values
from graphzip.values.indexed.tables import FIRST, METHOD, PLACES

#: The state of a segment that is decoded whole has, after its fields, where each row's numbers
#: start in the state, and then the numbers.
_ROW_STARTS = FIRST + 1
#: The reader's own pin, after the codec's, is `last_values`.
_OWN_PINS = 1


class ValuedSegments(Segments, Protocol):
    """Where coded segments and their numbers come from."""

    def values_block(self, number: int) -> memoryview:
        """Return the block of a segment's numbers, whose bytes have passed their checksums."""


@inline
def _first_slot(segments: int, number: int) -> int:
    """Return the slot of the bytes of a segment's numbers. The next has their state."""
    return 2 * segments + _OWN_PINS + 2 * number


@kernel
def find_values(view: View, node: int) -> tuple[int, int]:
    """Do as `find_list`, and put the list's numbers in `last_values`."""
    slot = _first_slot(len(view.ends), count_below(view.ends, node + 1))
    data, state = pinned_bytes(view.pins, slot), pinned_ints(view.pins, slot + 1)
    out = last_values(view)
    if len(state) and state[METHOD] == segment.INDEXED:
        start, count = read_values(view, data, state, out, node)
        from_codes(out[: max(count, 0)], state[PLACES])
        return start, count
    start, count = find_stored_list(view, node)
    if count > 0:
        row = _ROW_STARTS + node - state[FIRST]
        if state[row + 1] - state[row] != count:
            raise DamagedError("a list does not match its numbers")
        copy_span(out, state[state[row] : state[row + 1]])
    return start, count


class ValueReader(Reader):
    """A reader whose lists come with their numbers, as 64-bit words.

    The end of `view.work` has spare room for one list, in which a subclass may put an edited copy.
    """

    pins_per_segment, own_pins = 2, _OWN_PINS

    def __init__(self, codec: Codec, segments: ValuedSegments, run: Runner) -> None:
        super().__init__(codec, segments, run, Kernels(codec.kernels().read_list))
        self._blocks, self._values = segments, new_ints(0)
        self._pins[2 * len(self.view.ends)] = self._values
        self._codec_work = 0
        self.view = self.view._replace(read_through=routine(find_values, run))

    def _open_more(self, number: int, stored: Stored, work: int) -> int:
        if stored.longest > len(self._values):
            self._pins[2 * len(self.view.ends)] = self._values = new_ints(stored.longest)
        self._codec_work = max(self._codec_work, work)
        super()._open_more(number, stored, self._codec_work + len(self._values))
        if not stored.arcs:
            return 0
        block = self._blocks.values_block(number)
        method, places = segment.read_head(block)
        if method == segment.INDEXED:
            state = segment.open_indexed(block, stored.first, stored.rows, stored.arcs)
        else:
            state = self._decoded_state(number, block)
        state[METHOD], state[PLACES], state[FIRST] = method, places, stored.first
        slot = _first_slot(len(self.view.ends), number)
        self._pins[slot], self._pins[slot + 1] = block[segment.HEAD.size :], state
        return len(state)

    def _decoded_state(self, number: int, block: memoryview) -> Ints:
        from graphzip.kernels.arrays import join_ints, zero_ints

        lists = decode_segment(self._codec, self._segments, number, self.view.nodes)
        starts = lists.indptr + (_ROW_STARTS + len(lists.indptr))
        state = join_ints([zero_ints(_ROW_STARTS), starts, segment.decode_values(block, lists)])
        return state.data.cast("B").cast("q")

    def _close_segment(self, number: int) -> None:
        super()._close_segment(number)
        slot = _first_slot(len(self.view.ends), number)
        self._pins[slot] = self._pins[slot + 1] = b""

    def valued_list(self, node: int) -> tuple[Any, Any]:
        """Return one list and its numbers, as memoryviews that the next query overwrites."""
        found = self.successors(node)
        return found, self._values[: len(found)]
