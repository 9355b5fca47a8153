"""Cut WARC and ARC content into records.

The libraries for this read a cut file without an error, and each refuses some sound archives.
Crawlers disagree on the line ends between records, so any number of them will do.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from graphzip.formats.warc.cursor import Cursor
from graphzip.formats.warc.headers import BLANK_LINE, Headers
from graphzip.formats.warc.protocol import MIB

MAX_HEADER_BYTES = 4 * MIB
_WARC_START, _ARC_START = b"WARC/", b"filedesc:"
_WARC_VERSION = re.compile(rb"WARC/[0-9]+\.[0-9]+[ \t]*\r?\n")
_LINE_END = re.compile(rb"\n")
_LENGTH = re.compile(rb"[0-9]{1,19}")
#: In both versions of ARC, the address and the date follow the URL, which may have spaces.
_ARC_MIDDLE = re.compile(rb" [^ ]{0,255} [0-9]{8,17} ")
_SCHEME = re.compile(rb"[A-Za-z][A-Za-z0-9+.-]*:")
#: How far past its stated length the text of an ARC's version block may go.
_VERSION_BLOCK_SLACK = 256


class Record(NamedTuple):
    """The header of a record. The cursor is at its block, which the caller must consume."""

    #: As WARC names it, in lower case.
    type: bytes
    url: bytes
    length: int
    #: None in an ARC.
    headers: Headers | None = None


def _warc_record(cursor: Cursor, head: bytes | None) -> Record:
    if head is None or not _WARC_VERSION.match(head):
        raise cursor.damaged("it has no valid header")
    headers = Headers(head)
    length, record_type = headers.get(b"content-length"), headers.get(b"warc-type").lower()
    if not _LENGTH.fullmatch(length):
        raise cursor.damaged("it has no valid Content-Length")
    if not record_type.isalpha() and not re.fullmatch(rb"[\w.-]+", record_type):
        raise cursor.damaged("it has no valid WARC-Type")
    if head.count(b"\nWARC-Type:") > 1:
        raise cursor.damaged("its header runs into another record's")
    url = headers.get(b"warc-target-uri")
    if not url and record_type in (b"response", b"revisit"):
        raise cursor.damaged("it has no WARC-Target-URI")
    return Record(record_type, url, int(length), headers)


def _arc_record(line: bytes | None) -> Record | None:
    if not line or not _SCHEME.match(line) or not (middle := _ARC_MIDDLE.search(line)):
        return None
    length = line.rsplit(None, 1)[-1]
    if not _LENGTH.fullmatch(length) or not line[middle.end() :].strip():
        return None
    record_type = b"warcinfo" if line.startswith(_ARC_START) else b"response"
    return Record(record_type, line[: middle.start()], int(length))


def _version_block_bytes(cursor: Cursor, stated: int) -> int:
    """Writers count the line ends of this block in different ways, so look for its end."""
    if stated > MAX_HEADER_BYTES:
        return stated
    # Looking further than is needed would blame this record for damage in the next.
    for end in range(stated, stated + _VERSION_BLOCK_SLACK):
        if (text := cursor.peek(end)).endswith(b"\n"):
            break
    size = 0
    for line in text.splitlines(keepends=True):
        if size >= stated or (line.endswith(b"\n") and _arc_record(line)):
            return size
        size += len(line)
    return size if size + len(b"\n\n") >= stated else stated


def records(cursor: Cursor, is_compressed: bool) -> Iterator[Record]:
    """Yield the records of WARCs or ARCs, of which several may follow each other."""
    in_arc, count = False, 0
    #: The fewest line-end bytes that have followed a record.
    least_gap = len(b"\r\n\r\n")
    gap = cursor.skip_line_ends()
    while start := cursor.peek(1):
        previous = cursor.place()
        cursor.start_record()
        start = cursor.peek(len(_ARC_START))
        least_gap = min(least_gap, gap) if count else least_gap
        if start.startswith(_WARC_START):
            head, in_arc = cursor.until(BLANK_LINE, MAX_HEADER_BYTES), False
            record: Record | None = _warc_record(cursor, head)
            least_gap = least_gap if head and head.endswith(b"\r\n") else min(least_gap, 2)
        elif in_arc or start == _ARC_START:
            record, in_arc = _arc_record(cursor.until(_LINE_END, MAX_HEADER_BYTES)), True
        elif _WARC_START.startswith(start):
            raise cursor.truncated()
        else:
            record = None
        if record is None:
            cause = f", or {previous} has a wrong length" if count else ""
            raise cursor.damaged(f"it has no WARC or ARC header{cause}")
        if in_arc and record.type == b"warcinfo":
            record = record._replace(length=_version_block_bytes(cursor, record.length))
        yield record
        gap, count = cursor.skip_line_ends(), count + 1
    # The end of a compressed stream shows by itself that nothing was cut off.
    if not count or (gap < least_gap and not in_arc and not is_compressed):
        raise cursor.truncated()
