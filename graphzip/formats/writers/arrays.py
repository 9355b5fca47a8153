"""Write SciPy's `.npz` and Parquet, a batch at a time."""

from __future__ import annotations

import zipfile
from collections.abc import Callable, Iterable
from functools import partial
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from graphzip.extras import require
from graphzip.formats.export import Destination, Export
from graphzip.formats.writers.mapping import write_mappings
from graphzip.kernels.arrays import IntArray, zero_ints
from graphzip.nodes.texts import Texts
from graphzip.values.lists import ValuedLists

_BATCH = 1 << 20


def _member(archive: zipfile.ZipFile, name: str) -> IO[bytes]:
    # ZipInfo's date is fixed, so the same graph gives the same bytes.
    info = zipfile.ZipInfo(f"{name}.npy")
    info.compress_type = zipfile.ZIP_DEFLATED
    return archive.open(info, "w", force_zip64=True)


def _write_vector(out: IO[bytes], kind: str, length: int, parts: Iterable[NDArray[Any]]) -> None:
    header = {"descr": kind, "fortran_order": False, "shape": (length,)}
    npy.write_array_header_1_0(out, header)
    for part in parts:
        out.write(part.astype(kind).tobytes())


def write_npz(graph: Export, destination: Destination) -> None:
    """Write a CSR matrix of weights or Booleans for `scipy.sparse.load_npz`."""
    write_mappings(graph, destination, "npz")
    kind, indptr = "<i4" if max(graph.nodes, graph.arcs) < 2**31 else "<i8", [zero_ints(1)]

    def indices() -> Iterable[IntArray]:
        for lists in graph.scan(lambda lists: lists):
            indptr.append(lists.indptr[1:] + indptr[-1][-1])
            yield lists.indices

    def weights() -> Iterable[NDArray[Any]]:
        yield from (each for each in graph.scan(lambda lists: lists.values) if each is not None)

    ones = (np.ones(min(_BATCH, graph.arcs - at), bool) for at in range(0, graph.arcs, _BATCH))
    entries: Iterable[NDArray[Any]] = ones
    entry_kind = np.dtype(graph.weight_type or bool).newbyteorder("<").str
    if graph.weight_type:
        entries = weights()
    with zipfile.ZipFile(destination.open(), "w") as archive:
        with _member(archive, "format") as out:
            npy.write_array(out, np.array(b"csr"))
        for name, *vector in (
            ("shape", "<i8", 2, [np.array([graph.nodes, graph.nodes])]),
            ("indices", kind, graph.arcs, indices()),
            ("indptr", kind, graph.nodes + 1, indptr),
            ("data", entry_kind, graph.arcs, entries),
        ):
            with _member(archive, name) as out:
                _write_vector(out, *vector)  # type: ignore[arg-type]


def _arrow() -> Any:
    return require("pyarrow", "parquet", "Parquet")


def arrow_names(names: Texts) -> Any:
    """Return the names as strings, or as binary values if any is not UTF-8."""
    arrow, (data, starts, stops) = _arrow(), names.packed()
    buffers = [None, arrow.py_buffer(np.append(starts[:1] * 0, stops)), arrow.py_buffer(data)]
    table = arrow.Array.from_buffers(arrow.large_binary(), names.size, buffers)
    try:
        return table.cast(arrow.large_string())
    except arrow.ArrowInvalid:
        return table


def parquet_schema(graph: Export, kind: Any) -> Any:
    """Return the columns `source` and `target` of an Arrow type, and `weight` if there are any."""
    fields = [("source", kind), ("target", kind)]
    if graph.weight_type:
        fields.append(("weight", _arrow().from_numpy_dtype(graph.weight_type)))
    return _arrow().schema(fields)


def arc_table(schema: Any, lookup: Callable[[IntArray], Any], lists: ValuedLists) -> Any:
    """Return a row for each arc. `lookup` gives the nodes at some ranks."""
    columns = [lookup(lists.sources()), lookup(lists.indices)]
    if "weight" in schema.names:
        columns.append([] if lists.values is None else lists.values)
    return _arrow().table(columns, schema=schema)


def write_tables(schema: Any, tables: Iterable[Any], destination: Destination) -> None:
    """Write Arrow tables as one Parquet file."""
    parquet = require("pyarrow.parquet", "parquet", "Parquet")
    with parquet.ParquetWriter(destination.open(), schema, compression="zstd") as writer:
        for table in tables:
            writer.write_table(table)


def write_parquet(graph: Export, destination: Destination) -> None:
    """Write a row for each arc."""
    names = None if graph.names is None else arrow_names(graph.names)
    schema = parquet_schema(graph, _arrow().int64() if names is None else names.type)
    lookup = graph.ids.ids if names is None else names.take
    write_tables(schema, graph.scan(partial(arc_table, schema, lookup)), destination)
