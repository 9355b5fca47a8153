"""Turn the numbers of a segment into steps, cut those into groups, and write them."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from graphzip.bits import elias_fano
from graphzip.bits.codes import write_bits, write_gamma, write_wide, zigzag
from graphzip.bits.fields import write_fields
from graphzip.bits.lists import Lists
from graphzip.bits.tans import write as tans
from graphzip.bits.tans.symbols import VALUE_MASK, pack_step
from graphzip.kernels import PADDING, Ints, bit_length, compiled, inline, kernel
from graphzip.kernels.arrays import IntArray, empty_bytes, empty_ints, stream_bytes, zero_ints
from graphzip.kernels.doubles import EXPONENT_BIAS, FRACTION_BITS, NOT_FINITE
from graphzip.values.decimals import DECIMAL_LIMIT
from graphzip.values.indexed import model
from graphzip.values.indexed.layout import Head
from graphzip.values.indexed.model import BAND_BITS, CONFIDENCE_BITS, LOW_BITS, MIDDLE_BITS
from graphzip.values.indexed.plan import RARE, Plan, make_plan

#: A query decodes its group up to its row, and a group costs about 20 bits of index and state. So a
#: group ends at about 70 bits of steps, taking a hit as a quarter of a bit and a miss as 4 bits.
_HIT_COST, _MISS_COST, _GROUP_COST = 1, 16, 280
#: The first common numbers have a symbol each, so they are never coded as repeats.
_ALWAYS_COMMON = 16
_ENTRIES_PER_BUCKET = 8
#: A WIDE number takes three steps. A row has one before it.
_MOST_STEPS_PER_ARC = 3


@inline
def _cost_of_row(plan: Plan, start: int, stop: int) -> int:
    """Return the estimated cost of the arcs from `start` up to `stop`, or 0 if all are hits."""
    misses = 0
    for i in range(start, stop):
        misses += plan.places[plan.indices[i]] != plan.predictions[i] >> CONFIDENCE_BITS
    return _MISS_COST * misses + _HIT_COST * (stop - start - misses) if misses else 0


@inline
def _choose_step(code: int, base: int, place: int, between: int) -> tuple[int, int]:
    """Return the kind and value for a miss. `between` is as for REPEAT, or negative if none is."""
    if place < _ALWAYS_COMMON:
        return model.COMMON, place
    if place != RARE:
        kind, value = model.COMMON, place
    elif base <= code <= base + VALUE_MASK:
        kind, value = model.ABOVE, code - base
    elif base - VALUE_MASK <= code < base:
        kind, value = model.BELOW, ~(code - base)
    elif between < 0:
        exponent = (code >> FRACTION_BITS & NOT_FINITE) - EXPONENT_BIAS
        return model.WIDE, 2 * zigzag(exponent) + (code < 0)
    else:
        return model.REPEAT, between
    if between >= 0 and 2 * bit_length(between) < bit_length(value):
        return model.REPEAT, between
    return kind, value


@inline
def _field_step(context: int, code: int, width: int) -> int:
    """A one above the low bits gives all their values the same symbol. Zero has its own."""
    field = code & ((1 << width) - 1)
    return pack_step(context, 0, field | 1 << width if field else 0)


@inline
def _write_row(
    lists: Lists, codes: Ints, plan: Plan, base: int, row: int, last_use: Ints, steps: Ints
) -> int:
    """Put a row's steps in `steps`, and return their count. `last_use` has arcs plus 1."""
    start, stop, past, count = lists.indptr[row], lists.indptr[row + 1], model.ROW_START, 0
    for i in range(start, stop):
        index, kind, value = plan.indices[i], model.HIT, 0
        if plan.places[index] != plan.predictions[i] >> CONFIDENCE_BITS:
            between = i - last_use[index] if last_use[index] > start else -1
            kind, value = _choose_step(codes[i], base, plan.places[index], between)
        is_loop = lists.indices[i] == lists.first + row
        context = model.arc_context(plan.predictions[i], is_loop, past, stop - i)
        steps[count] = pack_step(context, kind, value)
        count += 1
        if kind == model.WIDE:
            steps[count] = _field_step(model.MIDDLE, codes[i] >> LOW_BITS, MIDDLE_BITS)
            steps[count + 1] = _field_step(model.LOW, codes[i], LOW_BITS)
            count += 2
        past, last_use[index] = model.next_past(past, kind, value), i + 1
    return count


