"""Counts of integers in bins: one for each value below 64, then 32 for each doubling."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphzip.kernels import bit_length, inline
from graphzip.kernels.arrays import IntArray, as_ints, zero_ints

_BITS = 5
_PER_DOUBLING = 1 << _BITS


@inline
def bin_of(value: int) -> int:
    """Return the bin of a value that is not negative."""
    shift = max(bit_length(value) - _BITS - 1, 0)
    return (shift << _BITS) + (value >> shift)


class Histogram(NamedTuple):
    """The counts of all bins up to that of `limit`, the largest value that could have occurred."""

    counts: IntArray
    limit: int

    @classmethod
    def of(cls, tally: Mapping[int, int], limit: int) -> Histogram:
        """Bin a mapping from values to their counts."""
        counts = zero_ints(bin_of(limit) + 1)
        for value, count in tally.items():
            counts[bin_of(value)] += count
        return cls(counts, limit)

    @property
    def edges(self) -> IntArray:
        """The least value of each bin, and then `limit + 1`."""
        bins = np.arange(len(self.counts))
        shifts = np.maximum(bins // _PER_DOUBLING - 1, 0)
        return as_ints(np.append((bins - shifts * _PER_DOUBLING) << shifts, self.limit + 1))

    def doublings(self) -> list[dict[str, int]]:
        """Return the counts of 0, 1, 2 to 3, 4 to 7 and so on, up to the last that is not zero."""
        used = np.trim_zeros(self.counts, "b").tolist()
        rows: dict[int, int] = {}
        for least, count in zip(self.edges.tolist(), used, strict=False):
            rows[least.bit_length()] = rows.get(least.bit_length(), 0) + count
        return [
            {"min": (1 << bits) >> 1, "max": (1 << bits) - 1, "count": count}
            for bits, count in rows.items()
        ]

    def densities(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Return points for a log-log plot: values from 1 on, and the mean count of those nearby.

        Wide bins are joined in fours, which keeps a sparse tail from scattering.
        """
        bins = np.arange(1, len(self.counts))
        firsts = bins[(bins < _PER_DOUBLING) | (bins % 4 == 0)]
        edges = np.append(self.edges[firsts], self.limit + 1)
        counts = np.add.reduceat(self.counts, firsts)
        used = counts > 0
        return ((edges[:-1] + edges[1:] - 1) / 2)[used], (counts / np.diff(edges))[used]
