"""Choose the writer for an output format."""

from __future__ import annotations

from graphzip.errors import OptionError
from graphzip.formats.export import Destination, Export
from graphzip.formats.writers import OUTPUT_FORMATS, arrays, text
from graphzip.formats.writers.webgraph import write_webgraph

_WRITERS = {
    "edges": text.write_edges,
    "adjacency": text.write_adjacency,
    "csv": text.write_csv,
    "webgraph": write_webgraph,
    "mtx": text.write_mtx,
    "npz": arrays.write_npz,
    "parquet": arrays.write_parquet,
}


def write_graph(graph: Export, format: str, destination: Destination) -> None:
    """Write a graph in one of OUTPUT_FORMATS."""
    if format not in OUTPUT_FORMATS:
        raise OptionError(f"there is no output format {format!r}; use {', '.join(OUTPUT_FORMATS)}")
    _WRITERS[format](graph, destination)
