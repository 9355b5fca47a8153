"""Find the URLs that web archives only revisit, and do not capture."""

from __future__ import annotations

import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from graphzip.formats.events import ArchiveEvent, Captures, ParserMemory
from graphzip.nodes.texts import Texts
from graphzip.pipeline.job import Job
from graphzip.pipeline.resources.budget import SORT_BYTES_PER_ARC
from graphzip.pipeline.resources.report import Reporter
from graphzip.pipeline.resources.spill import Blob
from graphzip.words import counted

_PARSERS = "the HTML parser"
#: What a URL takes in a Counter, beside its bytes.
_BYTES_PER_URL = 128
#: URLs are stored in batches of about this size.
_BATCH_BYTES = 1 << 18


class _Batch(NamedTuple):
    """URLs, a line each, deflated. They count against the budget, and may spill."""

    blob: Blob
    size: int

    def urls(self) -> list[bytes]:
        return zlib.decompress(self.blob.read(0, self.size).data).split(b"\n")


class _Urls:
    """A list of URLs of any length."""

    def __init__(self, job: Job) -> None:
        self._store = job.store
        self.batches: list[_Batch] = []
        self._waiting: list[bytes] = []
        self._waiting_bytes = 0

    def add(self, urls: list[bytes]) -> None:
        self._waiting += urls
        self._waiting_bytes += sum(map(len, urls))
        if self._waiting_bytes >= _BATCH_BYTES:
            self.flush()

    def flush(self) -> list[_Batch]:
        if self._waiting:
            data = np.frombuffer(zlib.compress(b"\n".join(self._waiting), 1), np.uint8)
            self.batches.append(_Batch(self._store.keep(self._store.share(data)), len(data)))
            self._waiting, self._waiting_bytes = [], 0
        return self.batches

    def drop(self) -> None:
        self._store.release(batch.blob for batch in self.batches)
        self.batches = []


class RevisitLog:
    """Takes the events that only web archives have."""

    def __init__(self, job: Job) -> None:
        self._job, self._captures, self._revisits = job, _Urls(job), _Urls(job)
        self._uncaptured = _Urls(job)

    def add(self, event: ArchiveEvent) -> None:
        """Take one event."""
        if isinstance(event, ParserMemory):
            # This is a limit that few pages come near, so a small budget is not refused for it.
            self._job.store.claim(_PARSERS, 0)
            self._job.store.claim(_PARSERS, min(event.size, self._job.store.budget.free // 2))
        else:
            urls = self._captures if isinstance(event, Captures) else self._revisits
            urls.add(event.names.tolist())

    def exported(self) -> Any:
        """On a cluster's worker, return the log for `absorb`. Its URLs are in the shared folder."""
        return self._captures.flush(), self._revisits.flush()

    def absorb(self, exported: Any) -> None:
        """Take the log of a worker."""
        self._captures.batches += exported[0]
        self._revisits.batches += exported[1]

    def _groups(self, batches: Iterable[_Batch]) -> Iterator[Counter[bytes]]:
        """Count URLs, as many at a time as fit in the space of one sorting task."""
        room = self._job.store.budget.run_arcs * SORT_BYTES_PER_ARC
        group, size = Counter[bytes](), 0
        for urls in map(_Batch.urls, batches):
            group.update(urls)
            if (size := size + sum(map(len, urls)) + _BYTES_PER_URL * len(urls)) >= room:
                yield group
                group, size = Counter(), 0
        if group:
            yield group

    def finish(self) -> None:
        """End the parsers, and find the revisits that have no capture."""
        self._job.pool.release()
        self._job.store.claim(_PARSERS, 0)
        for group in self._groups(self._revisits.flush()):
            for batch in self._captures.flush():
                for url in group.keys() & batch.urls():
                    del group[url]
            for url in group.elements():
                self._uncaptured.add([url])
        self._captures.drop()
        self._revisits.drop()

    def uncaptured(self) -> Iterator[Texts]:
        """After `finish`, yield the URL of each of those revisits."""
        return (Texts.of(batch.urls()) for batch in self._uncaptured.flush())


def note_revisits(count: int, reporter: Reporter) -> None:
    """Say how many revisits gave nothing."""
    if count:
        reporter.note(
            f"{counted(count, 'revisit')} had no capture among the inputs, and gave no links"
        )
