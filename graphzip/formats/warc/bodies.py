"""Turn the stored body of a response into text.

Crawlers often store a decoded body under its old headers, so the bytes decide what is undone.
"""

from __future__ import annotations

import codecs
import re
import zlib
from collections.abc import Iterator
from typing import Any

import brotli
import webencodings

from graphzip.formats.warc.headers import Headers
from graphzip.formats.warc.protocol import MAX_PAGE_BYTES, MIB, Fault

_CHUNK_LINE = re.compile(rb"(?:\r?\n)?([0-9a-fA-F]{1,15})[ \t]*(?:;[^\n]{0,1024})?\r?\n")
_GZIP_MAGIC, _ZSTD_MAGIC = b"\x1f\x8b", b"\x28\xb5\x2f\xfd"
_NO_CODINGS = (b"chunked", b"identity", b"none")
_MOST_LAYERS = 4
#: A byte of zstd can stand for 32 KiB, so a step gives at most 8 MiB.
_ZSTD_STEP = 256
_SNIFFED_BYTES = 1024
_CONTROLS = re.compile(rb"[\0-\x08\x0e-\x1a\x1c-\x1f]")
#: Signs of a page that is stored decoded, although it has control characters or no early tag.
_MARKUP = re.compile(rb"\A\s*<|<(!doctype html|html|body|a href=)", re.I)
_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16le",
    codecs.BOM_UTF16_BE: "utf-16be",
}
_CHARSET = re.compile(rb"charset\s*=[\s\"']*([\w.:-]+)", re.I)
#: A tag's values, other than a media type. A description that speaks of a charset declares none.
_QUOTED_PROSE = re.compile(rb"""=\s*(["'])(?!\s*(?:\w+/|charset)).*?\1""", re.I | re.S)
_DECLARES = re.compile(rb"charset|http-equiv", re.I)
_META_OR_COMMENT = re.compile(rb"<!--.*?(?:-->|\Z)|(<meta[\s/][^>]*)", re.I | re.S)


class PageError(Exception):
    """None of a page's links can be read."""

    def __init__(self, fault: Fault) -> None:
        self.fault = fault


def _dechunked(body: bytes) -> tuple[bytes, bool]:
    """Return the content, and whether it is whole. A body that is not in chunks stays as it is."""
    content, at = bytearray(), 0
    while line := _CHUNK_LINE.match(body, at):
        if not (size := int(line[1], 16)):
            return bytes(content), True
        at = line.end() + size
        content += body[line.end() : at]
    if not at:
        return body, True
    # Where the framing breaks, what follows is most likely plain content.
    return bytes(content) + body[at:], at <= len(body) and body[at:].strip() in (b"", b"0")


def _inflate(data: bytes, window_bits: int) -> Iterator[bytes]:
    while True:
        member = zlib.decompressobj(window_bits)
        yield member.decompress(data, MAX_PAGE_BYTES + 1)
        if not member.eof:
            raise EOFError
        if not (data := member.unused_data).startswith(_GZIP_MAGIC):
            return


def _unzstd(data: bytes) -> Iterator[bytes]:
    import zstandard

    at = 0
    while data.startswith(_ZSTD_MAGIC, at):
        frame = zstandard.ZstdDecompressor().decompressobj()
        while not frame.eof:
            if not (step := data[at : at + _ZSTD_STEP]):
                raise EOFError
            try:
                yield frame.decompress(step)
            except zstandard.ZstdError as error:
                raise (MemoryError if "alloc" in str(error).lower() else ValueError) from error
            at += len(step)
        at -= len(frame.unused_data)


def _unbrotli(data: bytes) -> Iterator[bytes]:
    stream = brotli.Decompressor()
    while not stream.is_finished():
        if not (piece := stream.process(data, output_buffer_limit=MIB)):
            break
        data = b""
        yield piece
    if not stream.is_finished():
        raise EOFError


