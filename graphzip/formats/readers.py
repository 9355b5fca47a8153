"""Choose the reader for an input."""

from __future__ import annotations

import contextlib
from collections.abc import Generator, Iterable, Iterator

from graphzip.container.layout import MAGIC
from graphzip.errors import InputError, OptionError
from graphzip.formats.catalog import INPUT_FORMATS, SUFFIX_FORMATS
from graphzip.formats.detect import binary_format, text_format
from graphzip.formats.events import Event, GrzInput, Progress, ReadOptions
from graphzip.formats.naming import as_names
from graphzip.formats.npz import read_npz
from graphzip.formats.parquet import read_parquet
from graphzip.formats.parts import expand_folders, is_folder
from graphzip.formats.source import Source
from graphzip.formats.text.adjacency import read_adjacency
from graphzip.formats.text.declared import read_dimacs, read_konect, read_matrix_market
from graphzip.formats.text.edges import read_edges
from graphzip.formats.text.labels import read_labels
from graphzip.formats.text.lines import Text
from graphzip.formats.text.numbered import read_ascii_graph, read_metis
from graphzip.formats.text.pajek import read_pajek
from graphzip.formats.warc.read import read_warc
from graphzip.formats.webgraph.properties import base_name
from graphzip.formats.webgraph.read import read_webgraph
from graphzip.parallel import Pool

_BINARY_READERS = {"npz": read_npz, "parquet": read_parquet, "warc": read_warc}
_TEXT_READERS = {
    "edges": read_edges,
    "csv": read_edges,
    "adjacency": read_adjacency,
    "webgraph-ascii": read_ascii_graph,
    "mtx": read_matrix_market,
    "metis": read_metis,
    "dimacs": read_dimacs,
    "pajek": read_pajek,
    "konect": read_konect,
}


def _check(options: ReadOptions) -> None:
    if options.format not in (None, *INPUT_FORMATS):
        raise OptionError(
            f"there is no input format {options.format!r}; use {', '.join(INPUT_FORMATS)}"
        )
    if options.node_type not in (None, "int", "name"):
        raise OptionError(f"there is no node type {options.node_type!r}; use int or name")
    if options.node_type == "name" and options.nodes is not None:
        raise OptionError("--nodes declares ids, so it cannot go with --node-type name")


def _check_columns(name: str, format: str, options: ReadOptions) -> None:
    if options.columns and format not in ("edges", "csv", "parquet"):
        raise OptionError(
            f"{name} is read as {format}, which has no choice of --columns; see --format"
        )


def _read_source(source: Source, options: ReadOptions, pool: Pool) -> Iterator[Event]:
    if source.head.startswith(MAGIC):
        raise GrzInput(source.detach())
    format = options.format or binary_format(source)
    if format == "webgraph":
        format = SUFFIX_FORMATS.get(source.suffix)
        if format != "webgraph-ascii":
            raise InputError(
                f"{source.name}: a WebGraph is a .graph file with its .properties beside it; "
                "for the ASCII form use --format webgraph-ascii"
            )
    if format in _BINARY_READERS:
        _check_columns(source.name, format, options)
        if format == "warc" and options.parts:
            options.parts.settle()
        return _BINARY_READERS[format](source, options, pool)
    text = Text(source, options)
    text.suffix = ".csv" if format == "csv" else text.suffix
    format = format or text_format(text, options.delimiter is not None)
    _check_columns(source.name, format, options)
    return _TEXT_READERS[format](text, options, pool)


def _with_progress(events: Iterable[Event], source: Source) -> Iterator[Event]:
    reported = 0
    for event in events:
        yield event
        if source.position > reported:
            yield Progress(source.position - reported)
            reported = source.position
    yield Progress(source.position - reported)


def _read(path: str, options: ReadOptions, pool: Pool) -> Iterator[Event]:
    if path != "-" and options.format in (None, "webgraph") and (base := base_name(path)):
        _check_columns(path, "webgraph", options)
        yield from read_webgraph(base)
    else:
        with contextlib.closing(Source(path, options)) as source:
            yield from _with_progress(_read_source(source, options, pool), source)


def read_graph(path: str, options: ReadOptions, pool: Pool) -> Generator[Event, None, None]:
    """Yield the events of the file at `path`, or of standard input for `-`."""
    _check(options)
    events = _read(path, options, pool)
    yield from as_names(events) if options.node_type == "name" else events


def read_names(path: str, options: ReadOptions, pool: Pool) -> Iterator[Event]:
    """Yield the Labels of a file of lines `id TAB name`, with notes and progress."""
    with contextlib.closing(Source(path, options)) as source:
        yield from _with_progress(read_labels(Text(source, options), options, pool), source)


def files_of(path: str) -> list[str]:
    """Return the files that reading `path` opens."""
    if is_folder(path):
        return [file for part in expand_folders([path]) for file in files_of(part)]
    base = base_name(path)
    return [base + ".graph", base + ".properties"] if base else [] if path == "-" else [path]
