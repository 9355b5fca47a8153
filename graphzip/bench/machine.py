"""Say what the figures were measured on."""

from __future__ import annotations

import contextlib
import platform
import re
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from graphzip._version import __version__
from graphzip.memory import machine_memory
from graphzip.parallel import usable_cores


def _processor() -> str:
    with contextlib.suppress(OSError):
        text = Path("/proc/cpuinfo").read_text(errors="replace")
        if found := re.search(r"^model name\s*: (.+)", text, re.MULTILINE):
            return " ".join(found[1].split())
    return platform.processor() or platform.machine()


@cache
def machine() -> dict[str, Any]:
    """Return the hardware and the versions that decide speed."""
    return {
        "cpu": _processor(),
        "cores": usable_cores(),
        "memory_bytes": machine_memory(),
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
        "numba": version("numba"),
        "graphzip": __version__,
    }


def describe_machine(facts: dict[str, Any]) -> str:
    """Return those facts as a sentence."""
    return (
        "{cpu}, {cores} core{s}, {gib:.0f} GiB, {system}; "
        "Python {python}, numba {numba}, graphzip {graphzip}."
    ).format(**facts, s="s" * (facts["cores"] > 1), gib=facts["memory_bytes"] / 2**30)
