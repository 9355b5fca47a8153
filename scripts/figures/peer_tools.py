"""How graphzip, webgraph-rs and Java WebGraph do each job, through their own command lines.

A command job is a list of shell lines. It reads the graph with a given base name, writes OUT, and
uses every core. A timer runs a tool's own benchmark on one thread, and returns the seconds that the
tool reports.
"""

import json
import os
import re
import shlex
import shutil
import statistics
import subprocess
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from measuring import GRAPHZIP, Workspace, once

import graphzip
from graphzip.codecs.registry import DEFAULT_CODEC

OUT = "out"
QUERIES, ROUNDS, WARM_ROUNDS = 200_000, 5, 3
#: So few queries at a time are answered in the order asked.
UNSORTED_BATCH = 1000
#: The bound on the error of PageRank, in L1. It is the one that graphzip promises.
RANK_ERROR = 1e-9


class Stored(NamedTuple):
    """A graph that every tool has under one base name, in its own format."""

    base: str
    nodes: int
    arcs: int


def expect(what: str, found: object, right: object) -> None:
    """End the run if a tool did other work than was asked."""
    if found != right:
        raise SystemExit(f"{what}: {found}, and not {right}")


class Tool(ABC):
    """One of the three programs."""

    name: str
    #: The files that random access needs. graphzip can read the graph from the first.
    suffixes: tuple[str, ...]

    def __init__(self, space: Workspace) -> None:
        self.work = space.work

    def output(self, line: str, seconds: float | None = None) -> str:
        """Run a line, and return all that it prints."""
        done = subprocess.run(
            # With `exec`, the time limit ends the tool itself.
            ["bash", "-o", "pipefail", "-c", f"exec {line}"],
            cwd=self.work,
            env=os.environ | {"RUST_LOG": "info", "TMPDIR": str(self.work)},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=seconds,
        )
        printed = done.stdout.decode(errors="replace")
        if done.returncode:
            raise SystemExit(f"{line} failed:\n{printed[-2000:]}")
        return printed

    def size(self, base: str) -> int:
        return sum((self.work / (base + each)).stat().st_size for each in self.suffixes)

    def lacks(self, job: str) -> str | None:
        """Return what must be installed before the tool can do a job."""
        return None

    def index(self, base: str) -> list[str]:
        """Return the lines that make a graph ready for random access."""
        return []

    @abstractmethod
    def from_text(self, graph: Stored) -> list[str]: ...
    @abstractmethod
    def transpose(self, graph: Stored) -> list[str]: ...
    @abstractmethod
    def llp(self, graph: Stored) -> list[str]: ...
    @abstractmethod
    def new_numbers(self) -> np.ndarray:
        """Return the number that `llp` gave each node."""

    @abstractmethod
    def pagerank(self, graph: Stored, transpose: Stored) -> list[str]: ...
    @abstractmethod
    def ranks(self) -> np.ndarray:
        """Return the score that `pagerank` gave each node."""

    @abstractmethod
    def scan(self, graph: Stored) -> float:
        """Return the seconds for an arc."""

    @abstractmethod
    def random_list(self, graph: Stored) -> float:
        """Return the seconds for a list of mean length."""

    @abstractmethod
    def visit(self, graph: Stored) -> float:
        """Return the seconds for the whole graph."""


def _by_node(path: Path, kind: type) -> np.ndarray:
    rows = np.loadtxt(path, [("node", np.int64), ("value", kind)])
    return rows["value"][rows["node"].argsort()]


