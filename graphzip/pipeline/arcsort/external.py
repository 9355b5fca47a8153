"""Sort any number of arcs: into runs first, then merged a range of sources at a time.

Ranges are independent, so merging is as parallel as making the runs.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import compress, pairwise
from typing import Any, NamedTuple

import numpy as np

from graphzip.formats.events import Arcs
from graphzip.kernels import PADDING, compiled
from graphzip.kernels.arrays import ByteArray, IntArray, as_ints, empty_ints, join_ints
from graphzip.parallel import Pool
from graphzip.pipeline.arcsort.in_memory import sort_arcs, to_lists
from graphzip.pipeline.arcsort.node_set import Bitmap, NodeSet, Ranking, bitmap_of
from graphzip.pipeline.arcsort.repeats import combine_repeats
from graphzip.pipeline.arcsort.runs import BLOCK, RunIndex, encode_run, read_blocks
from graphzip.pipeline.resources.budget import SORT_BYTES_PER_ARC
from graphzip.pipeline.resources.spill import Blob, Store
from graphzip.values.lists import ValuedLists, as_doubles, join_values

#: The arcs in a run while runs do not overlap. So few are sorted within the processor's cache.
_LEAST_RUN = 1 << 19
#: Once runs overlap, each has this fraction of the overlapping arcs, so that their number is small.
_RUN_DIVISOR = 16
#: A block's entry in its run's index, another in a second sorter's, and one in a merge's plan.
_BYTES_PER_BLOCK = 40
#: What a weight adds while its run is sorted: three copies and its code.
_BYTES_PER_WEIGHT = 32

ID_SET, RUN_INDEX = "the set of ids", "the index of the sorted runs"

Share = Callable[[Any], Any]
#: Makes arcs of lists. On a cluster it must be picklable.
Convert = Callable[[ValuedLists], Arcs]


class Run(NamedTuple):
    """A run and where its blocks are."""

    layout: RunIndex
    blocks: Blob


class SortedBatch(NamedTuple):
    """What a sorting task gives."""

    layout: RunIndex
    data: ByteArray | Blob
    ids: Bitmap | None
    #: The arcs that went in, repeated ones included.
    given: int


class _Slice(NamedTuple):
    blocks: Blob
    start: int
    stop: int
    arcs: int
    value_type: str | None


class _Range(NamedTuple):
    ranks: range
    lowest_id: int
    highest_id: int
    slices: list[_Slice]


class _Merge(NamedTuple):
    """What all the tasks of one merge share."""

    share: Share
    ranking: Ranking
    value_type: str | None
    repeats: str
    final: bool


def index_bytes(arcs: int) -> int:
    """Return about what the index of the runs takes for that many arcs."""
    return _BYTES_PER_BLOCK * (arcs // BLOCK + 1)


def sort_batches(share: Share, find_ids: bool, repeats: str, batches: list[Arcs]) -> SortedBatch:
    """Make one run of the batches, and empty the list to free them."""
    arcs = Arcs(
        np.concatenate([batch.sources for batch in batches]),
        np.concatenate([batch.targets for batch in batches]),
        join_values([batch.values for batch in batches]),
    )
    given = len(arcs.sources)
    batches.clear()
    arcs = combine_repeats(sort_arcs(arcs), repeats, final=False)
    ids = bitmap_of(arcs.sources, arcs.targets) if find_ids else None
    layout, data = encode_run(arcs)
    return SortedBatch(layout, share(data), ids, given)


def _sort_lists(
    share: Share, convert: Convert, repeats: str, pieces: list[ValuedLists]
) -> SortedBatch | None:
    batches = [convert(each.loaded()) for each in pieces]
    pieces.clear()
    has_arcs = any(len(batch.sources) for batch in batches)
    return sort_batches(share, False, repeats, batches) if has_arcs else None


def _group_lists(
    pieces: Iterable[ValuedLists], run_size: Callable[[], int]
) -> Iterator[list[ValuedLists]]:
    group: list[ValuedLists] = []
    size = 0
    for piece in pieces:
        if group and size + piece.weight > run_size():
            yield group
            group, size = [], 0
        if len(piece.indices):
            group.append(piece)
            size += piece.weight
    if group:
        yield group


def _group_batches(batches: Iterable[Arcs], run_size: Callable[[], int]) -> Iterator[list[Arcs]]:
    group: list[Arcs] = []
    room = run_size()
    for arcs in batches:
        start = 0
        while start < len(arcs.sources):
            part = slice(start, min(start + room, len(arcs.sources)))
            group.append(arcs.take(part))
            room, start = room - (part.stop - start), part.stop
            if not room:
                yield group
                group, room = [], run_size()
    if group:
        yield group


def _read_range(task: _Range, value_type: str | None) -> Arcs:
    room = sum(each.arcs for each in task.slices)
    sources, targets, found = empty_ints(room), empty_ints(room), 0
    words = empty_ints(room if value_type else 0)
    for part in task.slices:
        data = part.blocks.read(part.start, part.stop + PADDING)
        columns = sources[found:], targets[found:], words[found:]
        count = compiled(read_blocks)(data, part.arcs, task.lowest_id, task.highest_id, *columns)
        if part.value_type != value_type:
            integers = words[found : found + count]
            integers[:] = as_doubles(integers).view("i8")
        found += count
    values = words[:found].view(value_type) if value_type else None
    return Arcs(sources[:found], targets[:found], values)


def merge_range(merge: _Merge, task: _Range) -> ValuedLists:
    """Return the lists of one range, in ranks."""
    sources, targets, values = _read_range(task, merge.value_type)
    arcs = sort_arcs(Arcs(merge.ranking.to_ranks(sources), merge.ranking.to_ranks(targets), values))
    lists = to_lists(combine_repeats(arcs, merge.repeats, merge.final), task.ranks)
    values = None if lists.values is None else merge.share(lists.values)
    return lists._replace(indices=merge.share(lists.indices), values=values)


class Sorter:
    """Takes arcs in any order, and gives lists. It also gathers their ids, given a `nodes`.

    Either all the arcs have weights or none has. `repeats` is the rule for combining them.
    """

    def __init__(
        self, store: Store, pool: Pool, nodes: NodeSet | None = None, repeats: str = "sum"
    ) -> None:
        self.store, self.pool, self.nodes, self.repeats = store, pool, nodes, repeats
        self.runs: list[Run] = []
        #: The arcs taken, repeated ones included.
        self.given = 0
        #: The arcs in runs that start before the end of the run before.
        self._overlapping = 0

    def _run_size(self) -> int:
        """Small runs stay in the cache, but runs that overlap must be few to merge quickly."""
        most = self.store.budget.run_arcs
        if any(run.layout.value_type for run in self.runs[:1]):
            most = most * SORT_BYTES_PER_ARC // (SORT_BYTES_PER_ARC + _BYTES_PER_WEIGHT)
        return min(max(self._overlapping // _RUN_DIVISOR, _LEAST_RUN), most)

    def sort(self, batches: Iterable[Arcs]) -> Iterator[SortedBatch]:
        """Turn arcs into runs, and count them and their ids; the caller must `keep` each."""
        groups = _group_batches(batches, self._run_size)
        task = partial(sort_batches, self.store.share, self.nodes is not None, self.repeats)
        for batch in self.pool.map(task, groups):
            self.given += batch.given
            if self.nodes and batch.ids:
                self.add_ids(batch.ids)
            yield batch

    def add_ids(self, ids: Bitmap) -> None:
        """Take more nodes."""
        assert self.nodes
        self.nodes.add(ids)
        self.store.claim(ID_SET, self.nodes.size)

    def keep(self, batch: SortedBatch) -> None:
        """Store a run."""
        if self.runs and batch.layout.first_arc[0] < self.runs[-1].layout.last_arc[0]:
            self._overlapping += batch.layout.arcs
        self.runs.append(Run(batch.layout, self.store.keep(batch.data)))
        blocks = sum(len(run.layout.sources) for run in self.runs)
        self.store.claim(RUN_INDEX, _BYTES_PER_BLOCK * blocks)

    def add(self, batches: Iterable[Arcs]) -> None:
        """Take arcs."""
        for batch in self.sort(batches):
            self.keep(batch)

    def add_lists(self, pieces: Iterable[ValuedLists], convert: Convert) -> None:
        """Take the arcs that `convert` makes of lists."""
        groups = _group_lists(pieces, self._run_size)
        task = partial(_sort_lists, self.store.share, convert, self.repeats)
        for batch in filter(None, self.pool.map(task, groups)):
            self.given += batch.given
            self.keep(batch)

    def drop(self, before: int | None = None) -> None:
        """Free all the runs, or those whose sources are all below an id."""
        wanted = [before is not None and run.layout.last_arc[0] >= before for run in self.runs]
        self.store.release(
            run.blocks for run, kept in zip(self.runs, wanted, strict=True) if not kept
        )
        self.runs = list(compress(self.runs, wanted))

    def _ranges(self, ranking: Ranking, start: int) -> Iterator[_Range]:
        """Plan a merge: ranges of about `merge_arcs` arcs or nodes."""
        size, stop = self.store.budget.merge_arcs, ranking.size
        starts = join_ints([run.layout.sources for run in self.runs])
        starts.sort()
        cuts = ranking.to_ranks(starts[:: max(size // BLOCK, 1)].copy())
        inner = cuts[(start < cuts) & (cuts < stop)].tolist()
        lowest = as_ints([run.layout.first_arc[0] for run in self.runs])
        highest = as_ints([run.layout.last_arc[0] for run in self.runs])
        for begin, end in pairwise(sorted({start, *inner, stop})):
            for first in range(begin, end, size):
                ranks = range(first, min(first + size, end))
                low, high = ranking.id(first), ranking.id(ranks[-1])
                touched = np.flatnonzero((lowest <= high) & (highest >= low))
                yield _Range(ranks, low, high, [_slice(self.runs[i], low, high) for i in touched])

    def lists(self, ranking: Ranking, start: int = 0, final: bool = True) -> Iterator[ValuedLists]:
        """Yield the lists of the nodes from rank `start` on, in ranks.

        If another sorter is to get these arcs with more of their repeats, they are not `final`. A
        list with weights may then have a successor more than once.
        """
        types = [run.layout.value_type for run in self.runs if run.layout.value_type]
        value_type = np.result_type(*set(types)).str if types else None
        merge = _Merge(self.store.share, ranking, value_type, self.repeats, final)
        return self.pool.map(partial(merge_range, merge), self._ranges(ranking, start))


def _slice(run: Run, low: int, high: int) -> _Slice:
    sources: IntArray = run.layout.sources
    start = max(int(sources.searchsorted(low)) - 1, 0)
    stop = int(sources.searchsorted(high, "right"))
    arcs = min(stop * BLOCK, run.layout.arcs) - start * BLOCK
    start, stop = int(run.layout.offsets[start]), int(run.layout.offsets[stop])
    return _Slice(run.blocks, start, stop, arcs, run.layout.value_type)
