"""Keep the ids and names that a format of numbered nodes cannot hold, in files beside it."""

from __future__ import annotations

import numpy as np

from graphzip.formats.export import Destination, Export
from graphzip.formats.writers.lines import for_tabbed_text, pair_lines

_BATCH = 1 << 16


def write_mappings(graph: Export, destination: Destination, title: str, first: int) -> None:
    """Write `number TAB name` and `number TAB id` as needed, for nodes numbered from `first`."""
    ids, names = graph.ids, graph.names
    # The ids of names are of no interest where they just count the names.
    plain = ids.contiguous and (ids.first == first or (names is not None and ids.first == 0))
    for what in ["ids"] * (not plain) + ["names"] * (names is not None):
        why = f"{title} cannot hold this graph's {what}"
        out = destination.open_beside(f".{what}.tsv", f"{why} without a second file")
        destination.notes.append(f"{why}; {destination.path}.{what}.tsv maps its numbers to them")
        table = for_tabbed_text(names, destination.notes) if names and what == "names" else None
        for start in range(0, graph.nodes, _BATCH):
            ranks = np.arange(start, min(start + _BATCH, graph.nodes))
            out.write(
                pair_lines(ranks + first, table.take(ranks) if table else ids.ids(ranks)).data
            )
