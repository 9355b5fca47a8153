"""What people read: messages, and data that goes to a terminal."""

from __future__ import annotations

import io
import os
import sys
from typing import IO, Any, cast

import click

from graphzip.cli import streams
from graphzip.errors import GraphzipError
from graphzip.kernels.runner import compile_listeners

#: The errors that are reported in a line, without a traceback.
FAILURES = (GraphzipError, OSError, MemoryError)


_quiet = False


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
    """Print one line. If no one can hear it, the work goes on."""
    try:
        sys.stderr.write(f"graphzip: {printable(text)}\n")
        sys.stderr.flush()
    except OSError:
        streams.silence(sys.stderr)


def report(line: str) -> None:
    """Print a line about work done. The work and its exit status outlast a closed pipe."""
    try:
        click.echo(line)
    except BrokenPipeError:
        streams.silence(sys.stdout)


def note(text: str) -> None:
    """Print a line that is no error, unless asked to be quiet."""
    if not _quiet:
        if sys.stderr.isatty():
            sys.stderr.write("\r\x1b[K")
        say(text)


def is_quiet() -> bool:
    """Tell whether only errors are wanted."""
    return _quiet


def is_watched() -> bool:
    """Tell whether someone wants to see progress."""
    return not _quiet and sys.stderr.isatty()


class _Screen(io.RawIOBase):
    """Shows lines of tab-separated fields, each made printable."""

    def write(self, data: Any, /) -> int:
        lines = (
            line.split("\t") for line in bytes(data).decode(errors="surrogateescape").split("\n")
        )
        shown = "\n".join("\t".join(map(printable, fields)) for fields in lines)
        sys.stdout.buffer.write(shown.encode())
        sys.stdout.buffer.flush()
        return len(data)


def text_output() -> IO[bytes]:
    """Return standard output, which takes names exactly unless it is a terminal."""
    return cast("IO[bytes]", _Screen()) if sys.stdout.isatty() else sys.stdout.buffer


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


def set_quiet(quiet: bool) -> None:
    """Print only errors from now on; or else, on a terminal, say once why a first run is slow."""
    global _quiet
    _quiet = quiet

    def explain() -> None:
        compile_listeners.clear()
        note("compiling kernels for this machine; they are cached, so later runs start at once")

    compile_listeners[:] = [explain] if is_watched() else []
