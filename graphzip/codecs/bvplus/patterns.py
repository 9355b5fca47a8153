"""Choose the patterns of a stripe and split lists by them: Algorithm 1 of the paper.

A row is the arcs of one node within k of the diagonal, as bits: see `stripe`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphzip.bits.lists import Lists, blank_lists, trimmed
from graphzip.codecs.bvplus.stripe import MAX_B, MAX_K
from graphzip.kernels import Ints, bit_length, compiled, inline, kernel, popcount
from graphzip.kernels.arrays import IntArray, empty_ints
from graphzip.kernels.sorting import count_below

#: The most comparisons of a row with a pattern in one call of a kernel.
_PIECE = 1 << 24


class Split(NamedTuple):
    """Lists, divided between a stripe and the rest."""

    #: In increasing order.
    patterns: IntArray
    #: For each node, 0 or the place of its pattern, from 1.
    codes: IntArray
    rest: Lists


@kernel
def _fill_rows(lists: Lists, out: Ints) -> None:
    for row in range(len(out)):
        lowest, bits = lists.first + row - MAX_K, 0
        for arc in range(lists.indptr[row], lists.indptr[row + 1]):
            column = lists.indices[arc] - lowest
            if 0 <= column <= 2 * MAX_K:
                bits |= 1 << column
        out[row] = bits


def widest_rows(lists: Lists) -> IntArray:
    """Return the rows of the stripe at MAX_K."""
    rows = empty_ints(lists.rows)
    compiled(_fill_rows)(lists, rows)
    return rows


def narrowed(widest: IntArray, k: int) -> IntArray:
    """Return the rows of the stripe at k."""
    rows = widest >> (MAX_K - k)
    rows &= (2 << 2 * k) - 1
    return rows


@kernel
def _weigh(rows: Ints, weights: Ints) -> int:
    """Move the distinct sorted rows but 0 to the front, each weighed by minus its arcs in all."""
    count = 0
    for i in range(count_below(rows, 1), len(rows)):
        if count == 0 or rows[i] != rows[count - 1]:
            rows[count], weights[count] = rows[i], 0
            count += 1
        weights[count - 1] -= popcount(rows[i])
    return count


def best_patterns(widest: IntArray, k: int) -> IntArray:
    """Return the rows at k by falling frequency times ones, as many as any b can use."""
    rows, weights = narrowed(widest, k), empty_ints(len(widest))
    rows.sort()
    count = compiled(_weigh)(rows, weights)
    return rows[weights[:count].argsort(kind="stable")[: (1 << MAX_B) - 1]]


@inline
def _best_subset(patterns: Ints, row: int) -> int:
    """Return the code of the pattern with the most ones that has no one outside `row`.

    The sorted patterns and the subsets of the row leap over each other, so few of either are seen.
    """
    best = most = at = 0
    subset = row & -row
    while subset:
        at += count_below(patterns[at:], subset)
        if at == len(patterns):
            break
        pattern = patterns[at]
        outside = pattern & ~row
        if not outside and popcount(pattern) > most:
            best, most = at + 1, popcount(pattern)
        subset = ((pattern | ((1 << bit_length(outside)) - 1) | ~row) + 1) & row
    return best


@kernel
def _fill_codes(patterns: Ints, rows: Ints) -> None:
    """Replace each row with its code."""
    for i in range(len(rows)):
        at = count_below(patterns, rows[i])
        listed = at < len(patterns) and patterns[at] == rows[i]
        rows[i] = at + 1 if listed else _best_subset(patterns, rows[i])


@kernel
def _copy_rest(lists: Lists, k: int, patterns: Ints, codes: Ints, rest: Lists) -> None:
    at = 0
    for row in range(len(codes)):
        lowest, held = lists.first + row - k, patterns[codes[row] - 1] if codes[row] else 0
        for arc in range(lists.indptr[row], lists.indptr[row + 1]):
            rest.indices[at] = lists.indices[arc]
            column = lists.indices[arc] - lowest
            at += 1 - ((held >> column) & 1) if 0 <= column <= 2 * k else 1
        rest.indptr[row + 1] = at


def split(lists: Lists, widest: IntArray, k: int, patterns: IntArray) -> Split:
    """Give each node the best pattern that its row contains, and leave its other arcs."""
    patterns, codes = np.sort(patterns), narrowed(widest, k)
    step = _PIECE // (len(patterns) + 1)
    for start in range(0, lists.rows, step):
        compiled(_fill_codes)(patterns, codes[start : start + step])
    rest = blank_lists(lists.first, lists.rows, len(lists.indices))
    compiled(_copy_rest)(lists, k, patterns, codes, rest)
    return Split(patterns, codes, trimmed(rest))
