import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import graphzip
from graphzip.codecs import find_codec
from graphzip.codecs.reader import DECODING_FAULTS
from graphzip.codecs.registry import BUILT_IN
from tests.codecs.conformance import SHAPES, check_codec
from tests.codecs.segments import store
from tests.support import columns, crawl, environment

pytestmark = pytest.mark.parametrize("codec", BUILT_IN)


@st.composite
def graphs(draw):
    """Small graphs whose lists repeat, nearly repeat and hold runs."""
    count = draw(st.integers(1, 70))
    node = st.integers(0, count - 1)
    lists = {}
    for source in range(count):
        targets = draw(st.sets(node, max_size=4))
        if source and draw(st.booleans()):
            targets ^= lists[source - draw(st.integers(1, min(source, 3)))]
        if draw(st.integers(0, 4)) == 0:
            targets |= set(range(draw(node), draw(node)))
        lists[source] = targets
    return lists


@pytest.mark.parametrize("shape", SHAPES)
def test_shape_answers_every_query(tmp_path, codec, shape):
    check_codec(tmp_path / "g.grz", SHAPES[shape], codec)


@given(lists=graphs())
def test_any_graph_answers_every_query(tmp_path, codec, lists):
    check_codec(tmp_path / "g.grz", lists, codec)


@pytest.mark.parametrize("weight", [1, 37, 1000])
def test_queries_cross_segments(tmp_path, monkeypatch, codec, weight):
    monkeypatch.setattr(find_codec(codec), "segment_weight", weight)
    check_codec(tmp_path / "g.grz", crawl(min(20 * weight, 2000), seed=weight), codec)
    assert graphzip.open(tmp_path / "g.grz").stat()["segments"] > 3


def test_list_of_a_million_successors(tmp_path, codec):
    huge = np.flatnonzero(np.random.default_rng(1).permutation(1_300_000) < 1_000_000)
    sources = np.concatenate([[4], np.full(len(huge), 5), [6, 6]])
    targets = np.concatenate([[9], huge, [2, 1_299_999]])
    graphzip.compress((sources, targets), tmp_path / "g.grz", codec=codec, nodes=1_300_000)
    with graphzip.open(tmp_path / "g.grz") as graph:
        indptr, indices = graph.successors_many([4, 5, 6])
        assert indptr.tolist() == [0, 1, 1_000_001, 1_000_003]
        assert np.array_equal(indices, targets)
        assert graph.has_edge(5, huge[-1])
    graphzip.verify(tmp_path / "g.grz")


def test_same_graph_gives_same_bytes(tmp_path, codec):
    sources, targets = columns(SHAPES["crawl"])
    graphzip.compress((sources, targets), tmp_path / "a.grz", codec=codec, threads=1)
    graphzip.compress((sources[::-1], targets[::-1]), tmp_path / "b.grz", codec=codec, threads=2)
    assert (tmp_path / "a.grz").read_bytes() == (tmp_path / "b.grz").read_bytes()


def test_one_query_imports_nothing_heavy(tmp_path, codec):
    if codec == "mix":
        pytest.skip("mix decodes a whole segment, which only compiled code can do in time")
    graphzip.compress(columns(SHAPES["crawl"]), tmp_path / "g.grz", codec=codec, nodes=1500)
    command = [sys.executable, "-X", "importtime", "-m", "graphzip", "query", tmp_path / "g.grz"]
    done = subprocess.run([*command, "successors", "5"], capture_output=True, env=environment())
    assert done.stdout == b"".join(b"5\t%d\n" % each for each in sorted(SHAPES["crawl"][5]))
    imported = {line.split(b"|")[-1].strip() for line in done.stderr.splitlines()}
    assert b"click" in imported
    assert not imported & {b"numpy", b"numba", b"rich", b"tqdm", b"importlib.metadata"}


def test_segment_with_more_arcs_than_it_declares_is_refused(codec):
    coder, rows = find_codec(codec)(), [set(range(200))] * 200
    with pytest.raises(DECODING_FAULTS):
        coder.decode(store(coder, rows)._replace(arcs=30_000))
