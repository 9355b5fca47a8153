"""Output files that appear whole or not at all.

A file is written as `.NAME.RANDOM.part` beside its place and locked while it is. The lock tells a
later run whether such a file is in use or was left by a killed process, and so may be removed.
"""

from __future__ import annotations

import contextlib
import errno
import fcntl
import io
import os
import re
import shutil
import stat
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO, Self, TypeGuard

from graphzip.container.reader import WRITE_FAULTS
from graphzip.errors import GraphzipError, OptionError

#: Temporary files and folders that a signal handler must remove before the process ends.
unfinished: set[str] = set()

_NO_HARD_LINKS = (errno.EPERM, errno.ENOTSUP, errno.ENOSYS, errno.EMLINK)
_STANDARD_STREAMS = {"/dev/stdout": "/dev/fd/1", "/dev/stderr": "/dev/fd/2"}


def _exists_error(path: str) -> GraphzipError:
    return GraphzipError(f"{path} exists; use --force to replace it")


def _is_special(path: str) -> bool:
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _descriptor(path: str) -> int | None:
    """Return the open descriptor that a path such as `/dev/stdout` stands for."""
    found = re.fullmatch(r"/(?:dev|proc/self)/fd/(\d+)", _STANDARD_STREAMS.get(path, path))
    return int(found[1]) if found and os.path.exists(path) else None


def is_plain_path(output: object) -> TypeGuard[str]:
    """Tell whether an output is the path of a file, and not a stream or a device."""
    return isinstance(output, str) and _descriptor(output) is None and not _is_special(output)


def _identity(file: str | IO[bytes]) -> tuple[int, int] | None:
    """Return what tells a regular file from all others, whatever names it has."""
    with contextlib.suppress(OSError, AttributeError):
        status = os.stat(file if isinstance(file, str) else file.fileno())
        if stat.S_ISREG(status.st_mode):
            return status.st_dev, status.st_ino
    return None


def check_free(path: str, force: bool) -> None:
    """Refuse a path that cannot be written, or must not be."""
    if not path:
        raise OptionError("the name of an output is empty")
    if os.path.isdir(path) or os.path.basename(path) in ("", ".", ".."):
        raise GraphzipError(f"{path} is a folder; name the file to write")
    with contextlib.suppress(FileNotFoundError):
        os.stat(path)
    if os.path.isfile(path) and not force:
        raise _exists_error(path)


def _part_prefix(path: str) -> str:
    return "." + os.fsdecode(os.fsencode(os.path.basename(path))[:200]) + "."


def is_abandoned(path: str) -> bool:
    """Tell whether no live process holds the lock on a file."""
    with contextlib.suppress(OSError), open(path, "r+b") as stream:
        fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        return True
    return False


def lock(stream: IO[bytes]) -> None:
    """Mark a file as in use until it is closed, where the file system has locks."""
    with contextlib.suppress(OSError):
        fcntl.flock(stream, fcntl.LOCK_EX)


@contextlib.contextmanager
def _lock_file(path: str, on_wait: Callable[[], None]) -> Iterator[None]:
    """Hold the lock on a file that exists only for that, and is removed afterwards."""
    while True:
        # Reading is enough for the lock on a file that another user made.
        is_foreign = os.path.exists(path) and not os.access(path, os.W_OK)
        with open(path, "rb" if is_foreign else "ab") as stream:
            with contextlib.suppress(OSError):
                try:
                    fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    on_wait()
                    lock(stream)
            # The run before removes the file, and then its lock keeps no one else out.
            if _identity(stream) == _identity(path):
                unfinished.add(path)
                try:
                    yield
                finally:
                    unfinished.discard(path)
                    with contextlib.suppress(OSError):
                        os.unlink(path)
                return


def remove_tree(path: str) -> None:
    """Remove a temporary folder, trying again if another process is still adding to it."""
    for _ in range(10):
        if os.path.isdir(path):
            shutil.rmtree(path, ignore_errors=True)


def sweep(path: str) -> None:
    """Remove what killed runs left of this output."""
    folder = os.path.dirname(os.path.realpath(path))
    pattern = re.compile(re.escape(_part_prefix(os.path.realpath(path))) + r"[0-9a-f]{12}\.part")
    with contextlib.suppress(OSError):
        for name in filter(pattern.fullmatch, os.listdir(folder)):
            # Holding the lock while removing lets a run that has only just made the file notice.
            with contextlib.suppress(OSError), open(os.path.join(folder, name), "r+b") as stream:
                fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
                os.unlink(stream.name)


def _allowed_mode(inputs: list[str], folder: str) -> int:
    """Return the permission bits that show a new file in `folder` only to readers of all inputs."""
    mode, group = 0o7777, os.getegid()
    with contextlib.suppress(OSError):
        if (status := os.stat(folder)).st_mode & stat.S_ISGID:
            group = status.st_gid
    for status in map(os.stat, filter(os.path.isfile, inputs)):
        if not status.st_mode & stat.S_IROTH:
            mode &= ~stat.S_IRWXO
        if not status.st_mode & (stat.S_IRGRP if status.st_gid == group else stat.S_IROTH):
            mode &= ~stat.S_IRWXG
    return mode


