"""What `stat` takes, prints and draws."""

import gzip
import json
import os
import sys
import threading

import numpy as np
import pytest

import graphzip
from graphzip.cli import stat_text
from graphzip.storage.file import GraphFile
from graphzip.testing.graphs import columns, crawl
from tests.cli.test_unattended import names_in, on_terminal
from tests.fuzz.malformed import read_sections
from tests.storage.test_future import described
from tests.support import ROOT, environment, run, run_process

TEXT = b"1\t2\n1\t3\n2\t3\n3\t3\n"


@pytest.fixture
def packed(here):
    (here / "g.tsv").write_bytes(TEXT)
    graphzip.compress("g.tsv", "g.grz", codec="bv")
    return (here / "g.grz").read_bytes()


def facts(*arguments, stdin=b""):
    done = run("stat", *arguments, "--json", stdin=stdin)
    return json.loads(done.out, parse_constant=pytest.fail)


@pytest.mark.parametrize("arguments", ["g.grz --json", "g.grz", "- --json"])
def test_summary_imports_nothing_heavy(packed, arguments):
    env = environment(PYTHONPROFILEIMPORTTIME="1")
    done = run_process("stat", *arguments.split(), stdin=packed, env=env)
    imported = {line.rpartition("|")[2].strip() for line in done.err.splitlines()}
    assert (done.status, imported & {"click", "numpy", "numba", "rich"}) == (0, {"click"})


def test_summary_reads_no_list_and_the_scan_names_the_damage(packed, here):
    start = GraphFile.open("g.grz").successors.section.starts[0] + 40
    (here / "bad.grz").write_bytes(packed[:start] + b"\xff" + packed[start + 1 :])
    assert facts("bad.grz") == GraphFile.open("g.grz").summary()
    done = run("stat", "bad.grz", "--full", "--plot", "g.png")
    assert (done.status, done.out, "lists section" in done.err) == (1, "", True)
    assert names_in(here) == ["bad.grz", "g.grz", "g.tsv"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"arcs": 5}, "declared number of arcs"), ({"index_bytes": 10**400}, "sizes exceed")],
)
def test_false_totals_are_damage(packed, changes, words):
    done = run("stat", "-", "--full", stdin=described(read_sections("g.grz"), **changes))
    assert (done.status, words in done.err) == (1, True)


def test_damaged_start_is_not_read_as_text(packed, here):
    (here / "empty.grz").touch()
    assert "not a .grz file" in run("stat", "empty.grz").err
    for data in (packed[:3], b"1 " + packed[2:]):
        assert "damaged in its header" in run("stat", "-", stdin=data).err


def test_grz_is_known_by_its_content(packed, here):
    (here / "bare").write_bytes(packed)
    os.mkfifo("pipe")
    threading.Thread(target=(here / "pipe").write_bytes, args=(packed,), daemon=True).start()
    expected = facts("g.grz", "--full")
    assert facts("bare", "--full") == facts("pipe", "--full") == expected
    assert facts("-", "--full", stdin=gzip.compress(packed)) == expected
    assert "ignored" in run("stat", "g.grz", "--nodes", 9).err


def test_input_has_counts_but_no_sizes(packed):
    found = facts("-", stdin=gzip.compress(TEXT))
    assert found.keys() == facts("g.grz").keys()
    known = {key: value for key, value in found.items() if value is not None}
    assert known == {"nodes": 3, "arcs": 4, "named": False, "order": "none"}
    assert "bytes" not in run("stat", "g.tsv").out


def test_input_is_read_as_compress_reads_it(here):
    (here / "g.csv").write_text("weight,to,from\n1,b,a\n2,c,a\n3,c,a\n")
    found = facts("g.csv", "--full", "--columns", "from,to")
    assert [found[key] for key in ("named", "arcs", "max_outdegree")] == [True, 2, 2]
    assert "1 duplicate arc" in run("stat", "g.csv", "--columns", "from,to").err
    assert run("stat", "g.csv", "--columns", "from,to", "-q").err == ""
    assert facts("-", "--nodes", 9, stdin=TEXT)["nodes"] == 9
    assert run("stat", "-", "--nodes", 2, stdin=TEXT).status == 1
    assert run("stat", "gone.tsv").err == "graphzip: error: gone.tsv: No such file or directory\n"


@pytest.mark.parametrize(("text", "nodes"), [(b"", 0), (b"", 1), (b"0 0\n", 1)])
def test_smallest_graphs_have_valid_json_tables_and_pictures(here, text, nodes):
    run("compress", "--codec", "bv", "--nodes", nodes, "-o", "g.grz", stdin=text)
    found = facts("g.grz", "--full")
    assert (found["nodes"], found["self_loops"]) == (nodes, len(text) > 0)
    assert set(found["power_laws"].values()) == {None}
    assert facts("-", "--full", "--nodes", nodes, stdin=text)["dangling"] == found["dangling"]
    done = run("stat", "g.grz", "--full", "--plot", "g.svg")
    assert (done.status, done.err, "nan" in done.out) == (0, "", False)
    assert "Adjacency matrix" in (here / "g.svg").read_text()


