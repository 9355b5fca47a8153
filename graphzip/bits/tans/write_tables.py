"""Turn counts into tables of frequencies, and write the layout that `read_tables` describes.

A symbol's frequency is the number of states that it has in a table.
"""

from __future__ import annotations

import numpy as np

from graphzip.bits.fields import gamma_fields, write_fields
from graphzip.bits.tans.symbols import (
    ESCAPE,
    HEADER_BITS,
    POSITION_WIDTH_BITS,
    STATES,
    TABLE_COUNT_BITS,
)
from graphzip.kernels import Ints, compiled, kernel
from graphzip.kernels.arrays import ByteArray, IntArray

#: A symbol is escaped if its fair share is under a fifth of a state, since a whole state would be
#: taken from the common symbols. The fraction is a rough choice.
_RARE_SHARE_DIVISOR = 5
#: Gains are integers with this many bits after the point.
_GAIN_BITS = 16
_LOWEST_GAIN = -(1 << 62)
_MAX_POSITION_WIDTH = (1 << POSITION_WIDTH_BITS) - 1


@kernel
def _correct_total(counts: Ints, frequencies: Ints, excess: int) -> None:
    """Remove `excess` states, or add some if it is negative, each time where that is best.

    Changing a frequency f by 1 changes the coded size in proportion to about count / (2f ± 1).
    """
    change = -1 if excess > 0 else 1
    for _ in range(abs(excess)):
        best, best_gain = 0, _LOWEST_GAIN
        for i in range(len(counts)):
            if frequencies[i] + change > 0:
                gain = change * ((counts[i] << _GAIN_BITS) // (2 * frequencies[i] + change))
                if gain > best_gain:
                    best, best_gain = i, gain
        frequencies[best] += change


def frequencies_for(counts: IntArray) -> IntArray:
    """Return frequencies that add up to STATES in each row. Rare symbols are left to ESCAPE."""
    totals = counts.sum(axis=1, keepdims=True)
    is_rare = (counts * STATES * _RARE_SHARE_DIVISOR < totals) | (counts == 1)
    kept = np.where(is_rare, 0, counts)
    kept[:, ESCAPE] = (counts - kept).sum(axis=1)
    rounded_shares = (2 * STATES * kept + totals) // (2 * totals)
    frequencies: IntArray = np.maximum(rounded_shares, kept > 0)
    for row_counts, row in zip(kept, frequencies, strict=True):
        used = np.flatnonzero(row)
        if len(used) > STATES:
            # There are more symbols than states, so the lowest symbols are escaped as well.
            used = np.union1d(used, [ESCAPE])[-STATES:]
            row[:] = 0
            row[used] = 1
        shares = row[used]
        compiled(_correct_total)(row_counts[used], shares, int(shares.sum()) - STATES)
        row[used] = shares
    return frequencies


def _map_fields(table_of_context: IntArray, last_table: int) -> tuple[IntArray, IntArray]:
    """Return the code and the width of each run of contexts that share a table."""
    starts = np.flatnonzero(np.diff(table_of_context, prepend=-1))
    lengths, widths = gamma_fields(np.diff(starts, append=len(table_of_context)) - 1)
    return table_of_context[starts] << widths | lengths, widths + last_table.bit_length()


def _table_fields(frequencies: IntArray) -> tuple[IntArray, IntArray, IntArray]:
    """Return the codes and widths of all tables, and the bit among them at which each starts."""
    tables, symbols = np.nonzero(frequencies)
    firsts = tables.searchsorted(np.arange(len(frequencies)))
    skipped = np.diff(symbols, prepend=0) - 1
    skipped[firsts] = symbols[firsts]
    fields = np.column_stack([skipped, frequencies[tables, symbols] - 1])
    codes, widths = gamma_fields(fields.ravel())
    return codes, widths, (widths.cumsum() - widths)[2 * firsts]


def write_tables(out: ByteArray, frequencies: IntArray, table_of_context: IntArray) -> int:
    """Write all that comes before the first chunk, and return the next bit."""
    tables = len(frequencies)
    map_codes, map_widths = _map_fields(table_of_context, tables - 1)
    codes, widths, starts = _table_fields(frequencies)
    # The positions depend on their own width, so that width is chosen for the worst case.
    positions = HEADER_BITS + map_widths.sum() + starts
    width = (int(positions[-1]) + _MAX_POSITION_WIDTH * tables).bit_length()
    at = write_fields(out, 0, [tables - 1, width], [TABLE_COUNT_BITS, POSITION_WIDTH_BITS])
    at = write_fields(out, at, positions + width * tables, width)
    at = write_fields(out, at, map_codes, map_widths)
    return write_fields(out, at, codes, widths)
