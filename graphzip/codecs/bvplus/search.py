"""Search for the k and b that give the smallest lists, by coding samples of a segment.

Size is far from smooth in k, since one pattern can displace another, so each b is tried with a
whole ladder of widths. A small sample screens the pairs, and a larger one judges the best few.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphzip.bits.lists import Lists, take_rows
from graphzip.codecs.bv.decode import Layout
from graphzip.codecs.bv.encode import encode_lists
from graphzip.codecs.bvplus.patterns import best_patterns, split, widest_rows
from graphzip.codecs.bvplus.stripe import MAX_B, MAX_K, shape_of
from graphzip.kernels.arrays import IntArray

WIDTHS = (1, 2, 3, 5, 8, 12, 17, 23, MAX_K)
#: The nodes and arcs in the two samples, and how many candidates reach the second.
SCREEN_WEIGHT, FINAL_WEIGHT, FINALISTS = 1 << 15, 1 << 18, 5
#: A sample is runs of this many rows. The first few of each lack their references and do not count.
RUN, WARM_UP = 40, 8
#: How far b may grow beyond the best one so far.
PATIENCE = 2


class Candidate(NamedTuple):
    """A stripe to try."""

    k: int
    b: int
    patterns: IntArray


class Sample:
    """Evenly spread runs of rows, joined so that each arc keeps its distance from the diagonal."""

    def __init__(self, lists: Lists, weight: int, layout: Layout, chain: int) -> None:
        self._layout, self._chain, self._rows = layout, chain, lists.rows
        stride = min(lists.weight // weight, lists.rows // RUN)
        self._lists, self._counted = lists, np.ones(lists.rows, bool)
        if stride > 1:
            rows = (np.arange(0, lists.rows - RUN + 1, stride * RUN)[:, None] + range(RUN)).ravel()
            places = np.arange(len(rows))
            indptr, indices = take_rows(lists.indptr, lists.indices, rows)
            # The sample lies after the segment, so that no target becomes negative.
            indices += np.repeat(lists.rows + places - rows, np.diff(indptr))
            self._lists = Lists(lists.first + lists.rows, indptr, indices)
            self._counted = places % RUN >= WARM_UP
        self._widest = widest_rows(self._lists)

    def size(self, candidate: Candidate) -> int:
        """Estimate the bytes in the lists of the whole segment."""
        k, b, patterns = candidate
        rest = split(self._lists, self._widest, k, patterns).rest
        bits = np.diff(encode_lists(rest, self._layout, self._chain)[1])[self._counted]
        stripe = shape_of(k, b, len(patterns), self._rows)
        return stripe.size + int(bits.sum()) * self._rows // (8 * len(bits))


def _distinct(ranked: dict[int, IntArray], b: int) -> list[Candidate]:
    """Return a candidate for each k whose patterns are not those of a narrower one."""
    found: dict[bytes, Candidate] = {}
    for k, best in ranked.items():
        patterns = best[: (1 << b) - 1]
        found.setdefault(np.sort(patterns << (MAX_K - k)).tobytes(), Candidate(k, b, patterns))
    return list(found.values())


def _screen(sample: Sample, ranked: dict[int, IntArray], depths: range) -> list[Candidate]:
    """Return candidates from the most promising down, raising b for as long as that pays."""
    scored: list[tuple[int, Candidate]] = []
    for b in depths:
        scored += [(sample.size(each), each) for each in _distinct(ranked, b)]
        scored.sort(key=lambda pair: pair[0])
        if b - scored[0][1].b >= PATIENCE or max(map(len, ranked.values())) < 1 << b:
            break
    return [candidate for _, candidate in scored]


def choose(
    lists: Lists, widest: IntArray, k: int | None, b: int | None, layout: Layout, chain: int
) -> Candidate:
    """Return the best stripe with b above 0, keeping whichever of k and b is given."""
    ranked = {each: best_patterns(widest, each) for each in (WIDTHS if k is None else [k])}
    if k is not None and b is not None:
        return _distinct(ranked, b)[0]
    depths = range(1, MAX_B + 1) if b is None else range(b, b + 1)
    finalists = _screen(Sample(lists, SCREEN_WEIGHT, layout, chain), ranked, depths)[:FINALISTS]
    return min(finalists, key=Sample(lists, FINAL_WEIGHT, layout, chain).size)
