"""Sizes of memory: what `--memory` allows, and what the process takes before any work."""

from __future__ import annotations

import os
import re
from pathlib import Path

from graphzip import cgroups
from graphzip.errors import OptionError

MIB = 1 << 20
#: The interpreter, numpy, numba and the loaded kernels.
RUNTIME = 128 * MIB
#: What compiling adds on a first run. A budget sets it aside as far as it can afford to.
COMPILER = 112 * MIB


def parse_size(size: int | str) -> int:
    """Return the bytes in a size such as `512M` or `1.5GiB`. Units are powers of 1024."""
    found = re.fullmatch(r"(\d{1,20}(?:\.\d+)?) ?(?:([KMGT])I?)?B?", str(size).strip().upper())
    if not found:
        raise OptionError(f"{size!r} is not a size; write it like 512M or 4G")
    return int(float(found[1]) * 1024 ** ("_KMGT".index(found[2] or "_")))


def show_size(size: int) -> str:
    """Return a size as `--memory` takes it, rounded up."""
    return f"{-(-size // MIB)}M"


def machine_memory(proc: Path = Path(cgroups.PROC), mount: Path = Path(cgroups.MOUNT)) -> int:
    """Return the least of the machine's memory and the limits of this process's control groups."""
    installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return min([installed, *cgroups.memory_limits(str(proc), str(mount))])


def allowance(memory: int | str | None) -> int:
    """Return the bytes that a value of `--memory` allows."""
    return machine_memory() // 2 if memory is None else parse_size(memory)
