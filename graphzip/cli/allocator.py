"""Have glibc keep freed memory for the next array, where the budget can spare it.

By default it hands large arrays back to the system, and faulting their pages in again takes over a
tenth of a compression. The setting is the whole process's, so the Python API leaves it alone.
"""

from __future__ import annotations

import ctypes

from graphzip.memory import MIB, allowance

_AMPLE = 4096 * MIB
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def keep_freed_memory(memory: int | str | None) -> None:
    """Tune the allocator for a value of `--memory`. Other C libraries ignore or lack the call."""
    if allowance(memory) >= _AMPLE and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, 32 * MIB)
        mallopt(_M_TRIM_THRESHOLD, 256 * MIB)
