"""What every codec must do, for the suite over the registry and for each codec's own tests."""

import numpy as np

import graphzip
from graphzip.bits.kernel import compiled
from graphzip.codecs.reader import Reader
from graphzip.graph.file import GraphFile
from tests.support import columns, crawl, decompressed, edge_text, interpreted_reader

SHAPES = {
    "empty": {},
    "single node": {0: set()},
    "single loop": {0: {0}},
    "no arcs": {node: set() for node in range(100)},
    "star out": {0: set(range(1, 300))} | {node: set() for node in range(1, 300)},
    "star in": {node: {299} for node in range(300)},
    "complete": {node: set(range(40)) for node in range(40)},
    "dangling": {node: {node + 1, 499} if node % 7 == 0 else set() for node in range(500)},
    "two-way path": {node: {node - 1, node + 1} & set(range(200)) for node in range(200)},
    "far apart": {node: set() for node in range(70_000)} | {0: {69_999}, 69_999: {0, 300, 66_000}},
    "crawl": crawl(1500),
}


def check_codec(path, lists, codec, params=None):
    """Compress successor sets of the nodes 0 to n - 1, and check every query against them."""
    options = {"codec": codec, "params": params, "nodes": len(lists), "force": True}
    graphzip.compress(columns(lists), path, **options)
    assert decompressed(path) == edge_text(lists)
    graphzip.verify(path)
    if lists:
        _check_batches(path, lists)
        _check_interpreter(path, len(lists))


def _check_batches(path, lists):
    random = np.random.default_rng(len(lists))
    nodes = np.concatenate([random.permutation(len(lists))[:3000], [0, 0, len(lists) - 1]])
    expected = [sorted(lists[node]) for node in nodes.tolist()]
    sources, targets = columns(lists)
    picked = random.permutation(len(sources))[:1000]
    near = np.minimum(targets[picked] + 1, len(lists) - 1)
    sources = np.concatenate([sources[picked], sources[picked], nodes])
    targets = np.concatenate([targets[picked], near, random.permutation(nodes)])
    present = [b in lists[a] for a, b in zip(sources.tolist(), targets.tolist(), strict=True)]
    with graphzip.open(path) as graph:
        assert (graph.num_nodes, graph.num_arcs) == (len(lists), sum(map(len, lists.values())))
        indptr, indices = graph.successors_many(nodes)
        assert [part.tolist() for part in np.split(indices, indptr[1:-1])] == expected
        assert graph.degrees(nodes).tolist() == list(map(len, expected))
        assert graph.has_edges(sources, targets).tolist() == present
        for i in range(min(len(nodes), 30)):
            assert graph.successors(nodes[i]).tolist() == expected[i]
            assert graph.degree(nodes[i]) == len(expected[i])
            assert graph.has_edge(sources[i], targets[i]) == present[i]


def _check_interpreter(path, count):
    file = GraphFile.open(path)
    fast, slow = Reader(file.codec, file.successors, compiled), interpreted_reader(path)
    for node in [count - 1, 0, *np.random.default_rng(0).integers(count, size=8).tolist()]:
        expected = fast.successors(node).tolist()
        assert slow.successors(node).tolist() == expected
        assert slow.degree(node) == len(expected)
        for target in [node, count - 1, *expected[:1], *expected[-1:]]:
            assert slow.has_edge(node, target) == (target in expected)
