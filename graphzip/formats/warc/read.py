"""Turn a web archive into events."""

from __future__ import annotations

import contextlib
from collections import Counter
from collections.abc import Iterator
from itertools import chain

import numpy as np

from graphzip.errors import OptionError
from graphzip.extras import require
from graphzip.formats.events import (
    Captures,
    Event,
    NamedArcs,
    NamedNodes,
    Note,
    ParserMemory,
    Progress,
    ReadOptions,
    Revisits,
)
from graphzip.formats.source import Source
from graphzip.formats.warc.parsers import Parsers
from graphzip.formats.warc.protocol import MAX_PAGE_BYTES, MAX_URL_BYTES, MIB, Fault, Kind, Result
from graphzip.formats.warc.tasks import Tasks
from graphzip.formats.warc.wacz import archives
from graphzip.kernels import PADDING
from graphzip.kernels.arrays import as_ints
from graphzip.nodes.texts import Texts
from graphzip.parallel import Pool
from graphzip.words import counted

_LIBRARIES = ("selectolax", "ada_url", "brotli", "webencodings")
_BATCH_ARCS = 1 << 16
_FAULTS = {
    Fault.UNDECODABLE: "could not be decoded, and gave no links",
    Fault.TOO_LARGE: f"passed the limit of {MAX_PAGE_BYTES // MIB} MiB, and gave no links",
    Fault.TOO_SLOW: "passed the limit on parsing time, and gave no links",
    Fault.NO_MEMORY: "passed the limit on parsing memory, which --memory sets, and gave no links",
    Fault.INCOMPLETE: "had been stored only in part, and may lack links",
    Fault.UNKNOWN_CHARSET: "had an unknown charset, for which UTF-8 was used",
    Fault.LONG_URL: f"had links of over {MAX_URL_BYTES // MIB} MiB, which are left out",
    Fault.BAD_URL: f"had no valid URL within {MAX_URL_BYTES // MIB} MiB, and gave no node",
    Fault.NO_STATUS: "had no HTTP status line, and gave no node",
    Fault.NOT_A_RESPONSE: "had been stored as a resource, not as a response, and gave no node",
}


def _arcs(nodes: Texts, results: list[Result]) -> Iterator[NamedArcs]:
    """Yield a row for each occurrence of a link."""
    data = np.frombuffer(b"".join([*(each.targets for each in results), bytes(PADDING)]), np.uint8)
    stops = as_ints(np.flatnonzero(data == ord("\n")))
    targets = Texts(data, np.concatenate([[0], stops + 1])[:-1], stops)
    sources = np.arange(nodes.size).repeat([len(each.counts) for each in results])
    counts = np.fromiter(chain.from_iterable(each.counts for each in results), np.int64)
    ends = counts.cumsum()
    total = int(counts.sum())
    for first in range(0, total, _BATCH_ARCS):
        links = ends.searchsorted(np.arange(first, min(first + _BATCH_ARCS, total)), "right")
        yield NamedArcs(nodes.take(sources[links]), targets.take(links))


def _events(results: list[Result]) -> Iterator[Event]:
    if linking := [each for each in results if each.kind in (Kind.PAGE, Kind.REDIRECT)]:
        nodes = Texts.of(each.url for each in linking)
        yield NamedNodes(nodes)
        yield from _arcs(nodes, linking)
    if urls := [each.url for each in results if each.kind not in (Kind.REVISIT, Kind.SKIPPED)]:
        yield Captures(Texts.of(urls))
    if urls := [each.url for each in results if each.kind == Kind.REVISIT]:
        yield Revisits(Texts.of(urls))


class _Tally:
    """The counts that the notes give."""

    def __init__(self) -> None:
        self.kinds: Counter[int] = Counter()
        self._faults: Counter[int] = Counter()

    def add(self, results: list[Result]) -> None:
        self.kinds.update(each.kind for each in results)
        self._faults.update(each.fault for each in results if each.fault)

    def notes(self, name: str) -> Iterator[Note]:
        pages, redirects = self.kinds[Kind.PAGE], self.kinds[Kind.REDIRECT]
        others = self.kinds.total() - pages - redirects
        yield Note(
            f"{name}: {counted(pages, 'page')} read, {counted(redirects, 'redirect')}, "
            f"{counted(others, 'record')} skipped"
        )
        for fault, text in _FAULTS.items():
            if count := self._faults[fault]:
                yield Note(f"{name}: {counted(count, 'page')} {text}")


def _check(name: str, options: ReadOptions) -> None:
    for module in _LIBRARIES:
        require(module, "warc", "reading a web archive")
    given = {
        "--node-type int": options.node_type == "int",
        "--nodes": options.nodes is not None,
    }
    for flag in filter(given.get, given):
        raise OptionError(f"{name} is a web archive, whose nodes are URLs; leave out {flag}")


def read_warc(source: Source, options: ReadOptions, pool: Pool) -> Iterator[Event]:
    """Yield the pages and redirects of a WARC, ARC, WAT or WACZ, and their links."""
    _check(source.name, options)
    parsers = pool.kept(Parsers, lambda: Parsers(pool.threads, options.memory))
    tally = _Tally()
    with contextlib.closing(archives(source, options)) as members:
        for member in members:
            yield ParserMemory(parsers.memory)
            tasks = Tasks(member, parsers.page_memory)
            for results in parsers.results(tasks.batches(), pool):
                tally.add(results)
                yield from _events(results)
                # This lets the caller report the bytes of records that give no event.
                yield Progress(0)
            yield from tasks.verdict()
            tally.kinds[Kind.SKIPPED] += tasks.skipped
    yield from tally.notes(source.name)
