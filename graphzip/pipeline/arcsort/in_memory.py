"""Sort arcs in memory and drop the repeated ones."""

from __future__ import annotations

from functools import cache

import numpy as np

from graphzip.bits.lists import Lists
from graphzip.kernels import Ints, compiled, kernel, unchecked
from graphzip.kernels.arrays import IntArray, zero_ints
from graphzip.kernels.primitives import prefetch

#: The bits that a pass of the radix sort takes. The counters of so many digits fit the L1 cache.
_DIGIT_BITS = 11
#: Up to this many keys, either sort takes about a millisecond, less than loading a kernel.
_FEW_KEYS = 1 << 16
#: `_in_order` compares this many arcs without a branch, so that the loop is vectorised.
_COMPARED = 1024
_KEYS_PER_CACHE_LINE = 8
#: A key is a signed 64-bit integer that is not negative.
_KEY_BITS = 63


@unchecked
def _in_order(sources: Ints, targets: Ints) -> bool:
    """Tell whether the arcs increase strictly."""
    for start in range(1, len(sources), _COMPARED):
        ordered = True
        for i in range(start, min(start + _COMPARED, len(sources))):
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
def _counting_pass(keys: Ints, out: Ints, shift: int, places: Ints) -> None:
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
        prefetch(out, at + _KEYS_PER_CACHE_LINE)


def _radix_sort(keys: IntArray, spare: IntArray, bits: int) -> tuple[IntArray, IntArray]:
    """Return the array that has the keys in order, and the other one."""
    passes = -(-bits // _DIGIT_BITS)
    width = -(-bits // max(passes, 1))
    for digit in range(passes):
        compiled(_counting_pass)(keys, spare, digit * width, zero_ints(1 << width))
        keys, spare = spare, keys
    return keys, spare


def _numpy_sort(keys: IntArray, spare: IntArray, _bits: int) -> tuple[IntArray, IntArray]:
    keys.sort()
    return keys, spare


@cache
def _has_avx512() -> bool:
    """Tell whether numpy sorts with AVX-512, by the names that its versions give that."""
    extensions = np.show_config("dicts").get("SIMD Extensions", {})
    used = [*extensions.get("baseline", ()), *extensions.get("found", ())]
    return "AVX512_SKX" in used or "X86_V4" in used


def _prefers_radix(keys: int) -> bool:
    """Choose the sort, which changes only the speed.

    With AVX-512, numpy's sort takes a third of the time of the radix sort. With AVX2 it takes
    twice the time, and with neither seven times.
    """
    return keys > _FEW_KEYS and not _has_avx512()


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
    if bits > _KEY_BITS:
        return _sort_wide(sources, targets)
    compiled(_pack)(sources, targets, source_low, target_low, shift)
    sort = _radix_sort if _prefers_radix(len(targets)) else _numpy_sort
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
    if len(sources):
        compiled(_mark_ends)(sources, nodes.start, indptr)
    return Lists(nodes.start, indptr, targets)
