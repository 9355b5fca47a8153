"""A process that reads batches of tasks from standard input, and writes a result for each task.

Some HTML takes a parser quadratic time or memory, and a parser cannot be interrupted. So the system
ends this process when a page passes a limit, and the reader goes on with a new process.
"""

from __future__ import annotations

import contextlib
import os
import resource
import select
import signal
import sys
import threading

from graphzip.formats.warc.links import examine
from graphzip.formats.warc.protocol import MIB, MOST_RESULT_BYTES, Task, receive, send

#: The processor time that a page may take. Ordinary pages take about 0.05 seconds a MiB.
PAGE_SECONDS, SECONDS_PER_MIB = 2, 2
#: The interpreter's and the libraries' code, which the limit on data does not count.
_CODE_BYTES = 12 * MIB
_WATCHER_STACK_BYTES = 1 << 18


def _end_with_parent(requests: int) -> None:
    """Wait until the other end of the pipe is closed, which happens however the parent ends."""
    poller = select.poll()
    poller.register(requests, select.POLLHUP)
    poller.poll()
    os._exit(0)


def _allow_time(size: int) -> None:
    signal.setitimer(signal.ITIMER_PROF, PAGE_SECONDS + SECONDS_PER_MIB * size / MIB)


def _set_limits(memory: int) -> None:
    signal.signal(signal.SIGPROF, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGPROF])
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    # This fails if a stricter limit is in force.
    with contextlib.suppress(ValueError):
        resource.setrlimit(resource.RLIMIT_DATA, (memory - _CODE_BYTES,) * 2)
    # An error that a library's callback cannot raise would leave links out.
    sys.unraisablehook = lambda _: os._exit(1)


def main(memory: int) -> None:
    """Serve the parent, within that many bytes."""
    with open(0, "rb") as requests, open(1, "wb") as results:
        threading.stack_size(_WATCHER_STACK_BYTES)
        threading.Thread(target=_end_with_parent, args=(requests.fileno(),), daemon=True).start()
        _set_limits(memory)
        # The parent reads standard error only if the first message does not come.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
        send(results, None)
        while True:
            results.flush()
            signal.setitimer(signal.ITIMER_PROF, 0)
            size = 0
            for task in map(Task._make, receive(requests)):
                if task.body:
                    # If this process ends, the first task without a result is the cause.
                    results.flush()
                _allow_time(len(task.body))
                result = examine(task, lambda text: _allow_time(len(text)))
                send(results, tuple(result))
                if (size := size + result.size) >= MOST_RESULT_BYTES:
                    break
