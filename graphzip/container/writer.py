"""Write a container front to back, so that a pipe will do."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from typing import IO, NamedTuple

from graphzip.container import layout

#: A block's key and payload.
KeyedPayload = tuple[int, bytes]


class _Entry(NamedTuple):
    kind: bytes
    flags: int
    keys: list[int]
    offsets: list[int]


class ContainerWriter:
    """Takes whole sections, then `finish`."""

    def __init__(self, stream: IO[bytes], version: int = layout.FIRST_FORMAT) -> None:
        self._stream = stream
        self._entries: list[_Entry] = []
        self.size, self._digest = 0, hashlib.sha256()
        self._seal(layout.HEADER.pack(layout.MAGIC, version))

    def _put(self, data: bytes) -> None:
        self._stream.write(data)
        self._digest.update(data)
        self.size += len(data)

    def _seal(self, record: bytes) -> None:
        self._put(record + layout.checksum(record, self.size))

    def _block(self, kind: bytes, flags: int, key: int, payload: bytes) -> None:
        self._seal(layout.HEAD.pack(kind, flags, key, len(payload)))
        view, starts = memoryview(payload), range(0, len(payload), layout.PAGE)
        sums = [layout.checksum(view[at : at + layout.PAGE], self.size + at) for at in starts]
        self._put(payload)
        self._put(b"".join(sums))

    def section(self, kind: bytes, blocks: Iterable[KeyedPayload], flags: int = 0) -> None:
        """Write a section, unless it has no blocks."""
        entry = _Entry(kind, flags, [], [self.size])
        for key, payload in blocks:
            self._block(kind, flags, key, payload)
            entry.keys.append(key)
            entry.offsets.append(self.size)
        if entry.keys:
            self._entries.append(entry)

    def finish(self) -> None:
        """Write the directory and the trailer."""
        directory = b"".join(
            layout.ENTRY.pack(kind, flags, len(keys)) + layout.pack_ints(keys + offsets)
            for kind, flags, keys, offsets in self._entries
        )
        start = self.size
        self._block(layout.DIRECTORY, 0, 0, directory)
        size = self.size + layout.sealed_size(layout.TRAILER)
        self._seal(layout.TRAILER.pack(start, size, self._digest.digest()))
