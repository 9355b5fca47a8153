"""Choose each list's model and where chunks end, for the least size plus weighted reading time."""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits.lists import Lists, list_at
from graphzip.bits.tans.symbols import VALUE_BITS, VALUE_MASK, pack_step, scale_of
from graphzip.codecs.ans.index import GROUP, GROUP_BITS
from graphzip.codecs.ans.model import START, head_history, mirror
from graphzip.kernels import Ints, bit_length, inline, kernel, trailing_zeros, unchecked
from graphzip.kernels.hints import pick
from graphzip.kernels.primitives import invoke_pair
from graphzip.kernels.sorting import contains

#: Prices here are in sixteenths of a bit.
BIT = 16
#: How far back a model may be.
WINDOW = 31
#: About what a chunk adds: its index entry and its first state.
CHUNK_PRICE = 23 * BIT
#: The more barren groups come in a row, the more go without a search for models, up to this many.
_LONGEST_REST = 7

# An option is one way to code a list: its price, the work of reading it, whether its model is
# mirrored, and its reference.
_PRICE_AT, _WORK_AT, _MIRRORED = 24, 6, 32
_MOST_WORK = (1 << 18) - 1


class Planner(NamedTuple):
    """Settings and scratch space."""

    #: The most lists in a chunk.
    chunk: int
    #: The price of 256 units of work done for one query. A step is 8 units, and an arc 1.
    haste: int
    prices: Ints
    #: The handle of `describe_list`. Calling through it spares compiling it into each caller.
    describe: int
    #: By hash of a target: the last row that had it, above a bit for each of the rows before.
    seen: Ints
    #: For each reference: about how many bits its list would save, above the arcs it shares.
    votes: Ints
    #: For each row of the group and each reach up to WINDOW, the best option.
    options: Ints
    #: Where the chunk that starts with each row of the group ends.
    ends: Ints
    mirrored: Ints


@unchecked
@inline
def _holders(seen: Ints, target: int, row: int) -> tuple[int, int]:
    """Return a target's slot, and a bit for each reference whose list probably holds it."""
    slot = (target + (target >> 14) * 40503) & (len(seen) - 1)
    age = min(row - (seen[slot] >> 32), 32)
    return slot, (seen[slot] & 0xFFFFFFFF) << age & 0xFFFFFFFF


@unchecked
@inline
def _vote(targets: Ints, row: int, seen: Ints, votes: Ints) -> int:
    """Credit each recent list with the targets that it shares, and note them for later rows.

    Return a bit for each reference that has votes. The votes of the others are stale.
    """
    last = targets[0] - 256
    voted = holders = weight = 0
    for i in range(len(targets) + 1):
        found = worth = 0
        if i < len(targets):
            slot, found = _holders(seen, targets[i], row)
            seen[slot] = row << 32 | found | 1
            worth, last = (2 * bit_length(targets[i] - last) - 1 << 32) + 1, targets[i]
        if found != holders:
            if holders:
                for back in range(len(votes)):
                    kept = votes[back] if voted else 0
                    votes[back] = kept + (weight & -(holders >> back & 1))
            voted, holders, weight = voted | holders, found, 0
        weight += worth
    return voted


@unchecked
@inline
def _describe(
    lists: Lists, row: int, choice: int, planner: Planner, limit: int, steps: Ints
) -> tuple[int, int]:
    node, reference, mirrored = lists.first + row, choice & (_MIRRORED - 1), choice >= _MIRRORED
    model = list_at(lists, row - reference)
    if mirrored:
        mirror(planner.mirrored, model, node - reference, node)
        model = planner.mirrored[: len(model)]
    arguments = list_at(lists, row), node, model, reference, mirrored, planner.prices, limit, steps
    return invoke_pair(planner.describe, arguments)


@inline
def _passing_price(work: int, planner: Planner) -> int:
    """Return what a list's work costs the queries that pass it, in a chunk of the usual length."""
    return work * planner.haste * planner.chunk >> 11


@unchecked
@inline
def _candidates(lists: Lists, row: int, reach: int, planner: Planner) -> int:
    """Return a bit for each reference whose list looks more like this one than any nearer does.

    The two nearest need share nothing with it, since their entries may be near its own.
    """
    voted = _vote(list_at(lists, row), row, planner.seen, planner.votes)
    references = (voted | 0b110) & ((2 << reach) - 2)
    found, record = 0, -1 << 30
    while references:
        reference = trailing_zeros(references)
        references &= references - 1
        votes = pick(voted > 0, planner.votes[reference], 0)
        degree = len(list_at(lists, row - reference))
        score = (votes >> 32) - 2 * bit_length(max(degree - (votes & 0xFFFFFFFF), 0))
        better = (score > record + 1) & (degree > 0)
        found, record = found | better << reference, pick(better, score, record)
    return found


