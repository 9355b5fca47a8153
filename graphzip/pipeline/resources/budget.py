"""Share out the memory that a job may use."""

from __future__ import annotations

from collections.abc import Callable

from graphzip.errors import GraphzipError, OptionError
from graphzip.memory import COMPILER, MIB, RUNTIME, allowance, show_size
from graphzip.parallel import usable_cores

#: What pyarrow adds to RUNTIME.
ARROW = 112 * MIB
#: What an arc takes while its run is sorted: both ends twice, a key, and the coded run.
SORT_BYTES_PER_ARC = 48
#: What a refusal calls `GraphFile.series_bytes`.
SERIES_TABLES = "the table of the nodes of the series"
#: The least that a budget must leave for runs and tables.
_LEAST_FREE = 16 * MIB
#: More working space than this for each task gains no speed.
_MOST_PER_TASK = 1024 * MIB
#: Text is parsed in chunks of at most this size, each of which may take 64 times its size.
_MOST_CHUNK_BYTES, _BYTES_PER_TEXT_BYTE = 4 * MIB, 64
#: A larger merge leaves the processor's cache.
_MOST_MERGE_ARCS = 1 << 19


class Budget:
    """Divides the memory between working space, which scales with threads, and what is held.

    `task_bytes` is what one thread needs to code one segment, and `extra` is set aside.
    """

    def __init__(
        self, memory: int | str | None, threads: int | None, task_bytes: int, extra: int = 0
    ) -> None:
        if threads is not None and threads < 1:
            raise OptionError(f"--threads {threads} is not valid; use 1 or more")
        self._fixed = RUNTIME + extra
        least = self._fixed + task_bytes + _LEAST_FREE
        self.total = max(allowance(None), least) if memory is None else allowance(memory)
        if self.total < least:
            raise GraphzipError(f"--memory {memory} is too little; this needs {show_size(least)}")
        spare = self.total - self._fixed - min(COMPILER, (self.total - least) // 2)
        # Half of the spare memory is working space, and a pool runs one task ahead of its threads.
        most_threads = spare // 2 // task_bytes - 1
        self.threads = max(min(threads or usable_cores(), most_threads), 1)
        tasks = self.threads + 1 if self.threads > 1 else 1
        working = max(min(spare // 2, (tasks + 1) * _MOST_PER_TASK), tasks * task_bytes)
        #: The bytes that are set aside for the tasks that run at once.
        self.working = working
        #: The bytes of text to parse in one task.
        self.chunk_bytes = min(_MOST_CHUNK_BYTES, working // tasks // _BYTES_PER_TEXT_BYTE)
        #: The most arcs to sort in one task. Sorting gets 3/4 of the space, and parsing the rest.
        self.run_arcs = working * 3 // 4 // (tasks + 1) // SORT_BYTES_PER_ARC
        #: The arcs to merge in one task.
        self.merge_arcs = min(_MOST_MERGE_ARCS, self.run_arcs // 2)
        self._free, self._task_bytes = spare - working, task_bytes
        #: The most working space that any budget would give the tasks.
        self._most_working = ((threads or usable_cores()) + 2) * max(_MOST_PER_TASK, task_bytes)
        self._tables: dict[tuple[str, object], int] = {}
        self._expected: dict[str, Callable[[], int]] = {}
        #: Set while input is left. A refusal calls it once, to `expect` the tables of all the
        #: input, and it tells whether it could.
        self.measure_rest: Callable[[], bool] | None = None
        #: Whether `total` is the default, and not the user's choice.
        self.is_default = memory is None
        self._least, self._task_total = least, self.total

    def __getstate__(self) -> dict[str, object]:
        """The tables stay in this process."""
        return vars(self) | {"_tables": {}, "_expected": {}, "measure_rest": None}

    def fit_worker(self, memory: int, threads: int) -> None:
        """Make tasks so small that `threads` of them fit in `memory` of a cluster's worker."""
        share = self._fixed + (memory - self._fixed) // threads
        self._task_total = max(share, self._least)
        task = self.for_one_thread()
        self.run_arcs = min(self.run_arcs, task.run_arcs)
        self.merge_arcs = min(self.merge_arcs, task.merge_arcs)

    def for_one_thread(self) -> Budget:
        """Return the budget of a task on a cluster's worker."""
        return Budget(self._task_total, 1, self._task_bytes, self._fixed - RUNTIME)

    @property
    def free(self) -> int:
        """The bytes left for coded runs."""
        return self._free - sum(self._tables.values())

    def room(self, what: str = "", owner: object = None) -> int:
        """Return the bytes that a table may take, beside all the others."""
        return self.free + self._tables.get((what, owner), 0)

    def expect(self, what: str, size: Callable[[], int]) -> None:
        """Tell of a later table, so that a refusal can advise a budget that holds it too.

        `size` is called only then, and gives the bytes for the input so far.
        """
        self._expected[what] = size

    def claim(self, what: str, size: int, owner: object = None) -> None:
        """Set the size of a table that must be in memory, or refuse if it cannot be."""
        self._tables[what, owner] = size
        if not size:
            del self._tables[what, owner]
        elif self.free < 0:
            raise GraphzipError(
                f"{what} needs at least {show_size(size)}, more than --memory "
                f"{show_size(self.total)} leaves; try --memory {show_size(self._advice())} or more"
            )

    def _advice(self) -> int:
        """Return a budget that holds the tables of the whole input."""
        sizes, self._tables = self._tables, {}
        measure_rest, self.measure_rest = self.measure_rest, None
        known = measure_rest is None or measure_rest()
        for what, size in self._expected.items():
            sizes[what, None] = max(sizes.get((what, None), 0), size())
        held = sum(sizes.values()) * 9 // 8 + _LEAST_FREE
        working = min(max(held, self._task_bytes), self._most_working)
        needed = self._fixed + COMPILER + held + working
        return needed if known else max(needed, 2 * self.total)
