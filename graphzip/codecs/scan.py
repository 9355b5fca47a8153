"""Decode a whole segment with the kernel that reads one list."""

from __future__ import annotations

from graphzip.bits.lists import Lists, blank_lists, trimmed
from graphzip.codecs.contract import MISS, Codec, Kernels, Stored
from graphzip.codecs.queries import DONE, NODE, View, segment_of
from graphzip.codecs.reader import LoneSegment, Reader
from graphzip.errors import DamagedError
from graphzip.kernels import compiled, copy_span, kernel
from graphzip.kernels.primitives import invoke_pair


@kernel
def _read_rows(view: View, lists: Lists) -> int:
    """Fill the rows that are not done; return 0 or MISS. The caller checks the lists."""
    first, indptr, indices = lists
    data, state = segment_of(view, first)
    if len(data) == 0:
        return MISS
    for row in range(view.cursor[DONE], len(indptr) - 1):
        start, count = invoke_pair(view.read_list, (data, state, view.work, first + row))
        if count == MISS:
            view.cursor[NODE], view.cursor[DONE] = first + row, row
            return MISS
        if count > len(indices) - indptr[row]:
            raise DamagedError("a segment has more arcs than it declares")
        copy_span(indices[indptr[row] :], view.work[start : start + count])
        indptr[row + 1] = indptr[row] + count
    return 0


def read_in_turn(codec: Codec, stored: Stored) -> Lists:
    """Read every list. It stops at the declared arcs, since a few bytes can code any number."""
    reader = Reader(codec, LoneSegment(stored), compiled, Kernels(codec.kernels().read_list))
    lists = blank_lists(stored.first, stored.rows, stored.arcs)
    reader.complete(compiled(_read_rows), lists)
    return trimmed(lists)
