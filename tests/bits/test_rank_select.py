import numpy as np
import pytest

from graphzip.bits import rank_select
from graphzip.kernels import PADDING, compiled, interpreted

#: Ones around the bitmap, which must not be counted.
BEFORE, AFTER = "111", "1" * 200

pytestmark = [
    pytest.mark.parametrize("run", [interpreted, compiled]),
    pytest.mark.parametrize("size", [0, 1, 64, 111, 112, 113, 224, 1500]),
    pytest.mark.parametrize("density", [0, 0.01, 0.5, 1]),
]


def random_bits(size, density):
    return (np.random.default_rng(size).random(size) < density).astype(np.int64)


def stored(columns):
    """Return the bytes of columns set among ones, and the bit after the columns."""
    fields = [f"{value:0{width}b}" for values, width in columns if width for value in values]
    text = BEFORE + "".join(fields)
    return np.packbits([int(bit) for bit in text + AFTER]).tobytes() + bytes(PADDING), len(text)


def test_rank_counts_the_ones_before_every_position(run, size, density):
    bits = random_bits(size, density)
    data, end = stored(rank_select.columns_for_rank(bits))
    bitmap = rank_select.locate_for_rank(len(BEFORE), size)
    assert bitmap.end == end
    found = [run(rank_select.rank)(data, bitmap, position) for position in range(size + 1)]
    assert found == [0, *bits.cumsum()]


def test_select_finds_every_one(run, size, density):
    bits = random_bits(size, density)
    ones = np.flatnonzero(bits).tolist()
    data, end = stored(rank_select.columns_for_select(bits))
    bitmap = rank_select.locate_for_select(len(BEFORE), size, len(ones))
    assert bitmap.end == end
    assert [run(rank_select.select)(data, bitmap, i) for i in range(len(ones))] == ones
