"""The bytes of the container. All integers are little-endian.

    file       header, blocks, the directory block, trailer
    header     magic (8), format version (4), checksum (4)
    block      head, payload, one checksum (4) for each 16 KiB page of the payload
    head       kind (4), flags (4), key (8), payload size (8), checksum (4)
    trailer    offset of the directory block (8), file size (8), digest (32), checksum (4)

A section is a run of blocks of one kind. For each section the directory holds its kind (4), flags
(4) and number of blocks n (8), then their n keys (8 each) and n + 1 offsets (8 each), the last
being the end of the section. Blocks describe themselves, so they can be found without it.

A checksum is the CRC-32 of the bytes, started from the low 32 bits of their offset in the file, so
that sound bytes in the wrong place fail too. The digest is the SHA-256 of all before the trailer.
"""

from __future__ import annotations

import struct
import sys
import zlib
from array import array
from collections.abc import Iterable

MAGIC = b"\x89GRZ\r\n\x1a\n"
#: The newest format that this release reads. A file has the first unless it needs a later one.
FIRST_FORMAT, FORMAT_VERSION = 1, 2
PAGE = 1 << 14

HEADER = struct.Struct("<8sI")
HEAD = struct.Struct("<4sIqq")
TRAILER = struct.Struct("<qq32s")
ENTRY = struct.Struct("<4sIq")
CHECKSUM = struct.Struct("<I")

DIRECTORY = b"DIRY"
#: A flag: a reader that does not know this kind of section may skip it.
SKIPPABLE = 1


def checksum(data: bytes | memoryview, offset: int) -> bytes:
    """Return the checksum of bytes that stand at `offset`."""
    return CHECKSUM.pack(zlib.crc32(data, offset & 0xFFFFFFFF))


def sealed_size(record: struct.Struct) -> int:
    """Return the bytes in a record with its checksum."""
    return record.size + CHECKSUM.size


def block_size(payload: int) -> int:
    """Return the bytes in a block with a payload of this size."""
    return sealed_size(HEAD) + payload + CHECKSUM.size * -(-payload // PAGE)


def payload_size(block: int) -> int:
    """Undo `block_size`."""
    body = block - sealed_size(HEAD)
    return body - CHECKSUM.size * -(-body // (PAGE + CHECKSUM.size))


def pack_ints(values: Iterable[int]) -> bytes:
    """Return 64-bit little-endian integers."""
    packed = array("q", values)
    if sys.byteorder == "big":
        packed.byteswap()
    return packed.tobytes()


def unpack_ints(data: bytes | memoryview) -> array[int]:
    """Undo `pack_ints`."""
    values = array("q")
    values.frombytes(data)
    if sys.byteorder == "big":
        values.byteswap()
    return values
