import numpy as np
import pytest

from tests.algorithms.support import packed


@pytest.fixture(scope="package")
def long_path(tmp_path_factory):
    """A path of a million nodes."""
    nodes = np.arange(1_000_000)
    return packed((nodes[:-1], nodes[1:]), tmp_path_factory.mktemp("path"))


@pytest.fixture(scope="package")
def large_arcs():
    """Sources, targets and weights that fill two segments, with loops and dangling nodes."""
    random, nodes, arcs = np.random.default_rng(0), 200_000, 1_000_000
    sources = random.integers(nodes, size=arcs)
    near = (sources // 8 * 8 + random.integers(-4, 12, arcs)) % nodes
    targets = np.where(random.random(arcs) < 0.2, random.integers(nodes, size=arcs), near)
    return sources, targets, random.integers(5, size=arcs)


@pytest.fixture(scope="package")
def large(large_arcs, tmp_path_factory):
    graph = packed(large_arcs, tmp_path_factory.mktemp("large"), codec="bv")
    assert graph.stat()["segments"] > 1
    return graph
