"""Run tasks on threads, in order and with few at a time in memory."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Self, TypeVar

from graphzip.cgroups import core_limits

T = TypeVar("T")
R = TypeVar("R")


def usable_cores() -> int:
    """Return how many cores this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([cores or 1, *core_limits()])


class Pool:
    """An ordered parallel map. With one thread, tasks run in the caller's."""

    def __init__(self, threads: int = 1) -> None:
        self.threads = threads
        self._executor = ThreadPoolExecutor(threads) if threads > 1 else None
        self._kept: dict[type, Any] = {}

    def kept(self, kind: type[T], make: Callable[[], T]) -> T:
        """Return the pool's one object of a kind, which stays for later tasks until `release`."""
        if kind not in self._kept:
            self._kept[kind] = make()
        found: T = self._kept[kind]
        return found

    def release(self) -> None:
        """Close the objects that are kept."""
        while self._kept:
            self._kept.popitem()[1].close()

    def map(self, task: Callable[[T], R], items: Iterable[T], depth: int = 1) -> Iterator[R]:
        """Yield `task(item)` for each item, at most `depth * (threads + 1)` items ahead."""
        if self._executor is None:
            return map(task, items)
        executor, ahead = self._executor, depth * (self.threads + 1)
        return in_order((executor.submit(task, item) for item in items), ahead)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.release()
        if self._executor:
            self._executor.shutdown(cancel_futures=True)


def in_order(futures: Iterable[Future[R] | Any], ahead: int) -> Iterator[R]:
    """Yield the results of lazily submitted futures, keeping `ahead` of them under way."""
    waiting: deque[Future[R]] = deque()
    for future in futures:
        waiting.append(future)
        if len(waiting) >= ahead:
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()
