"""Read columns of a Parquet table as arcs and their weights."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, zip_longest
from typing import Any

import numpy as np

from graphzip.errors import InputError
from graphzip.extras import require
from graphzip.formats.column_names import (
    MOST_COLUMNS,
    is_index,
    is_row_label,
    names_a_node,
    plain,
    weight_rank,
)
from graphzip.formats.columns import (
    KIND_COLUMN,
    SAMPLE_ROWS,
    TWO_WAY,
    Choice,
    choose_columns,
    column_at,
    title,
)
from graphzip.formats.events import Arcs, Event, Layout, NamedArcs, Note, ReadOptions
from graphzip.formats.naming import names_of
from graphzip.formats.numbers.parse import NumberError
from graphzip.formats.parquet_table import ParquetTable
from graphzip.formats.source import Source
from graphzip.formats.text.batches import matching, mirrored
from graphzip.formats.text.ids import Bounds, parse_id
from graphzip.formats.text.table import EMPTY_NODE, LONG_NAME
from graphzip.formats.text.weights import Weights
from graphzip.formats.weight_column import Candidates, find_candidates, weight_remark
from graphzip.kernels import PADDING
from graphzip.kernels.arrays import IntArray, as_ints, empty_ints
from graphzip.nodes.names import MAX_NAME_BYTES
from graphzip.nodes.texts import Texts
from graphzip.parallel import Pool
from graphzip.values.lists import ValueArray, checked_values
from graphzip.words import counted


class _Columns:
    """Turns Arrow arrays into ids, names or weights."""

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
        if types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind):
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

    def _plain(self, array: Any, problem: str = EMPTY_NODE) -> Any:
        array = array.dictionary_decode() if self._arrow.types.is_dictionary(array.type) else array
        if array.null_count:
            raise self._error(array.is_null().index(True).as_py(), problem)
        return array

    def names(self, array: Any) -> Texts:
        """Return an array's values as names."""
        array = self._plain(array)
        if self._arrow.types.is_floating(array.type):
            return names_of(self.ids(array))
        if self.sort_of(array.type) == "number":
            array = array.cast(self._arrow.large_string())
        names = self.texts(array)
        lengths = names.stops - names.starts
        if len(bad := np.flatnonzero((lengths == 0) | (lengths > MAX_NAME_BYTES))):
            raise self._error(bad[0], LONG_NAME if lengths[bad[0]] else EMPTY_NODE)
        return names

    def ids(self, array: Any) -> IntArray:
        """Return an array's values as ids."""
        array, bounds = self._plain(array), self._bounds
        if self._arrow.types.is_decimal(array.type):
            try:
                array = array.cast(self._arrow.int64())
            except self._arrow.ArrowInvalid:
                array = array.cast(self._arrow.large_string())
        if self.sort_of(array.type) == "text":
            shown: Any = [name.decode("latin-1") for name in self.texts(array).tolist()]
            values = np.array([min(parse_id(each, True), 1 << 63) for each in shown], object)
        else:
            shown = values = array.to_numpy()
        if values.dtype.kind == "f":
            # Beyond its mantissa, a float no longer tells neighbouring integers apart.
            high = min(bounds.high, 2 ** (np.finfo(values.dtype).nmant + 1) - 1)
            good = (values >= 0) & (values <= high) & (values == np.floor(values))
        else:
            good = (values >= 0) & (values <= bounds.high)
        if not good.all():
            at = int(good.argmin())
            raise self._error(at, bounds.complaint(str(shown[at]), values.dtype.kind != "f"))
        return as_ints(values)

    def weights(self, array: Any) -> ValueArray:
        """Return an array's values as weights. Decimals are read as their text is."""
        array, types = self._plain(array, "the weight is missing"), self._arrow.types
        if types.is_integer(array.type) or types.is_floating(array.type):
            values = array.to_numpy()
            fits = np.isfinite(values) if values.dtype.kind == "f" else values < 2**63
            if not fits.all():
                at = fits.argmin()
                raise self._error(at, f"the weight {values[at]} is not a finite number of 64 bits")
            return checked_values(values, "the weights")
        if types.is_decimal(array.type):
            array = array.cast(self._arrow.large_string())
        try:
            return Weights().parse(self.texts(array))
        except NumberError as error:
            raise self._error(error.index, error.reason) from None

    def no_arcs(self, kind: Any) -> Arcs:
        """Return a batch that gives the weights their type, even if the table is empty."""
        return Arcs(empty_ints(0), empty_ints(0), self.weights(self._arrow.array([], kind)))


def _cell(value: Any) -> str:
    if isinstance(value, bytes):
        return value.decode("latin-1")
    return "" if value is None else str(value)


def _sample(table: ParquetTable, columns: _Columns) -> list[list[str]]:
    """Return the first rows as text. Columns that cannot hold nodes are left empty."""
    usable = [at for at, kind in enumerate(table.kinds[:MOST_COLUMNS]) if columns.sort_of(kind)]
    cells: list[list[str]] = [[] for _ in table.names]
    # One column at a time, since Arrow holds a page of each.
    for at in usable:
        for (array,) in islice(table.batches([at], SAMPLE_ROWS), 1):
            cells[at] = list(map(_cell, array.to_pylist()))
    return [list(row) for row in zip_longest(*cells, fillvalue="")]


