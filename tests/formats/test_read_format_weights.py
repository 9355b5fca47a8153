"""Weights in the formats that have their own place for them."""

import numpy as np
import pytest
from scipy import sparse

from tests.formats.reading import read, refusal
from tests.formats.test_read_arrays import npz

pytestmark = pytest.mark.usefixtures("here")


def mtx(kind, *entries):
    lines = [f"%%MatrixMarket matrix coordinate {kind}", f"3 3 {len(entries)}", *entries]
    return "\n".join(lines) + "\n"


def both(*edges):
    return sorted({arc for a, b, weight in edges for arc in [(a, b, weight), (b, a, weight)]})


WEIGHTED = [
    ("g.mtx", mtx("integer general", "1 2 0", "2 1 -7"), [(1, 2, 0), (2, 1, -7)]),
    ("g.mtx", mtx("real symmetric", "2 1 3", "2 2 -0"), both((1, 2, 3.0), (2, 2, -0.0))),
    ("g.mtx", mtx("real hermitian", "2 1 1.5D+01"), both((1, 2, 15.0))),
    ("g.mtx", mtx("integer skew-symmetric", "2 1 3"), [(1, 2, -3), (2, 1, 3)]),
    (
        "g.mtx",
        mtx("real general", "1 1 0.1-100", "1 2 9007199254740993", "1 3 1" + "0" * 20),
        [(1, 1, 1e-101), (1, 2, 2.0**53), (1, 3, 1e20)],
    ),
    ("g.graph", "3 2 1\n2 5\n1 5 3 60\n2 60\n", both((1, 2, 5), (2, 3, 60))),
    ("g.graph", "2 1 111 2\n9 8 7 2 5\n9 8 7 1 5\n", both((1, 2, 5))),
    ("g.graph", "2 2 1\n1 4 1 4 2 5\n1 5\n", both((1, 1, 4), (1, 2, 5))),
    ("g.graph", "2 2 1\n1 4 2 5\n1 5\n", both((1, 1, 4), (1, 2, 5))),
    ("g.gr", "p sp 3 2\na 1 2 5\nc x\na 2 3 0\n", [(1, 2, 5), (2, 3, 0)]),
    ("g.gr", "p max 2 1\nn 1 s\nn 2 t\na 1 2 5\n", [(1, 2, 5)]),
    ("g.gr", "p edge 2 1\ne 1 2 5\n", both((1, 2, 5))),
    ("out.g", "% sym posweighted\n1 2 5 \n2 2 3\n", both((1, 2, 5), (2, 2, 3))),
    ("out.g", "% asym multisigned\n1 2 -1 1300000000\n", [(1, 2, -1)]),
    ("out.g", "% bip weighted\n1 1 4.5 1300000000\n", both(("L1", "R1", 4.5))),
    (
        "g.net",
        "*Vertices 3\n*Arcs\n1 2 -4 c Red\n1 3\n2 1 c Blue\n3: 3 1 [5-9]\n*Edges\n2 3 7\n"
        "*Arcslist\n3 -3\n",
        [(1, 2, -4), (1, 3, 1), (2, 1, 1), (2, 3, 7), (3, 1, 1), (3, 2, 7), (3, 3, 1)],
    ),
    ("g.net", "*Vertices 2\n*Matrix\n0 2.5\n-0.5 0.0\n", [(1, 2, 2.5), (2, 1, -0.5)]),
    ("g.net", "*Vertices 3 1\n*Matrix\n0 6\n", both((1, 3, 6))),
]


@pytest.mark.parametrize(("name", "content", "arcs"), WEIGHTED)
def test_own_value_is_the_weight_and_the_note_names_the_flag(name, content, arcs):
    found = read(content, name, weights=True)
    assert repr(found.arcs) == repr(arcs)
    assert "weights and" not in found.notes
    assert "--weights" not in found.notes
    assert "--weights keeps" in read(content, name).notes


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("g.mtx", mtx("pattern symmetric", "2 1")),
        ("g.graph", "2 1 10\n9 2\n8 1\n"),
        ("g.gr", "p edge 2 1\ne 1 2\n"),
        ("out.g", "% sym unweighted\n1 2\n"),
    ],
)
def test_rows_without_a_value_count_1(name, content):
    assert read(content, name, weights=True).arcs == both((1, 2, 1))
    assert "--weights" not in read(content, name).notes


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("g.mtx", mtx("complex hermitian", "2 1 1 2"), "complex"),
        ("g.mtx", mtx("real general", "2 1"), "line 3: the weight is missing"),
        ("g.mtx", mtx("real general", "2 1 1", "1 1 dud"), "line 4: the weight 'dud'"),
        ("g.mtx", mtx("integer general", "2 1 1.5"), "line 3: the weight '1.5' is not an integer"),
        ("g.mtx", mtx("integer skew-symmetric", f"2 1 {-(2**63)}"), "line 3: the weight '-9"),
        ("g.graph", "2 1 1\n2 5\n1 x\n", "line 3: the weight 'x'"),
        ("g.gr", "p min 2 1\na 1 2 0 4 7\n", "lower bound, capacity and cost"),
        ("g.gr", "p edge 3 2\ne 1 2 5\ne 2 3\n", "line 3: the weight is missing"),
        ("g.gr", "p edge 3 2\ne 1 2\ne 2 3 5\n", "line 3: this row has a value"),
        ("out.g", "% asym posweighted\n1 2\n", "line 2: the weight is missing"),
        ("out.g", "% asym positive\n1 2\n2 3 4\n", "line 3: this row has a value"),
        ("g.net", "*Vertices 2\n*Arcs\n1 2\n2 1 nan\n", "line 4: the weight 'nan'"),
        ("g.net", "*Vertices 1\n*Matrix\n1e999\n", "line 3: the weight '1e999'"),
    ],
)
def test_bad_or_unclear_value_is_refused(name, content, message):
    assert message in refusal(content, name, weights=True)


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "bsr"])
def test_npz_values_in_each_layout(layout):
    def saved(kind, last=-3):
        matrix = sparse.coo_array(np.array([[0, 2], [last, 0]], kind))
        return npz(matrix.tobsr((2, 2)) if layout == "bsr" else matrix.asformat(layout))

    for kind, weights in ("i2", "[2, -3]"), ("f4", "[2.0, -3.0]"), (bool, "[1, 1]"):
        found = read(saved(kind), "g.npz", weights=True)
        assert [arc[:2] for arc in found.arcs] == [(0, 1), (1, 0)]
        assert (repr([arc[2] for arc in found.arcs]), found.notes) == (weights, "")
    assert "--weights keeps" in read(saved(float), "g.npz").notes
    assert "real numbers" in refusal(saved(complex), "g.npz", weights=True)
    assert "not a finite" in refusal(saved(float, np.nan), "g.npz", weights=True)
