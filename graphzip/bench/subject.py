"""Read an input once, and keep what all measurements of it share."""

from __future__ import annotations

import contextlib
import dataclasses
import os
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from graphzip.bench.workload import Workload
from graphzip.bits.lists import join_lists
from graphzip.codecs import find_codec
from graphzip.container.atomic import remove_tree, unfinished
from graphzip.errors import GraphzipError, InputError
from graphzip.formats.events import ReadOptions
from graphzip.pipeline.compress import compress
from graphzip.pipeline.ingest.inputs import title_of
from graphzip.pipeline.options import BuildOptions
from graphzip.pipeline.resources.budget import Budget
from graphzip.pipeline.resources.report import Reporter
from graphzip.storage.file import GraphFile
from graphzip.storage.ranked import Ranked

#: The lists twice while they are joined, or once beside those that an ordering makes.
_BYTES_PER_WEIGHT = 16


@dataclass(frozen=True)
class BenchOptions:
    """Each field is the command-line option of that name."""

    read: ReadOptions = field(default_factory=ReadOptions)
    symmetrize: bool = False
    memory: int | str | None = None
    seconds: float = 0.5
    baselines: bool = True


class Subject(NamedTuple):
    """One graph under test."""

    #: The input, and a checked `.grz` of it that has its ids and names.
    source: str
    copy: str
    workload: Workload
    options: BenchOptions

    def scratch(self, name: str) -> str:
        """Return a path that is removed with the subject."""
        return os.path.join(os.path.dirname(self.copy), name)


@contextlib.contextmanager
def temporary_folder(parent: str | None, prefix: str = "graphzip-bench-") -> Iterator[str]:
    """Give a folder that is removed afterwards, or by a signal."""
    if parent is not None and not os.path.isdir(parent):
        raise GraphzipError(f"--tmp-dir {parent} is not a folder")
    path = os.path.join(parent or tempfile.gettempdir(), prefix + os.urandom(6).hex())
    unfinished.add(path)
    try:
        os.mkdir(path, 0o700)
        yield path
    finally:
        remove_tree(path)
        unfinished.discard(path)


@contextlib.contextmanager
def open_subject(source: str, options: BenchOptions, reporter: Reporter) -> Iterator[Subject]:
    """Read a graph. The copy is compared with the arcs as read, so it can stand for them."""
    settings = BuildOptions(
        find_codec("bv")(),
        dataclasses.replace(options.read, latest=True),
        symmetrize=options.symmetrize,
        memory=options.memory,
        verify=True,
    )
    with temporary_folder(options.read.tmp_dir) as folder:
        copy = os.path.join(folder, "input.grz")
        facts = compress([source], copy, settings, reporter)
        if not facts["arcs"]:
            raise InputError(f"{title_of(source)} has no arcs, so there is nothing to measure")
        size = _BYTES_PER_WEIGHT * (facts["nodes"] + facts["arcs"])
        Budget(options.memory, 1, 1).claim("the uncompressed graph", size)
        file = GraphFile.open(copy)
        graph = join_lists(list(Ranked(file, file.successors).scan(lambda lists: lists)))
        yield Subject(source, copy, Workload(graph), options)
