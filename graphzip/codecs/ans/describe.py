"""Turn one list into steps, given its reference, and add up their cost.

The list's successors are called `targets`. If the span `steps` is empty, nothing is written and
only the cost is found: that is how the encoder compares references.
"""

from __future__ import annotations

from graphzip.bits.tans.symbols import VALUE_MASK, pack_step, scale_of
from graphzip.codecs.ans.contexts import (
    START,
    insert_class,
    plain_context,
    script_context,
    span_class,
)
from graphzip.codecs.ans.costs import (
    FIRST_PLAIN_COSTS,
    HEAD_COSTS,
    LATER_PLAIN_COSTS,
    SCRIPT_COSTS,
    step_cost,
)
from graphzip.codecs.ans.steps import (
    AHEAD,
    BEHIND,
    BELOW,
    COPY,
    DROP,
    EDIT,
    GAP,
    KEEP,
    MIRROR_COPY,
    MIRROR_EDIT,
    NO_ENTRY,
    PLAIN,
    RUN,
    SHIFT,
    SHIFT_COPY,
    TO_END,
    consumes_entries,
    inserts_one,
)
from graphzip.kernels import Ints, inline, unchecked
from graphzip.kernels.hints import pick

_NO_TARGET = -1


@inline
def _cheapest_insert(
    costs: Ints, section: int, target: int, last: int, entry: int, node: int
) -> tuple[int, int, int]:
    """Return the kind, value and cost of the cheapest step that inserts `target`.

    GAP is the default. Another kind replaces it only if both its value and its cost are lower.
    """
    gap = target - last - 2
    gap_cost = step_cost(costs, section, GAP, gap)

    side, distance = pick(target < node, BEHIND, AHEAD), max(target - node, node - 1 - target)
    side_cost = step_cost(costs, section, side, distance)
    use_side = (distance < gap) & (side_cost < gap_cost)
    kind, value = pick(use_side, side, GAP), pick(use_side, distance, gap)
    cost = pick(use_side, side_cost, gap_cost)

    below = min(entry - 1 - target, VALUE_MASK)  # NO_ENTRY is too large to have a token
    below_cost = step_cost(costs, section, BELOW, below)
    use_below = (below < gap) & (below_cost < cost)
    kind, value = pick(use_below, BELOW, kind), pick(use_below, below, value)
    return kind, value, pick(use_below, below_cost, cost)


@unchecked
@inline
def _run_length(targets: Ints, i: int, entry: int) -> int:
    """Count the consecutive targets from number `i` on that are below `entry`."""
    stop = i + 1
    while stop < len(targets) and targets[stop] == targets[stop - 1] + 1 and targets[stop] < entry:
        stop += 1
    return stop - i


@unchecked
@inline
def _match_length(targets: Ints, i: int, reference: Ints, k: int, shift: int) -> int:
    """Count the targets from number `i` on that equal the entries from `k` on, plus `shift`."""
    count, most = 1, min(len(targets) - i, len(reference) - k)
    while count < most and targets[i + count] == reference[k + count] + shift:
        count += 1
    return count


@unchecked
@inline
def _drop_length(reference: Ints, k: int, target: int, offset: int) -> int:
    """Count the entries to drop, from number `k` on, before `target` is added.

    These are all entries below `target`. But if KEEP cannot add `target` and SHIFT can, the drop
    stops at the entry that SHIFT needs.
    """
    stop, shift_from = k + 1, 0
    while stop < len(reference) and reference[stop] < target:
        if reference[stop] + offset == target:
            shift_from = stop
        stop += 1
    if shift_from and (stop == len(reference) or reference[stop] != target):
        return shift_from - k
    return stop - k


@inline
def _class_of(kind: int, value: int) -> int:
    return insert_class(kind, scale_of(value)) if inserts_one(kind) else span_class(kind, value)


