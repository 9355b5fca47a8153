"""Write integers as decimal text, eight digits at a time."""

from __future__ import annotations

from graphzip.kernels import (
    PADDING,
    Bytes,
    Ints,
    compiled,
    inline,
    kernel,
    load_word,
    store_word,
    trailing_zeros,
)
from graphzip.kernels.arrays import ByteArray, IntArray, empty_bytes

TAB, NEWLINE = 9, 10
_ZEROS = 0x3030303030303030
_EIGHT_DIGITS = 10**8


@inline
def _digit_bytes(value: int) -> int:
    """Spread a value below 10^8 over a word, a digit a byte, the first digit lowest.

    Each step splits every lane in two, dividing by multiplication.
    """
    high = (value * 109951163) >> 40
    lanes = high | (value - high * 10000) << 32
    high = ((lanes * 5243) >> 19) & 0x0000007F0000007F
    lanes = high | (lanes - high * 100) << 16
    high = ((lanes * 103) >> 10) & 0x000F000F000F000F
    return high | (lanes - high * 10) << 8


@inline
def _write_short(out: Bytes, at: int, value: int) -> int:
    digits = _digit_bytes(value)
    leading = trailing_zeros(digits | 1 << 56) >> 3
    store_word(out, at, (digits | _ZEROS) >> (8 * leading))
    return at + 8 - leading


@kernel
def _write_long(out: Bytes, at: int, value: int) -> int:
    high = value // _EIGHT_DIGITS
    if high < _EIGHT_DIGITS:
        at = _write_short(out, at, high)
    else:
        at = _write_short(out, at, high // _EIGHT_DIGITS) + 8
        store_word(out, at - 8, _digit_bytes(high % _EIGHT_DIGITS) | _ZEROS)
    store_word(out, at, _digit_bytes(value % _EIGHT_DIGITS) | _ZEROS)
    return at + 8


@inline
def write_decimal(out: Bytes, at: int, value: int) -> int:
    """Write a value that is not negative; up to 7 bytes after it are overwritten."""
    return _write_short(out, at, value) if value < _EIGHT_DIGITS else _write_long(out, at, value)


@kernel
def _write_arc_lines(out: Bytes, nodes: Ints, indptr: Ints, targets: Ints, separator: int) -> int:
    at = 0
    for row in range(len(nodes)):
        if indptr[row] == indptr[row + 1]:
            continue
        width = write_decimal(out, at, nodes[row]) + 1 - at
        out[at + width - 1] = separator
        first, second, third = load_word(out, at), load_word(out, at + 8), load_word(out, at + 16)
        for arc in range(indptr[row], indptr[row + 1]):
            store_word(out, at, first)
            if width > 8:
                store_word(out, at + 8, second)
                store_word(out, at + 16, third)
            at = write_decimal(out, at + width, targets[arc]) + 1
            out[at - 1] = NEWLINE
    return at


def arc_lines(
    nodes: IntArray, indptr: IntArray, targets: IntArray, separator: int = TAB
) -> ByteArray:
    """Return a line `node SEPARATOR target` for each entry of each node's row."""
    widths = (len(str(column.max(initial=0))) + 1 for column in (nodes, targets))
    out = empty_bytes(sum(widths) * len(targets) + 3 * PADDING)
    return out[: compiled(_write_arc_lines)(out, nodes, indptr, targets, separator)]