class Graphzip(Tool):
    name, suffixes = "graphzip", (".grz",)
    _COMPRESS = f"{GRAPHZIP} compress -f -q -o {OUT}.grz"

    def __init__(self, space: Workspace) -> None:
        super().__init__(space)
        self._bench: Callable[[Stored], dict[str, Any]] = cache(self._run_bench)

    def from_text(self, graph: Stored) -> list[str]:
        return [f"{self._COMPRESS} --nodes {graph.nodes} {graph.base}.tsv"]

    def transpose(self, graph: Stored) -> list[str]:
        return [f"{self._COMPRESS} {graph.base}.grz --transpose"]

    def llp(self, graph: Stored) -> list[str]:
        return [f"{self._COMPRESS} {graph.base}.grz --order llp --renumber {OUT}.order"]

    def new_numbers(self) -> np.ndarray:
        return _by_node(self.work / f"{OUT}.order", np.int64)

    def pagerank(self, graph: Stored, transpose: Stored) -> list[str]:
        return [f"{GRAPHZIP} rank -q {graph.base}.grz > {OUT}.ranks"]

    def ranks(self) -> np.ndarray:
        return _by_node(self.work / f"{OUT}.ranks", np.float64)

    def _run_bench(self, graph: Stored) -> dict[str, Any]:
        """`bench` checks every answer, and does not sort its random nodes as a batch would."""
        flags = f"--codec {DEFAULT_CODEC} --no-baselines --json -q"
        (record,) = json.loads(self.output(f"{GRAPHZIP} bench {graph.base}.grz {flags}"))
        expect("the arcs of graphzip's benchmark", record["arcs"], graph.arcs)
        return record

    def scan(self, graph: Stored) -> float:
        return self._bench(graph)["scan_ns_per_arc"] / 1e9

    def random_list(self, graph: Stored) -> float:
        """As many rounds and queries as Java has. Each round asks for other nodes."""
        rounds = np.random.default_rng(0).integers(
            graph.nodes, size=(WARM_ROUNDS + ROUNDS, QUERIES // UNSORTED_BATCH, UNSORTED_BATCH)
        )
        with graphzip.open(self.work / f"{graph.base}.grz") as ours:
            times = [once(partial(deque, map(ours.successors_many, each), 0)) for each in rounds]
        return statistics.median(times[WARM_ROUNDS:]) / QUERIES

    def visit(self, graph: Stored) -> float:
        return self._bench(graph)["bfs_seconds"]


def _visit_seconds(log: str, graph: Stored) -> float:
    """Read the visits in a peer's log. It rounds their times, but not their speeds."""
    visits = re.findall(r"\[([\d,]+) nodes, ([\d,.]+) nodes/s", log)
    visited = {int(nodes.replace(",", "")) for nodes, _ in visits}
    expect("the nodes of a visit", visited, {graph.nodes})
    return graph.nodes / statistics.median(float(speed.replace(",", "")) for _, speed in visits)


class Rust(Tool):
    """`--static` chooses the decoder that is compiled for the default codes."""

    name, suffixes = "webgraph-rs", (".graph", ".ef")

    def lacks(self, job: str) -> str | None:
        program = "webgraph-rank" if job == "pagerank" else "webgraph"
        return None if shutil.which(program) else f"`{program}` is not on PATH"

    def index(self, base: str) -> list[str]:
        return [f"webgraph build ef {base}"]

    def from_text(self, graph: Stored) -> list[str]:
        line = f"webgraph from arcs --num-nodes {graph.nodes} {OUT} < {graph.base}.tsv"
        return [line, *self.index(OUT)]

    def transpose(self, graph: Stored) -> list[str]:
        return [f"webgraph transform transpose {graph.base} {OUT}", *self.index(OUT)]

    def llp(self, graph: Stored) -> list[str]:
        return [
            f"webgraph transform symmetrize --no-loops {graph.base} {OUT}-simple",
            *self.index(f"{OUT}-simple"),
            f"webgraph build dcf {OUT}-simple",
            f"webgraph run llp {OUT}-simple {OUT}.order",
            f"webgraph to bvgraph --permutation {OUT}.order {graph.base} {OUT}",
            *self.index(OUT),
        ]

    def new_numbers(self) -> np.ndarray:
        return np.loadtxt(self.work / f"{OUT}.order", np.int64)

    def pagerank(self, graph: Stored, transpose: Stored) -> list[str]:
        return [f"webgraph-rank pagerank --threshold {RANK_ERROR} -o {OUT}.ranks {transpose.base}"]

    def ranks(self) -> np.ndarray:
        return np.loadtxt(self.work / f"{OUT}.ranks")

    def _arc_seconds(self, flags: str) -> float:
        log = self.output(f"webgraph bench bvgraph --static --repeats {ROUNDS} {flags}")
        return statistics.median(map(float, re.findall(r"([\d.]+) ns/arc", log))) / 1e9

    def scan(self, graph: Stored) -> float:
        """The tool itself checks the count of arcs."""
        return self._arc_seconds(graph.base)

    def random_list(self, graph: Stored) -> float:
        """A lower bound: this timer opens a list and takes its length, but reads no successor."""
        return self._arc_seconds(f"--random {QUERIES} {graph.base}") * graph.arcs / graph.nodes

    def visit(self, graph: Stored) -> float:
        return _visit_seconds(
            self.output(f"webgraph bench bf-visit --static --repeats 3 {graph.base}"), graph
        )


class Java(Tool):
    name, suffixes = "Java", (".graph", ".offsets")
    _LLP, _PAGERANK = "law.graph.LayeredLabelPropagation", "law.rank.PageRankParallelGaussSeidel"

    def _main(self, name: str) -> str:
        path = shlex.quote(os.environ["WEBGRAPH_CLASSPATH"])
        # The locale decides how the logs write numbers.
        flags = "-Duser.language=en -Duser.country=US -Djava.io.tmpdir=."
        return f"java -cp {path} {flags} it.unimi.dsi.{name}"

    def lacks(self, job: str) -> str | None:
        if not (os.environ.get("WEBGRAPH_CLASSPATH") and shutil.which("java")):
            return "it needs `java` and WEBGRAPH_CLASSPATH"
        if name := {"llp": self._LLP, "pagerank": self._PAGERANK}.get(job):
            words = shlex.split(self._main(name).replace("java", "java --dry-run", 1))
            if subprocess.run(words, capture_output=True).returncode:
                return f"{name} does not load from WEBGRAPH_CLASSPATH"
        return None

    def from_text(self, graph: Stored) -> list[str]:
        """`--once` would take less memory, but use one thread."""
        return [f"{self._main('webgraph.BVGraph')} -g ArcListASCIIGraph {graph.base}.tsv {OUT}"]

    def transpose(self, graph: Stored) -> list[str]:
        return [f"{self._main('webgraph.Transform')} transpose {graph.base} {OUT}"]

    def llp(self, graph: Stored) -> list[str]:
        transform = self._main("webgraph.Transform")
        return [
            f"{transform} simplifyOffline {graph.base} {OUT}-simple",
            f"{self._main(self._LLP)} --random-seed 0 {OUT}-simple {OUT}.order",
            f"{transform} map {graph.base} {OUT} {OUT}.order",
        ]

    def new_numbers(self) -> np.ndarray:
        return np.fromfile(self.work / f"{OUT}.order", ">i4").astype(np.int64)

    def pagerank(self, graph: Stored, transpose: Stored) -> list[str]:
        """`--expand` decodes the lists once, as graphzip does."""
        flags = f"--expand --threshold {RANK_ERROR}"
        return [f"{self._main(self._PAGERANK)} {flags} {transpose.base} {OUT}"]

    def ranks(self) -> np.ndarray:
        return np.fromfile(self.work / f"{OUT}.ranks", ">f8")

    def _speed_test(self, flags: str) -> tuple[int, float]:
        """Return the arcs of a round and the seconds for each. Three rounds warm the JIT first."""
        log = self.output(f"{self._main('webgraph.test.SpeedTest')} {flags}")
        rounds = re.findall(r"^Intermediate time:.* arcs (\d+);.* ns/link: ([\d.]+)", log, re.M)
        return int(rounds[-1][0]), statistics.median(
            float(ns) for _, ns in rounds[WARM_ROUNDS:]
        ) / 1e9

    def scan(self, graph: Stored) -> float:
        arcs, seconds = self._speed_test(graph.base)
        expect("the arcs of Java's scan", arcs, graph.arcs)
        return seconds

    def random_list(self, graph: Stored) -> float:
        arcs, seconds = self._speed_test(f"--seed 0 --random {QUERIES} {graph.base}")
        return seconds * arcs / QUERIES

    def visit(self, graph: Stored) -> float:
        """No main class repeats a visit, so this one includes the work of the JIT."""
        log = self.output(f"{self._main('webgraph.examples.BreadthFirst')} {graph.base}")
        with graphzip.open(self.work / f"{graph.base}.grz") as ours:
            depth = int(ours.bfs()[1].max())
        expect("the depth of Java's visit", re.findall(r"forest is (\d+)", log), [str(depth)])
        return _visit_seconds(log, graph)
