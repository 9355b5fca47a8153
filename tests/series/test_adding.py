"""What `--snapshot` takes, carries over and refuses, and that no failure costs the old series."""

import errno
import os
import pickle
import subprocess
import threading
from pathlib import Path

import numpy as np
import pytest

import graphzip
from graphzip.container.atomic import Outputs
from graphzip.pipeline.resources import spill
from graphzip.pipeline.series import union
from graphzip.storage import schema
from graphzip.storage.file import GraphFile
from graphzip.testing.graphs import columns, crawl
from tests.series.nights import add, lines, write_archive, write_text
from tests.support import GRAPHZIP, environment, run


@pytest.fixture
def series(here):
    add("s.grz", "mon", {("a", "b"), ("b", "c")})
    add("s.grz", "tue", {("a", "b"), ("b", "d")})
    write_text("wed.tsv", "a d, d a")
    return Path("s.grz")


def snapshot(source, label, *flags, **more):
    return run("compress", source, "-o", "s.grz", "--snapshot", label, *flags, **more)


def labels(path="s.grz"):
    return graphzip.open(path).snapshots


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        ("1 2", [], "are names, but those of the input are integers"),
        ("a b 3", ["--weights"], "has no weights"),
        ("a b", ["--symmetrize"], "made without --symmetrize"),
        ("a b", ["--group-by", "host"], "made without --group-by"),
        ("a b", ["--renumber", "map"], "--renumber cannot go with --snapshot"),
        ("a b", ["--snapshot", "mon"], "has the snapshot 'mon' already; use --force"),
        ("a b", ["--snapshot", "mon", "-f", "--keep", "1"], "would drop the snapshot 'mon'"),
        ("a b", ["--snapshot", ""], "1 to 200 printable characters"),
        ("a b", ["--snapshot", "a\tb"], "1 to 200 printable characters"),
        ("a b", ["--at", "mon"], "is not a series"),
        ("#", [], "has no arcs; use --force"),
    ],
)
def test_what_does_not_fit_is_refused_with_the_cause(series, text, flags, cause):
    write_text("wed.tsv", text)
    before, files = series.read_bytes(), set(os.listdir())
    result = snapshot("wed.tsv", "wed", *flags)
    assert result.status and cause in result.err
    assert (series.read_bytes(), set(os.listdir())) == (before, files)


def test_ids_take_no_names_and_weights_cannot_be_left_out(here):
    add("s.grz", "mon", {(1, 2): 5})
    assert "are integers, but" in snapshot(write_text("a.tsv", "a b 1"), "tue").err
    assert "needs --weights" in snapshot(write_text("a.tsv", "1 2"), "tue", "--no-weights").err


def test_an_empty_crawl_is_added_with_force(series):
    result = snapshot(write_text("none.tsv", "#"), "wed", "-fq")
    assert result.status == 0 and "has no arcs" in result.err
    assert (lines("s.grz"), lines("s.grz", at="tue")) == ([], ["a\tb", "b\td"])
    assert graphzip.open("s.grz").num_nodes == 0
    snapshot("none.tsv", "thu", "-f", "--keep", "1", "--verify")
    add("s.grz", "fri", {(4, 5)}, verify=True)
    assert (labels(), lines("s.grz")) == (["thu", "fri"], ["4\t5"])


def test_a_label_that_exists_is_skipped_under_update_and_replaced_with_force(series):
    before = series.read_bytes()
    result = snapshot("wed.tsv", "mon", "--update", "--json", "--verify")
    assert '"status": "skipped"' in result.out and series.read_bytes() == before
    assert snapshot("wed.tsv", "mon", "-f").status == 0
    assert (labels(), lines("s.grz", at="mon")) == (["mon", "tue"], ["a\td", "d\ta"])
    assert snapshot("wed.tsv", "wed", "--update").status == 0 and labels()[-1] == "wed"


def test_a_plain_file_is_refused_and_can_start_a_series(here):
    graphzip.compress((["a"], ["b"]), "s.grz")
    assert "is one graph and not a series" in snapshot(write_text("a.tsv", "a c"), "x", "-f").err
    graphzip.compress("s.grz", "t.grz", snapshot="first")
    graphzip.compress("a.tsv", "t.grz", snapshot="second")
    assert (lines("t.grz", at="first"), lines("t.grz")) == (["a\tb"], ["a\tc"])
    assert "has no snapshots" in run("decompress", "s.grz", "--at", "x").err


def test_forgetting_the_flag_does_not_replace_a_series(series):
    for flags in ([], ["--update"]):
        assert run("compress", "wed.tsv", "-o", "s.grz", *flags).status == 1
    assert labels() == ["mon", "tue"]
    assert "is a series of 2 snapshots" in run("compress", "wed.tsv", "-o", "s.grz", "-fq").err


