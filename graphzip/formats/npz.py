"""Read the sparse matrices that `scipy.sparse.save_npz` writes, a batch at a time."""

from __future__ import annotations

import lzma
import math
import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from graphzip.errors import InputError
from graphzip.formats.events import MAX_NODES, Arcs, Event, Note, ReadOptions
from graphzip.formats.naming import matrix_events
from graphzip.formats.source import Source
from graphzip.formats.text.weights import KEEP_ADVICE
from graphzip.kernels.arrays import IntArray, as_ints, empty_ints
from graphzip.parallel import Pool
from graphzip.values.lists import ValueArray, checked_values

#: What zipfile and numpy raise for damaged bytes.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError, tokenize.TokenError),
    *(ValueError, TypeError, SyntaxError, EOFError, OSError, RuntimeError, OverflowError),
)


class _Vector:
    """One array of the archive, read from start to end."""

    def __init__(self, archive: zipfile.ZipFile, key: str, kinds: str, dimensions: int = 1) -> None:
        if f"{key}.npy" not in archive.namelist():
            raise ValueError(f"it has no array {key!r}")
        self._key, self._stream = key, archive.open(f"{key}.npy")
        first = npy.read_magic(self._stream)[0] == 1
        read_header = npy.read_array_header_1_0 if first else npy.read_array_header_2_0
        self.shape, self.by_column, self._type = read_header(self._stream)
        fits = max(len(self.shape), 1) == dimensions
        if self._type.kind not in kinds or not 0 < self._type.itemsize <= 64 or not fits:
            raise ValueError(f"its array {key!r} has the wrong type or shape")
        #: The kind of the items, as numpy has it.
        self.kind: str = self._type.kind
        #: The number of items not read yet.
        self.left: int = math.prod(self.shape)
        if min(self.shape, default=0) < 0:
            raise ValueError(f"its array {key!r} has a negative length")

    def take(self, count: int) -> NDArray[Any]:
        """Return the next `count` items, or as many as are left."""
        count = min(count, self.left)
        self.left -= count
        items = np.frombuffer(self._stream.read(count * self._type.itemsize), self._type, count)
        if not self.left and self._stream.read(1):
            raise ValueError(f"its array {self._key!r} is longer than it says")
        return items

    def indices(self, count: int, limit: int) -> IntArray:
        """Return the next items, which must be from 0 to below `limit`."""
        items = self.take(count)
        if len(items) and not 0 <= int(items.min()) <= int(items.max()) < limit:
            raise ValueError(f"its array {self._key!r} has a value out of range")
        return as_ints(items)


def _stacked_coordinates(archive: zipfile.ZipFile, shape: list[int], batch: int) -> Iterator[Arcs]:
    """Read the array `coords`, whose two rows are the entries' rows and columns."""
    rows, columns = (_Vector(archive, "coords", "iu", 2) for _ in range(2))
    if rows.shape[0] != 2:
        raise ValueError("its array 'coords' does not have two rows")
    count = rows.shape[1]
    starts = range(0, count, batch)
    if rows.by_column:
        while rows.left:
            pairs = rows.indices(2 * batch, max(shape)).reshape(-1, 2)
            if (pairs >= shape).any():
                raise ValueError("its array 'coords' has a value out of range")
            yield Arcs(as_ints(pairs[:, 0].copy()), as_ints(pairs[:, 1].copy()))
        return
    for start in starts:
        columns.take(min(batch, count - start))
    for start in starts:
        size = min(batch, count - start)
        yield Arcs(rows.indices(size, shape[0]), columns.indices(size, shape[1]))


def _coordinates(archive: zipfile.ZipFile, shape: list[int], batch: int) -> Iterator[Arcs]:
    if "coords.npy" in archive.namelist():
        yield from _stacked_coordinates(archive, shape, batch)
        return
    rows, columns = _Vector(archive, "row", "iu"), _Vector(archive, "col", "iu")
    if rows.left != columns.left:
        raise ValueError("its arrays 'row' and 'col' differ in length")
    while rows.left:
        yield Arcs(rows.indices(batch, shape[0]), columns.indices(batch, shape[1]))


def _compressed_rows(archive: zipfile.ZipFile, shape: list[int], batch: int) -> Iterator[Arcs]:
    indptr, indices = _Vector(archive, "indptr", "iu"), _Vector(archive, "indices", "iu")
    entries, row = indices.left, 0
    if indptr.left != shape[0] + 1 or (offsets := indptr.indices(1, entries + 1))[0]:
        raise ValueError("its array 'indptr' does not match its shape")
    while indptr.left:
        offsets = np.append(offsets[-1], indptr.indices(batch, entries + 1))
        if (np.diff(offsets) < 0).any():
            raise ValueError("its array 'indptr' decreases")
        for start in range(offsets[0], offsets[-1], batch):
            counts = np.diff(offsets.clip(start, min(start + batch, entries)))
            sources = np.repeat(np.arange(row, row + len(counts)), counts)
            yield Arcs(sources, indices.indices(len(sources), shape[1]))
        row += len(offsets) - 1
    if indices.left:
        raise ValueError("its array 'indptr' leaves entries over")


