"""Decode a whole segment with the kernel that reads one list."""

from __future__ import annotations

from graphzip.bits.kernel import Bytes, Ints, compiled, kernel, new_ints, routine
from graphzip.bits.lists import Lists, blank_lists, trimmed
from graphzip.bits.primitives import copy_span, invoke_pair
from graphzip.codecs.base import MISS, Codec, Stored
from graphzip.errors import DamagedError


@kernel
def _read_rows(
    read_list: int, data: Bytes, state: Ints, work: Ints, lists: Lists, done: int
) -> int:
    """Fill the rows from `done` on; return the first that is a MISS, or else their number."""
    first, indptr, indices = lists
    for row in range(done, len(indptr) - 1):
        start, count = invoke_pair(read_list, (data, state, work, first + row))
        if count == MISS:
            return row
        if count > len(indices) - indptr[row]:
            raise DamagedError("a segment has more arcs than it declares")
        copy_span(indices[indptr[row] :], work[start : start + count])
        indptr[row + 1] = indptr[row] + count
    return len(indptr) - 1


def read_in_turn(codec: Codec, stored: Stored) -> Lists:
    """Read every list, within the declared arcs: a few bytes can spell any number of them."""
    state, size = codec.open(stored, compiled)
    read_list, work = routine(codec.kernels().read_list, compiled), new_ints(size)
    lists, row = blank_lists(stored.first, stored.rows, stored.arcs), 0
    while True:
        row = compiled(_read_rows)(read_list, stored.data, state, work, lists, row)
        if row == stored.rows:
            return trimmed(lists)
        codec.fetch(stored, state, work, stored.first + row, compiled)
