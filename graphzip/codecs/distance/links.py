"""Read a `distance` segment. It starts with w, the bits in its longest distance (6 bits), and the
Huffman code of the short links if there is one. A list is its outdegree in gamma, then its links:

    short    0, then `2 * distance + sign` in the Huffman code, or else in 9 bits
    medium   10, the distance in 16 bits, and the sign
    long     11 (or 1, without medium links), the distance in w bits, and the sign

The sign is 1 for a link to a lower node.
"""

from __future__ import annotations

from graphzip.bits import huffman
from graphzip.bits.codes import read_bits, read_gamma
from graphzip.bits.elias_fano import EliasFano, locate, sequence_at, value_at
from graphzip.codecs.contract import Opened, Stored
from graphzip.errors import DamagedError
from graphzip.kernels import PEEK_BITS, Bytes, Ints, inline, ints_of, kernel, peek

#: The bits of a short and of a medium link, with its sign and without its prefix.
SHORT_BITS, MEDIUM_BITS = 9, 17
WIDTH_BITS = 6
#: The longest Huffman word.
WORD_BITS = 12

FIRST, LONGEST, MEDIUM, LONG_BITS, TABLE_BITS, INDEX = range(6)
TABLE = INDEX + len(EliasFano._fields)


def open_segment(stored: Stored, medium: bool, coded: bool) -> Opened:
    """Read the head of a segment and locate its index."""
    long_bits = read_bits(stored.data, 0, WIDTH_BITS) + 1
    if long_bits + 2 > PEEK_BITS:
        raise DamagedError("a distance is wider than any graph")
    if coded:
        table, _ = huffman.read_code(stored.data, WIDTH_BITS, 1 << SHORT_BITS, WORD_BITS)
    else:
        table = huffman.decoding_table([SHORT_BITS] * (1 << SHORT_BITS), SHORT_BITS)
    head = [stored.first, stored.longest, medium, long_bits, WORD_BITS if coded else SHORT_BITS]
    index = locate(stored.data, 8 * stored.index_at, stored.rows)
    return Opened(ints_of([*head, *index, *table]), stored.longest)


@inline
def _read_head(data: Bytes, state: Ints, node: int) -> tuple[int, int]:
    """Return the outdegree, and the bit of the first link."""
    degree, at = read_gamma(data, value_at(data, sequence_at(state, INDEX), node - state[FIRST]))
    if degree > state[LONGEST]:
        raise DamagedError("a list does not fit its segment")
    return degree, at


@inline
def _read_link(data: Bytes, at: int, state: Ints, node: int) -> tuple[int, int]:
    word = peek(data, at)
    prefix = word >> (PEEK_BITS - 2)
    if prefix < 2:
        signed, at = huffman.read_symbol(data, at + 1, state[TABLE:], state[TABLE_BITS])
    else:
        width = MEDIUM_BITS if state[MEDIUM] and prefix == 2 else state[LONG_BITS]
        size = 1 + state[MEDIUM] + width
        signed, at = (word >> (PEEK_BITS - size)) & ((1 << width) - 1), at + size
    return node - (signed >> 1) if signed & 1 else node + (signed >> 1), at


@kernel
def read_degree(data: Bytes, state: Ints, work: Ints, node: int) -> int:
    """Read the outdegree that starts a list."""
    return _read_head(data, state, node)[0]


@kernel
def read_list(data: Bytes, state: Ints, work: Ints, node: int) -> tuple[int, int]:
    """Read a list to the start of `work`."""
    degree, at = _read_head(data, state, node)
    for i in range(degree):
        work[i], at = _read_link(data, at, state, node)
    return 0, degree


@kernel
def has_edge(data: Bytes, state: Ints, work: Ints, node: int, target: int) -> int:
    """Read a list only as far as `target`."""
    degree, at = _read_head(data, state, node)
    for _ in range(degree):
        link, at = _read_link(data, at, state, node)
        if link >= target:
            return 1 if link == target else 0
    return 0
