"""Files and clocks that the measurements share."""

import json
import logging
import shlex
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import graphzip
from graphzip.formats.writers.lines import pair_lines

Row = tuple[str, ...]

PYTHON = shlex.quote(sys.executable)
GRAPHZIP = shlex.quote(str(Path(sys.executable).with_name("graphzip")))
COPIES = f"{PYTHON} {shlex.quote(str(Path(__file__).resolve().parents[1] / 'shifted_copies.py'))}"
FILES = {
    "luxembourg": "luxembourg.osm.graph",
    "wiki-Vote": "wiki-Vote.txt.gz",
    "rust-1.85": "crawls/rust-1.85.tsv.xz",
}
# Runs a command, then prints its status, processor seconds and largest resident size in KiB.
_USAGE = (
    "import resource as r, subprocess as s, sys; status = s.call(sys.argv[1:]);"
    "u = r.getrusage(r.RUSAGE_CHILDREN); print(status, u.ru_utime + u.ru_stime, u.ru_maxrss)"
)

logging.disable(logging.WARNING)


class Usage(NamedTuple):
    """One run of a command."""

    seconds: float
    processor_seconds: float
    memory: str
    failed: bool
    #: What it printed as JSON, if anything.
    result: dict[str, Any]


def mebibytes(size: int) -> str:
    """Return a number of bytes in whole MiB."""
    return f"{size >> 20:,} MiB"


def once(job: Callable[[], object]) -> float:
    """Return the seconds of a single run."""
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def medians(*jobs: Callable[[], object], rounds: int = 7) -> list[float]:
    """Run the jobs in turn, after a round that fills the caches; return their median seconds."""
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(rounds + 1):
        for job, taken in zip(jobs, times, strict=True):
            taken.append(once(job))
    return [statistics.median(taken[1:]) for taken in times]


def duration(seconds: float) -> str:
    """Return a time in the unit that suits it."""
    scale, unit = next(
        (each for each in ((1, "s"), (1e3, "ms"), (1e6, "µs")) if seconds * each[0] >= 1),
        (1e9, "ns"),
    )
    return f"{seconds * scale:.3g} {unit}"


def ratio(what: str, ours: float, theirs: float) -> Row:
    """Return the row that compares two times."""
    return what, f"{ours / theirs:.2f} ({duration(ours)} / {duration(theirs)})"


class Workspace:
    """The real graphs, and a folder for what is made of them."""

    def __init__(self, data: Path, work: Path) -> None:
        self.data, self.work = data, work
        work.mkdir(parents=True, exist_ok=True)

    def command(self, line: str) -> Callable[[], bytes]:
        """Return a job that runs a shell command in the folder."""
        words = (
            ["bash", "-o", "pipefail", "-c", line]
            if set(line) & set("|<>=;")
            else shlex.split(line)
        )
        return lambda: subprocess.check_output(words, cwd=self.work)

    def usage(self, line: str, feed: str = "", may_fail: bool = False) -> Usage:
        """Run a command that prints JSON or nothing. `feed` is a pipe into it."""
        start, watch = time.perf_counter(), shlex.join([sys.executable, "-c", _USAGE])
        *output, last = self.command(f"{feed} {watch} {line}")().splitlines()
        status, processor, kib = map(float, last.split())
        if status and not may_fail:
            raise subprocess.CalledProcessError(int(status), line)
        seconds, result = time.perf_counter() - start, json.loads(output[0]) if output else {}
        return Usage(seconds, processor, mebibytes(int(kib) << 10), bool(status), result)

    def made(self, name: str, line: str) -> str:
        """Keep a command's output under `name`, unless an earlier run has."""
        if not (self.work / name).exists():
            self.command(f"{line} > partial; mv partial {name}".replace(";", " &&"))()
        return name

    def packed(self, graph: str, codec: str = "bv", **params: Any) -> Path:
        """Compress a real graph."""
        path = self.work / ("-".join([graph, codec, *map(str, params.values())]) + ".grz")
        source = self.data / FILES.get(graph, f"{graph}.graph")
        graphzip.compress(source, path, codec=codec, params=params, force=True)
        return path

    def edges(self, graph: str) -> str:
        """Write a real graph as a sorted edge list."""
        return self.made(f"{graph}.tsv", f"{GRAPHZIP} decompress {self.packed(graph).name}")

    def shuffled_ids(self, graph: str) -> tuple[Path, int]:
        """Write a real graph as an edge list with random ids; return it and the number of nodes."""
        matrix = graphzip.open(self.packed(graph)).to_scipy().tocoo()
        ids = np.random.default_rng(0).permutation(matrix.shape[0])
        path = self.work / "shuffled-ids.tsv"
        path.write_bytes(pair_lines(ids[matrix.row], ids[matrix.col]).data)
        return path, len(ids)
