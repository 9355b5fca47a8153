import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from graphzip.bits import codes, elias_fano
from graphzip.kernels import compiled, interpreted

RUNNERS = pytest.mark.parametrize("run", [interpreted, compiled])
CODES = [("gamma",), ("zeta", 1), ("zeta", 3), ("zeta", 7), ("pi", 0), ("pi", 2)]
VALUES = st.integers(0, 55).flatmap(lambda bits: st.integers(0, 2**bits))


def bits_of(name, value, *more):
    out = memoryview(bytearray(64))
    end = getattr(codes, f"write_{name}")(out, 0, value, *more)
    return format(int.from_bytes(out), "0512b")[:end]


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        (("unary",), "1 01 001 0001 00001"),
        (("gamma",), "1 010 011 00100 00101 00110 00111 0001000"),
        (("zeta", 3), "100 1010 1011 1100 1101 1110 1111 0100000"),
        (("minimal_binary", 6), "00 01 100 101 110 111"),
    ],
)
def test_first_codewords_are_the_published_ones(code, expected):
    words = expected.split()
    assert [bits_of(code[0], value, *code[1:]) for value in range(len(words))] == words


@RUNNERS
def test_delta_reads_the_published_codewords_and_a_wide_one(run):
    published = "1 0100 0101 01100 01101 01110 01111 00100000"
    words = dict(enumerate(published.split())) | {2**55 + 4: f"00000111000{5:055b}"}
    for value, word in words.items():
        data = memoryview(int(word.ljust(256, "0"), 2).to_bytes(32))
        assert run(codes.read_delta)(data, 0) == (value, len(word))


def test_pi_code_of_21_matches_the_paper():
    assert bits_of("pi", 21 - 1, 2) == "01" + "11" + "0101"


@RUNNERS
@pytest.mark.parametrize("code", CODES)
@given(values=st.lists(VALUES, max_size=20), start=st.integers(0, 7))
def test_values_come_back_and_take_the_predicted_bits(run, code, values, start):
    name, *more = code
    write, read = (run(getattr(codes, f"{verb}_{name}")) for verb in ("write", "read"))
    data, ends = memoryview(bytearray(1024)), [start]
    for value in values:
        ends.append(write(data, ends[-1], value, *more))
    size = getattr(codes, f"{name}_size")
    assert np.diff(ends).tolist() == [size(value, *more) for value in values]
    assert [read(data, at, *more) for at in ends[:-1]] == list(zip(values, ends[1:], strict=True))


@RUNNERS
def test_reading_past_the_end_raises(run):
    with pytest.raises(IndexError):
        run(codes.read_unary)(memoryview(bytes(64)), 0)


@RUNNERS
@given(values=st.lists(VALUES, min_size=1, max_size=300))
def test_elias_fano_gives_any_value_and_all(run, values):
    values = np.sort(np.array(values, np.int64))
    data, out = memoryview(elias_fano.encode(values) + bytes(8)), np.empty_like(values)
    run(elias_fano.read_all)(data, 0, out.data)
    sequence = elias_fano.locate(data, 0, len(values))
    singly = [run(elias_fano.value_at)(data, sequence, i) for i in range(len(values))]
    assert out.tolist() == singly == values.tolist()
