"""Names beyond memory, from `scripts/synthetic_urls.py`. Each row is one run."""

import shlex
import subprocess
from collections.abc import Iterator
from pathlib import Path

from measuring import GRAPHZIP, PYTHON, Row, Usage, Workspace, mebibytes, ratio

SYNTHETIC = (
    f"{PYTHON} {shlex.quote(str(Path(__file__).resolve().parents[1] / 'synthetic_urls.py'))}"
)
COMPRESS = "compress -f -q --json --tmp-dir ."


def _row(what: str, usage: Usage) -> Row:
    sizes = (usage.result.get(key) for key in ("spilled_bytes", "file_bytes"))
    spelled = (mebibytes(size) if size else "" for size in sizes)
    return what, f"{usage.processor_seconds:.0f} s", usage.memory, *spelled


def _run(space: Workspace, line: str, feed: str = "") -> Usage:
    return space.usage(f"{GRAPHZIP} {line}", feed)


def _pairs(space: Workspace, count: int, output: str, memory: str) -> Usage:
    return _run(space, f"{COMPRESS} -o {output} --memory {memory}", f"{SYNTHETIC} pairs {count} |")


def many_names(space: Workspace, few: int = 10_000_000) -> Iterator[Row]:
    """Ten and a hundred million URLs, and a host graph. Times are of the CPU, for all threads."""
    # This fills the kernel cache.
    _pairs(space, few // 10, "few.grz", "300M")
    _run(space, "decompress -q -f few.grz -o /dev/null --memory 230M")
    yield "under `--memory 1G`", "CPU time", "memory", "spilled", "file"
    short, long = _pairs(space, few, "few.grz", "1G"), _pairs(space, 10 * few, "many.grz", "1G")
    yield _row(f"{few:,} URLs, compress", short)
    yield _row(f"{10 * few:,} URLs, compress", long)
    for what in ("decompress -f -o /dev/null --tmp-dir .", "verify"):
        usage = _run(space, f"{what} many.grz -q --memory 1G")
        yield _row(f"{10 * few:,} URLs, {what.split()[0]}", usage)
    hosts = space.made(f"hosts-{few}.txt", f"{SYNTHETIC} vertices {few}")
    line = f"{COMPRESS} --names {hosts} -o hosts.grz --memory 1G"
    yield _row(f"{few:,} hosts from `--names`, no arcs", _run(space, line, ": |"))
    usage = _run(space, f"{line} --predecessors", f"{SYNTHETIC} edges {few} |")
    yield _row("the same with 30 arcs a host and `--predecessors`", usage)
    times = long.processor_seconds / (10 * few), short.processor_seconds / few
    yield ratio("time a name, more URLs / fewer", *times)
    _pairs(space, few, "in-memory.grz", "16G")
    subprocess.check_call(["cmp", "few.grz", "in-memory.grz"], cwd=space.work)
