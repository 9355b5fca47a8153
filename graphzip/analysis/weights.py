"""The range and the exact total of a graph's weights."""

from __future__ import annotations

import contextlib
from fractions import Fraction
from typing import Any

import numpy as np

from graphzip.kernels.doubles import FRACTION_BITS
from graphzip.values.lists import ValueArray

#: Integers are added in three parts of this width. A double holds the sum of 2^31 such parts.
_PART_BITS = 22


def _exact_sum(values: ValueArray) -> Fraction:
    """A double is an integer times a power of two, so add the integers of each power."""
    integers, powers = values, np.zeros(len(values), np.int64)
    if values.dtype.kind == "f":
        fractions, powers = np.frexp(values)
        integers = np.ldexp(fractions, FRACTION_BITS + 1).astype(np.int64)
        powers = powers - (FRACTION_BITS + 1)
    lowest, total = int(powers.min()), 0
    for shift in range(0, 64, _PART_BITS):
        part = integers >> shift
        part = part if shift + _PART_BITS >= 64 else part & ((1 << _PART_BITS) - 1)
        sums = np.bincount(powers - lowest, part).tolist()
        total += sum(int(each) << (power + shift) for power, each in enumerate(sums))
    return total * Fraction(2) ** lowest


class WeightTotals:
    """Takes the weights of a graph, a batch at a time."""

    def __init__(self) -> None:
        self._extremes: list[Any] = []
        self._total = Fraction(0)

    def add(self, values: ValueArray) -> None:
        """Count more weights."""
        if len(values):
            found = [*self._extremes, values.min().item(), values.max().item()]
            self._extremes = [min(found), max(found)]
            self._total += _exact_sum(values)

    def facts(self) -> dict[str, Any]:
        """Return the keys of `stat --full --json`. A total too large for a double is None."""
        least, greatest = self._extremes or (None, None)
        total = None
        with contextlib.suppress(OverflowError):
            total = float(self._total) if isinstance(least, float) else int(self._total)
        return {"min_weight": least, "max_weight": greatest, "total_weight": total}
