"""Hold bytes in memory while the budget allows, and in a temporary file after that."""

from __future__ import annotations

import os
import tempfile
from typing import IO, Protocol

import numpy as np

from graphzip.bits.arrays import ByteArray
from graphzip.build.budget import Budget
from graphzip.errors import GraphzipError


class Blob(Protocol):
    """Bytes that are kept somewhere."""

    def read(self, start: int, stop: int) -> ByteArray:
        """Return some of them."""


class SpillFile:
    """A file with no name, so that it vanishes however the process ends; made on first use."""

    def __init__(self, folder: str | None) -> None:
        self._folder = folder
        self._file: IO[bytes] | None = None
        self.size = 0

    def append(self, data: ByteArray | bytes) -> int:
        """Write at the end, and return where."""
        try:
            self._file = self._file or tempfile.TemporaryFile(dir=self._folder)  # noqa: SIM115
            self._file.write(memoryview(data))  # type: ignore[arg-type]
            self._file.flush()
        except OSError as error:
            folder = self._folder or tempfile.gettempdir()
            raise GraphzipError(
                f"cannot write a temporary file in {folder}: {error.strerror}; "
                "free some space, or use --tmp-dir"
            ) from error
        self.size += len(data)
        return self.size - len(data)

    def read(self, start: int, stop: int) -> ByteArray:
        """Read back what was written; threads may do so at once."""
        assert self._file
        return np.frombuffer(os.pread(self._file.fileno(), stop - start, start), np.uint8)

    def close(self) -> None:
        """Free the disk space."""
        if self._file:
            self._file.raw.close()  # type: ignore[attr-defined]


class _Kept:
    """Bytes that start in memory and may be moved to the file."""

    def __init__(self, data: ByteArray, file: SpillFile) -> None:
        self._data: ByteArray | None = data
        self._file, self._offset = file, 0

    def spill(self) -> int:
        assert self._data is not None
        self._offset, size = self._file.append(self._data), len(self._data)
        self._data = None
        return size

    def read(self, start: int, stop: int) -> ByteArray:
        data = self._data
        if data is not None:
            return data[start:stop]
        return self._file.read(self._offset + start, self._offset + stop)


class Store:
    """The temporary data of one job."""

    def __init__(self, budget: Budget, folder: str | None) -> None:
        self.budget, self.file = budget, SpillFile(folder)
        self._in_memory: list[_Kept] = []
        self._held = 0

    def fits(self, size: int) -> bool:
        """Tell whether that many more bytes would stay in memory."""
        return self._held + size <= self.budget.free

    def keep(self, data: ByteArray) -> Blob:
        """Take bytes."""
        kept = _Kept(data, self.file)
        self._in_memory.append(kept)
        self._held += len(data)
        self._make_room()
        return kept

    def claim(self, what: str, size: int) -> None:
        """Make room for a table that must be in memory, or refuse."""
        self.budget.claim(what, size)
        self._make_room()

    def _make_room(self) -> None:
        while self._in_memory and not self.fits(0):
            self._held -= self._in_memory.pop().spill()
