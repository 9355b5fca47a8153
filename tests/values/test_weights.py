"""Weights go in and come out the same, by every way of storing and asking."""

import io
import json
import math
import subprocess
import sys
from collections import defaultdict

import networkx as nx
import numpy as np
import pyarrow.parquet as parquet
import pytest
import scipy.io
import scipy.sparse as sparse
from hypothesis import given
from hypothesis import strategies as st

import graphzip
from graphzip.codecs import find_codec
from graphzip.codecs.registry import BUILT_IN
from graphzip.kernels import interpreted
from graphzip.pipeline.arcsort import external
from graphzip.storage.file import GraphFile
from graphzip.storage.ranked import Ranked
from graphzip.testing.graphs import columns, crawl
from graphzip.values.indexed import decode
from graphzip.values.indexed.plan import make_plan
from graphzip.values.spelling import spell
from tests.support import bits_per_link, decompressed, environment, run

SOURCES, TARGETS = columns(crawl(600))
COUNT = len(SOURCES)
RANDOM = np.random.default_rng(0)
KINDS = {
    "counts": RANDOM.geometric(0.7, COUNT) + (TARGETS % 9 == 0) * 5,
    "any integers": RANDOM.integers(-(2**63), 2**63, COUNT) >> RANDOM.integers(64, size=COUNT),
    "decimals and others": np.where(RANDOM.random(COUNT) < 0.1, 1 / 3, TARGETS / -4),
    "by source": 1 / (1 + SOURCES),
    "extremes": RANDOM.choice([0.0, -0.0, 5e-324, -5e-324, 1.7e308, 2.0**-1022, 0.5], COUNT),
}


def text_of(arcs):
    return "".join(f"{a}\t{b}\t{spell(weight)}\n" for (a, b), weight in sorted(arcs.items()))


def arcs_of(sources, targets, weights):
    return dict(
        zip(zip(sources.tolist(), targets.tolist(), strict=True), weights.tolist(), strict=True)
    )


def check_file(path, arcs):
    """Compare as text, which tells 0.0 from -0.0."""
    assert decompressed(path).decode() == text_of(arcs)
    rows = defaultdict(list)
    for (source, _), weight in sorted(arcs.items()):
        rows[source].append(repr(weight))
    with graphzip.open(path) as graph:
        nodes = np.random.default_rng(0).permutation(graph.nodes()).tolist()
        indptr, weights = graph.weights_many(nodes)
        found = [list(map(repr, row.tolist())) for row in np.split(weights, indptr[1:-1])]
        assert found == [rows[node] for node in nodes]
        file = GraphFile.open(path)
        slow = Ranked(file, file.successors)
        for node in nodes[:12]:
            assert list(map(repr, graph.weights(node).tolist())) == rows[node]
            weights = slow.weighted_list(file.ids.rank(node), interpreted)[1]
            assert list(map(repr, weights)) == rows[node]
            for target in [*graph.successors(node)[:2].tolist(), nodes[0]]:
                assert graph.weight(node, target) == arcs.get((node, target))


@pytest.mark.parametrize("codec", ["ans", "mix"])
@pytest.mark.parametrize("kind", KINDS)
def test_numbers_of_every_kind_come_back(tmp_path, kind, codec):
    graphzip.compress((SOURCES, TARGETS, KINDS[kind]), tmp_path / "g", codec=codec, verify=True)
    check_file(tmp_path / "g", arcs_of(SOURCES, TARGETS, KINDS[kind]))


@pytest.mark.parametrize(("codec", "order"), [*((each, None) for each in BUILT_IN), ("ans", "bfs")])
def test_every_codec_and_order_keeps_weights_across_segments(here, monkeypatch, codec, order):
    monkeypatch.setattr(find_codec(codec), "segment_weight", 900)
    params = {"lines": 3} if codec == "gzip" else None
    options = {"codec": codec, "params": params, "order": order, "verify": True}
    graphzip.compress((SOURCES, TARGETS, KINDS["counts"]), "g", **options)
    graphzip.compress("g", "both", predecessors=True, **options)
    check_file("both", arcs_of(SOURCES, TARGETS, KINDS["counts"]))
    backward = text_of(arcs_of(TARGETS, SOURCES, KINDS["counts"]))
    nodes = "".join(f"{node}\n" for node in np.unique(TARGETS)).encode()
    for path in "g", "both":
        assert run("query", path, "predecessors", "--weights", stdin=nodes).out == backward


