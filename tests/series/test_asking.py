"""`history`, `diff`, `stat` and `--salvage`."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import graphzip
from graphzip.storage import schema
from graphzip.storage.file import GraphFile
from tests.series.nights import add, diff_lines
from tests.support import environment, run


@pytest.fixture
def series(here):
    add("s.grz", "mon", {("a", "b"): 1, ("b", "c"): 2})
    add("s.grz", "tue", {("a", "b"): 1, ("b", "d"): 4})
    add("s.grz", "wed", {("a", "b"): 2.5, ("b", "c"): 2, ("b", "d"): 4})


def test_history_has_a_line_for_each_snapshot(series):
    assert run("query", "s.grz", "history", "b", "c").lines == [
        "mon\ttrue",
        "tue\tfalse",
        "wed\ttrue",
    ]
    weighted = ["mon\ttrue\t1", "tue\ttrue\t1", "wed\ttrue\t2.5", "mon\tfalse\t", "tue\ttrue\t4"]
    for repeats in (1, 200):
        result = run("query", "s.grz", "history", "--weights", stdin=b"a\tb\nb\td\n" * repeats)
        assert result.lines[:5] == weighted and len(result.lines) == 6 * repeats
    found = json.loads(run("query", "s.grz", "history", "c", "a", "--json").out)
    assert (found["source"], found["history"][0]) == ("c", {"label": "mon", "has_edge": False})
    result = run("query", "s.grz", "history", "a", "nowhere")
    assert result.status == 1 and "no node 'nowhere'" in result.err and len(result.lines) == 3
    graph = graphzip.open("s.grz", at="tue")
    assert graph.history(*graph.ids(["b", "d"])) == {"mon": False, "tue": True, "wed": True}


def test_an_unknown_label_lists_those_that_exist(series):
    result = run("query", "s.grz", "degree", "a", "--at", "sun")
    assert result.status == 1 and "no snapshot 'sun'; it has 'mon', 'tue', 'wed'" in result.err


def test_a_small_query_imports_no_numpy(series):
    script = (
        "import sys; from graphzip.cli.main import cli\n"
        "for words in ('query s.grz successors b --at tue --weights', 'query s.grz history a b',"
        " 'stat s.grz'): cli(words.split(), standalone_mode=False)\n"
        "assert 'numpy' not in sys.modules"
    )
    done = subprocess.run([sys.executable, "-c", script], env=environment(), capture_output=True)
    assert done.returncode == 0 and done.stdout.startswith(b"b\td\t4\nmon\ttrue\n")


def test_diff_takes_the_last_two_snapshots(series):
    assert run("diff", "s.grz").lines == ["~\ta\tb\t1\t2.5", "+\tb\tc"]
    assert run("diff", "s.grz", "--to", "tue").lines == ["-\tb\tc", "+\tb\td"]
    assert run("diff", "s.grz", "--to", "tue", "--nodes").lines == ["-\tc", "+\td"]
    assert json.loads(run("diff", "s.grz", "--from", "mon", "--json").out) == {
        "arcs_added": 1,
        "arcs_removed": 0,
        "arcs_changed": 1,
        "nodes_added": 1,
        "nodes_removed": 0,
    }
    assert run("diff", "s.grz", "s.grz") == (0, b"", "")


def test_diff_on_the_first_night_prints_nothing(here):
    add("s.grz", "mon", {(1, 2)})
    assert run("diff", "s.grz", "-q") == (0, b"", "")
    assert "no snapshot before 'mon'" in run("diff", "s.grz").err


def test_diff_of_plain_files_ignores_codecs_and_orders(here):
    graphzip.compress(([9, 9, 10, 500], [10, 500, 9, 9]), "a.grz", codec="mix", order="llp")
    graphzip.compress(([9, 10, 10, 2], [10, 9, 2, 2], [1, 2, 3, 4]), "b.grz", codec="bfs")
    result = run("diff", "a.grz", "b.grz")
    assert result.lines == ["+\t2\t2", "-\t9\t500", "+\t10\t2", "-\t500\t9"]
    assert result.status == 0 and "only b.grz has weights" in result.err
    assert run("diff", "a.grz").status == 2


def test_diff_matches_names_and_says_when_one_file_has_none(here):
    graphzip.compress((["a", "b"], ["b", "t\tab"]), "a.grz")
    graphzip.compress((["0", "a"], ["a", "b"]), "b.grz")
    graphzip.compress(([0], [1]), "ids.grz")
    assert diff_lines("a.grz", "b.grz") == ["+\t0\ta", "-\tb\tt\\tab"]
    assert "use --ids" in run("diff", "a.grz", "ids.grz").err
    assert diff_lines("a.grz", "ids.grz", ids=True) == ["-\t1\t2"]


def test_diff_tells_an_integer_from_the_nearest_double(here):
    graphzip.compress(([0, 0], [0, 1], [2**53 + 1, 3]), "a.grz")
    graphzip.compress(([0, 0], [0, 1], [2.0**53, 3.0]), "b.grz")
    assert [line[:5] for line in diff_lines("a.grz", "b.grz")] == ["~\t0\t0"]


def test_stat_shows_the_snapshots_and_draws_them(series):
    rows = [line.split() for line in run("stat", "s.grz").lines]
    assert ["mon", "3", "2", "-", "-", "-"] in rows and ["wed", "4", "3", "1", "0", "1"] in rows
    stat = json.loads(run("stat", "s.grz", "--json", "--at", "mon").out)
    assert (stat["at"], stat["nodes"], stat["arcs"]) == ("mon", 3, 2)
    assert sum(stat["sections"].values()) == stat["file_bytes"]
    run("stat", "s.grz", "--plot", "series.svg")
    run("stat", "s.grz", "--plot", "night.svg", "--at", "tue")
    assert "since the snapshot before" in Path("series.svg").read_text()
    assert "Adjacency matrix" in Path("night.svg").read_text()


def test_salvage_gives_one_snapshot_of_a_cut_series(series):
    end = GraphFile.open("s.grz").container.section(schema.META).starts[0]
    Path("cut.grz").write_bytes(Path("s.grz").read_bytes()[:end])
    result = run("decompress", "cut.grz", "--salvage", "--at", "tue")
    assert (result.status, result.lines) == (1, ["a\tb\t1", "b\td\t4"])
    assert "no arc is lost" in result.err
    result = run("decompress", "cut.grz", "--salvage", "--at", "tue", "--ids", "--no-weights")
    assert result.lines == ["0\t1", "1\t2"]
