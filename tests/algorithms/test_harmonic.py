import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import graphzip
from graphzip.orders import ORDERS
from graphzip.testing.graphs import SHAPES, columns
from tests.algorithms.support import ARCS, as_igraph, least_memory, packed, peer_of


@given(arcs=ARCS, order=st.sampled_from(ORDERS))
def test_small_graph_gets_the_scores_of_networkx(tmp_path, arcs, order):
    peer = peer_of(arcs)
    expected = nx.harmonic_centrality(peer)
    scores = packed(peer, tmp_path, order=order).harmonic()
    assert scores.tolist() == pytest.approx([expected[node] for node in peer], rel=1e-12)


@pytest.mark.parametrize("shape", ["empty", "single loop", "star in", "two-way path", "crawl"])
def test_shapes_get_the_scores_of_igraph(tmp_path, shape):
    graph = packed(columns(SHAPES[shape]), tmp_path, nodes=len(SHAPES[shape]))
    expected = as_igraph(graph)[0].harmonic_centrality(mode="in", normalized=False)
    assert graph.harmonic().tolist() == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("name", ["wordassociationNoBlocks.graph", "crawls/jdk-17.tsv.xz"])
def test_median_error_of_the_top_nodes_is_within_5_percent(real, name):
    graph = graphzip.open(real(name))
    scores = graph.harmonic(registers=1024)
    top = np.argsort(-scores)[:200]
    exact = as_igraph(graph)[0].harmonic_centrality(top.tolist(), "in", normalized=False)
    assert 0 < np.median(np.abs(scores[top] / exact - 1)) <= 0.05


def test_estimates_hold_for_few_and_for_many_predecessors(tmp_path):
    sizes = np.array([1, 10, 100, 1000, 20_000])
    sources = np.arange(sizes.sum()) + len(sizes)
    scores = packed((sources, np.arange(len(sizes)).repeat(sizes)), tmp_path).harmonic(
        registers=1024
    )
    assert scores[: len(sizes)] == pytest.approx(sizes, rel=0.1)
    assert not scores[len(sizes) :].any()


def test_threads_and_budget_change_no_bit(large):
    expected = large.harmonic(registers=16, threads=1)
    assert np.array_equal(large.harmonic(registers=16, threads=3), expected)
    least = least_memory(large.harmonic, registers=16)
    assert np.array_equal(large.harmonic(registers=16, memory=least), expected)


def test_counters_that_do_not_fit_are_refused_before_a_scan(long_path, monkeypatch):
    monkeypatch.delattr("graphzip.storage.ranked.Ranked.scan_values")
    with pytest.raises(graphzip.GraphzipError, match=r"needs --memory 2\d{3}M.*fewer --registers"):
        long_path.harmonic(memory="1G")


@pytest.mark.parametrize("registers", [0, 8, 1000, 1 << 15])
def test_bad_number_of_registers_is_refused(tmp_path, registers):
    with pytest.raises(graphzip.OptionError, match="power of 2"):
        packed(([0], [1]), tmp_path).harmonic(registers=registers)
