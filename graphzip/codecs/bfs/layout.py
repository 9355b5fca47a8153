"""The symbols, fields and number code of a `bfs` stream. docs/codecs/bfs.md has the grammar."""

from __future__ import annotations

from graphzip.bits.codes import read_bits, read_pi, write_bits, write_pi
from graphzip.kernels import Bytes, inline

#: The types of gap. A cell is `gap << 2 | type`, so the commonest one, β0, is 0.
BETA, ALPHA, CHI, PHI = range(4)

#: A cell's context is the type of the cell to its left, or one of these. The opening cell is the
#: first of its chunk.
LINE_START, OPENING = 4, 5
CONTEXTS = 6

#: What follows Σ: the paper's flag less 1.
BOTH, RUN_ONLY, BOX_ONLY = range(3)

# The fields, each with a code of its own. Those before CHILDREN are Huffman-coded.
TYPE = 0  # + context
FLAG = TYPE + CONTEXTS
CHILDREN, REPEATS, FRESH_DEGREE, DEGREE, RUN, WIDTH, HEIGHT, MARKED_GAP = range(FLAG + 1, FLAG + 9)
GAP = MARKED_GAP + 4  # MARKED_GAP + type, and GAP + 4 * context + type
FIELDS = GAP + 4 * CONTEXTS

#: The Huffman codes have three symbols, so their words have up to two bits.
SYMBOLS, WORD_BITS = 3, 2

#: A number field's code is `Σ << K_BITS | k`. Only the GAP fields use Σ.
K_BITS, SIGMA_BITS = 2, 4
K_MASK = (1 << K_BITS) - 1


@inline
def read_number(data: Bytes, at: int, k: int) -> tuple[int, int]:
    """Read the paper's modified pi code: a one for 0, else a zero and the pi code."""
    if read_bits(data, at, 1):
        return 0, at + 1
    value, at = read_pi(data, at + 1, k)
    return value + 1, at


@inline
def write_number(out: Bytes, at: int, value: int, k: int) -> int:
    """Append a modified pi code."""
    if value == 0:
        return write_bits(out, at, 1, 1)
    return write_pi(out, write_bits(out, at, 0, 1), value - 1, k)