def _gathered(pieces: Iterator[bytes]) -> tuple[bytes, bool] | None:
    """Return a decompressor's output and whether it is whole, or None if the data is invalid."""
    parts, size = [], 0
    try:
        for piece in pieces:
            if (size := size + len(piece)) > MAX_PAGE_BYTES:
                raise PageError(Fault.TOO_LARGE)
            parts.append(piece)
    except EOFError:
        return (b"".join(parts), False) if size else None
    except (zlib.error, brotli.error, ValueError):
        return None
    return b"".join(parts), True


def _is_text(data: bytes) -> bool:
    start = data[:_SNIFFED_BYTES]
    is_markup = b"<" in start or start.isascii()
    return start.startswith(tuple(_MARKS)) or (is_markup and not _CONTROLS.search(start))


def _decompressed(data: bytes, coding: bytes) -> tuple[bytes, bool] | None:
    """Undo one layer. Return None if there is none."""
    if data.startswith(_GZIP_MAGIC):
        attempts = [_inflate(data, zlib.MAX_WBITS | 16)]
    elif data.startswith(_ZSTD_MAGIC):
        attempts = [_unzstd(data)]
    elif coding:
        # The others have no magic number, and servers mix up their names.
        attempts = [_inflate(data, zlib.MAX_WBITS), _inflate(data, -zlib.MAX_WBITS)]
        attempts.insert(0 if coding == b"br" else len(attempts), _unbrotli(data))
    else:
        return None
    is_text = _is_text(data)
    for found in filter(None, map(_gathered, attempts)):
        # Text can pass for the start of a compressed stream, or for an empty one.
        if not is_text or (found[0] and found[1]):
            return found
    if is_text or (_MARKUP.search(data) and not data.startswith((_GZIP_MAGIC, _ZSTD_MAGIC))):
        return None
    raise PageError(Fault.UNDECODABLE)


def decoded(body: bytes, headers: Headers) -> tuple[bytes, bool]:
    """Undo chunking and compression; also tell whether the content is whole."""
    transfer, whole = headers.joined(b"transfer-encoding").lower(), True
    if b"chunked" in transfer or body.endswith(b"\r\n0\r\n\r\n"):
        body, whole = _dechunked(body)
    codings = re.findall(rb"[\w-]+", headers.joined(b"content-encoding").lower() + b"," + transfer)
    codings = [each for each in codings if each not in _NO_CODINGS]
    for _ in range(_MOST_LAYERS + 1):
        if not (found := _decompressed(body, codings.pop() if codings else b"")):
            return body, whole
        body, whole = found[0], whole and found[1]
    raise PageError(Fault.UNDECODABLE)


def _labels(content: bytes, content_type: bytes) -> Iterator[tuple[str, bool]]:
    """Yield the charsets that a page declares, the surest first, and whether a `meta` has each."""
    yield from ((label, False) for mark, label in _MARKS.items() if content.startswith(mark))
    if found := _CHARSET.search(content_type):
        yield found[1].decode(), False
    for tag in _META_OR_COMMENT.findall(content[:_SNIFFED_BYTES]):
        if _DECLARES.search(_QUOTED_PROSE.sub(b"", tag)) and (found := _CHARSET.search(tag)):
            yield found[1].decode(), True


def _encoding(label: str) -> Any:
    """Return an encoding of the WHATWG standard, which may go by one of Python's names for it."""
    try:
        return webencodings.lookup(label) or webencodings.lookup(
            codecs.lookup(label).name.replace("_", "-")
        )
    except LookupError:
        return None


def text_of(content: bytes, content_type: bytes) -> tuple[str, bool]:
    """Return a page's text, and False if it declares only charsets that are unknown."""
    known = True
    for label, in_meta in _labels(content, content_type):
        encoding = _encoding(label)
        if known := bool(encoding) and encoding.name != "replacement":
            # A `meta` that could be read as ASCII is not in UTF-16, whatever it says.
            if in_meta and encoding.name.startswith("utf-16"):
                break
            return webencodings.decode(content, encoding)[0], True
    return content.decode(errors="replace"), known
