"""Segments and parameters at the ends of their ranges, where a buffer's bound is tightest."""

import numpy as np
import pytest

from graphzip.codecs import find_codec
from graphzip.codecs.registry import BUILT_IN
from tests.codecs.segments import rows_of, store

LAST = 2**40 - 1


def _segments():
    """Return rows and their first node, by name."""
    random = np.random.default_rng(0)
    pool = random.integers(LAST, size=3000).tolist()
    return {
        "equal hubs": ([pool, pool, pool[-2:]], 0),
        "dense": ([range(60)] * 60, 0),
        "half dense": ([np.flatnonzero(row) for row in random.integers(2, size=(60, 60))], 0),
        "equal lists": ([pool[:3]] * 1100, 0),
        "empty lists": ([[]] * 1100, LAST - 1099),
        "nested lists": ([sorted(pool)[:size] for size in range(70)], 0),
        "both ends": ([[row % 3, LAST - row % 5] for row in range(600)], 2**39),
        "uniform": (random.integers(LAST, size=(600, 2)), 2**39),
        "every scale": (random.integers(1 << random.integers(41, size=(100, 30))), 2**20),
    }


def _settings():
    """Yield each codec at its defaults, with all numbers least, and with all greatest."""
    for name in BUILT_IN:
        numeric = [each for each in find_codec(name).parameters if each.numbers]
        yield pytest.param(name, {}, id=name)
        for end, label in [(0, "least"), (-1, "greatest")] if numeric else []:
            params = {each.name: each.numbers[end] for each in numeric}
            if "sample" in params:
                yield pytest.param(name, params | {"wavelet": True}, id=f"wavelet-{label}")
            params.pop("sample", None)
            yield pytest.param(name, params, id=f"{name}-{label}")


@pytest.mark.parametrize(("name", "params"), list(_settings()))
def test_extreme_segments_come_back(name, params):
    codec = find_codec(name)(params)
    for shape, (rows, first) in _segments().items():
        expected = [sorted(set(map(int, row))) for row in rows]
        assert rows_of(*codec.decode(store(codec, expected, first))[1:]) == expected, shape
