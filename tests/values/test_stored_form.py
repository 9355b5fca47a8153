"""The golden files keep their weights, and docs/weights.md is enough to decode them."""

import io
import re

import numpy as np
import pytest

import graphzip
from graphzip.testing.graphs import columns
from graphzip.values import segment
from tests.fuzz.malformed import read_sections, sealed
from tests.golden.__main__ import FOLDER
from tests.golden.graphs import SAMPLES
from tests.golden.weighted import FILES, METHODS, weights_of
from tests.reference import container, mix, weights
from tests.support import ROOT, run
from tests.values.test_weights import check_file, text_of

NAMES = {segment.INDEXED: "indexed", segment.ARCHIVE: "archive"}


def reversed_arcs(arcs):
    return {(target, source): weight for (source, target), weight in arcs.items()}


def check_by_the_page(file, nodes, arcs):
    """Compare as text, which tells 0.0 from -0.0."""
    for kind, expected in (b"SVAL", arcs), (b"PVAL", reversed_arcs(arcs)):
        lists = [[] for _ in range(nodes)]
        for source, target in sorted(expected):
            lists[source].append(target)
        found = container.read_weights(file, kind, lists, weights.decode)
        assert list(map(repr, found)) == [repr(expected[arc]) for arc in sorted(expected)]


@pytest.mark.parametrize("name", FILES)
def test_golden_file_gives_its_weights(name):
    lists = SAMPLES[name.split(".")[0]].lists
    arcs, path = weights_of(name, lists), FOLDER / name
    check_file(path, arcs)
    nodes = "".join(f"{node}\n" for node in lists).encode()
    backward = run("query", path, "predecessors", "--weights", stdin=nodes).out
    assert backward == text_of(reversed_arcs(arcs))
    check_by_the_page(path.read_bytes(), len(lists), arcs)
    for kind in b"SVAL", b"PVAL":
        used = {f"{NAMES[block[0]]}{block[1]}" for _, block in read_sections(path)[kind]}
        assert name.split(".")[2] in used


def test_every_method_and_version_has_golden_files():
    assert {f"{NAMES[key]}{version}" for key, version in segment.VERSIONS.items()} <= set(METHODS)


@pytest.mark.parametrize("codec", METHODS.values())
@pytest.mark.parametrize("kind", ["counts", "integers", "decimals", "doubles"])
def test_new_file_follows_the_page(kind, codec):
    lists = SAMPLES["symmetric"].lists
    arcs = weights_of(f"symmetric.{kind}", lists)
    options = {"codec": codec, "nodes": len(lists), "predecessors": True}
    graphzip.compress((*columns(lists), list(arcs.values())), out := io.BytesIO(), **options)
    check_by_the_page(out.getvalue(), len(lists), arcs)


def test_file_with_bare_segments_follows_the_page():
    arcs = {(0, 69_999): 2.5, (69_998, 0): -1.0}
    given = (*np.array(list(arcs)).T, list(arcs.values()))
    graphzip.compress(given, out := io.BytesIO(), codec="mix", nodes=70_000, predecessors=True)
    assert b"BARE" in container.read_sections(out.getvalue())
    graph = container.read_graph(out.getvalue(), {("mix", 2): mix.decode})
    assert [(a, b) for a, row in graph.successors.items() for b in row] == list(arcs)
    check_by_the_page(out.getvalue(), 70_000, arcs)


def test_example_on_the_page_is_what_is_written(here):
    graphzip.compress(([0, 0, 0, 1], [0, 1, 2, 2], [0.5, 0.5, 1.2, 0.5]), "g", codec="bv")
    example = (ROOT / "docs/weights.md").read_text().partition("### Example")[2]
    shown = " ".join(re.findall(r"^\| [^|]+ \| `([0-9a-f ]+)` \|", example, re.M))
    assert shown == read_sections(here / "g")[b"SVAL"][0][1].hex(" ")


@pytest.mark.parametrize("head", [b"\x01\x02", b"\x02\x02", b"\x03\x01"])
def test_later_method_or_version_is_refused_but_the_lists_are_read(here, head):
    graphzip.compress(([1], [2], [5]), "g")
    sections = read_sections(here / "g")
    sections[b"SVAL"] = [(key, head + block[2:]) for key, block in sections[b"SVAL"]]
    (here / "later").write_bytes(sealed(sections))
    for words in ["query", "later", "weight", 1, 2], ["decompress", "later"], ["verify", "later"]:
        done = run(*words)
        assert (done.status, "upgrade graphzip" in done.err) == (1, True)
    assert run("decompress", "later", "--no-weights").out == "1\t2\n"
