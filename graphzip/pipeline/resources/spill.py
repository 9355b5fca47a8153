"""Hold bytes in memory while the budget allows, and in a temporary file after that."""

from __future__ import annotations

import os
import struct
import tempfile
from collections.abc import Callable, Iterable
from typing import IO, Any, Protocol

import numpy as np
from numpy.typing import NDArray

from graphzip.errors import GraphzipError
from graphzip.kernels.arrays import ByteArray
from graphzip.pipeline.resources.budget import Budget

_WORD = struct.Struct("q")


class Blob(Protocol):
    """Bytes that are kept somewhere."""

    def read(self, start: int, stop: int) -> ByteArray:
        """Return some of them."""


class SpillFile:
    """A file with no name, so that it vanishes however the process ends; made on first use."""

    def __init__(self, folder: str | None, advice: str = ", or use --tmp-dir") -> None:
        self._folder, self._advice = folder, advice
        self._file: IO[bytes] | None = None
        self.size = 0

    def _failure(self, error: OSError) -> GraphzipError:
        folder = self._folder or tempfile.gettempdir()
        return GraphzipError(
            f"cannot write a temporary file in {folder}: {error.strerror}; "
            f"free some space{self._advice}"
        )

    def append(self, data: ByteArray | bytes) -> int:
        """Write at the end, and return where."""
        return self.write(self.size, data)

    def write(self, at: int, data: ByteArray | bytes) -> int:
        """Write from byte `at` on, and return `at`."""
        try:
            self._file = self._file or tempfile.TemporaryFile(dir=self._folder)  # noqa: SIM115
            self._file.seek(at)
            self._file.write(memoryview(data))  # type: ignore[arg-type]
            self._file.flush()
        except OSError as error:
            raise self._failure(error) from error
        self.size = max(self.size, at + len(data))
        return at

    def read(self, start: int, stop: int) -> ByteArray:
        """Read back what was written; threads may do so at once."""
        assert self._file
        return np.frombuffer(os.pread(self._file.fileno(), stop - start, start), np.uint8)

    def read_word(self, at: int) -> int:
        """Read back one integer."""
        assert self._file
        word: int = _WORD.unpack(os.pread(self._file.fileno(), _WORD.size, at))[0]
        return word

    def replace_word(self, at: int, word: int) -> None:
        """Overwrite one integer."""
        assert self._file
        try:
            os.pwrite(self._file.fileno(), _WORD.pack(word), at)
        except OSError as error:
            raise self._failure(error) from error

    def close(self) -> None:
        """Free the disk space."""
        if self._file:
            self._file.raw.close()  # type: ignore[attr-defined]


class _Kept:
    """Bytes that start in memory and may be moved to the file."""

    def __init__(self, data: ByteArray, file: SpillFile) -> None:
        self._data: ByteArray | None = data
        self._file, self._offset = file, 0

    def spill(self) -> None:
        assert self._data is not None
        self._offset = self._file.append(self._data)
        self._data = None

    def overwrite(self, data: ByteArray) -> None:
        """Replace the first of the bytes."""
        if self._data is None:
            self._file.write(self._offset, data)
        else:
            self._data[: len(data)] = data

    def read(self, start: int, stop: int) -> ByteArray:
        data = self._data
        if data is not None:
            return data[start:stop]
        return self._file.read(self._offset + start, self._offset + stop)


def _unchanged(values: NDArray[Any]) -> NDArray[Any]:
    return values


class Store:
    """The temporary data of one job."""

    def __init__(self, budget: Budget, folder: str | None) -> None:
        self.budget, self.file = budget, SpillFile(folder)
        #: A task passes a large result through this. On a cluster, it goes to the shared folder.
        self.share: Callable[[NDArray[Any]], Any] = _unchanged
        self._in_memory: dict[Any, int] = {}
        self._held = 0
        self._spills: dict[tuple[str, object], Callable[[], None]] = {}

    def fits(self, size: int) -> bool:
        """Tell whether that many more bytes would stay in memory."""
        return self._held + size <= self.budget.free

    def keep(self, data: ByteArray | Blob) -> Blob:
        """Hold bytes. Those in a cluster's shared folder stay there."""
        if not isinstance(data, np.ndarray):
            return data
        kept = _Kept(data, self.file)
        self._in_memory[kept] = len(data)
        self._held += len(data)
        self._make_room()
        return kept

    def release(self, blobs: Iterable[Blob]) -> None:
        """Stop counting bytes that their owner is about to drop."""
        self._held -= sum(self._in_memory.pop(blob, 0) for blob in blobs)

    def claim(
        self, what: str, size: int, owner: object = None, spill: Callable[[], None] | None = None
    ) -> None:
        """Make room for a table, or refuse. Each `owner` has a table of its own.

        If a later table needs that room, this one gives it up by a call of `spill`, if it has one.
        """
        self._spills.pop((what, owner), None)
        while self._spills and size > self.budget.room(what, owner):
            (other, its_owner), spill_other = self._spills.popitem()
            spill_other()
            self.budget.claim(other, 0, its_owner)
        self.budget.claim(what, size, owner)
        if spill:
            self._spills[what, owner] = spill
        self._make_room()

    def check_room(self, what: str, size: int) -> None:
        """Make room for a table that its user will claim, or refuse."""
        self.claim(what, size)
        self.claim(what, 0)

    def _make_room(self) -> None:
        while self._in_memory and not self.fits(0):
            kept, size = self._in_memory.popitem()
            kept.spill()
            self._held -= size
