"""Apply `--group-by` and `--reverse-hosts` to a graph whose arcs came as ids with labels.

Arcs between names are changed as they are read. Ids have their names only once all is read.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator

from graphzip.errors import InputError
from graphzip.formats.events import Event, NamedArcs, NamedNodes, ReadOptions
from graphzip.nodes.texts import Texts
from graphzip.pipeline.ingest.intake import Intake
from graphzip.pipeline.job import Job
from graphzip.pipeline.sorted_graph import SortedGraph, as_arcs

_BATCH = 1 << 16
_OLD_NAMES = "the names before grouping"
#: The start and stop of a name, and its rank.
_BYTES_PER_NAME = 24


def _named_events(graph: SortedGraph, names: Texts, job: Job) -> Iterator[Event]:
    for first in range(0, names.size, _BATCH):
        yield NamedNodes(names.take(slice(first, first + _BATCH)))
    for arcs in map(as_arcs, job.tracked("grouping", graph.lists(), graph.most_arcs)):
        for first in range(0, max(len(arcs.sources), 1), _BATCH):
            sources, targets, values = arcs.take(slice(first, first + _BATCH))
            yield NamedArcs(names.take(sources), names.take(targets), values=values)


def regrouped(graph: SortedGraph, options: ReadOptions, repeats: str, job: Job) -> SortedGraph:
    """Replace a labelled graph by the graph between its changed names."""
    if not graph.ranking.size:
        return graph
    if graph.naming is None:
        flag = "--group-by" if options.group_by else "--reverse-hosts"
        raise InputError(
            f"{flag} needs URLs or host names, but the nodes are integers; "
            "give their names with --names"
        )
    names = graph.naming.by_rank()
    intake = Intake(job, dataclasses.replace(options, nodes=None, transpose=None), repeats)
    job.store.claim(_OLD_NAMES, names.data.nbytes + _BYTES_PER_NAME * names.size)
    for batch in intake.sort([("the graph", _named_events(graph, names, job))], lambda size: None):
        intake.sorter.keep(batch)
    graph.release()
    result = intake.finish()
    job.store.claim(_OLD_NAMES, 0)
    return result
