"""Keep arcs between names unsorted until the names have ranks, which spares them one sort."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from graphzip.bits.arrays import IntArray
from graphzip.build.spill import Blob, Store
from graphzip.formats.events import Arcs

_BYTES_PER_ARC = 8
#: Sorted runs are smaller, so this takes no more than one part in so many of the free memory.
_SHARE = 8


class WaitingArcs:
    """Arcs between provisional numbers of 32 bits, as they came."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._batches: list[tuple[Blob, int]] = []
        self.count = 0

    def keep(self, arcs: Arcs, names: int) -> bool:
        """Take arcs between numbers below `names`, if there is room; tell whether there was."""
        size = _BYTES_PER_ARC * (self.count + len(arcs.sources))
        if names >> 32 or not self._store.fits(_SHARE * size):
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
