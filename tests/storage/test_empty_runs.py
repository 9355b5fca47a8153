"""Long runs of empty lists, which are stored without the codec."""

import os
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import graphzip
from graphzip.codecs import find_codec
from graphzip.container.reader import Container
from graphzip.pipeline import segments
from graphzip.pipeline.resources.spill import Store
from graphzip.storage import schema
from graphzip.storage.file import GraphFile, map_path
from tests.codecs.segments import as_lists
from tests.support import decompressed, run, run_process


def test_hundred_million_nodes_take_kilobytes(here):
    last = 10**8
    banner = "%%MatrixMarket matrix coordinate pattern general"
    (here / "g.mtx").write_text(f"{banner}\n{last} {last} 1\n5 {last}\n")
    assert run("compress", "g.mtx", "--verify").status == 0
    assert os.path.getsize("g.grz") < 16_000
    assert decompressed("g.grz") == b"5\t%d\n" % last
    assert run_process("query", "g.grz", "degree", 5, last).lines == ["5\t1", f"{last}\t0"]


@pytest.mark.parametrize("codec", ["ans", "bv", "gzip"])
def test_bare_segments_answer_every_query(here, codec):
    far = 200_000
    graphzip.compress(
        ([0, far], [90_000, 0]), "g.grz", nodes=300_000, codec=codec, predecessors=True
    )
    graphzip.verify("g.grz")
    with graphzip.open("g.grz") as graph:
        assert graph.stat()["segments"] == 4
        indptr, indices = graph.successors_many([7, far, far + 1, 0])
        assert (indptr.tolist(), indices.tolist()) == ([0, 0, 1, 1, 2], [0, 90_000])
        assert (graph.has_edge(7, 0), graph.predecessors(90_000).tolist()) == (False, [0])
        assert sum(len(batch.nodes) for batch in graph.scan()) == 300_000
    assert run("query", "g.grz", "bfs", far).lines == [f"{far}\t0", "0\t1", "90000\t2"]
    assert run("query", "g.grz", "degree", stdin=b"7\n" * 300).lines == ["7\t0"] * 300


def test_only_a_long_run_makes_an_older_reader_refuse(here):
    older = {kind: title for kind, title in schema.TITLES.items() if kind != schema.BARE}
    graphzip.compress(([0], [1]), "short.grz", nodes=segments.LONG_RUN, codec="bv")
    assert schema.BARE not in GraphFile.open("short.grz").container.sections
    graphzip.compress(([0], [1]), "long.grz", nodes=segments.LONG_RUN + 1, codec="bv")
    with pytest.raises(graphzip.UnsupportedError, match="upgrade graphzip"):
        Container(*map_path("long.grz"), older)


@given(st.lists(st.sampled_from([[], [], [], [0, 1]]), min_size=1), st.sets(st.integers(1, 30)))
def test_segments_do_not_depend_on_how_the_lists_arrive(rows, cuts):
    def plan(pieces):
        return [
            each if isinstance(each, range) else (each[0].first, sum(part.rows for part in each))
            for each in segments.plan_segments(pieces, codec)
        ]

    whole, codec = as_lists(rows), find_codec("bv")()
    bounds = sorted({0, len(rows), *(cut for cut in cuts if cut < len(rows))})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(segments, "LONG_RUN", 3)
        patch.setattr(codec, "segment_weight", 5)
        assert plan(whole.part(*pair) for pair in pairwise(bounds)) == plan([whole])


def test_segments_coded_while_reading_give_the_same_bytes(here, monkeypatch):
    rng = np.random.default_rng(0)
    sources = np.cumsum(rng.choice([0, 1, 7, 40], 3000, p=[0.6, 0.3, 0.05, 0.05]))
    arcs, options = (sources, sources // 2), {"nodes": int(sources[-1]) + 50, "codec": "bv"}
    monkeypatch.setattr(segments, "LONG_RUN", 20)
    monkeypatch.setattr(segments, "_BARE_NODES", 30)
    monkeypatch.setattr(find_codec("bv"), "segment_weight", 25)
    graphzip.compress(arcs, "held.grz", **options)
    monkeypatch.setattr("graphzip.pipeline.arcsort.external._LEAST_RUN", 100)
    monkeypatch.setattr(Store, "fits", lambda *_: False)
    graphzip.compress(arcs, "streamed.grz", verify=True, **options)
    assert (here / "held.grz").read_bytes() == (here / "streamed.grz").read_bytes()
