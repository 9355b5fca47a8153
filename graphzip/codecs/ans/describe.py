"""Turn a list into steps, given its model."""

from __future__ import annotations

from graphzip.bits.kernel import Ints, inline, unchecked
from graphzip.bits.tans.symbols import SYMBOLS, TOKEN_BITS, pack_step, tokenize
from graphzip.codecs.ans.model import (
    AHEAD,
    BEHIND,
    BELOW,
    BEYOND,
    DROP,
    GAP,
    KEEP,
    RUN,
    SHIFT,
    START,
    edit_context,
    insert_class,
    plain_context,
    span_class,
)

#: Where the prices of each family of symbols start. A price includes the raw bits.
HEAD_PRICES, OPENING_PRICES, PLAIN_PRICES, EDIT_PRICES = range(0, 4 * SYMBOLS, SYMBOLS)


@unchecked
@inline
def price_of(prices: Ints, family: int, kind: int, value: int) -> int:
    """Return about what a step costs."""
    return prices[family + (kind << TOKEN_BITS) + tokenize(value)[0]]


@inline
def _insertion(
    prices: Ints, family: int, target: int, last: int, entry: int, node: int
) -> tuple[int, int]:
    """Return the kind and value of the cheapest step that inserts `target`."""
    kind, value = GAP, target - last - 2
    price = price_of(prices, family, kind, value)
    side, distance = (AHEAD, target - node) if target >= node else (BEHIND, node - 1 - target)
    if distance < value and price_of(prices, family, side, distance) < price:
        kind, value, price = side, distance, price_of(prices, family, side, distance)
    distance = entry - 1 - target
    if distance < value and price_of(prices, family, BELOW, distance) < price:
        return BELOW, distance
    return kind, value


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


@unchecked
def describe_plain(targets: Ints, node: int, prices: Ints, steps: Ints) -> tuple[int, int]:
    """Write the steps of a list without a model; return their number and their price."""
    previous, last, family = START, -1, OPENING_PRICES
    i = count = price = 0
    while i < len(targets):
        context = plain_context(previous, len(targets) - i, last, node)
        if targets[i] == last + 1:
            kind, value = RUN, _run_length(targets, i, BEYOND)
            previous, i = span_class(kind, value), i + value
        else:
            kind, value = _insertion(prices, family, targets[i], last, BEYOND, node)
            previous, i = insert_class(kind, value), i + 1
        steps[count] = pack_step(context, kind, value)
        count, price = count + 1, price + price_of(prices, family, kind, value)
        last, family = targets[i - 1], PLAIN_PRICES
    return count, price


@unchecked
def describe_edits(
    targets: Ints, node: int, model: Ints, reference: int, prices: Ints, steps: Ints
) -> tuple[int, int]:
    """Write the script that makes a list of `model`; return its length and its price.

    It has at most two steps for each target, and one more. A list equal to its model needs none.
    """
    previous, last = START, -1
    i = k = count = price = 0
    while True:
        entry = model[k] if k < len(model) else BEYOND
        context = edit_context(previous, len(model) - k, last, entry, node)
        kind, value = DROP, 0
        if i < len(targets):
            target = targets[i]
            if target == entry or target == entry + reference:
                kind = KEEP if target == entry else SHIFT
                value = _match_length(targets, i, model, k, target - entry)
                i, k, last = i + value, k + value, targets[i + value - 1]
                if i == len(targets) and k == len(model):
                    value = 0
            elif entry < target:
                value = _drop_length(model, k, target, reference)
                k, last = k + value, model[k + value - 1]
            elif target == last + 1:
                kind, value = RUN, _run_length(targets, i, entry)
                i, last = i + value, last + value
            else:
                kind, value = _insertion(prices, EDIT_PRICES, target, last, entry, node)
                i, last = i + 1, target
        steps[count] = pack_step(context, kind, value)
        count, price = count + 1, price + price_of(prices, EDIT_PRICES, kind, value)
        if kind > RUN and not value:
            return (0, 0) if count == 1 and kind == KEEP else (count, price)
        previous = insert_class(kind, value) if kind < RUN else span_class(kind, value)
