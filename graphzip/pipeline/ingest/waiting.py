"""Keep arcs between names unsorted until the names have ranks, which saves one sort."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from graphzip.formats.events import Arcs
from graphzip.kernels.arrays import IntArray
from graphzip.pipeline.resources.spill import Blob, Store

_BYTES_PER_ARC = 8
#: Unsorted arcs may take an eighth of the free memory. More go into sorted runs, which are smaller.
_MEMORY_DIVISOR = 8
_NUMBER_BITS = 32


class WaitingArcs:
    """Arcs between provisional numbers of 32 bits, as they came."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._batches: list[tuple[Blob, int]] = []
        self.count = 0

    def keep(self, arcs: Arcs, names: int) -> bool:
        """Take arcs between numbers below `names`, if there is room; tell whether there was."""
        size = _BYTES_PER_ARC * (self.count + len(arcs.sources))
        if names >> _NUMBER_BITS or not self._store.fits(_MEMORY_DIVISOR * size):
            return False
        data = np.concatenate(arcs, dtype=np.uint32, casting="unsafe").view(np.uint8)
        self._batches.append((self._store.keep(data), len(data)))
        self.count += len(arcs.sources)
        return True

    def drain(self, ranks: IntArray, advance: Callable[[int], object]) -> Iterator[Arcs]:
        """Yield the arcs in the order in which they came, as ranks, and free them."""
        self._batches.reverse()
        while self._batches:
            blob, size = self._batches.pop()
            yield Arcs(*ranks.take(blob.read(0, size).view(np.uint32)).reshape(2, -1))
            self._store.release([blob])
            advance(size // _BYTES_PER_ARC)
