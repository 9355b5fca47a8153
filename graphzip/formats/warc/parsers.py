"""Run batches of tasks in worker processes, and go on when a page ends one of them."""

from __future__ import annotations

import contextlib
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from queue import LifoQueue
from typing import Any, NamedTuple

from graphzip.errors import GraphzipError
from graphzip.formats.warc.protocol import (
    MIB,
    MOST_RESULT_BYTES,
    Fault,
    Result,
    Task,
    receive,
    send,
)
from graphzip.parallel import Pool

#: The least and the most memory that a page may take.
_LEAST_BYTES, _MOST_BYTES = 48 * MIB, 1024 * MIB
#: The least for one of several workers. A page that needs more is parsed again, alone.
_LEAST_SHARE = 40 * MIB
#: The workers together get at most one part in so many of `--memory`.
_MEMORY_DIVISOR = 5
BATCH_BYTES = MIB // 2
#: Batches under way for each thread, so that one slow batch leaves no worker idle.
_DEPTH = 2
_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[2:];"
    "from graphzip.formats.warc.worker import main; main(int(sys.argv[1]))"
)
#: The folder that holds the package, which `sys.path` lacks after a change of directory.
_ROOT = os.path.abspath(os.path.join(__file__, *[os.pardir] * (__name__.count(".") + 1)))
#: Without these, glibc gives the memory of each page back to the system, and asks for it again.
_ALLOCATOR = {"MALLOC_TRIM_THRESHOLD_": str(8 * MIB), "MALLOC_MMAP_THRESHOLD_": str(2 * MIB)}
#: How a worker ends when an allocation fails: by an exception, or in a library's own way.
_CRASHES = (1, -signal.SIGABRT, -signal.SIGSEGV, -signal.SIGBUS)


class _Answer(NamedTuple):
    """The results of the first tasks of a batch."""

    results: list[Result]
    rest: list[Task]
    #: The worker's exit status, if it ended during the first of the other tasks.
    status: int | None = None


class _Worker:
    """A process that is started when it is needed, and again after it has ended."""

    def __init__(self, memory: int) -> None:
        self._memory = memory
        self._process: subprocess.Popen[bytes] | None = None

    def _start(self) -> subprocess.Popen[bytes]:
        paths = [each for each in sys.path if isinstance(each, str)]
        command = [sys.executable, "-P", "-c", _PROGRAM, str(self._memory), *paths, _ROOT]
        pipes: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        # In a group of its own, the worker does not get the terminal's Ctrl-C.
        process = subprocess.Popen(command, env=_ALLOCATOR | os.environ, process_group=0, **pipes)
        self._process = process
        assert process.stdout and process.stderr
        try:
            receive(process.stdout)
        except EOFError:
            cause = process.stderr.read().decode(errors="replace").strip().rpartition("\n")[2]
            status = f"status {self.stop()}"
            raise GraphzipError(f"cannot start the HTML parser: {cause or status}") from None
        return process

    def run(self, tasks: list[Task]) -> _Answer:
        process = self._process or self._start()
        assert process.stdin and process.stdout
        results: list[Result] = []
        size = 0
        try:
            send(process.stdin, list(map(tuple, tasks)))
            process.stdin.flush()
            while len(results) < len(tasks) and size < MOST_RESULT_BYTES:
                results.append(Result._make(receive(process.stdout)))
                size += results[-1].size
        except (EOFError, BrokenPipeError):
            process.wait()
            return _Answer(results, tasks[len(results) :], self.stop())
        return _Answer(results, tasks[len(results) :])

    def kill(self) -> None:
        """End the process. Any thread may do so."""
        if process := self._process:
            process.kill()

    def stop(self) -> int | None:
        """End the process, close its pipes, and return its exit status."""
        process, self._process = self._process, None
        if process is None:
            return None
        with contextlib.suppress(BrokenPipeError), process:
            process.kill()
        return process.wait()


class Parsers:
    """The workers of one job. What a page may take depends on `memory`, and not on `threads`."""

    def __init__(self, threads: int, memory: int | None) -> None:
        whole = threads * _MOST_BYTES if memory is None else memory // _MEMORY_DIVISOR
        #: The memory of all workers together.
        self.memory = min(max(whole, _LEAST_BYTES), threads * _MOST_BYTES)
        #: The memory of a worker that runs alone.
        self.page_memory = min(self.memory, _MOST_BYTES)
        count = min(threads, self.memory // _LEAST_SHARE)
        self._workers = [_Worker(self.memory // count) for _ in range(count)]
        self._idle: LifoQueue[_Worker] = LifoQueue()
        self._closed = threading.Event()
        for worker in self._workers:
            self._idle.put(worker)

    def _run(self, tasks: list[Task]) -> _Answer:
        if not tasks:
            return _Answer([], [])
        worker = self._idle.get()
        try:
            return _Answer([], tasks) if self._closed.is_set() else worker.run(tasks)
        except BaseException:
            worker.stop()
            raise
        finally:
            self._idle.put(worker)

    @contextlib.contextmanager
    def _all_stopped(self) -> Iterator[None]:
        with contextlib.ExitStack() as taken:
            for _ in self._workers:
                taken.callback(self._idle.put, worker := self._idle.get())
                worker.stop()
            yield

    def _run_alone(self, task: Task) -> _Answer:
        worker = _Worker(self.page_memory)
        with self._all_stopped():
            try:
                return worker.run([task])
            finally:
                worker.stop()

    def _recovered(self, task: Task, status: int | None) -> list[Result]:
        """Return the result of a task that ended its worker."""
        if status != -signal.SIGPROF:
            results, _, status = self._run_alone(task)
            if results:
                return results
        if status == -signal.SIGPROF or status in _CRASHES:
            fault = Fault.NO_MEMORY if status in _CRASHES else Fault.TOO_SLOW
            results, _, status = self._run([task._replace(body=b"", fault=int(fault))])
            if results:
                return results
        raise GraphzipError(f"the HTML parser's process ended twice, with status {status}")

    def results(self, batches: Iterator[list[Task]], pool: Pool) -> Iterator[list[Result]]:
        """Yield the results of an archive's batches, in order."""
        # This needs the libraries of the extra.
        from graphzip.formats.warc.small import first_results

        first = list(islice(batches, 2))
        if len(first) == 1:
            yield (done := first_results(first[0]))
            first = [first[0][len(done) :]]
        for answer in pool.map(self._run, _spaced(chain(iter(first), batches)), _DEPTH):
            yield answer.results
            while rest := answer.rest:
                if answer.status is not None:
                    yield self._recovered(rest.pop(0), answer.status)
                answer = self._run(rest)
                yield answer.results

    def close(self) -> None:
        """End the workers, even those that threads are waiting for."""
        self._closed.set()
        for worker in self._workers:
            worker.kill()
        with self._all_stopped():
            pass


def _spaced(batches: Iterable[list[Task]]) -> Iterator[list[Task]]:
    """Follow a large batch with empty ones, so that a limit on batches under way limits bytes."""
    for batch in batches:
        size = sum(len(task.url) + len(task.head) + len(task.body) for task in batch)
        yield batch
        for _ in range(size // (2 * BATCH_BYTES)):
            yield []
