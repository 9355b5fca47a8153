"""The two ways to run a kernel: in the interpreter, or as machine code."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Iterator
from functools import partial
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


#: A larger job would use up the steps of the emulation, so it does not try.
SMALL_BYTES, SMALL_ARCS = 1 << 16, 500
#: Text has a lower limit, since it may be all names, and coding a byte of those takes 100 steps.
SMALL_TEXT_BYTES = 12 << 10

_OWN_MODULES = "graphzip."

#: An item for each job that is under way, and whether all of them have been small.
_jobs: list[None] = []
_all_small = False


def _load(function: Callable[..., Any]) -> tuple[Callable[..., Any], int]:
    if function not in _loaded:
        from graphzip.kernels.native.loading import load

        _loaded[function] = load(function, compile_listeners)
    return _loaded[function]


@contextlib.contextmanager
def emulating_if_small(*, size: int = 0, arcs: int = 0) -> Iterator[None]:
    """Let `compiled` emulate kernels in this block, on all threads, and so spare starting numba.

    The arguments are those of `note_job_size`. No result depends on any of this. Emulation ends
    for good once anything is compiled, and that happens at the latest when its steps are used up.
    """
    global _all_small
    if not _jobs:
        _all_small = not os.environ.get("GRAPHZIP_ALWAYS_COMPILE")
    note_job_size(size=size, arcs=arcs)
    _jobs.append(None)
    try:
        yield
    finally:
        _jobs.pop()


def note_job_size(*, size: int = 0, text_size: int = 0, arcs: int = 0) -> None:
    """Say that the job has at least so many bytes of input, bytes of text, or arcs."""
    global _all_small
    if size > SMALL_BYTES or text_size > SMALL_TEXT_BYTES or arcs > SMALL_ARCS:
        _all_small = False


def _is_emulating() -> bool:
    return _all_small and bool(_jobs) and not _loaded


def _may_emulate(function: Callable[..., Any]) -> bool:
    """A plug-in's kernel need not keep the rules that make emulation exact."""
    return _is_emulating() and function.__module__.startswith(_OWN_MODULES)


def _emulated_or_compiled(function: Callable[..., Any], *arguments: Any) -> Any:
    if _is_emulating():
        from graphzip.kernels.emulation import DeclinedError, emulate

        with contextlib.suppress(DeclinedError):
            return emulate(function, arguments)
    return _load(function)[0](*arguments)


class _Handle:
    """The handle of a routine that an emulated kernel calls, and machine code reads as a number."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def __call__(self, *arguments: Any) -> Any:
        from graphzip.kernels.emulation.rewrite import rewritten

        return rewritten(self._function)(*arguments)

    def __index__(self) -> int:
        return _load(self._function)[1]


def compiled(function: F, /) -> F:
    """Return the kernel as machine code. Its annotations fix the types of its arguments.

    Under `emulating_if_small`, the interpreter may stand in for it, with the same results.
    """
    if _may_emulate(function):
        return cast("F", partial(_emulated_or_compiled, function))
    return cast("F", _load(function)[0])


def routine(function: Callable[..., Any], run: Runner) -> Any:
    """Return the handle through which a kernel run by `run` can `invoke` `function`."""
    if run is interpreted:
        return function
    return _Handle(function) if _may_emulate(function) else _load(function)[1]


def anything_compiled() -> bool:
    """Tell whether this process has already paid for loading compiled code."""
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
