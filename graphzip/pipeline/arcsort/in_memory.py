"""Sort arcs in memory. Repeated ones are dropped, unless they have weights."""

from __future__ import annotations

from functools import cache

import numpy as np

from graphzip.formats.events import Arcs
from graphzip.kernels import Ints, compiled, kernel, unchecked
from graphzip.kernels.arrays import IntArray, empty_ints, zero_ints
from graphzip.kernels.primitives import prefetch
from graphzip.values.lists import ValuedLists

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
def _unpack(
    sources: Ints, targets: Ints, source_low: int, target_low: int, shift: int, keep_all: bool
) -> int:
    """Undo `_pack` on sorted keys, keeping all or one of each; return how many are kept."""
    kept, previous = 0, -1
    for i in range(len(targets)):
        key = targets[i]
        sources[kept] = (key >> shift) + source_low
        targets[kept] = (key & ~(-1 << shift)) + target_low
        kept += keep_all | (key != previous)
        previous = key
    return kept


@unchecked
def _counting_pass(
    keys: Ints, out: Ints, shift: int, places: Ints, words: Ints, words_out: Ints
) -> None:
    """Move the keys, and any words with them, into a stable order of one digit.

    `places` starts as zeros.
    """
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
        if len(words):
            words_out[at] = words[i]
            prefetch(words_out, at + _KEYS_PER_CACHE_LINE)


def _radix_sort(
    keys: IntArray, spare: IntArray, bits: int, words: IntArray
) -> tuple[IntArray, IntArray, IntArray]:
    """Return the array that has the keys in order, the other one, and the words in that order."""
    passes, spare_words = -(-bits // _DIGIT_BITS), empty_ints(len(words))
    width = -(-bits // max(passes, 1))
    for digit in range(passes):
        places = zero_ints(1 << width)
        compiled(_counting_pass)(keys, spare, digit * width, places, words, spare_words)
        keys, spare, words, spare_words = spare, keys, spare_words, words
    return keys, spare, words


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


def _sort_wide(arcs: Arcs) -> Arcs:
    """Sort arcs whose two ends do not fit in one word, by way of their ranks."""
    source_ids, sources = np.unique(arcs.sources, return_inverse=True)
    target_ids, targets = np.unique(arcs.targets, return_inverse=True)
    sources, targets, values = sort_arcs(Arcs(sources, targets, arcs.values))
    return Arcs(source_ids[sources], target_ids[targets], values)


def sort_arcs(arcs: Arcs) -> Arcs:
    """Return the arcs in order: all if they have weights, or else the distinct ones.

    The arrays are overwritten.
    """
    sources, targets, values = arcs
    if compiled(_in_order)(sources, targets):
        return arcs
    source_low, target_low = int(sources.min()), int(targets.min())
    shift = (int(targets.max()) - target_low).bit_length()
    bits = (int(sources.max()) - source_low).bit_length() + shift
    if bits > _KEY_BITS:
        return _sort_wide(arcs)
    compiled(_pack)(sources, targets, source_low, target_low, shift)
    if values is not None:
        targets, sources, words = _radix_sort(targets, sources, bits, values.view("i8"))
        values = words.view(values.dtype)
    elif _prefers_radix(len(targets)):
        targets, sources, _ = _radix_sort(targets, sources, bits, empty_ints(0))
    else:
        targets.sort()
    kept = compiled(_unpack)(sources, targets, source_low, target_low, shift, values is not None)
    return Arcs(sources[:kept], targets[:kept], values)


@kernel
def _mark_ends(sources: Ints, first: int, indptr: Ints) -> None:
    for i in range(len(sources)):
        indptr[sources[i] - first + 1] = i + 1
    for row in range(1, len(indptr)):
        indptr[row] = max(indptr[row], indptr[row - 1])


def to_lists(arcs: Arcs, nodes: range) -> ValuedLists:
    """Return sorted arcs as the lists of `nodes`, which cover their sources."""
    indptr = zero_ints(len(nodes) + 1)
    if len(arcs.sources):
        compiled(_mark_ends)(arcs.sources, nodes.start, indptr)
    return ValuedLists(nodes.start, indptr, arcs.targets, arcs.values)
