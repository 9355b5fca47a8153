"""Keep the ids and names that a format of numbered nodes cannot hold, in files beside it."""

from __future__ import annotations

from typing import IO

import numpy as np

from graphzip.formats.export import Destination, Export
from graphzip.formats.writers.lines import for_tabbed_text, pair_lines

#: The formats whose nodes are numbers: what notes call each, and its first number.
NUMBERED_FORMATS = {
    "mtx": ("Matrix Market", 1),
    "npz": ("a sparse matrix", 0),
    "webgraph": ("WebGraph", 0),
}
_BATCH = 1 << 16


def open_mapping(destination: Destination, title: str, what: str) -> tuple[IO[bytes], str]:
    """Open the file for a graph's "ids" or "names". Also return the note that tells of it."""
    why = f"{title} cannot hold this graph's {what}"
    out = destination.open_beside(f".{what}.tsv", f"{why} without a second file")
    return out, f"{why}; {destination.path}.{what}.tsv maps its numbers to them"


def write_mappings(graph: Export, destination: Destination, format: str) -> None:
    """Write `number TAB name` and `number TAB id` as needed, for the numbers of a format."""
    ids, names, (title, first) = graph.ids, graph.names, NUMBERED_FORMATS[format]
    # The ids of names are of no interest where they just count the names.
    plain = ids.contiguous and (ids.first == first or (names is not None and ids.first == 0))
    for what, is_needed in ("ids", not plain), ("names", names is not None):
        if not is_needed:
            destination.note_left_over(f".{what}.tsv")
            continue
        out, note = open_mapping(destination, title, what)
        destination.notes.append(note)
        table = for_tabbed_text(names, destination.notes) if names and what == "names" else None
        for start in range(0, graph.nodes, _BATCH):
            ranks = np.arange(start, min(start + _BATCH, graph.nodes))
            out.write(
                pair_lines(ranks + first, table.take(ranks) if table else ids.ids(ranks)).data
            )
