"""A Parquet file as the table that its writer meant."""

from __future__ import annotations

import contextlib
import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from graphzip.extras import require

#: Where the 32 digits of a UUID stand among its 36 characters.
_UUID_DIGITS = [at for at in range(36) if at not in (8, 13, 18, 23)]


class ParquetTable:
    """A Parquet file's columns, with UUIDs as text and with an index that pandas left unstored."""

    def __init__(self, file: Any) -> None:
        self._file, self._arrow = file, require("pyarrow", "parquet", "Parquet")
        self.rows: int = file.metadata.num_rows
        self.names: list[str] = list(file.schema_arrow.names)
        self.kinds: list[Any] = list(file.schema_arrow.types)
        leaves = map(file.schema.column, range(len(file.schema)))
        self._uuids = {leaf.path for leaf in leaves if leaf.logical_type.type == "UUID"}
        for name in self._uuids.intersection(self.names):
            self.kinds[self.names.index(name)] = self._arrow.string()
        #: The columns of the pandas index, and those among them that are just a range.
        self.index: list[int] = []
        self._ranges: dict[str, range] = {}
        # Metadata that is not as pandas writes it says nothing.
        with contextlib.suppress(ValueError, KeyError, TypeError):
            self._find_index(json.loads(file.schema_arrow.metadata[b"pandas"])["index_columns"])

    def _find_index(self, levels: list[Any]) -> None:
        for level in levels:
            if isinstance(level, str):
                self.index.append(self.names.index(level))
                continue
            name, values = level["name"], range(level["start"], level["stop"], level["step"])
            if isinstance(name, str) and name not in self.names and len(values) == self.rows:
                self._ranges[name] = values
                self.index.append(len(self.names))
                self.names.append(name)
                self.kinds.append(self._arrow.int64())

    def _uuid_texts(self, array: Any) -> Any:
        array = getattr(array, "storage", array)
        raw = np.frombuffer(array.buffers()[1], "V16")[array.offset :][: len(array)]
        digits = np.frombuffer(raw.tobytes().hex().encode(), np.uint8)
        letters = np.full((len(array), 36), ord("-"), np.uint8)
        letters[:, _UUID_DIGITS] = digits.reshape(len(array), 32)
        missing = array.is_null().to_numpy(zero_copy_only=False)
        return self._arrow.array(letters.view("S36").ravel(), self._arrow.binary(), mask=missing)

    def batches(self, columns: list[int], rows: int) -> Iterator[list[Any]]:
        """Yield these columns as arrays of at most so many rows."""
        wanted, done = [self.names[at] for at in columns], 0
        stored = [name for name in wanted if name not in self._ranges]
        for batch in self._file.iter_batches(rows, columns=stored, use_threads=False):
            arrays = dict(zip(batch.schema.names, batch.columns, strict=True))
            for name, values in self._ranges.items():
                part = values[done : done + batch.num_rows]
                arrays[name] = self._arrow.array(np.arange(part.start, part.stop, part.step))
            for name in self._uuids.intersection(arrays):
                arrays[name] = self._uuid_texts(arrays[name])
            yield [arrays[name] for name in wanted]
            done += batch.num_rows
