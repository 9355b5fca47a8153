"""Write a `distance` segment, in the layout that `links` gives."""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits import elias_fano, huffman
from graphzip.bits.codes import write_bits, write_gamma
from graphzip.bits.lists import Lists
from graphzip.codecs.contract import Encoded
from graphzip.codecs.distance.links import MEDIUM_BITS, SHORT_BITS, WIDTH_BITS, WORD_BITS
from graphzip.kernels import PADDING, Bytes, Ints, bit_length, compiled, inline, kernel
from graphzip.kernels.arrays import (
    IntArray,
    as_ints,
    empty_bytes,
    empty_ints,
    stream_bytes,
    zero_ints,
)

_SHORTS = 1 << SHORT_BITS


class Format(NamedTuple):
    """How a segment is coded."""

    #: The word of each short link, and whether the segment stores them.
    words: IntArray
    coded: bool
    medium: bool
    long_bits: int


@inline
def _signed(node: int, link: int) -> int:
    return 2 * (node - link) + 1 if link < node else 2 * (link - node)


@kernel
def _count(lists: Lists, shorts: Ints, widths: Ints) -> None:
    """Count each short link, and the links of each width."""
    for row in range(len(lists.indptr) - 1):
        for arc in range(lists.indptr[row], lists.indptr[row + 1]):
            signed = _signed(lists.first + row, lists.indices[arc])
            widths[bit_length(signed)] += 1
            if signed < _SHORTS:
                shorts[signed] += 1


@inline
def _write_link(out: Bytes, at: int, signed: int, form: Format) -> int:
    if signed < _SHORTS:
        return huffman.write_word(out, write_bits(out, at, 0, 1), form.words[signed])
    if not form.medium:
        return write_bits(out, at, 1 << form.long_bits | signed, 1 + form.long_bits)
    if signed >> MEDIUM_BITS:
        return write_bits(out, at, 0b11 << form.long_bits | signed, 2 + form.long_bits)
    return write_bits(out, at, 0b10 << MEDIUM_BITS | signed, 2 + MEDIUM_BITS)


@kernel
def _write_lists(out: Bytes, offsets: Ints, lists: Lists, form: Format) -> int:
    at = write_bits(out, 0, form.long_bits - 1, WIDTH_BITS)
    if form.coded:
        at = huffman.write_code(out, at, form.words)
    for row in range(len(offsets)):
        offsets[row] = at
        at = write_gamma(out, at, lists.indptr[row + 1] - lists.indptr[row])
        for arc in range(lists.indptr[row], lists.indptr[row + 1]):
            at = _write_link(out, at, _signed(lists.first + row, lists.indices[arc]), form)
    return at


def encode_segment(lists: Lists, medium: bool, coded: bool) -> Encoded:
    """Code a segment."""
    shorts, widths, arcs = zero_ints(_SHORTS), zero_ints(64), len(lists.indices)
    compiled(_count)(lists, shorts, widths)
    lengths = huffman.code_lengths(shorts.tolist(), WORD_BITS) if coded else [SHORT_BITS] * _SHORTS
    long_bits = int(widths.nonzero()[0].max(initial=1))
    form = Format(as_ints(huffman.code_words(lengths)), coded, medium, long_bits)
    # An outdegree d takes at most 2d + 1 bits, so a link with its share of them fits in 8 bytes.
    out = empty_bytes(2 * _SHORTS + lists.rows + 8 * arcs + PADDING)
    offsets = empty_ints(lists.rows)
    stream = stream_bytes(out, compiled(_write_lists)(out, offsets, lists, form))
    short = int(shorts.sum())
    long = int(widths[(MEDIUM_BITS if medium else SHORT_BITS) + 1 :].sum())
    counts = {"short_links": short, "medium_links": arcs - short - long, "long_links": long}
    return Encoded(stream, elias_fano.encode(offsets), counts=counts)