@unchecked
@inline
def _weigh_options(lists: Lists, row: int, reach: int, planner: Planner) -> None:
    """Price a list without a model, then if `reach` >= 0 with each candidate, nearest first."""
    targets, node = list_at(lists, row), lists.first + row
    options = planner.options[(row & (GROUP - 1)) * (WINDOW + 1) :]
    linking_here = _holders(planner.seen, node, row)[1] & ~1
    references = 1 | (_candidates(lists, row, reach, planner) if len(targets) and reach >= 0 else 0)
    least = 1 << 62
    while references:
        reference = choice = trailing_zeros(references)
        references &= references - 1
        if linking_here >> reference & 1 and contains(targets, node - reference):
            choice += (
                0 if contains(list_at(lists, row - reference), node - reference) else _MIRRORED
            )
        count, price = _describe(lists, row, choice, planner, least, options[:0])
        work = min(8 * count + (len(targets) >> 2), _MOST_WORK)
        if price + _passing_price(work, planner) < least:
            least = price + _passing_price(work, planner)
            for farther in range(reference, WINDOW + 1):
                options[farther] = price << _PRICE_AT | work << _WORK_AT | choice
        if count == 1:
            break


@inline
def _is_barren(rows: int, options: Ints) -> bool:
    """Tell whether a group's lists are dear, and yet models save next to nothing on them."""
    plain = best = 0
    for row in range(rows):
        plain += options[row * (WINDOW + 1)] >> _PRICE_AT
        best += options[row * (WINDOW + 1) + WINDOW] >> _PRICE_AT
    return plain > 32 * BIT * rows and 512 * (plain - best) < plain


@unchecked
@inline
def _cut(rows: int, planner: Planner) -> None:
    """Find the cheapest chunks for a group. A list's work is paid by each query that passes it.

    Until the end, `planner.ends[n]` is the least price of n rows, above their last chunk's start.
    """
    totals = planner.ends
    totals[0] = 0
    for stop in range(1, rows + 1):
        totals[stop] = 1 << 62
    for start in range(rows):
        total, work = (totals[start] >> GROUP_BITS) + CHUNK_PRICE, 0
        for row in range(start, min(start + planner.chunk, rows)):
            option = planner.options[row * (WINDOW + 1) + min(row - start, WINDOW)]
            work += option >> _WORK_AT & _MOST_WORK
            total += (option >> _PRICE_AT) + (work * planner.haste >> 8)
            least = totals[row + 1] = min(totals[row + 1], total << GROUP_BITS | start)
            if total > (least >> GROUP_BITS) + CHUNK_PRICE or work > 256 * planner.chunk:
                break
    stop, start = rows, totals[rows] & (GROUP - 1)
    while stop:
        earlier = totals[start] & (GROUP - 1)
        totals[start], stop, start = stop, start, earlier


@inline
def _describe_chunk(lists: Lists, start: int, stop: int, planner: Planner, steps: Ints) -> int:
    at, history = 0, START
    for row in range(start, stop):
        option = planner.options[(row & (GROUP - 1)) * (WINDOW + 1) + min(row - start, WINDOW)]
        choice = option & (2 * _MIRRORED - 1)
        count, _ = _describe(lists, row, choice, planner, 1 << 62, steps[at:])
        kind, value = steps[at] >> VALUE_BITS, steps[at] & VALUE_MASK
        steps[at] = pack_step(history, kind, value)
        at, history = at + count, head_history(history, kind, scale_of(value))
    return at


@kernel
def plan_groups(
    lists: Lists, stride: int, planner: Planner, steps: Ints, firsts: Ints, bounds: Ints
) -> int:
    """Write the steps of every `stride`-th group, and return the number of chunks.

    Chunk i starts with row `firsts[i]` and has `steps[bounds[i]:bounds[i + 1]]`.
    """
    chunks = at = barren = rest = 0
    for group in range(0, len(lists.indptr) - 1, stride * GROUP):
        rows = min(len(lists.indptr) - 1 - group, GROUP)
        for row in range(rows):
            reach = -1 if rest else min(row, WINDOW, planner.chunk - 1)
            _weigh_options(lists, group + row, reach, planner)
        if rest:
            rest -= 1
        else:
            barren = barren + 1 if _is_barren(rows, planner.options) else 0
            rest = min(barren // 2, _LONGEST_REST)
        _cut(rows, planner)
        start = 0
        while start < rows:
            stop = planner.ends[start]
            firsts[chunks], bounds[chunks] = group + start, at
            at += _describe_chunk(lists, group + start, group + stop, planner, steps[at:])
            chunks, start = chunks + 1, stop
    bounds[chunks] = at
    return chunks
