"""Code a successor that was not a candidate, by an exponential search of the gap that holds it.

Each decision splits the remaining targets into a near part and a far part, and says which of them
holds the successor. The near part is the one at the end of the gap from which the search starts.
There are three phases:

1. Halve: choose a half of the gap. The search starts from that half's end of the gap.
2. Double: try near parts of 1, 2, 4... targets, until one holds the successor.
3. Bisect: halve that part until one target is left.

These are the bits of an Elias gamma code of the distance, but each is predicted from its contexts.
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits.mixing import Mixer, code_with_estimates, new_scales
from graphzip.codecs.mix import search_contexts
from graphzip.codecs.mix.range_counts import (
    CountTree,
    cells_in,
    count_search,
    new_count_tree,
    packed_counts,
    unpack_counts,
)
from graphzip.codecs.mix.search_contexts import ESTIMATES, PAST_SIZE, Gap, Part, contains
from graphzip.kernels import Ints, inline, kernel
from graphzip.kernels.arrays import zero_ints

_HALVE, _DOUBLE, _BISECT = range(3)

# Each question of a search has a number, which is added to the keys of the gap. Halving is 0, and
# doubling counts from 1. Bisecting starts at this many times the square of `top_level`.
_BISECT_SPACING = 64
#: Only the last 24 answers of a bisection go into the number.
_PATH_MASK = (1 << 24) - 1

# Similar questions form a group, which shares its scales. Halving is group 0, doubling has the
# groups from 1, and bisecting has those from 32, by level and by depth. The caps are tuned.
_GROUPS = 64
_FIRST_BISECT_GROUP = 32
_MAX_DOUBLE_LEVEL, _MAX_BISECT_LEVEL, _MAX_BISECT_DEPTH = 20, 7, 2


class SearchModel(NamedTuple):
    """What the searches of a segment have learnt, apart from the weights in the mixer."""

    tree: CountTree
    #: For each group of questions, a scale for each estimate.
    scales: Ints
    #: See `search_contexts`.
    past: Ints


class State(NamedTuple):
    """How far one search has come."""

    phase: int
    #: 1 if the search starts from the high end of the gap, and 0 if from the low end.
    down: int
    #: After halving, the near part has 2^level targets.
    level: int
    #: The level at which doubling ended.
    top_level: int
    #: A 1, followed by a bit for each level that was bisected: 1 if the far part was chosen.
    path: int


def new_search_model(cells: int, arcs: int) -> SearchModel:
    """Return the model before the first search."""
    return SearchModel(
        tree=new_count_tree(cells, arcs),
        scales=new_scales(_GROUPS * ESTIMATES),
        past=zero_ints(PAST_SIZE),
    )


@inline
def _first_state(gap: Gap, end: int) -> State:
    """Start next to a step or a candidate. If the gap has one at each end, halving chooses."""
    after_step, before_candidate = gap.start > 0, gap.stop < end
    phase = _HALVE if after_step and before_candidate else _DOUBLE
    down = int(before_candidate and not after_step)
    return State(phase=phase, down=down, level=0, top_level=0, path=1)


@inline
def _after_answer(state: State, is_near: int) -> State:
    phase, down, level, top_level, path = state
    if phase == _HALVE:
        phase, down = _DOUBLE, 1 - is_near
    elif phase == _BISECT:
        level, path = level - 1, 2 * path + (1 - is_near)
    elif is_near:
        phase, top_level, level = _BISECT, level, level - 1
    else:
        level += 1
    return State(phase=phase, down=down, level=level, top_level=top_level, path=path)


@inline
def _question(state: State) -> tuple[int, int]:
    """Return the number and the group of the next question."""
    if state.phase == _HALVE:
        return 0, 0
    if state.phase == _DOUBLE:
        return 1 + state.level, 1 + min(state.level, _MAX_DOUBLE_LEVEL)
    number = _BISECT_SPACING * state.top_level * state.top_level + (state.path & _PATH_MASK)
    level = min(state.level, _MAX_BISECT_LEVEL)
    depth = min(state.top_level - 1 - state.level, _MAX_BISECT_DEPTH)
    return number, _FIRST_BISECT_GROUP + (_MAX_BISECT_DEPTH + 1) * level + depth


@inline
def _split(tree: CountTree, whole: Part, near_width: int, down: int) -> tuple[Part, Part]:
    """Return the near part and the far part."""
    far_width = whole.width - near_width
    near_start = whole.start + far_width if down else whole.start
    far_start = whole.start if down else whole.start + near_width
    near_counts = packed_counts(tree, near_start, near_width)
    if whole.width > cells_in(tree):
        # The parts share some cells, so their counts do not add up to those of the whole.
        far_counts = packed_counts(tree, far_start, far_width)
    else:
        far_counts = whole.packed_counts - near_counts
    return Part(near_start, near_width, near_counts), Part(far_start, far_width, far_counts)


@inline
def _code_is_near(
    mixer: Mixer,
    model: SearchModel,
    gap: Gap,
    gap_keys: tuple[int, int, int],
    state: State,
    near: Part,
    far: Part,
    successor: int,
) -> int:
    """Code whether the successor is in the near part."""
    near_counts = unpack_counts(model.tree, near.packed_counts, near.width)
    far_counts = unpack_counts(model.tree, far.packed_counts, far.width)
    number, group = _question(state)
    keys = (
        gap_keys[0] + number,
        gap_keys[1] + number,
        gap_keys[2] + number,
        search_contexts.likely_targets_key(model.past, gap, near, far, group, state.down),
        search_contexts.part_counts_key(
            model.past, near_counts, far_counts, near.width, state.phase
        ),
    )
    scales = model.scales[group * ESTIMATES : (group + 1) * ESTIMATES]
    estimates = search_contexts.estimates(near_counts, far_counts)
    return code_with_estimates(mixer, keys, scales, estimates, contains(near, successor))


@kernel
def code_search(
    mixer: Mixer, model: SearchModel, gap: Gap, gap_counts: int, end: int, successor: int
) -> int:
    """Code which target of a gap is the successor, and return it. `gap_counts` are packed."""
    remaining = Part(start=gap.start, width=gap.stop - gap.start, packed_counts=gap_counts)
    state = _first_state(gap, end)
    gap_keys = search_contexts.gap_keys(model.past, gap, state.down)
    while remaining.width > 1:
        halving = state.phase == _HALVE
        near_width = remaining.width >> 1 if halving else 1 << state.level
        if near_width >= remaining.width:
            # The far part would be empty, so the answer is known and is not coded.
            state = _after_answer(state, is_near=1)
            continue
        near, far = _split(model.tree, remaining, near_width, state.down)
        is_near = _code_is_near(mixer, model, gap, gap_keys, state, near, far, successor)
        remaining = near if is_near else far
        state = _after_answer(state, is_near)
        if halving:
            gap_keys = search_contexts.gap_keys(model.past, gap, state.down)
    result = remaining.start
    is_new = unpack_counts(model.tree, remaining.packed_counts, width=1).unused
    search_contexts.record_result(model.past, gap, result, is_new, state.down)
    count_search(model.tree, result)
    return result
