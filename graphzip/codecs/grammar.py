"""What `repair` and `lz78` share, from Claude and Navarro, "Fast and Compact Web Graph
Representations".

Both turn the lists into a sequence of fixed-width items, each of which expands to a piece of one
list. The index says where in the sequence each list starts, by pointers or by two bitmaps. Its
bytes are specified in docs/codecs/repair.md.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from graphzip.bits import rank_select
from graphzip.bits.codes import read_bits, read_unary
from graphzip.bits.rank_select import Bitmap, Column, bitmap_at, rank, select
from graphzip.codecs.contract import Stored
from graphzip.codecs.indexed import IndexedCodec
from graphzip.codecs.parameters import Parameter
from graphzip.errors import DamagedError, UnsupportedError
from graphzip.kernels import PADDING, Bytes, Ints, inline, ints_of

if TYPE_CHECKING:
    from graphzip.bits.lists import Lists
    from graphzip.kernels.arrays import IntArray

DIFFS = Parameter("diffs", True, "code the differences between successors")
BITMAPS = Parameter("bitmaps", True, "find lists by two bitmaps, not by a pointer for each node")

#: The most arcs in a segment, such that a symbol or a phrase number fits half a `pair_key`.
MAX_ARCS = 1 << 30
#: The widest number in a head, such that the sum of a few still fits one `read_bits`.
MAX_HEAD_WIDTH = 54
#: `pack` makes 64-bit copies of this many fields at a time.
_PACKED_AT_ONCE = 1 << 16

# The slots of the state that both codecs have. Their own follow from OWN on.
FIRST, LONGEST, HAS_DIFFS, ITEMS, POINTERS, POINTER_WIDTH, HAS_BITMAPS, FILLED = range(8)
STARTS = FILLED + len(Bitmap._fields)
OWN = STARTS + len(Bitmap._fields)


def dictionary_limit(entries: str) -> Parameter:
    """Return the parameter, named for a dictionary's `entries`, that limits their number."""
    purpose = f"most {entries} in a segment's dictionary"
    return Parameter(entries, "unbounded", purpose, range(MAX_ARCS + 1), ("unbounded",))


class GrammarCodec(IndexedCodec):
    """A codec with the parameters DIFFS and BITMAPS."""

    def limit(self, name: str) -> int:
        """Return the setting of a `dictionary_limit`."""
        return MAX_ARCS if self.params[name] == "unbounded" else int(self.params[name])

    def terminals(self, lists: Lists) -> tuple[IntArray, IntArray]:
        """Return the distinct values to code, in order, and for each arc the rank of its value."""
        import numpy as np

        from graphzip.kernels.arrays import as_ints

        if len(lists.indices) > MAX_ARCS:
            raise UnsupportedError(f"a list is too long for codec {self.name}; use codec bv")
        values = differences(lists) if self.params["diffs"] else lists.indices
        alphabet, ranks = np.unique(values, return_inverse=True)
        return alphabet, as_ints(ranks)

    def encode_index(self, starts: IntArray) -> bytes:
        """Code where each list starts in the sequence, and where the last one ends."""
        from graphzip.kernels.arrays import as_ints, zero_ints

        items = int(starts[-1])
        if not self.params["bitmaps"]:
            return pack([(starts, items.bit_length())])
        filled, marks = as_ints(starts[1:] > starts[:-1]), zero_ints(items + 1)
        marks[starts] = 1
        return pack(rank_select.columns_for_rank(filled) + rank_select.columns_for_select(marks))

    def new_state(self, stored: Stored, items: int, own: tuple[int, ...]) -> Ints:
        """Locate the index of a sequence of `items`, and put the codec's `own` fields after it."""
        at, width = 8 * stored.index_at, items.bit_length()
        filled = starts = Bitmap(0, 0, 0, 0)
        if self.params["bitmaps"]:
            filled = rank_select.locate_for_rank(at, stored.rows)
            lists = rank(stored.data, filled, stored.rows)
            starts = rank_select.locate_for_select(filled.end, items + 1, lists + 1)
        check_end(starts.end or at + (stored.rows + 1) * width, len(stored.data) - PADDING)
        shared = stored.first, stored.longest, self.params["diffs"], items, at, width
        return ints_of([*shared, self.params["bitmaps"], *filled, *starts, *own])


def differences(lists: Lists) -> IntArray:
    """Return the first successor of each list as it is, and the others less the one before."""
    values = lists.indices.copy()
    values[1:] -= lists.indices[:-1]
    heads = lists.indptr[lists.indptr < len(values)]
    values[heads] = lists.indices[heads]
    return values


def pack(columns: list[Column]) -> bytes:
    """Write columns one after the other, with nothing between them."""
    import numpy as np

    from graphzip.bits.fields import write_fields
    from graphzip.kernels.arrays import empty_bytes, stream_bytes

    fields = [(values, np.broadcast_to(width, len(values))) for values, width in columns]
    out = empty_bytes(sum(int(widths.sum()) for _, widths in fields) // 8 + PADDING)
    at = 0
    for values, widths in fields:
        for start in range(0, len(values), _PACKED_AT_ONCE):
            part = slice(start, start + _PACKED_AT_ONCE)
            at = write_fields(out, at, values[part], widths[part])
    return stream_bytes(out, at)


def head_columns(*numbers: int) -> list[Column]:
    """Return the head of a segment: for each number, its width in 6 bits and then itself."""
    from graphzip.kernels.arrays import as_ints

    fields = [field for n in numbers for field in ((n.bit_length(), 6), (n, n.bit_length()))]
    return [(as_ints([value]), width) for value, width in fields]


def read_head(stored: Stored, count: int) -> list[int]:
    """Return the `count` numbers of a segment's head, and the next bit."""
    return read_numbers(stored.data, 0, count)


def read_numbers(data: Bytes, at: int, count: int) -> list[int]:
    """Return the `count` numbers that `head_columns` wrote at bit `at`, and the next bit."""
    numbers = []
    for _ in range(count):
        width = read_bits(data, at, 6)
        if width > MAX_HEAD_WIDTH:
            raise DamagedError("a number is too wide")
        numbers.append(read_bits(data, at + 6, width))
        at += 6 + width
    return [*numbers, at]


def check_end(bit: int, byte: int) -> None:
    """Check that the fields which the head promises, up to `bit`, fill the bytes up to `byte`."""
    if (bit + 7) >> 3 != byte:
        raise DamagedError("its size does not match its head")


@inline
def find_items(data: Bytes, state: Ints, node: int) -> tuple[int, int]:
    """Return where the list of `node` starts and stops in the sequence."""
    row = node - state[FIRST]
    if state[HAS_BITMAPS]:
        filled, starts = bitmap_at(state, FILLED), bitmap_at(state, STARTS)
        if not read_bits(data, filled.bits + row, 1):
            return 0, 0
        start = select(data, starts, rank(data, filled, row))
        stop = start + 1 + read_unary(data, starts.bits + start + 1)[0]
    else:
        width = state[POINTER_WIDTH]
        at = state[POINTERS] + row * width
        start, stop = read_bits(data, at, width), read_bits(data, at + width, width)
    if not start <= stop <= state[ITEMS]:
        raise DamagedError("a list is outside the sequence")
    return start, stop


@inline
def undo_differences(state: Ints, values: Ints) -> None:
    """Turn the values of one list into its successors, if the segment holds differences."""
    if state[HAS_DIFFS]:
        total = 0
        for i in range(len(values)):
            total = values[i] = total + values[i]
