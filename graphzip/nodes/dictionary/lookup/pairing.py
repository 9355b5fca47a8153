"""Find a grammar by Re-Pair: give the most frequent pair a new symbol, until none repeats.

A new pair always has the newest symbol as one half, so all its places are known at once and can
only go out of date. They are kept in one array, and no hash table is needed. The `repair` codec
follows its paper's approximation instead, which takes less memory but finds a larger grammar.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from graphzip.kernels import Int32s, Ints, compiled, inline, kernel, unchecked
from graphzip.kernels.arrays import zero_ints
from graphzip.kernels.primitives import prefetch
from graphzip.nodes.dictionary.lookup.costs import BIT, log2
from graphzip.nodes.dictionary.lookup.entries import END
from graphzip.nodes.dictionary.lookup.layout import CODES, MAX_DEPTH, TOKENS

#: Symbols below this are tokens, and the others are rules.
FIRST_RULE = CODES * TOKENS
MAX_SYMBOLS = 1 << 19

#: The fields of a pair: its count, where its places start, the next pair of its queue, its halves.
_COUNT, _PLACES, _NEXT, _LEFT, _RIGHT, _FIELDS = range(6)
#: A pair is known by the index of its first field. Pair 0 stands for none.
_NONE = 0
_QUEUES_AN_OCTAVE = 16
_QUEUES = 32 * _QUEUES_AN_OCTAVE
#: How many places ahead to fetch from memory.
_AHEAD = 12


class Grammar(NamedTuple):
    """The groups as symbols, each followed by END, and the two halves of each rule."""

    text: Int32s
    lefts: Int32s
    rights: Int32s


class _Work(NamedTuple):
    #: A symbol stands at both ends of the part of the text that it covers.
    text: Int32s
    lengths: Int32s
    heights: Int32s
    #: The pair that starts at each place.
    pair_at: Int32s
    pairs: Int32s
    places: Int32s
    #: Scratch space for each key of `_add_pairs`, zero between calls.
    tally: Int32s
    #: The first and the last pair of each queue. Pairs of about one count share a queue.
    heads: Int32s
    tails: Int32s
    #: The newest pair, and the highest queue that may have a pair.
    registers: Ints


_NEWEST, _TOP = range(2)


@inline
def _queue_of(count: int) -> int:
    return log2(count) * _QUEUES_AN_OCTAVE // BIT


@unchecked
@inline
def _enqueue(work: _Work, pair: int, queue: int) -> None:
    if work.heads[queue] == _NONE:
        work.heads[queue] = pair
    else:
        work.pairs[work.tails[queue] + _NEXT] = pair
    work.tails[queue], work.pairs[pair + _NEXT] = pair, _NONE
    work.registers[_TOP] = max(work.registers[_TOP], queue)


@unchecked
@inline
def _best_pair(work: _Work) -> int:
    """Take the most frequent pair from the queues, moving down those whose count has fallen."""
    while work.registers[_TOP] >= 0:
        top = work.registers[_TOP]
        pair = work.heads[top]
        if pair == _NONE:
            work.registers[_TOP] -= 1
            continue
        work.heads[top] = work.pairs[pair + _NEXT]
        if work.pairs[pair + _COUNT] >= 2:
            queue = _queue_of(work.pairs[pair + _COUNT])
            if queue >= top:
                return pair
            _enqueue(work, pair, queue)
    return _NONE


@unchecked
@kernel
def _add_pairs(work: _Work, places: Int32s, left_weight: int, right_weight: int) -> None:
    """Record the new pairs that repeat among these places. The weights give each its own key.

    A key's tally is first its count, and then minus its pair until all its places are listed.
    """
    text, pairs, tally = work.text, work.pairs, work.tally
    for i in range(len(places)):
        left = text[places[i]]
        right = text[places[i] + work.lengths[left]]
        key = work.pair_at[places[i]] = left * left_weight + right * right_weight
        tally[key] += left != END and right != END
    for i in range(len(places)):
        at = places[i]
        key, pair = work.pair_at[at], work.registers[_NEWEST] + _FIELDS
        if tally[key] >= 2 and pair + 2 * _FIELDS <= len(pairs):
            pairs[pair + _FIELDS + _PLACES] = pairs[pair + _PLACES] + tally[key]
            pairs[pair + _LEFT], pairs[pair + _RIGHT] = text[at], text[at + work.lengths[text[at]]]
            _enqueue(work, pair, _queue_of(tally[key]))
            tally[key], work.registers[_NEWEST] = -pair, pair
        pair = -tally[key]
        if pair > 0:
            work.places[pairs[pair + _PLACES] + pairs[pair + _COUNT]] = at
            pairs[pair + _COUNT] += 1
            if pairs[pair + _PLACES] + pairs[pair + _COUNT] == pairs[pair + _FIELDS + _PLACES]:
                tally[key] = 0
        else:
            pair = tally[key] = _NONE
        work.pair_at[at] = pair


@unchecked
@inline
def _replace(work: _Work, pair: int, symbol: int) -> None:
    text, pairs, pair_at, lengths = work.text, work.pairs, work.pair_at, work.lengths
    places, found = work.places[pairs[pair + _PLACES] : pairs[pair + _FIELDS + _PLACES]], 0
    for i in range(len(places)):
        at, soon = places[i], places[min(i + _AHEAD, len(places) - 1)]
        prefetch(pair_at, soon)
        prefetch(text, soon)
        if pair_at[at] == pair:
            before, middle = at - lengths[text[at - 1]], at + lengths[text[at]]
            pairs[pair_at[before] + _COUNT] -= 1
            pairs[pair_at[middle] + _COUNT] -= 1
            pair_at[before] = pair_at[at] = pair_at[middle] = _NONE
            text[at] = text[at + lengths[symbol] - 1] = symbol
            places[found], found = at, found + 1
    _add_pairs(work, places[:found], 0, 1)
    others = 0
    for i in range(found):
        left = text[places[i] - 1]
        places[others] = places[i] - lengths[left]
        others += left != symbol
    _add_pairs(work, places[:others], 1, 0)


@unchecked
@kernel
def _pair_up(work: _Work, lefts: Int32s, rights: Int32s) -> tuple[int, int]:
    """Make the rules and close up the text; return its length and the number of symbols."""
    text, size, symbol = work.text, len(work.text), FIRST_RULE
    every_place = work.places[2 * size : 3 * size - 1]
    for at in range(size - 1):
        every_place[at] = at
    _add_pairs(work, every_place, FIRST_RULE, 1)
    while symbol < len(lefts):
        pair = _best_pair(work)
        if pair == _NONE:
            break
        left, right = work.pairs[pair + _LEFT], work.pairs[pair + _RIGHT]
        work.heights[symbol] = max(work.heights[left], work.heights[right]) + 1
        if work.heights[symbol] <= MAX_DEPTH:
            lefts[symbol], rights[symbol] = left, right
            work.lengths[symbol] = work.lengths[left] + work.lengths[right]
            _replace(work, pair, symbol)
            symbol += 1
    at, kept = 1, 0
    while at < size:
        text[kept] = text[at]
        at, kept = at + work.lengths[text[kept]], kept + 1
    return kept, symbol


def _zeros(count: int) -> Any:
    return np.zeros(count, np.int32)


def find_rules(text: Any) -> Grammar:
    """Replace repeated pairs in a text that starts and ends with END, overwriting it."""
    symbols = min(FIRST_RULE + len(text), MAX_SYMBOLS)
    lefts, rights, lengths, heights = (_zeros(symbols) for _ in range(4))
    lengths[:FIRST_RULE] = 1
    work = _Work(
        text=text,
        lengths=lengths,
        heights=heights,
        pair_at=_zeros(len(text)),
        pairs=_zeros(_FIELDS * (len(text) // 2 + _QUEUES)),
        places=_zeros(3 * len(text)),
        tally=_zeros(max(symbols, FIRST_RULE**2)),
        heads=_zeros(_QUEUES),
        tails=_zeros(_QUEUES),
        registers=zero_ints(2),
    )
    size, symbols = compiled(_pair_up)(work, lefts, rights)
    return Grammar(text[:size], lefts[:symbols], rights[:symbols])
