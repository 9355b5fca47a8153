"""Count against the budget what a pass over a whole `.grz` keeps in memory."""

from __future__ import annotations

from functools import partial
from typing import Self

import numpy as np

from graphzip.nodes.texts import Texts
from graphzip.parallel import Pool
from graphzip.pipeline.resources.budget import SERIES_TABLES
from graphzip.pipeline.resources.spill import Store
from graphzip.storage.file import GraphFile

_IDS, _ORDER, _NAMES = "the table of ids", "the permutation", "the table of stored names"
_BYTES_PER_ID = 8
#: A permutation and its inverse.
_BYTES_PER_RANK = 16
#: Where a name starts and stops, and two tables while names are decoded. A map to ids doubles it.
_BYTES_PER_NAME = 32


class _NoRoomError(Exception):
    """The names do not fit."""


class Tables:
    """Claims room for a file's ordering, and its ids if they are wanted, while a `with` lasts."""

    def __init__(self, file: GraphFile, store: Store, with_ids: bool = True) -> None:
        self._file, self._store = file, store
        self._sizes = {
            SERIES_TABLES: file.series_bytes,
            _IDS: _BYTES_PER_ID * file.nodes if with_ids and file.about.first_id < 0 else 0,
            _ORDER: _BYTES_PER_RANK * file.nodes if file.about.order != "none" else 0,
        }

    def __enter__(self) -> Self:
        for what, size in self._sizes.items():
            self._store.budget.expect(what, partial(int, size))
        for what, size in self._sizes.items():
            self._store.claim(what, size)
            self._store.budget.expect(what, int)
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        for what in () if error else (*self._sizes, _NAMES):
            self._store.claim(what, 0)

    def _names_bytes(self, copies: int, size: int) -> int:
        tables = (2 if self._file.about.name_map else 1) * _BYTES_PER_NAME * self._file.nodes
        return copies * (tables + size + size // 8)

    def claim_names(self, copies: int, size: int) -> None:
        """Make room for that many copies of the names, which have `size` bytes so far."""
        self._store.claim(_NAMES, self._names_bytes(copies, size))

    def expect_sound_names(self, copies: int) -> None:
        """Let a refusal measure all the names that a damaged file still has."""

        def size() -> int:
            parts = self._file.open_names(whole=False).dictionary.remains()
            total = sum(int((names.stops - names.starts).sum()) for _, names in parts)
            return self._names_bytes(copies, total)

        if self._file.about.named:
            self._store.budget.expect(_NAMES, size)

    def all_names(self, room: int, copies: int = 1, pool: Pool | None = None) -> Texts | None:
        """Return the name of each rank, or None unless that many copies fit in `room` bytes."""
        names = self._file.names
        assert names

        def claim(size: int) -> None:
            if self._names_bytes(copies, size) > room:
                raise _NoRoomError
            self.claim_names(copies, size)

        try:
            claim(0)
            table = names.dictionary.many(np.arange(self._file.nodes), claim, pool)
        except _NoRoomError:
            self._store.claim(_NAMES, 0)
            return None
        return table.take(names.permutation.positions) if names.permutation else table
