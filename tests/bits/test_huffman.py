import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from graphzip.bits import huffman
from graphzip.errors import DamagedError
from graphzip.kernels import compiled, interpreted


def cost(counts, lengths):
    return sum(count * length for count, length in zip(counts, lengths, strict=True))


@given(counts=st.lists(st.integers(1, 100), min_size=2, max_size=6), limit=st.integers(3, 4))
def test_no_prefix_code_within_the_limit_is_shorter(counts, limit):
    every = itertools.product(range(1, limit + 1), repeat=len(counts))
    valid = [each for each in every if sum(2**-length for length in each) <= 1]
    lengths = tuple(huffman.code_lengths(counts, limit))
    assert lengths in valid
    assert cost(counts, lengths) == min(cost(counts, each) for each in valid)


@pytest.mark.parametrize(
    ("counts", "lengths"), [([0, 0], [0, 0]), ([0, 9, 0], [0, 1, 0]), ([1, 0, 9, 2], [2, 0, 1, 2])]
)
def test_only_symbols_that_occur_get_a_word(counts, lengths):
    assert huffman.code_lengths(counts, 4) == lengths


def test_too_many_symbols_for_the_limit_are_refused():
    with pytest.raises(ValueError, match="5 words of at most 2 bits"):
        huffman.code_lengths([1] * 5, 2)


def test_words_are_canonical():
    words = huffman.code_words([3, 1, 0, 3, 2])
    spelled = [f"{word >> 4:0{word & 15}b}" if word else "" for word in words]
    assert spelled == ["110", "0", "", "111", "10"]


@pytest.mark.parametrize("run", [interpreted, compiled])
@given(counts=st.lists(st.integers(0, 30).map(lambda n: (1 << n) - 1), max_size=60))
def test_stored_code_reads_back_every_symbol(run, counts):
    words = huffman.code_words(huffman.code_lengths(counts, 6))
    symbols = [symbol for symbol, count in enumerate(counts) if count]
    out = memoryview(bytearray(200))
    end = run(huffman.write_code)(out, 3, np.array(words, np.int64).data)
    for symbol in symbols:
        end = run(huffman.write_word)(out, end, words[symbol])
    table, at = huffman.read_code(out, 3, len(counts), 6)
    for symbol in symbols:
        found, at = run(huffman.read_symbol)(out, at, np.array(table, np.int64).data, 6)
        assert found == symbol
    assert at == end


@pytest.mark.parametrize("lengths", [[1, 1, 2], [3], [-1, 1]])
def test_lengths_that_make_no_code_are_damage(lengths):
    with pytest.raises(DamagedError):
        huffman.decoding_table(lengths, 2)


def test_word_outside_an_incomplete_code_is_damage():
    with pytest.raises(DamagedError):
        huffman.read_symbol(b"\xff" * 9, 0, huffman.decoding_table([1], 2), 2)
