"""Write the layout that `index` describes. This module is apart because it imports numpy."""

from __future__ import annotations

import numpy as np

from graphzip.bits.fields import gamma_fields, write_fields
from graphzip.bits.lists import Lists
from graphzip.codecs.ans.index import GROUP, Header
from graphzip.kernels import PADDING
from graphzip.kernels.arrays import IntArray, as_ints, empty_bytes, stream_bytes

# Upper bounds for the output buffer. A chunk's share includes one directory entry.
_MAX_HEADER_BYTES, _MAX_BYTES_PER_CHUNK = 96, 24


def _best_low_bits(values: IntArray) -> int:
    """Return how many low bits to store outside the gamma codes, for the smallest total size.

    The best number is close to the bit length of the mean, so only four numbers are tried.
    """
    mean_bits = (int(values.sum()) // max(len(values), 1)).bit_length()
    choices = range(max(mean_bits - 3, 0), mean_bits + 1)
    return min(choices, key=lambda low_bits: int(gamma_fields(values, low_bits)[1].sum()))


def write_index(
    lists: Lists, first_rows: IntArray, positions: IntArray, targets: int, table_bytes: int
) -> bytes:
    """Index chunks, given the first row of each. `positions` also has the end of the last.

    The table of targets, if there is one, has `targets` items and takes `table_bytes`.
    """
    row_bounds = np.append(first_rows, lists.rows)
    more_rows, sizes = np.diff(row_bounds) - 1, np.diff(positions)
    group_starts = np.flatnonzero(first_rows % GROUP == 0)
    has_size = np.append(first_rows[1:] % GROUP != 0, False)

    # The records have two fields for each chunk. A size that is not stored has a width of 0.
    rows_low_bits, size_low_bits = _best_low_bits(more_rows), _best_low_bits(sizes[has_size])
    row_codes, row_widths = gamma_fields(more_rows, rows_low_bits)
    size_codes, size_widths = gamma_fields(sizes, size_low_bits)
    codes = np.column_stack([row_codes, size_codes * has_size]).ravel()
    widths = np.column_stack([row_widths, size_widths * has_size]).ravel()

    record_starts = (widths.cumsum() - widths)[2 * group_starts]
    directory = np.column_stack([record_starts, positions[group_starts]])
    record_width, position_width = (int(largest).bit_length() for largest in directory[-1])
    header = Header(
        chunks=len(first_rows),
        max_chunk_arcs=int(np.diff(lists.indptr[row_bounds]).max()),
        rows_low_bits=rows_low_bits,
        size_low_bits=size_low_bits,
        record_width=record_width,
        position_width=position_width,
    )

    out = empty_bytes(_MAX_HEADER_BYTES + _MAX_BYTES_PER_CHUNK * len(first_rows) + PADDING)
    table = [targets, table_bytes] if targets else [0]
    at = write_fields(out, 0, *gamma_fields(as_ints([*table, *header])))
    directory_widths = np.tile([record_width, position_width], len(directory))
    at = write_fields(out, at, directory.ravel(), directory_widths)
    return stream_bytes(out, write_fields(out, at, codes, widths))
