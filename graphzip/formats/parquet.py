"""Read two columns of a Parquet table as arcs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from graphzip.errors import InputError
from graphzip.extras import require
from graphzip.formats.events import Arcs, Event, NamedArcs, Note, ReadOptions
from graphzip.formats.naming import names_of
from graphzip.formats.source import Source
from graphzip.formats.text.column_names import (
    KIND_COLUMN,
    TWO_WAY,
    choose_columns,
    plain,
    unused_columns,
)
from graphzip.formats.text.ids import Bounds, parse_id
from graphzip.formats.text.lines import counted
from graphzip.formats.text.table import EMPTY_NODE, LONG_NAME, matching, mirrored
from graphzip.kernels import PADDING
from graphzip.kernels.arrays import IntArray, as_ints
from graphzip.nodes.names import MAX_NAME_BYTES
from graphzip.nodes.texts import Texts
from graphzip.parallel import Pool


class _Columns:
    """Turns Arrow arrays into ids or names."""

    def __init__(self, name: str, options: ReadOptions) -> None:
        self._arrow = require("pyarrow", "parquet", "Parquet")
        self._name, self._bounds = name, Bounds.of(options)
        #: The number of rows before the current batch.
        self.row = 0

    def _error(self, at: Any, problem: str) -> InputError:
        return InputError(f"{self._name}, row {self.row + int(at) + 1}: {problem}")

    def sort_of(self, kind: Any) -> str | None:
        """Return `number` or `text` for a type that can hold nodes."""
        types = self._arrow.types
        kind = kind.value_type if types.is_dictionary(kind) else kind
        if types.is_integer(kind) or types.is_floating(kind):
            return "number"
        textual = not types.is_nested(kind) and any(w in str(kind) for w in ("string", "binary"))
        return "text" if textual else None

    def texts(self, array: Any) -> Texts:
        """Return an array's strings, with an empty one for each missing value."""
        array = array.cast(self._arrow.large_binary()).fill_null(b"")
        _, offsets, data = array.buffers()
        offsets = np.frombuffer(offsets, np.int64)[array.offset :][: len(array) + 1]
        data = np.frombuffer(b"".join([data or b"", bytes(PADDING)]), np.uint8)
        return Texts(data, offsets[:-1], offsets[1:])

    def _plain(self, array: Any) -> Any:
        array = array.dictionary_decode() if self._arrow.types.is_dictionary(array.type) else array
        if array.null_count:
            raise self._error(array.is_null().index(True).as_py(), EMPTY_NODE)
        return array

    def names(self, array: Any) -> Texts:
        """Return an array's values as names."""
        array = self._plain(array)
        if self._arrow.types.is_floating(array.type):
            return names_of(self.ids(array))
        if self._arrow.types.is_integer(array.type):
            array = array.cast(self._arrow.large_string())
        names = self.texts(array)
        lengths = names.stops - names.starts
        if len(bad := np.flatnonzero((lengths == 0) | (lengths > MAX_NAME_BYTES))):
            raise self._error(bad[0], LONG_NAME if lengths[bad[0]] else EMPTY_NODE)
        return names

    def ids(self, array: Any) -> IntArray:
        """Return an array's values as ids."""
        array, bounds = self._plain(array), self._bounds
        if self.sort_of(array.type) == "text":
            shown: Any = [name.decode("latin-1") for name in self.texts(array).tolist()]
            values = np.array([min(parse_id(each, True), 1 << 63) for each in shown], object)
        else:
            shown = values = array.to_numpy()
        good = (values >= 0) & (values <= bounds.high)
        if values.dtype.kind == "f":
            # Beyond its mantissa, a float no longer tells neighbouring integers apart.
            good &= (values == np.floor(values)) & (
                values < 2.0 ** (np.finfo(values.dtype).nmant + 1)
            )
        if not good.all():
            at = int(good.argmin())
            raise self._error(at, bounds.complaint(str(shown[at]), values.dtype.kind != "f"))
        return as_ints(values)


def _read_table(name: str, table: Any, options: ReadOptions) -> Iterator[Event]:
    names, kinds, columns = (
        table.schema_arrow.names,
        table.schema_arrow.types,
        _Columns(name, options),
    )
    used = list(choose_columns(name, names, options.columns))
    for at in used:
        if at >= len(names) or not columns.sort_of(kinds[at]) or names.count(names[at]) > 1:
            raise InputError(
                f"{name}: column {at + 1} is missing, shares its name, or holds neither integers "
                "nor text; choose two with --columns"
            )
    textual = [at for at, kind in enumerate(kinds) if columns.sort_of(kind) == "text"]
    named = options.node_type == "name" or (
        options.node_type is None and options.nodes is None and any(at in textual for at in used)
    )
    kind = [at for at in textual if plain(names[at]) == KIND_COLUMN and at not in used][:1]
    wanted, rows = [names[at] for at in used + kind], max(options.chunk_bytes // 128, 1)
    for batch in table.iter_batches(rows, columns=wanted, use_threads=False):
        sources, targets, *rest = (batch.column(batch.schema.names.index(each)) for each in wanted)
        arcs: Arcs | NamedArcs
        if named:
            arcs = NamedArcs(columns.names(sources), columns.names(targets))
        else:
            arcs = Arcs(columns.ids(sources), columns.ids(targets))
        yield arcs
        if rest and (chosen := matching(columns.texts(rest[0]), TWO_WAY)).any():
            yield mirrored(arcs, chosen)
        columns.row += batch.num_rows
    if columns.row != table.metadata.num_rows:
        raise InputError(
            f"{name} declares {table.metadata.num_rows:,} rows, but has {columns.row:,}"
        )
    if len(names) > 2 and columns.row:
        left_out = unused_columns(names, used)
        yield Note(f"{name}: not stored, from {counted(columns.row, 'row')}: {left_out}")


def read_parquet(source: Source, options: ReadOptions, _pool: Pool) -> Iterator[Event]:
    """Yield the arcs of a table. Integer columns hold ids, and string columns names."""
    arrow = require("pyarrow", "parquet", "Parquet")
    parquet, stream = require("pyarrow.parquet", "parquet", "Parquet"), source.seekable()
    try:
        table = parquet.ParquetFile(
            stream, buffer_size=1 << 20, pre_buffer=False, page_checksum_verification=True
        )
        yield from _read_table(source.name, table, options)
    except (arrow.ArrowException, OSError, UnicodeError) as error:
        cause = str(error).partition("\n")[0][:200]
        raise InputError(f"{source.name} is truncated, or not sound Parquet: {cause}") from error
