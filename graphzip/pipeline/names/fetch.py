"""Look up names by rank without holding them all: both sides are sorted, and then joined."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import groupby, pairwise
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from graphzip.formats.events import Arcs
from graphzip.kernels.arrays import IntArray
from graphzip.nodes.names import Names
from graphzip.nodes.texts import Texts
from graphzip.parallel import Pool
from graphzip.pipeline.arcsort.external import Sorter
from graphzip.pipeline.arcsort.node_set import Ranking
from graphzip.pipeline.names.external import NumberSorter
from graphzip.pipeline.names.runs import Records
from graphzip.pipeline.resources.spill import Store
from graphzip.values.lists import ValuedLists


class NamedLists(NamedTuple):
    """Lists whose nodes are numbered by their place in `names`, which are in the order of ranks."""

    lists: ValuedLists
    names: Texts


def in_rank_order(records: Iterable[Records], store: Store) -> Iterator[Texts]:
    """Yield the names of records whose numbers are ranks, by rank."""
    sorter = NumberSorter(store)
    for batch in records:
        sorter.add(batch)
    for batch in sorter.drain():
        yield batch.names


def stored_records(names: Names, pool: Pool) -> Iterator[Records]:
    """Yield a file's sorted names with their ranks, and keep none of them."""
    start = 0
    if names.permutation:
        names.permutation.check()
    for batch in names.dictionary.blocks(pool):
        yield Records(batch, names.read_ranks(range(start, start + batch.size)))
        start += batch.size


def stored_by_rank(names: Names, store: Store, pool: Pool) -> Iterator[Texts]:
    """Yield a file's names in the order of their ranks."""
    if names.permutation:
        return in_rank_order(stored_records(names, pool), store)
    return names.dictionary.blocks(pool)


def _answers(requests: Iterator[ValuedLists], by_rank: Iterable[Texts]) -> Iterator[Records]:
    """Yield a record of a rank's name for each entry of that rank's list."""
    lists, row = None, 0
    for batch in by_rank:
        while batch.size:
            if lists is None or row == lists.rows:
                lists, row = next(requests), 0
            count = min(batch.size, lists.rows - row)
            part = lists.part(row, row + count)
            yield Records(batch.take(part.sources() - part.first), part.indices)
            batch, row = batch.take(slice(count, None)), row + count


def _by_request(batches: Iterable[Records]) -> Iterator[tuple[int, Texts]]:
    for names, numbers in batches:
        starts = np.flatnonzero(np.diff(numbers, prepend=-1)).tolist()
        for start, stop in pairwise([*starts, len(numbers)]):
            yield int(numbers[start]), names.take(slice(start, stop))


def fetch(
    wanted: Iterable[IntArray], by_rank: Iterable[Texts], nodes: int, store: Store, pool: Pool
) -> Iterator[Texts]:
    """Yield the names for each array of increasing ranks, none of which may be empty."""
    requests, answers = Sorter(store, pool), NumberSorter(store)
    requests.add(Arcs(ranks, np.full(len(ranks), number)) for number, ranks in enumerate(wanted))
    for records in _answers(requests.lists(Ranking.dense(nodes)), by_rank):
        answers.add(records)
    requests.drop()
    for _, parts in groupby(_by_request(answers.drain()), itemgetter(0)):
        yield Texts.joined([names for _, names in parts]).end_to_end()


def _nodes_of(lists: ValuedLists) -> IntArray:
    return np.concatenate([np.arange(lists.first, lists.first + lists.rows), lists.indices])


def distinct_ranks(nodes: IntArray) -> IntArray:
    """Return ranks in order and once each, as `fetch` takes them. The array is overwritten."""
    nodes.sort()
    return nodes.compress(np.diff(nodes, prepend=-1) != 0)


def with_names(
    batches: Callable[[], Iterable[ValuedLists]],
    by_rank: Iterable[Texts],
    nodes: int,
    store: Store,
    pool: Pool,
) -> Iterator[NamedLists]:
    """Yield batches of lists, each with just its own names. `batches` is called twice."""
    wanted = (distinct_ranks(_nodes_of(lists)) for lists in batches())
    for names, lists in zip(fetch(wanted, by_rank, nodes, store, pool), batches(), strict=True):
        places = np.unique(_nodes_of(lists), return_inverse=True)[1]
        yield NamedLists(lists._replace(first=int(places[0]), indices=places[lists.rows :]), names)
