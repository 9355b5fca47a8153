"""Where `mix` divides a large segment."""

import numpy as np
import pytest

import graphzip
from graphzip.codecs.mix import Mix, cuts
from graphzip.pipeline import compress
from graphzip.testing.graphs import columns, edge_text
from tests.codecs.segments import as_lists
from tests.pipeline.test_memory import Tight, packed
from tests.support import decompressed

NODES = 4000


def ring(step):
    return [{(node + step) % NODES, (node - step) % NODES} for node in range(NODES)]


@pytest.fixture
def small_limit(monkeypatch):
    monkeypatch.setattr(cuts, "WHOLE_WEIGHT", NODES)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        pytest.param(ring(1), [1000, 2000, 3000], id="local"),
        pytest.param(ring(1)[:1000], [], id="small"),
        pytest.param(ring(NODES // 2), [], id="every reverse is in the other half"),
        pytest.param([{NODES + node % 500} for node in range(NODES)], [], id="shared targets"),
        pytest.param([set(), set(range(2 * NODES))], [], id="one long list"),
    ],
)
def test_large_segment_is_halved_only_where_few_arcs_tie_the_halves(small_limit, rows, expected):
    assert Mix().cuts(as_lists(rows)) == expected


def test_divided_segments_give_back_their_arcs_and_weights(small_limit, tmp_path):
    lists, path = dict(enumerate(ring(1))), tmp_path / "g.grz"
    sources, targets = map(np.array, columns(lists))
    text = "".join(f"{a}\t{b}\t{a % 7 + b}\n" for a, b in zip(sources, targets, strict=True))
    (tmp_path / "in.tsv").write_text(text)
    graphzip.compress(tmp_path / "in.tsv", path, codec="mix", weights=True, verify=True)
    assert graphzip.open(path).stat()["segments"] == 4
    assert decompressed(path, weights=False) == edge_text(lists)
    assert sorted(decompressed(path).decode().splitlines()) == sorted(text.splitlines())


def test_sorted_input_that_is_coded_early_has_the_same_cuts(monkeypatch, tmp_path):
    monkeypatch.setattr(Mix, "segment_weight", 1500)
    monkeypatch.setattr(cuts, "WHOLE_WEIGHT", 500)
    sources = np.arange(5 * NODES)
    expected, before = packed((sources, np.roll(sources, -1)), codec="mix")
    monkeypatch.setattr(compress, "Budget", Tight)
    monkeypatch.setattr(Tight, "free", len(sources))
    assert packed((sources, np.roll(sources, -1)), codec="mix") == (expected, before)
    assert before["spilled_bytes"] == 0
    (tmp_path / "g.grz").write_bytes(expected)
    assert graphzip.open(tmp_path / "g.grz").stat()["segments"] > 3 * 2 * len(sources) / 1500


@pytest.mark.parametrize(("name", "segments"), [("cnr-2000", 4), ("dblp-2010", 1)])
def test_crawl_is_divided_and_symmetric_graph_is_not(real, name, segments):
    assert graphzip.open(real(f"{name}.graph", codec="mix")).stat()["segments"] == segments
