"""Measure the codecs and the baselines on one graph."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from graphzip.bench import packers, rust
from graphzip.bench.csr import CSR
from graphzip.bench.datasets import catalogue
from graphzip.bench.fetch import fetch
from graphzip.bench.machine import machine
from graphzip.bench.measure import measure_codec
from graphzip.bench.names import measure_names
from graphzip.bench.results import Figures, Record, mark_unbeaten
from graphzip.bench.subject import BenchOptions, Subject, open_subject
from graphzip.bench.sweep import Setting
from graphzip.errors import GraphzipError, InputError
from graphzip.formats.parts import is_folder
from graphzip.formats.readers import files_of
from graphzip.pipeline.ingest.inputs import title_of
from graphzip.pipeline.resources.report import Reporter


class _Entry(NamedTuple):
    setting: Setting
    baseline: bool
    measure: Callable[[], Figures]


def _measure_setting(subject: Subject, setting: Setting) -> Figures:
    return measure_codec(subject, setting.codec())


def _baselines(subject: Subject, reporter: Reporter) -> Iterator[_Entry]:
    yield _Entry(Setting(CSR.name, {}), True, partial(measure_codec, subject, CSR()))
    for name in packers.PACKERS:
        yield _Entry(Setting(name, {}), True, partial(packers.measure_packer, subject, name))
    if reason := rust.why_absent(subject):
        reporter.note(f"{rust.NAME} is left out: {reason}")
    else:
        yield _Entry(Setting(rust.NAME, {}), True, partial(rust.measure_rust, subject))


def _names_methods(settings: Sequence[Setting]) -> set[str]:
    methods = set()
    for setting in settings:
        # A codec that cannot be loaded has a record that says so.
        with contextlib.suppress(Exception):
            methods.add(setting.codec().names_method)
    return methods


def _explain(error: Exception) -> str:
    expected = isinstance(error, GraphzipError | OSError)
    return str(error) if expected else f"{type(error).__name__}: {error}".removesuffix(": ")


def _record(graph: str, subject: Subject, entry: _Entry) -> Record:
    params: dict[str, Any] = {}
    figures, error = Figures(), None
    try:
        params = {} if entry.baseline else entry.setting.codec().params
        figures = entry.measure()
    except Exception as failure:  # Another package's codec may fail in any way.
        error = _explain(failure)
    return {
        "graph": graph,
        "nodes": subject.workload.nodes,
        "arcs": subject.workload.arcs,
        "codec": entry.setting.name,
        "params": params,
        "label": entry.setting.label,
        "baseline": entry.baseline,
        "status": "ok" if error is None else "failed",
        "error": error,
        "pareto": False,
        **figures.fields(subject.workload.arcs),
        "machine": machine(),
    }


def is_file(graph: str) -> bool:
    """Tell whether an argument is an input. If it is, it is not the name of a data set."""
    return not is_folder(graph) and all(map(os.path.exists, files_of(graph)))


def bench(
    graph: str,
    settings: Sequence[Setting],
    options: BenchOptions,
    data: str | None,
    reporter: Reporter,
) -> list[Record]:
    """Return a record for each setting and baseline on an input or a data set.

    One that fails has the status `failed`, and the rest go on.
    """
    dataset = None if is_file(graph) else catalogue().get(graph)
    if not dataset and not is_file(graph) and not os.path.isdir(graph):
        raise InputError(f"{graph} is neither a file nor a data set; see graphzip bench --list")
    source = fetch(dataset, data, reporter) if dataset else graph
    with open_subject(source, options, reporter) as subject:
        entries = [
            _Entry(each, False, partial(_measure_setting, subject, each)) for each in settings
        ]
        entries += _baselines(subject, reporter) if options.baselines else ()
        records = []
        with reporter.phase("measuring", len(entries), "codec") as advance:
            for entry in entries:
                records.append(_record(title_of(graph), subject, entry))
                advance(1)
        if names := measure_names(subject, _names_methods(settings), reporter):
            records = [record | {"names": names} for record in records]
    mark_unbeaten(records)
    return records
