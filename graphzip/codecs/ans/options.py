"""Find the cheapest way to code each list, for each place at which its part could start.

A reference must be in the same part, and the parts are not chosen yet. So a list gets a best
option for each limit on the offset, from 0 to WINDOW. "Cheapest" counts both the size of the list
and the time that queries spend in reading it.
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits.lists import Lists, list_at
from graphzip.codecs.ans.candidates import WINDOW, find_candidates, lists_with_target
from graphzip.codecs.ans.costs import INFINITE_COST
from graphzip.codecs.ans.index import GROUP
from graphzip.codecs.ans.steps import mirror
from graphzip.kernels import Ints, inline, trailing_zeros, unchecked
from graphzip.kernels.primitives import invoke_pair
from graphzip.kernels.sorting import contains

# An option is one integer. From its low end it holds: the offset of the reference (0 for a plain
# list), whether the reference is mirrored, the reading time, and the cost of the list's steps.
_OFFSET_BITS, _TIME_BITS = WINDOW.bit_length(), 18
_OFFSET_MASK = (1 << _OFFSET_BITS) - 1
_MIRRORED = 1 << _OFFSET_BITS
TIME_SHIFT = _OFFSET_BITS + 1
COST_SHIFT = TIME_SHIFT + _TIME_BITS
MAX_TIME = (1 << _TIME_BITS) - 1
OPTIONS_PER_ROW = WINDOW + 1

# Reading time is a rough estimate, in units without a fixed length. Decoding a step takes 8 units,
# and writing 4 successors takes 1.
TIME_PER_STEP = 8
_ARCS_PER_TIME_BITS = 2
#: `Planner.time_weight` is the cost of 2^8 units of time.
TIME_WEIGHT_BITS = 8
#: Until the parts are known, guess that the queries for `chunk` / 2^3 nodes read a list.
_READERS_BITS = 3

#: As `max_offset`: do not look for references, and do not record the list for later ones either.
NO_SEARCH = -1


class Planner(NamedTuple):
    """The encoder's settings and scratch space."""

    #: The most lists in a chunk.
    chunk: int
    #: How much size the encoder gives up to save reading time. See TIME_WEIGHT_BITS.
    time_weight: int
    #: The estimated cost of each symbol. See `costs`.
    costs: Ints
    #: The handle of `describe_list`. With a handle it is compiled once, not once for each caller.
    describe: int
    #: The hash table of recent targets, and an item for each offset. See `candidates`.
    recent: Ints
    overlaps: Ints
    #: The best option, for each row of the group and each limit on the offset.
    options: Ints
    #: For each row of the group that starts a part, the row after that part.
    part_ends: Ints
    #: Space for one mirrored reference.
    mirrored: Ints


@inline
def option_slot(row: int, max_offset: int) -> int:
    """Return where `Planner.options` has a row's best option with an offset up to `max_offset`."""
    return (row & (GROUP - 1)) * OPTIONS_PER_ROW + min(max_offset, WINDOW)


@unchecked
@inline
def describe_option(
    lists: Lists, row: int, option: int, planner: Planner, max_cost: int, steps: Ints
) -> tuple[int, int]:
    """Call `describe_list` with the reference that an option names."""
    targets, node = list_at(lists, row), lists.first + row
    offset, mirrored = option & _OFFSET_MASK, (option & _MIRRORED) != 0
    reference = list_at(lists, row - offset)
    if mirrored:
        mirror(planner.mirrored, reference, node - offset, node)
        reference = planner.mirrored[: len(reference)]
    arguments = targets, node, reference, offset, mirrored, planner.costs, max_cost, steps
    return invoke_pair(planner.describe, arguments)


@inline
def _time_cost(time: int, planner: Planner) -> int:
    """Return the cost of a list's reading time, summed over the queries that will read it."""
    return (time * planner.time_weight * planner.chunk) >> (TIME_WEIGHT_BITS + _READERS_BITS)


@unchecked
@inline
def _suits_mirroring(lists: Lists, row: int, offset: int) -> bool:
    """Tell whether this list links to the reference's node, and the reference itself does not."""
    reference_node = lists.first + row - offset
    if not contains(list_at(lists, row), reference_node):
        return False
    return not contains(list_at(lists, row - offset), reference_node)


@unchecked
@inline
def find_options(lists: Lists, row: int, max_offset: int, planner: Planner) -> None:
    """Fill in a row's options. Try the plain list, then each candidate, the nearest first."""
    degree = len(list_at(lists, row))
    options = planner.options[option_slot(row, 0) :]
    no_steps = options[:0]
    # The offsets of the recent lists that probably link to this node.
    linking_here = lists_with_target(planner.recent, lists.first + row, row)[1] & ~1
    offsets = 1  # the set that holds only offset 0, the plain list
    if degree and max_offset != NO_SEARCH:
        offsets |= find_candidates(lists, row, max_offset, planner.recent, planner.overlaps)
    best_cost = INFINITE_COST
    while offsets:
        offset = option = trailing_zeros(offsets)
        offsets &= offsets - 1
        if (linking_here >> offset) & 1 and _suits_mirroring(lists, row, offset):
            option |= _MIRRORED
        step_count, size_cost = describe_option(lists, row, option, planner, best_cost, no_steps)
        time = min(TIME_PER_STEP * step_count + (degree >> _ARCS_PER_TIME_BITS), MAX_TIME)
        cost = size_cost + _time_cost(time, planner)
        if cost < best_cost:
            best_cost = cost
            for limit in range(offset, OPTIONS_PER_ROW):
                options[limit] = size_cost << COST_SHIFT | time << TIME_SHIFT | option
        if step_count == 1:  # the head alone describes the list, so the search can stop
            break
