"""Share out the memory that a job may use."""

from __future__ import annotations

from graphzip.errors import GraphzipError, OptionError
from graphzip.memory import COMPILER, MIB, RUNTIME, allowance, show_size
from graphzip.parallel import usable_cores

#: What pyarrow adds to RUNTIME.
ARROW = 112 * MIB
#: What an arc takes while its run is sorted: both ends twice, a key, and the coded run.
SORT_BYTES_PER_ARC = 48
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
        self._tables: dict[str, int] = {}
        #: Whether `total` is the default, and not the user's choice.
        self.is_default = memory is None
        self._least, self._task_total = least, self.total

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

    def claim(self, what: str, size: int) -> None:
        """Set the size of a table that must be in memory, or refuse if it cannot be."""
        self._tables[what] = size
        if self.free < 0:
            # Most tables grow as the input is read, so advise twice what they need now.
            needed = max(self._fixed + 2 * sum(self._tables.values()), self.total - self.free)
            raise GraphzipError(
                f"{what} needs at least {show_size(size)}, more than --memory "
                f"{show_size(self.total)} leaves; "
                f"try --memory {show_size(max(needed + COMPILER, 2 * self.total))} or more"
            )
