"""The two ways to run a kernel: in the interpreter, or as machine code."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol, cast

from graphzip.kernels.decorators import F
from graphzip.kernels.spans import new_ints


class Runner(Protocol):
    """A way to run kernels: `interpreted` or `compiled`."""

    def __call__(self, function: F, /) -> F: ...


def interpreted(function: F, /) -> F:
    """Run a kernel as it is written: slow, but with nothing to import or load."""
    return function


_loaded: dict[Callable[..., Any], tuple[Callable[..., Any], int]] = {}

#: Called before each compilation of a kernel that is not in the cache.
compile_listeners: list[Callable[[], None]] = []


def _load(function: Callable[..., Any]) -> tuple[Callable[..., Any], int]:
    if function not in _loaded:
        from graphzip.kernels.native.compiler import load

        _loaded[function] = load(function, compile_listeners)
    return _loaded[function]


def compiled(function: F, /) -> F:
    """Return the kernel as machine code. Its annotations fix the types of its arguments."""
    return cast("F", _load(function)[0])


def routine(function: Callable[..., Any], run: Runner) -> Any:
    """Return the handle through which a kernel run by `run` can `invoke` `function`."""
    return function if run is interpreted else _load(function)[1]


def anything_compiled() -> bool:
    """Tell whether this process has already paid for starting numba."""
    return bool(_loaded)


class Pins:
    """Numbered buffers that one kernel argument can reach, through `pinned_bytes` and its like."""

    def __init__(self, count: int, run: Runner) -> None:
        self._buffers: list[Any] = [b""] * count
        self.table: Any = self._buffers if run is interpreted else new_ints(2 * count)

    def __setitem__(self, slot: int, buffer: Any) -> None:
        self._buffers[slot] = buffer
        if self.table is not self._buffers:
            import numpy as np

            raw = np.frombuffer(buffer, np.uint8)
            self.table[2 * slot] = raw.ctypes.data
            self.table[2 * slot + 1] = raw.size