def test_update_does_not_take_a_series_for_the_graph_of_an_older_input(series):
    os.utime("wed.tsv", (0, 0))
    done = run("compress", "wed.tsv", "-o", "s.grz", "--update")
    assert done.status == 1 and "is a series of 2 snapshots" in done.err


def test_update_skips_a_series_that_was_recompressed_from_its_input(series):
    statuses = [graphzip.compress(series, "t.grz", update=True)["status"] for _ in range(2)]
    assert statuses == ["compressed", "skipped"]


@pytest.mark.parametrize("source", ["wed.tsv", "other.grz"])
def test_no_single_damage_lets_update_replace_a_series(series, source):
    add("other.grz", "sun", {("x", "y")})
    sound = series.read_bytes()
    flipped = (
        sound[:at] + bytes([sound[at] ^ 1]) + sound[at + 1 :] for at in range(0, len(sound), 13)
    )
    for damaged in sound[:-1], sound[: len(sound) // 2], sound + b"\n", *flipped:
        series.write_bytes(damaged)
        os.utime(series, (0, 0))
        assert run("compress", source, "-o", series, "--update").status == 1
        assert series.read_bytes() == damaged


def test_a_damaged_series_is_named_as_such_and_force_warns(series):
    series.write_bytes(series.read_bytes()[:-1])
    assert "damaged series, so it is kept" in run("compress", "wed.tsv", "-o", series).err
    assert "damaged series; it is replaced" in run("compress", "wed.tsv", "-o", series, "-fq").err


def test_recompressing_names_the_options_that_were_not_repeated(here):
    flags = "--codec", "bv", "--order", "bfs", "--predecessors"
    snapshot(write_text("a.tsv", "a b"), "mon", *flags)
    assert " ".join(flags) in run("compress", "s.grz", "-o", "t.grz").err
    assert "repeat" not in run("compress", "s.grz", "-o", "u.grz", *flags).err


def test_options_carry_over(here):
    flags = "--codec bv -p window=3 --order bfs --symmetrize --weights --repeats max"
    snapshot(write_text("a.tsv", "1 2 5"), "mon", *flags.split(), "--node-type", "name")
    snapshot(write_text("a.tsv", "1 3 5, 1 3 7"), "tue", "-p", "zeta=2")
    stat = graphzip.open("s.grz").stat()
    assert (stat["codec"], stat["order"], stat["named"]) == ("bv", "bfs", True)
    assert (stat["params"]["window"], stat["params"]["zeta"]) == (3, 2)
    assert lines("s.grz") == ["1\t3\t7", "3\t1\t7"]
    graphzip.compress("a.tsv", "s.grz", snapshot="wed")
    assert graphzip.open("s.grz").stat()["codec"] == "bv"
    graphzip.compress("a.tsv", "s.grz", snapshot="thu", codec="ans")
    assert graphzip.open("s.grz").stat()["codec"] == "ans"


def test_recompressing_keeps_every_snapshot(series):
    graphzip.compress("s.grz", "mix.grz", codec="mix", predecessors=True, verify=True)
    assert run("compress", "-c", stdin=Path("mix.grz").read_bytes()).raw == series.read_bytes()
    graphzip.compress("s.grz", "last.grz", keep=1)
    assert (labels("last.grz"), lines("last.grz")) == (["tue"], ["a\tb", "b\td"])
    assert "needs --at" in run("compress", "s.grz", "-o", "t.grz", "--symmetrize").err
    assert "choose one" in run("compress", "s.grz", "wed.tsv", "-o", "t.grz").err
    assert "needs --snapshot" in run("compress", "wed.tsv", "--keep", "2").err


def test_a_damaged_series_is_never_rewritten(series):
    sound = series.read_bytes()
    for place in [*range(0, len(sound), 23), None]:
        damaged = bytearray(b"" if place is None else sound)
        if place is not None:
            damaged[place] ^= 4
        series.write_bytes(damaged)
        assert snapshot("wed.tsv", "wed", "-f", "--keep", "1").status == 1
        assert series.read_bytes() == damaged


def test_verify_notices_a_fault_in_an_earlier_snapshot(series, monkeypatch):
    edited = union.Editor.edited

    def forgetful(self, histories, present, words):
        return edited(self, np.minimum(histories, 1), present, words)

    monkeypatch.setattr(union.Editor, "edited", forgetful)
    assert "--verify found" in snapshot("wed.tsv", "wed", "--verify").err
    assert labels() == ["mon", "tue"]


def test_a_full_disk_leaves_the_old_series(series, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    before, files = series.read_bytes(), set(os.listdir())
    monkeypatch.setattr(os, "fsync", fail)
    assert "s.grz: No space left" in snapshot("wed.tsv", "wed").err
    assert (series.read_bytes(), set(os.listdir())) == (before, files)


@pytest.mark.parametrize("exists", [True, False])
def test_runs_that_add_at_once_all_land(series, exists):
    if not exists:
        series.unlink()
    runs = [
        threading.Thread(target=add, args=("s.grz", f"run{i}", {("a", f"n{i}")})) for i in range(4)
    ]
    for each in runs:
        each.start()
    for each in runs:
        each.join()
    assert len(labels()) == 4 + 2 * exists
    assert all(lines("s.grz", at=f"run{i}") == [f"a\tn{i}"] for i in range(4))
    assert sorted(os.listdir()) == ["s.grz", "wed.tsv"]


def test_a_killed_run_leaves_the_old_series_and_blocks_no_one(series):
    command = [*GRAPHZIP, "compress", "wed.tsv", "-o", "s.grz", "--snapshot", "wed"]
    with Outputs(force=True) as other:
        other.reserve("s.grz", lambda: None)
        with subprocess.Popen(command, env=environment(), stderr=subprocess.PIPE) as waiting:
            assert b"waiting for another run" in waiting.stderr.readline()
            waiting.kill()
    assert labels() == ["mon", "tue"]
    assert snapshot("wed.tsv", "wed").status == 0
    assert sorted(os.listdir()) == ["s.grz", "wed.tsv"]


def test_a_series_that_is_replaced_meanwhile_is_not_overwritten(series, monkeypatch):
    finish = union.Editor.finish

    def replace_and_finish(self):
        graphzip.compress((["x"], ["y"]), "s.grz", force=True)
        return finish(self)

    monkeypatch.setattr(union.Editor, "finish", replace_and_finish)
    assert "was replaced while" in snapshot("wed.tsv", "wed").err
    assert lines("s.grz") == ["x\ty"]


def test_readers_go_on_during_an_update(series):
    graph = graphzip.open("s.grz", at="mon")
    assert pickle.loads(pickle.dumps(graph)).successors("b") == ["c"]
    snapshot("wed.tsv", "wed", "--keep", "1")
    assert graph.successors("b") == ["c"] and labels() == ["wed"]


def test_the_bytes_are_the_same_on_threads_spilled_and_on_dask(here, cluster, monkeypatch):
    sources, targets = columns(crawl(3000))

    def build(path, **options):
        for night in range(3):
            kept = (sources + targets) % 11 != night
            np.savetxt("a.tsv", np.c_[sources[kept], targets[kept], targets[kept] % 3], "%d")
            result = graphzip.compress(
                "a.tsv", path, snapshot=str(night), keep=2, weights=True, order="bfs", **options
            )
        return Path(path).read_bytes(), result["spilled_bytes"]

    wanted, _ = build("one.grz", threads=1)
    assert build("dask.grz", scheduler=cluster.address)[0] == wanted
    monkeypatch.setattr(spill.Store, "fits", lambda self, size: False)
    found, spilled = build("spilled.grz", threads=2)
    assert found == wanted and spilled


def test_a_revisited_page_keeps_its_links(here):
    first = {"a": ["b", "b", "c"], "b": ["a"], "gone": ["a"], "bare": []}
    snapshot(write_archive("1.warc.gz", first), "mon", "--weights")
    second = write_archive("2.warc.gz", {"a": None, "b": ["d"], "bare": None, "new": None})
    result = snapshot(second, "tue", "--verify")
    assert "2 revisits kept the links of snapshot 'mon'" in result.err
    assert "1 revisit had no capture" in result.err
    snapshot(write_archive("3.warc.gz", {"a": None}), "wed", "--verify", "--keep", "2")

    def short(label):
        return [line.replace("http://example.org/", "") for line in lines("s.grz", at=label)]

    assert short("tue") == ["a\tb\t2", "a\tc\t1", "b\td\t1"]
    assert short("wed") == ["a\tb\t2", "a\tc\t1"]
    assert [each["nodes"] for each in graphzip.open("s.grz").stat()["snapshots"]] == [5, 3]


def test_revisits_that_cannot_keep_their_links_are_a_warning(here):
    snapshot(write_archive("1.warc.gz", {"a": ["b"]}), "mon", "--group-by", "host")
    result = snapshot(write_archive("2.warc.gz", {"a": None, "b": ["a"]}), "tue", "-q")
    assert "1 revisit gave no links" in result.err
    assert lines("s.grz") == ["example.org\texample.org"]


def test_release_1_cannot_take_the_union_for_a_graph(here):
    add("s.grz", "mon", {(0, 1)})
    container = GraphFile.open("s.grz").container
    assert container.version == 2 and not container.section(schema.HISTORIES).flags


def test_a_forgotten_label_is_not_answered_with_force(here):
    graphzip.compress(([1], [2]), "s.grz", snapshot="one")
    with pytest.raises(graphzip.GraphzipError, match="so it is kept; use --snapshot LABEL"):
        graphzip.compress(([1], [3]), "s.grz")
