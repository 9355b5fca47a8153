"""Hand a whole graph to SciPy or NetworkX."""

from __future__ import annotations

from typing import Any

import numpy as np

from graphzip.bits.lists import join_lists, take_rows
from graphzip.extras import require
from graphzip.storage.ranked import Ranked


def to_scipy(graph: Ranked) -> Any:
    """Return the adjacency matrix over ranks."""
    sparse, count = require("scipy.sparse", "scipy", "a sparse matrix"), graph.file.nodes
    _, indptr, indices = join_lists(list(graph.scan(lambda lists: lists)))
    if graph.order:
        indptr, indices = graph.outer_rows(*take_rows(indptr, indices, graph.order.positions))
    return sparse.csr_array((np.ones(len(indices), np.bool_), indices, indptr), (count, count))


def to_networkx(graph: Ranked, labels: list[Any]) -> Any:
    """Return a directed graph in which rank i is `labels[i]`."""
    result = require("networkx", "networkx", "a NetworkX graph").DiGraph()
    result.add_nodes_from(labels)
    table = np.array(labels, object)
    for lists in graph.scan(lambda lists: lists):
        ends = table[graph.outer(lists.sources())], table[graph.outer(lists.indices)]
        result.add_edges_from(zip(*ends, strict=True))
    return result
