"""Races against webgraph-rs and Java WebGraph. docs/benchmarks.md gives the method.

PEER_GRAPHS and PEER_JOBS choose among GRAPHS and JOBS. PEER_SECONDS is the time after which a peer
is stopped.
"""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Collection, Iterator
from functools import cached_property

import numpy as np
from measuring import Row, Workspace, duration
from peer_tools import OUT, RANK_ERROR, Graphzip, Java, Rust, Stored, Tool, expect

import graphzip

#: The real graph of each name, and how many copies of it.
GRAPHS = {"cnr-2000": ("cnr-2000", 1), "dblp-2010": ("dblp-2010", 1), "ten": ("cnr-2000", 10)}
#: Each is a method of `Race`.
JOBS = ("text", "scan", "random", "visit", "transpose", "llp", "pagerank")
PEER_SECONDS = 90
#: A command runs this often, unless its runs have already taken so many seconds.
MOST_RUNS, ENOUGH_SECONDS = 3, 3


def _arcs(graph: graphzip.Graph) -> tuple[np.ndarray, np.ndarray]:
    batches = list(graph.scan())
    sources = [nodes.repeat(np.diff(indptr)) for nodes, indptr, _ in batches]
    return np.concatenate(sources), np.concatenate([targets for _, _, targets in batches])


class Race:
    """The jobs on one graph. Each yields rows, with a cell for each tool."""

    def __init__(self, space: Workspace, name: str, tools: list[Tool], warm: set[str]) -> None:
        self.work, self.name, self.tools, self._warm = space.work, name, tools, warm
        real, copies = GRAPHS[name]
        with graphzip.open(space.packed(real)) as graph:
            shifts = graph.num_nodes * np.arange(copies)[:, None]
            self.sources, self.targets = ((ends + shifts).ravel() for ends in _arcs(graph))
            self.nodes = copies * graph.num_nodes
        #: The job in hand, and the tools that can do it.
        self.job, self.entrants = "", tools

    def _store(self, base: str, sources: np.ndarray, targets: np.ndarray) -> Stored:
        """Write a graph for every tool. The export is what the peers write at their defaults."""
        path = self.work / f"{base}.grz"
        graphzip.compress((sources, targets), path, nodes=self.nodes, force=True)
        graphzip.decompress(path, self.work / base, format="webgraph", force=True)
        for tool in self.tools:
            for line in [] if tool.lacks("index") else tool.index(base):
                tool.output(line)
        return Stored(base, self.nodes, len(sources))

    @cached_property
    def graph(self) -> Stored:
        return self._store("graph", self.sources, self.targets)

    def _row(self, what: str, cells: dict[Tool, str]) -> Row:
        return self.name, what, *(cells.get(tool, "absent") for tool in self.tools)

    def _times(self, what: str, seconds: dict[Tool, float | None]) -> Row:
        ours, cells = seconds[self.tools[0]], {}
        for tool, theirs in seconds.items():
            if tool is self.tools[0]:
                cells[tool] = duration(ours)
            elif theirs is None:
                cells[tool] = f"under {ours / _limit():.2f} (stopped at {duration(_limit())})"
            else:
                cells[tool] = f"{ours / theirs:.2f} ({duration(theirs)})"
        return self._row(what, cells)

    def _bits(self, size: int) -> str:
        return f"{8 * size / len(self.sources):.2f}"

    def _run(self, tool: Tool, lines: list[str]) -> float:
        """Return the seconds of one run, which finds nothing that an earlier one wrote."""
        for path in self.work.glob(f"{OUT}[.-]*"):
            path.unlink()
        start = time.perf_counter()
        for line in lines:
            left = start + _limit() - time.perf_counter()
            tool.output(line, None if tool is self.tools[0] else left)
        return time.perf_counter() - start

    def _median(self, tool: Tool, lines: list[str]) -> float | None:
        """Return the seconds of a command job, or None if it was stopped."""
        if self.job not in self._warm:
            # graphzip goes first, and its first run may have to fill the kernel cache.
            self._run(tool, lines)
            self._warm.add(self.job)
        runs: list[float] = []
        try:
            while len(runs) < MOST_RUNS and sum(runs) < ENOUGH_SECONDS:
                runs.append(self._run(tool, lines))
        except subprocess.TimeoutExpired:
            return None
        return statistics.median(runs)

    def _check_output(self, tool: Tool, sources: np.ndarray, targets: np.ndarray) -> int:
        """Check that OUT has just these arcs. Return the bytes of its lists in `bv`."""
        copy = self.work / "checked.grz"
        graphzip.compress(self.work / (OUT + tool.suffixes[0]), copy, codec="bv", force=True)
        with graphzip.open(copy) as graph:
            found, size = _arcs(graph), graph.stat()["sections"]["lists"]
        right = np.sort(sources * self.nodes + targets)
        if not np.array_equal(found[0] * self.nodes + found[1], right):
            sys.exit(f"{tool.name} wrote the wrong arcs in the job {self.job}")
        return size

    def _writing(
        self, what: str, lines: Callable[[Tool], list[str]], check: Callable[[Tool], object]
    ) -> Iterator[Row]:
        seconds, bits = {}, dict.fromkeys(self.entrants, "stopped")
        for tool in self.entrants:
            seconds[tool] = self._median(tool, lines(tool))
            if seconds[tool] is not None:
                check(tool)
                bits[tool] = self._bits(tool.size(OUT))
        yield self._times(what, seconds)
        yield self._row(f"{what}, bits per link", bits)

    def text(self) -> Iterator[Row]:
        base = self.work / self.graph.base
        graphzip.decompress(f"{base}.grz", f"{base}.tsv", force=True)
        return self._writing(
            "text to file",
            lambda tool: tool.from_text(self.graph),
            lambda tool: self._check_output(tool, self.sources, self.targets),
        )

    def scan(self) -> Iterator[Row]:
        yield self._times("scan, an arc", {tool: tool.scan(self.graph) for tool in self.entrants})

    def random(self) -> Iterator[Row]:
        seconds = {tool: tool.random_list(self.graph) for tool in self.entrants}
        yield self._times("a random list, which webgraph-rs only opens", seconds)

    def visit(self) -> Iterator[Row]:
        seconds = {tool: tool.visit(self.graph) for tool in self.entrants}
        yield self._times("breadth-first visit", seconds)

    def transpose(self) -> Iterator[Row]:
        return self._writing(
            "transposing",
            lambda tool: tool.transpose(self.graph),
            lambda tool: self._check_output(tool, self.targets, self.sources),
        )

    def llp(self) -> Iterator[Row]:
        """The ids are shuffled first, since the published graphs are already in such an order."""
        ids = np.random.default_rng(0).permutation(self.nodes)
        shuffled = self._store("shuffled", ids[self.sources], ids[self.targets])
        bits = dict.fromkeys(self.entrants, "stopped")

        def check(tool: Tool) -> None:
            new = tool.new_numbers()[ids]
            expect(f"the nodes in the order of {tool.name}", len(np.unique(new)), self.nodes)
            bits[tool] = self._bits(self._check_output(tool, new[self.sources], new[self.targets]))

        yield from self._writing("LLP", lambda tool: tool.llp(shuffled), check)
        yield self._row("LLP, bits per link of `bv` lists in that order", bits)

    def pagerank(self) -> Iterator[Row]:
        transpose, seconds, ranks = self._store("transpose", self.targets, self.sources), {}, []
        for tool in self.entrants:
            seconds[tool] = self._median(tool, tool.pagerank(self.graph, transpose))
            if seconds[tool] is not None:
                ranks.append(tool.ranks())
                distance = np.abs(ranks[-1] - ranks[0]).sum()
                if not distance <= 2 * RANK_ERROR:
                    sys.exit(f"the ranks of {tool.name} are {distance:.1e} from graphzip's")
        yield self._times("PageRank", seconds)


