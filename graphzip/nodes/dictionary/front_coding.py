"""A block of sorted names, each stored as what it adds to the one before.

An entry is the length of the prefix shared with the previous name (7 bits a byte, low bits first,
the high bit set on all but the last), the rest of the name, and a zero byte. So that a name may
hold any byte, 0 and 1 are first written as 1 1 and 1 2, which keeps the order.

The lookup method shares the escapes and `read_entry`. The other kernels read format 1.
"""

from __future__ import annotations

from graphzip.errors import DamagedError
from graphzip.kernels import Bytes, Ints, copy_span, inline, kernel, load_word, trailing_zeros

ESCAPE, ESCAPED_BYTES = 1, b"\0\1"
_LOW_BITS = 0x0101010101010101
_HIGH_BITS = -0x7F7F7F7F7F7F7F80


def escape(name: bytes) -> bytes:
    """Return a name as blocks hold it."""
    return name.replace(b"\1", b"\1\2").replace(b"\0", b"\1\1")


def unescape(stored: bytes) -> bytes:
    """Undo `escape`."""
    if ESCAPE not in stored:
        return stored
    name = stored.replace(b"\1\1", b"\0").replace(b"\1\2", b"\1")
    if escape(name) != stored:
        raise DamagedError("a name has an unknown escape")
    return name


@inline
def read_entry(block: Bytes, at: int) -> tuple[int, int, int]:
    """Return the number that starts the entry at `at`, and where the rest of its name lies."""
    shared = shift = 0
    while block[at] >= 128 and shift < 21:
        shared |= (block[at] & 127) << shift
        at, shift = at + 1, shift + 7
    shared |= block[at] << shift
    end = at + 1
    while True:
        word = load_word(block, end)
        zeros = (word - _LOW_BITS) & ~word & _HIGH_BITS
        if zeros:
            return shared, at + 1, end + (trailing_zeros(zeros) >> 3)
        end += 8


@kernel
def search(block: Bytes, count: int, key: Bytes) -> tuple[int, bool]:
    """Return how many names are below the escaped `key`, and whether the next one is `key`.

    No name is rebuilt. `matched` is what the last name shares with the key: an entry that shares
    more with that name is still too small, and one that shares less is too large.
    """
    at = matched = 0
    for position in range(count):
        shared, start, end = read_entry(block, at)
        at = end + 1
        if shared < matched:
            return position, False
        if shared == matched:
            while start < end and matched < len(key) and block[start] == key[matched]:
                start, matched = start + 1, matched + 1
            if matched == len(key) or (start < end and block[start] > key[matched]):
                return position, start == end
    return count, False


@kernel
def measure(block: Bytes, wanted: Ints) -> int:
    """Return enough room for the names at the increasing positions `wanted`."""
    at = total = length = position = 0
    for i in range(len(wanted)):
        while position <= wanted[i]:
            shared, start, end = read_entry(block, at)
            if shared > length:
                raise DamagedError("a name shares more than the one before it has")
            at, length, position = end + 1, shared + end - start, position + 1
        total += length
    return total


@kernel
def pick(block: Bytes, wanted: Ints, current: Bytes, out: Bytes, stops: Ints) -> None:
    """Put the wanted names end to end in `out`. `current` is scratch as long as the block."""
    at = length = position = written = 0
    for i in range(len(wanted)):
        while position <= wanted[i]:
            shared, start, end = read_entry(block, at)
            copy_span(current[shared:], block[start:end])
            at, length, position = end + 1, shared + end - start, position + 1
        j = 0
        while j < length:
            escaped = current[j] == ESCAPE
            out[written] = (current[j + escaped] - escaped) & 255
            j, written = j + 1 + escaped, written + 1
        stops[i] = written