def test_table_shows_the_bytes_of_each_section(here):
    run("compress", "--codec", "bv", "--predecessors", "-o", "g.grz", stdin=b"a b\nb c\n")
    found, rows = facts("g.grz"), [line.split()[:3] for line in run("stat", "g.grz").lines]
    for name, size in found["sections"].items():
        assert ([name, f"{size:,}", f"{8 * size / 2:,.3f}"] in rows) == (size > 0)


def test_tables_of_the_largest_graph_fit_80_columns(here, capsys):
    graphzip.compress(columns(crawl(2000)), "g.grz", codec="bv")
    found = facts("g.grz", "--full") | {"nodes": 2**40, "arcs": 2**45, "file_bytes": 2**44}
    found["sections"]["lists"], found["params"] = 2**43, dict.fromkeys(map(str, range(40)), 1)
    found["power_laws"]["gap"] |= {"samples": 2**45, "ks_distance": 0.5}
    found["histograms"]["gap"] += [{"min": 2**39, "max": 2**40 - 1, "count": 1}]
    stat_text.show("g.grz", found)
    out = capsys.readouterr().out
    assert (max(map(len, out.splitlines())) <= 80, "a poor fit" in out) == (True, True)


def test_name_is_plain_text_in_a_bare_ascii_environment(packed, here):
    name = "[red]é\x1b[2J\udcff.grz"
    (here / name).write_bytes(packed)
    assert run("stat", name).lines[0] == "[red]é\\x1b[2J\\xff.grz"
    bare = {"PYTHONPATH": str(ROOT), "LC_ALL": "C", "PYTHONUTF8": "0"}
    done = run_process("stat", name, env=bare)
    assert (done.status, done.lines[0]) == (0, "[red]\\xc3\\xa9\\x1b[2J\\xff.grz")
    assert (done.raw.isascii(), b"\x1b" in done.raw) == (True, False)


def test_colour_and_blocks_need_a_terminal_that_takes_them(packed, monkeypatch):
    def traits(**settings):
        for key, value in settings.items():
            monkeypatch.setenv(key, value)
        shown = on_terminal("stat", "g.grz", stream="stdout")
        return b"\x1b[" in shown, "█".encode() in shown

    assert traits(TERM="xterm", NO_COLOR="", LC_ALL="C.UTF-8") == (True, True)
    assert traits(NO_COLOR="1", LC_ALL="C") == (False, False)


def test_picture_shows_the_arcs_with_sources_down_the_side(here):
    from matplotlib import image

    assert run("stat", "-", "--nodes", 2, "--plot", "g.PNG", stdin=b"0 1\n").status == 0
    pixels = image.imread("g.PNG")
    rows, across = np.nonzero(pixels[:, : pixels.shape[1] // 2, 0] < 0.5)
    height, width = pixels.shape[:2]
    assert (np.median(rows) < height / 2, np.median(across) > width / 4) == (True, True)


def test_picture_is_repeatable_and_replaced_only_by_force(packed, here):
    name = "$\\nonsense$ 图.grz"
    (here / name).write_bytes(packed)
    (here / "g.pdf").write_text("mine")
    assert "use --force" in run("stat", name, "--plot", "g.pdf").err
    assert (here / "g.pdf").read_text() == "mine"
    assert facts(name, "--plot", "g.pdf", "-f") == facts(name)
    done = run_process("stat", name, "--plot", "again.pdf", env=environment(MPLBACKEND="TkAgg"))
    assert (done.status, done.err) == (0, "")
    assert (here / "g.pdf").read_bytes() == (here / "again.pdf").read_bytes()


def test_faults_of_the_plot_come_before_the_graph_is_read(here, monkeypatch):
    done = run("stat", "gone.tsv", "--plot", "g.bmp")
    assert (done.status, ".png, .svg, .pdf" in done.err) == (2, True)
    assert "nowhere/g.png" in run("stat", "gone.tsv", "--plot", "nowhere/g.png").err
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert "graphzip[plot]" in run("stat", "gone.tsv", "--plot", "g.png").err
    assert names_in(here) == []


def test_stat_takes_the_flag_for_weights_that_its_note_names():
    lines = b"1 2 3\n1 2 4\n2 1 0.5\n"
    assert "--weights keeps" in run("stat", "-", stdin=lines).err
    facts = json.loads(run("stat", "-", "--weights", "--full", "--json", stdin=lines).out)
    assert [facts[f"{key}_weight"] for key in ("min", "max", "total")] == [0.5, 7, 7.5]
