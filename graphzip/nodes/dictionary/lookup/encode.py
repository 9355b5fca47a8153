"""Write the names of one block by the lookup method."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from graphzip.bits.codes import write_bits
from graphzip.bits.fields import gamma_fields, write_fields
from graphzip.bits.huffman import unlimited_lengths
from graphzip.kernels import PADDING, Bytes, Ints, compiled, kernel
from graphzip.kernels.arrays import (
    ByteArray,
    IntArray,
    as_ints,
    empty_bytes,
    empty_ints,
    offsets_of,
    stream_bytes,
    zero_ints,
)
from graphzip.nodes.dictionary.header import pack_varint
from graphzip.nodes.dictionary.lookup import entries
from graphzip.nodes.dictionary.lookup.costs import BIT, entropy
from graphzip.nodes.dictionary.lookup.layout import (
    CODES,
    COPY_WIDTHS,
    DROPPED,
    FIRST_COPY,
    KEPT,
    TOKENS,
    WORD_BITS,
)
from graphzip.nodes.dictionary.lookup.pairing import FIRST_RULE, find_rules
from graphzip.nodes.dictionary.lookup.parse import SYMBOL_BITS, SYMBOL_MASK, Parse, choose_rules
from graphzip.nodes.texts import Texts

#: The most symbols in an entry besides the bytes of its name: its number, 0, and END.
_ENTRY_SYMBOLS = 6
#: Dropped bytes repeat from folder to folder, which helps the grammar. Kept bytes are coded only
#: if their counts alone promise to save this much a name.
_KEPT_MARGIN = BIT * 5 // 4
#: A grammar that leaves more than this percentage of the bytes' entropy gets a second search.
_DOUBTFUL_PERCENT = 80
#: Up to this size, the codes' description may cost more than they save.
_MAX_PLAIN_BYTES = 1 << 14


class _Text(NamedTuple):
    """A block as entries."""

    meaning: int
    #: The first name of each group, and the number of names.
    firsts: IntArray
    size: int


def _number_cost(numbers: IntArray) -> int:
    return compiled(entropy)(as_ints(np.unique(numbers, return_counts=True)[1]))


def _front_code(names: Texts) -> tuple[_Text, Any]:
    firsts, kept, dropped = (
        zero_ints(names.size + 1),
        empty_ints(names.size),
        empty_ints(names.size),
    )
    firsts = firsts[: compiled(entries.find_groups)(names, firsts, kept, dropped) + 1]
    by_kept = _number_cost(kept) + _KEPT_MARGIN * names.size < _number_cost(dropped)
    room = int((names.stops - names.starts - kept).sum()) + _ENTRY_SYMBOLS * names.size + 1
    symbols: Any = np.empty(room, np.int32)
    size = compiled(entries.write_entries)(
        names, firsts, kept, kept if by_kept else dropped, symbols
    )
    text = _Text(meaning=KEPT if by_kept else DROPPED, firsts=firsts, size=size - len(firsts))
    return text, symbols[:size]


def _word_lengths(parse: Parse) -> IntArray:
    uses, codes = as_ints(parse.uses), as_ints(parse.codes)
    lengths = zero_ints(len(uses))
    for code in range(CODES):
        used = np.flatnonzero((uses > 0) & (codes == code))
        used = used[np.argsort(uses[used], kind="stable")]
        counts = uses[used]
        compiled(unlimited_lengths)(counts, empty_ints(2 * len(used)), empty_ints(2 * len(used)))
        lengths[used] = counts
    return lengths


def _extra_widths(symbols: int) -> IntArray:
    """Return how many bits follow each symbol's word."""
    widths, copies = zero_ints(symbols), np.arange(FIRST_RULE) % TOKENS - FIRST_COPY
    widths[:FIRST_RULE] = np.where(copies < 0, 0, sum(np.divmod(copies, COPY_WIDTHS)))
    return widths


def _describe_code(symbols: IntArray, lengths: IntArray, body_bits: IntArray) -> list[int]:
    """Return the numbers that describe one code, whose symbols are in the order of their words."""
    tokens, rules = np.sort(symbols[symbols < FIRST_RULE]), symbols[symbols >= FIRST_RULE]
    steps = np.diff(lengths[tokens], prepend=0)
    token_rows = [np.diff(tokens % TOKENS, prepend=-1) - 1, steps << 1 ^ steps >> 63]
    length_steps, bits = np.diff(lengths[rules], prepend=0), body_bits[rules]
    bit_steps = np.where(length_steps > 0, bits, np.diff(bits, prepend=0))
    starts = np.flatnonzero(bit_steps)
    run_rows = [length_steps[starts], bit_steps[starts] - 1, np.diff(starts, append=len(rules)) - 1]
    return [
        len(tokens),
        *np.column_stack(token_rows).ravel().tolist(),
        len(starts),
        *np.column_stack(run_rows).ravel().tolist(),
    ]


