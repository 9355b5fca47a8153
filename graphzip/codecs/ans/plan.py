"""Choose each list's model and where chunks end, for the least size plus weighted reading time."""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits.kernel import Int32s, Ints, inline, kernel, unchecked
from graphzip.bits.lists import Lists
from graphzip.bits.primitives import bit_length
from graphzip.bits.sorting import contains
from graphzip.bits.tans.symbols import pack_step
from graphzip.codecs.ans.describe import HEAD_PRICES, describe_edits, describe_plain, price_of
from graphzip.codecs.ans.index import GROUP
from graphzip.codecs.ans.model import COPY, EDIT, MIRROR_COPY, PLAIN, START, head_history, mirror

#: Prices here are in sixteenths of a bit.
BIT = 16
#: How far back a model may be.
WINDOW = 31
#: About what a chunk adds: its index entry and its first state.
CHUNK_PRICE = 23 * BIT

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
    #: By hash of a target: the last row that had it, above a bit for each of the rows before.
    seen: Ints
    #: For each reference less 1, about how many bits and how many arcs its list would supply.
    votes: Int32s
    #: For each row of the group and each reach up to WINDOW, the best option.
    options: Ints
    #: For each number of rows, the least price of coding them, and where their last chunk starts.
    totals: Ints
    starts: Ints
    mirrored: Ints


@unchecked
@inline
def _row(lists: Lists, row: int) -> Ints:
    return lists.indices[lists.indptr[row] : lists.indptr[row + 1]]


@unchecked
def _vote(targets: Ints, row: int, seen: Ints, votes: Int32s) -> None:
    """Credit each recent list with the targets that it shares, and note them for later rows."""
    for back in range(32):
        votes[back] = 0
    last = targets[0] - 256
    holders = weight = 0
    for i in range(len(targets) + 1):
        found = worth = 0
        if i < len(targets):
            target = targets[i]
            slot = (target + (target >> 14) * 40503) & (len(seen) - 1)
            age = min(row - (seen[slot] >> 32), 32)
            found = (seen[slot] & 0xFFFFFFFF) << age & 0xFFFFFFFF
            seen[slot] = row << 32 | found | 1
            worth, last = (2 * bit_length(target - last) - 1 << 12) + 1, target
        if found != holders:
            weight = min(weight, 1 << 24)
            for back in range(32):
                votes[back] += weight if holders >> back & 1 else 0
            holders, weight = found, 0
        weight += worth


@unchecked
def _describe(
    lists: Lists, row: int, choice: int, planner: Planner, steps: Ints
) -> tuple[int, int, int, int]:
    """Write the steps after a list's head; return the head, their number, and the whole price."""
    targets, node, reference = _row(lists, row), lists.first + row, choice & (_MIRRORED - 1)
    if reference:
        model = _row(lists, row - reference)
        if choice & _MIRRORED:
            mirror(planner.mirrored, model, node - reference, node)
            model = planner.mirrored[: len(model)]
        count, price = describe_edits(targets, node, model, reference, planner.prices, steps)
        kind = (EDIT if count else COPY) + (MIRROR_COPY - COPY if choice & _MIRRORED else 0)
        value = reference - 1
    else:
        count, price = describe_plain(targets, node, planner.prices, steps)
        kind, value = PLAIN, len(targets)
    return kind, value, count, price + price_of(planner.prices, HEAD_PRICES, kind, value)


@inline
def _option(lists: Lists, row: int, choice: int, planner: Planner, steps: Ints) -> int:
    _, _, count, price = _describe(lists, row, choice, planner, steps)
    work = min(8 * count + 8 + len(_row(lists, row)), _MOST_WORK)
    return price << _PRICE_AT | work << _WORK_AT | choice


@unchecked
def _weigh_options(lists: Lists, row: int, reach: int, planner: Planner, steps: Ints) -> None:
    """Price the models whose votes beat those of every nearer one, and keep the best so far."""
    targets, node = _row(lists, row), lists.first + row
    options = planner.options[(row & (GROUP - 1)) * (WINDOW + 1) :]
    best = _option(lists, row, 0, planner, steps)
    options[0], record, reference = best, -1 << 30, 1
    if len(targets):
        _vote(targets, row, planner.seen, planner.votes)
        while reference <= reach:
            votes, model = planner.votes[reference], _row(lists, row - reference)
            dropped = max(len(model) - (votes & 4095), 0)
            score = (votes >> 12) - 2 * bit_length(dropped)
            if len(model) and (score > record and (votes or reference <= 2)):
                record, choice = score, reference
                owner = node - reference
                if (
                    contains(targets, owner)
                    and contains(model, node)
                    and not contains(model, owner)
                ):
                    choice += _MIRRORED
                best = min(best, _option(lists, row, choice, planner, steps))
            options[reference] = best
            reference += 1
    for farther in range(reference, WINDOW + 1):
        options[farther] = best


@unchecked
def _cut(rows: int, planner: Planner) -> None:
    """Find the cheapest chunks for a group. A list's work is paid by each query that passes it."""
    totals, starts = planner.totals, planner.starts
    totals[0] = 0
    for stop in range(1, rows + 1):
        totals[stop] = 1 << 62
    for start in range(rows):
        total, work = totals[start] + CHUNK_PRICE, 0
        for row in range(start, min(start + planner.chunk, rows)):
            option = planner.options[row * (WINDOW + 1) + min(row - start, WINDOW)]
            work += option >> _WORK_AT & _MOST_WORK
            total += (option >> _PRICE_AT) + (work * planner.haste >> 8)
            if total < totals[row + 1]:
                totals[row + 1], starts[row + 1] = total, start
            elif total > totals[row + 1] + 2 * CHUNK_PRICE:
                break
            if work > 256 * planner.chunk:
                break
    stop = rows
    while stop:
        totals[starts[stop]] = stop
        stop = starts[stop]


@kernel
def plan_groups(
    lists: Lists, stride: int, planner: Planner, steps: Ints, firsts: Ints, bounds: Ints
) -> int:
    """Write the steps of every `stride`-th group, and return the number of chunks.

    Chunk i starts with row `firsts[i]` and has `steps[bounds[i]:bounds[i + 1]]`.
    """
    chunks = at = 0
    for group in range(0, len(lists.indptr) - 1, stride * GROUP):
        rows = min(len(lists.indptr) - 1 - group, GROUP)
        for row in range(rows):
            reach = min(row, WINDOW, planner.chunk - 1)
            _weigh_options(lists, group + row, reach, planner, steps[at:])
        _cut(rows, planner)
        start = 0
        while start < rows:
            firsts[chunks], bounds[chunks], history = group + start, at, START
            for row in range(start, planner.totals[start]):
                option = planner.options[row * (WINDOW + 1) + min(row - start, WINDOW)]
                choice = option & (2 * _MIRRORED - 1)
                kind, value, count, _ = _describe(
                    lists, group + row, choice, planner, steps[at + 1 :]
                )
                steps[at] = pack_step(history, kind, value)
                at, history = at + 1 + count, head_history(history, kind, value)
            chunks, start = chunks + 1, planner.totals[start]
    bounds[chunks] = at
    return chunks
