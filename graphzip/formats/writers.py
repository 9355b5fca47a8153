"""Choose the writer for an output format."""

from __future__ import annotations

import numpy as np

from graphzip.bits.arrays import ByteArray
from graphzip.bits.lists import Lists
from graphzip.formats.decimal import arc_lines
from graphzip.formats.export import Destination, Export
from graphzip.formats.webgraph.write import write_webgraph


def _write_edges(graph: Export, destination: Destination) -> None:
    def lines(lists: Lists) -> ByteArray:
        nodes = graph.ids.ids(np.arange(lists.first, lists.first + lists.rows))
        return arc_lines(nodes, lists.indptr, graph.ids.ids(lists.indices))

    stream = destination.open()
    for text in graph.scan(lines):
        stream.write(text.data)


def write_graph(graph: Export, format: str, destination: Destination) -> None:
    """Write a graph in one of OUTPUT_FORMATS."""
    {"edges": _write_edges, "webgraph": write_webgraph}[format](graph, destination)
