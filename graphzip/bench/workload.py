"""A graph held uncompressed, the random queries that every codec gets, and their true answers."""

from __future__ import annotations

import numpy as np

from graphzip.bench.results import WrongAnswerError
from graphzip.bits.lists import Lists, take_rows
from graphzip.kernels import Ints, compiled, kernel
from graphzip.kernels.arrays import IntArray, empty_ints
from graphzip.kernels.sorting import contains

#: How many queries of each kind are drawn: one for each node, within these limits.
FEWEST_QUERIES, MOST_QUERIES = 1 << 12, 1 << 18


@kernel
def _find_arcs(graph: Lists, sources: Ints, targets: Ints, out: Ints) -> None:
    for i in range(len(sources)):
        successors = graph.indices[graph.indptr[sources[i]] : graph.indptr[sources[i] + 1]]
        out[i] = 1 if contains(successors, targets[i]) else 0


class Workload:
    """Nodes are ranks. The graph has at least one arc, and the same graph gets the same queries."""

    def __init__(self, graph: Lists) -> None:
        self.graph, self.nodes, self.arcs = graph, graph.rows, len(graph.indices)
        random = np.random.default_rng(0)
        count = min(max(self.nodes, FEWEST_QUERIES), MOST_QUERIES)
        self.asked: IntArray = random.integers(self.nodes, size=count)
        places = random.integers(self.arcs, size=count)
        #: Sources and targets: of arcs drawn evenly, and of pairs of nodes that are not arcs.
        self.present = graph.indptr.searchsorted(places, "right") - 1, graph.indices[places]
        sources, targets = random.integers(self.nodes, size=(2, count))
        compiled(_find_arcs)(graph, sources, targets, found := empty_ints(count))
        self.absent = sources[found == 0], targets[found == 0]

    def check_lists(self, nodes: IntArray, lists: tuple[IntArray, IntArray], what: str) -> None:
        """Raise unless `lists` are the `indptr, indices` of these nodes."""
        true = take_rows(self.graph.indptr, self.graph.indices, nodes)
        if not all(map(np.array_equal, lists, true)):
            raise WrongAnswerError(f"{what} gave lists that differ from the input's")
