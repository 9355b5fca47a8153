"""Bins, and the exponents fitted to them."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special

from graphzip.analysis.histogram import Histogram, bin_of
from graphzip.analysis.power_law import expected_counts, fit_power_law

LIMIT = 1_000_000


def histogram_of(values, limit=LIMIT):
    return Histogram.of(Counter(np.asarray(values).tolist()), limit)


def sample(exponent, size, start=1):
    values = np.arange(start, LIMIT + 1)
    weights = values**-exponent
    return np.random.default_rng(0).choice(values, size, p=weights / weights.sum())


@given(st.integers(0, 2**40), st.integers(0, 2**20))
def test_value_lies_between_the_edges_of_its_bin(value, room):
    edges = Histogram.of({}, value + room).edges
    low, high = edges[bin_of(value) : bin_of(value) + 2]
    assert low <= value < high <= low + max(low // 32, 1)


def test_densities_are_counts_for_each_value():
    values, densities = Histogram.of(dict.fromkeys(range(1001), 3), 1000).densities()
    assert values[:3].tolist() == [1, 2, 3]
    assert set(densities) == {3}


@pytest.mark.parametrize("exponent", [0.7, 1.0, 1.2, 2.1, 2.7, 3.5])
def test_known_exponent_is_recovered(exponent):
    law = fit_power_law(histogram_of(sample(exponent, 100_000)))
    assert law.exponent == pytest.approx(exponent, abs=0.03)
    assert law.ks_distance < 0.01


def test_tail_is_found_behind_a_head_that_is_no_power_law():
    head = np.random.default_rng(1).integers(0, 20, 200_000)
    law = fit_power_law(histogram_of(np.concatenate([head, sample(2.5, 30_000, start=20)])))
    assert 20 <= law.start <= 40
    assert law.exponent == pytest.approx(2.5, abs=0.05)


def test_fit_agrees_with_the_unbinned_likelihood():
    values = sample(1.8, 5000)
    law = fit_power_law(histogram_of(values))
    tail = values[values >= law.start]

    def total(exponent, start):
        return special.zeta(exponent, start) - special.zeta(exponent, LIMIT + 1)

    def cost(exponent):
        return exponent * np.log(tail).mean() + np.log(total(exponent, law.start))

    best = optimize.minimize_scalar(cost, bounds=(1.1, 5)).x
    assert (law.exponent, law.samples) == (pytest.approx(best, abs=0.006), len(tail))
    points = np.arange(law.start, 1000)
    beyond = total(law.exponent, points) / total(law.exponent, law.start)
    found = (tail >= points[:, None]).mean(axis=1)
    assert law.ks_distance == pytest.approx(np.abs(found - beyond).max(), abs=0.001)
    expected = len(tail) * 100**-law.exponent / total(law.exponent, law.start)
    at_100 = expected_counts(law, histogram_of(values), np.array([100.0]))
    assert at_100 == pytest.approx([expected], rel=0.001)


def test_start_can_be_held_low():
    head = np.random.default_rng(1).integers(1, 500, 50_000)
    histogram = histogram_of(np.concatenate([head, sample(2.0, 5000, start=500)]))
    assert fit_power_law(histogram, 16).start <= 16 < fit_power_law(histogram).start


def test_bell_curve_is_far_from_its_fit():
    law = fit_power_law(histogram_of(np.random.default_rng(0).poisson(10, 100_000)))
    assert law.ks_distance > 0.1


@pytest.mark.parametrize(
    "values",
    [[], [0] * 999, [7] * 999, [1, 2, 3, 4, 5, 6] * 999, [1, 1000] * 999, range(1, 50)],
    ids=["nothing", "zeros", "regular", "narrow", "two values", "few"],
)
def test_too_little_data_gives_no_law(values):
    assert fit_power_law(histogram_of(values)) is None
