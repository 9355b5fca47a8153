"""Fit a power law to the tail of a histogram.

This is the method of Clauset, Shalizi and Newman. For each value at which the tail might start,
the exponent is the discrete maximum-likelihood estimate; of those fits, the one with the least
Kolmogorov-Smirnov distance from its data wins. The law ends at the histogram's limit, because gaps
have exponents so near 1 that an endless law would put much of its weight beyond the last node.
"""

from __future__ import annotations

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphzip.analysis.histogram import Histogram
from graphzip.kernels.arrays import IntArray

Floats: TypeAlias = NDArray[np.float64]

#: A tail needs this many samples, in this many bins, and must reach this multiple of its start.
MIN_SAMPLES, MIN_BINS, MIN_SPAN = 50, 5, 10
#: The exponents that are tried. A best fit at either end is no fit.
_EXPONENTS = np.arange(801) / 100


class PowerLaw(NamedTuple):
    """From `start` on, the count of x is about proportional to x ** -exponent."""

    exponent: float
    start: int
    #: How many values are at least `start`.
    samples: int
    #: The largest difference between their cumulative distribution and the law's.
    ks_distance: float


def _weights(edges: IntArray, exponents: Floats) -> Floats:
    """Return the sum of x ** -exponent over each bin, in a row for each exponent.

    No bin is wider than a 32nd of its values, so its middle stands for them all.
    """
    middles = (edges[:-1] + edges[1:] - 1) / 2
    weights: Floats = np.diff(edges) * middles ** -exponents[:, None]
    return weights


def _from_each_bin_on(values: Floats) -> Floats:
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]


def fit_power_law(histogram: Histogram, latest_start: float = math.inf) -> PowerLaw | None:
    """Return the best fit, or None if no tail has enough data. Zeros take no part."""
    counts, edges = histogram.counts[1:].astype(np.float64), histogram.edges[1:]
    used = np.flatnonzero(counts)
    if len(used) < MIN_BINS:
        return None
    weights, samples = _weights(edges, _EXPONENTS), _from_each_bin_on(counts)
    totals = _from_each_bin_on(weights)
    likelihoods = _from_each_bin_on(counts * np.log(weights)) - samples * np.log(totals)
    fits = []
    for first in used[: len(used) - MIN_BINS + 1]:
        if edges[first] > latest_start:
            break
        best = likelihoods[:, first].argmax()
        enough = samples[first] >= MIN_SAMPLES and edges[used[-1]] >= MIN_SPAN * edges[first]
        if enough and 0 < best < len(_EXPONENTS) - 1:
            misfit = samples[first:] / samples[first] - totals[best, first:] / totals[best, first]
            tail = int(edges[first]), int(samples[first])
            fits.append(PowerLaw(float(_EXPONENTS[best]), *tail, float(np.abs(misfit).max())))
    return min(fits, key=lambda fit: fit.ks_distance, default=None)


def expected_counts(law: PowerLaw, histogram: Histogram, values: Floats) -> Floats:
    """Return how often the law that was fitted to a histogram expects each of these values."""
    edges = histogram.edges
    total = _weights(edges[edges >= law.start], np.array([law.exponent])).sum()
    expected: Floats = law.samples * values**-law.exponent / total
    return expected
