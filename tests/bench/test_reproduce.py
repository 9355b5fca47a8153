import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import pytest

import graphzip
from graphzip.bench.datasets import Dataset, catalogue
from graphzip.bench.fetch import fetch
from graphzip.pipeline.resources.report import Reporter
from graphzip.storage.file import GraphFile
from scripts.reproduce.ours import offsets_bits, our_values
from scripts.reproduce.report import passes, report
from scripts.reproduce.url_blocks import FixedBlocks, PlainBlocks, compare_blocks
from scripts.reproduce.variants import compare_variants
from tests.bench.conftest import PACKED, SHA256
from tests.golden.graphs import site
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
    assert "No blocks of URLs are compared" in text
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
        assert passes(figure, ours), (figure, ours)


def test_cause_accounts_for_a_difference_only_up_to_its_tolerance():
    figure = {"paper": "bfs", "codec": "bv", "counting": "lists", "value": 2.0, "why": "A cause."}
    assert [passes(figure, ours) for ours in (1.7, 1.85, 2.15, 2.3)] == [False, True, True, False]
    assert passes(figure | {"tolerance": 0.2}, 2.3)
    assert not passes(figure | {"tolerance": 0.05}, 2.15)
    text = report([Dataset("toy", 1, 1, "", ["toy"], figures=[figure])], {"toy": [2.3]}, None)
    assert "A cause. That accounts for 10%; the cause of the rest is not known." in text
    assert "Beyond what a known cause accounts for: 1." in text
    assert "Checked: toy." in text


def test_re_pair_figures_use_the_papers_own_variants(monkeypatch):
    monkeypatch.delenv("GRAPHZIP_DATASETS")
    for name in "eu-2005", "indochina-2004", "uk-2002", "arabic-2005":
        figures = [each for each in catalogue()[name].figures if each["paper"] == "repair"]
        for each in figures:
            assert each["params"]["narrow" if each["codec"] == "repair" else "bitmaps"] is False
        assert {each["params"].get("sample") for each in figures} == {None, 8, 32, 128, 1024}


def test_variants_are_shares_of_the_first_beside_the_papers_range(links):
    def crawl(*values):
        figure = {"paper": "repair", "counting": "lists+index"}
        codecs = zip(["repair", "lz78"], values, strict=True)
        return Dataset(
            "", 1, 1, "", [], figures=[figure | {"codec": c, "value": v} for c, v in codecs]
        )

    datasets = [crawl(2.0, 3.0), crawl(4.0, 7.0)]
    plain, other = our_values(links, datasets[0].figures)
    rows = [line.split() for line in compare_variants("toy", links, datasets)]
    assert ["lz78", "1.50", "to", "1.75", f"{other / plain:.2f}", f"{other:.2f}"] in rows


@pytest.mark.parametrize("kind", [PlainBlocks, FixedBlocks])
@pytest.mark.parametrize("per_block", [1, 7, 1000])
def test_blocks_of_urls_answer_both_ways(kind, per_block):
    urls = sorted({b"", b"a", b"a/", b"ba", *site()[:100]})
    blocks, ids = kind(urls, per_block), list(range(len(urls)))
    assert (blocks.urls(ids), blocks.ids(urls)) == (urls, ids)
    assert [blocks.ids([url])[0] for url in urls] == ids
    with pytest.raises(graphzip.InputError, match="line feed"):
        kind([b"a\nb"], per_block)


def test_blocks_are_compared_with_the_bytes_that_a_file_spends_on_names(here, links):
    urls = site()[:300]
    (here / "site.tsv").write_bytes(b"".join(b"%s\t%s\n" % pair for pair in pairwise(urls)))
    rows = {line[:27].strip(): line[27:].split() for line in compare_blocks("site.tsv", 0)}
    graphzip.compress("site.tsv", "site.grz")
    assert (
        rows["graphzip lookup"][0] == f"{graphzip.open('site.grz').stat()['sections']['names']:,}"
    )
    assert rows["fixed-length blocks 100"][0] == f"{FixedBlocks(urls, 100).size:,}"
    with pytest.raises(graphzip.InputError, match="has no names"):
        list(compare_blocks(links, 0))