NUMBERS = st.one_of(
    st.lists(st.integers(-(2**58), 2**58), min_size=1, max_size=30),
    st.lists(st.floats(-1e300, 1e300) | st.integers(-9, 9), min_size=1, max_size=30),
)


@given(NUMBERS, st.sampled_from(["sum", "min", "max"]), st.booleans(), st.randoms())
def test_repeats_give_the_exact_result_and_the_same_bytes_in_any_order(
    tmp_path, monkeypatch, numbers, rule, named, random
):
    rows = [(random.randrange(2), random.randrange(2), each) for each in numbers]
    exact = all(isinstance(each, int) for each in numbers)
    combine = {"sum": sum if exact else math.fsum, "min": min, "max": max}[rule]
    files = []
    for run_size in 1000, 3:
        monkeypatch.setattr(external, "_LEAST_RUN", run_size)
        random.shuffle(rows)
        given = [(str(a), str(b), weight) for a, b, weight in rows] if named else rows
        files.append(io.BytesIO())
        graphzip.compress(tuple(zip(*given, strict=True)), files[-1], repeats=rule)
    assert files[0].getvalue() == files[1].getvalue()
    (tmp_path / "g").write_bytes(files[0].getvalue())
    graph = graphzip.open(tmp_path / "g")
    for a, b, _ in given:
        assert graph.weight(a, b) == combine([row[2] for row in given if row[:2] == (a, b)])


@pytest.mark.parametrize("weights", [[2**62, 2**62], [-(2**63), -1], [1e308, 1e308]])
def test_sum_that_overflows_names_its_arc_and_leaves_no_file(here, weights):
    with pytest.raises(graphzip.InputError, match="from 'a' to 'b' overflow"):
        graphzip.compress((["a", "a"], ["b", "b"], weights), "g")
    assert not list(here.iterdir())


def test_sum_may_pass_64_bits_on_its_way(here):
    result = graphzip.compress(([7] * 3, [9] * 3, [2**63 - 1, 2**63 - 1, -(2**63)]), "g")
    assert graphzip.open("g").weight(7, 9) == 2**63 - 2
    assert result["notes"] == ["2 repeated arcs combined by --repeats sum"]


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1.0, math.nan], "not a finite"),
        (np.array([1, math.inf], np.float32), "not a finite"),
        ([1, 2**63], "64 bits"),
        (np.array([1, 2**63], np.uint64), "64 bits"),
        ([0.5, 2**53 + 1], "not exactly a double"),
        (["1", "2"], "real numbers"),
        ([1, None], "real numbers"),
        ([1j, 2], "real numbers"),
        ([1], "2 arcs but 1 weights"),
    ],
)
def test_weights_that_would_change_are_refused(weights, message):
    with pytest.raises(graphzip.InputError, match=message):
        graphzip.compress(([1, 2], [2, 3], weights), io.BytesIO())


def test_arcs_without_weights_are_counted(here):
    graphzip.compress(([1, 1, 2], [2, 2, 2]), "g", weights=True)
    check_file("g", {(1, 2): 2, (2, 2): 1})


def test_symmetrize_gives_both_arcs_the_weight_and_a_loop_once(here):
    arcs = [1, 2, 1, 3], [2, 1, 3, 3], [5, 7, 1, 4]
    notes = graphzip.compress(arcs, "sum", symmetrize=True)["notes"]
    check_file("sum", {(1, 2): 12, (2, 1): 12, (1, 3): 1, (3, 1): 1, (3, 3): 4})
    assert "1 pair of nodes had both directions" in notes[0]
    graphzip.compress(arcs, "max", symmetrize=True, repeats="max")
    assert graphzip.open("max").weight(1, 2) == 7


