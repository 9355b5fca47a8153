import gzip
import hashlib
import json
import os
import socket
import sys

import pytest

from graphzip.bench.datasets import catalogue
from graphzip.bench.fetch import fetch
from graphzip.codecs import find_codec
from graphzip.errors import GraphzipError, InputError
from graphzip.pipeline.options import BuildOptions
from graphzip.pipeline.resources.report import Reporter
from scripts.reproduce.report import COUNTINGS, PAPERS
from tests.bench.conftest import ARCS, NODES, PACKED, SHA256, TEXT
from tests.support import run

BV = "bench", "--seconds", "0", "--codec", "bv", "--no-baselines", "--json"
KNOWN = f"sha256.'toy.txt.gz' = '{SHA256}'"
OTHER = gzip.compress(b"1 2\n")


def get():
    return fetch(catalogue()["toy"], None, Reporter())


def test_download_is_measured_and_then_comes_from_the_cache(listed, server):
    listed("toy", server.line, KNOWN)
    server.files["toy.txt.gz"] = PACKED
    for _ in range(2):
        (record,) = json.loads(run(*BV, "toy").out)
        assert (record["graph"], record["arcs"]) == ("toy", ARCS)
    assert server.asked == ["toy.txt.gz"]


@pytest.mark.parametrize(
    ("line", "body", "withheld", "message"),
    [
        (KNOWN, None, 0, "the server answers 404"),
        (KNOWN, PACKED[:200], 0, "its sha256 differs"),
        (KNOWN, OTHER, 0, "its sha256 differs"),
        ("", PACKED[:200], 50, "the transfer broke off|toy.txt.gz"),
        ("", PACKED[:200], 0, "toy.txt.gz"),
        ("", OTHER, 0, f"has 2 nodes and 1 arc, not {NODES} and {ARCS:,}"),
    ],
    ids=["missing", "truncated", "wrong", "cut off", "truncated, no sum", "wrong, no sum"],
)
def test_bad_download_is_refused_and_not_kept(listed, server, line, body, withheld, message):
    listed("toy", server.line, line)
    server.files, server.withheld = {"toy.txt.gz": body} if body else {}, withheld
    with pytest.raises(InputError, match=message):
        get()
    assert os.listdir("cache") == []
    server.files, server.withheld = {"toy.txt.gz": PACKED}, 0
    assert os.path.getsize(get()) == len(PACKED)


def test_publishers_md5sums_catch_what_counts_cannot(listed, server):
    listed("toy", server.line, "md5sums = 'toy.md5sums'")
    server.files["toy.md5sums"] = f"{hashlib.md5(PACKED).hexdigest()}  toy.txt.gz\n".encode()
    server.files["toy.txt.gz"] = gzip.compress(TEXT + b"\n")
    with pytest.raises(InputError, match="its md5 differs"):
        get()
    server.files["toy.txt.gz"] = PACKED
    assert get().endswith("toy.txt.gz")


def test_damaged_cache_is_downloaded_again(listed, server):
    listed("toy", server.line, KNOWN)
    server.files["toy.txt.gz"] = PACKED
    os.truncate(get(), 10)
    assert os.path.getsize(get()) == len(PACKED)


def test_download_without_pooch_says_what_to_install(listed, server, monkeypatch):
    listed("toy", server.line)
    monkeypatch.setitem(sys.modules, "pooch", None)
    with pytest.raises(GraphzipError, match=r"graphzip\[datasets\]"):
        get()


def test_local_folder_is_checked_and_never_falls_back_to_the_network(
    here, listed, server, monkeypatch
):
    listed("toy", server.line, KNOWN)
    server.files["toy.txt.gz"] = PACKED
    (here / "copies").mkdir()
    assert "the folder copies lacks toy.txt.gz" in run(*BV, "toy", "--data", "copies").err
    monkeypatch.setenv("GRAPHZIP_DATA", "copies")
    (here / "copies/toy.txt.gz").write_bytes(OTHER)
    assert "its sha256 differs" in run(*BV, "toy").err
    (here / "copies/toy.txt.gz").write_bytes(PACKED)
    assert run(*BV, "toy").status == 0
    assert server.asked == []


def test_data_set_without_an_address_asks_for_a_copy(listed):
    listed("toy")
    assert "give --data a folder with toy.txt.gz" in run(*BV, "toy").err


def test_file_hides_a_data_set_of_its_name_but_a_folder_does_not(here, listed):
    listed("toy")
    (here / "toy").mkdir()
    assert "no download address" in run(*BV, "toy").err
    (here / "toy").rmdir()
    (here / "toy").write_text("1 2\n")
    assert json.loads(run(*BV, "toy").out)[0]["arcs"] == 1


def test_list_names_the_data_sets(listed):
    listed("toy")
    assert run("bench", "--list").lines == [f"toy\t{NODES}\t{ARCS}\tthe tests"]


@pytest.mark.parametrize(
    ("name", "line", "message"),
    [
        ("toy", "colour = 1", "toy: got an unexpected keyword argument 'colour'"),
        ("toy", "sha256.other = '00'", "other has a checksum but is not among its files"),
        ('"../toy"', "", "sets.toml"),
        ("toy", "oops", "sets.toml: Expected '='"),
    ],
)
def test_faulty_list_gets_a_clear_error(listed, name, line, message):
    listed(name, line)
    done = run("bench", "--list")
    assert done.status == 1
    assert message in done.err


def test_every_figure_of_the_real_list_can_be_attempted(monkeypatch):
    monkeypatch.delenv("GRAPHZIP_DATASETS")
    figures = [figure for each in catalogue().values() for figure in each.figures]
    assert {figure["paper"] for figure in figures} == PAPERS.keys()
    assert {figure["counting"] for figure in figures} == COUNTINGS.keys()
    for figure in figures:
        BuildOptions(find_codec(figure["codec"])(figure.get("params")), order=figure.get("order"))


def test_silent_server_ends_the_download(listed, monkeypatch):
    monkeypatch.setattr("graphzip.bench.fetch.TIMEOUT_SECONDS", 0.1)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        listed("toy", f"url = 'http://127.0.0.1:{silent.getsockname()[1]}/'")
        with pytest.raises(InputError, match="does not answer"):
            get()
