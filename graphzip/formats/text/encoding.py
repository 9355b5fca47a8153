"""Bring text to UTF-8. Text that says nothing of its encoding passes as the bytes it is."""

from __future__ import annotations

import codecs
from collections.abc import Iterator

from graphzip.errors import InputError, OptionError
from graphzip.formats.source import Source

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


def _canonical(encoding: str) -> str:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise OptionError(f"--encoding {encoding} is not a known text encoding") from None
    return codecs.lookup(encoding).name.removesuffix("-sig")


def _unmarked(head: bytes) -> str:
    """Tell UTF-16 by its zeros, which fall on every other byte in Latin letters and digits."""
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) // 4, 8 * min(even, odd), 2):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def _without_first(blocks: Iterator[bytes], count: int) -> Iterator[bytes]:
    yield next(blocks)[count:]
    yield from blocks


def _transcode(blocks: Iterator[bytes], encoding: str, name: str) -> Iterator[bytes]:
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    try:
        for block in blocks:
            out = decoder.decode(block).encode()
            line += out.count(b"\n")
            yield out
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            line += error.object[: error.start].decode(encoding, "ignore").count("\n")
        raise InputError(
            f"{name}, line {line}: the text is cut short or is not {encoding}; see --encoding"
        ) from error


def utf8_blocks(source: Source, encoding: str | None) -> Iterator[bytes]:
    """Return the text without its byte-order mark, which overrules `encoding`."""
    encoding = _canonical(encoding) if encoding else _unmarked(source.head)
    if encoding in ("utf-16", "utf-32"):
        encoding += "-be" if source.head.startswith(b"\0") else "-le"
    marked = (each for each in _MARKS if source.head.startswith(each[0]))
    mark, encoding = next(marked, (b"", encoding))
    blocks = _without_first(source.blocks, len(mark))
    return blocks if encoding == "utf-8" else _transcode(blocks, encoding, source.name)