class _Draft:
    """One file being written under its temporary name."""

    def __init__(self, path: str, inputs: list[str]) -> None:
        self.path, self.place = path, os.path.realpath(path)
        self._allowed = _allowed_mode(inputs, os.path.dirname(self.place))
        create = partial(os.open, mode=0o666 & self._allowed)
        sweep(path)
        while True:
            name = f"{_part_prefix(self.place)}{os.urandom(6).hex()}.part"
            self.temporary = os.path.join(os.path.dirname(self.place), name)
            unfinished.add(self.temporary)
            try:
                self.stream = open(self.temporary, "x+b", opener=create)  # noqa: SIM115
            except OSError as error:
                raise OSError(error.errno, error.strerror, path) from None
            lock(self.stream)
            if os.path.exists(self.temporary):
                return
            self.discard()

    def flush(self) -> None:
        self.stream.flush()
        if os.path.exists(self.place):
            os.fchmod(self.stream.fileno(), os.stat(self.place).st_mode & self._allowed)
        os.fsync(self.stream.fileno())

    def publish(self, force: bool) -> None:
        if not force:
            try:
                return os.link(self.temporary, self.place)
            except OSError as error:
                if os.path.exists(self.place):
                    raise _exists_error(self.path) from None
                if error.errno not in _NO_HARD_LINKS:
                    raise
        return os.replace(self.temporary, self.place)

    def discard(self) -> None:
        with contextlib.suppress(OSError):
            os.unlink(self.temporary)
        with contextlib.suppress(OSError):
            self.stream.close()
        unfinished.discard(self.temporary)


class Outputs:
    """Files that get their names together, when the `with` block ends without an error.

    No output may be one of the `inputs`, among which `-` is standard input. None is more
    readable than they are.
    """

    def __init__(self, force: bool, inputs: tuple[str, ...] = ()) -> None:
        self._force, self._inputs = force, inputs
        self._input_files = ["/dev/stdin" if each == "-" else each for each in inputs]
        self._drafts: list[_Draft] = []
        self._devices, self._locks = contextlib.ExitStack(), contextlib.ExitStack()
        #: For each path that is reserved, what tells the file that it had then from another.
        self._reserved: dict[str, tuple[int, int] | None] = {}

    def _is_input(self, output: str | IO[bytes]) -> bool:
        return _identity(output) in set(map(_identity, self._input_files)) - {None}

    def checked(self, stream: IO[bytes]) -> IO[bytes]:
        """Return a stream that is open already, unless it writes to an input."""
        if self._is_input(stream):
            raise GraphzipError("the output goes to a file that is also an input; choose another")
        if not (isinstance(stream, io.RawIOBase) and stream.writable()):
            return stream
        # A write to an unbuffered stream may take only some of its bytes.
        buffered = io.BufferedWriter(stream)
        self._devices.callback(buffered.detach)
        return buffered

    def open(self, path: str) -> IO[bytes]:
        """Start a file. A device or a named pipe is written directly."""
        if (descriptor := _descriptor(path)) is not None:
            return self.checked(self._devices.enter_context(open(os.dup(descriptor), "wb")))
        if _is_special(path):
            return self._devices.enter_context(open(path, "wb"))
        taken = [*self._inputs, *(draft.path for draft in self._drafts)]
        if self._is_input(path) or os.path.realpath(path) in map(os.path.realpath, taken):
            raise GraphzipError(f"{path} is also an input or another output; choose another name")
        check_free(path, self._force)
        self._drafts.append(_Draft(path, self._input_files))
        return self._drafts[-1].stream

    def reserve(self, path: str, on_wait: Callable[[], None]) -> None:
        """Wait until no other run has reserved an output, and keep it until the block ends.

        The file that it then has may be read and built on. If a run that did not wait replaces
        that file, the block fails.
        """
        place = os.path.realpath(path)
        name = os.path.join(os.path.dirname(place), _part_prefix(place) + "lock")
        self._locks.enter_context(_lock_file(name, on_wait))
        self._reserved[path] = _identity(place)

    def _check_reserved(self) -> None:
        for path, identity in self._reserved.items():
            if _identity(path) != identity:
                raise GraphzipError(f"{path} was replaced while it was added to; run this again")

    def folder_of(self, stream: IO[bytes]) -> str | None:
        """Return the folder of a file that is being written, or None for any other stream."""
        places = (draft.place for draft in self._drafts if draft.stream is stream)
        return next(map(os.path.dirname, places), None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        try:
            self._devices.close()
            if error is None:
                for draft in self._drafts:
                    draft.flush()
                self._check_reserved()
                for draft in self._drafts:
                    draft.publish(self._force)
        except OSError as failure:
            error = failure
            raise
        finally:
            for draft in self._drafts:
                draft.discard()
            self._locks.close()
            if isinstance(error, OSError) and error.filename is None and self._drafts:
                error.filename = self._drafts[0].path if error.errno in WRITE_FAULTS else None
