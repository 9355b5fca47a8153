"""Apply a node ordering. The whole graph is in memory while it is computed."""

from __future__ import annotations

import importlib
from collections.abc import Iterator
from functools import partial
from itertools import pairwise, starmap
from typing import Any

import numpy as np

from graphzip.bits.lists import Lists, take_rows
from graphzip.kernels import compiled
from graphzip.kernels.arrays import IntArray, empty_ints, zero_ints
from graphzip.kernels.sorting import sort_rows
from graphzip.nodes.permutation import invert
from graphzip.pipeline.job import Job
from graphzip.pipeline.sorted_graph import SortedGraph

#: The graph, the permutation, its inverse, and its shortcuts while it is written.
BYTES_PER_NODE, BYTES_PER_ARC = 40, 8
#: The nodes and arcs that a thread renumbers at a time.
_PIECE = 1 << 19


def _ordering(name: str) -> Any:
    return importlib.import_module(f"graphzip.orders.{name}")


def _pieces(graph: Lists, order: IntArray | slice) -> Iterator[tuple[int, int]]:
    weights = np.cumsum(np.diff(graph.indptr)[order] + 1)
    cuts = weights.searchsorted(np.arange(0, graph.weight, _PIECE))
    return pairwise(np.union1d(cuts, [graph.rows]).tolist())


def claim_memory(job: Job, name: str, nodes: int, arcs: int) -> None:
    """Refuse unless the budget can hold a graph of this size and the tables of the ordering."""
    ordering = _ordering(name)
    size = nodes * (BYTES_PER_NODE + ordering.BYTES_PER_NODE)
    job.store.claim(f"the {name} order", size + arcs * (BYTES_PER_ARC + ordering.BYTES_PER_ARC))


def in_memory(graph: SortedGraph, name: str, job: Job) -> tuple[SortedGraph, Lists]:
    """Load a graph for the ordering `name`."""
    nodes, arcs = graph.ranking.size, graph.most_arcs
    claim_memory(job, name, nodes, arcs)
    indptr, indices = zero_ints(nodes + 1), empty_ints(arcs)
    for piece in job.tracked("loading", graph.lists(), arcs):
        at = indptr[piece.first]
        indptr[piece.first : piece.first + piece.rows + 1] = piece.indptr + at
        indices[at : at + len(piece.indices)] = np.asarray(piece.indices)
    graph.release()
    whole = Lists(0, indptr, indices[: indptr[-1]])
    return graph._replace(lists=lambda: starmap(whole.part, _pieces(whole, slice(None)))), whole


def _renumbered(graph: Lists, order: IntArray, new: IntArray, rows: tuple[int, int]) -> Lists:
    indptr, indices = take_rows(graph.indptr, graph.indices, order[rows[0] : rows[1]])
    indices = new[indices]
    compiled(sort_rows)(indptr, indices)
    return Lists(rows[0], indptr, indices)


def reordered(graph: SortedGraph, whole: Lists, name: str, job: Job) -> SortedGraph:
    """Return the graph whose lists are `whole`, with its nodes in the ordering `name`."""
    with job.reporter.phase("ordering", None, "step") as advance:
        order = _ordering(name).compute(whole, job.pool, advance)
    task = partial(_renumbered, whole, order, invert(order))
    return graph._replace(
        lists=lambda: job.pool.map(task, _pieces(whole, order)), order=order, segments=None
    )