def test_symmetric_arcs_with_other_weights_get_their_own_predecessors(here):
    for weights, kind in ([3, 3], "symmetric"), ([3, 4], "stored"):
        graphzip.compress(([1, 2], [2, 1], weights), "g", predecessors=True, force=True)
        assert graphzip.open("g").stat()["predecessors"] == kind
        assert run("query", "g", "predecessors", 1, "--weights").out == f"1\t2\t{weights[1]}\n"


def test_grz_keeps_its_weights_unless_told_and_does_not_mix_silently(here):
    graphzip.compress(([1], [2], [0.5]), "weighted")
    graphzip.compress(([1], [2]), "plain")
    assert run("compress", "weighted", "--no-weights", "-c").raw == (here / "plain").read_bytes()
    assert "use --weights or --no-weights" in run("compress", "plain", "weighted", "-c").err
    assert run("compress", "plain", "weighted", "--weights", "-o", "g").status == 0
    check_file("g", {(1, 2): 1.5})
    assert "needs --weights" in run("compress", "plain", "--repeats", "max", "-c").err


def test_scipy_and_networkx_round_trip(here):
    matrix = sparse.csr_array(([0.0, -2.5, 3.0], ([0, 0, 2], [1, 2, 2])), (3, 3))
    graphzip.compress(matrix, "g", weights=True, order="bfs")
    back = graphzip.open("g").to_scipy()
    assert (back.nnz, back.dtype, (back != matrix).nnz) == (3, np.float64, 0)
    undirected = nx.Graph([("a", "b", {"weight": 4}), ("b", "b", {"weight": 2}), ("b", "c")])
    assert graphzip.compress(undirected, "h", weights=True)["notes"] == []
    found = sorted(graphzip.open("h").to_networkx().edges(data="weight"))
    assert found == [("a", "b", 4), ("b", "a", 4), ("b", "b", 2), ("b", "c", 1), ("c", "b", 1)]


@pytest.mark.parametrize("kind", ["any integers", "decimals and others"])
def test_formats_with_a_place_for_weights_get_them(here, kind):
    graphzip.compress((SOURCES, TARGETS, KINDS[kind]), "g", nodes=600, order="bfs")
    expected = arcs_of(SOURCES, TARGETS, KINDS[kind])
    for name in "csv", "mtx", "npz", "parquet":
        graphzip.decompress("g", f"g.{name}", format=name)
    csv = "source,target,weight\n" + text_of(expected).replace("\t", ",")
    assert (here / "g.csv").read_text() == csv
    for matrix in sparse.coo_array(scipy.io.mmread("g.mtx")), sparse.load_npz("g.npz").tocoo():
        assert arcs_of(matrix.row, matrix.col, matrix.data) == expected
    assert arcs_of(*map(np.array, parquet.read_table("g.parquet").columns)) == expected


def test_weights_follow_quoted_names_and_are_left_out_on_request_or_with_a_note(here):
    graphzip.compress((["a\nb", "c"], ["c", "c"], [1, -0.25]), "g")
    assert decompressed("g", format="csv") == b'source,target,weight\n"a\nb",c,1\nc,c,-0.25\n'
    assert run("decompress", "g", "--ids", "--no-weights") == (0, b"0\t1\n1\t1\n", "")
    assert "no place for weights" in run("decompress", "g", "--ids", "--format", "adjacency").err


@pytest.mark.parametrize("copies", [1, 150])
def test_queries_print_weights_one_at_a_time_and_in_a_batch(here, copies):
    graphzip.compress((["a", "a", "b"], ["b", "c", "a"], [2, 0.5, -1]), "g")

    def ask(*words, lines):
        return run("query", "g", *words, stdin=lines * copies)

    assert ask("successors", "--weights", lines=b"a\nc\n").out == "a\tb\t2\na\tc\t0.5\n" * copies
    assert ask("successors", lines=b"b\nc\n").out == "b\ta\n" * copies
    found = ask("weight", lines=b"a c\nc a\nb a\nb x\n")
    assert (found.status, found.out) == (1, "0.5\n\n-1\n\n" * copies)
    assert list(map(json.loads, ask("weight", "--json", lines=b"a c\nc a\n").lines[:2])) == [
        {"source": "a", "target": "c", "weight": 0.5},
        {"source": "c", "target": "a", "weight": None},
    ]
    record = json.loads(ask("predecessors", "--weights", "--json", lines=b"a\nb\n").lines[0])
    assert record == {"node": "a", "predecessors": ["b"], "weights": [-1]}


