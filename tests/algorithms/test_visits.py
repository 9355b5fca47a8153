import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse import csgraph

import graphzip
from graphzip.codecs import find_codec
from graphzip.codecs.registry import BUILT_IN
from graphzip.orders import ORDERS
from tests.support import decompressed

ARCS = st.sets(st.tuples(st.integers(0, 24), st.integers(0, 24)), min_size=1, max_size=200)


def pairs(visit):
    return list(zip(*(column.tolist() for column in visit), strict=True))


@pytest.mark.parametrize("order", ORDERS)
@given(arcs=ARCS, depth=st.none() | st.integers(1, 4))
def test_visits_match_networkx(tmp_path, order, arcs, depth):
    graphzip.compress(tuple(zip(*arcs, strict=True)), tmp_path / "g.grz", order=order, force=True)
    graph, peer, root = graphzip.open(tmp_path / "g.grz"), nx.DiGraph(sorted(arcs)), min(arcs)[0]
    for visit, tree_edges in ((graph.bfs, nx.bfs_edges), (graph.dfs, nx.dfs_edges)):
        depths = {root: 0}
        for parent, child in tree_edges(peer, root, depth_limit=depth):
            depths[child] = depths[parent] + 1
        assert pairs(visit(root, depth)) == list(depths.items())
        assert pairs(visit(root, 0)) == [(root, 0)]
        assert sorted(visit()[0].tolist()) == sorted(peer)


def test_long_path_needs_no_recursion(tmp_path):
    nodes = np.arange(300_000)
    graphzip.compress((nodes[:-1], nodes[1:]), tmp_path / "g.grz")
    for column in graphzip.open(tmp_path / "g.grz").dfs(0):
        assert np.array_equal(column, nodes)


@pytest.fixture(scope="module", params=["email-Eu-core.txt.gz", "wordassociationNoBlocks.graph"])
def known(request, real):
    """A real graph, its ids, and its matrix as SciPy reads it from the edge list."""
    arcs = np.array(decompressed(real(request.param, codec="bv")).split(), np.int64)
    ids, ranks = np.unique(arcs, return_inverse=True)
    ends = ranks[::2].astype(np.int32), ranks[1::2].astype(np.int32)
    return request.param, ids, sparse.csr_array((np.ones(len(arcs) // 2), ends), (len(ids),) * 2)


@pytest.mark.parametrize("ordered", [False, True])
@pytest.mark.parametrize("codec", BUILT_IN)
def test_real_graph_agrees_with_scipy(real, known, codec, ordered):
    name, ids, matrix = known
    order = ORDERS[-1] if ordered and not find_codec(codec).order else None
    graph = graphzip.open(real(name, codec=codec, order=order, predecessors=ordered))
    transpose = matrix.T.tocsr()
    indptr, indices = graph.predecessors_many(ids)
    assert np.array_equal(indptr, transpose.indptr)
    assert np.array_equal(indices, ids[transpose.indices])
    root = int(np.diff(matrix.indptr).argmax())
    depths = csgraph.shortest_path(matrix, unweighted=True, indices=root)
    reached = np.isfinite(depths)
    assert sorted(pairs(graph.bfs(ids[root]))) == pairs((ids[reached], depths[reached]))
    assert np.array_equal(np.sort(graph.dfs(ids[root])[0]), ids[reached])
