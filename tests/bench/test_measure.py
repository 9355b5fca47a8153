import json
import shutil
import sys
from types import SimpleNamespace
from typing import ClassVar

import numpy as np
import pytest

import graphzip
from graphzip.bench import measure, timing
from graphzip.bench.csr import CSR
from graphzip.bench.results import mark_unbeaten
from graphzip.bench.table import duration
from graphzip.bench.workload import Workload
from graphzip.bits.lists import Lists
from graphzip.codecs import Codec, registry
from graphzip.codecs.gzip import Gzip
from graphzip.codecs.reader import Reader
from tests.support import run

QUICK = "bench", "--seconds", "0", "--json"


class Whole(Codec):
    name, summary = "whole", "has no index"
    decoded: ClassVar[list] = []
    encode = CSR.encode

    def decode(self, stored):
        self.decoded.append(stored.first)
        return CSR.decode(self, stored)


class Lossy(Whole):
    """Moves an arc, which no count or checksum shows."""

    name = "lossy"

    def decode(self, stored):
        lists = super().decode(stored)
        row = np.flatnonzero(np.diff(lists.indptr) == 1)[0]
        lists.indices[lists.indptr[row]] ^= 1
        return lists


class Crashing(Whole):
    name = "crashing"

    def encode(self, lists):
        raise RuntimeError("on purpose")


@pytest.fixture
def plugins(monkeypatch):
    points = {
        kind.name: SimpleNamespace(load=lambda kind=kind: kind) for kind in (Whole, Lossy, Crashing)
    }
    points["absent"] = SimpleNamespace(load=lambda: __import__("no_such_module"), value="nowhere")
    monkeypatch.setattr(registry, "_entry_points", lambda: points)


def measured(*arguments):
    done = run(*QUICK, "--no-baselines", *arguments)
    return done, {each["codec"]: each for each in json.loads(done.out)}


def test_failing_codecs_do_not_lose_the_others(links, plugins):
    names = "lossy", "crashing", "absent", "bv"
    done, found = measured(links, *(f"--codec={name}" for name in names))
    assert done.status == 1
    assert [found[name]["status"] for name in names] == ["failed", "failed", "failed", "ok"]
    assert [found[name]["pareto"] for name in names] == [False, False, False, True]
    assert found["lossy"]["bits_per_link"] is None
    assert "lossy: the round trip gave lists that differ" in done.err
    assert "crashing: RuntimeError: on purpose" in done.err
    assert "absent (nowhere) does not load" in done.err


def test_table_shows_a_failed_codec(links, plugins):
    done = run("bench", links, "--codec=crashing", "--no-baselines")
    assert ["crashing", "failed"] in map(str.split, done.lines)


@pytest.mark.parametrize(
    ("method", "spoil", "message"),
    [
        ("has_edges", lambda found: 1 - found, "an edge test gave the wrong answer"),
        ("lists", lambda found: (found[0], found[1] + 1), "random access gave lists that differ"),
    ],
)
def test_wrong_answers_to_queries_are_caught(links, monkeypatch, method, spoil, message):
    honest = getattr(Reader, method)
    monkeypatch.setattr(Reader, method, lambda *arguments: spoil(honest(*arguments)))
    assert message in measured(links, "--codec=bv")[1]["bv"]["error"]


def test_codec_without_an_index_decodes_a_segment_for_each_query(links, plugins, monkeypatch):
    counts = []

    def ask_five(ask, check, stock, seconds):
        Whole.decoded.clear()
        check(slice(5), ask(slice(5)))
        counts.append(len(Whole.decoded))
        return timing.Timing((1.0,))

    monkeypatch.setattr(measure, "time_queries", ask_five)
    record = measured(links, "--codec=whole")[1]["whole"]
    assert counts == [5, 5, 5]
    assert record["notes"] == [measure.WHOLE_SEGMENTS]
    assert record["bfs_seconds"] is not None


