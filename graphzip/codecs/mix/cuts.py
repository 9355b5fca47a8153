"""Halve a large segment where that costs few bits, so that more threads can decode it.

The second half is then coded without knowing the first. It must find again each target that both
halves have, and each arc whose reverse is in the first half. On nine real graphs, such a tie cost
about a byte at most. A crawl has few ties. A symmetric graph has many, and would grow by a third.
"""

from __future__ import annotations

import numpy as np

from graphzip.bits.lists import Lists, list_at
from graphzip.codecs.mix.history import cell_count
from graphzip.kernels import Bytes, compiled, kernel
from graphzip.kernels.sorting import contains

#: A segment of at most so many nodes and arcs stays whole. A full one is halved up to twice.
WHOLE_WEIGHT = 5 << 18
#: A cut may have one tie for so many nodes and arcs, which is about 1/32 of a bit for each.
_WEIGHT_PER_TIE = 256


@kernel
def _count_ties(lists: Lists, middle: int, seen: Bytes) -> int:
    """Count the ties of the rows from `middle` on. Targets that share a cell of `seen` add some."""
    mask, ties = len(seen) - 1, 0
    for arc in range(lists.indptr[middle]):
        seen[lists.indices[arc] & mask] = 1
    for row in range(middle, len(lists.indptr) - 1):
        for arc in range(lists.indptr[row], lists.indptr[row + 1]):
            target = lists.indices[arc]
            ties += seen[target & mask]
            seen[target & mask] = 0
            if 0 <= target - lists.first < middle:
                ties += contains(list_at(lists, target - lists.first), lists.first + row)
    return ties


def cheap_cuts(lists: Lists) -> list[int]:
    """Return the rows at which further segments should start, in increasing order."""
    if lists.weight <= WHOLE_WEIGHT:
        return []
    middle = int((lists.indptr + np.arange(lists.rows + 1)).searchsorted(lists.weight // 2))
    if middle == lists.rows:
        return []
    end = int(lists.indices.max(initial=0)) + 1
    seen = np.zeros(cell_count(lists.rows, len(lists.indices), end), np.uint8)
    if compiled(_count_ties)(lists, middle, seen) * _WEIGHT_PER_TIE > lists.weight:
        return []
    before, after = cheap_cuts(lists.part(0, middle)), cheap_cuts(lists.part(middle, lists.rows))
    return [*before, middle, *(middle + row for row in after)]
