"""The bytes of an input: a file or a pipe, decompressed as it is read."""

from __future__ import annotations

import bz2
import contextlib
import io
import lzma
import os
import re
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from itertools import chain
from typing import IO, Any, NamedTuple

from graphzip.errors import InputError
from graphzip.formats.catalog import COMPRESSION_SUFFIXES
from graphzip.formats.events import ReadOptions

#: How many of its first bytes tell what an input is.
HEAD_BYTES = 4096
_MOST_LAYERS = 4
#: Larger blocks leave the cache as they are parsed, and with smaller ones threads wait on the GIL.
_CACHED_BYTES = 2 << 20


class _Gzip:
    """zlib, with the interface that bz2 and lzma share."""

    def __init__(self) -> None:
        self._inner = zlib.decompressobj(zlib.MAX_WBITS | 16)
        self.needs_input, self.eof, self.unused_data = True, False, b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        out = self._inner.decompress(data or self._inner.unconsumed_tail, max_length)
        self.needs_input = len(out) < max_length
        self.eof, self.unused_data = self._inner.eof, self._inner.unused_data
        return out


class _Zstd:
    """The same for zstandard, whose output can be limited only by feeding it in small steps."""

    #: A byte can stand for 32 KiB, so a step gives at most 8 MiB.
    _STEP = 256

    def __init__(self) -> None:
        import zstandard

        self._inner = zstandard.ZstdDecompressor(max_window_size=1 << 31).decompressobj()
        self._error, self._rest = zstandard.ZstdError, memoryview(b"")
        self.needs_input, self.eof, self.unused_data = True, False, b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        rest, parts, inner = memoryview(data) if data else self._rest, [], self._inner
        try:
            while rest and max_length > 0 and not inner.eof:
                parts.append(inner.decompress(rest[: self._STEP]))
                rest, max_length = rest[self._STEP :], max_length - len(parts[-1])
        except self._error as error:
            raise OSError(str(error)) from error
        self._rest, self.needs_input, self.eof = rest, not rest, inner.eof
        self.unused_data = inner.unused_data + rest if inner.eof else b""
        return b"".join(parts)


class _Compression(NamedTuple):
    name: str
    magic: bytes
    start_member: Callable[[], Any]


_COMPRESSIONS = (
    _Compression("gzip", rb"\x1f\x8b", _Gzip),
    _Compression("bzip2", rb"BZh[1-9](1AY&SY|\x17rE8P\x90|1?A?Y?&?S?\Z)", bz2.BZ2Decompressor),
    _Compression("xz", rb"\xfd7zXZ", lzma.LZMADecompressor),
    _Compression("zstd", rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", _Zstd),
)

#: Compressions and archives that are not read, and the command that unpacks each.
_UNSUPPORTED = (
    ("lz4", rb"\x04\x22\x4d\x18|\x02\x21\x4c\x18", "lz4 -dc"),
    ("Unix compress", rb"\x1f\x9d", "gzip -dc"),
    ("lzip", rb"LZIP\x01", "lzip -dc"),
    ("lzop", rb"\x89LZO\0", "lzop -dc"),
    ("Snappy", rb"\xff\x06\0\0sNaPpY|\x82SNAPPY\0", "snzip -dc"),
    ("7-Zip", rb"7z\xbc\xaf\x27\x1c", "7z x -so"),
    ("RAR", rb"Rar!\x1a\x07", "unrar p -inul"),
)


def _slices(blocks: Iterator[bytes], size: int) -> Iterator[bytes]:
    for block in blocks:
        for at in range(0, len(block), size):
            yield block[at : at + size]


def _decompress(
    blocks: Iterator[bytes], kind: _Compression, name: str, size: int
) -> Iterator[bytes]:
    """Yield the content of every member. Only zeros may lie between members, or after them."""
    member: Any = None
    # Decompressors copy what they leave unread, so they get little at a time.
    for data in _slices(blocks, 1 << 18):
        while data or (member and not member.needs_input):
            if member is None:
                if not (data := data.lstrip(b"\0")):
                    break
                member = kind.start_member()
            try:
                out, data = member.decompress(data, size), b""
            except (OSError, zlib.error, lzma.LZMAError) as error:
                raise InputError(f"{name}: the {kind.name} data is damaged ({error})") from error
            if member.eof:
                member, data = None, member.unused_data
            yield out
    if member:
        raise InputError(f"{name}: the {kind.name} data is truncated; fetch or write it again")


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
    """An open input. `blocks` yields its content once, and `head` is how that content starts."""

    def __init__(self, path: str, options: ReadOptions) -> None:
        self.name = "standard input" if path == "-" else path
        stem, suffix = os.path.splitext(path.lower())
        #: The file's extension in lower case, not counting that of a compression.
        self.suffix = os.path.splitext(stem)[1] if suffix in COMPRESSION_SUFFIXES else suffix
        #: The bytes read so far, as they lie on disk.
        self.position = 0
        #: About how many bytes a block has.
        self.block_bytes = min(options.chunk_bytes, _CACHED_BYTES)
        self._tmp_dir = options.tmp_dir
        with contextlib.ExitStack() as files:
            if path == "-" and sys.stdin is None:
                raise InputError("standard input is closed")
            self._stream = (
                sys.stdin.buffer if path == "-" else files.enter_context(open(path, "rb"))
            )
            self._is_plain_file = path != "-" and os.path.isfile(path)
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
        while len(first) < HEAD_BYTES and (block := next(blocks, None)) is not None:
            first += block
        self.head = first[:HEAD_BYTES]
        self.blocks: Iterator[bytes] = chain(iter([first]), blocks)

    def _unwrap(self) -> None:
        for _ in range(_MOST_LAYERS + 1):
            kind = next((each for each in _COMPRESSIONS if re.match(each.magic, self.head)), None)
            if kind is None:
                self._refuse_unsupported()
                return
            self._is_plain_file = False
            self._start(_decompress(self.blocks, kind, self.name, self.block_bytes))
        raise InputError(f"{self.name} is compressed more than {_MOST_LAYERS} times over")

    def _refuse_unsupported(self) -> None:
        for name, magic, command in _UNSUPPORTED:
            if re.match(magic, self.head):
                raise InputError(
                    f"{self.name} is compressed with {name}, which graphzip does not read; "
                    f"unpack it into a pipe with {command}"
                )

    def detach(self) -> IO[bytes]:
        """Return the content as a stream, which takes over the duty to close the file."""
        return io.BufferedReader(_BlockStream(self.blocks, self._files.pop_all().close))

    def seekable(self) -> IO[bytes]:
        """Return the content as a file that can seek, which for a pipe is a temporary copy."""
        if self._is_plain_file:
            self.position, stream = os.path.getsize(self.name), self._stream
        else:
            stream = tempfile.TemporaryFile(dir=self._tmp_dir)  # noqa: SIM115
            self._files.enter_context(stream)
            stream.writelines(self.blocks)
        stream.seek(0)
        return stream

    def close(self) -> None:
        """Close what was opened. Standard input stays open."""
        self._files.close()
