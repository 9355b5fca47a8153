"""Lists as text: the successors in decimal, a space between two, a newline after the last."""

from __future__ import annotations

import zlib

from graphzip.errors import DamagedError
from graphzip.kernels import Bytes, Ints, inline

SPACE, NEWLINE, ZERO = b" \n0"
#: More digits than any node has, and few enough that a number cannot overflow.
MAX_DIGITS = 18
#: zlib's name for a deflate stream with no header and no checksum.
RAW = -zlib.MAX_WBITS


def most_text(lines: int, arcs: int) -> int:
    """Return how many bytes that many lines and successors can take."""
    return lines + (MAX_DIGITS + 1) * arcs


def inflate(block: memoryview, lines: int, limit: int) -> bytes:
    """Return the text of a block, which must be that many lines in at most `limit` bytes."""
    inflater = zlib.decompressobj(RAW)
    try:
        text = inflater.decompress(block, limit + 1)
    except zlib.error as cause:
        raise DamagedError(f"a block does not inflate: {cause}") from cause
    if len(text) > limit:
        raise DamagedError("a block is larger than its lists can be")
    if not inflater.eof or inflater.unused_data:
        raise DamagedError("a block does not end where the next starts")
    if text.count(NEWLINE) != lines or text[-1] != NEWLINE:
        raise DamagedError("a block has the wrong number of lines")
    return text


@inline
def write_line(out: Bytes, at: int, successors: Ints) -> int:
    """Append one line; return the byte after it."""
    digits, power = 1, 10
    for i in range(len(successors)):
        value = successors[i]
        while value >= power:
            digits, power = digits + 1, power * 10
        for place in range(at + digits - 1, at - 1, -1):
            out[place] = ZERO + value % 10
            value //= 10
        at += digits + 1
        out[at - 1] = SPACE
    at -= len(successors) > 0
    out[at] = NEWLINE
    return at + 1


@inline
def read_line(text: Bytes, at: int, out: Ints) -> tuple[int, int]:
    """Parse one line into `out`; return its number of successors and the byte after it."""
    if text[at] == NEWLINE:
        return 0, at + 1
    count, byte = 0, SPACE
    while byte == SPACE:
        start, value, byte = at, 0, text[at]
        while ZERO <= byte <= ZERO + 9 and at - start < MAX_DIGITS:
            value, at = 10 * value + byte - ZERO, at + 1
            byte = text[at]
        if at == start or (byte != SPACE and byte != NEWLINE):
            raise DamagedError("a line is not a list of numbers")
        out[count] = value
        count, at = count + 1, at + 1
    return count, at
