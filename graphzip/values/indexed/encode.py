"""Turn the numbers of a segment into steps, cut those into groups, and write them."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from graphzip.bits import elias_fano
from graphzip.bits.codes import write_bits, write_gamma, write_wide, zigzag
from graphzip.bits.fields import write_fields
from graphzip.bits.lists import Lists
from graphzip.bits.tans import write as tans
from graphzip.bits.tans.symbols import VALUE_BITS, pack_step
from graphzip.kernels import PADDING, Ints, bit_length, compiled, inline, kernel
from graphzip.kernels.arrays import IntArray, empty_bytes, empty_ints, stream_bytes, zero_ints
from graphzip.kernels.doubles import EXPONENT_BIAS, FRACTION_BITS, NOT_FINITE
from graphzip.values.indexed import model
from graphzip.values.indexed.layout import Head
from graphzip.values.indexed.model import BAND_BITS, CONFIDENCE_BITS, LOW_BITS, MIDDLE_BITS
from graphzip.values.indexed.plan import RARE, Plan, make_plan

#: A query decodes its group up to its row, and a group costs about 20 bits of index and state. So a
#: group ends at about 75 bits of steps, taking a hit as a quarter of a bit and a miss as 4 bits.
#: Long lists are slow to read anyway, so each unit of the mean degree, up to 64, adds one bit.
_HIT_COST, _MISS_COST, _GROUP_COST = 1, 16, 300
_COST_PER_DEGREE, _MOST_DEGREE = 4, 64
#: The first common numbers have a symbol each, so they are never coded as repeats.
_ALWAYS_COMMON = 16
_ENTRIES_PER_BUCKET = 8
#: A wide number takes four steps.
_MOST_STEPS_PER_ARC = 4
#: The numbers above the base, or on either side of 0, that a LITERAL step can hold.
_LITERALS = 1 << (VALUE_BITS - 2)


@inline
def _cost_of_row(plan: Plan, start: int, stop: int) -> int:
    """Return the estimated cost of the arcs from `start` up to `stop`, or 0 if all are hits."""
    misses = 0
    for i in range(start, stop):
        misses += plan.places[plan.indices[i]] != plan.predictions[i] >> CONFIDENCE_BITS
    return _MISS_COST * misses + _HIT_COST * (stop - start - misses) if misses else 0


@inline
def _literal(code: int, plan: Plan) -> int:
    """Return the value of the LITERAL step for a number."""
    if plan.signed:
        return 1 + zigzag(code) if -_LITERALS < code < _LITERALS else model.WIDE
    return 1 + code - plan.base if plan.base <= code < plan.base + _LITERALS else model.WIDE


@inline
def _choose_step(literal: int, place: int, between: int) -> tuple[int, int]:
    """Return the kind and value for a miss. `between` is as for REPEAT, or negative if none is."""
    if place >= _ALWAYS_COMMON and between >= 0:
        other = place if place != RARE else literal
        if other == model.WIDE or 2 * bit_length(between) < bit_length(other):
            return model.REPEAT, between
    if place == RARE:
        return model.LITERAL, literal
    kind = min(model.COMMON + place, model.LAST_COMMON)
    return kind, model.COMMON + place - kind


@inline
def _field_step(context: int, code: int, width: int) -> int:
    """A one above the low bits gives all their values the same symbol. Zero has its own."""
    field = code & ((1 << width) - 1)
    return pack_step(context, 0, field | 1 << width if field else 0)


@inline
def _write_wide(steps: Ints, code: int) -> int:
    """The high bits are taken as the sign and the exponent of a double."""
    exponent = (code >> FRACTION_BITS & NOT_FINITE) - EXPONENT_BIAS
    steps[0] = pack_step(model.HIGH, 0, 2 * zigzag(exponent) + (code < 0))
    steps[1] = _field_step(model.MIDDLE, code >> LOW_BITS, MIDDLE_BITS)
    steps[2] = _field_step(model.LOW, code, LOW_BITS)
    return _MOST_STEPS_PER_ARC - 1


@inline
def _write_row(lists: Lists, codes: Ints, plan: Plan, row: int, last_use: Ints, steps: Ints) -> int:
    """Put a row's steps in `steps`, and return their count. `last_use` has arcs plus 1."""
    start, stop = lists.indptr[row], lists.indptr[row + 1]
    count, misses, last_kind = 0, 0, model.HIT
    for i in range(start, stop):
        index, kind, value = plan.indices[i], model.HIT, 0
        if plan.places[index] != plan.predictions[i] >> CONFIDENCE_BITS:
            between = i - last_use[index] if last_use[index] > start else -1
            kind, value = _choose_step(_literal(codes[i], plan), plan.places[index], between)
        is_loop = lists.indices[i] == lists.first + row
        context = model.arc_context(plan.predictions[i], is_loop, stop - i, misses, last_kind)
        steps[count] = pack_step(context, kind, value)
        count += 1
        if kind == model.LITERAL and value == model.WIDE:
            count += _write_wide(steps[count:], codes[i])
        misses, last_kind, last_use[index] = model.with_miss(misses, last_kind), kind, i + 1
    return count


