"""Helpers that many tests share."""

import hashlib
import io
import os
import subprocess
import sys
import time
import tracemalloc
from pathlib import Path
from typing import NamedTuple

from click.testing import CliRunner

import graphzip
from graphzip.cli.main import cli
from graphzip.storage.file import GraphFile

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


def peak_memory(action):
    """Return the most bytes that Python and numpy hold for `action` while it runs."""
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def wait_until(condition):
    """Wait for another process. The limit only keeps a broken test from hanging."""
    limit = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < limit
        time.sleep(0.01)
