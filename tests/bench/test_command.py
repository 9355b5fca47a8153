import json
import os
import signal
import subprocess
import sys

import pytest

import graphzip
from graphzip.codecs import codec_names
from tests.bench.conftest import ARCS, NODES, TEXT
from tests.support import GRAPHZIP, environment, run, wait_until

QUICK = "bench", "--seconds", "0"
BV = *QUICK, "--codec", "bv", "--no-baselines"
TIMES = {
    *("encode_ns_per_arc", "scan_ns_per_arc", "successors_ns", "bfs_seconds", "dfs_seconds"),
    *("has_edge_ns", "has_edge_present_ns", "has_edge_absent_ns"),
}
KEYS = TIMES | {
    *("graph", "nodes", "arcs", "codec", "params", "label", "baseline", "status", "error"),
    *("pareto", "file_bytes", "bits_per_link", "lists_bits_per_link", "spread", "notes", "machine"),
}


def records(*arguments, status=0, **options):
    done = run(*arguments, "--json", **options)
    assert done.status == status, done.err
    return json.loads(done.out)


def test_every_codec_and_baseline_has_a_record_with_the_frozen_keys(links):
    found = records(*QUICK, links)
    assert [each["codec"] for each in found] == [*codec_names(), "csr", "edges.gz", "edges.xz"]
    for record in found:
        assert record.keys() == KEYS
        assert (record["nodes"], record["arcs"], record["status"]) == (NODES, ARCS, "ok")
        assert record["bits_per_link"] == 8 * record["file_bytes"] / ARCS
        assert record["baseline"] == (record["codec"] not in codec_names())
        for key, spread in record["spread"].items():
            assert spread["min"] <= record[key] <= spread["max"]
        if not record["baseline"]:
            assert all(record[key] is not None for key in TIMES - {"bfs_seconds", "dfs_seconds"})
    assert found[-3]["lists_bits_per_link"] == 32
    assert found[-1]["successors_ns"] is None


@pytest.mark.parametrize("text", [TEXT, b"b a\na c\nc a\n", b"5 1000000\n7 5\n"])
def test_sizes_are_those_of_compress_with_ids_and_names(here, text):
    (here / "g.txt").write_bytes(text)
    (record,) = records(*BV, "g.txt", "-p", "window=2")
    graphzip.compress("g.txt", "g.grz", codec="bv", params={"window": 2})
    stat = graphzip.open("g.grz").stat()
    assert (record["file_bytes"], record["params"]) == (stat["file_bytes"], stat["params"])
    assert record["lists_bits_per_link"] == 8 * stat["sections"]["lists"] / stat["arcs"]


def test_reading_options_apply_to_standard_input():
    options = "--columns", "b,c", "--nodes", "9", "--symmetrize"
    (record,) = records(*BV, "-", *options, stdin=b"a,b,c\n70,1,2\n80,2,3\n")
    assert (record["graph"], record["nodes"], record["arcs"]) == ("standard input", 9, 4)


def test_complete_graph_has_no_absent_edges_to_test():
    (record,) = records(*BV, "-", stdin=b"0 0\n")
    assert record["has_edge_absent_ns"] is None
    assert record["has_edge_ns"] == record["has_edge_present_ns"]


def test_sweep_tries_every_combination(links):
    found = records(*BV, links, "-p", "window=0,7", "-p", "bv.zeta=2,3,3")
    tried = [(each["params"]["window"], each["params"]["zeta"]) for each in found]
    assert tried == [(0, 2), (0, 3), (7, 2), (7, 3)]
    assert found[0]["label"] == "bv window=0 zeta=2"
    assert found[0]["file_bytes"] > found[2]["file_bytes"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "name a file"),
        (["links.tsv", "--codec", "nope"], "no codec 'nope'"),
        (["links.tsv", "-p", "level=4"], "no codec being measured (bv) has"),
        (["links.tsv", "-p", "ans.window=4"], "no codec being measured (bv) has"),
        (["links.tsv", "-p", "window=7,x"], "window=x is not valid"),
        (["links.tsv", "-p", "window"], "KEY=VALUE"),
        (["links.tsv", "--plot", "picture.txt"], "must end in .png"),
        (["links.tsv", "--seconds", "nan"], "nan"),
    ],
)
def test_wrong_usage_is_refused_before_any_work(links, arguments, message):
    done = run(*BV, *arguments)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_bad_graphs_are_named_and_the_rest_measured(here, links):
    (here / "empty.txt").touch()
    done = run(*BV, "absent", "empty.txt", links, "--json")
    assert done.status == 1
    assert [each["graph"] for each in json.loads(done.out)] == [links]
    assert "absent is neither a file nor a data set" in done.err
    assert "empty.txt has no arcs" in done.err


def test_table_fits_80_columns_and_shows_names_as_plain_text(here):
    name = "[bold red]x\x1b[31m:smile:$\\frac$.tsv"
    (here / name).write_bytes(TEXT)
    sweep = "-p", "window=1000", "-p", "chain=unbounded", "-p", "interval=1000"
    done = run(*QUICK, "--codec", "bv", *sweep, name, "--plot", "picture.svg")
    assert done.status == 0
    assert done.lines[0].startswith("[bold red]x\\x1b[31m:smile:$\\frac$.tsv: ")
    assert "\x1b" not in done.out + done.err
    assert max(map(len, done.lines)) <= 80
    assert all(word in done.out for word in ("chain=unbounded", "interval=1000", "edges.xz"))
    assert "…" not in done.out
    assert b"<svg" in (here / "picture.svg").read_bytes()


def test_existing_plot_needs_force_and_survives_a_failure(here, links):
    (picture := here / "picture.png").write_bytes(b"old")
    done = run(*BV, links, "--plot", picture)
    assert (done.status, done.out) == (1, "")
    assert "--force" in done.err
    assert run(*BV, "absent", "--plot", picture, "-f").status == 1
    assert picture.read_bytes() == b"old"
    assert run(*BV, links, "--plot", picture, "-f").status == 0
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_plot_without_matplotlib_says_what_to_install(links, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    done = run(*BV, links, "--plot", "picture.png")
    assert (done.status, done.out) == (1, "")
    assert "graphzip[plot]" in done.err


def test_signal_leaves_no_files(here):
    (folder := here / "scratch").mkdir()
    command = [*GRAPHZIP, "bench", "-", "--tmp-dir", folder, "--plot", folder / "picture.png"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, env=environment()) as process:
        wait_until(lambda: any(folder.glob("graphzip-bench-*/.input.grz.*")))
        process.send_signal(signal.SIGTERM)
        assert process.wait() == -signal.SIGTERM
    assert os.listdir(folder) == []


def test_run_leaves_no_files(here, links):
    (here / "scratch").mkdir()
    assert run(*BV, links, "--tmp-dir", "scratch").status == 0
    assert os.listdir("scratch") == []


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "graphzip", "bench", "--help"]
    done = subprocess.run(command, env=environment(), capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "numba", "rich", "matplotlib", "pooch", "webgraph"}
