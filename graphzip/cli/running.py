"""What the commands that write files share: progress, notes, and leaving nothing behind."""

from __future__ import annotations

import contextlib
import ctypes
import os
import signal
import threading
from collections.abc import Callable, Iterator
from functools import cache

from graphzip.cli import messages
from graphzip.container.atomic import remove_tree, unfinished
from graphzip.pipeline.resources.report import Reporter


class TerminalReporter(Reporter):
    """Notes go to standard error, and so do progress bars when it is a terminal."""

    def __init__(self, prefix: str = "") -> None:
        super().__init__()
        self._prefix = prefix

    def note(self, text: str) -> None:
        """Print a note, unless asked to be quiet."""
        super().note(text)
        messages.note(text if text.startswith(self._prefix[:-2]) else self._prefix + text)

    def warn(self, text: str) -> None:
        """Print a note, even when asked to be quiet."""
        self.notes.append(text)
        messages.say(f"warning: {text}")

    def loss(self, text: str) -> None:
        """Print what is lost, even when asked to be quiet."""
        messages.say(text)

    @contextlib.contextmanager
    def phase(self, label: str, total: int | None, unit: str) -> Iterator[Callable[[int], object]]:
        """Show a bar for a phase that takes more than half a second."""
        if not messages.is_watched():
            yield lambda amount: None
            return
        from tqdm import tqdm

        with tqdm(
            desc=label, total=total, unit=unit, unit_scale=True, delay=0.5, leave=False
        ) as bar:
            yield bar.update


def _end_on_signal(wakeups: int) -> None:
    while (number := os.read(wakeups, 1)[0]) not in _ENDING:
        pass
    for path in list(unfinished):
        remove_tree(path)
        with contextlib.suppress(OSError):
            os.unlink(path)
    # A shell leaves its loop only if the signal itself ended the process. Python lets no thread
    # but the main one restore the default action, so ask the C library.
    ctypes.CDLL(None).signal(number, None)
    signal.raise_signal(number)
    os._exit(128 + number)


_ENDING = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


@cache
def clean_up_on_signals() -> None:
    """End at once on a signal, removing unfinished files.

    Python runs handlers only between the main thread's bytecodes, which a kernel or the compiler
    may put off for seconds. So a thread of its own waits on the wakeup pipe instead.
    """
    if threading.current_thread() is not threading.main_thread():
        return
    wakeups, sender = os.pipe()
    os.set_blocking(sender, False)
    signal.set_wakeup_fd(sender)
    for number in _ENDING:
        if signal.getsignal(number) is signal.SIG_DFL:
            signal.signal(number, lambda *_: None)
    threading.Thread(target=_end_on_signal, args=(wakeups,), daemon=True).start()