@kernel
def _measure_bodies(parse: Parse, widths: Ints, bits: Ints) -> None:
    for body in range(len(parse.ends)):
        for at in range(parse.ends[body - 1] if body else 0, parse.ends[body]):
            bits[body] += widths[parse.items[at] & SYMBOL_MASK]


@kernel
def _write_bodies(
    out: Bytes, at: int, parse: Parse, bodies: Ints, words: Ints, widths: Ints
) -> int:
    """Append bodies. A symbol's word has room below it for the bits that follow it."""
    for i in range(len(bodies)):
        for each in range(parse.ends[bodies[i] - 1] if bodies[i] else 0, parse.ends[bodies[i]]):
            symbol, further = parse.items[each] & SYMBOL_MASK, parse.items[each] >> SYMBOL_BITS
            at = write_bits(out, at, words[symbol] | further, widths[symbol])
    return at


def _join(text: _Text, stream: bytes, codes: list[int], offset_width: int) -> bytes:
    values, widths = gamma_fields(as_ints([text.meaning, text.size, offset_width, *codes]))
    out = empty_bytes(int(widths.sum()) // 8 + 2 * PADDING)
    table = stream_bytes(out, write_fields(out, 0, values, widths)).ljust(PADDING, b"\0")
    sizes = bytes((np.diff(text.firsts[:-1]) - 1).tolist())
    return pack_varint(len(text.firsts) - 1) + pack_varint(len(stream)) + sizes + stream + table


def _start_stream(group_bits: IntArray, more_bits: int) -> tuple[ByteArray, int, int]:
    """Return a stream that holds the end of each group, its next bit, and the width of an end."""
    ends = np.cumsum(group_bits)
    width = int(ends[-1]).bit_length()
    out = empty_bytes((len(ends) * width + int(ends[-1]) + more_bits) // 8 + 2 * PADDING)
    return out, write_fields(out, 0, ends, width), width


def _pack(text: _Text, parse: Parse) -> bytes:
    groups, bits = len(text.firsts) - 1, zero_ints(len(parse.ends))
    lengths, extra_widths = _word_lengths(parse), _extra_widths(len(parse.uses))
    compiled(_measure_bodies)(parse, lengths + extra_widths, bits)
    body_bits = np.concatenate([zero_ints(FIRST_RULE), bits[groups:][::-1]])
    words, bodies, codes = zero_ints(len(lengths)), [], []
    for code in range(CODES):
        used = np.flatnonzero((lengths > 0) & (as_ints(parse.codes) == code))
        used = used[np.lexsort((body_bits[used], lengths[used]))]
        unused_bits = WORD_BITS - lengths[used]
        words[used] = offsets_of(1 << unused_bits)[:-1] >> unused_bits << extra_widths[used]
        codes += _describe_code(used, lengths, body_bits)
        bodies.append(len(bits) - 1 - (used[used >= FIRST_RULE] - FIRST_RULE))
    out, at, width = _start_stream(bits[:groups], int(bits[groups:].sum()))
    order = np.concatenate([*bodies, np.arange(groups)])
    at = compiled(_write_bodies)(out, at, parse, order, words, lengths + extra_widths)
    return _join(text, stream_bytes(out, at), codes, width)


def _pack_plain(text: _Text, symbols: Any) -> bytes:
    """Store the entries as they are. A code with no tokens and no rules stands for that."""
    ends = np.flatnonzero(symbols == entries.END)
    out, at, width = _start_stream(8 * (np.diff(ends) - 1), 0)
    at = write_fields(out, at, np.delete(symbols, ends) % TOKENS, 8)
    return _join(text, stream_bytes(out, at), [0, 0] * CODES, width)


def encode_block(names: Texts) -> bytes:
    """Return the bytes for a block of sorted, escaped names."""
    text, symbols = _front_code(names)
    counts, groups = as_ints(np.bincount(symbols, minlength=FIRST_RULE)), len(text.firsts) - 1
    counts[entries.END] = 0
    forms = [_pack_plain(text, symbols)] if text.size <= _MAX_PLAIN_BYTES else []
    grammar = find_rules(symbols)
    forms.append(_pack(text, choose_rules(grammar, counts, groups, doubtful=False)))
    if 100 * 8 * BIT * len(forms[-1]) > _DOUBTFUL_PERCENT * compiled(entropy)(counts):
        forms.append(_pack(text, choose_rules(grammar, counts, groups, doubtful=True)))
    return min(forms, key=len)
