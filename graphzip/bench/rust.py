"""The Rust reader of WebGraph as a baseline, through its Python package."""

from __future__ import annotations

import hashlib
import os
import subprocess
import sys
from collections import deque
from typing import Any

import numpy as np

from graphzip.bench.results import Figures, WrongAnswerError
from graphzip.bench.subject import Subject
from graphzip.bench.timing import Timing, time_queries, time_task
from graphzip.errors import UnsupportedError
from graphzip.extras import require
from graphzip.formats.webgraph.properties import base_name
from graphzip.kernels.arrays import IntArray

NAME = "webgraph-rs"
NOTE = "reads the input as it is, with a Python call for each query and a tuple for each visit"
_SUFFIXES = (".graph", ".properties", ".ef")

#: Prints a digest of all lists. The reader trusts its index, and one that is stale or of another
#: version can crash it, so it proves itself in a process of its own.
_PROBE = """
import array, hashlib, sys, webgraph
graph, degrees, targets = webgraph.BvGraph(sys.argv[1]), hashlib.sha256(), hashlib.sha256()
for node in range(graph.num_nodes()):
    successors = array.array("q", graph.successors(node))
    degrees.update(array.array("q", [len(successors)]))
    targets.update(successors)
print(degrees.hexdigest(), targets.hexdigest())
"""


def why_absent(subject: Subject) -> str | None:
    """Return what keeps the reader from this graph, or None if it reads every list rightly."""
    base = base_name(subject.source)
    if base is None:
        return "it reads only a WebGraph with NAME.graph, NAME.properties and NAME.ef"
    if not os.path.isfile(base + ".ef"):
        return f"it needs the index {base}.ef"
    try:
        require("webgraph", "bench", "it")
    except UnsupportedError as error:
        return str(error)
    graph = subject.workload.graph
    probe = subprocess.run([sys.executable, "-P", "-c", _PROBE, base], capture_output=True)
    if probe.returncode:
        return f"it cannot read {base}.graph; {base}.ef may be stale or of another version"
    true = [
        hashlib.sha256(each.data).hexdigest() for each in (np.diff(graph.indptr), graph.indices)
    ]
    if probe.stdout.decode(errors="replace").split() != true:
        return f"what it reads from {base}.graph is not the graph being measured"
    return None


def _time_tests(graph: Any, pairs: tuple[IntArray, IntArray], truth: bool, limit: float) -> Timing:
    queries, successors = np.column_stack(pairs).tolist(), graph.successors

    def ask(part: slice) -> set[bool]:
        return {target in successors(source) for source, target in queries[part]}

    def check(_part: slice, answers: set[bool]) -> None:
        if answers != {truth}:
            raise WrongAnswerError("an edge test gave the wrong answer")

    return time_queries(ask, check, len(queries), limit)


def measure_rust(subject: Subject) -> Figures:
    """Time what the package offers: lists, tests by searching a list, and breadth-first visits."""
    base, workload, seconds = base_name(subject.source), subject.workload, subject.options.seconds
    graph = require("webgraph", "bench", NAME).BvGraph(base)
    sizes, asked = [os.path.getsize(f"{base}{end}") for end in _SUFFIXES], workload.asked.tolist()

    def lists(part: slice) -> None:
        deque(map(list, map(graph.successors, asked[part])), 0)

    # The probe has checked every list, so the answers are not kept.
    times = {"successors_ns": time_queries(lists, lambda *_: None, len(asked), seconds)}
    times["has_edge_present_ns"] = _time_tests(graph, workload.present, True, seconds)
    if len(workload.absent[0]):
        times["has_edge_absent_ns"] = _time_tests(graph, workload.absent, False, seconds)
    times["bfs_seconds"] = time_task(lambda: deque(graph.bfs(), 0), seconds)
    return Figures(sum(sizes), sizes[0], times, [NOTE])
