"""The two readers of the numbers in a lookup block's table agree."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from graphzip.nodes.dictionary.base import FAULTS
from graphzip.nodes.dictionary.lookup import table


def numbers_or_none(data, is_compiled):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(table, "anything_compiled", lambda: is_compiled)
        try:
            return table._read_gammas(memoryview(data))
        except FAULTS:
            return None


@pytest.mark.parametrize("is_compiled", [False, True])
@given(st.lists(st.integers(0, 2**32 - 1) | st.integers(0, 3)))
def test_numbers_come_back(is_compiled, numbers):
    bits = "".join(f"{each + 1:b}".zfill(2 * (each + 1).bit_length() - 1) for each in numbers)
    size = len(bits) // 8 + 2
    data = int(bits.ljust(8 * size, "0"), 2).to_bytes(size)
    assert numbers_or_none(data, is_compiled) == numbers


@given(st.lists(st.sampled_from([0, 0, 1, 0x80, 0x55, 0xFF])).map(bytes))
def test_any_bytes_give_the_same_numbers_or_are_refused_by_both(data):
    assert numbers_or_none(data, is_compiled=True) == numbers_or_none(data, is_compiled=False)
