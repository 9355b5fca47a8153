"""Code sorted input as it comes, when holding it would overflow the budget.

Ranks are not known until the input ends, so this assumes that the ids will have no gaps. Segments
coded early wait in a temporary file beside the output. If the ids do have gaps they are coded
again, and if the input stops being sorted they go back to the sorter. The bytes are the same in
every case. Arcs with weights are not coded early, since a later weight may change their type.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, pairwise
from typing import NamedTuple

from graphzip.codecs import Codec
from graphzip.formats.events import MAX_NODES, Arcs
from graphzip.kernels.arrays import as_ints, empty_ints
from graphzip.pipeline.arcsort.external import SortedBatch, Sorter
from graphzip.pipeline.arcsort.in_memory import to_lists
from graphzip.pipeline.arcsort.node_set import Ranking
from graphzip.pipeline.resources.spill import SpillFile
from graphzip.pipeline.segments import Segment, encode_all, encode_planned, plan_segments
from graphzip.pipeline.sorted_graph import SortedGraph
from graphzip.storage import schema
from graphzip.values.lists import ValuedLists

#: Beyond this many ids for each arc, coding the empty lists costs more than spilling.
_MOST_IDS_PER_ARC = 16


class _Coded(NamedTuple):
    #: The segment without its payload, which is in the temporary file from `start` up to `stop`.
    segment: Segment
    start: int
    stop: int
    #: The id that it takes for rank 0.
    first_id: int

    @property
    def next_id(self) -> int:
        return self.first_id + self.segment.end


def _settled(plan: Iterable[list[ValuedLists] | range]) -> Iterator[list[ValuedLists] | range]:
    """Yield the segments before the last one with arcs. Later lists cannot change those."""
    held: list[list[ValuedLists] | range] = []
    for segment in plan:
        if isinstance(segment, list) and any(len(part.indices) for part in segment):
            yield from held
            held = []
        held.append(segment)


class Streamer:
    """Keeps a sorter's runs, and codes the earlier ones when memory is short."""

    def __init__(self, sorter: Sorter, codec: Codec, early: SpillFile) -> None:
        self._sorter, self._codec, self._early = sorter, codec, early
        self._coded: list[_Coded] = []
        self._sorted = True

    def keep(self, batch: SortedBatch) -> None:
        """Store a run, first making room for it by coding, if the runs so far allow that."""
        runs = self._sorter.runs
        if runs and batch.layout.first_arc[0] < runs[-1].layout.last_arc[0]:
            self._sorted = False
        # Twice the run leaves room for the set of ids to grow.
        size = 2 * int(batch.layout.offsets[-1])
        if (
            self._sorted
            and runs
            and not self._codec.shares_dictionary
            and not batch.layout.value_type
            and not self._sorter.store.fits(size)
        ):
            self._code_ahead(runs[-1].layout.last_arc[0])
        self._sorter.keep(batch)

    def _code_ahead(self, open_id: int) -> None:
        """Code the whole segments before the list of `open_id`, which may yet grow."""
        sorter = self._sorter
        assert sorter.nodes
        lowest, highest = sorter.nodes.bounds()
        if highest - lowest >= MAX_NODES or open_id - lowest > _MOST_IDS_PER_ARC * sorter.given:
            return
        done = self._coded[-1].next_id - lowest if self._coded else 0
        lists = sorter.lists(Ranking.dense(open_id - lowest, lowest), done)
        whole = _settled(plan_segments(lists, self._codec))
        coded = sorter.pool.map(partial(encode_planned, self._codec), whole)
        for segment in chain.from_iterable(coded):
            place = self._early.append(segment.payload), self._early.size
            self._coded.append(_Coded(segment._replace(payload=b""), *place, lowest))
        if self._coded:
            sorter.drop(before=self._coded[-1].next_id)

    def _segment(self, coded: _Coded) -> Segment:
        return coded.segment._replace(payload=self._early.read(coded.start, coded.stop).tobytes())

    def _arcs(self, coded: _Coded) -> Arcs:
        if not coded.segment.arcs:
            return Arcs(empty_ints(0), empty_ints(0))
        end, payload = self._segment(coded)[:2]
        lists = self._codec.decode(schema.unpack_segment(memoryview(payload), end))
        return Arcs(lists.sources() + coded.first_id, as_ints(lists.indices) + coded.first_id)

    def _lists(self, ranking: Ranking, task: tuple[_Coded, tuple[int, int]]) -> ValuedLists:
        sources, targets, _ = self._arcs(task[0])
        return to_lists(Arcs(ranking.to_ranks(sources), ranking.to_ranks(targets)), range(*task[1]))

    def finish(self, graph: SortedGraph) -> SortedGraph:
        """Put the arcs that were coded ahead back into the graph of the sorter's lists."""
        sorter, ranking, coded = self._sorter, graph.ranking, self._coded
        if not coded:
            return graph
        if not self._sorted:
            sorter.add(map(self._arcs, coded))
            return graph
        ends = [0, *(ranking.count_below(each.next_id) for each in coded)]

        def lists() -> Iterator[ValuedLists]:
            tasks = zip(coded, pairwise(ends), strict=True)
            ahead = sorter.pool.map(partial(self._lists, ranking), tasks)
            return chain(ahead, sorter.lists(ranking, ends[-1]))

        def segments() -> Iterator[Segment]:
            rest = encode_all(sorter.lists(ranking, ends[-1]), self._codec, sorter.pool)
            return chain(map(self._segment, coded), rest)

        usable = ranking.contiguous and ranking.first == coded[0].first_id
        return graph._replace(lists=lists, segments=segments if usable else None)
