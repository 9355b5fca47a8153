"""numpy arrays as kernels take them. Small queries must not import this module."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

IntArray: TypeAlias = NDArray[np.int64]
ByteArray: TypeAlias = NDArray[np.uint8]


def empty_ints(count: int) -> IntArray:
    """Return room for `count` integers. Pages that are never written cost no memory."""
    return np.empty(count, np.int64)


def zero_ints(count: int) -> IntArray:
    """Return `count` zeros."""
    return np.zeros(count, np.int64)


def empty_bytes(count: int) -> ByteArray:
    """Return room for `count` bytes."""
    return np.empty(count, np.uint8)


def as_ints(values: Any) -> IntArray:
    """Return the values as a contiguous int64 array, copying only if they are not one."""
    return np.ascontiguousarray(values, np.int64)


def join_ints(parts: list[IntArray]) -> IntArray:
    """Concatenate arrays, of which there may be none, without copying a single one."""
    return parts[0] if len(parts) == 1 else np.concatenate([empty_ints(0), *parts])


def offsets_of(lengths: IntArray) -> IntArray:
    """Return 0 and the running totals of `lengths`."""
    offsets = zero_ints(len(lengths) + 1)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def stream_bytes(out: ByteArray, bits: int) -> bytes:
    """Return the bytes that hold the first `bits` bits of a stream."""
    return out[: (bits + 7) >> 3].tobytes()
