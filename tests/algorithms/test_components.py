import errno
import os

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csgraph

import graphzip
from graphzip.orders import ORDERS
from tests.algorithms.support import ARCS, least_memory, packed, peer_of, unweighted_matrix

both_kinds = pytest.mark.parametrize("strong", [False, True])


def by_scipy(graph, strong):
    matrix = unweighted_matrix(graph)
    _, labels = csgraph.connected_components(matrix, connection="strong" if strong else "weak")
    _, firsts, sizes = np.unique(labels, return_index=True, return_counts=True)
    return np.argsort(np.lexsort((firsts, -sizes)))[labels]


@both_kinds
@given(arcs=ARCS, order=st.sampled_from(ORDERS))
def test_numbers_go_by_falling_size_then_first_node(tmp_path, strong, arcs, order):
    peer = peer_of(arcs, [8, 100] if arcs else [])
    find = nx.strongly_connected_components if strong else nx.weakly_connected_components
    parts = sorted(find(peer), key=lambda part: (-len(part), min(part)))
    numbers = {node: number for number, part in enumerate(parts) for node in part}
    found = packed(peer, tmp_path, order=order).components(strong)
    assert found.tolist() == [numbers[node] for node in peer]


@both_kinds
def test_any_threads_and_budget_agree_with_scipy(large, strong, tmp_path):
    expected, least = by_scipy(large, strong), least_memory(large.components, strong=strong)
    for options in {"threads": 1}, {"threads": 3}, {"memory": least, "tmp_dir": tmp_path}:
        assert np.array_equal(large.components(strong, **options), expected)
    assert not list(tmp_path.iterdir())


def test_lists_beyond_the_budget_go_to_the_temporary_folder(large, tmp_path, monkeypatch):
    def full(dir):
        assert dir == tmp_path
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr("tempfile.TemporaryFile", full)
    least = least_memory(large.components, strong=True)
    with pytest.raises(graphzip.GraphzipError, match=r"No space left.*another --tmp-dir"):
        large.components(True, memory=least, tmp_dir=tmp_path)
    with pytest.raises(graphzip.GraphzipError, match="is not a folder"):
        large.components(True, tmp_dir=tmp_path / "absent")


def test_million_nodes_need_no_recursion(long_path, tmp_path):
    nodes = long_path.nodes()
    assert not long_path.components().any()
    assert np.array_equal(long_path.components(strong=True), nodes)
    assert not packed((nodes, np.roll(nodes, -1)), tmp_path).components(strong=True).any()


@both_kinds
@pytest.mark.parametrize("name", ["cnr-2000.graph", "wiki-Vote.txt.gz"])
def test_real_graph_agrees_with_scipy(real, name, strong):
    graph = graphzip.open(real(name, weights=False))
    assert np.array_equal(graph.components(strong), by_scipy(graph, strong))
