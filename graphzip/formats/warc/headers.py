"""Read the header lines of WARC records and of HTTP responses."""

from __future__ import annotations

import re

from graphzip.formats.warc.protocol import Kind

BLANK_LINE = re.compile(rb"\n\r?\r?\n")
STATUS_LINE = re.compile(rb"\s{0,8}HTTP/?[0-9.]{0,4}[ \t]+([0-9]{3})(?![0-9])", re.I)
HTML_TYPE = re.compile(rb"[\s\"']*(text/html|application/xhtml\+xml)(?![\w+.-])", re.I)


class Headers:
    """A first line, then lines `Name: value`. Only the fields that are asked for are parsed."""

    def __init__(self, head: bytes) -> None:
        if b"\n " in head or b"\n\t" in head:
            head = re.sub(rb"\r?\n[ \t]+", b" ", head)
        self._head, self._lower = head + b"\n", head.lower()

    def _value(self, name: bytes, after: int) -> tuple[bytes, int]:
        while (after := self._lower.find(b"\n" + name, after)) >= 0:
            start = after + 1 + len(name)
            after = self._head.index(b"\n", start)
            gap, colon, value = self._head[start:after].partition(b":")
            if colon and not gap.strip():
                return value.strip(), after
        return b"", -1

    def get(self, name: bytes) -> bytes:
        """Return the first value of a field, named in lower case, or nothing."""
        return self._value(name, 0)[0]

    def joined(self, name: bytes) -> bytes:
        """Return all values of a field, with commas between them."""
        values, after = [], 0
        while after >= 0:
            value, after = self._value(name, after)
            values.append(value)
        return b",".join(values[:-1])


def kind_of(status: int, content_type: bytes) -> Kind:
    """Return what a response is."""
    if 300 <= status < 400:
        return Kind.REDIRECT
    is_page = 200 <= status < 300 and HTML_TYPE.match(content_type)
    return Kind.PAGE if is_page else Kind.OTHER_CAPTURE


def header_text(value: bytes) -> str:
    """Decode a value as UTF-8 if it is that, and else as Latin-1."""
    try:
        return value.decode()
    except UnicodeDecodeError:
        return value.decode("latin-1")
