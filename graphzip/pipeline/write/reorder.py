"""Apply a node ordering. The whole graph is in memory while it is computed."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise, starmap
from typing import Any

import numpy as np

from graphzip.kernels.arrays import IntArray, empty_ints, zero_ints
from graphzip.nodes.permutation import invert
from graphzip.pipeline.job import Job
from graphzip.pipeline.sorted_graph import SortedGraph
from graphzip.values.lists import ValuedLists

#: The graph, the permutation, its inverse, and its shortcuts while it is written.
BYTES_PER_NODE, BYTES_PER_ARC = 40, 8
#: The nodes and arcs that a thread renumbers at a time.
_PIECE = 1 << 19


def _ordering(name: str) -> Any:
    return importlib.import_module(f"graphzip.orders.{name}")


def _pieces(graph: ValuedLists, order: IntArray | slice) -> Iterator[tuple[int, int]]:
    weights = np.cumsum(np.diff(graph.indptr)[order] + 1)
    cuts = weights.searchsorted(np.arange(0, graph.weight, _PIECE))
    return pairwise(sorted({*cuts.tolist(), graph.rows}))


def _memory(name: str, nodes: int, arcs: int, weighted: bool) -> int:
    ordering = _ordering(name)
    size: int = nodes * (BYTES_PER_NODE + ordering.BYTES_PER_NODE)
    return size + arcs * (BYTES_PER_ARC * (1 + weighted) + int(ordering.BYTES_PER_ARC))


def claim_memory(job: Job, name: str, nodes: int, arcs: int, weighted: bool = False) -> None:
    """Refuse unless the budget can hold a graph of this size and the tables of the ordering."""
    job.store.claim(f"the {name} order", _memory(name, nodes, arcs, weighted))


def expect_memory(job: Job, name: str, size: Callable[[], tuple[int, int, bool]]) -> None:
    """Let an earlier refusal allow for the ordering. `size` gives what `claim_memory` takes."""
    if name != "none":
        job.store.budget.expect(f"the {name} order", lambda: _memory(name, *size()))


def in_memory(graph: SortedGraph, name: str, job: Job) -> tuple[SortedGraph, ValuedLists]:
    """Load a graph for the ordering `name`."""
    nodes, arcs = graph.ranking.size, graph.most_arcs
    weighted = graph.weights != "none"
    claim_memory(job, name, nodes, arcs, weighted)
    indptr, indices = zero_ints(nodes + 1), empty_ints(arcs)
    values = np.empty(arcs if weighted else 0, graph.weights if weighted else int)
    for piece in job.tracked("loading", graph.lists(), arcs):
        at = indptr[piece.first]
        indptr[piece.first : piece.first + piece.rows + 1] = piece.indptr + at
        indices[at : at + len(piece.indices)] = np.asarray(piece.indices)
        if piece.values is not None:
            values[at : at + len(piece.indices)] = np.asarray(piece.values)
    graph.release()
    whole = ValuedLists(
        0, indptr, indices[: indptr[-1]], values[: indptr[-1]] if weighted else None
    )
    return graph._replace(lists=lambda: starmap(whole.part, _pieces(whole, slice(None)))), whole


def _renumbered(
    graph: ValuedLists, order: IntArray, new: IntArray, rows: tuple[int, int]
) -> ValuedLists:
    return graph.take(order[rows[0] : rows[1]]).renumbered(new)._replace(first=rows[0])


def reordered(graph: SortedGraph, whole: ValuedLists, name: str, job: Job) -> SortedGraph:
    """Return the graph whose lists are `whole`, with its nodes in the ordering `name`."""
    with job.reporter.phase("ordering", None, "step") as advance:
        order = _ordering(name).compute(whole.lists, job.pool, advance)
    task = partial(_renumbered, whole, order, invert(order))
    return graph._replace(
        lists=lambda: job.pool.map(task, _pieces(whole, order)), order=order, segments=None
    )
