"""Sort distinct names by multikey quicksort (Bentley and Sedgewick), seven bytes at a time."""

from __future__ import annotations

import numpy as np

from graphzip.bits.arrays import IntArray, empty_ints
from graphzip.bits.kernel import Ints, compiled, inline, kernel
from graphzip.bits.primitives import peek, prefetch, shift_right
from graphzip.nodes.texts import Texts
from graphzip.parallel import Pool

_KEY_BYTES = 7
#: Room for the start, stop and depth of each range that waits.
_STACK = 1024
#: A thread's job is at most this share of the names, and at least a `_SPREAD`th of that.
_JOBS, _SPREAD = 8, 16


@inline
def _load_keys(names: Texts, order: Ints, keys: Ints, depth: int) -> None:
    """A key is the next seven bytes of a name, padded with zeros, then how many there were."""
    for i in range(len(order)):
        if i + 16 < len(order):
            prefetch(names.starts, order[i + 16])
            prefetch(names.data, names.starts[order[i + 8]] + depth)
        at = names.starts[order[i]] + depth
        length = min(names.stops[order[i]] - at, _KEY_BYTES)
        keys[i] = (peek(names.data, 8 * at) & (-1 << (8 * (_KEY_BYTES - length)))) << 3 | length


@inline
def _move_below(order: Ints, keys: Ints, bound: int) -> int:
    """Bring the keys below `bound` to the front, without a branch; return how many they are."""
    below = 0
    for i in range(len(keys)):
        key, number = keys[i], order[i]
        keys[i], order[i] = keys[below], order[below]
        keys[below], order[below] = key, number
        below += key < bound
    return below


@inline
def _push(stack: Ints, top: int, start: int, stop: int, depth: int) -> int:
    stack[top], stack[top + 1], stack[top + 2] = start, stop, depth
    return top + 3 if stop - start > 1 else top


@kernel
def _sort(names: Texts, order: Ints, keys: Ints, stack: Ints, most: int, jobs: Ints) -> int:
    """Sort the range on `stack`, leaving parts of up to `most` on `jobs`; return the top of those.

    The largest part of a range waits longest, to bound `stack`.
    """
    top, left, random = 3, 0, 1
    while top:
        top -= 3
        start, stop, depth = stack[top], stack[top + 1], stack[top + 2]
        if most // _SPREAD < stop - start <= most:
            left = _push(jobs, left, start, stop, depth)
            continue
        random = random * 6364136223846793005 + 1442695040888963407
        pivot = keys[start + shift_right(random, 20) % (stop - start)]
        low = start + _move_below(order[start:stop], keys[start:stop], pivot)
        high = low + _move_below(order[low:stop], keys[low:stop], pivot + 1)
        if high - low > 1:
            _load_keys(names, order[low:high], keys[low:high], depth + _KEY_BYTES)
        if high - low >= max(low - start, stop - high):
            top = _push(stack, top, low, high, depth + _KEY_BYTES)
            top = _push(stack, _push(stack, top, start, low, depth), high, stop, depth)
        else:
            if low - start >= stop - high:
                top = _push(stack, _push(stack, top, start, low, depth), high, stop, depth)
            else:
                top = _push(stack, _push(stack, top, high, stop, depth), start, low, depth)
            top = _push(stack, top, low, high, depth + _KEY_BYTES)
    return left


def sort_names(names: Texts, pool: Pool) -> IntArray:
    """Return the numbers of the names in their order as bytes."""
    order, keys, most = np.arange(names.size), empty_ints(names.size), names.size // _JOBS

    def sort(job: IntArray, most_left: int = 0) -> IntArray:
        jobs = empty_ints(3 * _JOBS * _SPREAD)
        top = compiled(_sort)(names, order, keys, np.resize(job, _STACK), most_left, jobs)
        return jobs[:top].reshape(-1, 3)

    if names.size > 1:
        compiled(_load_keys)(names, order, keys, 0)
        list(pool.map(sort, sort(np.array([0, names.size, 0]), most)))
    return order
