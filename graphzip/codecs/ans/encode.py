"""Code a segment: learn costs on a sample, plan the chunks, code their steps, and index them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphzip.bits import elias_fano
from graphzip.bits.lists import Lists
from graphzip.bits.tans import write
from graphzip.bits.tans.symbols import VALUE_BITS
from graphzip.codecs.ans.candidates import WINDOW, recent_size
from graphzip.codecs.ans.contexts import CONTEXTS
from graphzip.codecs.ans.costs import ONE_BIT, Learned, guessed_costs, learn_costs
from graphzip.codecs.ans.describe import describe_list
from graphzip.codecs.ans.index import GROUP
from graphzip.codecs.ans.index_writer import write_index
from graphzip.codecs.ans.options import OPTIONS_PER_ROW, Planner
from graphzip.codecs.ans.plan import plan_groups
from graphzip.codecs.ans.targets_writer import make_table, table_may_pay
from graphzip.codecs.contract import Encoded
from graphzip.errors import UnsupportedError
from graphzip.kernels import compiled
from graphzip.kernels.arrays import IntArray, empty_ints, zero_ints
from graphzip.kernels.runner import routine

#: Costs are learned from one group in this many, so learning adds about an eighth to planning.
_SAMPLE_STRIDE = 8

# The balance between size and query time is a choice, not a derived value. At a chunk of 32, the
# encoder spends 6 bits to save one query 32 steps. The weight falls with the square of `chunk`,
# because the total time of a chunk's queries grows with the square of its length.
_TUNED_CHUNK = 32
_TUNED_TIME_WEIGHT = 6 * ONE_BIT


class Plan(NamedTuple):
    """The steps of a segment, split into chunks."""

    steps: IntArray
    #: Chunk i starts with row `first_rows[i]` and has `steps[bounds[i]:bounds[i + 1]]`.
    first_rows: IntArray
    bounds: IntArray


def _plan(lists: Lists, chunk: int, costs: IntArray, stride: int) -> Plan:
    """Plan one group in every `stride`."""
    longest = lists.longest
    planner = Planner(
        chunk=chunk,
        time_weight=_TUNED_TIME_WEIGHT * _TUNED_CHUNK**2 // chunk**2,
        costs=costs,
        describe=routine(describe_list, compiled),
        recent=zero_ints(recent_size(longest)),
        overlaps=empty_ints(WINDOW + 1),
        options=empty_ints(GROUP * OPTIONS_PER_ROW),
        part_ends=empty_ints(GROUP + 1),
        mirrored=empty_ints(longest),
    )
    # A list has at most a head, two steps for each arc, and a last step.
    steps = empty_ints(2 * lists.weight)
    first_rows, bounds = empty_ints(lists.rows), empty_ints(lists.rows + 1)
    chunks = compiled(plan_groups)(lists, stride, planner, steps, first_rows, bounds)
    return Plan(
        steps=steps[: bounds[chunks]], first_rows=first_rows[:chunks], bounds=bounds[: chunks + 1]
    )


def _learn_from_sample(lists: Lists, chunk: int) -> Learned:
    return learn_costs(_plan(lists, chunk, guessed_costs(), _SAMPLE_STRIDE).steps)


def _sampled_arcs(lists: Lists) -> int:
    starts = np.arange(0, lists.rows, _SAMPLE_STRIDE * GROUP)
    return int((lists.indptr[np.minimum(starts + GROUP, lists.rows)] - lists.indptr[starts]).sum())


def plan_segment(lists: Lists, chunk: int) -> tuple[Plan, IntArray]:
    """Learn costs from a sample, and then plan all lists. Also return the table of targets.

    The table is empty unless it makes the sample smaller by more than the sample's share of it.
    """
    learned, table = _learn_from_sample(lists, chunk), empty_ints(0)
    arcs, sampled = len(lists.indices), max(_sampled_arcs(lists), 1)
    if table_may_pay(lists.indices, learned.inserts * arcs // sampled):
        targets, places = make_table(lists.indices)
        renumbered = lists._replace(indices=places)
        with_table = _learn_from_sample(renumbered, chunk)
        saved_bits = (learned.total - with_table.total) * arcs // (sampled * ONE_BIT)
        if saved_bits > elias_fano.size_in_bits(len(targets), int(targets[-1])):
            lists, learned, table = renumbered, with_table, targets
    return _plan(lists, chunk, learned.costs, 1), table


def encode_segment(lists: Lists, chunk: int) -> Encoded:
    """Code the lists in chunks of at most `chunk` lists."""
    if max(lists.first + lists.rows - 1, int(lists.indices.max(initial=0))) >> VALUE_BITS:
        raise UnsupportedError(f"codec ans takes at most 2^{VALUE_BITS} nodes; use --codec bv")
    plan, targets = plan_segment(lists, chunk)
    stream, positions = write.encode(plan.steps, plan.bounds, CONTEXTS)
    table = elias_fano.encode(targets) if len(targets) else b""
    index = write_index(lists, plan.first_rows, positions, len(targets), len(table))
    return Encoded(stream + table, index, counts={"chunks": len(plan.first_rows)})
