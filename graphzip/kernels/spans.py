"""Spans: the flat buffers that kernels read and write."""

from __future__ import annotations

import mmap
from array import array
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Protocol, overload

#: From this many bytes on, `new_ints` maps memory, which the system clears only when it is used.
_MAPPED_BYTES = 1 << 16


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


def new_ints(count: int) -> Ints:
    """Return `count` zeros without numpy. Large spans take memory only where they are written."""
    size = 8 * count
    if size < _MAPPED_BYTES:
        return memoryview(bytearray(size)).cast("q")
    try:
        return memoryview(mmap.mmap(-1, size, access=mmap.ACCESS_COPY)).cast("q")
    except (OSError, OverflowError):
        raise MemoryError(f"cannot allocate {size} bytes") from None


def ints_of(values: Sequence[int]) -> Ints:
    """Return the values as a span, without numpy."""
    return memoryview(array("q", values))
