"""Turn a list into steps, given its model. With an empty span for the steps, only price them."""

from __future__ import annotations

from graphzip.bits.tans.symbols import (
    SYMBOLS,
    TOKEN_BITS,
    VALUE_MASK,
    pack_step,
    scale_of,
    tokenize,
)
from graphzip.codecs.ans.model import (
    AHEAD,
    BELOW,
    BEYOND,
    COPY,
    DROP,
    EDIT,
    GAP,
    KEEP,
    MIRROR_COPY,
    MIRROR_EDIT,
    PLAIN,
    RUN,
    SHIFT,
    SHIFT_COPY,
    START,
    edit_context,
    insert_class,
    plain_context,
    span_class,
)
from graphzip.kernels import Ints, inline, unchecked
from graphzip.kernels.hints import pick

#: Where the prices of each family of symbols start. A price includes the raw bits.
HEAD_PRICES, OPENING_PRICES, PLAIN_PRICES, EDIT_PRICES = range(0, 4 * SYMBOLS, SYMBOLS)


@unchecked
@inline
def _price_of(prices: Ints, family: int, kind: int, value: int) -> int:
    """Return about what a step costs."""
    return prices[family + (kind << TOKEN_BITS) + tokenize(value)[0]]


@inline
def _insertion(
    prices: Ints, family: int, target: int, last: int, entry: int, node: int
) -> tuple[int, int, int]:
    """Return the kind, value and price of the cheapest step that inserts `target`."""
    gap, below = target - last - 2, min(entry - 1 - target, VALUE_MASK)
    side, distance = AHEAD + (target < node), max(target - node, node - 1 - target)
    best = min(
        _price_of(prices, family, GAP, gap) << 2 | GAP,
        pick(distance < gap, _price_of(prices, family, side, distance) << 2 | side, BEYOND),
        pick(below < gap, _price_of(prices, family, BELOW, below) << 2 | BELOW, BEYOND),
    )
    kind = best & 3
    return kind, pick(kind == GAP, gap, pick(kind == BELOW, below, distance)), best >> 2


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
def _match_length(targets: Ints, i: int, model: Ints, k: int, shift: int) -> int:
    count, most = 1, min(len(targets) - i, len(model) - k)
    while count < most and targets[i + count] == model[k + count] + shift:
        count += 1
    return count


@unchecked
@inline
def _drop_length(model: Ints, k: int, target: int, reference: int) -> int:
    """Count the entries before the first that is no less than `target`, or shifts to it."""
    stop, shifted = k + 1, 0
    while stop < len(model) and model[stop] < target:
        if model[stop] + reference == target:
            shifted = stop
        stop += 1
    if shifted and (stop == len(model) or model[stop] != target):
        return shifted - k
    return stop - k


@inline
def _class_of(kind: int, value: int) -> int:
    return insert_class(kind, scale_of(value)) if kind < RUN else span_class(kind, value)


@unchecked
@inline
def _describe_plain(targets: Ints, node: int, prices: Ints, steps: Ints) -> tuple[int, int]:
    """Write the steps of a list without a model; return their number and their price."""
    previous, last, family = START, -1, OPENING_PRICES
    i = count = total = 0
    while i < len(targets):
        if targets[i] == last + 1:
            kind, value = RUN, _run_length(targets, i, BEYOND)
            made, price = value, _price_of(prices, family, kind, value)
        else:
            kind, value, price = _insertion(prices, family, targets[i], last, BEYOND, node)
            made = 1
        if len(steps):
            context = plain_context(previous, len(targets) - i, last, node)
            steps[count], previous = pack_step(context, kind, value), _class_of(kind, value)
        i, count, total = i + made, count + 1, total + price
        last, family = targets[i - 1], PLAIN_PRICES
    return count, total


@unchecked
@inline
def _describe_edits(
    targets: Ints, node: int, model: Ints, reference: int, prices: Ints, limit: int, steps: Ints
) -> tuple[int, int, int]:
    """Write the script that makes a list of `model`; return its length, price and last kind.

    It has at most two steps for each target, and one more. Give up once the price passes `limit`.
    """
    previous, last = START, -1
    i = k = count = total = 0
    while True:
        entry = model[k] if k < len(model) else BEYOND
        target = targets[i] if i < len(targets) else -1
        context = (
            edit_context(previous, len(model) - k, i - k, last, entry, node) if len(steps) else 0
        )
        if last + 1 < target < entry:
            kind, value, price = _insertion(prices, EDIT_PRICES, target, last, entry, node)
            i, last = i + 1, target
        else:
            if target < 0:
                kind, value = DROP, 0
            elif target == entry or target == entry + reference:
                kind = KEEP if target == entry else SHIFT
                value = _match_length(targets, i, model, k, target - entry)
                i, k, last = i + value, k + value, targets[i + value - 1]
                value = pick(i + k == len(targets) + len(model), 0, value)
            elif entry < target:
                kind, value = DROP, _drop_length(model, k, target, reference)
                k, last = k + value, model[k + value - 1]
            else:
                kind, value = RUN, _run_length(targets, i, entry)
                i, last = i + value, last + value
            price = _price_of(prices, EDIT_PRICES, kind, value)
        if len(steps):
            steps[count], previous = pack_step(context, kind, value), _class_of(kind, value)
        count, total = count + 1, total + price
        if kind > RUN and not value:
            return count, total, kind
        if total > limit:
            return count, total, DROP


@unchecked
def describe_list(
    targets: Ints,
    node: int,
    model: Ints,
    reference: int,
    mirrored: bool,
    prices: Ints,
    limit: int,
    steps: Ints,
) -> tuple[int, int]:
    """Write a list's head, with no context yet, and its steps; return their number and price.

    With a `reference` of 0 the list is plain. A price above `limit` may be too low.
    """
    body = steps[min(len(steps), 1) :]
    if reference:
        count, price, ending = _describe_edits(targets, node, model, reference, prices, limit, body)
        kind, value = MIRROR_EDIT if mirrored else EDIT, reference - 1
        if count == 1 and (ending == KEEP or (ending == SHIFT and not mirrored)):
            kind = MIRROR_COPY if mirrored else COPY if ending == KEEP else SHIFT_COPY
            count = price = 0
    else:
        count, price = _describe_plain(targets, node, prices, body)
        kind, value = PLAIN, len(targets)
    if len(steps):
        steps[0] = pack_step(0, kind, value)
    return count + 1, price + _price_of(prices, HEAD_PRICES, kind, value)
