"""Put two graphs on the same nodes: those that either has, matched by name or else by id."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from graphzip.kernels import Ints, compiled, kernel
from graphzip.kernels.arrays import IntArray, empty_ints, offsets_of, zero_ints
from graphzip.nodes.ids import BLOCK
from graphzip.nodes.permutation import invert
from graphzip.nodes.texts import Texts, compare, text_at
from graphzip.pipeline.arcsort.external import ID_SET
from graphzip.pipeline.arcsort.node_set import NodeSet, Ranking, bitmap_of
from graphzip.pipeline.job import Job
from graphzip.pipeline.names.naming import Naming
from graphzip.pipeline.segments import cut
from graphzip.pipeline.sorted_graph import SortedGraph, mapped_arcs
from graphzip.storage.file import GraphFile
from graphzip.storage.ranked import Ranked
from graphzip.values.lists import ValuedLists

#: For each node of either graph: its joint rank, the way back, and its order in the lists.
_BYTES_PER_NODE = 32
#: The most names of one graph that are merged at a time.
_NAME_BATCH = 1 << 14
_NO_NAMES = Texts.of([])


def stored_graph(file: GraphFile, job: Job, by_name: bool, weighted: bool) -> SortedGraph:
    """Return the graph of a file, with its names if `by_name` and its weights if `weighted`."""
    forward, names, ids = Ranked(file, file.successors), file.names, file.ids
    naming, ranking = None, Ranking.dense(file.nodes, ids.first)
    if by_name and names:
        ranks = names.permutation.values if names.permutation else None
        naming = Naming(partial(names.dictionary.blocks, job.pool), ranks)
    elif not ids.contiguous:
        ranking = Ranking.of(bitmap_of(ids.ids(np.arange(file.nodes))))
    return SortedGraph(
        ranking=ranking,
        naming=naming,
        lists=partial(forward.scan_values, lambda lists: lists, job.pool, weighted),
        most_arcs=file.about.arcs,
        release=lambda: None,
        weights=file.about.weights if weighted else "none",
        order=file.order.values if file.order else None,
    )


def empty_graph() -> SortedGraph:
    """Return the graph with no nodes."""
    return SortedGraph(Ranking.dense(0), None, lambda: iter(()), most_arcs=0, release=lambda: None)


class Joint(NamedTuple):
    """The nodes of two graphs together."""

    ranking: Ranking
    #: Yields the names in order, if the nodes are matched by name.
    names: Callable[[], Iterator[Texts]] | None
    #: The joint rank of each rank of each graph.
    old: IntArray
    new: IntArray


@kernel
def _merge(old: Texts, new: Texts, old_places: Ints, new_places: Ints) -> tuple[int, int, int]:
    """Place sorted names until one side runs out. Return how many are done of each, and of both."""
    i = j = count = 0
    while i < len(old_places) and j < len(new_places):
        order = compare(text_at(old, i), text_at(new, j))
        old_places[i] = new_places[j] = count
        i, j, count = i + (order <= 0), j + (order >= 0), count + 1
    return i, j, count


def _small_batches(naming: Naming | None) -> Iterator[Texts]:
    for names in naming.batches() if naming else ():
        for start in range(0, names.size, _NAME_BATCH):
            yield names.take(slice(start, start + _NAME_BATCH))


class _Step(NamedTuple):
    """Some names of each graph, and their places among the `count` names that they make."""

    old: Texts
    new: Texts
    old_places: IntArray
    new_places: IntArray
    count: int  # type: ignore[assignment]

    def names(self) -> Texts:
        sources = empty_ints(self.count)
        sources[self.old_places] = np.arange(self.old.size)
        sources[self.new_places] = np.arange(self.new.size) + self.old.size
        return Texts.joined([self.old, self.new]).take(sources)


def _merge_steps(one: Naming | None, other: Naming | None) -> Iterator[_Step]:
    olds, news = _small_batches(one), _small_batches(other)
    old = new = _NO_NAMES
    while True:
        old = old if old.size else next(olds, _NO_NAMES)
        new = new if new.size else next(news, _NO_NAMES)
        old_places, new_places = np.arange(old.size), np.arange(new.size)
        if old.size and new.size:
            i, j, count = compiled(_merge)(old, new, old_places, new_places)
        elif old.size or new.size:
            i, j, count = old.size, new.size, old.size + new.size
        else:
            return
        yield _Step(old.take(slice(i)), new.take(slice(j)), old_places[:i], new_places[:j], count)
        old, new = old.take(slice(i, None)), new.take(slice(j, None))


def _by_name(old: SortedGraph, new: SortedGraph) -> Joint:
    places = [empty_ints(old.ranking.size), empty_ints(new.ranking.size)]
    i = j = count = 0
    for step in _merge_steps(old.naming, new.naming):
        places[0][i : i + step.old.size] = step.old_places + count
        places[1][j : j + step.new.size] = step.new_places + count
        i, j, count = i + step.old.size, j + step.new.size, count + step.count
    for side, naming in enumerate([old.naming, new.naming]):
        if naming and naming.ranks is not None:
            places[side] = places[side][invert(naming.ranks)]

    def names() -> Iterator[Texts]:
        return map(_Step.names, _merge_steps(old.naming, new.naming))

    return Joint(Ranking.dense(count), names, *places)


def all_ids(ranking: Ranking) -> IntArray:
    """Return the id of each rank."""
    return ranking.ids_between(0, ranking.size)


def join_nodes(old: SortedGraph, new: SortedGraph, job: Job) -> Joint:
    """Match the nodes by name if a graph has names. Then the other has too, or has no nodes."""
    job.store.claim("the table of nodes", _BYTES_PER_NODE * (old.ranking.size + new.ranking.size))
    if old.naming or new.naming:
        return _by_name(old, new)
    ids, nodes = [all_ids(old.ranking), all_ids(new.ranking)], NodeSet()
    for each in ids:
        for start in range(0, len(each), BLOCK):
            nodes.add(bitmap_of(each[start : start + BLOCK]))
    ranking = nodes.ranking(partial(job.store.claim, ID_SET))
    return Joint(ranking, None, *map(ranking.to_ranks, ids))


def _spread(pieces: Iterable[ValuedLists], places: IntArray, size: int) -> Iterator[ValuedLists]:
    """Renumber lists by increasing `places`, with an empty list for each node that is left out."""
    start = 0
    for piece in filter(lambda each: each.rows, pieces):
        rows = places[piece.first : piece.first + piece.rows] - start
        degrees = zero_ints(rows[-1] + 1)
        degrees[rows] = np.diff(piece.indptr)
        yield ValuedLists(start, offsets_of(degrees), places[piece.indices], piece.values)
        start += len(degrees)
    yield ValuedLists(start, zero_ints(size - start + 1), empty_ints(0))


def joint_lists(graph: SortedGraph, places: IntArray, size: int, job: Job) -> Iterator[ValuedLists]:
    """Yield a graph's lists for all `size` joint nodes, given the joint rank of each rank."""
    places = places if graph.order is None else places[graph.order]
    pieces = map(ValuedLists.loaded, graph.lists())
    if (places[1:] > places[:-1]).all():
        yield from pieces if len(places) == size else _spread(pieces, places, size)
        return
    batches = (each for group in cut(pieces, job.store.budget.merge_arcs) for each in group)
    sorter = job.resorted("sorting", batches, graph.most_arcs, partial(mapped_arcs, places))
    yield from map(ValuedLists.loaded, sorter.lists(Ranking.dense(size)))
    sorter.drop()
