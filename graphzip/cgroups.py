"""The limits that Linux control groups, of version 1 or 2, put on this process."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator

PROC, MOUNT = "/proc/self", "/sys/fs/cgroup"
#: Above `memory.high` a process is not killed, but it is slowed almost to a halt.
_MEMORY_FILES = ("memory.max", "memory.high", "memory.limit_in_bytes")
#: Each gives a quota of processor time and its period.
_CPU_FILES = (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us"))


def _read(path: str) -> str:
    with contextlib.suppress(OSError), open(path, errors="surrogateescape") as file:
        return file.read()
    return ""


def _folders(proc: str, mount: str) -> Iterator[str]:
    """Yield the folder of each group of this process, and of the groups above it."""
    for line in _read(f"{proc}/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or {"cpu", "memory"}.intersection(controllers.split(",")):
            steps = group.rstrip("/").split("/")
            for depth in range(len(steps)):
                yield os.path.join(mount, controllers, *steps[1 : depth + 1])


def memory_limits(proc: str = PROC, mount: str = MOUNT) -> list[int]:
    """Return each limit on memory, in bytes."""
    texts = (_read(f"{each}/{name}") for each in _folders(proc, mount) for name in _MEMORY_FILES)
    return [int(text) for text in texts if text.strip().isdigit()]


def core_limits(proc: str = PROC, mount: str = MOUNT) -> list[int]:
    """Return each quota of processor time, in cores rounded up."""
    limits = []
    for folder in _folders(proc, mount):
        for names in _CPU_FILES:
            with contextlib.suppress(ValueError):
                words = " ".join(_read(f"{folder}/{name}") for name in names).split()
                quota, period = map(int, words)
                if quota > 0:
                    limits.append(-(-quota // period))
    return limits
