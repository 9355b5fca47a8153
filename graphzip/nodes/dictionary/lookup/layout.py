"""What the writer and both readers of a lookup block share."""

from __future__ import annotations

from graphzip.bits.codes import read_bits
from graphzip.errors import DamagedError
from graphzip.kernels import Bytes, inline

#: What the number at the start of an entry means: the bytes dropped from the end of the name
#: before, or the bytes kept of it.
DROPPED, KEPT = range(2)

MAX_GROUP = 256

#: There are two Huffman codes: one for the start of an entry, and one for all other places.
INSIDE, AT_START = range(2)
CODES = 2
#: No code word is longer. Huffman's method needs more symbols than a block has to exceed it.
WORD_BITS = 32

#: A token is a byte, or a copy of earlier pieces of the same body. A copy's token tells the widths
#: of two numbers that follow it: how many pieces it takes, and how far back the last of them is.
FIRST_COPY = 256
COPY_WIDTHS = 12
TOKENS = FIRST_COPY + COPY_WIDTHS**2

#: How deep rules may nest.
MAX_DEPTH = 64


@inline
def parent_group(group: int) -> int:
    """Return the group against whose first name this group's first name is coded.

    A chain of parents is at most log2(groups) long, and is the path of a binary search.
    """
    return group & (group - 1)


@inline
def group_bits(stream: Bytes, offset_width: int, groups_at: int, group: int) -> tuple[int, int]:
    """Return the bits at which a group starts and ends."""
    start = read_bits(stream, (group - 1) * offset_width, offset_width) if group else 0
    return groups_at + start, groups_at + read_bits(stream, group * offset_width, offset_width)


@inline
def read_copy(stream: Bytes, at: int, token: int) -> tuple[int, int, int]:
    """Read what follows a copy's token; return its pieces, its distance, and the next bit."""
    count_bits, gap_bits = divmod(token - FIRST_COPY, COPY_WIDTHS)
    if count_bits >= COPY_WIDTHS:
        raise DamagedError("a Huffman word is not in its code")
    bits = read_bits(stream, at, count_bits + gap_bits)
    count, gap = 1 << count_bits | bits >> gap_bits, 1 << gap_bits | bits & ((1 << gap_bits) - 1)
    return count, count + gap - 1, at + count_bits + gap_bits