def _limit() -> float:
    return float(os.environ.get("PEER_SECONDS") or PEER_SECONDS)


def _chosen(variable: str, known: Collection[str]) -> list[str]:
    names = os.environ.get(variable, "").replace(",", " ").split()
    if unknown := set(names) - set(known):
        sys.exit(f"{variable} has {', '.join(sorted(unknown))}; choose from {', '.join(known)}")
    return names or list(known)


def peers(space: Workspace) -> Iterator[Row]:
    """A peer's cell is graphzip's time over the peer's, and then the peer's time."""
    graphs, jobs = _chosen("PEER_GRAPHS", GRAPHS), _chosen("PEER_JOBS", JOBS)
    space = Workspace(space.data, space.work / "peers")
    tools = [kind(space) for kind in (Graphzip, Rust, Java)]
    lacking = {(tool, job): tool.lacks(job) for tool in tools for job in jobs}
    for tool, reason in dict.fromkeys((tool, why) for (tool, _), why in lacking.items() if why):
        yield f"{tool.name} is absent", reason
    entrants = {job: [tool for tool in tools if not lacking[tool, job]] for job in jobs}
    if not (jobs := [job for job in jobs if len(entrants[job]) > 1]):
        return
    yield "graph", "job", *(tool.name for tool in tools)
    warm: set[str] = set()
    for name in graphs:
        race = Race(space, name, tools, warm)
        for job in jobs:
            race.job, race.entrants = job, entrants[job]
            yield from getattr(race, job)()
