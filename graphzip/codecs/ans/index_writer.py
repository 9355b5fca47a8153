"""Write the layout that `index` describes. Small queries must not import this module."""

from __future__ import annotations

import numpy as np

from graphzip.bits.fields import gamma_fields, write_fields
from graphzip.bits.lists import Lists
from graphzip.codecs.ans.index import GROUP, Header
from graphzip.kernels import PADDING
from graphzip.kernels.arrays import IntArray, as_ints, empty_bytes, stream_bytes


def _best_shift(values: IntArray) -> int:
    near = (int(values.sum()) // max(len(values), 1)).bit_length()
    shifts = range(max(near - 3, 0), near + 1)
    return min(shifts, key=lambda shift: int(gamma_fields(values, shift)[1].sum()))


def write_index(lists: Lists, firsts: IntArray, offsets: IntArray) -> bytes:
    """Index the chunks that start with the rows `firsts`, at the bits `offsets`."""
    edges = np.append(firsts, lists.rows)
    rows, sizes = np.diff(edges) - 1, np.diff(offsets)
    leaders = np.flatnonzero(firsts % GROUP == 0)
    sized = np.append(firsts[1:] % GROUP != 0, False)
    shifts = _best_shift(rows), _best_shift(sizes[sized])
    row_codes, row_widths = gamma_fields(rows, shifts[0])
    size_codes, size_widths = gamma_fields(sizes, shifts[1])
    codes = np.column_stack([row_codes, size_codes * sized]).ravel()
    widths = np.column_stack([row_widths, size_widths * sized]).ravel()
    directory = np.column_stack([(widths.cumsum() - widths)[2 * leaders], offsets[leaders]])
    entry = [int(last).bit_length() for last in directory[-1]]
    header = Header(len(firsts), int(np.diff(lists.indptr[edges]).max()), *shifts, *entry)
    out = empty_bytes(64 + 24 * len(firsts) + PADDING)
    at = write_fields(out, 0, *gamma_fields(as_ints(header)))
    at = write_fields(out, at, directory.ravel(), np.tile(entry, len(leaders)))
    return stream_bytes(out, write_fields(out, at, codes, widths))
