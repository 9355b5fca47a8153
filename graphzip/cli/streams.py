"""Make the standard streams safe to use, whatever state they come in."""

from __future__ import annotations

import io
import os
import sys
from typing import Any, TextIO


class _Keyboard(io.FileIO):
    """A terminal's input, which the first Ctrl-D ends for good."""

    _ended = False

    def readinto(self, buffer: Any, /) -> int | None:
        count = 0 if self._ended else super().readinto(buffer)
        self._ended = count == 0
        return count


def prepare() -> None:
    """Keep files off the descriptors of closed streams. Using input or output then fails."""
    for name, mode, flags in (
        ("stdin", "r", os.O_WRONLY),
        ("stdout", "w", os.O_RDONLY),
        ("stderr", "w", os.O_WRONLY),
    ):
        if getattr(sys, name) is None:
            setattr(sys, name, os.fdopen(os.open(os.devnull, flags), mode, errors="replace"))
    if isinstance(raw := getattr(sys.stdout, "buffer", None), io.FileIO):
        # Under PYTHONUNBUFFERED, a write to a pipe ends early if the process is suspended.
        whole = io.BufferedWriter(io.FileIO(raw.fileno(), "w", closefd=False))
        text = sys.stdout
        sys.stdout = io.TextIOWrapper(whole, text.encoding, text.errors, line_buffering=True)
    if sys.stdin.isatty():
        sys.stdin = io.TextIOWrapper(io.BufferedReader(_Keyboard(0, closefd=False)))


def silence(stream: TextIO) -> None:
    """Drop all that is or will be written to a stream that has failed."""
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
