"""Predecessors: from the stored transpose, or else by one scan for a whole batch."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from graphzip.kernels import Runner
from graphzip.storage.ranked import Ranked

if TYPE_CHECKING:
    from graphzip.bits.lists import Lists
    from graphzip.kernels.arrays import IntArray

SCAN_NOTE = "has no stored predecessors, so it is scanned; compress with --predecessors to avoid it"


class ScannedPredecessors:
    """Answers like the `Ranked` of the transpose."""

    def __init__(self, forward: Ranked) -> None:
        self._forward = forward

    def lists(self, ranks: IntArray) -> tuple[IntArray, IntArray]:
        """Return the predecessors of the ranks as `indptr, indices`."""
        import numpy as np

        from graphzip.bits.lists import take_rows
        from graphzip.kernels.arrays import join_ints, offsets_of
        from graphzip.parallel import Pool, usable_cores

        forward = self._forward
        distinct, rows = np.unique(forward.inner(ranks), return_inverse=True)
        wanted = np.zeros(forward.file.nodes, np.bool_)
        wanted[distinct] = True

        def arcs_in(lists: Lists) -> tuple[IntArray, IntArray]:
            arcs = np.flatnonzero(wanted[lists.indices])
            sources = lists.indptr.searchsorted(arcs, "right") + (lists.first - 1)
            return sources, distinct.searchsorted(lists.indices[arcs])

        with Pool(usable_cores()) as pool:
            found = list(forward.scan(arcs_in, pool)) if len(ranks) else []
        sources, slots = (join_ints([part[column] for part in found]) for column in (0, 1))
        indptr = offsets_of(np.bincount(slots, minlength=len(distinct)))
        return forward.outer_rows(*take_rows(indptr, sources[slots.argsort(kind="stable")], rows))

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
