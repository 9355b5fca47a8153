"""A series answers as plain sets do, and as each night does in a file of its own."""

import json
import random
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import graphzip
from graphzip.codecs import find_codec
from graphzip.codecs.registry import BUILT_IN
from graphzip.testing.graphs import columns, crawl
from tests.series.nights import add, diff_lines, lines
from tests.support import run

NODES = {"ids": [0, 1, 2, 7, 64, 2**40], "names": ["a", "b", "b/c", "d", "é", "z z"]}
ARCS = st.tuples(st.integers(0, 5), st.integers(0, 5))
WEIGHTS = st.sampled_from([0, 1, 2, -3, 2**40, 0.5, 1e300])
STEPS = st.tuples(
    st.sampled_from("abcdef"),
    st.dictionaries(ARCS, WEIGHTS, min_size=1, max_size=5),
    st.sets(ARCS, max_size=20),
    st.sampled_from([None, None, 1, 2, 3]),
)


def spelled(weight):
    return repr(weight).removesuffix(".0")


def nodes_of(arcs):
    return {node for arc in arcs for node in arc}


def in_node_order(items):
    def key(node):
        return node.encode() if isinstance(node, str) else node

    return sorted(items, key=lambda arc: tuple(map(key, arc)))


def expected_diff(old, new):
    for arc in in_node_order(old.keys() | new.keys()):
        pair = f"{arc[0]}\t{arc[1]}"
        if arc not in old or arc not in new:
            yield f"{'-' if arc in old else '+'}\t{pair}"
        elif old[arc] != new[arc]:
            yield f"~\t{pair}\t{spelled(old[arc])}\t{spelled(new[arc])}"


def check_series(path, nights, weighted):
    graphzip.verify(path)
    stat = graphzip.open(path).stat()
    assert stat["snapshots"] == [
        {"label": label, "nodes": len(nodes_of(arcs)), "arcs": len(arcs)}
        for label, arcs in nights.items()
    ]
    for label, arcs in nights.items():
        graph = graphzip.open(path, at=label)
        assert lines(path, at=label) == [
            f"{a}\t{b}" + (f"\t{spelled(arcs[a, b])}" if weighted else "")
            for a, b in in_node_order(arcs)
        ]
        for node in set().union(*map(nodes_of, nights.values())):
            assert (node in graph) == (node in nodes_of(arcs))
        for node in nodes_of(arcs):
            assert set(graph.successors(node)) == {b for a, b in arcs if a == node}
            assert set(graph.predecessors(node)) == {a for a, b in arcs if b == node}
    for arc in set().union(*nights.values()):
        assert graph.history(*arc) == {label: arc in arcs for label, arcs in nights.items()}
        if weighted:
            found = graph.history(*arc, weights=True)
            assert found == {label: arcs.get(arc) for label, arcs in nights.items()}
    for before, changes in zip(nights, stat["changes"], strict=False):
        labels = {"from_label": before, "to_label": changes.pop("label")}
        assert diff_lines(path, **labels) == list(expected_diff(*map(nights.get, labels.values())))
        assert changes.items() <= graphzip.diff(path, **labels).items()


@settings(max_examples=25)
@given(
    st.lists(STEPS, min_size=2, max_size=7),
    st.sampled_from(list(NODES)),
    st.booleans(),
    st.sampled_from([{}, {"predecessors": True}, {"order": "bfs"}, {"codec": "bv"}]),
)
def test_additions_removals_returns_reweightings_and_keep(steps, kind, weighted, options):
    nodes, nights, state = NODES[kind], {}, {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "s.grz")
        for label, changed, removed, keep in steps:
            state = {arc: each for arc, each in state.items() if arc not in removed} | changed
            arcs = {(nodes[a], nodes[b]): each if weighted else 1 for (a, b), each in state.items()}
            nights[label] = arcs
            keep = keep if keep and label in list(nights)[-keep:] else None
            nights = dict(list(nights.items())[-(keep or len(nights)) :])
            given = arcs if weighted else set(arcs)
            add(path, label, given, keep=keep, force=True, verify=True, **options)
        check_series(path, nights, weighted)
        # What was dropped or replaced leaves no trace.
        for label, arcs in nights.items():
            add(Path(folder, "t.grz"), label, arcs if weighted else set(arcs), **options)
        assert Path(folder, "t.grz").read_bytes() == path.read_bytes()


