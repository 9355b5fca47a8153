"""A page that a web archive only revisits keeps the links that it had in the snapshot before."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphzip.formats.hosts import Renamer
from graphzip.kernels.arrays import IntArray
from graphzip.nodes.ids import ABSENT
from graphzip.pipeline.ingest.revisits import note_revisits
from graphzip.pipeline.options import BuildOptions
from graphzip.pipeline.resources.report import Reporter
from graphzip.pipeline.sorted_graph import SortedGraph
from graphzip.storage.series.series import Series
from graphzip.storage.series.snapshot import SnapshotArcs
from graphzip.values.histories.arrays import words_in_snapshot
from graphzip.values.histories.table import Table
from graphzip.words import counted


class Unchanged(NamedTuple):
    """The revisited pages that an earlier snapshot has."""

    #: Marks their ranks in the old union.
    pages: NDArray[np.bool_]
    #: That snapshot's view of the old histories, and the type of its weights.
    table: Table
    weights: str

    def earlier_states(self, histories: IntArray) -> tuple[NDArray[np.bool_], IntArray]:
        """Return whether that snapshot had arcs with these histories, and their words."""
        return words_in_snapshot(self.table, histories)


def find_unchanged(
    series: Series | None, place: int, graph: SortedGraph, options: BuildOptions, reporter: Reporter
) -> Unchanged | None:
    """Look up the revisits of the snapshot that goes at `place`, and note what becomes of them."""
    if series is None or series.union.names is None:
        note_revisits(sum(each.size for each in graph.revisited()), reporter)
        return None
    if options.read.group_by or options.symmetrize:
        if count := sum(each.size for each in graph.revisited()):
            reporter.warn(
                f"{counted(count, 'revisit')} gave no links, since with --group-by or --symmetrize "
                "a series does not have each page's own; give the earlier archives as inputs too"
            )
        return None
    earlier = SnapshotArcs(series, max(place - 1, 0))
    pages, found, lost = np.zeros(series.union.nodes, np.bool_), 0, 0
    for urls in graph.revisited():
        urls = Renamer(options.read).renamed(urls) if options.read.reverse_hosts else urls
        ranks = series.union.names.ranks(urls.tolist())
        ranks = ranks[ranks != ABSENT]
        ranks = ranks[earlier.present[ranks]]
        pages[ranks], found, lost = True, found + len(ranks), lost + urls.size - len(ranks)
    note_revisits(lost, reporter)
    if not found:
        return None
    reporter.note(f"{counted(found, 'revisit')} kept the links of snapshot {earlier.entry.label!r}")
    return Unchanged(pages, series.table_at(earlier.place), earlier.entry.weights)
