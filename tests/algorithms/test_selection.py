import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import graphzip
from graphzip.orders import ORDERS
from tests.algorithms.support import ARCS, packed, peer_of


@given(arcs=ARCS, order=st.sampled_from(ORDERS))
def test_indegrees_count_loops_but_orphans_and_dead_ends_do_not(tmp_path, arcs, order):
    peer = peer_of(arcs)
    graph = packed(peer, tmp_path, order=order)
    orphans = {node for node in peer if set(peer.pred[node]) <= {node}}
    dead_ends = {node for node in peer if set(peer.succ[node]) <= {node}}
    assert graph.indegrees().tolist() == [degree for _, degree in peer.in_degree]
    assert graph.nodes(orphans=True).tolist() == sorted(orphans)
    assert graph.nodes(dead_ends=True).tolist() == sorted(dead_ends)
    assert graph.nodes(orphans=True, dead_ends=True).tolist() == sorted(orphans & dead_ends)


def test_path_of_a_million_nodes_has_two_ends(long_path):
    assert long_path.nodes(orphans=True).tolist() == [0]
    assert long_path.nodes(dead_ends=True).tolist() == [999_999]


@given(
    scores=st.lists(st.integers(0, 3), min_size=12, max_size=12),
    kind=st.sampled_from([np.float64, np.int64, np.uint8]),
    only=st.none() | st.lists(st.integers(10, 21), max_size=30),
)
def test_ranking_breaks_ties_by_node(tmp_path, scores, kind, only):
    graph = packed((range(10, 21), range(11, 22)), tmp_path)
    pairs = [pair for pair in enumerate(scores, 10) if only is None or pair[0] in only]
    pairs.sort(key=lambda pair: -pair[1])
    for top in None, *range(14):
        ranking = graph.ranking(np.array(scores, kind), top=top, only=only)
        assert list(zip(*ranking, strict=True)) == pairs[:top]


@pytest.mark.parametrize("scores, top", [([1], 1), ([1, np.nan], 1), (["a", "b"], 1), ([1, 2], -1)])
def test_ranking_refuses_what_it_cannot_sort(tmp_path, scores, top):
    with pytest.raises(graphzip.OptionError):
        packed(([0], [1]), tmp_path).ranking(scores, top=top)


AT_EXAMPLE = [
    "example.com",
    "www.example.com:8080",
    "example.com/a",
    "//example.com",
    "http://example.com./",
    "HTTPS://A.B.Example.COM?x",
    "ftp://user:secret@example.com:21/",
    "http://example.com#other.org",
]
AT_BOOKS = ["http://bücher.de/", "www.xn--bcher-kva.de", "http://B%C3%BCcher.de", "BÜCHER.de"]
ELSEWHERE = [
    "http://badexample.com/",
    "http://example.com.org/",
    "http://example.com@other.org/",
    "http://other.org/example.com",
    "http://other.org/?to=http://example.com/",
    "mailto:someone@example.com",
    "docs/a.html",
    "http://\udcff.org/",
    "http://10.1.2.3:80/",
    "http://[::1]:80/",
]
HOSTS = {
    "example.com": AT_EXAMPLE,
    "https://EXAMPLE.com:443/page": AT_EXAMPLE,
    ".example.com": AT_EXAMPLE,
    "www.example.com": ["www.example.com:8080"],
    "bücher.de": AT_BOOKS,
    "xn--bcher-kva.de": AT_BOOKS,
    "10.1.2.3": ["http://10.1.2.3:80/"],
    "2.3": [],
    "docs": [],
    "::1": ["http://[::1]:80/"],
    "[::1]": ["http://[::1]:80/"],
}


@pytest.mark.parametrize("host", HOSTS)
def test_host_keeps_names_at_or_under_it_without_the_warc_extra(tmp_path, monkeypatch, host):
    for module in "ada_url", "publicsuffixlist":
        monkeypatch.setitem(sys.modules, module, None)
    names = AT_EXAMPLE + AT_BOOKS + ELSEWHERE
    graph = packed((names[1:], names[:-1]), tmp_path)
    assert sorted(graph.names(graph.nodes(host=host))) == sorted(HOSTS[host])


def test_host_needs_a_host_and_names(tmp_path):
    for host in "", "/a", "*.example.com", "a b":
        with pytest.raises(graphzip.OptionError, match="is not a host"):
            packed((["a"], ["b"]), tmp_path).nodes(host=host)
    with pytest.raises(graphzip.GraphzipError, match="has no names"):
        packed(([0], [1]), tmp_path).nodes(host="example.com")
