"""The start of every block of names, and the limits of a block."""

from __future__ import annotations

from typing import NamedTuple

from graphzip.errors import DamagedError

MAX_NAME_BYTES = 1 << 20
#: Escapes can double a name.
MAX_ESCAPED_NAME = 2 * MAX_NAME_BYTES
MAX_BLOCK_NAMES = 1 << 16
#: The most bytes in a block's escaped names: as they are, and front-coded.
MAX_BLOCK_BYTES, MAX_TEXT_BYTES = 1 << 25, 1 << 23
#: A block repeats this much of its first name, so that a search can pass it without decoding.
HINT_BYTES = 128

_MAX_VARINT_BYTES = 4
MAX_HEADER_BYTES = 3 + 2 * _MAX_VARINT_BYTES + HINT_BYTES


def pack_varint(value: int) -> bytes:
    """Return a number as 7 bits a byte, low bits first, the high bit set on all but the last."""
    return bytes([value & 127 | 128]) + pack_varint(value >> 7) if value > 127 else bytes([value])


def read_varint(data: bytes | memoryview, at: int) -> tuple[int, int]:
    """Return the number at byte `at`, and the byte after it."""
    value = 0
    for i in range(_MAX_VARINT_BYTES):
        value |= (data[at + i] & 127) << 7 * i
        if data[at + i] < 128:
            return value, at + i + 1
    raise DamagedError("a number is too wide")


class Header(NamedTuple):
    """What a block says before its method's own bytes."""

    #: The method's number.
    method: int
    version: int
    #: Whether a name of this block, or of one before it, has a tab, a line feed or a return.
    breaks: bool
    names: int
    #: The start of the first name, escaped. The first block has none.
    hint: bytes

    def pack(self) -> bytes:
        """Return the stored form."""
        sizes = pack_varint(self.names) + pack_varint(len(self.hint))
        return bytes([self.method, self.version, self.breaks]) + sizes + self.hint


def read_header(data: bytes | memoryview) -> tuple[Header, int]:
    """Return the header at the start of a payload, and its size."""
    names, at = read_varint(data, 3)
    size, at = read_varint(data, at)
    hint = bytes(data[at : at + size])
    if not 0 < names <= MAX_BLOCK_NAMES or data[2] > 1 or not len(hint) == size <= HINT_BYTES:
        raise DamagedError("its header is impossible")
    header = Header(method=data[0], version=data[1], breaks=bool(data[2]), names=names, hint=hint)
    return header, at + size
