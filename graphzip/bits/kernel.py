"""Kernels: plain functions over flat buffers that run interpreted or compiled.

A kernel takes numbers, spans and named tuples of those, and returns numbers. A span is any
contiguous buffer (numpy array, memoryview, bytes) of the item size that its annotation names.
Inside a kernel a span has `len`, items and slices without a step; items read as 64-bit signed
integers, and indices are never negative. Kernels allocate nothing: scratch space is passed in.

`compiled(kernel)` gives the numba form, which releases the GIL and checks every index unless the
kernel is marked `@unchecked`. Importing this module does not import numba or numpy.
"""

from __future__ import annotations

import mmap
from array import array
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeVar, cast, overload

F = TypeVar("F", bound=Callable[..., Any])


class Span(Protocol):
    """A flat run of integers of any item size."""

    if TYPE_CHECKING:

        def __len__(self) -> int: ...
        @overload
        def __getitem__(self, index: int, /) -> int: ...
        @overload
        def __getitem__(self, index: slice, /) -> Any: ...
        def __getitem__(self, index: int | slice, /) -> Any: ...
        def __setitem__(self, index: int, value: int, /) -> None: ...


class Bytes(Span, Protocol):
    """A span of unsigned 8-bit items."""


class Int16s(Span, Protocol):
    """A span of signed 16-bit items."""


class Int32s(Span, Protocol):
    """A span of signed 32-bit items."""


class Ints(Span, Protocol):
    """A span of signed 64-bit items."""


class Runner(Protocol):
    """A way to run kernels: `interpreted` or `compiled`."""

    def __call__(self, function: F, /) -> F: ...


def _mark(function: F, **options: object) -> F:
    vars(function).setdefault("kernel_options", {}).update(options)
    return function


def kernel(function: F) -> F:
    """Mark a function that can be compiled, and called from other kernels."""
    return _mark(function)


def inline(function: F) -> F:
    """Mark a kernel that is always compiled into its callers."""
    return _mark(function, forceinline=True)


def unchecked(function: F) -> F:
    """Compile a kernel without index checks, unless NUMBA_BOUNDSCHECK=1.

    Only for loops whose indices are in range whatever a file holds.
    """
    return _mark(function, boundscheck=False)


def primitive(module: str) -> Callable[[F], F]:
    """Mark a function whose compiled form is the LLVM emitter of the same name in `module`."""
    return lambda function: _mark(function, emitter=module)


def interpreted(function: F, /) -> F:
    """Run a kernel as it is written: slow, but with nothing to import or load."""
    return function


_loaded: dict[Callable[..., Any], tuple[Callable[..., Any], int]] = {}

#: Called before each compilation that the cache could not spare.
compile_listeners: list[Callable[[], None]] = []


def _load(function: Callable[..., Any]) -> tuple[Callable[..., Any], int]:
    if function not in _loaded:
        from graphzip.bits.native.compiler import load

        _loaded[function] = load(function)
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


def new_ints(count: int) -> Ints:
    """Return `count` zeros without numpy. Large spans take memory only where they are written."""
    size = 8 * count
    if size < 1 << 16:
        return memoryview(bytearray(size)).cast("q")
    try:
        return memoryview(mmap.mmap(-1, size, access=mmap.ACCESS_COPY)).cast("q")
    except (OSError, OverflowError):
        raise MemoryError(f"cannot allocate {size} bytes") from None


def ints_of(values: Sequence[int]) -> Ints:
    """Return the values as a span, without numpy."""
    return memoryview(array("q", values))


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
