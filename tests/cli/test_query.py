import json
import subprocess

import numpy as np
import pytest

import graphzip
from graphzip.cli import dialogue
from graphzip.orders import ORDERS
from tests.support import GRAPHZIP, environment, run, run_process

ARCS = [(10, 20), (10, 40), (20, 30), (30, 10), (30, 40)]
CASES = [
    ("successors 30 40 10", ["30 10", "30 40", "10 20", "10 40"]),
    ("predecessors 40 10", ["40 10", "40 30", "10 30"]),
    ("degree 40 10", ["40 #0", "10 #2"]),
    ("has-edge 10 20", ["#true"]),
    ("has-edge 20 10", ["#false"]),
    ("bfs 10", ["10 #0", "20 #1", "40 #1", "30 #2"]),
    ("dfs 10", ["10 #0", "20 #1", "30 #2", "40 #3"]),
]


def spelled(words, named):
    """A word is a node, unless it starts with #."""
    return [word[1:] if word[0] == "#" else "n" * named + word for word in words.split()]


@pytest.fixture
def small(here):
    graphzip.compress(tuple(zip(*ARCS, strict=True)), "g.grz")


@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize(("query", "expected"), CASES)
def test_every_way_of_asking_gives_the_same_lines(here, named, query, expected):
    ends = [
        [f"n{node}" if named else node for node in column] for column in zip(*ARCS, strict=True)
    ]
    graphzip.compress(tuple(ends), "g.grz", order=ORDERS[-1], predecessors=True)
    kind, _, words = query.partition(" ")
    nodes, lines = spelled(words, named), ["\t".join(spelled(each, named)) for each in expected]
    typed = (("\t" if kind == "has-edge" else "\r\n").join(nodes) + "\n").encode()
    assert run("query", "g.grz", kind, *nodes) == (0, "\n".join([*lines, ""]).encode(), "")
    assert run("query", "g.grz", kind, stdin=typed * 300).lines == lines * 300
    if kind not in ("bfs", "dfs"):
        assert run_process("query", "g.grz", kind, *nodes).lines == lines
        one = run_process("query", "g.grz", kind, *nodes, "--json").lines
        assert run("query", "g.grz", kind, "--json", stdin=typed * 300).lines == one * 300


def test_json_has_a_record_for_each_node(small):
    records = map(json.loads, run("query", "g.grz", "successors", 40, 10, "--json").lines)
    assert list(records) == [{"node": 40, "successors": []}, {"node": 10, "successors": [20, 40]}]


def test_depth_limits_a_visit(small):
    assert run("query", "g.grz", "bfs", 10, "--depth", 1).lines == ["10\t0", "20\t1", "40\t1"]


@pytest.mark.parametrize("ask", [run, run_process])
def test_unknown_nodes_are_reported_and_the_rest_answered(small, ask):
    done = ask("query", "g.grz", "degree", stdin=b"10\n11\nx\n99999999999999999999\n20\n")
    assert (done.status, done.lines) == (1, ["10\t2", "20\t1"])
    assert done.err.count("has no node") == 3
    done = ask("query", "g.grz", "has-edge", stdin=b"10 11\n10 20\n")
    assert (done.status, done.lines) == (1, ["false", "true"])


def test_predecessors_by_scan_mention_the_flag(small):
    done = run("query", "g.grz", "predecessors", stdin=b"40\n10\n")
    assert (done.status, done.lines) == (0, ["40\t10", "40\t30", "10\t30"])
    assert done.err.count("--predecessors") == 1
    assert run("query", "g.grz", "predecessors", 40, "-q").err == ""


@pytest.mark.parametrize(
    ("kind", "answer"), [("degree", b"20\t1\n"), ("predecessors", b"20\t10\n")]
)
def test_coprocess_answers_each_line_as_it_comes(small, kind, answer):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen([*GRAPHZIP, "query", "g.grz", kind], env=environment(), **pipes) as child:
        for _ in range(3):
            child.stdin.write(b"20\n")
            assert child.stdout.readline() == answer
    assert child.returncode == 0


def test_interpreter_gives_way_on_a_huge_list(here):
    targets = np.cumsum(np.random.default_rng(0).integers(2, 5, 600_000))
    graphzip.compress((np.zeros_like(targets), targets), "g.grz", nodes=int(targets[-1]) + 1)
    done = run_process("query", "g.grz", "successors", 0)
    assert np.array_equal(np.array(done.raw.split()[1::2], np.int64), targets)


def test_endless_line_is_refused(small):
    done = run("query", "g.grz", "degree", stdin=b"10\n" + b"1" * (dialogue._LONGEST_LINE * 2))
    assert (done.status, done.lines) == (1, ["10\t2"])
    assert "line 2: too long" in done.err


@pytest.mark.parametrize("query", ["has-edge 1", "prefix", "degree 10 --depth 1", "sideways 1"])
def test_wrong_usage_exits_with_2(small, query):
    assert run("query", "g.grz", *query.split()).status == 2


def test_name_query_says_when_there_are_no_names(small):
    done = run("query", "g.grz", "name", 10)
    assert (done.status, done.err) == (
        1,
        "graphzip: error: g.grz has no names; its nodes are integers\n",
    )


def test_lines_before_a_bad_pair_are_answered(small):
    done = run("query", "g.grz", "has-edge", stdin=b"10 20\n\n20 10\n1 2 3\n10 20\n")
    assert (done.status, done.lines) == (1, ["true", "false"])
    assert "line 4: expected a source and a target" in done.err


@pytest.mark.parametrize("ask", [run, run_process])
def test_unknown_id_is_still_a_number_in_json(small, ask):
    done = ask("query", "g.grz", "has-edge", 11, "x", "--json")
    assert json.loads(done.out) == {"source": 11, "target": "x", "has_edge": False}
