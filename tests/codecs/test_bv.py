"""What `bv` and `bvplus` check when they read one list."""

import pytest

from graphzip.codecs import find_codec
from graphzip.errors import DamagedError
from graphzip.kernels import compiled, interpreted
from tests.codecs.segments import Segment, store

pytestmark = [
    pytest.mark.parametrize(("name", "params"), [("bv", {}), ("bvplus", {"k": 1, "b": 1})]),
    pytest.mark.parametrize("run", [compiled, interpreted]),
]
ROWS = [list(range(1000, 1100, 5))] * 40


def test_chain_of_references_is_followed_only_within_the_declared_arcs(name, params, run):
    codec = find_codec(name)({**params, "chain": "unbounded"})
    stored = store(codec, ROWS)
    assert Segment(codec, stored, run).successors(39) == ROWS[39]
    with pytest.raises(DamagedError, match="more arcs than it declares"):
        Segment(codec, stored._replace(arcs=stored.arcs - 1), run).successors(39)


@pytest.mark.parametrize("rows", [ROWS, [[row, *ROWS[0][1:]] for row in range(40)]])
def test_degree_above_the_declared_longest_is_refused(name, params, run, rows):
    codec = find_codec(name)(params)
    stored, read_degree = store(codec, rows), run(codec.kernels().read_degree)
    assert read_degree(*Segment(codec, stored, run).arguments, 7) == 20
    with pytest.raises(DamagedError, match="does not fit its segment"):
        read_degree(*Segment(codec, stored._replace(longest=19), run).arguments, 7)
