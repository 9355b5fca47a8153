"""The functions of the Python API. Keyword arguments are the command-line options."""

from __future__ import annotations

import logging
import os
from collections.abc import Mapping, Sequence
from typing import IO, Any

from graphzip.build import compress as compression
from graphzip.build.decompress import ExportOptions
from graphzip.build.inputs import paths_of
from graphzip.build.options import BuildOptions
from graphzip.build.report import Reporter
from graphzip.build.salvage import export
from graphzip.codecs import DEFAULT_CODEC, find_codec
from graphzip.formats.events import ReadOptions
from graphzip.graph.api import Batch, Graph
from graphzip.graph.file import GraphFile
from graphzip.graph.verify import verify_file
from graphzip.parallel import Pool, usable_cores

__all__ = ["Batch", "Graph", "compress", "decompress", "open", "verify"]

StrPath = str | os.PathLike[str]


class _LoggingReporter(Reporter):
    def note(self, text: str) -> None:
        super().note(text)
        logging.getLogger("graphzip").warning("%s", text)


def _path(path: StrPath | None) -> str | None:
    return None if path is None else os.fspath(path)


def _target(output: StrPath | IO[bytes]) -> str | IO[bytes]:
    return os.fspath(output) if isinstance(output, str | os.PathLike) else output


def open(path: StrPath) -> Graph:
    """Open a `.grz` file for queries."""
    return Graph(path)


def compress(
    source: Any,
    output: StrPath | IO[bytes],
    *,
    codec: str = DEFAULT_CODEC,
    params: Mapping[str, object] | None = None,
    order: str | None = None,
    renumber: StrPath | None = None,
    predecessors: bool = False,
    symmetrize: bool = False,
    nodes: int | None = None,
    names: StrPath | Sequence[StrPath] = (),
    format: str | None = None,
    columns: tuple[str | int, str | int] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    node_type: str | None = None,
    threads: int | None = None,
    memory: int | str | None = None,
    tmp_dir: StrPath | None = None,
    scheduler: str | None = None,
    update: bool = False,
    verify: bool = False,
    force: bool = False,
) -> dict[str, Any]:
    """Compress a graph, and return what `graphzip compress --json` prints about it.

    `source` is a path, a list of paths that are parts of one graph, a tuple `(sources, targets)`
    of ids or names, a SciPy sparse matrix or a NetworkX graph. Whatever is not stored is logged as
    a warning to `graphzip`.
    """
    if names and not paths_of(names):
        raise TypeError("names must be paths of files with lines `id TAB name`")
    read = ReadOptions(
        format=format,
        columns=columns and (str(columns[0]), str(columns[1])),
        delimiter=delimiter,
        encoding=encoding,
        header=header,
        node_type=node_type,
        nodes=nodes,
        tmp_dir=_path(tmp_dir),
    )
    options = BuildOptions(
        codec=find_codec(codec)(params),
        read=read,
        order=order,
        renumber=_path(renumber),
        predecessors=predecessors,
        symmetrize=symmetrize,
        names=tuple(paths_of(names) or ()),
        threads=threads,
        memory=memory,
        scheduler=scheduler,
        update=update,
        verify=verify,
        force=force,
    )
    return compression.compress(source, _target(output), options, _LoggingReporter())


def decompress(
    path: StrPath,
    output: StrPath | IO[bytes],
    *,
    format: str = "edges",
    ids: bool = False,
    salvage: bool = False,
    threads: int | None = None,
    memory: int | str | None = None,
    tmp_dir: StrPath | None = None,
    force: bool = False,
) -> None:
    """Write a compressed graph in another format.

    With `salvage`, what a damaged file still holds is written before DamagedError is raised.
    """
    options = ExportOptions(format, ids, threads, memory, _path(tmp_dir), force)
    export(os.fspath(path), _target(output), options, _LoggingReporter(), salvage)


def verify(path: StrPath, *, threads: int | None = None) -> None:
    """Raise DamagedError, naming the section, unless every byte is sound and every part decodes."""
    with Pool(threads or usable_cores()) as pool:
        verify_file(GraphFile.open(path), pool)
