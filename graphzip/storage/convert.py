"""Hand a whole graph to SciPy or NetworkX."""

from __future__ import annotations

from typing import Any

import numpy as np

from graphzip.extras import require
from graphzip.kernels.arrays import empty_ints, zero_ints
from graphzip.storage.ranked import Ranked
from graphzip.values.lists import ValuedLists, join_valued


def to_scipy(graph: Ranked) -> Any:
    """Return the adjacency matrix over ranks. Its entries are the weights, or else true."""
    sparse, count = require("scipy.sparse", "scipy", "a sparse matrix"), graph.file.nodes
    parts = list(graph.scan_values(lambda lists: lists))
    lists = join_valued(parts) if parts else ValuedLists(0, zero_ints(1), empty_ints(0))
    if graph.order:
        lists = graph.outer_lists(lists.take(graph.order.positions))
    entries = np.ones(len(lists.indices), np.bool_) if lists.values is None else lists.values
    return sparse.csr_array((entries, lists.indices, lists.indptr), (count, count))


def to_networkx(graph: Ranked, labels: list[Any]) -> Any:
    """Return a directed graph in which rank i is `labels[i]`. Weights go in `weight`."""
    result = require("networkx", "networkx", "a NetworkX graph").DiGraph()
    result.add_nodes_from(labels)
    table = np.array(labels, object)
    for lists in graph.scan_values(lambda lists: lists):
        ends = table[graph.outer(lists.sources())], table[graph.outer(lists.indices)]
        if lists.values is None:
            result.add_edges_from(zip(*ends, strict=True))
        else:
            result.add_weighted_edges_from(zip(*ends, lists.values.tolist(), strict=True))
    return result
