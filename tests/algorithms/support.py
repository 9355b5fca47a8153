"""Graphs, and their twins in other libraries."""

import re

import igraph
import networkx as nx
import numpy as np
import pytest
from hypothesis import strategies as st

import graphzip
from graphzip.memory import MIB

#: Ids have gaps, so that they differ from ranks.
NODE = st.integers(0, 19).map(lambda number: 3 * number + 5)
ARCS = st.sets(st.tuples(NODE, NODE), max_size=60)


def peer_of(arcs, nodes=()):
    peer = nx.DiGraph()
    peer.add_nodes_from(sorted({*nodes, *(end for arc in arcs for end in arc)}))
    peer.add_edges_from(sorted(arcs))
    return peer


def packed(source, folder, **options):
    graphzip.compress(source, folder / "g.grz", force=True, **options)
    return graphzip.open(folder / "g.grz")


def unweighted_matrix(graph):
    """SciPy's searches may take an arc of weight 0 for no arc."""
    matrix = graph.to_scipy()
    matrix.data = np.ones(matrix.nnz)
    return matrix


def as_igraph(graph):
    """Return the graph with ranks for nodes, and its weights."""
    matrix = graph.to_scipy().tocoo()
    return igraph.Graph(graph.num_nodes, np.c_[matrix.row, matrix.col], directed=True), matrix.data


def least_memory(method, **options):
    """Return the budget that a refusal asks for. It has no room for the lists of a large graph."""
    with pytest.raises(graphzip.GraphzipError, match="needs --memory") as refusal:
        method(memory="1M", **options)
    return int(re.search(r"--memory (\d+)M", str(refusal.value))[1]) * MIB
