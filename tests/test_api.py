import multiprocessing
import pickle
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import graphzip
from graphzip.orders import ORDERS
from graphzip.testing.graphs import columns, crawl, edge_text
from tests.support import decompressed

LISTS = {7 * a + 3: {7 * b + 3 for b in targets} for a, targets in crawl(400).items()}
NODES = sorted({*(a for a in LISTS if LISTS[a]), *(b for each in LISTS.values() for b in each)})


@pytest.fixture(params=[(order, stored) for order in ORDERS for stored in (False, True)], ids=str)
def graph(request, tmp_path):
    order, stored = request.param
    options = {"order": order, "predecessors": stored, "verify": True}
    graphzip.compress(columns(LISTS), tmp_path / "g.grz", **options)
    with graphzip.open(tmp_path / "g.grz") as opened:
        yield opened


def rows(indptr, indices):
    return [part.tolist() for part in np.split(indices, indptr[1:-1])]


def test_both_directions_speak_the_users_ids(graph):
    before = [sorted(a for a in LISTS if node in LISTS[a]) for node in NODES]
    assert graph.nodes().tolist() == NODES
    assert rows(*graph.successors_many(NODES)) == [sorted(LISTS[node]) for node in NODES]
    assert rows(*graph.predecessors_many(NODES)) == before
    assert graph.predecessors(NODES[9]).tolist() == before[9]
    assert decompressed(graph.path) == edge_text(LISTS)


def test_scan_gives_every_list_once(graph):
    found = [(n, row) for b in graph.scan() for n, row in zip(b.nodes, rows(*b[1:]), strict=True)]
    assert sorted(found) == [(node, sorted(LISTS[node])) for node in NODES]


def test_conversions_keep_nodes_and_arcs(graph):
    arcs = sorted((a, b) for a in LISTS for b in LISTS[a])
    assert sorted(graph.to_networkx().edges) == arcs
    ids, matrix = graph.nodes(), graph.to_scipy().tocoo()
    assert list(zip(ids[matrix.row], ids[matrix.col], strict=True)) == arcs


def test_threads_and_processes_share_a_graph(tmp_path):
    graphzip.compress(columns(LISTS), tmp_path / "g.grz")
    graph, expected = graphzip.open(tmp_path / "g.grz"), [sorted(LISTS[node]) for node in NODES]
    with ThreadPoolExecutor(4) as threads:
        assert [each.tolist() for each in threads.map(graph.successors, NODES * 5)] == expected * 5
    with multiprocessing.get_context("spawn").Pool(1) as workers:
        assert [each.tolist() for each in workers.map(graph.successors, NODES[:9])] == expected[:9]


@pytest.mark.parametrize("nodes", [{0: 1, 1: 0}, [True, False]])
def test_a_value_for_each_node_is_not_taken_for_nodes(tmp_path, nodes):
    graphzip.compress(([0], [1]), tmp_path / "g.grz")
    graph = graphzip.open(tmp_path / "g.grz")
    with pytest.raises(TypeError, match="sequence of nodes"):
        graph.pagerank(seeds=nodes)
    with pytest.raises(TypeError, match="sequence of nodes"):
        graph.ranking([1, 2], only=nodes)


def test_pickled_graph_notices_a_replaced_file(tmp_path):
    graphzip.compress(([0, 1], [1, 2]), tmp_path / "g.grz")
    sent = pickle.dumps(graphzip.open(tmp_path / "g.grz"))
    graphzip.compress(([0, 2], [1, 1]), tmp_path / "g.grz", force=True)
    with pytest.raises(graphzip.GraphzipError, match="replaced"):
        pickle.loads(sent)


@pytest.mark.parametrize("node", [4, -1, 2**63, 2**70, "a"])
def test_unknown_node_is_a_key_error(tmp_path, node):
    graphzip.compress(([3], [9]), tmp_path / "g.grz")
    graph = graphzip.open(tmp_path / "g.grz")
    assert node not in graph
    for query in (graph.successors, graph.degree, graph.bfs, lambda n: graph.degrees([3, n])):
        with pytest.raises(KeyError):
            query(node)


def test_closed_graph_refuses_queries(tmp_path):
    graphzip.compress(([3], [9]), tmp_path / "g.grz")
    with graphzip.open(tmp_path / "g.grz") as graph:
        kept = graph.successors(3)
    assert kept.tolist() == [9]
    with pytest.raises(ValueError, match="closed"):
        graph.successors(3)


def test_matrix_keeps_empty_rows_and_reports_its_values(here):
    result = graphzip.compress(sparse.coo_array(([2.5], ([0], [1])), (4, 4)), "g.grz")
    assert (result["nodes"], decompressed("g.grz")) == (4, b"0\t1\n")
    assert "values are not stored" in result["notes"][0]


def test_undirected_networkx_graph_gives_both_arcs(here):
    source = nx.Graph([("a", "b"), ("b", "b")])
    source.add_node("alone")
    assert graphzip.compress(source, "g.grz")["duplicates"] == 0
    assert nx.utils.graphs_equal(graphzip.open("g.grz").to_networkx(), source.to_directed())


@pytest.mark.parametrize(
    "source",
    [([1.5], [2]), ([1], ["a"]), ([1, "a"], [1, 2]), ([-1], [0]), ([2**63], [0]), ([1], [])],
)
def test_columns_that_are_not_nodes_are_refused(here, source):
    with pytest.raises(graphzip.InputError):
        graphzip.compress(source, "g.grz")
    assert not list(here.iterdir())


@pytest.mark.parametrize(
    ("source", "options", "error"),
    [
        ((b"a.txt", b"b.txt"), {}, TypeError),
        (({1, 2}, {3, 4}), {}, TypeError),
        ((np.ma.array([1, 2], mask=[0, 1]), [3, 4]), {}, graphzip.InputError),
        (([1], [2]), {"node_type": "name"}, graphzip.OptionError),
        (([1], [2]), {"renumber": ""}, graphzip.OptionError),
        (([1], [2]), {"output": None}, TypeError),
        (([1], [2]), {"output": ""}, graphzip.OptionError),
        ("g.txt", {"header": "no"}, TypeError),
        ("g.txt", {"columns": "12"}, graphzip.OptionError),
        ("g.txt", {"columns": (1, 2, 3, 4)}, graphzip.OptionError),
    ],
)
def test_arguments_that_could_be_misread_are_refused(here, source, options, error):
    with pytest.raises(error):
        graphzip.compress(source, **{"output": "g.grz", **options})
    assert not list(here.iterdir())


def test_queries_take_flat_sequences_of_ids_and_names(here):
    graphzip.compress((["a", "a"], ["b", "c"]), "g.grz")
    graph = graphzip.open("g.grz")
    assert graph.degrees(["b", 0]).tolist() == [0, 2]
    assert None not in graph
    for query, wrong in (
        (graph.degrees, [[0, 1]]),
        (graph.successors_many, np.zeros((2, 2), int)),
        (graph.with_prefix, 5),
    ):
        with pytest.raises(TypeError):
            query(wrong)
