"""Canonical Huffman codes of limited length, decoded with one table lookup.

A code is given by the length of each symbol's word, 0 for a symbol without one. Words are assigned
in increasing order, by length and then by symbol. Stored, a code is each length's zigzagged
difference from the one before (from 0 for the first), in gamma.

A word and a table entry both keep a length in their low 4 bits, under the bits or the symbol.
"""

from __future__ import annotations

from collections.abc import Sequence

from graphzip.bits.codes import read_bits, read_gamma, unzigzag, write_bits, write_gamma, zigzag
from graphzip.errors import DamagedError
from graphzip.kernels import Bytes, Ints, copy_span, inline, kernel

MAX_LENGTH = 15


def code_lengths(counts: Sequence[int], limit: int) -> list[int]:
    """Return the lengths of the best code whose words have 1 to `limit` bits, by package-merge."""
    leaves = [(count, [symbol]) for symbol, count in enumerate(counts) if count]
    if not 1 <= limit <= MAX_LENGTH or len(leaves) > 1 << limit:
        raise ValueError(f"no code has {len(leaves)} words of at most {limit} bits")
    items: list[tuple[int, list[int]]] = []
    for _ in range(limit):
        pairs = zip(items[::2], items[1::2], strict=False)
        items = sorted(leaves + [(a[0] + b[0], a[1] + b[1]) for a, b in pairs])
    lengths = [0] * len(counts)
    for _, symbols in items[: max(2 * len(leaves) - 2, 1)]:
        for symbol in symbols:
            lengths[symbol] += 1
    return lengths


@kernel
def unlimited_lengths(counts: Ints, parents: Ints, weights: Ints) -> None:
    """Replace counts that never decrease by the lengths of Huffman's code, in linear time.

    `parents` and `weights` are scratch space of twice that size.
    """
    size = len(counts)
    copy_span(weights, counts)
    leaf, inner = 0, size
    for node in range(size, 2 * size - 1):
        weights[node] = 0
        for _ in range(2):
            if leaf < size and (inner == node or weights[leaf] <= weights[inner]):
                child, leaf = leaf, leaf + 1
            else:
                child, inner = inner, inner + 1
            parents[child] = node
            weights[node] += weights[child]
    depths = weights
    for node in range(2 * size - 2, -1, -1):
        depths[node] = depths[parents[node]] + 1 if node < 2 * size - 2 else 0
        if node < size:
            counts[node] = max(depths[node], 1)


def _in_word_order(lengths: Sequence[int]) -> list[tuple[int, int]]:
    return sorted((length, symbol) for symbol, length in enumerate(lengths) if length)


def code_words(lengths: Sequence[int]) -> list[int]:
    """Return each symbol's word, for `write_word`."""
    words, used = [0] * len(lengths), 0
    for length, symbol in _in_word_order(lengths):
        words[symbol] = used >> (MAX_LENGTH - length) << 4 | length
        used += 1 << (MAX_LENGTH - length)
    return words


@inline
def write_word(out: Bytes, at: int, word: int) -> int:
    """Append one of `code_words`."""
    return write_bits(out, at, word >> 4, word & 15)


@kernel
def write_code(out: Bytes, at: int, words: Ints) -> int:
    """Append the code that has these words: at most 9 bits for each."""
    previous = 0
    for symbol in range(len(words)):
        at = write_gamma(out, at, zigzag((words[symbol] & 15) - previous))
        previous = words[symbol] & 15
    return at


def decoding_table(lengths: Sequence[int], limit: int) -> list[int]:
    """Return what each string of `limit` bits starts with, for `read_symbol`."""
    if not all(0 <= length <= limit for length in lengths):
        raise DamagedError("a Huffman word has an impossible length")
    table: list[int] = []
    for length, symbol in _in_word_order(lengths):
        table += [symbol << 4 | length] * (1 << (limit - length))
        if len(table) > 1 << limit:
            raise DamagedError("a Huffman code has too many words")
    return table + [0] * ((1 << limit) - len(table))


def read_code(data: Bytes, at: int, symbols: int, limit: int) -> tuple[list[int], int]:
    """Read a stored code, in the interpreter; return its `decoding_table` and the next bit."""
    lengths, length = [], 0
    for _ in range(symbols):
        difference, at = read_gamma(data, at)
        length += unzigzag(difference)
        lengths.append(length)
    return decoding_table(lengths, limit), at


@inline
def read_symbol(data: Bytes, at: int, table: Ints, limit: int) -> tuple[int, int]:
    """Read one word; return its symbol and the next bit."""
    entry = table[read_bits(data, at, limit)]
    if entry == 0:
        raise DamagedError("a Huffman word is not in its code")
    return entry >> 4, at + (entry & 15)
