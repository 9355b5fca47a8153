from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import graphzip
from graphzip.codecs.bv import BV
from graphzip.codecs.bvplus import BVPlus
from graphzip.codecs.bvplus.patterns import best_patterns, split, widest_rows
from graphzip.errors import DamagedError
from graphzip.kernels import compiled, interpreted
from graphzip.testing.answers import check_graph
from graphzip.testing.graphs import SHAPES, crawl
from tests.codecs.segments import CheckedSegment, as_lists
from tests.support import bits_per_link

PATH = SHAPES["two-way path"]


def with_rows(rows, k):
    """Return lists whose stripe has these rows, written left to right, after k empty ones."""
    texts = [""] * k + rows + [""] * k
    ones = [[j for j, bit in enumerate(text) if bit == "1"] for text in texts]
    return as_lists([{node - k + j for j in row} for node, row in enumerate(ones)])


def test_worked_example_of_the_paper():
    lists = with_rows(["0001000"] * 500 + ["0010110"] * 300 + ["0011110"], 3)
    widest = widest_rows(lists)
    ranked = best_patterns(widest, 3)
    assert [f"{row:07b}"[::-1] for row in ranked] == ["0010110", "0001000", "0011110"]
    _, codes, rest = split(lists, widest, 3, ranked[:1])
    assert codes[3:-3].tolist() == [0] * 500 + [1] * 301
    assert rest.indices[rest.indptr[803] :].tolist() == [803]
    assert BVPlus({"k": 3, "b": 1}).encode(lists).counts == {"stripe_arcs": 3 * 301}


@given(rows=st.lists(st.text("01", min_size=9, max_size=9), max_size=60), b=st.integers(1, 5))
def test_stripe_holds_what_the_papers_algorithm_does(rows, b):
    counts = Counter(int(row[::-1], 2) for row in rows)
    best = sorted(counts, key=lambda row: (-counts[row] * row.bit_count(), row))[: 2**b - 1]
    held = sum(
        count * max(each.bit_count() for each in [0, *best] if not each & ~row)
        for row, count in counts.items()
    )
    assert BVPlus({"k": 4, "b": b}).encode(with_rows(rows, 4)).counts == {"stripe_arcs": held}


def test_stored_stripe_has_the_documented_layout():
    coded = BVPlus({"k": 1, "b": 2}).encode(as_lists([{1}, {0, 2}, {1}]))
    head, patterns, codes, empty_lists = "02010003", "001_100_101", "10_11_01", "e0"
    assert coded.lists.hex() == f"{head}{int(patterns + codes + '0', 2):04x}{empty_lists}"


@pytest.mark.parametrize(
    "params",
    [
        {"k": 0, "b": 1},
        {"k": 30, "b": 16},
        {"k": 5, "b": 0},
        {"k": 4},
        {"b": 3},
        {"k": 8, "b": 6, "window": 0, "interval": 0, "zeta": 1},
    ],
    ids=str,
)
@pytest.mark.parametrize("shape", ["crawl", "complete", "no arcs"])
def test_set_parameters_are_kept_and_answer_every_query(tmp_path, shape, params):
    check_graph(tmp_path / "g.grz", SHAPES[shape], "bvplus", params)
    with graphzip.open(tmp_path / "g.grz") as graph:
        assert params.items() <= graph.stat()["params"].items()


def test_stripe_crosses_segments(tmp_path, monkeypatch):
    monkeypatch.setattr(BVPlus, "segment_weight", 50)
    check_graph(tmp_path / "g.grz", PATH, "bvplus", {"k": 2, "b": 2})
    with graphzip.open(tmp_path / "g.grz") as graph:
        assert graph.stat()["codec_counts"] == {"stripe_arcs": graph.num_arcs}


def test_search_on_samples_finds_the_width_of_a_lattice():
    count = 60_000
    lattice = [{n - 11, n - 1, n + 1, n + 11} if 11 <= n < count - 11 else () for n in range(count)]
    assert BVPlus().encode(as_lists(lattice)).chosen == {"k": 12, "b": 1}


def test_graph_with_no_locality_falls_back_to_bv():
    lists = as_lists([set(row) for row in np.random.default_rng(0).integers(5000, size=(5000, 3))])
    plus, plain = BVPlus().encode(lists), BV().encode(lists)
    assert (plus.chosen["b"], plus.lists, plus.index) == (0, b"\0" + plain.lists, plain.index)


@pytest.mark.parametrize("run", [compiled, interpreted])
def test_arc_in_the_stripe_is_found_without_the_bv_lists(run):
    codec, lists = BVPlus({"k": 1, "b": 2}), as_lists(PATH.values())
    coded = codec.encode(lists)
    # Each of the 200 empty bv lists is one bit.
    wiped = coded._replace(lists=coded.lists[:-25] + bytes(25))
    reader = CheckedSegment(codec, lists, wiped).reader(run)
    assert reader.has_edge(100, 99) and reader.has_edge(100, 101)
    with pytest.raises(DamagedError):
        reader.has_edge(100, 100)


@pytest.mark.parametrize("head", ["11010003", "021f0003", "02010004", "10010003"])
def test_impossible_stripe_is_damage(head):
    codec, lists = BVPlus({"k": 1, "b": 2}), as_lists(PATH.values())
    coded = codec.encode(lists)
    segment = CheckedSegment(
        codec, lists, coded._replace(lists=bytes.fromhex(head) + coded.lists[4:])
    )
    with pytest.raises(DamagedError, match="stripe"):
        segment.decode()


def test_code_beyond_the_patterns_is_damage():
    codec, lists = BVPlus({"k": 1, "b": 2}), as_lists([{0}, {1}])
    coded = codec.encode(lists)
    assert coded.lists[4] == 0b010_01_01_0
    wrong = coded._replace(lists=coded.lists[:4] + bytes([0b010_01_10_0]) + coded.lists[5:])
    with pytest.raises(DamagedError, match="has no pattern"):
        CheckedSegment(codec, lists, wrong).reader(compiled).has_edge(1, 1)


def test_changed_byte_is_damage_or_reads_alike_in_scans_and_queries():
    codec, lists = BVPlus({"k": 6, "b": 4}), as_lists(crawl(60).values())
    coded, random, refused = codec.encode(lists), np.random.default_rng(0), 0
    for place in range(len(coded.lists)):
        data = bytearray(coded.lists)
        data[place] ^= int(random.integers(1, 256))
        segment = CheckedSegment(codec, lists, coded._replace(lists=bytes(data)))
        try:
            queried = segment.reader(compiled).lists(np.arange(60))
            assert np.array_equal(segment.decode().indices, queried[1])
        except DamagedError:
            refused += 1
    assert refused > len(coded.lists) // 2


def test_stripe_of_cnr_2000_holds_the_papers_arcs(real):
    with graphzip.open(real("cnr-2000.graph", codec="bvplus", params={"k": 17, "b": 2})) as graph:
        assert graph.stat()["codec_counts"] == {"stripe_arcs": 194_639}


@pytest.mark.parametrize(
    ("name", "most"),
    [("cnr-2000.graph", 2.88), ("dblp-2010.graph", 6.10), ("luxembourg.osm.graph", 4.35)],
)
def test_search_meets_the_size_target(real, name, most):
    path = real(name, codec="bvplus")
    assert bits_per_link(path, "lists") <= most
    assert bits_per_link(path) < bits_per_link(real(name, codec="bv"))
