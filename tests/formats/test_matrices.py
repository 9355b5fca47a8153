"""SciPy's matrices give the same graph in memory and in a file."""

import numpy as np
import pytest
from scipy import sparse

import graphzip
from tests.formats.reading import collect
from tests.support import decompressed

pytestmark = pytest.mark.usefixtures("here")


def test_zeros_that_fill_a_block_are_no_arcs():
    matrix = sparse.kron(sparse.eye(2), [[0, 1], [1, 0]], "bsr")
    assert graphzip.compress(matrix, "g.grz")["notes"] == []
    assert decompressed("g.grz") == b"0\t1\n1\t0\n2\t3\n3\t2\n"


@pytest.mark.parametrize("chunk_bytes", [40, 1 << 20])
def test_saved_blocks_give_their_entries(chunk_bytes):
    matrix = sparse.random(30, 30, 0.1, "csr", random_state=1)
    sparse.save_npz("m.npz", matrix.tobsr((2, 3)))
    expected = sorted(zip(*matrix.nonzero(), strict=True))
    assert collect("m.npz", chunk_bytes=chunk_bytes).arcs == expected


@pytest.mark.parametrize("order", "CF")
def test_coordinates_may_be_one_array(order):
    coords = np.array([[0, 1, 3], [2, 0, 1]], order=order)
    np.savez("m.npz", format="coo", shape=[4, 4], data=[1, 1, 1], coords=coords)
    assert collect("m.npz", chunk_bytes=16).arcs == [(0, 2), (1, 0), (3, 1)]
    np.savez("m.npz", format="coo", shape=[3, 3], data=[1, 1, 1], coords=coords)
    with pytest.raises(graphzip.InputError, match="out of range"):
        collect("m.npz")


@pytest.mark.parametrize(("node_type", "text"), [("int", b"0\t2\n"), ("name", b"r0\tc2\n")])
def test_matrix_that_is_not_square_needs_a_node_type(node_type, text):
    matrix = sparse.csr_array([[0, 0, 1], [0, 0, 0]])
    with pytest.raises(graphzip.InputError, match="2 by 3"):
        graphzip.compress(matrix, "g.grz")
    graphzip.compress(matrix, "g.grz", node_type=node_type)
    assert decompressed("g.grz") == text
