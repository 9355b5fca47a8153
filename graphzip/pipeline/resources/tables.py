"""Count against the budget what a pass over a whole `.grz` keeps in memory."""

from __future__ import annotations

from functools import partial
from typing import Self

import numpy as np

from graphzip.nodes.texts import Texts
from graphzip.parallel import Pool
from graphzip.pipeline.resources.spill import Store
from graphzip.storage.file import GraphFile

_IDS, _ORDER, _NAMES = "the table of ids", "the permutation", "the table of stored names"
_BYTES_PER_ID = 8
#: A permutation and its inverse.
_BYTES_PER_RANK = 16
#: Where a name starts and stops, and two tables while names are decoded. A map to ids doubles it.
_BYTES_PER_NAME = 32


class Tables:
    """Claims room for a file's ids, ordering and names while a `with` block lasts."""

    def __init__(self, file: GraphFile, store: Store) -> None:
        self._file, self._store = file, store

    def __enter__(self) -> Self:
        file = self._file
        self._store.claim(_IDS, 0 if file.ids.contiguous else _BYTES_PER_ID * file.nodes)
        self._store.claim(_ORDER, _BYTES_PER_RANK * file.nodes if file.order else 0)
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        for what in () if error else (_IDS, _ORDER, _NAMES):
            self._store.claim(what, 0)

    def claim_names(self, copies: int, size: int) -> None:
        """Make room for that many copies of the names, which have `size` bytes so far."""
        tables = (2 if self._file.about.name_map else 1) * _BYTES_PER_NAME * self._file.nodes
        self._store.claim(_NAMES, copies * (tables + size + size // 8))

    def all_names(self, copies: int = 1, pool: Pool | None = None) -> Texts | None:
        """Return the name of each rank, with room for that many copies of them all."""
        file = self._file
        if file.names is None:
            return None
        claim = partial(self.claim_names, copies)
        claim(0)
        names = file.names.dictionary.many(np.arange(file.nodes), claim, pool)
        return names.take(file.names.permutation.positions) if file.names.permutation else names
