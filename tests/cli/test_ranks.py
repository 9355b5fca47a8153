"""`rank`, `components`, `query path` and `query nodes`."""

import json
import signal
import subprocess
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import graphzip
from tests.support import GRAPHZIP, environment, run

A, B, C, D, E = NAMES = ["a.org/", "a.org/b", "a.org/c", "d.org/", "www.a.org/"]


@pytest.fixture
def site(here):
    graphzip.compress(([A, A, B, C, E, E], [B, C, A, A, A, D], [1, 5, 1, 1, 1, 1]), "g.grz")
    return graphzip.open("g.grz")


def rows(*arguments, stdin=b""):
    done = run(*arguments, stdin=stdin)
    assert (done.status, done.err) == (0, "")
    return [json.loads(line) if "--json" in arguments else line.split("\t") for line in done.lines]


@pytest.mark.parametrize(
    "flags, method, options",
    [
        ("", "pagerank", {}),
        ("--weights --damping 0.5", "pagerank", {"weights": True, "damping": 0.5}),
        ("--damping 0", "pagerank", {"damping": 0}),
        ("--seeds seeds.txt", "pagerank", {"seeds": [B, D]}),
        ("--by harmonic --registers 16", "harmonic", {"registers": 16}),
        ("--by indegree --threads 2 --memory 1G", "indegrees", {}),
    ],
)
def test_rank_prints_exactly_the_scores_of_the_api(site, flags, method, options):
    Path("seeds.txt").write_text(f"\ufeff{B}\r\n\n{D}\n{B}")
    scores = getattr(site, method)(**options).tolist()
    expected = sorted(zip(NAMES, scores, strict=True), key=lambda pair: -pair[1])
    command = "rank", "g.grz", *flags.split()
    assert [(node, float(score)) for node, score in rows(*command)] == expected
    assert rows(*command, "--json", "--top", 2) == [
        {"node": node, "score": score} for node, score in expected[:2]
    ]


def test_only_sorts_the_given_nodes(site):
    command = "rank", "g.grz", "--by", "indegree", "--only", "-"
    asked = f"{E}\n{C}\n{B}\n{C}\n".encode()
    assert rows(*command, stdin=asked) == [[B, "1"], [C, "1"], [E, "0"]]
    assert rows(*command, "--top", 1, stdin=asked) == [[B, "1"]]
    assert rows(*command, "--ids", stdin=b"4\n0\n") == [["0", "3"], ["4", "0"]]
    assert rows(*command) == []


def test_unknown_node_is_skipped_by_only_and_stops_seeds(site):
    for flag, count in ("--only", 1), ("--seeds", 0):
        done = run("rank", "g.grz", flag, "-", stdin=f"nowhere\n{A}\n".encode())
        assert (done.status, len(done.lines)) == (1, count)
        assert done.err == "graphzip: error: g.grz has no node 'nowhere'\n"


def test_components_and_their_sizes(site):
    assert rows("components", "g.grz") == [[name, "0"] for name in NAMES]
    strong = "components", "g.grz", "--strong"
    assert rows(*strong, "--ids") == [list(pair) for pair in ("00", "10", "20", "31", "42")]
    assert rows(*strong, "--json")[-1] == {"node": E, "component": 2}
    assert rows(*strong, "--sizes") == [["0", "3"], ["1", "1"], ["2", "1"]]
    assert rows(*strong, "--sizes", "--json")[0] == {"component": 0, "nodes": 3}


def test_path(site):
    command = "query", "g.grz", "path"
    assert rows(*command, E, C) == [[E, "0"], [A, "1"], [C, "2"]]
    assert rows(*command, 3, 3, "--ids", "--json") == [{"node": 3, "depth": 0}]
    assert run(*command, A, E) == (0, b"", f"graphzip: g.grz has no path from '{A}' to '{E}'\n")
    done = run(*command, A, "z", "--json")
    assert done.status == 1 and "has no node 'z'" in done.err
    assert json.loads(done.out) == {"node": "z", "depth": None, "error": "no such node"}


def test_nodes(site):
    command = "query", "g.grz", "nodes"
    assert rows(*command) == [[name] for name in NAMES]
    assert rows(*command, "--host", "a.org") == [[A], [B], [C], [E]]
    assert rows(*command, "--orphans", "--json") == [{"node": E}]
    assert rows(*command, "--dead-ends", "--ids") == [["3"]]
    assert rows(*command, "--dead-ends", "--host", "a.org") == []


COMMANDS = ["rank -", "rank - --by harmonic", "components - --strong", "query - nodes --orphans"]


@pytest.mark.parametrize("command", [*COMMANDS, "components - --sizes", "rank - --by indegree"])
def test_empty_graph_prints_nothing(here, command):
    graphzip.compress(([], []), "g.grz")
    assert rows(*command.split(), stdin=Path("g.grz").read_bytes()) == []


@pytest.mark.parametrize("command", COMMANDS)
def test_name_with_a_line_break_stays_on_its_line(here, command):
    graphzip.compress((["a\nb"], ["c"]), "g.grz")
    assert "a\\nb" in [row[0] for row in rows(*command.split(), stdin=Path("g.grz").read_bytes())]


@pytest.mark.parametrize(
    "command, status, message",
    [
        ("rank g.grz --damping 1", 2, "less than 1"),
        ("rank g.grz --by indegree --weights", 2, "--weights is for --by pagerank"),
        ("rank g.grz --by harmonic --damping 0", 2, "--damping is for --by pagerank"),
        ("rank g.grz --registers 64", 2, "--registers is for --by harmonic"),
        ("rank g.grz --only - --seeds -", 2, "only one of"),
        ("rank g.grz --seeds -", 2, "no seeds"),
        ("rank g.grz --only absent.txt", 1, "absent.txt: No such file"),
        ("rank g.grz --memory 10M", 1, "needs --memory"),
        ("components g.grz --memory lots", 2, "is not a size"),
        ("query g.grz path a.org/", 2, "a source and a target"),
        ("query g.grz nodes a.org/", 2, "takes no NODE"),
        ("query g.grz degree a.org/ --orphans", 2, "are for nodes"),
    ],
)
def test_refusals(site, command, status, message):
    done = run(*command.split())
    assert (done.status, done.out) == (status, "") and message in done.err


def test_ctrl_c_ends_a_long_run(here):
    nodes = np.arange(200_000)
    graphzip.compress((nodes[:-1], nodes[1:]), "g.grz")
    command = [*GRAPHZIP, "rank", "g.grz", "--by", "harmonic", "--registers", "16"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    # A shell starts a background job with SIGINT ignored, and the child would inherit that.
    restore = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, env=environment(), preexec_fn=restore, **pipes) as process:
        assert b"each takes a round" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert process.communicate() == (b"", b"")
    assert process.returncode == -signal.SIGINT