def test_batches_are_not_sorted_to_share_blocks(links, monkeypatch):
    fetched, fetch = [], Gzip.fetch

    def ask_many(ask, check, stock, seconds):
        fetched.clear()
        ask(slice(100))
        assert fetched != sorted(fetched)
        return timing.Timing((1.0,))

    monkeypatch.setattr(Gzip, "fetch", lambda *all: fetched.append(all[4]) or fetch(*all))
    monkeypatch.setattr(measure, "time_queries", ask_many)
    record = measured(links, "--codec=gzip")[1]["gzip"]
    assert record["error"] is None
    # A second for each list is too slow for a visit.
    assert (record["bfs_seconds"], record["notes"]) == (None, [measure.NO_VISITS])


def test_visits_that_would_decode_segments_again_and_again_are_left_out(
    links, plugins, monkeypatch
):
    monkeypatch.setattr(measure, "STATE_BUDGET", 100)
    record = measured(links, "--codec=whole")[1]["whole"]
    assert record["dfs_seconds"] is None
    assert measure.NO_ROOM in record["notes"]


@pytest.mark.parametrize(("each", "rounds"), [(1e-6, 7), (0.4, 3), (2.0, 2), (60.0, 1)])
def test_slow_queries_get_fewer_rounds_and_a_true_figure(monkeypatch, each, rounds):
    asked = []
    monkeypatch.setattr(timing.time, "process_time", lambda: each * sum(asked))
    found = timing.time_queries(
        lambda part: asked.append(part.stop - part.start), lambda *_: None, 1 << 18, 1.0
    )
    assert found.rounds == pytest.approx([each] * rounds)
    assert each * sum(asked) <= max(4, each)


def test_workload_draws_arcs_and_pairs_that_are_not_arcs():
    workload = Workload(Lists(0, np.array([0, 0, 2, 2, 3]), np.array([0, 3, 3])))
    present, absent = (set(zip(*each, strict=True)) for each in (workload.present, workload.absent))
    assert present == {(1, 0), (1, 3), (3, 3)}
    assert absent == set(np.ndindex(4, 4)) - present


def test_only_codecs_beaten_on_both_counts_lose_the_mark():
    points = [(2, 900, False), (3, 500, False), (3, 500, False), (3, 600, False), (1, 1, True)]
    records = [
        {"status": "ok", "bits_per_link": size, "successors_ns": time, "baseline": baseline}
        for size, time, baseline in points
    ]
    mark_unbeaten(records)
    assert [each.get("pareto") for each in records] == [True, True, True, False, None]


def test_durations_keep_two_digits_across_units():
    seconds = 1.26e-9, 9.96e-9, 999.4e-9, 999.6e-9, 0.0421, 1234.0
    assert list(map(duration, seconds)) == ["1.3ns", "10ns", "999ns", "1.0us", "42ms", "1234s"]


def rust_note(*arguments):
    done = run(*QUICK, "--codec=bv", *arguments)
    assert done.status == 0
    assert "webgraph-rs" not in done.out
    return done.err


def test_absence_of_the_rust_reader_is_explained(here, links, monkeypatch):
    assert "it reads only a WebGraph" in rust_note(links)
    graphzip.compress(links, "g.grz", codec="bv")
    graphzip.decompress("g.grz", "g", format="webgraph")
    assert "it needs the index g.ef" in rust_note("g.graph")
    (here / "g.ef").write_bytes(b"not an index")
    monkeypatch.setitem(sys.modules, "webgraph", None)
    assert "graphzip[bench]" in rust_note("g")
    monkeypatch.setitem(sys.modules, "webgraph", sys)
    assert "g.ef may be stale" in rust_note("g")


def test_rust_reader_is_measured_where_it_has_its_index(data, monkeypatch):
    pytest.importorskip("webgraph")
    monkeypatch.setattr("graphzip.bench.packers.PACKERS", {})
    for suffix in (".graph", ".properties", ".ef"):
        shutil.copy(data / f"cnr-2000{suffix}", f"g{suffix}")
    bv, _, rust = json.loads(run(*QUICK, "--codec=bv", "g").out)
    assert (rust["codec"], rust["status"], rust["pareto"]) == ("webgraph-rs", "ok", False)
    assert rust["lists_bits_per_link"] == pytest.approx(bv["lists_bits_per_link"], rel=1e-3)
