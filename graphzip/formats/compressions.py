"""Undo the compression of an input, as its blocks come."""

from __future__ import annotations

import bz2
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from graphzip.errors import InputError

#: Decompressors copy what they leave unread, so they get little at a time, and less if members
#: end often.
_SLICE_BYTES, _LEAST_SLICE_BYTES = 1 << 18, 1 << 13
#: A WARC in zstd may start with a skippable frame that holds a dictionary, plain or compressed.
_DICTIONARY_FRAME, _FRAME_HEADER_BYTES = b"\x5d\x2a\x4d\x18", 8
_DICTIONARY_MAGIC, _MOST_DICTIONARY_BYTES = b"\x37\xa4\x30\xec", 32 << 20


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

        self._library, self._error = zstandard, zstandard.ZstdError
        self._use_dictionary(None)

    def _use_dictionary(self, dictionary: Any) -> None:
        self._decompressor = self._library.ZstdDecompressor(dictionary, max_window_size=1 << 31)

    def start_frame(self) -> _Zstd:
        """Get ready for the next frame of the stream."""
        self._inner, self._rest = self._decompressor.decompressobj(), memoryview(b"")
        self.needs_input, self.eof, self.unused_data = True, False, b""
        #: The frame so far, for as long as it may hold a dictionary.
        self._frame: bytearray | None = bytearray()
        return self

    def _collect_dictionary(self, frame: bytearray, data: bytes) -> None:
        frame += data
        if not _DICTIONARY_FRAME.startswith(frame[:4]) or len(frame) > _MOST_DICTIONARY_BYTES:
            self._frame = None
        elif self.eof:
            content = bytes(frame[_FRAME_HEADER_BYTES : len(frame) - len(self.unused_data)])
            if content.startswith(self._library.FRAME_HEADER):
                reader = self._library.ZstdDecompressor().stream_reader(content)
                content = reader.read(_MOST_DICTIONARY_BYTES)
            if content.startswith(_DICTIONARY_MAGIC):
                self._use_dictionary(self._library.ZstdCompressionDict(content))

    def decompress(self, data: bytes, max_length: int) -> bytes:
        rest, parts, inner = memoryview(data) if data else self._rest, [], self._inner
        try:
            while rest and max_length > 0 and not inner.eof:
                parts.append(inner.decompress(rest[: self._STEP]))
                rest, max_length = rest[self._STEP :], max_length - len(parts[-1])
            self._rest, self.needs_input, self.eof = rest, not rest, inner.eof
            self.unused_data = inner.unused_data + rest if inner.eof else b""
            if self._frame is not None:
                self._collect_dictionary(self._frame, data)
        except self._error as error:
            raise OSError(str(error)) from error
        return b"".join(parts)


class Compression(NamedTuple):
    """A compression that is read."""

    name: str
    magic: bytes
    #: Called once for a stream, it returns what makes a decompressor for each member.
    starter: Callable[[], Callable[[], Any]]


_COMPRESSIONS = (
    Compression("gzip", rb"\x1f\x8b", lambda: _Gzip),
    Compression(
        "bzip2", rb"BZh[1-9](1AY&SY|\x17rE8P\x90|1?A?Y?&?S?\Z)", lambda: bz2.BZ2Decompressor
    ),
    Compression("xz", rb"\xfd7zXZ", lambda: lzma.LZMADecompressor),
    Compression("zstd", rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", lambda: _Zstd().start_frame),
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


def compression_of(head: bytes, name: str) -> Compression | None:
    """Return the compression of content that starts so, and refuse one that is not read."""
    for title, magic, command in _UNSUPPORTED:
        if re.match(magic, head):
            raise InputError(
                f"{name} is compressed with {title}, which graphzip does not read; "
                f"unpack it into a pipe with {command}"
            )
    return next((each for each in _COMPRESSIONS if re.match(each.magic, head)), None)


def decompress(
    blocks: Iterator[bytes],
    kind: Compression,
    name: str,
    size: int,
    on_member: Callable[[int, int], object],
) -> Iterator[bytes]:
    """Yield the content of every member. Only zeros may lie between members, or after them.

    `on_member` is told where each member starts in the content and in the blocks.
    """
    member: Any = None
    start_member, fed, unpacked, step = kind.starter(), 0, 0, _SLICE_BYTES
    for block in blocks:
        at = 0
        while data := block[at : at + step]:
            at, fed, step = at + len(data), fed + len(data), min(2 * step, _SLICE_BYTES)
            while data or (member and not member.needs_input):
                if member is None:
                    if not (data := data.lstrip(b"\0")):
                        break
                    on_member(unpacked, fed - len(data))
                    member = start_member()
                try:
                    out, data = member.decompress(data, size), b""
                except (OSError, zlib.error, lzma.LZMAError) as error:
                    cause = f"the {kind.name} data is damaged ({error})"
                    raise InputError(f"{name}: {cause}") from error
                if member.eof:
                    member, data, step = None, member.unused_data, _LEAST_SLICE_BYTES
                unpacked += len(out)
                yield out
    if member:
        raise InputError(f"{name}: the {kind.name} data is truncated; fetch or write it again")
