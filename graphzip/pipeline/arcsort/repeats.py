"""Combine the weights of repeated arcs, with a result that does not depend on their order.

A run holds only some of an arc's repeats, so it combines those for which that can make no
difference. The last merge has them all.
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.errors import InputError
from graphzip.formats.catalog import REPEAT_RULES
from graphzip.formats.events import Arcs
from graphzip.kernels import Ints, compiled, inline, kernel
from graphzip.kernels.doubles import (
    EXACT_INTEGERS,
    FRACTION_BITS,
    NOT_FINITE,
    bits_of,
    double_of,
)
from graphzip.kernels.sorting import sort_span

_SUM, _MIN = REPEAT_RULES.index("sum"), REPEAT_RULES.index("min")
_NO_OVERFLOW = -1
#: Integers are added in halves, since a sum of whole words must not overflow in compiled code.
_HALF_BITS = 32
_HALF_MASK = (1 << _HALF_BITS) - 1


class SumOverflowError(InputError):
    """The weights of the arc between these two nodes have no sum. The caller can name the nodes."""

    def __init__(self, source: int, target: int) -> None:
        super().__init__(source, target)
        self.source, self.target = source, target


class _Columns(NamedTuple):
    sources: Ints
    targets: Ints
    words: Ints


@inline
def _extreme(one: int, other: int, rule: int, is_double: bool) -> int:
    """The bits of two negative doubles are in the opposite order to their values."""
    below = (one < other) != (is_double and one < 0 and other < 0)
    return one if below == (rule == _MIN) else other


@inline
def _sum_integers(words: Ints) -> tuple[int, bool]:
    """Return the sum, and whether it fits. A sum on the way to it need not."""
    high = low = 0
    for i in range(len(words)):
        low += words[i] & _HALF_MASK
        high, low = high + (words[i] >> _HALF_BITS) + (low >> _HALF_BITS), low & _HALF_MASK
    return high << _HALF_BITS | low, -1 <= high >> (_HALF_BITS - 1) <= 0


@inline
def _round_partials(partials: Ints) -> float:
    """Return the double nearest to the sum of partial sums that grow and do not overlap."""
    count, total, error = len(partials) - 1, double_of(partials[len(partials) - 1]), 0.0
    while count and error == 0:
        count -= 1
        before, total = total, total + double_of(partials[count])
        error = double_of(partials[count]) - (total - before)
    # An error of exactly half a step was rounded to even. The next partial sum breaks that tie.
    same_side = count > 0 and (error < 0) == (partials[count - 1] < 0)
    return total + 2 * error if same_side and (total + 2 * error) - total == 2 * error else total


@kernel
def _sum_doubles(words: Ints) -> tuple[int, bool]:
    """Return the bits of the double nearest to the exact sum, and whether it is finite.

    This is Shewchuk's method, with the partial sums in place of the terms that have been read. The
    terms are sorted first, so that an overflow on the way does not depend on their order either.
    """
    sort_span(words)
    count = 0
    for i in range(len(words)):
        term, kept = double_of(words[i]), 0
        for j in range(count):
            other = double_of(words[j])
            large, small = (term, other) if abs(term) >= abs(other) else (other, term)
            term = large + small
            error = small - (term - large)
            words[kept] = bits_of(error)
            kept += error != 0
        words[kept], count = bits_of(term), kept + 1
        if not _is_finite(words[kept]):
            return 0, False
    total = bits_of(_round_partials(words[:count]))
    return total, _is_finite(total)


@inline
def _is_finite(bits: int) -> bool:
    return bits >> FRACTION_BITS & NOT_FINITE != NOT_FINITE


@inline
def _same_arc(arcs: _Columns, one: int, other: int) -> bool:
    return arcs.targets[one] == arcs.targets[other] and arcs.sources[one] == arcs.sources[other]


@kernel
def _combine_all(arcs: _Columns, rule: int, is_double: bool) -> tuple[int, int]:
    """Return the number of distinct arcs, and the index of one whose sum overflows, if any."""
    sources, targets, words = arcs
    kept = start = 0
    while start < len(words):
        stop, word, fits = start + 1, words[start], True
        while stop < len(words) and _same_arc(arcs, start, stop):
            word = _extreme(word, words[stop], rule, is_double)
            stop += 1
        if rule == _SUM and stop - start > 1:
            repeats = words[start:stop]
            word, fits = _sum_doubles(repeats) if is_double else _sum_integers(repeats)
        if not fits:
            return kept, start
        sources[kept], targets[kept], words[kept] = sources[start], targets[start], word
        kept, start = kept + 1, stop
    return kept, _NO_OVERFLOW


@inline
def _is_exact(integer: int) -> bool:
    return -EXACT_INTEGERS <= integer <= EXACT_INTEGERS


@kernel
def _combine_some(arcs: _Columns, rule: int, is_double: bool) -> int:
    """Return the arcs that are left. Integers stay exact as doubles, which they may yet become."""
    sources, targets, words = arcs
    kept = 0
    for i in range(len(words)):
        if kept and _same_arc(arcs, kept - 1, i):
            one, other = words[kept - 1], words[i]
            word = one + other if rule == _SUM else _extreme(one, other, rule, is_double)
            exact = _is_exact(one) and _is_exact(other) and _is_exact(word)
            if rule != _SUM if is_double else exact:
                words[kept - 1] = word
                continue
        sources[kept], targets[kept], words[kept] = sources[i], targets[i], words[i]
        kept += 1
    return kept


def combine_repeats(arcs: Arcs, rule: str, final: bool) -> Arcs:
    """Combine the weights of sorted arcs, in place. Unless `final`, some repeats may be left."""
    sources, targets, values = arcs
    if values is None:
        return arcs
    columns = _Columns(sources, targets, values.view("i8"))
    arguments = columns, REPEAT_RULES.index(rule), values.dtype.kind == "f"
    if final:
        kept, overflow = compiled(_combine_all)(*arguments)
        if overflow != _NO_OVERFLOW:
            raise SumOverflowError(int(sources[overflow]), int(targets[overflow]))
    else:
        kept = compiled(_combine_some)(*arguments)
    return Arcs(sources[:kept], targets[:kept], values[:kept])