def _weights(name: str, items: NDArray[Any], keep: bool) -> ValueArray | None:
    """Return some of the data as weights, if they are to be kept. Booleans count 1."""
    if keep and items.dtype.kind != "b":
        return checked_values(items, f"{name}: the matrix's values")
    return None


def _entries(
    name: str, archive: zipfile.ZipFile, layout: str, shape: list[int], batch: int, keep: bool
) -> Iterator[Event]:
    values, count, weights, zeros = _Vector(archive, "data", "biufc"), 0, 0, 0
    read, total = _coordinates if layout == "coo" else _compressed_rows, values.left
    if keep and values.kind == "f":
        yield Arcs(empty_ints(0), empty_ints(0), np.empty(0))
    for arcs in read(archive, shape[::-1] if layout == "csc" else shape, batch):
        count, part = count + len(arcs.sources), values.take(len(arcs.sources))
        weights, zeros = weights + int((part != 1).sum()), zeros + int((part == 0).sum())
        ends = (arcs.targets, arcs.sources) if layout == "csc" else (arcs.sources, arcs.targets)
        if count <= total:
            yield Arcs(*ends, _weights(name, part, keep))
    if total != count:
        raise ValueError(f"it has {count:,} entries but {total:,} values")
    yield from () if keep else _weights_note(name, values, weights, zeros)


def _weights_note(name: str, values: _Vector, weights: int, zeros: int) -> Iterator[Note]:
    if weights:
        aside = f"; the {zeros:,} stored zeros are arcs too" if zeros else ""
        aside += KEEP_ADVICE * (values.kind in "iuf")
        yield Note(f"{name}: not stored: the weights, of which {weights:,} are not 1{aside}")


def _block_entries(
    name: str, archive: zipfile.ZipFile, shape: list[int], batch: int, keep: bool
) -> Iterator[Event]:
    """Read the BSR layout, whose zeros only fill up its blocks and so are no arcs."""
    values, weights = _Vector(archive, "data", "biufc", 3), 0
    _, height, width = values.shape
    if values.by_column:
        raise InputError(f"{name}: blocks in Fortran order are not supported; save matrix.copy()")
    if not height or not width or shape[0] % height or shape[1] % width:
        raise ValueError("its blocks do not match its shape")
    for blocks in _compressed_rows(archive, [shape[0] // height, shape[1] // width], batch):
        cells = len(blocks.sources) * height * width
        if cells > values.left:
            raise ValueError("it has more blocks than values")
        for start in range(0, cells, batch):
            part = values.take(min(batch, cells - start))
            filled = np.flatnonzero(part)
            weights += int((part[filled] != 1).sum())
            block, cell = np.divmod(filled + start, height * width)
            yield Arcs(
                blocks.sources[block] * height + cell // width,
                blocks.targets[block] * width + cell % width,
                _weights(name, part[filled], keep),
            )
    if values.left:
        raise ValueError("it has more values than blocks")
    yield from () if keep else _weights_note(name, values, weights, 0)


def _read_matrix(name: str, archive: zipfile.ZipFile, options: ReadOptions) -> Iterator[Event]:
    if "format.npy" not in archive.namelist():
        raise InputError(
            f"{name} is a zip archive, but not from scipy.sparse.save_npz; unpack it, "
            "or save a spreadsheet as CSV"
        )
    layout = b"".join(_Vector(archive, "format", "SU").take(1).astype(bytes)).decode()
    if layout not in ("csr", "csc", "coo", "bsr"):
        raise InputError(f"{name}: the layout {layout!r} is not supported; save matrix.tocsr()")
    shape = _Vector(archive, "shape", "iu").indices(3, MAX_NODES + 1).tolist()
    if len(shape) != 2:
        raise ValueError("it does not have two dimensions")
    batch, keep = max(options.chunk_bytes // 8, 1), bool(options.weights)
    if layout == "bsr":
        entries = _block_entries(name, archive, shape, batch, keep)
    else:
        entries = _entries(name, archive, layout, shape, batch, keep)
    yield from matrix_events(name, range(shape[0]), range(shape[1]), entries, options)


def read_npz(source: Source, options: ReadOptions, _pool: Pool) -> Iterator[Event]:
    """Yield an arc from row to column for each stored entry."""
    stream = source.seekable()
    try:
        with zipfile.ZipFile(stream) as archive:
            yield from _read_matrix(source.name, archive, options)
    except _DAMAGE as error:
        raise InputError(
            f"{source.name} is truncated, or not a sound .npz file: {error}"
        ) from error
