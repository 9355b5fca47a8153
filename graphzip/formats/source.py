"""The bytes of an input: a file or a pipe, decompressed as it is read."""

from __future__ import annotations

import contextlib
import io
import os
import re
import sys
import tempfile
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import IO, Any

from graphzip.errors import InputError
from graphzip.formats.catalog import COMPRESSION_SUFFIXES, SUFFIX_FORMATS
from graphzip.formats.compressions import compression_of, decompress
from graphzip.formats.events import ReadOptions

#: How many of its first bytes tell what an input is.
HEAD_BYTES = 4096
_MOST_LAYERS = 4
#: Larger blocks leave the cache as they are parsed, and with smaller ones threads wait on the GIL.
_CACHED_BYTES = 2 << 20
_RECENT_MEMBERS = 256
#: How the content of a WARC or an ARC starts.
ARCHIVE_START = re.compile(
    rb"[\r\n]*(WARC/[0-9]+\.[0-9]+[ \t]*(\r?\n|\r?\Z)|filedesc:[^\n]* [0-9]{8,17} )"
)


def _failing(error: Exception) -> Iterator[bytes]:
    yield b""
    raise error


def _log_member(members: deque[tuple[int, int]], in_content: int, in_file: int) -> None:
    members.append((in_content, in_file))


class _BlockStream(io.RawIOBase):
    def __init__(self, blocks: Iterator[bytes], close: Callable[[], None]) -> None:
        self._blocks, self._close, self._rest = filter(None, blocks), close, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        rest = self._rest or memoryview(next(self._blocks, b""))
        size = min(len(buffer), len(rest))
        buffer[:size], self._rest = rest[:size], rest[size:]
        return size

    def close(self) -> None:
        self._close()
        super().close()


class Source:
    """An open input. `blocks` yields its content once, and `head` is how that content starts.

    If `stream` is given, that is read, and `path` is only its name.
    """

    def __init__(self, path: str, options: ReadOptions, stream: Any = None) -> None:
        self.name = "standard input" if path == "-" else path
        stem, suffix = os.path.splitext(path.lower())
        #: The file's extension in lower case, not counting that of a compression.
        self.suffix = os.path.splitext(stem)[1] if suffix in COMPRESSION_SUFFIXES else suffix
        #: The bytes read so far, as they lie on disk.
        self.position = 0
        #: About how many bytes a block has.
        self.block_bytes = min(options.chunk_bytes, _CACHED_BYTES)
        self._tmp_dir = options.tmp_dir
        self._is_named_archive = (options.format or SUFFIX_FORMATS.get(self.suffix)) == "warc"
        self.is_compressed = False
        #: Where the latest members of the compression start, in the content and in the file.
        self._members: deque[tuple[int, int]] = deque()
        self._copy: IO[bytes] | None = None
        with contextlib.ExitStack() as files:
            if path == "-" and sys.stdin is None:
                raise InputError("standard input is closed")
            self._stream: IO[bytes] = stream or (
                sys.stdin.buffer if path == "-" else files.enter_context(open(path, "rb"))
            )
            self._is_plain_file = path != "-" and not stream and os.path.isfile(path)
            self._start(self._read())
            self._unwrap()
            if suffix in COMPRESSION_SUFFIXES and self.position < len(b"\xfd7zXZ\0"):
                raise InputError(f"{path} is too short for a {suffix} file: it is truncated")
            self._files = files.pop_all()

    def _read(self) -> Iterator[bytes]:
        while block := self._stream.read(self.block_bytes):
            self.position += len(block)
            yield block

    def _start(self, blocks: Iterator[bytes]) -> None:
        first = b""
        try:
            while len(first) < HEAD_BYTES and (block := next(blocks, None)) is not None:
                first += block
        except InputError as error:
            if not (self._is_named_archive or ARCHIVE_START.match(first)):
                raise
            # The reader of web archives adds the record's offset when it gets this far.
            blocks = _failing(error)
        self.head = first[:HEAD_BYTES]
        self.blocks: Iterator[bytes] = chain(iter([first]), blocks)

    def _unwrap(self) -> None:
        for _ in range(_MOST_LAYERS + 1):
            if not (kind := compression_of(self.head, self.name)):
                return
            # Only the members of a single layer have offsets in the file.
            self._members = deque(maxlen=0 if self.is_compressed else _RECENT_MEMBERS)
            self._is_plain_file, self.is_compressed = False, True
            log = partial(_log_member, self._members)
            self._start(decompress(self.blocks, kind, self.name, self.block_bytes, log))
        raise InputError(f"{self.name} is compressed more than {_MOST_LAYERS} times over")

    def stored_offset(self, offset: int) -> int | None:
        """Return where a byte of the content lies in the file, if it starts a member there.

        The byte must have been read lately, and offsets must be asked for in rising order.
        """
        if not self.is_compressed:
            return offset
        members = self._members
        while len(members) > 1 and members[1][0] <= offset:
            members.popleft()
        return members[0][1] if members and members[0][0] == offset else None

    def detach(self) -> IO[bytes]:
        """Return the content as a stream, which takes over the duty to close the file."""
        return io.BufferedReader(_BlockStream(self.blocks, self._files.pop_all().close))

    def seekable(self) -> IO[bytes]:
        """Return the content as a file that can seek, which for a pipe is a temporary copy."""
        if self._is_plain_file:
            self.position, stream = os.path.getsize(self.name), self._stream
        elif self._copy:
            stream = self._copy
        else:
            stream = self._copy = tempfile.TemporaryFile(dir=self._tmp_dir)  # noqa: SIM115
            self._files.enter_context(stream)
            stream.writelines(self.blocks)
        stream.seek(0)
        return stream

    def close(self) -> None:
        """Close what was opened. Standard input stays open."""
        self._files.close()
