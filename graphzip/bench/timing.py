"""Clocks. Times are of the processor, so other work on the machine disturbs them little."""

from __future__ import annotations

import gc
import statistics
import time
from collections.abc import Callable
from typing import NamedTuple, TypeVar

R = TypeVar("R")

MOST_ROUNDS, FEWEST_ROUNDS = 7, 3
#: The seconds of queries beside which the cost of asking for them is small.
_SHORTEST_ROUND = 0.002


class Timing(NamedTuple):
    """The seconds that each round took for one unit of work."""

    rounds: tuple[float, ...]

    @property
    def median(self) -> float:
        """The figure that is reported."""
        return statistics.median(self.rounds)

    def per(self, units: int) -> Timing:
        """Divide every round among `units`."""
        return Timing(tuple(seconds / units for seconds in self.rounds))


def clocked(task: Callable[[], R]) -> tuple[float, R]:
    """Return the seconds that a task takes, and its result. No garbage is collected meanwhile."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        start = time.process_time()
        result = task()
        return time.process_time() - start, result
    finally:
        if collecting:
            gc.enable()


def _enough(rounds: list[float], seconds: float) -> bool:
    """A slow task may overrun its `seconds` threefold to get a spread, but not by more."""
    allowed = seconds if len(rounds) >= FEWEST_ROUNDS else FEWEST_ROUNDS * seconds
    return len(rounds) == MOST_ROUNDS or (bool(rounds) and sum(rounds) >= allowed)


def time_task(task: Callable[[], object], seconds: float) -> Timing:
    """Time a task whose kernels have run before, for about `seconds`."""
    rounds: list[float] = []
    while not _enough(rounds, seconds):
        rounds.append(clocked(task)[0])
    return Timing(tuple(rounds))


def time_queries(
    ask: Callable[[slice], R], check: Callable[[slice, R], None], stock: int, seconds: float
) -> Timing:
    """Time one query, by asking for parts of a `stock` of them and checking every answer.

    A part grows until it fills a round, so a slow codec is asked less instead of taking longer.
    The kernels must have run before.
    """
    at = 0

    def run(count: int) -> float:
        nonlocal at
        start = at if at + count <= stock else 0
        part, at = slice(start, start + count), start + count
        taken, answers = clocked(lambda: ask(part))
        check(part, answers)
        return taken

    count, least = 1, max(seconds / MOST_ROUNDS / 4, _SHORTEST_ROUND)
    while (taken := run(count)) < least and count < stock:
        count = min(4 * count, stock)
    rounds = [taken]
    while not _enough(rounds, seconds):
        rounds.append(run(count))
    return Timing(tuple(rounds)).per(count)
