"""Names beyond memory, from `scripts/synthetic_urls.py`. Each row is one run."""

import json
import shlex
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from measuring import GRAPHZIP, PYTHON, Row, Workspace, ratio

SYNTHETIC = (
    f"{PYTHON} {shlex.quote(str(Path(__file__).resolve().parents[1] / 'synthetic_urls.py'))}"
)
COMPRESS = "compress -f -q --json --tmp-dir ."
# Runs a command, then prints its CPU seconds and its largest resident size in KiB.
_USAGE = (
    "import resource as r, subprocess as s, sys; s.check_call(sys.argv[1:]);"
    "u = r.getrusage(r.RUSAGE_CHILDREN); print(u.ru_utime + u.ru_stime, u.ru_maxrss)"
)


class _Usage(NamedTuple):
    seconds: float
    peak: int
    spilled: int | None
    size: int | None

    def row(self, what: str) -> Row:
        sizes = (self.peak, self.spilled, self.size)
        return what, f"{self.seconds:.0f} s", *(f"{n >> 20:,} MiB" if n else "" for n in sizes)


def _run(space: Workspace, line: str, feed: str = "") -> _Usage:
    watch = shlex.join([sys.executable, "-c", _USAGE])
    *output, usage = space.command(f"{feed} {watch} {GRAPHZIP} {line}")().splitlines()
    seconds, kib = usage.split()
    result = json.loads(output[0]) if output else {}
    return _Usage(
        float(seconds), int(kib) << 10, result.get("spilled_bytes"), result.get("file_bytes")
    )


def _pairs(space: Workspace, count: int, output: str, memory: str) -> _Usage:
    return _run(space, f"{COMPRESS} -o {output} --memory {memory}", f"{SYNTHETIC} pairs {count} |")


def many_names(space: Workspace, few: int = 10_000_000) -> Iterator[Row]:
    """Ten and a hundred million URLs, and a host graph. Times are of the CPU, for all threads."""
    # This fills the kernel cache.
    _pairs(space, few // 10, "few.grz", "300M")
    _run(space, "decompress -q -f few.grz -o /dev/null --memory 230M")
    yield "under `--memory 1G`", "CPU time", "memory", "spilled", "file"
    short, long = _pairs(space, few, "few.grz", "1G"), _pairs(space, 10 * few, "many.grz", "1G")
    yield short.row(f"{few:,} URLs, compress")
    yield long.row(f"{10 * few:,} URLs, compress")
    for what in ("decompress -f -o /dev/null --tmp-dir .", "verify"):
        usage = _run(space, f"{what} many.grz -q --memory 1G")
        yield usage.row(f"{10 * few:,} URLs, {what.split()[0]}")
    hosts = space.made(f"hosts-{few}.txt", f"{SYNTHETIC} vertices {few}")
    line = f"{COMPRESS} --names {hosts} -o hosts.grz --memory 1G"
    yield _run(space, line, ": |").row(f"{few:,} hosts from `--names`, no arcs")
    usage = _run(space, f"{line} --predecessors", f"{SYNTHETIC} edges {few} |")
    yield usage.row("the same with 30 arcs a host and `--predecessors`")
    yield ratio("time a name, more URLs / fewer", long.seconds / (10 * few), short.seconds / few)
    _pairs(space, few, "in-memory.grz", "16G")
    subprocess.check_call(["cmp", "few.grz", "in-memory.grz"], cwd=space.work)
