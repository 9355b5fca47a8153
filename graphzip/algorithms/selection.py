"""Choose nodes: by their links and their host, or by their scores."""

from __future__ import annotations

import operator
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from graphzip.algorithms.degrees import LINKED, LINKING, link_flags
from graphzip.algorithms.hosts import Host
from graphzip.algorithms.work import Resources, rank_batches
from graphzip.errors import GraphzipError, OptionError
from graphzip.kernels.arrays import IntArray
from graphzip.nodes.names import name_bytes
from graphzip.storage.ranked import Ranked


def select_nodes(
    graph: Ranked, resources: Resources, orphans: bool, dead_ends: bool, host: str | bytes | None
) -> Iterator[IntArray]:
    """Yield in batches, in order, the ranks that meet every condition that is given."""
    file, wanted = graph.file, None if host is None else Host(name_bytes(host))
    if wanted and file.names is None and file.nodes:
        raise GraphzipError(f"{file.name} has no names, so its nodes have no host")
    unwanted = (LINKED if orphans else 0) | (LINKING if dead_ends else 0)
    flags = link_flags(graph, resources) if unwanted else None
    for ranks in rank_batches(file.nodes):
        if flags is not None:
            ranks = ranks[flags[ranks] & unwanted == 0]
        if wanted and file.names and len(ranks):
            ranks = ranks[wanted.holds(file.names.many(ranks))]
        if len(ranks):
            yield ranks


def marks(ranks: IntArray, nodes: int) -> NDArray[np.bool_]:
    """Tell for each node whether it is among the ranks."""
    marked = np.zeros(nodes, np.bool_)
    marked[ranks] = True
    return marked


def as_scores(given: ArrayLike, nodes: int) -> NDArray[Any]:
    """Return a program's scores in a form that `best_first` can sort."""
    scores = np.asarray(given)
    if scores.shape != (nodes,) or scores.dtype.kind not in "biuf" or np.isnan(scores).any():
        raise OptionError(f"expected a number for each of the {nodes:,} nodes, and no NaN")
    return scores


def best_first(
    scores: NDArray[Any], top: int | None = None, only: NDArray[np.bool_] | None = None
) -> IntArray:
    """Return the places of the highest scores among those that `only` marks. Ties keep order."""
    if top is not None and operator.index(top) < 0:
        raise OptionError(f"top {top} is negative")
    if only is not None and 2 * np.count_nonzero(only) < len(scores):
        return np.flatnonzero(only)[best_first(scores[only], top)]
    if only is not None or not top or 2 * top >= len(scores):
        places = np.argsort(-scores if scores.dtype.kind == "f" else ~scores, kind="stable")
        return (places if only is None else places[only[places]])[:top]
    least = np.partition(scores, -top)[-top]
    above = best_first(scores, only=scores > least)
    return np.concatenate([above, np.flatnonzero(scores == least)[: top - len(above)]])
