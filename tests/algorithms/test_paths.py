import copy
import os
import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csgraph

import graphzip
from graphzip.algorithms import paths
from graphzip.orders import ORDERS
from tests.algorithms.support import ARCS, NODE, packed, peer_of, unweighted_matrix


@pytest.mark.parametrize("many_levels", [1, 1000])
@given(arcs=ARCS, source=NODE, order=st.sampled_from(ORDERS))
def test_path_is_the_first_of_the_shortest(tmp_path, monkeypatch, many_levels, arcs, source, order):
    monkeypatch.setattr(paths, "_MANY_LEVELS", many_levels)
    peer = peer_of(arcs, [source])
    graph = packed(peer, tmp_path, order=order)
    for target in peer:
        reaches = nx.has_path(peer, source, target)
        expected = min(nx.all_shortest_paths(peer, source, target)) if reaches else []
        assert graph.path(source, target).tolist() == expected


def test_path_of_a_million_nodes(long_path):
    assert np.array_equal(long_path.path(0, 999_999), long_path.nodes())
    assert not len(long_path.path(1, 0))


def test_levels_larger_than_a_batch_agree_with_scipy(large):
    matrix = unweighted_matrix(large)
    # Older versions of SciPy search only with indices of 32 bits.
    matrix.indices, matrix.indptr = matrix.indices.astype("i4"), matrix.indptr.astype("i4")
    depths = csgraph.shortest_path(matrix, unweighted=True, indices=0)
    farthest = np.where(np.isfinite(depths), depths, 0).argmax()
    ends = large.nodes()[[0, farthest]]
    path = large.path(*ends)
    assert (path[0], path[-1], len(path)) == (*ends, depths[farthest] + 1)
    assert large.has_edges(path[:-1], path[1:]).all()


def test_names_give_names(tmp_path):
    graph = packed((["c", "b"], ["b", "a"]), tmp_path)
    assert graph.path("c", "a") == ["c", "b", "a"]
    assert graph.path(b"c", b"b") == [b"c", b"b"]
    assert graph.path("a", "c") == []
    with pytest.raises(graphzip.UnknownNodeError):
        graph.path("a", "z")


def test_path_is_still_the_path_of_the_file(tmp_path):
    graph, text = packed(([0], [1]), tmp_path), str(tmp_path / "g.grz")
    assert graph.path == text and os.path.isfile(graph.path)
    for twin in copy.deepcopy(graph.path), pickle.loads(pickle.dumps(graph.path)):
        assert type(twin) is str and twin == text
    assert pickle.loads(pickle.dumps(graph)).path(0, 1).tolist() == [0, 1]
