"""Keep arcs between names unsorted until the names have ranks, which saves one sort."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from graphzip.formats.events import Arcs
from graphzip.kernels.arrays import IntArray
from graphzip.pipeline.resources.spill import Blob, Store

#: Two numbers of 32 bits. A weight takes as much again.
_BYTES_PER_ARC = 8
#: Unsorted arcs may take an eighth of the free memory. More go into sorted runs, which are smaller.
_MEMORY_DIVISOR = 8
_NUMBER_BITS = 32


class WaitingArcs:
    """Arcs between provisional numbers of 32 bits, as they came."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._batches: list[tuple[Blob, int, np.dtype[Any] | None]] = []
        self.count = 0

    def keep(self, arcs: Arcs, names: int) -> bool:
        """Take arcs between numbers below `names`, if there is room; tell whether there was."""
        values = arcs.values
        size = _BYTES_PER_ARC * (self.count + len(arcs.sources)) * (1 if values is None else 2)
        if names >> _NUMBER_BITS or not self._store.fits(_MEMORY_DIVISOR * size):
            return False
        columns: list[Any] = [arcs.sources, arcs.targets]
        if values is not None:
            columns.append(values.view(np.uint32))
        data = np.concatenate(columns, dtype=np.uint32, casting="unsafe").view(np.uint8)
        value_type = None if values is None else values.dtype
        self._batches.append((self._store.keep(data), len(arcs.sources), value_type))
        self.count += len(arcs.sources)
        return True

    def drain(self, ranks: IntArray, advance: Callable[[int], object]) -> Iterator[Arcs]:
        """Yield the arcs in the order in which they came, as ranks, and free them."""
        self._batches.reverse()
        while self._batches:
            blob, count, value_type = self._batches.pop()
            size = _BYTES_PER_ARC * count
            sources, targets = ranks.take(blob.read(0, size).view(np.uint32)).reshape(2, -1)
            values = None if value_type is None else blob.read(size, 2 * size).view(value_type)
            yield Arcs(sources, targets, values)
            self._store.release([blob])
            advance(count)
