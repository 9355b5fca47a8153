"""Compress a graph, and compare the answer to every kind of query with the graph itself."""

from __future__ import annotations

import io
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from graphzip import api
from graphzip.codecs.reader import Reader
from graphzip.kernels import interpreted
from graphzip.storage.file import GraphFile
from graphzip.testing.graphs import Sets, columns, edge_text

#: How many nodes and arcs to ask about: in a batch, one at a time, and in the slow interpreter.
_BATCH_NODES, _BATCH_ARCS, _SINGLE_QUERIES, _INTERPRETED_QUERIES = 3000, 1000, 30, 8
_SHOWN_CHARACTERS = 200


def expect(what: str, found: object, expected: object) -> None:
    """Raise AssertionError unless two values are equal. Unlike `assert`, it works under `-O`."""
    if found != expected:
        shown = [repr(each)[:_SHOWN_CHARACTERS] for each in (found, expected)]
        raise AssertionError(f"{what}: found {shown[0]}, expected {shown[1]}")


def check_graph(
    path: Path, lists: Sets, codec: str, params: Mapping[str, object] | None = None
) -> None:
    """Compress a graph to `path`, and check what comes back from the file."""
    api.compress(columns(lists), path, codec=codec, params=params, nodes=len(lists), force=True)
    text = io.BytesIO()
    api.decompress(path, text)
    expect("the decompressed arcs", text.getvalue(), edge_text(lists))
    api.verify(path)
    if lists:
        with api.open(path) as graph:
            counts = len(lists), sum(map(len, lists.values()))
            expect("the numbers of nodes and arcs", (graph.num_nodes, graph.num_arcs), counts)
            _check_lists(graph, lists)
            _check_arcs(graph, lists)
        _check_interpreter(GraphFile.open(path), lists)


def _check_lists(graph: api.Graph, lists: Sets) -> None:
    random = np.random.default_rng(len(lists))
    nodes = [*random.permutation(len(lists))[:_BATCH_NODES].tolist(), 0, 0, len(lists) - 1]
    indptr, indices = graph.successors_many(nodes)
    for node, found in zip(nodes, np.split(indices, indptr[1:-1]), strict=True):
        expect(f"the list of {node} in a batch", found.tolist(), sorted(lists[node]))
    expect("a batch of degrees", graph.degrees(nodes).tolist(), [len(lists[n]) for n in nodes])
    for node in nodes[:_SINGLE_QUERIES]:
        expect(f"the list of {node}", graph.successors(node).tolist(), sorted(lists[node]))
        expect(f"the degree of {node}", graph.degree(node), len(lists[node]))


def _check_arcs(graph: api.Graph, lists: Sets) -> None:
    """Test arcs that exist, pairs whose target is one further on, and random pairs."""
    random, last = np.random.default_rng(len(lists)), len(lists) - 1
    arcs = random.permutation(np.column_stack(columns(lists)))[:_BATCH_ARCS]
    near = np.minimum(arcs + np.array([0, 1]), last)
    pairs = np.concatenate([arcs, near, random.integers(len(lists), size=(_BATCH_NODES, 2))])
    present = [target in lists[source] for source, target in pairs.tolist()]
    expect("a batch of edge tests", graph.has_edges(*pairs.T).tolist(), present)
    for i in random.integers(len(pairs), size=_SINGLE_QUERIES).tolist():
        expect(f"the edge test of {pairs[i]}", graph.has_edge(*pairs[i]), present[i])


def _check_interpreter(file: GraphFile, lists: Sets) -> None:
    """A one-off query runs the kernels in the interpreter, where integers do not overflow."""
    reader, last = Reader(file.codec, file.successors, interpreted), len(lists) - 1
    ranks = file.order.values if file.order else np.arange(len(lists))
    numbers = ranks.argsort()
    picked = np.random.default_rng(0).integers(len(lists), size=_INTERPRETED_QUERIES)
    for node in [last, 0, *picked.tolist()]:
        expected = sorted(numbers[list(lists[ranks[node]])].tolist())
        expect(f"the interpreted list of {node}", reader.successors(node).tolist(), expected)
        expect(f"the interpreted degree of {node}", reader.degree(node), len(expected))
        for target in [node, last, *expected[:1], *expected[-1:]]:
            found = reader.has_edge(node, target)
            expect(f"the interpreted edge test of {node}, {target}", found, target in expected)