def _frame_order(table: ParquetTable, rows: list[list[str]]) -> list[int]:
    """Put the index, which pandas stores last, in front, unless it only labels the rows."""
    rest = [at for at in range(len(table.names)) if at not in table.index]
    if len(table.index) == 1 and len(rest) > 1:
        name, index = table.names[table.index[0]], column_at(rows, table.index[0])
        first, second = column_at(rows, rest[0]), column_at(rows, rest[1])
        unlike = (index.sort != first.sort or index.counts_rows) and not names_a_node(name)
        if is_index(name) or is_row_label(name) or (unlike and first.sort == second.sort):
            return rest + table.index
    return table.index + rest


def _choose_ends(name: str, table: ParquetTable, rows: list[list[str]]) -> Choice:
    order = _frame_order(table, rows)
    names, rows = [table.names[at] for at in order], [[row[at] for at in order] for row in rows]
    choice = choose_columns(name, names, rows, None)
    if len(order) < 2:
        return choice
    return choice._replace(source=order[choice.source], target=order[choice.target])


def _candidates(table: ParquetTable, rows: list[list[str]], choice: Choice) -> Candidates:
    """Return the columns that could hold the weights. An index does only if its name says so."""
    labels = [at for at in table.index if not weight_rank(table.names[at])]
    return find_candidates(table.names, rows, [choice.source, choice.target, *labels])


def _choose(
    name: str, table: ParquetTable, columns: _Columns, options: ReadOptions
) -> tuple[Choice, str]:
    """Return the columns to read, and what a note about the others says of weights."""
    first = options.parts.layout if options.parts else None
    inherits = bool(first and first.ends and first.names == table.names and not options.columns)
    given = len(options.columns or ())
    if inherits or given > 2 or (given and not options.weights):
        # Nothing is left to choose, so other columns stay unread. The note goes by their types.
        rows = [["0" * (columns.sort_of(kind) == "number") for kind in table.kinds]]
    else:
        rows = _sample(table, columns)
    if options.columns:
        choice = choose_columns(name, table.names, [], options.columns)
    elif inherits and first and first.ends:
        choice = Choice(*first.ends, weight=first.weight)
    else:
        choice = _choose_ends(name, table, rows)
    found = _candidates(table, rows, choice)
    if options.weights and given < 3 and not inherits:
        choice = choice._replace(weight=found.chosen(name))
    if options.parts and rows and not options.columns:
        ends, width = (choice.source, choice.target), len(table.names)
        options.parts.settle(
            Layout(delimiter=0, names=table.names, width=width, ends=ends, weight=choice.weight)
        )
    return choice, weight_remark(table.names, choice.weight) if options.weights else found.advice()


def _check_weight(name: str, table: ParquetTable, columns: _Columns, at: int) -> None:
    names = table.names
    if at >= len(names) or not columns.sort_of(table.kinds[at]) or names.count(names[at]) > 1:
        raise InputError(
            f"{name}: column {title(names, at)} is missing, shares its name, or holds no numbers; "
            "choose the weight with --columns SRC,DST,WEIGHT"
        )


def _read_table(name: str, table: ParquetTable, options: ReadOptions) -> Iterator[Event]:
    names, kinds, columns = table.names, table.kinds, _Columns(name, options)
    choice, remark = _choose(name, table, columns, options)
    used = [choice.source, choice.target]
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
    if weighted := choice.weight >= 0:
        _check_weight(name, table, columns, choice.weight)
        used.append(choice.weight)
        yield columns.no_arcs(kinds[choice.weight])
    kind = [at for at in textual if plain(names[at]) == KIND_COLUMN and at not in used][:1]
    for sources, targets, *rest in table.batches(used + kind, max(options.chunk_bytes // 128, 1)):
        arcs: Arcs | NamedArcs
        values = columns.weights(rest.pop(0)) if weighted else None
        if named:
            arcs = NamedArcs(columns.names(sources), columns.names(targets), values=values)
        else:
            arcs = Arcs(columns.ids(sources), columns.ids(targets), values)
        yield arcs
        if rest and (chosen := matching(columns.texts(rest[0]), TWO_WAY)).any():
            yield mirrored(arcs, chosen)
        columns.row += len(sources)
    if columns.row != table.rows:
        raise InputError(f"{name} declares {table.rows:,} rows, but has {columns.row:,}")
    if choice.doubt and columns.row:
        yield Note(f"{name}: {choice.remark(names)}")
    if weighted and len(options.columns or ()) < len(used) and not weight_rank(names[used[-1]]):
        yield Note(f"{name}: weights come from column {title(names, used[-1])}; see --columns")
    if len(names) > len(used) and columns.row:
        left_out = choice.not_stored(names) + remark
        yield Note(f"{name}: not stored, from {counted(columns.row, 'row')}: {left_out}")


def read_parquet(source: Source, options: ReadOptions, _pool: Pool) -> Iterator[Event]:
    """Yield the arcs of a table. Integer columns hold ids, and string columns names."""
    arrow = require("pyarrow", "parquet", "Parquet")
    parquet, stream = require("pyarrow.parquet", "parquet", "Parquet"), source.seekable()
    try:
        table = parquet.ParquetFile(
            stream, buffer_size=1 << 20, pre_buffer=False, page_checksum_verification=True
        )
        yield from _read_table(source.name, ParquetTable(table), options)
    except (arrow.ArrowException, OSError, UnicodeError) as error:
        cause = str(error).partition("\n")[0][:200]
        raise InputError(f"{source.name} is truncated, or not sound Parquet: {cause}") from error
