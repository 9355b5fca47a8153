"""The baselines that most people use: a general compressor on the sorted edge list."""

from __future__ import annotations

import gzip
import hashlib
import lzma
import os
import shutil
from collections.abc import Callable
from functools import partial
from typing import Any

from graphzip.bench.results import Figures, WrongAnswerError
from graphzip.bench.subject import Subject
from graphzip.bench.timing import time_task
from graphzip.pipeline.decompress import ExportOptions, decompress
from graphzip.pipeline.resources.report import Reporter
from graphzip.storage.file import GraphFile

LEVEL = 6
_BUFFER = 1 << 20

#: How each writes a file, and how it reads one.
PACKERS: dict[str, tuple[Callable[..., Any], Callable[..., Any]]] = {
    "edges.gz": (partial(gzip.open, mode="wb", compresslevel=LEVEL), gzip.open),
    "edges.xz": (partial(lzma.open, mode="wb", preset=LEVEL), lzma.open),
}
NOTE = f"the sorted edge list at level {LEVEL}; times leave out printing and parsing it"


def _edge_list(subject: Subject) -> str:
    path = subject.scratch("edges")
    if not os.path.exists(path):
        options = ExportOptions(memory=subject.options.memory, tmp_dir=subject.options.read.tmp_dir)
        decompress(GraphFile.open(subject.copy), path, options, Reporter())
    return path


def measure_packer(subject: Subject, name: str) -> Figures:
    """Compress what `graphzip decompress` prints, check it, and time both directions."""
    (writer, reader), text, packed = PACKERS[name], _edge_list(subject), subject.scratch(name)

    def pack() -> None:
        with open(text, "rb") as source, writer(packed) as target:
            shutil.copyfileobj(source, target, _BUFFER)

    def unpack() -> None:
        with reader(packed) as source:
            while source.read(_BUFFER):
                pass

    times = {
        key: time_task(task, subject.options.seconds).per(subject.workload.arcs)
        for key, task in (("encode_ns_per_arc", pack), ("scan_ns_per_arc", unpack))
    }
    with open(text, "rb") as before, reader(packed) as after:
        if len({hashlib.file_digest(each, "sha256").digest() for each in (before, after)}) > 1:
            raise WrongAnswerError("the round trip changed the text")
    return Figures(os.path.getsize(packed), None, times, [NOTE])
