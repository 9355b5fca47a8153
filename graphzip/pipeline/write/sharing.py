"""Write the lists of a codec whose segments share one dictionary.

The codec reads all lists before it codes any. That and the coding run in this process, since what
the codec keeps may be in this process's spill file.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from graphzip.bits.lists import Lists, join_lists
from graphzip.codecs import Codec
from graphzip.container.writer import ContainerWriter
from graphzip.kernels import PADDING
from graphzip.kernels.arrays import as_ints
from graphzip.pipeline.job import Job
from graphzip.pipeline.resources.spill import Blob, Store
from graphzip.pipeline.segments import Segment, Totals, encode_segment, plan_segments
from graphzip.pipeline.sorted_graph import SortedGraph
from graphzip.storage import schema

_CLAIM = "the shared dictionary"
#: One read of a file returns less than 2 GiB.
_MOST_READ = 1 << 30


class _Array:
    """A `KeptArray` in a job's store."""

    def __init__(self, items: NDArray[Any], store: Store) -> None:
        self._type, self._room = items.dtype, items.nbytes
        self._size, self.blob = items.nbytes, cast("Any", store.keep(items.view(np.uint8)))

    def read(self) -> NDArray[Any]:
        starts = range(0, self._size, _MOST_READ) or [0]
        parts = [self.blob.read(at, min(at + _MOST_READ, self._size)) for at in starts]
        data: NDArray[Any] = parts[0] if len(parts) == 1 else np.concatenate(parts)
        return data.view(self._type)

    def write(self, items: NDArray[Any]) -> None:
        data = np.ascontiguousarray(items, self._type).view(np.uint8)
        if len(data) > self._room:
            raise ValueError("a kept array cannot grow")
        self.blob.overwrite(data)
        self._size = len(data)


class _Scratch:
    """A `Scratch` within a job's budget."""

    def __init__(self, store: Store, advance: Callable[[int], object]) -> None:
        self._store, self._advance, self._free = store, advance, store.budget.free
        self._blobs: list[Blob] = []
        self._size = self._idle = 0

    @property
    def memory(self) -> int:
        return self._free + self._idle

    def claim(self, size: int) -> None:
        self._store.claim(_CLAIM, max(size - self._idle, 0))
        self._size = size

    def keep(self, items: NDArray[Any]) -> _Array:
        array = _Array(np.require(items, requirements=("C", "W")), self._store)
        self._blobs.append(array.blob)
        return array

    def advance(self) -> None:
        self._advance(1)

    def use_working_space(self, allowed: bool) -> None:
        """Let claims take the working space of tasks, for as long as none runs."""
        self._idle = self._store.budget.working if allowed else 0
        self.claim(self._size)

    def close(self) -> None:
        self._store.release(self._blobs)
        self.claim(0)


def _segment_lists(
    graph: SortedGraph, codec: Codec, job: Job, scratch: _Scratch
) -> Iterator[Lists]:
    for parts in plan_segments(job.tracked("collecting", graph.lists(), graph.most_arcs), codec):
        if not isinstance(parts, range):
            lists = join_lists([part.lists for part in parts])
            parts.clear()
            yield lists._replace(indices=as_ints(lists.indices))
    scratch.use_working_space(True)


def write_dictionary(
    writer: ContainerWriter, kind: bytes, graph: SortedGraph, codec: Codec, job: Job, totals: Totals
) -> Iterator[Segment]:
    """Write the dictionary for the section `kind`, count it, and return that section's segments."""
    with job.reporter.phase("building the dictionary", None, "pass") as advance:
        scratch = _Scratch(job.store, advance)
        lists = _segment_lists(graph, codec, job, scratch)
        data, encode, counts = codec.build_dictionary(lists, scratch)
    scratch.use_working_space(False)
    writer.section(schema.DICTIONARIES[kind], [(0, data + bytes(PADDING))])
    totals.lists_bytes += len(data)
    totals.counts.update({**counts, "dictionary_bytes": len(data)})

    def segments() -> Iterator[Segment]:
        task = partial(encode_segment, codec, encode=encode)
        yield from job.pool.map(task, plan_segments(graph.lists(), codec))
        scratch.close()

    return segments()
