"""Choose what the workers must see of each record. Other bodies are passed over as they come."""

from __future__ import annotations

import re
from collections.abc import Iterator

from graphzip.formats.events import Note
from graphzip.formats.source import Source
from graphzip.formats.warc.cursor import Cursor
from graphzip.formats.warc.digests import Digests
from graphzip.formats.warc.headers import BLANK_LINE, HTML_TYPE, STATUS_LINE, Headers, kind_of
from graphzip.formats.warc.parsers import BATCH_BYTES
from graphzip.formats.warc.protocol import MAX_PAGE_BYTES, MIB, Fault, Kind, Task
from graphzip.formats.warc.records import MAX_HEADER_BYTES, Record, records

#: About what a task takes beside its bytes.
_TASK_BYTES = 256
#: A batch ends after this much content, even if it is empty, so that progress is shown.
_MOST_PASSED_BYTES = 8 * MIB
_STATUS_BYTES = 32
_WEB_URL = re.compile(rb"<?https?://", re.I)
#: A body takes at least this many times its size while it is parsed.
_LEAST_EXPANSION = 4


class Tasks:
    """The tasks of one archive, for workers that have at most `page_memory` bytes."""

    def __init__(self, source: Source, page_memory: int) -> None:
        self._cursor, self._page_memory = Cursor(source), page_memory
        self._is_compressed, self._digests = source.is_compressed, Digests(source.name)
        #: How many records gave no task.
        self.skipped = 0

    def _read(self, size: int) -> bytes:
        return b"".join(self._cursor.pieces(size))

    def _with_body(self, task: Task, record: Record, taken: list[bytes]) -> Task:
        """Add the rest of the block, of which `taken` has been consumed."""
        size = record.length - sum(map(len, taken))
        if size > MAX_PAGE_BYTES:
            return task._replace(fault=int(Fault.TOO_LARGE))
        if size * _LEAST_EXPANSION > self._page_memory:
            return task._replace(fault=int(Fault.NO_MEMORY))
        task, headers = task._replace(body=self._read(size)), record.headers
        if headers and (headers.get(b"warc-truncated") or headers.get(b"warc-segment-number")):
            return task._replace(fault=int(Fault.INCOMPLETE))
        if headers and not self._is_compressed:
            field = headers.get(b"warc-block-digest")
            self._digests.check(field, [*taken, task.body], self._cursor.place())
        return task

    def _response(self, record: Record) -> Task:
        cursor, left = self._cursor, record.length
        heads: list[bytes] = []
        while status := STATUS_LINE.match(cursor.peek(min(left, _STATUS_BYTES))):
            limit = min(left, MAX_HEADER_BYTES - (record.length - left))
            heads.append(cursor.until(BLANK_LINE, limit) or self._read(limit))
            left -= len(heads[-1])
            # An interim response, such as 100 Continue, comes before the real one.
            if status[1].startswith(b"1") and heads[-1]:
                continue
            kind = kind_of(int(status[1]), Headers(heads[-1]).get(b"content-type"))
            if kind == Kind.OTHER_CAPTURE:
                break
            task = Task(int(kind), record.url, heads[-1])
            if kind == Kind.PAGE:
                return self._with_body(task, record, heads)
            if not self._is_compressed and left < BATCH_BYTES:
                # The body of a redirect is read only to check the digest.
                self._with_body(task, record, heads)
            return task
        is_lost = not status and record.length and _WEB_URL.match(record.url)
        fault = Fault.NO_STATUS if is_lost else Fault.NONE
        return Task(int(Kind.OTHER_CAPTURE), record.url, fault=int(fault))

    def _task(self, record: Record) -> Task | None:
        if record.type == b"response":
            return self._response(record)
        if record.type == b"revisit":
            return Task(int(Kind.REVISIT), record.url)
        if record.type not in (b"resource", b"metadata") or not record.headers:
            return None
        content_type = record.headers.get(b"content-type")
        if record.type == b"resource":
            # StormCrawler and Nutch store pages so, unless they are told to keep HTTP headers.
            is_lost = HTML_TYPE.match(content_type) and _WEB_URL.match(record.url)
            return (
                Task(int(Kind.SKIPPED), b"", fault=int(Fault.NOT_A_RESPONSE)) if is_lost else None
            )
        if b"json" not in content_type.lower():
            return None
        task = self._with_body(Task(int(Kind.METADATA), record.url), record, [])
        return task if b'"Envelope"' in task.body or task.fault else None

    def batches(self) -> Iterator[list[Task]]:
        """Read the archive to its end."""
        cursor, size, start = self._cursor, 0, 0
        batch: list[Task] = []
        for record in records(cursor, self._is_compressed):
            end = cursor.offset + record.length
            if task := self._task(record):
                batch.append(task)
                size += len(task.url) + len(task.head) + len(task.body) + _TASK_BYTES
            else:
                self.skipped += 1
            while True:
                for _ in cursor.pieces(min(end - cursor.offset, _MOST_PASSED_BYTES)):
                    pass
                if size >= BATCH_BYTES or cursor.offset - start >= _MOST_PASSED_BYTES:
                    yield batch
                    batch, size, start = [], 0, cursor.offset
                if cursor.offset == end:
                    break
        yield batch

    def verdict(self) -> Iterator[Note]:
        """Once all is read, judge the digests."""
        return self._digests.verdict()
