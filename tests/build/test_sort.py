"""Which sort a processor gets makes no difference."""

import numpy as np
import pytest

from graphzip.build import sort


@pytest.mark.parametrize("radix", [False, True])
@pytest.mark.parametrize("bits", [0, 1, 5, 11, 20, 31, 32, 62])
def test_either_sort_gives_the_distinct_arcs_in_order(monkeypatch, radix, bits):
    monkeypatch.setattr(sort, "_radix_is_faster", lambda: radix)
    arcs = np.tile(np.random.default_rng(bits).integers(2**bits, size=(2, 3000)) + 7, 2)
    expected = sorted(set(zip(*arcs.tolist(), strict=True)))
    assert list(zip(*sort.sort_arcs(*arcs), strict=True)) == expected
