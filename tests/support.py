"""Graphs and helpers that many tests share."""

import hashlib
import io
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from click.testing import CliRunner

import graphzip
from graphzip.bits.kernel import interpreted
from graphzip.cli.main import cli
from graphzip.codecs.reader import Reader
from graphzip.graph.file import GraphFile

ROOT = Path(__file__).parent.parent
GRAPHZIP = [sys.executable, "-m", "graphzip"]


class Result(NamedTuple):
    status: int
    raw: bytes
    err: str

    @property
    def out(self):
        return self.raw.decode()

    @property
    def lines(self):
        return self.out.splitlines()


def run(*arguments, stdin=b""):
    """Run the command line in this process."""
    done = CliRunner().invoke(cli, list(map(str, arguments)), stdin, catch_exceptions=False)
    return Result(done.exit_code, done.stdout_bytes, done.stderr)


def environment(**changes):
    return {**os.environ, "PYTHONPATH": str(ROOT), **changes}


def run_process(*arguments, stdin=b"", env=None, **options):
    """Run the command line as a process of its own."""
    command = [*GRAPHZIP, *map(str, arguments)]
    env = environment() if env is None else env
    done = subprocess.run(command, input=stdin, capture_output=True, env=env, **options)
    return Result(done.returncode, done.stdout, done.stderr.decode())


def columns(lists):
    """Return a dictionary of successor sets as (sources, targets)."""
    sources = [node for node, targets in lists.items() for _ in targets]
    targets = [target for targets in lists.values() for target in targets]
    return np.array(sources, np.int64), np.array(targets, np.int64)


def crawl(nodes, seed=0):
    """Return successor sets with a crawl's habits: copied lists, runs, near and far links."""
    random = np.random.default_rng(seed)
    lists, last = {}, set()
    for node in range(nodes):
        kind = random.random()
        targets = set()
        if kind > 0.15:
            if kind > 0.4:
                targets = {each for each in sorted(last) if kind > 0.8 or random.random() < 0.8}
            if random.random() < 0.2:
                start = int(random.integers(nodes))
                targets |= set(range(start, start + int(random.integers(2, 12))))
            if kind < 0.9:
                targets |= set((node + random.integers(-8, 9, random.integers(3))).tolist())
                targets |= set(random.integers(nodes, size=random.integers(2)).tolist())
            last = targets = {each for each in targets if 0 <= each < nodes}
        lists[node] = targets
    return lists


def edge_text(lists):
    """Return what `decompress` prints for a dictionary of successor sets."""
    return "".join(f"{a}\t{b}\n" for a in sorted(lists) for b in sorted(lists[a])).encode()


def decompressed(path, **options):
    out = io.BytesIO()
    graphzip.decompress(path, out, **options)
    return out.getvalue()


def digest(path, **options):
    """Return the SHA-256 of `graphzip decompress | LC_ALL=C sort`."""
    lines = sorted(decompressed(path, **options).split(b"\n")[:-1])
    return hashlib.sha256(b"".join(line + b"\n" for line in lines)).hexdigest()


def bits_per_link(path, *sections):
    """Return the size of some sections, or of the whole file."""
    stat = GraphFile.open(path).summary()
    size = sum(stat["sections"][name] for name in sections) if sections else stat["file_bytes"]
    return 8 * size / stat["arcs"]


def interpreted_reader(path):
    """Return a reader that runs the codec's kernels in the interpreter, as a one-off query does."""
    file = GraphFile.open(path)
    return Reader(file.codec, file.successors, interpreted)


def wait_until(condition):
    """Wait for another process. The limit only keeps a broken test from hanging."""
    limit = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < limit
        time.sleep(0.01)
