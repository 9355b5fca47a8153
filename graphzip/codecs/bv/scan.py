"""Decode a WebGraph bit stream from its start, with no index."""

from __future__ import annotations

from graphzip.bits.lists import Lists, blank_lists, trimmed
from graphzip.codecs.bv.decode import Layout, read_body, read_head
from graphzip.codecs.contract import Stored
from graphzip.errors import DamagedError
from graphzip.kernels import Bytes, Ints, compiled, kernel
from graphzip.kernels.arrays import empty_ints


@kernel
def read_lists(
    data: Bytes, at: int, layout: Layout, lists: Lists, row: int, scratch: Ints
) -> tuple[int, int]:
    """Fill `lists` from `row` on, as far as they have room; earlier rows serve as references.

    Return the next row and the next bit. `scratch` is twice as long as the longest list.
    """
    indptr, indices = lists.indptr, lists.indices
    while row < len(indptr) - 1:
        degree, reference, body = read_head(data, at, layout)
        start = indptr[row]
        if degree > len(indices) - start:
            break
        if reference > row:
            raise DamagedError("a reference is before the first list")
        model = indices[indptr[row - reference] : indptr[row - reference + (reference > 0)]]
        if reference and not len(model):
            raise DamagedError("a reference is to an empty list")
        out = indices[start : start + degree]
        at = read_body(data, body, layout, lists.first + row, model, out, scratch)
        row += 1
        indptr[row] = start + degree
    return row, at


def decode_segment(stored: Stored, layout: Layout) -> Lists:
    """Decode the lists at the start of a segment, which have at most `stored.arcs` arcs."""
    lists = blank_lists(stored.first, stored.rows, stored.arcs)
    rows, _ = compiled(read_lists)(stored.data, 0, layout, lists, 0, empty_ints(2 * stored.longest))
    if rows < stored.rows:
        raise DamagedError("a segment has more arcs than it declares")
    return trimmed(lists)
