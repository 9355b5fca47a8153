"""Sort distinct names by multikey quicksort (Bentley and Sedgewick), seven bytes at a time."""

from __future__ import annotations

import numpy as np

from graphzip.kernels import Ints, compiled, inline, kernel, peek, shift_right
from graphzip.kernels.arrays import IntArray, empty_ints
from graphzip.kernels.primitives import prefetch
from graphzip.nodes.texts import Texts, in_order
from graphzip.parallel import Pool

_KEY_BYTES = 7
#: The low bits of a key hold how many of its bytes belong to the name.
_LENGTH_BITS = 3
#: A range that waits to be sorted is three integers: its start, its stop, and the depth in bytes.
_RANGE_ITEMS = 3
#: Integers on the stack. The largest part of a range is sorted last, so few ranges wait at a time.
_STACK = 1024
#: A range goes to a thread once it has at most 1/8 of the names, unless it has under 1/16 of that.
_TASKS, _SPREAD = 8, 16
#: How many names ahead to fetch the start of a name; its bytes are fetched half as far ahead.
_AHEAD = 16
#: Pivots come from Knuth's 64-bit linear congruential generator, less its weak low bits.
_MULTIPLIER, _INCREMENT, _WEAK_BITS = 6364136223846793005, 1442695040888963407, 20


@inline
def _load_keys(names: Texts, order: Ints, keys: Ints, depth: int) -> None:
    """A key is the next seven bytes of a name, padded with zeros, then how many there were."""
    for i in range(len(order)):
        if i + _AHEAD < len(order):
            prefetch(names.starts, order[i + _AHEAD])
            prefetch(names.data, names.starts[order[i + _AHEAD // 2]] + depth)
        at = names.starts[order[i]] + depth
        length = min(names.stops[order[i]] - at, _KEY_BYTES)
        text = peek(names.data, 8 * at) & (-1 << (8 * (_KEY_BYTES - length)))
        keys[i] = text << _LENGTH_BITS | length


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
    return top + _RANGE_ITEMS if stop - start > 1 else top


@kernel
def _sort(names: Texts, order: Ints, keys: Ints, stack: Ints, most: int, tasks: Ints) -> int:
    """Sort the range on `stack`, but put parts of up to `most` names on `tasks`; return its top."""
    top, left, random = _RANGE_ITEMS, 0, 1
    while top:
        top -= _RANGE_ITEMS
        start, stop, depth = stack[top], stack[top + 1], stack[top + 2]
        if most // _SPREAD < stop - start <= most:
            left = _push(tasks, left, start, stop, depth)
            continue
        random = random * _MULTIPLIER + _INCREMENT
        pivot = keys[start + shift_right(random, _WEAK_BITS) % (stop - start)]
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
    order, keys, most = np.arange(names.size), empty_ints(names.size), names.size // _TASKS

    def sort(task: IntArray, most_left: int = 0) -> IntArray:
        tasks = empty_ints(_RANGE_ITEMS * _TASKS * _SPREAD)
        top = compiled(_sort)(names, order, keys, np.resize(task, _STACK), most_left, tasks)
        return tasks[:top].reshape(-1, _RANGE_ITEMS)

    if not compiled(in_order)(names):
        compiled(_load_keys)(names, order, keys, 0)
        list(pool.map(sort, sort(np.array([0, names.size, 0]), most)))
    return order
