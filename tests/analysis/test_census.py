"""The numbers of `stat --full`, against plain Python and SciPy."""

import json
import statistics
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import graphzip
from graphzip.analysis.census import Census
from graphzip.bits.lists import Lists
from graphzip.testing.graphs import columns, crawl, edge_text
from tests.support import run


def doublings(values):
    counts = Counter(value.bit_length() for value in values)
    return [
        {"min": 2**bits // 2, "max": 2**bits - 1, "count": counts[bits]}
        for bits in range(max(counts, default=-1) + 1)
    ]


def expected_facts(lists):
    arcs = [(source, target) for source in lists for target in lists[source]]
    received = Counter(target for _, target in arcs)
    outs, ins = [len(lists[node]) for node in lists], [received[node] for node in lists]
    gaps = [b - a for targets in lists.values() for a, b in pairwise(sorted(targets))]
    within = [sum(i - k <= j <= i + k for i, j in arcs) for k in range(33)]
    return {
        "self_loops": sum(source == target for source, target in arcs),
        "dangling": outs.count(0),
        "unreferenced": ins.count(0),
        "isolated": list(zip(outs, ins, strict=True)).count((0, 0)),
        "mean_degree": len(arcs) / len(lists),
        "median_outdegree": statistics.median(outs),
        "median_indegree": statistics.median(ins),
        "max_outdegree": max(outs),
        "max_indegree": max(ins),
        "histograms": {
            "outdegree": doublings(outs),
            "indegree": doublings(ins),
            "gap": doublings(gaps),
        },
        "stripe_shares": [count / len(arcs) for count in within] if arcs else None,
    }


def census_of(lists, rows):
    nodes = len(lists)
    indptr = np.cumsum([0, *map(len, lists.values())])
    whole = Lists(0, indptr, columns({node: sorted(lists[node]) for node in lists})[1])
    return Census(nodes, (whole.part(at, min(at + rows, nodes)) for at in range(0, nodes, rows)))


def full(*arguments):
    return json.loads(run("stat", *arguments, "--full", "--json").out)


def has(found, expected):
    return {key: found[key] for key in expected} == expected


@given(st.data(), st.integers(1, 70), st.integers(1, 70))
def test_facts_match_plain_python_however_the_lists_are_cut(data, nodes, rows):
    targets = st.sets(st.integers(0, nodes - 1), max_size=6)
    lists = {node: data.draw(targets) for node in range(nodes)}
    assert has(census_of(lists, rows).facts(), expected_facts(lists))


@pytest.mark.parametrize("nodes", [127, 128, 32767, 32768])
def test_indegree_of_all_nodes_fits_the_table(nodes):
    facts = census_of({node: {0} for node in range(nodes)}, nodes).facts()
    assert (facts["max_indegree"], facts["isolated"]) == (nodes, 0)


@pytest.mark.parametrize(("nodes", "cell"), [(512, 1), (513, 2), (3001, 8)])
def test_heat_map_counts_the_arcs_of_each_cell(nodes, cell):
    lists = crawl(nodes)
    census, (sources, targets) = census_of(lists, 700), columns(lists)
    cells = (np.ones(len(sources)), (sources // cell, targets // cell))
    expected = sparse.coo_array(cells, shape=(-(-nodes // cell),) * 2).toarray()
    assert (census.cell_nodes, np.array_equal(census.cells, expected)) == (cell, True)


def test_file_and_its_input_give_the_same_facts(here):
    lists = crawl(2000)
    (here / "g.tsv").write_bytes(edge_text(lists))
    graphzip.compress("g.tsv", "g.grz", codec="bv", nodes=2000)
    stored, plain = full("g.grz"), full("g.tsv", "--nodes", 2000)
    assert has(stored, expected_facts(lists))
    assert has(plain, expected_facts(lists) | {"power_laws": stored["power_laws"]})
    assert stored.keys() == plain.keys()


def test_sparse_ids_count_by_rank(here):
    (here / "g.tsv").write_text(f"5 1000\n5 {2**62}\n")
    assert has(full("g.tsv"), expected_facts({0: {1, 2}, 1: set(), 2: set()}))


def test_ordered_file_is_measured_as_it_is_stored(here):
    lists = crawl(500)
    options = {"codec": "bv", "nodes": 500, "order": "bfs"}
    graphzip.compress(columns(lists), "g.grz", **options)
    graphzip.compress(columns(lists), "renumbered.grz", renumber="map.tsv", **options)
    new = dict(np.loadtxt("map.tsv", int).tolist())
    renumbered = {new[node]: {new[target] for target in lists[node]} for node in lists}
    assert has(full("g.grz"), expected_facts(renumbered))
    assert not has(full("g.grz"), expected_facts(lists))
    assert "number the nodes in the stored bfs order" in run("stat", "g.grz", "--full").out


def test_real_graph_of_several_segments_matches_scipy(real, tmp_path):
    path = real("cnr-2000.graph", codec="bv")
    graphzip.decompress(path, tmp_path / "g.npz", format="npz")
    matrix, found = sparse.load_npz(tmp_path / "g.npz").tocoo().astype(int), full(path)
    outs, ins = (np.ravel(matrix.sum(axis)) for axis in (1, 0))
    expected = {
        "self_loops": matrix.diagonal().sum(),
        "dangling": (outs == 0).sum(),
        "max_outdegree": outs.max(),
        "max_indegree": ins.max(),
        "median_indegree": np.median(ins),
    }
    assert (found["segments"] > 1, has(found, expected)) == (True, True)
    assert found["stripe_shares"][17] == (abs(matrix.row - matrix.col) <= 17).mean()
