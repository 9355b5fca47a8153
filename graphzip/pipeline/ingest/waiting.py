"""Keep arcs between names unsorted until the names have ranks, which saves one sort."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from graphzip.formats.events import Arcs
from graphzip.kernels.arrays import IntArray
from graphzip.pipeline.resources.spill import Blob, Store

#: Two numbers of 32 bits. A weight takes as much again.
_BYTES_PER_ARC = 8
#: Unsorted arcs may take an eighth of the free memory. More go into sorted runs, which are smaller.
_MEMORY_DIVISOR = 8
#: Nor do more wait than this, which few graphs exceed except by repeats. Sorting drops those.
_MOST_ARCS, _MOST_ARCS_PER_NAME = 1 << 20, 64
_NUMBER_BITS = 32


class _Batch(NamedTuple):
    blob: Blob
    arcs: int
    value_type: np.dtype[Any] | None
    #: The provisional number from which its ends count.
    first: int


class WaitingArcs:
    """Arcs between the numbers of a table of names, of 32 bits, as they came."""

    def __init__(self, store: Store) -> None:
        self._store, self._batches = store, deque[_Batch]()
        self.count = 0

    def keep(self, arcs: Arcs, numbers: range) -> bool:
        """Take arcs between places in `numbers`, if there is room; tell whether there was."""
        values = arcs.values
        count = self.count + len(arcs.sources)
        if len(numbers) >> _NUMBER_BITS or count > _MOST_ARCS + _MOST_ARCS_PER_NAME * numbers.stop:
            return False
        size = _BYTES_PER_ARC * count * (1 if values is None else 2)
        if not self._store.fits(_MEMORY_DIVISOR * size):
            return False
        columns: list[Any] = [arcs.sources, arcs.targets]
        if values is not None:
            columns.append(values.view(np.uint32))
        data = np.concatenate(columns, dtype=np.uint32, casting="unsafe").view(np.uint8)
        value_type = None if values is None else values.dtype
        batch = _Batch(self._store.keep(data), len(arcs.sources), value_type, numbers.start)
        self._batches.append(batch)
        self.count += batch.arcs
        return True

    def drain(
        self, first: int, ranks: IntArray, advance: Callable[[int], object]
    ) -> Iterator[Arcs]:
        """Yield the arcs of the next table, whose numbers start at `first`, as ranks; free them."""
        while self._batches and self._batches[0].first == first:
            blob, count, value_type, _ = self._batches.popleft()
            size = _BYTES_PER_ARC * count
            sources, targets = ranks.take(blob.read(0, size).view(np.uint32)).reshape(2, -1)
            values = None if value_type is None else blob.read(size, 2 * size).view(value_type)
            yield Arcs(sources, targets, values)
            self._store.release([blob])
            advance(count)