def test_graph_without_weights_says_so(here):
    graphzip.compress(([1], [2]), "g")
    graph = graphzip.open("g")
    assert not graph.has_weights
    assert "weights" not in graph.stat()["sections"]
    with pytest.raises(graphzip.GraphzipError, match="has no weights"):
        graph.weights(1)
    assert "has no weights" in run("query", "g", "weight", 1, 2).err


def test_one_query_imports_nothing_heavy(here):
    graphzip.compress(([1, 1], [2, 3], [0.25, 7]), "g")
    command = [sys.executable, "-X", "importtime", "-m", "graphzip", "query", "g", "successors"]
    done = subprocess.run([*command, "1", "--weights"], capture_output=True, env=environment())
    assert done.stdout == b"1\t2\t0.25\n1\t3\t7\n"
    assert b"numpy" not in done.stderr


@pytest.mark.parametrize("kind", ["any integers", "decimals and others"])
def test_stat_gives_the_range_and_the_exact_total(here, kind):
    graphzip.compress((SOURCES, TARGETS, KINDS[kind]), "g")
    facts, weights = json.loads(run("stat", "g", "--full", "--json").out), KINDS[kind].tolist()
    total = sum(weights) if kind == "any integers" else math.fsum(weights)
    found = [facts[f"{key}_weight"] for key in ("min", "max", "total")]
    assert found == [min(weights), max(weights), total]
    assert sum(facts["sections"].values()) == facts["file_bytes"]
    assert f"{total:,}" in run("stat", "g", "--full").out


@pytest.mark.parametrize("codec", ["ans", "mix"])
def test_sizes_of_equal_weights_short_decimals_and_random_doubles(tmp_path, codec):
    sources, targets = columns(crawl(4000))

    def bits(weights):
        graphzip.compress((sources, targets, weights), tmp_path / "g", codec=codec, force=True)
        return bits_per_link(tmp_path / "g", "weights")

    random = np.random.default_rng(1)
    integers = random.integers(1, 2000, len(sources))
    assert bits(np.full(len(sources), math.pi)) < 0.02
    assert bits(integers / 100) < bits(integers) + 0.02
    assert bits(random.normal(size=len(sources))) < 60
    assert (
        bits(np.nan_to_num(random.integers(-(2**63), 2**63, len(sources)).view(np.float64))) <= 65
    )


def test_mix_pays_once_for_the_weight_of_a_pair(here):
    one_way = SOURCES < TARGETS
    arcs = SOURCES[one_way], TARGETS[one_way], np.random.default_rng(0).random(one_way.sum())
    for name in "once", "twice":
        graphzip.compress(arcs, name, codec="mix", symmetrize=name == "twice")
    once, twice = (graphzip.open(name).stat()["sections"]["weights"] for name in ("once", "twice"))
    assert twice < 1.05 * once


def test_reader_decodes_the_earlier_lists_of_a_group_only_once(here, monkeypatch):
    graphzip.compress((SOURCES, TARGETS, KINDS["counts"]), "g", codec="bv", nodes=600)
    file, asked, find = GraphFile.open("g"), [], decode.find_stored_list
    reader = Ranked(file, file.successors).value_reader(interpreted)
    monkeypatch.setattr(decode, "find_stored_list", lambda *a: asked.append(a[1]) or find(*a))
    nodes = list(range(63, 31, -1))
    first = [reader.valued_list(node)[1].tolist() for node in nodes]
    assert asked != sorted(asked, reverse=True)
    for node, weights in zip(nodes, first, strict=True):
        asked.clear()
        assert reader.valued_list(node)[1].tolist() == weights
        assert asked == [node]


def test_targets_get_entries_only_where_they_predict_something():
    targets = np.arange(200_000) % 2000
    unrelated = np.random.default_rng(0).geometric(0.55, len(targets))
    assert len(make_plan(targets, unrelated).entry_targets) == 0
    assert len(make_plan(targets, np.where(targets < 100, 3, unrelated)).entry_targets) >= 100
