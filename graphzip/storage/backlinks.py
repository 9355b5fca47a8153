"""Predecessors: from the stored transpose, or else by one scan for a whole batch."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from graphzip.kernels import Runner
from graphzip.storage.ranked import Ranked

if TYPE_CHECKING:
    from graphzip.kernels.arrays import IntArray
    from graphzip.values.lists import ValueArray, ValuedLists

SCAN_NOTE = "has no stored predecessors, so it is scanned; compress with --predecessors to avoid it"


class ScannedPredecessors:
    """Answers like the `Ranked` of the transpose."""

    def __init__(self, forward: Ranked) -> None:
        self._forward = forward

    def lists(self, ranks: IntArray) -> tuple[IntArray, IntArray]:
        """Return the predecessors of the ranks as `indptr, indices`."""
        found = self._scan(ranks, with_weights=False)
        return found.indptr, found.indices

    def weighted_lists(self, ranks: IntArray) -> ValuedLists:
        """Return the predecessors of the ranks, with the weights of their arcs."""
        self._forward.file.require_weights()
        return self._scan(ranks, with_weights=True)

    def _scan(self, ranks: IntArray, with_weights: bool) -> ValuedLists:
        import numpy as np

        from graphzip.kernels.arrays import join_ints, offsets_of
        from graphzip.parallel import Pool, usable_cores
        from graphzip.values.lists import ValuedLists, join_values

        forward = self._forward
        distinct, rows = np.unique(forward.inner(ranks), return_inverse=True)
        wanted = np.zeros(forward.file.nodes, np.bool_)
        wanted[distinct] = True

        def arcs_in(lists: ValuedLists) -> tuple[IntArray, IntArray, ValueArray | None]:
            arcs = np.flatnonzero(wanted[lists.indices])
            sources = lists.indptr.searchsorted(arcs, "right") + (lists.first - 1)
            weights = None if lists.values is None else lists.values[arcs]
            return sources, distinct.searchsorted(lists.indices[arcs]), weights

        with Pool(usable_cores()) as pool:
            found = list(forward.scan_values(arcs_in, pool, with_weights)) if len(ranks) else []
        sources, slots = (
            join_ints([each[0] for each in found]),
            join_ints([each[1] for each in found]),
        )
        indptr = offsets_of(np.bincount(slots, minlength=len(distinct)))
        order, weights = slots.argsort(kind="stable"), join_values([each[2] for each in found])
        lists = ValuedLists(0, indptr, sources[order], None if weights is None else weights[order])
        return forward.outer_lists(lists.take(rows))

    def successors(self, rank: int, run: Runner) -> Any:
        """Return the predecessors of one rank."""
        from graphzip.kernels.arrays import as_ints

        return self.lists(as_ints([rank]))[1].data


def backward(forward: Ranked) -> Ranked | ScannedPredecessors:
    """Return the other direction of a graph."""
    segments = forward.file.predecessors
    if segments is forward.segments:
        return forward
    return Ranked(forward.file, segments) if segments else ScannedPredecessors(forward)
