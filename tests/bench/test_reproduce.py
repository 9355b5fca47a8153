import subprocess
import sys
from pathlib import Path

import pytest

import graphzip
from graphzip.bench.datasets import Dataset, catalogue
from graphzip.bench.fetch import fetch
from graphzip.pipeline.resources.report import Reporter
from graphzip.storage.file import GraphFile
from scripts.reproduce.ours import offsets_bits, our_values
from scripts.reproduce.report import TOLERANCE, report
from tests.bench.conftest import PACKED, SHA256
from tests.support import ROOT, environment

FIGURE = "figures = [{ paper = 'bfs', codec = 'bv', counting = 'lists', value = 1.0 }]"


def test_offsets_are_counted_as_in_the_file_that_webgraph_reads(links):
    graphzip.compress(links, "g.grz", codec="bv")
    graphzip.decompress("g.grz", "g", format="webgraph")
    assert -(-offsets_bits(GraphFile.open("g.grz")) // 8) == len(
        Path("g.offsets").read_bytes().rstrip(b"\0")
    )


def test_difference_over_3_percent_gets_its_cause_or_is_called_unknown():
    figure = {"paper": "bfs", "codec": "bv", "counting": "lists", "value": 2.0}
    figures = [figure | {"why": "Unneeded."}, figure | {"why": "A known cause."}, figure]
    dataset = Dataset("toy", 1, 1, "", ["toy"], figures=figures)
    text = report([dataset], {"toy": [2.05, 2.07, 1.9]}, None)
    assert [line.split()[-1] for line in text.splitlines()[1:6]] == [
        *("+2.5%", "+3.5%", "cause.", "-5.0%", "known.")
    ]
    assert "1 of 3 figures are within 3%" in text


def test_make_works_offline_names_what_it_lacks_and_does_nothing_twice(here, listed, server):
    listed("toy", server.line, f"sha256.'toy.txt.gz' = '{SHA256}'", FIGURE)
    listed("huge", server.line, "large = true", FIGURE)
    listed("elsewhere", server.line, FIGURE)
    for name in ("toy", "huge"):
        (here / f"{name}.txt.gz").write_bytes(PACKED)
    (here / "bin").mkdir()
    (here / "bin/python").write_text(f'#!/bin/sh\nexec "{sys.executable}" "$@"\n')
    (here / "bin/python").chmod(0o755)
    settings = {
        "READY": "",
        "BIN": here / "bin",
        "PYTHON": sys.executable,
        "GRAPHZIP": f"{sys.executable} -m graphzip",
        "OUT": here / "out",
        "GRAPHZIP_DATA": here,
        "BENCH_FLAGS": "--codec bv --no-baselines --seconds 0",
    }

    def make(*words):
        command = ["make", "-j2", *(f"{key}={value}" for key, value in settings.items()), *words]
        env = environment(MAKEFLAGS="", MAKELEVEL="0")
        return subprocess.check_output(command, cwd=ROOT, env=env, text=True)

    def ages():
        return {path: path.stat().st_mtime_ns for path in (here / "out").rglob("*")}

    text = " ".join(make("reproduce", "bench").split())
    assert "toy, BFS paper" in text
    assert "only with LARGE=1: huge." in text
    assert ": elsewhere." in text
    assert "Sizes are bits per link" in text
    before = ages()
    assert "toy, BFS paper" in make("datasets", "reproduce", "bench")
    assert ages() == before
    assert "measure huge" in make("--dry-run", "reproduce", "LARGE=1")
    assert "bench toy" in make("--dry-run", "bench", "BENCH_FLAGS=--codec ans")
    (here / "toy.txt.gz").unlink()
    assert ": toy, elsewhere." in " ".join(make("reproduce").split())
    assert server.asked == []


@pytest.mark.parametrize("name", ["cnr-2000", "cnr-2000-url", "dblp-2010"])
def test_papers_figures_are_met_or_explained(data, monkeypatch, name):
    monkeypatch.delenv("GRAPHZIP_DATASETS")
    dataset = catalogue()[name]
    values = our_values(fetch(dataset, str(data), Reporter()), dataset.figures)
    for figure, ours in zip(dataset.figures, values, strict=True):
        assert ours == pytest.approx(figure["value"], rel=TOLERANCE) or "why" in figure
