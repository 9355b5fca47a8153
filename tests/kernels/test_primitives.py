"""Primitives that look at many bytes at once give the same bits compiled and interpreted."""

import numpy as np
import pytest

from graphzip.kernels import Bytes, compiled, interpreted, kernel
from graphzip.kernels.primitives import LANES, low_bytes, unequal_bytes

DATA = np.random.default_rng(0).choice(np.array([0, 13, 14, 44, 128, 255], np.uint8), 100)
LAST = len(DATA) - LANES


@kernel
def low(data: Bytes, at: int) -> int:
    return low_bytes(data, at, 13, 44)


@kernel
def unequal(data: Bytes, at: int) -> int:
    return unequal_bytes(data, 1, data, at)


@pytest.mark.parametrize("run", [compiled, interpreted])
@pytest.mark.parametrize(
    ("function", "expected"),
    [(low, lambda part: np.isin(part, [0, 13, 44])), (unequal, lambda part: part != DATA[1:33])],
)
def test_bit_i_stands_for_byte_i_and_no_load_passes_the_end(run, function, expected):
    for at in range(LAST + 1):
        bits = np.packbits(expected(DATA[at : at + LANES]), bitorder="little")
        assert run(function)(DATA.data, at) == int.from_bytes(bits, "little")
    with pytest.raises(IndexError):
        run(function)(DATA.data, LAST + 1)
