"""Measure the ways to store a graph's names, on one thread."""

from __future__ import annotations

import io
from collections.abc import Callable, Collection, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from graphzip.bench.deflated_names import encode_deflated
from graphzip.bench.results import NAME_TIMES, NANOSECONDS, Record, WrongAnswerError
from graphzip.bench.subject import Subject
from graphzip.bench.timing import time_task
from graphzip.container.reader import Container
from graphzip.container.writer import ContainerWriter, KeyedPayload
from graphzip.errors import UnsupportedError
from graphzip.extras import require
from graphzip.kernels.arrays import IntArray
from graphzip.nodes.dictionary.base import Dictionary
from graphzip.nodes.dictionary.blocks import BlockDictionary
from graphzip.nodes.dictionary.deflated import DeflatedDictionary
from graphzip.nodes.dictionary.methods import METHODS, Method
from graphzip.nodes.dictionary.writer import encode_names
from graphzip.nodes.names import Names
from graphzip.nodes.texts import Texts
from graphzip.parallel import Pool
from graphzip.pipeline.resources.report import Reporter
from graphzip.storage import schema
from graphzip.storage.file import GraphFile

MARISA = "marisa-trie"


class Built(NamedTuple):
    """Stored names. Each of the two batches starts with nothing decoded."""

    size: int
    names: Callable[[IntArray], list[bytes]]
    ids: Callable[[list[bytes]], IntArray]


Builder = Callable[[Texts], Built]


def _in_container(kind: Callable[..., Dictionary], blocks: Iterable[KeyedPayload]) -> Built:
    listed, out = list(blocks), io.BytesIO()
    writer = ContainerWriter(out)
    writer.section(schema.NAMES, listed)
    writer.finish()

    def opened() -> Names:
        section = Container(out.getbuffer(), "the names", schema.TITLES).section(schema.NAMES)
        return Names(kind(listed[-1][0], section), None)

    return Built(
        size=sum(len(payload) for _, payload in listed),
        names=lambda ids: opened().many(ids).tolist(),
        ids=lambda names: opened().ranks(names),
    )


def build_by(method: Method, names: Texts) -> Built:
    """Store sorted names as `compress` does."""
    return _in_container(BlockDictionary, encode_names([names], method, Pool()))


def build_deflated(names: Texts) -> Built:
    """Store sorted names as format 1 does."""
    return _in_container(DeflatedDictionary, encode_deflated(names, Pool()))


def _build_trie(module: Any, names: Texts) -> Built:
    trie = module.BinaryTrie(names.tolist())
    return Built(
        size=len(trie.tobytes()),
        names=lambda ids: list(map(trie.restore_key, ids.tolist())),
        ids=lambda keys: np.fromiter(map(trie.key_id, keys), np.int64, len(keys)),
    )


def baselines(reporter: Reporter) -> dict[str, Builder]:
    """Return the other ways to store names that are installed."""
    found: dict[str, Builder] = {DeflatedDictionary.method: build_deflated}
    try:
        found[MARISA] = partial(_build_trie, require("marisa_trie", "bench", "it"))
    except UnsupportedError as reason:
        reporter.note(f"{MARISA} is left out: {reason}")
    return found


def measure(label: str, build: Builder, names: Texts, asked: IntArray, seconds: float) -> Record:
    """Store sorted names, time batches of the ids `asked` and their names, and check them."""
    # One name loads or compiles the kernels, without the cost of a round.
    sample = build(names.take(slice(1)))
    sample.ids(sample.names(np.zeros(1, np.int64)))
    last: dict[str, Any] = {}
    tasks: list[tuple[Callable[[], object], int]] = [
        (lambda: last.update(built=build(names)), names.size),
        (lambda: last.update(names=last["built"].names(asked)), len(asked)),
        (lambda: last.update(ids=last["built"].ids(last["names"])), len(asked)),
    ]
    times = [NANOSECONDS * time_task(task, seconds).per(count).median for task, count in tasks]
    # The trie numbers the names in an order of its own.
    right_names = label == MARISA or last["names"] == names.take(asked).tolist()
    if not (right_names and np.array_equal(last["ids"], asked)):
        raise WrongAnswerError(f"the names that {label} gave differ from the input's")
    size = last["built"].size
    sizes = {"bytes": size, "bytes_per_name": size / names.size}
    row = {"method": label, "baseline": label not in METHODS, **sizes}
    return row | dict(zip(NAME_TIMES, times, strict=True))


def measure_names(subject: Subject, methods: Collection[str], reporter: Reporter) -> list[Record]:
    """Return a row for each of these methods and each baseline, or none for a graph of numbers."""
    stored = GraphFile.open(subject.copy).names
    if stored is None:
        return []
    names = stored.dictionary.many(np.arange(stored.dictionary.count))
    builders: dict[str, Builder] = {
        name: partial(build_by, method) for name, method in METHODS.items() if name in methods
    }
    builders |= baselines(reporter) if subject.options.baselines else {}
    rows, asked, seconds = [], subject.workload.asked, subject.options.seconds
    with reporter.phase("measuring names", len(builders), "method") as advance:
        for label, build in builders.items():
            rows.append(measure(label, build, names, asked, seconds))
            advance(1)
    return rows