@kernel
def _write_groups(
    lists: Lists,
    codes: Ints,
    plan: Plan,
    base: int,
    last_use: Ints,
    steps: Ints,
    firsts: Ints,
    bounds: Ints,
) -> int:
    """Fill `steps`, and each group's first row and last step; return the number of groups."""
    groups = count = spent = previous = 0
    for row in range(len(lists.indptr) - 1):
        cost = _cost_of_row(plan, lists.indptr[row], lists.indptr[row + 1])
        if not cost:
            continue
        if not groups or spent >= _GROUP_COST or row >> BAND_BITS != previous >> BAND_BITS:
            firsts[groups], groups, spent = row, groups + 1, 0
        else:
            steps[count] = pack_step(model.SKIP, 0, row - previous - 1)
        steps[bounds[groups - 1]] = pack_step(model.SPAN, 0, row - firsts[groups - 1])
        count += 1 + _write_row(lists, codes, plan, base, row, last_use, steps[count + 1 :])
        bounds[groups], spent, previous = count, spent + cost, row
    return groups


def _packed(fields: ArrayLike, width: int) -> bytes:
    out = empty_bytes(np.size(fields) * width // 8 + 1 + PADDING)
    return stream_bytes(out, write_fields(out, 0, fields, width))


def _pack_common(common: list[int], width: int) -> bytes:
    out, at = bytearray(8 * len(common) + PADDING), 0
    for number in common:
        at = write_bits(out, at, int(number < 0), 1)
        at = write_wide(out, at, max(number, ~number), width)
    return bytes(out[: (at + 7) // 8])


def _pack_head(head: Head) -> bytes:
    out, at = bytearray(16 * len(head) + PADDING), 0
    for field in head:
        at = write_gamma(out, at, field)
    return bytes(out[: (at + 7) // 8])


def _base_of(codes: IntArray) -> int:
    """Return the least code, unless that is negative or the bits of a double."""
    least = int(codes.min())
    return least if 0 < least < DECIMAL_LIMIT else 0


def _encode_groups(lists: Lists, codes: IntArray, plan: Plan, base: int) -> tuple[int, list[bytes]]:
    """Return the number of groups, and the parts for their rows, their offsets and the stream."""
    steps = empty_ints(_MOST_STEPS_PER_ARC * len(codes) + lists.rows)
    firsts, bounds = empty_ints(lists.rows), zero_ints(lists.rows + 1)
    last_use = zero_ints(len(plan.places))
    groups = compiled(_write_groups)(lists, codes, plan, base, last_use, steps, firsts, bounds)
    if not groups:
        return 0, [b"", b"", b""]
    stream, offsets = tans.encode(steps[: bounds[groups]], bounds[: groups + 1], model.CONTEXTS)
    return groups, [elias_fano.encode(firsts[:groups]), elias_fano.encode(offsets[:-1]), stream]


def encode(lists: Lists, codes: IntArray) -> bytes:
    """Return the bytes for the codes of a segment's numbers, of which there is at least one."""
    plan, base = make_plan(lists.indices, codes), _base_of(codes)
    groups, parts = _encode_groups(lists, codes, plan, base)
    targets, common = plan.entry_targets, plan.common.tolist()
    highest = int(targets.max(initial=0))
    shift = (highest // (len(targets) // _ENTRIES_PER_BUCKET + 1)).bit_length()
    head = Head(
        common_count=len(common),
        common_width=max(max(number, ~number) for number in common).bit_length(),
        base=base,
        bucket_count=(highest >> shift) + 1,
        entry_count=len(targets),
        shift=shift,
        prediction_width=int(plan.entry_predictions.max(initial=0)).bit_length(),
        group_count=groups,
        rows_bytes=len(parts[0]),
        offsets_bytes=len(parts[1]),
    )
    buckets = (targets >> shift).searchsorted(np.arange(head.bucket_count + 1))
    entries = (targets & ((1 << shift) - 1)) << head.prediction_width | plan.entry_predictions
    tables = (
        _pack_common(common, head.common_width),
        _packed(buckets, len(targets).bit_length()),
        _packed(entries, shift + head.prediction_width),
    )
    return b"".join([_pack_head(head), *tables, *parts])
