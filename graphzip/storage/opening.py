"""Open a file as the one graph that a user asks about: in a series, that is a snapshot."""

from __future__ import annotations

import os

from graphzip.storage.file import GraphFile


def graph_at(file: GraphFile, at: str | None) -> GraphFile:
    """Return the snapshot with a label. Without one, return the latest, or a plain file itself."""
    if at is None and not file.about.snapshots:
        return file
    from graphzip.storage.series.series import Series
    from graphzip.storage.series.snapshot import Snapshot

    series = Series(file)
    return Snapshot(series, series.place_of(at))


def open_graph(
    path: str | os.PathLike[str], at: str | None = None, tmp_dir: str | None = None
) -> GraphFile:
    """Do `graph_at` on a file, or on standard input for `-`."""
    return graph_at(GraphFile.open(path, tmp_dir), at)
