import io
import sys

import numpy as np
import pytest
from scipy import sparse

from graphzip.errors import UnsupportedError
from tests.formats.reading import collect, pipe, read, refusal

pytestmark = pytest.mark.usefixtures("here")


def npz(matrix, **options):
    sparse.save_npz(out := io.BytesIO(), matrix, **options)
    return out.getvalue()


def parquet(**columns):
    arrow, writer = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    writer.write_table(arrow.table(columns), out := io.BytesIO(), row_group_size=2)
    return out.getvalue()


@pytest.mark.parametrize("layout", ["csr", "csc", "coo"])
def test_a_sparse_matrix_gives_its_entries_and_all_its_nodes(layout, monkeypatch):
    matrix = sparse.random(60, 60, 0.02, layout, random_state=5)
    content = npz(matrix, compressed=layout != "coo")
    found = read(content, "matrix")
    assert found.arcs == sorted(zip(*matrix.nonzero(), strict=True))
    assert found.nodes == set(range(60))
    assert "72 are not 1" in found.notes
    pipe(monkeypatch, content, 100)
    assert collect("-", chunk_bytes=24).arcs == found.arcs


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"indices": [0, 2]}, "out of range"),
        ({"indices": [0, -1]}, "out of range"),
        ({"indptr": [0, 2, 1]}, "decreases"),
        ({"indptr": [0, 1, 1]}, "entries over"),
        ({"indptr": [0, 2]}, "does not match"),
        ({"data": [1]}, "2 entries but 1 values"),
        ({"data": np.array([1, None])}, "wrong type"),
        ({"format": "dia"}, "tocsr"),
        ({"shape": [2, 3]}, "--node-type"),
    ],
)
def test_an_unsound_matrix_is_refused(change, cause):
    arrays = {"format": "csr", "shape": [2, 2], "indptr": [0, 1, 2], "indices": [1, 0]}
    np.savez(out := io.BytesIO(), **arrays | {"data": [1, 1]} | change)
    assert cause in refusal(out.getvalue())


def test_parquet_columns_are_chosen_as_in_a_csv_file(monkeypatch):
    content = parquet(w=[0.5] * 3, dst=np.uint8([2, 3, 1]), src=[1.0, 2.0, 2.0**40])
    found = read(content, "table")
    assert found.arcs == [(1, 2), (2, 3), (2**40, 1)]
    assert "from 3 rows: the column 'w'" in found.notes
    pipe(monkeypatch, content, 100)
    assert collect("-", columns=("dst", "3")).arcs == [(1, 2**40), (2, 1), (3, 2)]


def test_parquet_strings_are_names():
    coded = pytest.importorskip("pyarrow").array(["07", "7", "07"]).dictionary_encode()
    content = parquet(a=coded, b=[b"\xff", b"t\tab", b"7"], Type=["Undirected", None, "Directed"])
    assert read(content).arcs == [("07", "7"), ("07", "\udcff"), ("7", "t\tab"), ("\udcff", "07")]
    assert read(parquet(a=["1"], b=[-2])).arcs == [("1", "-2")]
    assert read(parquet(a=["1"], b=[2]), node_type="int").arcs == [(1, 2)]


@pytest.mark.parametrize(
    "column",
    [
        [1, 2, None],
        [1, 2, -3],
        np.uint64([1, 2, 2**63]),
        [1, 2, 2.5],
        [1, 2, float("nan")],
        np.float32([1, 2, 2**24]),
        ["a", "b", ""],
    ],
)
def test_a_parquet_value_that_is_no_node_is_refused_with_its_row(column):
    assert "row 3" in refusal(parquet(a=[1, 2, 3], b=column))


def test_a_binary_file_that_is_cut_short_is_refused():
    assert "truncated" in refusal(npz(sparse.eye(3, format="csr"))[:-30])
    assert "truncated" in refusal(parquet(a=[1], b=[2])[:-3])


def test_parquet_without_pyarrow_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(UnsupportedError, match=r"graphzip\[parquet\]"):
        read(b"PAR1\x15")
