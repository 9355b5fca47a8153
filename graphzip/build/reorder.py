"""Apply a node ordering. The whole graph is in memory while it is computed."""

from __future__ import annotations

import importlib
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from graphzip.bits.arrays import IntArray, empty_ints, zero_ints
from graphzip.bits.kernel import compiled
from graphzip.bits.lists import Lists, take_rows
from graphzip.bits.sorting import sort_rows
from graphzip.build.spill import Store
from graphzip.nodes.permutation import invert
from graphzip.parallel import Pool

#: The graph, the permutation, its inverse, and its shortcuts while it is written.
BYTES_PER_NODE, BYTES_PER_ARC = 40, 8
_PIECE = 1 << 19


def claim_memory(store: Store, name: str, nodes: int, arcs: int) -> None:
    """Refuse unless the budget can hold the graph and the ordering's own tables."""
    ordering = importlib.import_module(f"graphzip.orders.{name}")
    size = nodes * (BYTES_PER_NODE + ordering.BYTES_PER_NODE)
    store.claim(f"the {name} order", size + arcs * (BYTES_PER_ARC + ordering.BYTES_PER_ARC))


def load(pieces: Iterable[Lists], nodes: int, most_arcs: int) -> Lists:
    """Join all lists without holding them twice."""
    indptr, indices = zero_ints(nodes + 1), empty_ints(most_arcs)
    for piece in pieces:
        at = indptr[piece.first]
        indptr[piece.first : piece.first + piece.rows + 1] = piece.indptr + at
        indices[at : at + len(piece.indices)] = piece.indices
    return Lists(0, indptr, indices[: indptr[-1]])


def compute_order(name: str, graph: Lists, pool: Pool) -> IntArray:
    """Return the rank of each new number."""
    order: IntArray = importlib.import_module(f"graphzip.orders.{name}").compute(graph, pool)
    return order


def _renumbered(graph: Lists, order: IntArray, new: IntArray, rows: tuple[int, int]) -> Lists:
    indptr, indices = take_rows(graph.indptr, graph.indices, order[rows[0] : rows[1]])
    indices = new[indices]
    compiled(sort_rows)(indptr, indices)
    return Lists(rows[0], indptr, indices)


def reordered(graph: Lists, order: IntArray, pool: Pool) -> Iterator[Lists]:
    """Yield the lists in the new numbering."""
    weights = np.cumsum(np.diff(graph.indptr)[order] + 1)
    cuts = weights.searchsorted(np.arange(0, graph.rows + len(graph.indices), _PIECE))
    pieces = pairwise(np.union1d(cuts, [graph.rows]).tolist())
    return pool.map(partial(_renumbered, graph, order, invert(order)), pieces)
