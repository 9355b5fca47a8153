import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import graphzip
from graphzip.algorithms import passes
from graphzip.codecs.registry import BUILT_IN
from graphzip.orders import ORDERS
from graphzip.testing.graphs import SHAPES, columns
from tests.algorithms.support import ARCS, NODE, as_igraph, least_memory, packed, peer_of

WEIGHTS = st.sampled_from([0, 0.0, 1, 2, 0.1, 7.5, 1e-9, 1e12])


def distance(ours, theirs):
    return np.abs(ours - np.asarray(theirs)).sum()


def fixed_point(peer, damping, seeds=None):
    """Solve for the stationary vector of NetworkX's matrix."""
    jumps = seeds and dict.fromkeys(seeds, 1)
    system = np.eye(len(peer)) - nx.google_matrix(peer, damping, jumps).T
    system[-1] = 1
    return np.linalg.solve(system, np.eye(len(peer))[-1])


@given(
    arcs=ARCS,
    damping=st.sampled_from([0, 1e-12, 0.3, 0.85, 0.99, 0.9999]),
    seeds=st.none() | st.lists(NODE, min_size=1),
    order=st.sampled_from(ORDERS),
)
def test_scores_are_the_fixed_point(tmp_path, arcs, damping, seeds, order):
    peer = peer_of(arcs, seeds or [0])
    scores = packed(peer, tmp_path, order=order).pagerank(damping=damping, seeds=seeds)
    assert distance(scores, fixed_point(peer, damping, seeds)) < 1e-9
    assert scores.min() >= 0 and scores.sum() == pytest.approx(1, abs=1e-14)


@given(weights=st.dictionaries(st.tuples(NODE, NODE), WEIGHTS, min_size=1, max_size=60))
def test_weights_are_followed_on_request(tmp_path, weights):
    peer = peer_of(weights)
    graph = packed((*zip(*weights, strict=True), list(weights.values())), tmp_path, order="bfs")
    assert distance(graph.pagerank(), fixed_point(peer, 0.85)) < 1e-9
    nx.set_edge_attributes(peer, weights, "weight")
    assert distance(graph.pagerank(weights=True), fixed_point(peer, 0.85)) < 1e-9


@pytest.mark.parametrize("unit", [5e-324, 5e307, 2**61])
def test_only_the_ratios_of_weights_matter(tmp_path, unit):
    arcs = [0, 0, 1], [1, 2, 0]
    expected = packed((*arcs, [3, 2, 1]), tmp_path).pagerank(weights=True)
    scaled = packed((*arcs, [3 * unit, 2 * unit, unit]), tmp_path).pagerank(weights=True)
    assert distance(scaled, expected) < 1e-14


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes_agree_with_igraph(tmp_path, shape):
    graph = packed(columns(SHAPES[shape]), tmp_path, nodes=len(SHAPES[shape]))
    scores = graph.pagerank()
    assert len(scores) == graph.num_nodes
    assert distance(scores, as_igraph(graph)[0].pagerank()) < 1e-9


@pytest.mark.parametrize("name", ["wiki-Vote.txt.gz", "out.opsahl-usairport", "cnr-2000.graph"])
def test_real_graph_agrees_with_igraph(real, name):
    weighted = name.startswith("out.")
    graph = graphzip.open(real(name, weights=weighted))
    peer, weights = as_igraph(graph)
    expected = peer.pagerank(weights=weights.tolist() if weighted else None)
    assert distance(graph.pagerank(weights=weighted), expected) < 1e-9


def test_path_of_a_million_nodes(long_path):
    expected = 1 - 0.85 ** np.arange(1, long_path.num_nodes + 1)
    assert distance(long_path.pagerank(), expected / expected.sum()) < 1e-9


def test_greatest_damping_is_accurate(tmp_path):
    peer = peer_of([(0, 1), (1, 2), (2, 0), (3, 0), (3, 4), (4, 5), (5, 4), (3, 6)])
    scores = packed(peer, tmp_path).pagerank(damping=0.999999)
    assert distance(scores, fixed_point(peer, 0.999999)) < 1e-9


@pytest.mark.parametrize("weights", [False, True])
def test_threads_and_budget_change_no_bit(large, weights, monkeypatch):
    options, scans, scan = {"damping": 0.2, "weights": weights}, [], passes.Passes.scan
    monkeypatch.setattr(passes.Passes, "scan", lambda *args: scans.append(1) or scan(*args))
    expected, least = large.pagerank(threads=1, **options), least_memory(large.pagerank, **options)
    assert np.array_equal(large.pagerank(threads=3, **options), expected)
    # Half of what is spare is kept for the compiler, so this holds plain lists but no runs.
    held = least + 2 * (8 * large.num_nodes + 4 * large.num_arcs)
    assert weights or np.array_equal(large.pagerank(memory=held, **options), expected)
    assert not scans
    assert np.array_equal(large.pagerank(memory=least, **options), expected)
    assert scans


@pytest.mark.parametrize("codec", BUILT_IN)
def test_codec_changes_no_bit(tmp_path, codec):
    arcs = columns(SHAPES["crawl"])
    plain = packed(arcs, tmp_path, codec="bv")
    other = packed(arcs, tmp_path, codec=codec, order="llp" if codec == "ans" else None)
    for damping in 0.85, 0.999:
        assert np.array_equal(other.pagerank(damping=damping), plain.pagerank(damping=damping))
    assert np.array_equal(other.harmonic(registers=16), plain.harmonic(registers=16))
    assert np.array_equal(other.components(True), plain.components(True))
    ends = plain.bfs(plain.nodes()[plain.components(True) == 0][0])[0][[0, -1]]
    assert np.array_equal(other.path(*ends), plain.path(*ends)) and len(plain.path(*ends)) > 5


@pytest.mark.parametrize("damping", [-0.1, 1, 1.5, float("nan"), float("inf"), 0.9999999])
def test_bad_damping_is_refused(tmp_path, damping):
    with pytest.raises(graphzip.OptionError, match="damping"):
        packed(([0], [1]), tmp_path).pagerank(damping=damping)


def test_bad_weights_and_seeds_are_refused(tmp_path):
    with pytest.raises(graphzip.GraphzipError, match="has no weights"):
        packed(([0], [1]), tmp_path).pagerank(weights=True)
    graph = packed(([0, 1], [1, 0], [2, -3]), tmp_path)
    with pytest.raises(graphzip.GraphzipError, match=r"the weight -3.*no negative"):
        graph.pagerank(weights=True)
    with pytest.raises(graphzip.OptionError, match="no seeds"):
        graph.pagerank(seeds=[])
    with pytest.raises(graphzip.UnknownNodeError):
        graph.pagerank(seeds=[0, 7])
    with pytest.raises(graphzip.OptionError, match="threads"):
        graph.pagerank(threads=0)
