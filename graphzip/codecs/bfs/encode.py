"""Choose the cheapest code for each field of a segment, and write its tokens."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphzip.bits import elias_fano, huffman
from graphzip.bits.codes import pi_size, write_bits
from graphzip.bits.lists import Lists
from graphzip.codecs.bfs.gaps import tabulate
from graphzip.codecs.bfs.layout import (
    CHILDREN,
    FIELDS,
    GAP,
    K_BITS,
    K_MASK,
    SIGMA_BITS,
    SYMBOLS,
    WORD_BITS,
    write_number,
)
from graphzip.codecs.bfs.redundancy import FIELD_BITS, FIELD_MASK, Limits, tokenize
from graphzip.codecs.contract import Encoded
from graphzip.kernels import PADDING, Bytes, Ints, bit_length, compiled, inline, kernel
from graphzip.kernels.arrays import IntArray, as_ints, empty_bytes, stream_bytes, zero_ints

#: Values are counted one by one as far as Σ can move them, and from there on by their bit length.
_EXACT = 1 << SIGMA_BITS
_BUCKET_VALUES = [*range(_EXACT), *(1 << width for width in range(SIGMA_BITS, 62))]
_BUCKETS = len(_BUCKET_VALUES)

#: No field's code takes more bytes in the head of a segment.
_CODE_BYTES = 2


class Codes(NamedTuple):
    """The codes of one segment."""

    #: The words of each Huffman field, one field after the other.
    words: IntArray
    #: The code of each number field, at the field's own index.
    numbers: IntArray


@kernel
def _count(tokens: Ints, counts: Ints) -> None:
    for i in range(len(tokens)):
        value = tokens[i] >> FIELD_BITS
        bucket = value if value < _EXACT else _EXACT + bit_length(value) - SIGMA_BITS - 1
        counts[(tokens[i] & FIELD_MASK) * _BUCKETS + bucket] += 1


@inline
def _with_sigma(value: int, sigma: int) -> int:
    """Return the number that stands for a token's value. Σ = 0 changes nothing."""
    return sigma if value == 0 else value - (value <= sigma)


def _sizes() -> IntArray:
    """Return the bits that each code spends on a value of each bucket."""
    codes = range(1 << (SIGMA_BITS + K_BITS))
    numbers = [[_with_sigma(value, code >> K_BITS) for value in _BUCKET_VALUES] for code in codes]
    return as_ints(
        [[1 + (n and pi_size(n - 1, code & K_MASK)) for n in numbers[code]] for code in codes]
    )


_SIZES = _sizes()


def _choose_codes(tokens: IntArray) -> tuple[Codes, int]:
    """Return the best codes, and a bound on the bits that the tokens take in them."""
    counts = zero_ints(FIELDS * _BUCKETS).reshape(FIELDS, _BUCKETS)
    compiled(_count)(tokens, counts.ravel())
    symbols = counts[:CHILDREN, :SYMBOLS]
    words = [huffman.code_words(huffman.code_lengths(row, WORD_BITS)) for row in symbols.tolist()]
    costs = counts @ _SIZES.T
    numbers = np.concatenate([costs[:GAP, : K_MASK + 1].argmin(1), costs[GAP:].argmin(1)])
    bits = WORD_BITS * symbols.sum() + costs[np.arange(FIELDS), numbers][CHILDREN:].sum()
    return Codes(as_ints(words).ravel(), as_ints(numbers)), int(bits)


@inline
def _write_head(out: Bytes, codes: Codes) -> int:
    at = 0
    for field in range(CHILDREN):
        at = huffman.write_code(out, at, codes.words[SYMBOLS * field : SYMBOLS * (field + 1)])
    for field in range(CHILDREN, FIELDS):
        at = write_bits(out, at, codes.numbers[field], K_BITS + SIGMA_BITS * (field >= GAP))
    return at


@kernel
def _write_chunks(out: Bytes, tokens: Ints, starts: Ints, codes: Codes) -> int:
    """Write a segment, turning each chunk's first token in `starts` into its first bit."""
    at = _write_head(out, codes)
    for chunk in range(len(starts)):
        start, stop = starts[chunk], starts[chunk + 1] if chunk + 1 < len(starts) else len(tokens)
        starts[chunk] = at
        for i in range(start, stop):
            value, field = tokens[i] >> FIELD_BITS, tokens[i] & FIELD_MASK
            if field < CHILDREN:
                at = huffman.write_word(out, at, codes.words[SYMBOLS * field + value])
            else:
                code = codes.numbers[field]
                at = write_number(out, at, _with_sigma(value, code >> K_BITS), code & K_MASK)
    return at


def encode_segment(lists: Lists, limits: Limits) -> Encoded:
    """Code a segment."""
    table, frontiers = tabulate(lists, limits.level)
    tokens, starts = tokenize(table, limits)
    codes, bits = _choose_codes(tokens)
    out = empty_bytes(_CODE_BYTES * FIELDS + (bits >> 3) + PADDING)
    stream = stream_bytes(out, compiled(_write_chunks)(out, tokens, starts, codes))
    offsets = elias_fano.encode(starts)
    head = len(offsets).to_bytes(4, "little") + int(frontiers[0]).to_bytes(8, "little")
    index = head + offsets + elias_fano.encode(frontiers - frontiers[0])
    return Encoded(stream, index, counts={"tree_arcs": int(table.children.sum())})
