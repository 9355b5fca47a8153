"""Make the table that `targets` describes. This module is apart because it imports numpy."""

from __future__ import annotations

import numpy as np

from graphzip.bits.tans.cluster import ONE_BIT, log2
from graphzip.kernels.arrays import IntArray, as_ints

#: The number of targets is estimated from one node in 2^6, chosen by a 32-bit hash. Its
#: multiplier is 2^32 divided by the golden ratio, as in Fibonacci hashing.
_SAMPLE_BITS = 6
_HASH_BITS, _HASH_MULTIPLIER = 32, np.uint32(2654435769)
#: An Elias-Fano sequence takes about this many bits for each value, beyond its low part.
_UPPER_BITS = 2
#: Up to this many nodes for each arc, an array with an item for each node is quicker than sorting.
_DENSE_NODES_PER_ARC = 1


def table_may_pay(indices: IntArray, inserts: int) -> bool:
    """Tell cheaply whether a table could save more than its size, in `inserts` steps.

    If one node in n is a target, then a step saves at most about log2(n) bits.
    """
    hashes = indices.astype(np.uint32)
    hashes *= _HASH_MULTIPLIER
    sampled = np.sort(hashes[hashes < 1 << (_HASH_BITS - _SAMPLE_BITS)])
    targets = (int(np.count_nonzero(np.diff(sampled))) + 1) << _SAMPLE_BITS
    saving = max(log2(int(indices.max(initial=0)) + 1) - log2(targets), 0)
    return inserts * saving > targets * (saving + _UPPER_BITS * ONE_BIT)


def make_table(indices: IntArray) -> tuple[IntArray, IntArray]:
    """Return the distinct targets in increasing order, and the place of each arc's target."""
    if indices.max() > _DENSE_NODES_PER_ARC * len(indices):
        table, places = np.unique(indices, return_inverse=True)
        return table, as_ints(places)
    is_target = np.bincount(indices) > 0
    return as_ints(np.flatnonzero(is_target)), (is_target.cumsum(dtype=np.int64) - 1)[indices]