@unchecked
@inline
def _describe_plain(targets: Ints, node: int, costs: Ints, steps: Ints) -> tuple[int, int]:
    """Write the steps of a list that has no reference. Return their number and their cost."""
    previous_class, last, section = START, -1, FIRST_PLAIN_COSTS
    i = count = total = 0
    while i < len(targets):
        if targets[i] == last + 1:
            kind, value = RUN, _run_length(targets, i, NO_ENTRY)
            added, cost = value, step_cost(costs, section, kind, value)
        else:
            kind, value, cost = _cheapest_insert(costs, section, targets[i], last, NO_ENTRY, node)
            added = 1
        if len(steps):
            context = plain_context(previous_class, len(targets) - i, last, node)
            steps[count], previous_class = pack_step(context, kind, value), _class_of(kind, value)
        i, count, total = i + added, count + 1, total + cost
        last, section = targets[i - 1], LATER_PLAIN_COSTS
    return count, total


@unchecked
@inline
def _describe_script(
    targets: Ints, node: int, reference: Ints, offset: int, costs: Ints, max_cost: int, steps: Ints
) -> tuple[int, int, int]:
    """Write the script that turns `reference` into `targets`. Return its length, cost, last kind.

    A script has at most two steps for each target, and one more. If the cost passes `max_cost`,
    this stops early and gives DROP as the last kind, so that the list is not taken for a copy.
    """
    previous_class, last, context = START, -1, 0
    i = k = count = total = 0  # `i` targets are added, and `k` entries are consumed
    while True:
        entry = reference[k] if k < len(reference) else NO_ENTRY
        target = targets[i] if i < len(targets) else _NO_TARGET
        if len(steps):
            context = script_context(previous_class, len(reference) - k, i - k, last, entry, node)
        if last + 1 < target < entry:
            kind, value, cost = _cheapest_insert(costs, SCRIPT_COSTS, target, last, entry, node)
            i, last = i + 1, target
        else:
            if target == _NO_TARGET:
                kind, value = DROP, TO_END
            elif target == entry or target == entry + offset:
                kind = KEEP if target == entry else SHIFT
                value = _match_length(targets, i, reference, k, target - entry)
                i, k, last = i + value, k + value, targets[i + value - 1]
                both_finished = i + k == len(targets) + len(reference)
                value = pick(both_finished, TO_END, value)
            elif entry < target:
                kind, value = DROP, _drop_length(reference, k, target, offset)
                k, last = k + value, reference[k + value - 1]
            else:
                kind, value = RUN, _run_length(targets, i, entry)
                i, last = i + value, last + value
            cost = step_cost(costs, SCRIPT_COSTS, kind, value)
        if len(steps):
            steps[count], previous_class = pack_step(context, kind, value), _class_of(kind, value)
        count, total = count + 1, total + cost
        if consumes_entries(kind) and value == TO_END:
            return count, total, kind
        if total > max_cost:
            return count, total, DROP


@unchecked
def describe_list(
    targets: Ints,
    node: int,
    reference: Ints,
    offset: int,
    mirrored: bool,
    costs: Ints,
    max_cost: int,
    steps: Ints,
) -> tuple[int, int]:
    """Write a list's head and the steps after it. Return their number and their cost.

    An `offset` of 0 means a plain list. The head gets context 0, and the caller sets the real one.
    If the cost that is returned is above `max_cost`, the true cost may be higher still.
    """
    body = steps[min(len(steps), 1) :]
    if offset:
        count, cost, kind = _describe_script(
            targets, node, reference, offset, costs, max_cost, body
        )
        head, value = MIRROR_EDIT if mirrored else EDIT, offset - 1
        # A script that only keeps or shifts the whole reference is replaced by a head that says so.
        if count == 1 and kind == KEEP:
            head, count, cost = MIRROR_COPY if mirrored else COPY, 0, 0
        elif count == 1 and kind == SHIFT and not mirrored:
            head, count, cost = SHIFT_COPY, 0, 0
    else:
        count, cost = _describe_plain(targets, node, costs, body)
        head, value = PLAIN, len(targets)
    if len(steps):
        steps[0] = pack_step(0, head, value)
    return count + 1, cost + step_cost(costs, HEAD_COSTS, head, value)