def changing_nights(count, nodes, weighted):
    """Each night lacks a different part of one crawl, whole nodes included."""
    chance, whole = random.Random(7), list(zip(*columns(crawl(nodes)), strict=True))
    for night in range(count):
        gone = {*chance.sample(range(nodes), nodes // 10), *range(100 * night, 100 * night + 90)}
        arcs = [(int(a), int(b)) for a, b in whole if not gone & {a, b} and chance.random() > 0.05]
        yield {arc: 1 + (chance.random() < 0.1) for arc in arcs} if weighted else set(arcs)


def answers(graph):
    nodes = graph.nodes()
    found = [nodes, graph.degrees(nodes), *graph.successors_many(nodes[::-1])]
    found += [*graph.predecessors_many(nodes), *graph.bfs(), *graph.dfs()]
    found += [graph.has_edges(nodes[1:], nodes[:-1]), graph.to_scipy().toarray()]
    found += [graph.components(), graph.components(strong=True), graph.indegrees()]
    found += [
        graph.pagerank(weights=graph.has_weights),
        graph.harmonic(),
        graph.nodes(orphans=True),
    ]
    found += [graph.path(nodes[5], nodes[-5])]
    found += graph.weights_many(nodes) if graph.has_weights else []
    if graph.has_names:
        found += [graph.names(nodes), graph.with_prefix("p1"), graph.ids(graph.names(nodes[::3]))]
    return [np.asarray(each).tolist() for each in found]


def write_night(arcs, kind, seed):
    """Write a night as text, and return its options. Labelled nodes get new ids each night."""
    name = (lambda node: f"p{node}") if kind == "names" else (lambda node: node)
    options = {"weights": isinstance(arcs, dict)}
    if kind == "labelled":
        ids = random.Random(seed).sample(range(1000), 1000)
        name = ids.__getitem__
        Path("names.txt").write_text("".join(f"{ids[x]}\tp{x}\n" for x in nodes_of(arcs)))
        options["names"] = "names.txt"
    weights = arcs if isinstance(arcs, dict) else dict.fromkeys(arcs, 1)
    rows = (f"{name(a)}\t{name(b)}\t{weight}\n" for (a, b), weight in weights.items())
    Path("night.tsv").write_text("".join(rows))
    return options


CASES = [(codec, "ids", False, {}) for codec in BUILT_IN] + [
    ("ans", "names", True, {"order": "llp", "predecessors": True}),
    ("mix", "names", True, {"symmetrize": True}),
    ("bv", "labelled", True, {"predecessors": True}),
    ("bv", "labelled", False, {"order": "bfs"}),
]


@pytest.mark.parametrize(("codec", "kind", "weighted", "options"), CASES)
def test_every_answer_is_that_of_the_night_alone(here, codec, kind, weighted, options):
    with mock.patch.object(find_codec(codec), "segment_weight", 500):
        for night, arcs in enumerate(changing_nights(3, 400, weighted)):
            reading = write_night(arcs, kind, night)
            graphzip.compress("night.tsv", f"{night}.grz", codec=codec, **reading, **options)
            first = {"codec": codec, **options} if night == 0 else {}
            graphzip.compress(
                "night.tsv", "s.grz", snapshot=str(night), verify=True, **reading, **first
            )
    for night in "012":
        alone, graph = graphzip.open(f"{night}.grz"), graphzip.open("s.grz", at=night)
        assert answers(graph) == answers(alone)
        for export in ({}, {"ids": True}, {"format": "adjacency"}):
            assert lines("s.grz", at=night, **export) == lines(f"{night}.grz", **export)
        assert not any(graphzip.diff(graph, alone).values())
        words = [f"p{x}" if graph.has_names else str(x) for x in range(400)]
        queries = [["successors"], ["predecessors"], ["degree"], ["degree", "--ids"]]
        for query in queries + [["successors", "--weights"]] * weighted:
            for asked in (words[85:95], words):
                asked = [word.lstrip("p") for word in asked] if "--ids" in query else asked
                wanted = run("query", f"{night}.grz", *query, *asked)
                assert run("query", "s.grz", "--at", night, *query, *asked)[:2] == wanted[:2]
        for command in ("rank", "components"):
            assert run(command, "s.grz", "--at", night) == run(command, f"{night}.grz")
        full = json.loads(run("stat", "s.grz", "--at", night, "--full", "--json").out)
        wanted = json.loads(run("stat", f"{night}.grz", "--full", "--json").out)
        for key in ("nodes", "arcs", "self_loops", "dangling", "isolated", "max_indegree"):
            assert full[key] == wanted[key]
    graphzip.compress("s.grz", "out.grz", at="1", codec=codec, order=options.get("order"))
    assert lines("out.grz", ids=True) == lines("1.grz", ids=True)
    assert graphzip.open("out.grz").snapshots == []


def test_many_distinct_histories_outgrow_the_first_tables(here):
    arcs = [(node, (7 * node + step) % 900) for node in range(900) for step in range(3)]
    chance = random.Random(1)
    nights = {label: {arc: chance.random() for arc in arcs} for label in "abc"}
    for label, weights in nights.items():
        add("s.grz", label, weights, keep=2, verify=True)
    for label in "bc":
        assert lines("s.grz", at=label) == [
            f"{a}\t{b}\t{w}" for (a, b), w in sorted(nights[label].items())
        ]


@pytest.mark.parametrize(
    ("first", "second", "most"),
    [("linux-6.1.170", "linux-6.1.195", 1_000), ("boost-1.74", "boost-1.81", 10_000)],
)
def test_a_second_real_crawl_adds_little(data, here, first, second, most):
    sources = {name: data / "crawls" / f"{name}.tsv.xz" for name in (first, second)}
    sizes = [
        graphzip.compress(path, "s.grz", snapshot=name)["file_bytes"]
        for name, path in sources.items()
    ]
    assert sizes[1] - sizes[0] <= most
    for name, path in sources.items():
        graphzip.compress(path, "alone.grz", force=True)
        assert lines("s.grz", at=name) == lines("alone.grz")
