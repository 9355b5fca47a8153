"""What the weights of real crawls take, and numbers that are nearly all equal."""

import numpy as np
import pytest

import graphzip
from graphzip.storage.file import GraphFile
from graphzip.storage.ranked import Ranked
from graphzip.values.segment import decode_values, encode_values
from tests.support import bits_per_link

#: The most bits a weight, with random access and in an archive.
LIMITS = {
    "boost-1.81": (1.29, 1.00),
    "jdk-17": (1.85, 1.50),
    "linux-6.1.195": (0.45, 0.27),
    "rust-1.85": (1.10, 0.75),
    "uk-hosts-1996": (2.50, 2.20),
}


@pytest.mark.parametrize("crawl", LIMITS)
def test_link_counts_of_a_real_crawl_are_small(real, crawl):
    path = real(f"crawls/{crawl}.tsv.xz", weights=True, codec="bv")
    assert bits_per_link(path, "weights") <= LIMITS[crawl][0]
    # Each crawl is one segment, so this is the block of `mix`, without the time for its names.
    file = GraphFile.open(path)
    valued = Ranked(file, file.successors).valued_segment(0)
    block = encode_values(valued.lists, valued.values, for_archive=True)
    assert 8 * len(block) / file.about.arcs <= LIMITS[crawl][1]
    assert len(valued.values) == file.about.arcs
    assert np.array_equal(decode_values(memoryview(block), valued.lists), valued.values)


@pytest.mark.parametrize("changed", ["runs", "whole lists"])
def test_lists_of_the_usual_number_cost_nothing(tmp_path, changed):
    rows, degree, unusual = 9000, 38, 200
    sources = np.arange(rows).repeat(degree)
    targets = (sources + np.tile(np.arange(degree) ** 2, rows)) % rows
    numbers, random = np.ones((rows, degree), np.int64), np.random.default_rng(0)
    for row in random.choice(rows, unusual, replace=False):
        start = random.integers(degree - 3)
        numbers[row, slice(start, start + 3) if changed == "runs" else slice(None)] = 2 + row % 2
    graphzip.compress((sources, targets, numbers.ravel()), tmp_path / "g", codec="bv")
    with graphzip.open(tmp_path / "g") as graph:
        assert graph.stat()["sections"]["weights"] < 4 * unusual
        assert graph.weights_many(graph.nodes()[::-1])[1].sum() == numbers.sum()
