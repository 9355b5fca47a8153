"""The functions of the Python API. Keyword arguments are the command-line options."""

from __future__ import annotations

import io
import logging
import os
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import IO, Any

from graphzip.codecs import DEFAULT_CODEC
from graphzip.errors import OptionError
from graphzip.formats.events import ReadOptions
from graphzip.graph import Batch, Graph, open_file_of
from graphzip.pipeline import compress as compression
from graphzip.pipeline import diff as comparison
from graphzip.pipeline.decompress import ExportOptions
from graphzip.pipeline.export import export
from graphzip.pipeline.ingest.inputs import paths_of
from graphzip.pipeline.options import BuildOptions, codec_fields
from graphzip.pipeline.resources.report import Reporter
from graphzip.pipeline.verify import verify_within
from graphzip.storage.file import GraphFile

__all__ = ["Batch", "Graph", "compress", "decompress", "diff", "open", "verify"]

StrPath = str | os.PathLike[str]


class _Default(str):
    """The default of an argument, told apart from the same text when it is given."""


_DEFAULT_CODEC = _Default(DEFAULT_CODEC)


class _LoggingReporter(Reporter):
    def note(self, text: str) -> None:
        super().note(text)
        logging.getLogger("graphzip").warning("%s", text)


def _path(path: StrPath | None) -> str | None:
    if path is not None and not os.fspath(path):
        raise OptionError("a path is empty")
    return None if path is None else os.fsdecode(path)


def _target(output: StrPath | IO[bytes]) -> str | IO[bytes]:
    if isinstance(output, str | os.PathLike):
        return os.fsdecode(output)
    if isinstance(output, io.TextIOBase) or not hasattr(output, "write"):
        raise TypeError(f"output must be a path or a binary stream, not {type(output).__name__}")
    return output


def _columns(columns: Sequence[str | int] | None) -> tuple[str, ...] | None:
    if columns is None:
        return None
    if isinstance(columns, str) or len(columns) not in (2, 3):
        raise OptionError(
            f"columns must be a pair such as ('from', 'to'), or have a third for weights, "
            f"not {columns!r}"
        )
    return tuple(map(str, columns))


def _check_types(kind: type, **values: object) -> None:
    for key, value in values.items():
        if value is not None and not isinstance(value, kind):
            raise TypeError(f"{key} must be {kind.__name__}, not {type(value).__name__}")


def open(path: StrPath, *, at: str | None = None) -> Graph:
    """Open a `.grz` file for queries. In a series, `at` is a snapshot, by default the latest."""
    _check_types(str, at=at)
    return Graph(path, at=at)


def compress(
    source: Any,
    output: StrPath | IO[bytes],
    *,
    codec: str = _DEFAULT_CODEC,
    params: Mapping[str, object] | None = None,
    order: str | None = None,
    renumber: StrPath | None = None,
    predecessors: bool = False,
    symmetrize: bool = False,
    transpose: bool = False,
    weights: bool | None = None,
    repeats: str | None = None,
    nodes: int | None = None,
    names: StrPath | Sequence[StrPath] = (),
    format: str | None = None,
    columns: tuple[str | int, str | int] | tuple[str | int, str | int, str | int] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    node_type: str | None = None,
    group_by: str | None = None,
    reverse_hosts: bool = False,
    snapshot: str | None = None,
    keep: int | None = None,
    at: str | None = None,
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
    of ids or names, with the weights as a third item if there are any, a SciPy sparse matrix or a
    NetworkX graph. Whatever is not stored is logged as a warning to `graphzip`.
    """
    _check_types(
        bool, header=header, weights=weights, reverse_hosts=reverse_hosts, transpose=transpose
    )
    _check_types(str, delimiter=delimiter, encoding=encoding, snapshot=snapshot, at=at)
    _check_types(Integral, nodes=nodes, threads=threads, keep=keep)
    _check_types(Mapping, params=params)
    # A matrix that is not square needs `node_type`, as its file does.
    for_files = [format, columns, delimiter, encoding, header]
    if not hasattr(source, "tocoo"):
        for_files.append(node_type)
    elif node_type not in (None, "int", "name"):
        raise OptionError(f"there is no node type {node_type!r}; use int or name")
    if paths_of(source) is None and any(each is not None for each in for_files):
        raise OptionError("the options for reading a file do not apply to a graph in memory")
    if names and not paths_of(names):
        raise TypeError("names must be paths of files with lines `id TAB name`")
    read = ReadOptions(
        format=format,
        columns=_columns(columns),
        delimiter=delimiter,
        encoding=encoding,
        header=header,
        node_type=node_type,
        nodes=nodes,
        weights=weights,
        group_by=group_by,
        reverse_hosts=reverse_hosts or None,
        transpose=transpose or None,
        at=at,
        tmp_dir=_path(tmp_dir),
    )
    options = BuildOptions(
        **codec_fields(None if codec is _DEFAULT_CODEC else codec, params or {}, snapshot),
        snapshot=snapshot,
        keep=keep,
        read=read,
        order=order,
        renumber=_path(renumber),
        predecessors=predecessors,
        symmetrize=symmetrize,
        repeats=repeats,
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
    exact_names: bool = False,
    weights: bool = True,
    salvage: bool = False,
    at: str | None = None,
    threads: int | None = None,
    memory: int | str | None = None,
    tmp_dir: StrPath | None = None,
    force: bool = False,
) -> None:
    """Write a compressed graph in another format.

    With `salvage`, what a damaged file still holds is written before DamagedError is raised.
    """
    options = ExportOptions(
        format, ids, threads, memory, _path(tmp_dir), force, exact_names, weights, at
    )
    export(os.fspath(path), _target(output), options, _LoggingReporter(), salvage)


def diff(
    old: StrPath | Graph,
    new: StrPath | Graph | None = None,
    *,
    from_label: str | None = None,
    to_label: str | None = None,
    output: StrPath | IO[bytes] | None = None,
    nodes: bool = False,
    ids: bool = False,
    threads: int | None = None,
    memory: int | str | None = None,
    tmp_dir: StrPath | None = None,
    force: bool = False,
) -> dict[str, int]:
    """Compare two graphs, or two snapshots of the series `old`: by default the last two.

    Return what `graphzip diff --json` prints. The lines of `graphzip diff` go to any `output`.
    """
    _check_types(str, from_label=from_label, to_label=to_label)
    if isinstance(old, Graph) and new is None:
        to_label = to_label or old.at
    elif isinstance(old, Graph):
        from_label = from_label or old.at
    if isinstance(new, Graph):
        to_label = to_label or new.at
    options = comparison.DiffOptions(
        from_label=from_label,
        to_label=to_label,
        nodes=nodes,
        ids=ids,
        threads=threads,
        memory=memory,
        tmp_dir=_path(tmp_dir),
        force=force,
    )
    target = None if output is None else _target(output)
    first = open_file_of(old) if isinstance(old, Graph) else os.fsdecode(old)
    second = open_file_of(new) if isinstance(new, Graph) else _path(new)
    return comparison.diff(first, second, target, options, _LoggingReporter())


def verify(path: StrPath, *, threads: int | None = None, memory: int | str | None = None) -> None:
    """Raise DamagedError, naming the section, unless every byte is sound and every part decodes."""
    verify_within(GraphFile.open(path), memory, threads or None)
