from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from graphzip.bits import compressed_bitmap, wavelet
from graphzip.codecs.grammar import pack
from graphzip.errors import DamagedError
from graphzip.kernels import PADDING, compiled, interpreted, ints_of, new_ints
from graphzip.kernels.arrays import as_ints

RUNNERS = interpreted, compiled
BINOMIALS = ints_of(compressed_bitmap.BINOMIALS)
rates = st.sampled_from([1, 2, 3, 32])
runs = st.lists(st.tuples(st.integers(0, 1), st.sampled_from([1, 1, 2, 7, 40])), max_size=60)


def stored_bitmap(bits, rate):
    columns, offset_bits = compressed_bitmap.columns(np.array(bits, np.uint8), rate)
    bitmap, data = compressed_bitmap.locate(0, len(bits), rate, offset_bits), pack(columns)
    assert len(data) == -(-bitmap.end // 8)
    return data + bytes(PADDING), bitmap


def ranks(run, data, bitmap, positions):
    found = ints_of(positions)
    run(compressed_bitmap.rank_each)(data, bitmap, BINOMIALS, found)
    return [divmod(each, 2) for each in found]


@given(runs=runs, rate=rates, random=st.randoms())
def test_rank_and_bit_of_every_position_in_any_order(runs, rate, random):
    bits = [bit for bit, length in runs for _ in range(length)]
    data, bitmap = stored_bitmap(bits, rate)
    before, every = [0, *accumulate(bits)], list(range(len(bits)))
    for positions in every, every[::37], random.sample(every, min(len(bits), 30)):
        for run in RUNNERS:
            assert ranks(run, data, bitmap, positions) == [(before[i], bits[i]) for i in positions]


def test_every_block_decodes():
    bits = (np.arange(1 << 15)[:, None] >> np.arange(15) & 1).ravel()
    found = as_ints(np.arange(len(bits)))
    compiled(compressed_bitmap.rank_each)(*stored_bitmap(bits, 32), BINOMIALS, found)
    assert np.array_equal(found, 2 * (bits.cumsum() - bits) + bits)


def test_runs_cost_only_their_classes_and_samples():
    bitmap = stored_bitmap([0] * 1500 + [1] * 1500, 100)[1]
    assert bitmap.end == 200 * 4 + 2 * 2 * 12


@pytest.mark.parametrize("run", RUNNERS)
def test_offset_beyond_its_class_is_refused(run):
    bitmap = compressed_bitmap.locate(0, 15, 1, 4)
    with pytest.raises(DamagedError, match="not in its class"):
        ranks(run, bytes([0, 0b0001_1111]) + bytes(PADDING), bitmap, [0])


@given(width=st.sampled_from([1, 2, 5, 41]), rate=rates, data=st.data())
def test_any_run_of_symbols_comes_out_in_order(width, rate, data):
    symbols = data.draw(st.lists(st.integers(0, 2**width - 1), max_size=70))
    start = data.draw(st.integers(0, len(symbols)))
    stop = data.draw(st.integers(start, len(symbols)))
    columns, offset_bits = wavelet.columns(as_ints(symbols), width, rate)
    stored = pack(columns) + bytes(PADDING)
    tree = ints_of(wavelet.locate(0, len(symbols), width, rate, offset_bits).fields)
    for run in RUNNERS:
        out = new_ints(stop - start)
        run(wavelet.extract)(stored, tree, start, out, new_ints(wavelet.SCRATCH * len(out)))
        assert out.tolist() == symbols[start:stop]
