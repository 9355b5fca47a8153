"""A hash table whose keys are pairs of numbers, in a span that starts as zeros."""

from __future__ import annotations

from graphzip.kernels.decorators import inline
from graphzip.kernels.primitives import shift_right
from graphzip.kernels.spans import Ints


@inline
def pair_key(left: int, right: int) -> int:
    """Return one positive number for two that are not negative."""
    return (left + 1) << 32 | right


@inline
def find_cell(table: Ints, key: int) -> int:
    """Return where `key` is, or else the 0 where it belongs, in a table of keys and values in turn.

    The table must have a free cell. Only compiled code may call this: the hash wraps at 64 bits.
    """
    mixed = shift_right((key ^ key >> 29) * 0x2545F4914F6CDD1D, 33)
    at = 2 * (mixed * (len(table) >> 1) >> 31)
    while table[at] != key and table[at] != 0:
        at = at + 2 if at + 2 < len(table) else 0
    return at
