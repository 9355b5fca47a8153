"""Code a segment: learn costs on a sample, plan the chunks, code their steps, and index them."""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits.lists import Lists
from graphzip.bits.tans import write
from graphzip.bits.tans.symbols import VALUE_BITS
from graphzip.codecs.ans.candidates import WINDOW, recent_size
from graphzip.codecs.ans.contexts import CONTEXTS
from graphzip.codecs.ans.costs import ONE_BIT, guessed_costs, learned_costs
from graphzip.codecs.ans.describe import describe_list
from graphzip.codecs.ans.index import GROUP
from graphzip.codecs.ans.index_writer import write_index
from graphzip.codecs.ans.options import OPTIONS_PER_ROW, Planner
from graphzip.codecs.ans.plan import plan_groups
from graphzip.codecs.contract import Encoded
from graphzip.errors import UnsupportedError
from graphzip.kernels import compiled
from graphzip.kernels.arrays import IntArray, empty_ints, zero_ints
from graphzip.kernels.runner import routine

#: Costs are learned from one group in this many, so learning adds about an eighth to planning.
_SAMPLE_STRIDE = 8

# The balance between size and query time is a choice, not a derived value. At a chunk of 32, the
# encoder spends 13 bits to save one query 32 steps. The weight falls with the square of `chunk`,
# because the total time of a chunk's queries grows with the square of its length.
_TUNED_CHUNK = 32
_TUNED_TIME_WEIGHT = 13 * ONE_BIT


class Plan(NamedTuple):
    """The steps of a segment, split into chunks."""

    steps: IntArray
    #: Chunk i starts with row `first_rows[i]` and has `steps[bounds[i]:bounds[i + 1]]`.
    first_rows: IntArray
    bounds: IntArray


def plan_segment(lists: Lists, chunk: int) -> Plan:
    """Plan a sample with guessed costs, learn better costs from it, and then plan all lists."""
    longest = lists.longest
    planner = Planner(
        chunk=chunk,
        time_weight=_TUNED_TIME_WEIGHT * _TUNED_CHUNK**2 // chunk**2,
        costs=guessed_costs(),
        describe=routine(describe_list, compiled),
        recent=zero_ints(recent_size(longest)),
        overlaps=empty_ints(WINDOW + 1),
        options=empty_ints(GROUP * OPTIONS_PER_ROW),
        chunk_ends=empty_ints(GROUP + 1),
        mirrored=empty_ints(longest),
    )
    # A list has at most a head, two steps for each arc, and a last step.
    steps = empty_ints(2 * (lists.rows + len(lists.indices)))
    first_rows, bounds = empty_ints(lists.rows), empty_ints(lists.rows + 1)
    chunks = compiled(plan_groups)(lists, _SAMPLE_STRIDE, planner, steps, first_rows, bounds)
    planner = planner._replace(
        costs=learned_costs(steps[: bounds[chunks]]), recent=zero_ints(len(planner.recent))
    )
    chunks = compiled(plan_groups)(lists, 1, planner, steps, first_rows, bounds)
    return Plan(
        steps=steps[: bounds[chunks]], first_rows=first_rows[:chunks], bounds=bounds[: chunks + 1]
    )


def encode_segment(lists: Lists, chunk: int) -> Encoded:
    """Code the lists in chunks of at most `chunk` lists."""
    if max(lists.first + lists.rows - 1, int(lists.indices.max(initial=0))) >> VALUE_BITS:
        raise UnsupportedError(f"codec ans takes at most 2^{VALUE_BITS} nodes; use --codec bv")
    plan = plan_segment(lists, chunk)
    stream, positions = write.encode(plan.steps, plan.bounds, CONTEXTS)
    index = write_index(lists, plan.first_rows, positions)
    return Encoded(stream, index, counts={"chunks": len(plan.first_rows)})
