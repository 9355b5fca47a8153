"""Everything that one pass over the lists can count."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphzip.analysis.histogram import Histogram, bin_of
from graphzip.analysis.power_law import PowerLaw, fit_power_law
from graphzip.analysis.weights import WeightTotals
from graphzip.kernels import Ints, compiled, kernel
from graphzip.kernels.arrays import zero_ints
from graphzip.values.lists import ValuedLists

#: Stripes are counted for each k up to this one.
WIDEST_STRIPE = 32
#: The heat map has at most 2 ** _MAP_BITS cells a side.
_MAP_BITS = 9
#: A law for gaps must cover the short ones. The far tail alone shows only where the graph ends.
_LATEST_GAP_START = 16
_CHUNK = 1 << 20


class _Counters(NamedTuple):
    #: The bins of the differences between consecutive successors.
    gaps: Ints
    #: The arcs at each distance from the diagonal. The last item has all that are farther.
    distances: Ints
    #: The arcs in each cell of the heat map, in rows of `side` cells of 2 ** `shift` nodes.
    cells: Ints
    side: int
    shift: int


@kernel
def _count_arcs(first: int, indptr: Ints, indices: Ints, counters: _Counters) -> None:
    gaps, distances, cells, side, shift = counters
    for row in range(len(indptr) - 1):
        source, start = first + row, indptr[row]
        for at in range(start, indptr[row + 1]):
            target = indices[at]
            if at > start:
                gaps[bin_of(target - indices[at - 1])] += 1
            distances[min(abs(target - source), WIDEST_STRIPE + 1)] += 1
            cells[(source >> shift) * side + (target >> shift)] += 1


def _tally(tally: Counter[int], values: NDArray[Any]) -> None:
    distinct, counts = np.unique(values, return_counts=True)
    tally.update(dict(zip(distinct.tolist(), counts.tolist(), strict=True)))


def _median(tally: Counter[int]) -> float | None:
    if not tally:
        return None
    values = sorted(tally)
    reached = np.cumsum([tally[value] for value in values])
    low, high = np.searchsorted(reached, [(tally.total() - 1) // 2, tally.total() // 2], "right")
    return float(values[low] + values[high]) / 2


class Census:
    """The counts of a graph, from the lists of all its nodes."""

    def __init__(self, nodes: int, pieces: Iterable[ValuedLists], weighted: bool = False) -> None:
        self.weights = WeightTotals() if weighted else None
        self.nodes, self.arcs, self.isolated = nodes, 0, 0
        #: How many nodes have each degree.
        self.outdegrees: Counter[int] = Counter()
        self.indegrees: Counter[int] = Counter()
        last = max(nodes - 1, 0)
        shift = max(last.bit_length() - _MAP_BITS, 0)
        side = (last >> shift) + 1
        #: The arcs between each two runs of `cell_nodes` nodes, with sources down the rows.
        self.cells, self.cell_nodes = zero_ints(side * side).reshape(side, side), 1 << shift
        gaps, distances = Histogram.of({}, last), zero_ints(WIDEST_STRIPE + 2)
        self._scan(pieces, _Counters(gaps.counts, distances, self.cells.ravel(), side, shift))
        #: The arcs in the k-diagonal stripe, for each k from 0.
        self.stripes: list[int] = np.cumsum(distances[:-1]).tolist()
        self.histograms = {
            "outdegree": Histogram.of(self.outdegrees, nodes),
            "indegree": Histogram.of(self.indegrees, nodes),
            "gap": gaps,
        }

    @staticmethod
    def table_bytes(nodes: int) -> int:
        """Return the memory that grows with the graph."""
        return nodes * _table_type(nodes).itemsize

    def _scan(self, pieces: Iterable[ValuedLists], counters: _Counters) -> None:
        # A node's item is twice its indegree, plus 1 if it has successors.
        table = np.zeros(self.nodes, _table_type(self.nodes))
        for lists in pieces:
            degrees = np.diff(lists.indptr)
            _tally(self.outdegrees, degrees)
            table[lists.first : lists.first + lists.rows] += degrees > 0
            np.add.at(table, lists.indices, table.dtype.type(2))
            compiled(_count_arcs)(lists.first, lists.indptr, lists.indices, counters)
            self.arcs += len(lists.indices)
            if self.weights and lists.values is not None:
                self.weights.add(lists.values)
        for start in range(0, self.nodes, _CHUNK):
            items = table[start : start + _CHUNK]
            _tally(self.indegrees, items >> 1)
            self.isolated += len(items) - int(np.count_nonzero(items))

    @cached_property
    def power_laws(self) -> dict[str, PowerLaw | None]:
        """The law that fits each histogram best, if any does."""
        return {
            name: fit_power_law(each, _LATEST_GAP_START if name == "gap" else self.nodes)
            for name, each in self.histograms.items()
        }

    def facts(self) -> dict[str, Any]:
        """Return what `stat --full --json` adds to the summary."""
        laws = self.power_laws
        return {
            "self_loops": self.stripes[0],
            "dangling": self.outdegrees[0],
            "unreferenced": self.indegrees[0],
            "isolated": self.isolated,
            "mean_degree": self.arcs / self.nodes if self.nodes else None,
            "median_outdegree": _median(self.outdegrees),
            "median_indegree": _median(self.indegrees),
            "max_outdegree": max(self.outdegrees, default=0),
            "max_indegree": max(self.indegrees, default=0),
            "histograms": {name: each.doublings() for name, each in self.histograms.items()},
            "power_laws": {name: law._asdict() if law else None for name, law in laws.items()},
            "stripe_shares": [arcs / self.arcs for arcs in self.stripes] if self.arcs else None,
            **(self.weights.facts() if self.weights else {}),
        }


def _table_type(nodes: int) -> np.dtype[Any]:
    return np.min_scalar_type(2 * nodes + 1)
