"""The numbers of one segment as a block: a method, its version, the decimal places, and its bytes.

Numbers are 64-bit words here: integers, or the bits of doubles.
"""

from __future__ import annotations

import struct
from typing import TYPE_CHECKING

from graphzip.errors import DamagedError, UnsupportedError
from graphzip.kernels import PADDING, Ints, compiled
from graphzip.values import decimals
from graphzip.values.indexed import decode as indexed_decode
from graphzip.values.indexed.tables import open_state

if TYPE_CHECKING:
    from graphzip.bits.lists import Lists
    from graphzip.kernels.arrays import IntArray
    from graphzip.values.lists import ValueArray

HEAD = struct.Struct("BBB")
#: The methods. A segment with no arcs has no block.
INDEXED, ARCHIVE = 1, 2
#: The version of each method that this release writes, and the latest that it reads.
VERSIONS = {INDEXED: 1, ARCHIVE: 1}
#: Bytes that coding takes for each arc: the numbers, their codes, the plan and the steps.
MEMORY_PER_ARC = 96


def encode_values(lists: Lists, values: ValueArray, for_archive: bool) -> bytes:
    """Return the block for the numbers of these lists. An archive takes the smaller method."""
    from graphzip.kernels.arrays import empty_ints
    from graphzip.values import archive
    from graphzip.values.indexed.encode import encode

    codes, places = values.view("i8"), decimals.AS_IS
    if values.dtype.kind == "f":
        codes = empty_ints(len(values))
        places = compiled(decimals.to_codes)(values.view("i8"), codes)
    coded = {INDEXED: encode(lists, codes)}
    if for_archive and codes.min() != codes.max():
        coded[ARCHIVE] = archive.encode(lists, codes)
    method = min(coded, key=lambda each: len(coded[each]))
    return HEAD.pack(method, VERSIONS[method], places) + coded[method] + bytes(PADDING)


def read_head(block: memoryview) -> tuple[int, int]:
    """Return the method and the decimal places of a block."""
    if len(block) < HEAD.size + PADDING:
        raise DamagedError("its numbers are cut short")
    method, version, places = HEAD.unpack_from(block)
    if version > VERSIONS.get(method, 0):
        raise UnsupportedError(
            f"the file needs version {version} of method {method} for the numbers on its arcs; "
            "upgrade graphzip"
        )
    if not version or places > decimals.AS_IS:
        raise DamagedError("the head of its numbers is impossible")
    return method, places


def open_indexed(block: memoryview, first: int, rows: int, arcs: int) -> Ints:
    """Return the state for a block whose method is INDEXED."""
    return open_state(block[HEAD.size :], first, rows, arcs)


def decode_values(block: memoryview, lists: Lists) -> IntArray:
    """Return the number of each arc of a segment."""
    from graphzip.kernels.arrays import empty_ints

    codes = empty_ints(len(lists.indices))
    method, places = read_head(block)
    if method == ARCHIVE:
        from graphzip.values import archive

        codes = archive.decode(block[HEAD.size : -PADDING], lists)
    else:
        state = open_indexed(block, lists.first, lists.rows, len(codes))
        data = block[HEAD.size :]
        compiled(indexed_decode.read_all)(data, state, lists.indptr, lists.indices, codes)
    compiled(decimals.from_codes)(codes, places)
    return codes
