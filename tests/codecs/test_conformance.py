import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

import graphzip
from graphzip.codecs import find_codec
from graphzip.codecs.reader import DECODING_FAULTS
from graphzip.codecs.registry import BUILT_IN
from graphzip.testing import CHECKS, check_codec
from graphzip.testing.answers import check_graph
from graphzip.testing.graphs import SHAPES, columns
from tests.codecs.segments import store
from tests.support import environment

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


@pytest.mark.parametrize("check", CHECKS)
def test_codec_passes_the_shipped_check(codec, check):
    check_codec(codec, only=check)


@given(lists=graphs())
def test_any_graph_answers_every_query(tmp_path, codec, lists):
    check_graph(tmp_path / "g.grz", lists, codec)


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
