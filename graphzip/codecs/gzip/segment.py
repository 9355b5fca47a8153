"""Code and decode whole `gzip` segments."""

from __future__ import annotations

import zlib
from itertools import pairwise

from graphzip.bits import elias_fano
from graphzip.bits.lists import Lists, blank_lists, list_at, trimmed
from graphzip.codecs.contract import Encoded, Stored
from graphzip.codecs.gzip.access import block_text
from graphzip.codecs.gzip.lines import RAW, most_text, read_line, write_line
from graphzip.kernels import Bytes, Ints, compiled, kernel
from graphzip.kernels.arrays import as_ints, empty_bytes, offsets_of, zero_ints


@kernel
def _write_blocks(out: Bytes, lists: Lists, lines: int, cuts: Ints) -> None:
    """Write all lines, and put the byte after block i in `cuts[i + 1]`."""
    at = 0
    for row in range(len(lists.indptr) - 1):
        at = write_line(out, at, list_at(lists, row))
        cuts[row // lines + 1] = at


def deflate_lists(lists: Lists, lines: int, level: int) -> Encoded:
    """Return the blocks of a segment, and their index."""
    text = empty_bytes(most_text(lists.rows, len(lists.indices))).data
    cuts = zero_ints(-(-lists.rows // lines) + 1)
    compiled(_write_blocks)(text, lists, lines, cuts)
    blocks = [zlib.compress(text[start:stop], level, RAW) for start, stop in pairwise(cuts.data)]
    starts = offsets_of(as_ints([len(block) for block in blocks]))
    return Encoded(b"".join(blocks), elias_fano.encode(starts[:-1]))


@kernel
def _read_lines(text: Bytes, lists: Lists) -> None:
    at = 0
    for row in range(len(lists.indptr) - 1):
        count, at = read_line(text, at, lists.indices[lists.indptr[row] :])
        lists.indptr[row + 1] = lists.indptr[row] + count


def inflate_lists(stored: Stored, lines: int) -> Lists:
    """Return all the lists of a segment."""
    text, limit = bytearray(), most_text(stored.rows, stored.arcs)
    for block in range(-(-stored.rows // lines)):
        text += block_text(stored, lines, block, limit - len(text), compiled)
    lists = blank_lists(stored.first, stored.rows, stored.arcs)
    compiled(_read_lines)(text, lists)
    return trimmed(lists)
