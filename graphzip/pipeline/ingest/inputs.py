"""Turn a path into events, whether it holds another program's format or a `.grz`."""

from __future__ import annotations

import contextlib
import dataclasses
import os
from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import Any

import numpy as np

from graphzip.container.reader import Container, map_stream, starts_with_magic
from graphzip.errors import InputError
from graphzip.formats.events import (
    Arcs,
    Event,
    GrzInput,
    Labels,
    NamedArcs,
    NamedNodes,
    Nodes,
    Note,
    Parts,
    Progress,
    ReadOptions,
)
from graphzip.formats.readers import read_graph, read_names
from graphzip.kernels.arrays import empty_ints
from graphzip.parallel import Pool
from graphzip.pipeline.job import Job
from graphzip.pipeline.names.fetch import distinct_ranks, fetch, stored_records
from graphzip.pipeline.resources.budget import ARROW
from graphzip.pipeline.resources.tables import Tables
from graphzip.pipeline.segments import cut
from graphzip.storage import schema
from graphzip.storage.file import STANDARD_INPUT, GraphFile
from graphzip.storage.opening import graph_at
from graphzip.storage.ranked import Ranked

_BATCH = 1 << 16


class SeriesInput(InputError):
    """An input is a series, and no snapshot of it was chosen. Nothing of it has been read."""

    def __init__(self, file: GraphFile) -> None:
        super().__init__(f"{file.name} is a series; choose one of its snapshots with --at LABEL")
        self.file = file

    def __reduce__(self) -> tuple[type[InputError], tuple[Any, ...]]:
        """A cluster's worker sends back only the message."""
        return InputError, self.args


def paths_of(source: Any) -> list[str] | None:
    """Return the paths that `source` names, or None if it is a graph in memory."""
    parts = list(source) if isinstance(source, list | tuple) else [source]
    if parts and all(isinstance(part, str | os.PathLike) for part in parts):
        return [os.fspath(part) for part in parts]
    return None


def title_of(path: str) -> str:
    """Return what messages call an input."""
    return STANDARD_INPUT if path == "-" else path


def _is_parquet(path: str) -> bool:
    with open(path, "rb") as file:
        return file.read(4) == b"PAR1"


def library_bytes(files: list[str], options: ReadOptions) -> int:
    """Return the memory to set aside for the library that reads these inputs."""
    regular = filter(os.path.isfile, files)
    return ARROW if options.format == "parquet" or any(map(_is_parquet, regular)) else 0


def open_wrapped(path: str, found: GrzInput, tmp_dir: str | None) -> GraphFile:
    """Return the `.grz` that a reader found in a pipe or a compressed stream."""
    with found.stream as stream:
        return GraphFile(Container(map_stream(stream, tmp_dir), title_of(path), schema.TITLES))


def _stored_arcs(file: GraphFile, with_weights: bool) -> Iterator[Arcs]:
    """Yield batches of arcs between ranks, none of which is empty."""
    forward = Ranked(file, file.successors)
    for group in cut(forward.scan_values(lambda lists: lists, None, with_weights), _BATCH):
        for lists in group:
            if len(lists.indices):
                ends = forward.outer(lists.sources()), forward.outer(lists.indices)
                yield Arcs(*ends, lists.values)


def _events_by_id(file: GraphFile, named: bool, with_weights: bool, job: Job) -> Iterator[Event]:
    ids = file.ids
    if named and file.names:
        for names, ranks in stored_records(file.names, job.pool):
            yield Labels(ids.ids(ranks), names)
    else:
        for start in range(0, file.nodes, _BATCH):
            yield Nodes(ids.ids(np.arange(start, min(start + _BATCH, file.nodes))))
    for sources, targets, values in _stored_arcs(file, with_weights):
        yield Arcs(ids.ids(sources), ids.ids(targets), values)


def _events_by_name(
    file: GraphFile, tables: Tables, with_weights: bool, job: Job
) -> Iterator[Event]:
    assert file.names
    # The other half is for the table that numbers these names again.
    table = tables.all_names(job.store.budget.room() // 2, pool=job.pool)
    if table is not None:
        yield NamedNodes(table)
        for sources, targets, values in _stored_arcs(file, with_weights):
            yield NamedArcs(table.take(sources), table.take(targets), values=values)
        return
    yield from map(NamedNodes, file.names.dictionary.blocks(job.pool))
    wanted = (distinct_ranks(np.concatenate(arcs[:2])) for arcs in _stored_arcs(file, False))
    found = fetch(wanted, file.names.dictionary.blocks(job.pool), file.nodes, job.store, job.pool)
    for names, arcs in zip(found, _stored_arcs(file, with_weights), strict=True):
        places = np.unique(np.concatenate(arcs[:2]), return_inverse=True)[1].reshape(2, -1)
        yield NamedArcs(names.take(places[0]), names.take(places[1]), values=arcs.values)


def _stored_events(
    file: GraphFile, by_name: bool, options: ReadOptions, job: Job
) -> Iterator[Event]:
    """One part of several goes `by_name`, since each part numbers its names differently."""
    named = file.names is not None and options.node_type != "int"
    for kind in file.skipped_sections:
        yield Note(f"{file.name}: not stored: the unknown section {kind}")
    with_weights = file.has_weights and options.weights is not False
    if with_weights:
        yield Arcs(empty_ints(0), empty_ints(0), np.empty(0, file.weight_type))
    with Tables(file, job.store) as tables:
        if named and by_name and not file.about.name_map and file.about.first_id == 0:
            yield from _events_by_name(file, tables, with_weights, job)
        else:
            yield from _events_by_id(file, named, with_weights, job)
    yield Progress(len(file.container.data))


def as_parts(options: ReadOptions, with_names: bool = False) -> ReadOptions:
    """Return options for reading the parts of one graph, in their order."""
    return dataclasses.replace(options, parts=Parts(with_names))


def preview_first_part(paths: list[str], options: ReadOptions, final: bool = False) -> None:
    """Learn the first part's header ahead of time, for workers that read parts in any order.

    This stops at a pipe, which can be read only once. If `final`, no later part counts as first.
    """
    assert options.parts is not None
    for path in takewhile(os.path.isfile, paths):
        if options.parts.settled:
            break
        events = read_graph(path, options, Pool())
        with contextlib.suppress(GrzInput), contextlib.closing(events):
            next(events, None)
    if final:
        options.parts.settle()


def preview_names(paths: Sequence[str], options: ReadOptions) -> None:
    """Learn the header of the first file of names, as `preview_first_part` does for arcs."""
    assert options.parts is not None
    for path in takewhile(os.path.isfile, paths):
        with contextlib.closing(read_names(path, options, Pool())) as events:  # type: ignore[type-var]
            any(options.parts.names_header is not None for _ in events)
        if options.parts.names_header is not None:
            break


def path_events(path: str, options: ReadOptions, job: Job, alone: bool) -> Iterator[Event]:
    """Yield the events of a path, which is the whole graph if `alone` and else a part of it."""
    if starts_with_magic(path):
        file = GraphFile.open(path)
    else:
        try:
            for event in read_graph(path, options, job.pool):
                if options.at is not None:
                    break
                yield event
            if options.at is not None:
                raise InputError(f"{title_of(path)} is not a series, so --at does not apply")
            return
        except GrzInput as found:
            file = open_wrapped(path, found, options.tmp_dir)
    if file.about.snapshots and options.at is None and not options.latest:
        raise SeriesInput(file)
    file = graph_at(file, options.at)
    if options.columns and alone:
        yield Note(f"{file.name} has no columns to choose; --transpose reverses its arcs")
    yield from _stored_events(file, not alone, options, job)
