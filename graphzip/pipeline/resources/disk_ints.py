"""A table of integers that is too large for the budget."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from graphzip.kernels.arrays import IntArray
from graphzip.pipeline.resources.spill import Store

_WORD_BYTES = 8
_BATCH = 1 << 16
_LOADED = "a table that is used whole"


class DiskInts:
    """Integers in the temporary file. An item or a slice is one read; other uses load them all."""

    def __init__(self, store: Store, parts: Iterable[IntArray]) -> None:
        """Nothing else may spill while `parts` are made."""
        self._store, self._file, self._start, self._count = store, store.file, store.file.size, 0
        for part in parts:
            at = self._file.append(part.view(np.uint8))
            assert at == self._start + _WORD_BYTES * self._count
            self._count += len(part)

    def filled(self, value: int) -> DiskInts:
        """Return another table of this length, with one value throughout."""
        sizes = (min(_BATCH, self._count - start) for start in range(0, self._count, _BATCH))
        return DiskInts(self._store, (np.full(size, value, np.int64) for size in sizes))

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, int) and 0 <= key < self._count:
            return self._file.read_word(self._start + _WORD_BYTES * key)
        if isinstance(key, slice) and key.step is None:
            start, stop = (self._start + _WORD_BYTES * at for at in key.indices(self._count)[:2])
            return self._file.read(start, max(start, stop)).view(np.int64)
        return np.asarray(self)[key]

    def __setitem__(self, index: int, value: int) -> None:
        self._file.replace_word(self._start + _WORD_BYTES * range(self._count)[index], value)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> IntArray:
        self._store.check_room(_LOADED, _WORD_BYTES * self._count)
        values = np.empty(self._count, dtype or np.int64)
        for start in range(0, self._count, _BATCH):
            values[start : start + _BATCH] = self[start : start + _BATCH]
        return values
