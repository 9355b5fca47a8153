"""Primitives that steer the compiler in the tightest loops, with their interpreted twins."""

from __future__ import annotations

from graphzip.kernels.decorators import primitive
from graphzip.kernels.spans import Bytes, Ints

native = primitive("graphzip.kernels.native.hints")

#: `copy_shifted` and `count_up` move this many items at a time. They may read and write up to this
#: many past the end.
BLOCK = 8
#: The same for `copy_bytes`.
BYTE_BLOCK = 32


@native
def rarely() -> None:
    """Mark the calling kernel as seldom run, which keeps it out of its callers' loops."""


@native
def pick(condition: bool, yes: int, no: int) -> int:
    """Choose without a branch, for a condition that the processor cannot foresee."""
    return yes if condition else no


@native
def copy_shifted(span: Ints, to: int, source: int, count: int, shift: int) -> None:
    """Copy `count` items to a place that they do not overlap, adding `shift` to each."""
    if shift:
        for i in range(count):
            span[to + i] = span[source + i] + shift
    else:
        span[to : to + count] = span[source : source + count]  # type: ignore[index]


@native
def copy_bytes(out: Bytes, to: int, source: Bytes, start: int, count: int) -> None:
    """Copy bytes to a place that they do not overlap. For a few, it is faster than `copy_span`."""
    out[to : to + count] = source[start : start + count]  # type: ignore[index]


@native
def count_up(span: Ints, to: int, first: int, count: int) -> None:
    """Write `count` consecutive values."""
    for i in range(count):
        span[to + i] = first + i