@kernel
def _write_groups(
    lists: Lists,
    codes: Ints,
    plan: Plan,
    most: int,
    last_use: Ints,
    steps: Ints,
    firsts: Ints,
    bounds: Ints,
) -> int:
    """Fill `steps`, and each group's first row and last step; return the number of groups.

    A group ends once its estimated cost reaches `most`.
    """
    groups = count = spent = previous = 0
    for row in range(len(lists.indptr) - 1):
        cost = _cost_of_row(plan, lists.indptr[row], lists.indptr[row + 1])
        if not cost:
            continue
        if not groups or spent >= most or row >> BAND_BITS != previous >> BAND_BITS:
            firsts[groups], groups, spent = row, groups + 1, 0
        else:
            steps[count] = pack_step(model.SKIP, 0, row - previous - 1)
        steps[bounds[groups - 1]] = pack_step(model.SPAN, 0, row - firsts[groups - 1])
        count += 1 + _write_row(lists, codes, plan, row, last_use, steps[count + 1 :])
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


def _encode_groups(lists: Lists, codes: IntArray, plan: Plan, most: int) -> tuple[int, list[bytes]]:
    """Return the number of groups, and the parts for their rows, their offsets and the stream."""
    steps = empty_ints(_MOST_STEPS_PER_ARC * len(codes) + lists.rows)
    firsts, bounds = empty_ints(lists.rows), zero_ints(lists.rows + 1)
    last_use = zero_ints(len(plan.places))
    groups = compiled(_write_groups)(lists, codes, plan, most, last_use, steps, firsts, bounds)
    if not groups:
        return 0, [b"", b"", b""]
    stream, offsets = tans.encode(steps[: bounds[groups]], bounds[: groups + 1], model.CONTEXTS)
    return groups, [elias_fano.encode(firsts[:groups]), elias_fano.encode(offsets[:-1]), stream]


def encode(lists: Lists, codes: IntArray) -> bytes:
    """Return the bytes for the codes of a segment's numbers, of which there is at least one."""
    plan = make_plan(lists.indices, codes)
    degree = min(len(codes) // lists.rows, _MOST_DEGREE)
    groups, parts = _encode_groups(lists, codes, plan, _GROUP_COST + _COST_PER_DEGREE * degree)
    if sum(map(len, parts)) > codes.nbytes:
        # Numbers that do not compress get the fewest groups, so that they grow least.
        groups, parts = _encode_groups(lists, codes, plan, _MISS_COST * len(codes))
    targets, common = plan.entry_targets, plan.common.tolist()
    highest = int(targets.max(initial=0))
    shift = (highest // (len(targets) // _ENTRIES_PER_BUCKET + 1)).bit_length()
    head = Head(
        common_count=len(common),
        common_width=max(max(number, ~number) for number in common).bit_length(),
        base=plan.base,
        signed=int(plan.signed),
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
