import zlib

import numpy as np
import pytest

from graphzip.bits import elias_fano
from graphzip.bits.lists import Lists
from graphzip.codecs.contract import Encoded
from graphzip.codecs.gzip import Gzip, access
from graphzip.codecs.scan import read_in_turn
from graphzip.errors import DamagedError
from graphzip.kernels import compiled, interpreted
from graphzip.testing.answers import check_graph
from graphzip.testing.graphs import SHAPES
from tests.codecs.segments import CheckedSegment, as_lists, rows_of, store
from tests.support import bits_per_link, peak_memory


def deflated(text):
    return zlib.compress(text, wbits=-15)


def one_block(block):
    """Return a segment that claims the lists {1, 2}, {} and {0}, and holds this block."""
    coded = Encoded(block, elias_fano.encode(np.zeros(1, np.int64)))
    return CheckedSegment(Gzip(), as_lists([{1, 2}, (), {0}]), coded)


def test_block_is_deflated_lines_of_decimal_numbers():
    lists = Lists(0, np.array([0, 5, 5, 6]), np.array([0, 9, 10, 999, 2**40, 7]))
    coded = Gzip().encode(lists)
    assert zlib.decompress(coded.lists, wbits=-15) == b"0 9 10 999 1099511627776\n\n7\n"


def test_block_from_another_deflater_is_read():
    assert one_block(deflated(b"1 2\n\n0\n")).decode().indices.tolist() == [1, 2, 0]


@pytest.mark.parametrize(
    "params", [{"lines": 1}, {"lines": 7, "level": 1}, {"lines": 65536}], ids=str
)
def test_any_block_size_answers_every_query(tmp_path, params):
    check_graph(tmp_path / "g.grz", SHAPES["crawl"], "gzip", params)


def test_batch_inflates_each_block_once(monkeypatch):
    lists, inflate, calls = as_lists(SHAPES["crawl"].values()), access.inflate, []
    monkeypatch.setattr(access, "inflate", lambda *given: calls.append(1) or inflate(*given))
    codec = Gzip({"lines": 100})
    reader = CheckedSegment(codec, lists, codec.encode(lists)).reader(compiled)
    reader.lists(np.random.default_rng(0).permutation(1500))
    assert len(calls) == 15


@pytest.mark.parametrize(
    ("block", "cause"),
    [
        (b"\xff\xff", "does not inflate"),
        (deflated(b"1 2\n\n0\n")[:-1], "does not end"),
        (deflated(b"1 2\n\n0\n") + b"\0", "does not end"),
        (deflated(b""), "number of lines"),
        (deflated(b"1 2\n0\n"), "number of lines"),
        (deflated(b"1 2\n\n0\n1"), "number of lines"),
        (deflated(b"1  2\n\n0\n"), "not a list of numbers"),
        (deflated(b"1 2 \n\n0\n"), "not a list of numbers"),
        (deflated(b"1,2\n\n0\n"), "not a list of numbers"),
        (deflated(b"1 %d\n\n0\n" % (2**64 + 2)), "not a list of numbers"),
        (deflated(b"2 1\n\n0\n"), "out of order"),
        (deflated(b"1 3\n\n0\n"), "outside the graph"),
        (deflated(b"0 1 2 3\n\n\n"), "index out of"),
    ],
)
def test_malformed_block_is_damage(block, cause):
    with pytest.raises(DamagedError, match=cause):
        one_block(block).decode()
    for run in (compiled, interpreted):
        with pytest.raises(DamagedError, match=cause):
            one_block(block).reader(run).successors(0)


def test_block_is_not_inflated_beyond_what_the_counts_allow():
    reader = one_block(deflated(bytes(20_000_000))).reader(interpreted)

    def refused():
        with pytest.raises(DamagedError, match="larger than its lists can be"):
            reader.successors(0)

    refused()  # The first query imports modules, which are not what is measured.
    reader = one_block(deflated(bytes(20_000_000))).reader(interpreted)
    assert peak_memory(refused) < 1_000_000


def test_blocks_of_32_lines_meet_the_size_target(real):
    assert bits_per_link(real("cnr-2000-url.graph", codec="gzip"), "lists") <= 5.8


def test_reading_in_turn_fetches_what_the_kernel_misses():
    codec, rows = Gzip({"lines": 2}), [[1, 5], [], [0], [2, 3, 4], [9]]
    assert rows_of(*read_in_turn(codec, store(codec, rows, 7))[1:]) == rows
