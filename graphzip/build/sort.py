"""Sort arcs in memory and drop the repeated ones."""

from __future__ import annotations

import time
from functools import cache

import numpy as np

from graphzip.bits.arrays import IntArray, empty_ints, zero_ints
from graphzip.bits.kernel import Ints, compiled, kernel, unchecked
from graphzip.bits.lists import Lists
from graphzip.bits.primitives import prefetch

_DIGIT_BITS = 11
#: The keys of the race between the sorts. To sort no more than these, a race is not worth its time.
_TRIAL_KEYS, _TRIAL_BITS = 1 << 16, 40


@unchecked
def _in_order(sources: Ints, targets: Ints) -> bool:
    """Tell whether the arcs increase strictly, looking at a thousand between early exits."""
    for start in range(1, len(sources), 1024):
        ordered = True
        for i in range(start, min(start + 1024, len(sources))):
            same = sources[i - 1] == sources[i]
            ordered &= (sources[i - 1] < sources[i]) | (same & (targets[i - 1] < targets[i]))
        if not ordered:
            return False
    return True


@unchecked
def _pack(sources: Ints, targets: Ints, source_low: int, target_low: int, shift: int) -> None:
    for i in range(len(sources)):
        targets[i] = (sources[i] - source_low) << shift | (targets[i] - target_low)


@unchecked
def _unpack(sources: Ints, targets: Ints, source_low: int, target_low: int, shift: int) -> int:
    """Undo `_pack` on sorted keys, keeping one of each; return how many there are."""
    kept, previous = 0, -1
    for i in range(len(targets)):
        key = targets[i]
        sources[kept] = (key >> shift) + source_low
        targets[kept] = (key & ~(-1 << shift)) + target_low
        kept += key != previous
        previous = key
    return kept


@unchecked
def _deal(keys: Ints, out: Ints, shift: int, places: Ints) -> None:
    """Move the keys to `out`, in a stable order of one digit. `places` starts as zeros."""
    mask = len(places) - 1
    for i in range(len(keys)):
        places[keys[i] >> shift & mask] += 1
    at = 0
    for digit in range(len(places)):
        places[digit], at = at, at + places[digit]
    for i in range(len(keys)):
        key = keys[i]
        at = places[key >> shift & mask]
        out[at], places[key >> shift & mask] = key, at + 1
        prefetch(out, at + 8)


def _radix_sort(keys: IntArray, spare: IntArray, bits: int) -> tuple[IntArray, IntArray]:
    """Return the array that has the keys in order, and the other one."""
    passes = -(-bits // _DIGIT_BITS)
    width = -(-bits // max(passes, 1))
    for digit in range(passes):
        compiled(_deal)(keys, spare, digit * width, zero_ints(1 << width))
        keys, spare = spare, keys
    return keys, spare


def _numpy_sort(keys: IntArray, spare: IntArray, _bits: int) -> tuple[IntArray, IntArray]:
    keys.sort()
    return keys, spare


@cache
def _radix_is_faster() -> bool:
    """Race the two sorts, for either is several times faster than the other on some processors."""
    trial = np.random.default_rng(0).integers(1 << _TRIAL_BITS, size=_TRIAL_KEYS)
    spare, times = empty_ints(_TRIAL_KEYS), []
    for sort in (_radix_sort, _numpy_sort) * 2:
        keys, start = trial.copy(), time.thread_time()
        sort(keys, spare, _TRIAL_BITS)
        times.append(time.thread_time() - start)
    return min(times[::2]) < min(times[1::2])


def _sort_wide(sources: IntArray, targets: IntArray) -> tuple[IntArray, IntArray]:
    """Sort arcs whose two ends do not fit in one word, by way of their ranks."""
    source_ids, sources = np.unique(sources, return_inverse=True)
    target_ids, targets = np.unique(targets, return_inverse=True)
    sources, targets = sort_arcs(sources, targets)
    return source_ids[sources], target_ids[targets]


def sort_arcs(sources: IntArray, targets: IntArray) -> tuple[IntArray, IntArray]:
    """Return the distinct arcs in order. The arrays, of one length, are overwritten."""
    if compiled(_in_order)(sources, targets):
        return sources, targets
    source_low, target_low = int(sources.min()), int(targets.min())
    shift = (int(targets.max()) - target_low).bit_length()
    bits = (int(sources.max()) - source_low).bit_length() + shift
    if bits > 63:
        return _sort_wide(sources, targets)
    compiled(_pack)(sources, targets, source_low, target_low, shift)
    sort = _radix_sort if len(targets) > _TRIAL_KEYS and _radix_is_faster() else _numpy_sort
    targets, sources = sort(targets, sources, bits)
    kept = compiled(_unpack)(sources, targets, source_low, target_low, shift)
    return sources[:kept], targets[:kept]


@kernel
def _mark_ends(sources: Ints, first: int, indptr: Ints) -> None:
    for i in range(len(sources)):
        indptr[sources[i] - first + 1] = i + 1
    for row in range(1, len(indptr)):
        indptr[row] = max(indptr[row], indptr[row - 1])


def to_lists(sources: IntArray, targets: IntArray, nodes: range) -> Lists:
    """Return sorted arcs as the lists of `nodes`, which cover their sources."""
    indptr = zero_ints(len(nodes) + 1)
    compiled(_mark_ends)(sources, nodes.start, indptr)
    return Lists(nodes.start, indptr, targets)
