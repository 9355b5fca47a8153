"""What programs and shells get from the command line."""

import contextlib
import json

import pytest
from click.shell_completion import ShellComplete

import graphzip
from graphzip.cli.main import cli
from graphzip.codecs import find_codec
from graphzip.pipeline.compress import compress
from graphzip.pipeline.options import BuildOptions
from graphzip.pipeline.resources.report import Reporter
from tests.support import decompressed, run, run_process


@pytest.fixture
def graph(here):
    graphzip.compress((["@a", "b,c"], ["b,c", "=d"]), "g.grz")


def records(done):
    return list(map(json.loads, done.lines))


@pytest.mark.parametrize(
    ("kind", "known", "fields"),
    [
        ("successors", "=d", {"node": "9", "successors": []}),
        ("predecessors", "=d", {"node": "9", "predecessors": []}),
        ("degree", "=d", {"node": "9", "degree": None}),
        ("bfs", "=d", {"node": "9", "depth": None}),
        ("id", "=d", {"id": None, "name": "9"}),
        ("name", "0", {"id": 9, "name": None}),
    ],
)
def test_unknown_node_gets_a_json_line_in_its_place(graph, kind, known, fields):
    done = run("query", "g.grz", kind, "--json", stdin=f"{known}\n9\n{known}\n".encode() * 99)
    first, unknown, last = records(done)[:3]
    assert (done.status, len(done.lines), first) == (1, 297, last)
    assert (unknown, first.keys()) == (fields | {"error": "no such node"}, fields.keys())


def test_single_unknown_node_gets_a_json_line(graph):
    done = run_process("query", "g.grz", "degree", "x", "--json")
    assert records(done) == [{"node": "x", "degree": None, "error": "no such node"}]


def test_exact_names_survive_a_round_trip_through_csv(graph):
    assert b"'@a" in decompressed("g.grz", format="csv")
    assert run("decompress", "g.grz", "--format", "csv", "--exact-names", "-o", "h.csv").err == ""
    graphzip.compress("h.csv", "h.grz")
    assert decompressed("h.grz") == decompressed("g.grz")
    assert b"'" not in decompressed("g.grz", format="csv", exact_names=True)


def test_stat_goes_on_after_a_file_that_fails(graph):
    done = run("stat", "g.grz", "absent.grz", "g.grz", "--json")
    alone = json.loads(run("stat", "g.grz", "--json").out)
    assert (done.status, records(done)) == (1, [{"file": "g.grz"} | alone] * 2)
    assert run("stat", "g.grz", "g.grz").out == "\n".join([run("stat", "g.grz").out] * 2)
    assert run("stat", "g.grz", "g.grz", "--plot", "p.png").status == 2


def test_verify_and_codecs_print_json(graph):
    good, bad = records(done := run("verify", "g.grz", "absent.grz", "--json"))
    assert (done.status, good) == (1, {"file": "g.grz", "ok": True, "error": None})
    assert (bad["ok"], "No such file" in bad["error"]) == (False, True)
    codecs = {each["name"]: each for each in records(run("codecs", "--json"))}
    assert [name for name, each in codecs.items() if each["default"]] == ["ans"]
    defaults = {each["name"]: each["default"] for each in codecs["bv"]["parameters"]}
    assert defaults == find_codec("bv")().params


@pytest.mark.parametrize(
    ("before", "typed", "offers"),
    [
        ("compress --codec", "bv", ["bv", "bvplus"]),
        ("bench --codec", "mi", ["mix"]),
        ("compress --codec bv -p", "w", ["window="]),
        ("compress --codec bv -p", "chain=", ["chain=unbounded"]),
        ("compress --codec none -p", "", []),
    ],
)
def test_shell_completes_codecs_and_parameters(before, typed, offers):
    found = ShellComplete(cli, {}, "graphzip", "_").get_completions(before.split(), typed)
    assert [each.value for each in found] == offers


@pytest.mark.parametrize("order", ["bfs", "llp"])
def test_ordering_and_verifying_show_progress(here, order):
    advanced = set()

    class Watcher(Reporter):
        def phase(self, label, total, unit):
            return contextlib.nullcontext(lambda amount: amount and advanced.add(label))

    options = BuildOptions(find_codec("bv")(), order=order, verify=True)
    compress(([1, 2], [2, 3]), "g.grz", options, Watcher())
    assert {"ordering", "verifying"} <= advanced
