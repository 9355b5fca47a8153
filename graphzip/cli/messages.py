"""What goes to standard error."""

from __future__ import annotations

import os
import sys

from graphzip.errors import GraphzipError

#: The errors that are reported in a line, without a traceback.
FAILURES = (GraphzipError, OSError, MemoryError)


def printable(text: str) -> str:
    """Spell out control characters and stray bytes, so that no input can steer a terminal."""
    return "".join(
        char
        if char.isprintable()
        else f"\\x{ord(char) - 0xDC00:02x}"
        if "\udc80" <= char <= "\udcff"
        else char.encode("unicode_escape").decode()
        for char in text
    )


def say(text: str) -> None:
    """Print one line."""
    sys.stderr.write(f"graphzip: {printable(text)}\n")
    sys.stderr.flush()


def describe(failure: BaseException) -> str:
    """Return the line that reports a failure."""
    if isinstance(failure, MemoryError):
        return "out of memory; where the command has --memory, set it lower"
    if isinstance(failure, OSError) and failure.strerror:
        return (f"{os.fsdecode(failure.filename)}: " if failure.filename else "") + failure.strerror
    return str(failure)


def error(failure: BaseException) -> None:
    """Report a failure."""
    say(f"error: {describe(failure)}")


def explain_compiling() -> None:
    """On a terminal, say why the first run is slow, once."""
    from graphzip.bits.kernel import compile_listeners

    def explain() -> None:
        compile_listeners.clear()
        say("compiling kernels for this machine; they are cached, so later runs start at once")

    compile_listeners[:] = [explain] if sys.stderr.isatty() else []
