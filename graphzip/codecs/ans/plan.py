"""Split each group of rows into parts, join the parts into chunks, and write the steps.

No reference leaves a part, so a query can start at the first row of its part (see `entry_points`).
The aim is the least sum of size and weighted reading time. The constants here only steer the
encoder. Other values would give other files, which the same decoder reads.
"""

from __future__ import annotations

from graphzip.bits.lists import Lists
from graphzip.bits.tans.symbols import VALUE_BITS, VALUE_MASK, pack_step, scale_of
from graphzip.codecs.ans.candidates import WINDOW
from graphzip.codecs.ans.contexts import START, next_head_context
from graphzip.codecs.ans.costs import INFINITE_COST, ONE_BIT
from graphzip.codecs.ans.index import GROUP, GROUP_BITS
from graphzip.codecs.ans.options import (
    COST_SHIFT,
    MAX_TIME,
    NO_SEARCH,
    TIME_PER_STEP,
    TIME_SHIFT,
    TIME_WEIGHT_BITS,
    Planner,
    describe_option,
    find_options,
    option_slot,
)
from graphzip.kernels import Ints, inline, kernel, unchecked

#: A part takes no bits, but a reader keeps only so many entry points. So each is charged this.
_PART_COST = 4 * ONE_BIT
#: A part is given up once it costs this much more than another way to code the same rows. Its first
#: list has no reference, so it starts far behind, and it catches up only as later rows save time.
_MAX_EXCESS_COST = 64 * ONE_BIT
#: A part or a chunk ends before it takes longer to read than `chunk` lists of 32 steps each.
_MAX_TIME_PER_LIST = 32 * TIME_PER_STEP

# The search for references has failed in a group if its lists take over 32 bits each, and
# references save under 1/512 of that. After n such groups in a row, the next n / 2 groups (7 at
# most) are not searched. The thresholds are cautious guesses. When the rule was added, lists that
# share nothing took two thirds of the time to encode, and real graphs kept their size.
_LARGE_LIST_COST = 32 * ONE_BIT
_SMALL_SAVING_DIVISOR = 512
_FAILURES_PER_SKIPPED_GROUP = 2
_MAX_SKIPPED_GROUPS = 7


@inline
def _search_failed(rows: int, options: Ints) -> bool:
    """Tell whether a group's lists take many bits, and references save almost none of them."""
    plain = best = 0
    for row in range(rows):
        plain += options[option_slot(row, 0)] >> COST_SHIFT
        best += options[option_slot(row, WINDOW)] >> COST_SHIFT
    return plain > _LARGE_LIST_COST * rows and _SMALL_SAVING_DIVISOR * (plain - best) < plain


@unchecked
@inline
def _find_cheapest_splits(rows: int, planner: Planner, best: Ints) -> None:
    """Find the cheapest way to split the first n rows of a group into parts, for every n.

    `best[n]` gets the cost in its high bits, and the first row of the last part in its low bits.
    A query reads its part up to its row, so each row is charged the time of all rows up to it.
    """
    best[0] = 0
    for stop in range(1, rows + 1):
        best[stop] = INFINITE_COST
    for start in range(rows):
        cost, time = (best[start] >> GROUP_BITS) + _PART_COST, 0
        for row in range(start, min(start + planner.chunk, rows)):
            option = planner.options[option_slot(row, row - start)]
            time += (option >> TIME_SHIFT) & MAX_TIME
            cost += (option >> COST_SHIFT) + ((time * planner.time_weight) >> TIME_WEIGHT_BITS)
            cheapest = best[row + 1] = min(best[row + 1], cost << GROUP_BITS | start)
            is_hopeless = cost > (cheapest >> GROUP_BITS) + _MAX_EXCESS_COST
            if is_hopeless or time > _MAX_TIME_PER_LIST * planner.chunk:
                break


@unchecked
@inline
def _choose_parts(rows: int, planner: Planner) -> None:
    """Fill in `planner.part_ends` for a group."""
    best = planner.part_ends
    _find_cheapest_splits(rows, planner, best)
    # Follow the parts from the last to the first, and store each one's end at its start.
    stop, start = rows, best[rows] & (GROUP - 1)
    while stop:
        previous_start = best[start] & (GROUP - 1)
        planner.part_ends[start] = stop
        stop, start = start, previous_start


@unchecked
@inline
def _chunk_end(start: int, rows: int, planner: Planner) -> int:
    """Return the end of the chunk that starts at a row of the group: as many parts as fit."""
    stop, time = start, 0
    while stop < rows:
        part_end = planner.part_ends[stop]
        for row in range(stop, part_end):
            time += (planner.options[option_slot(row, row - stop)] >> TIME_SHIFT) & MAX_TIME
        is_full = part_end - start > planner.chunk or time > _MAX_TIME_PER_LIST * planner.chunk
        if is_full and stop > start:
            break
        stop = part_end
    return stop


@inline
def _describe_chunk(lists: Lists, start: int, stop: int, planner: Planner, steps: Ints) -> int:
    """Write the steps of the rows from `start` up to `stop`, and return their number."""
    written, head_context, part_start = 0, START, start
    for row in range(start, stop):
        if row & (GROUP - 1) == planner.part_ends[part_start & (GROUP - 1)]:
            part_start = row
        option = planner.options[option_slot(row, row - part_start)]
        count, _ = describe_option(lists, row, option, planner, INFINITE_COST, steps[written:])
        head, value = steps[written] >> VALUE_BITS, steps[written] & VALUE_MASK
        steps[written] = pack_step(head_context, head, value)
        head_context = next_head_context(head_context, head, scale_of(value))
        written += count
    return written


@kernel
def plan_groups(
    lists: Lists, stride: int, planner: Planner, steps: Ints, first_rows: Ints, bounds: Ints
) -> int:
    """Write the steps of one group in every `stride`, and return the number of chunks.

    Chunk i starts with row `first_rows[i]` and has `steps[bounds[i]:bounds[i + 1]]`.
    """
    chunks = written = failures = groups_to_skip = 0
    for group_start in range(0, len(lists.indptr) - 1, stride * GROUP):
        rows = min(len(lists.indptr) - 1 - group_start, GROUP)
        for row in range(rows):
            max_offset = NO_SEARCH if groups_to_skip else min(row, WINDOW, planner.chunk - 1)
            find_options(lists, group_start + row, max_offset, planner)
        if groups_to_skip:
            groups_to_skip -= 1
        else:
            failures = failures + 1 if _search_failed(rows, planner.options) else 0
            groups_to_skip = min(failures // _FAILURES_PER_SKIPPED_GROUP, _MAX_SKIPPED_GROUPS)
        _choose_parts(rows, planner)
        start = group_start
        while start < group_start + rows:
            stop = group_start + _chunk_end(start - group_start, rows, planner)
            first_rows[chunks], bounds[chunks] = start, written
            written += _describe_chunk(lists, start, stop, planner, steps[written:])
            chunks, start = chunks + 1, stop
    bounds[chunks] = written
    return chunks
