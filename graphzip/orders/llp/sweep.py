"""Run kernels over a whole graph in short calls, because compiled code ignores Ctrl-C."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import CancelledError
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphzip.kernels import Int32s, compiled, kernel

NodeArray: TypeAlias = NDArray[np.int32]

#: The items in one call, and the links after which a kernel that walks them returns early.
ITEMS, LINKS = 1 << 16, 1 << 20


def zero_nodes(count: int) -> NodeArray:
    """Return `count` zeros of the width of a node."""
    return np.zeros(count, np.int32)


@kernel
def _count_up(start: int, stop: int, out: Int32s) -> int:
    for i in range(start, stop):
        out[i] = i
    return stop


class Sweeper:
    """Calls `kernel(start, stop, ...)`, which returns how far it came, until all items are done.

    Leaving the `with` block ends the sweeps that other threads still have under way.
    """

    def __init__(self, advance: Callable[[int], object] = lambda items: None) -> None:
        self._closed, self._advance = False, advance

    def __call__(self, function: Callable[..., int], count: int, *arguments: object) -> None:
        done = 0
        while done < count:
            if self._closed:
                raise CancelledError
            start, done = done, compiled(function)(done, min(done + ITEMS, count), *arguments)
            self._advance(done - start)

    def identity(self, count: int) -> NodeArray:
        """Return the numbers below `count`."""
        out = zero_nodes(count)
        self(_count_up, count, out)
        return out

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closed = True
