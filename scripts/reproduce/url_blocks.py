"""Compare graphzip's names with the gzipped blocks of URLs of Guillaume, Latapy and Viennot.

Section 2.1 of their paper deflates blocks of sorted URLs. Section 2.2 first pads each URL to the
longest of its block, so that it is found by its position and not by a scan.
"""

import os
import zlib
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np

import graphzip
from graphzip.bench.names import Built, build_by, measure
from graphzip.bench.results import NAME_TIMES, NANOSECONDS, WrongAnswerError
from graphzip.bench.subject import temporary_folder
from graphzip.bench.timing import time_task
from graphzip.errors import InputError
from graphzip.kernels import compiled
from graphzip.nodes.dictionary.methods import METHODS
from graphzip.nodes.texts import Texts
from graphzip.storage.file import GraphFile

#: The URLs in a block: the two sizes for which the paper gives figures.
BLOCK_SIZES = (100, 1000)
SEPARATOR, FILLER = b"\n", b"\0"
#: What it takes to say where a block starts.
OFFSET_BYTES = 4
#: The lookups that are timed one at a time, and in one batch.
SINGLE_LOOKUPS, BATCH_LOOKUPS = 500, 10_000
_ROW = "  {:<25} {:>9} {:>6} {:>9} {:>9} {:>9} {:>9}"
LEGEND = """\
Bytes include the index: for blocks, an offset and the first URL of each. Times
are microseconds of processor time for a random lookup. Alone is one Python call
each on an open file, and inflates a gzipped block each time. A batch starts with
nothing decoded and decodes each block once. The paper's crawl of 8 million URLs
is not among the data sets. It reports 6.43 and 5.62 bytes a URL for plain blocks
of 100 and 1,000, and 6.54 for fixed lengths."""


class PlainBlocks:
    """Sorted URLs as deflated blocks of lines. An id is a place in that order."""

    label = "gzipped blocks"

    def __init__(self, urls: Sequence[bytes], per_block: int) -> None:
        if any(SEPARATOR in url or FILLER in url for url in urls):
            raise InputError(
                "the paper's blocks cannot hold a name with a line feed or a zero byte"
            )
        self.count, self.per_block, self.firsts = len(urls), per_block, urls[::per_block]
        starts = range(0, len(urls), per_block)
        self.blocks = [zlib.compress(self.join(urls[at : at + per_block])) for at in starts]

    @property
    def size(self) -> int:
        """The bytes of the blocks and of what finds them."""
        index = sum(len(url) + len(SEPARATOR) + OFFSET_BYTES for url in self.firsts)
        return index + sum(map(len, self.blocks))

    def join(self, urls: Sequence[bytes]) -> bytes:
        return SEPARATOR + b"".join(url + SEPARATOR for url in urls)

    def url_in(self, text: bytes, rows: int, row: int) -> bytes:
        return text.split(SEPARATOR, row + 2)[row + 1]

    def row_in(self, text: bytes, rows: int, url: bytes) -> int:
        return text.count(SEPARATOR, 0, text.index(SEPARATOR + url + SEPARATOR))

    def inflate(self, block: int) -> tuple[bytes, int]:
        """Return the text of a block, and its number of URLs."""
        rows = min(self.per_block, self.count - block * self.per_block)
        return zlib.decompress(self.blocks[block]), rows

    def urls(self, ids: Sequence[int]) -> list[bytes]:
        """Return the URL of each id."""
        inflate = self.inflate if len(ids) == 1 else lru_cache(None)(self.inflate)
        places = (divmod(each, self.per_block) for each in ids)
        return [self.url_in(*inflate(block), row) for block, row in places]

    def ids(self, urls: Sequence[bytes]) -> list[int]:
        """Return the id of each URL, all of which must be stored."""
        inflate = self.inflate if len(urls) == 1 else lru_cache(None)(self.inflate)
        places = ((bisect_right(self.firsts, url) - 1, url) for url in urls)
        return [block * self.per_block + self.row_in(*inflate(block), url) for block, url in places]


class FixedBlocks(PlainBlocks):
    """The URLs of a block all have the length of its longest."""

    label = "fixed-length blocks"

    def join(self, urls: Sequence[bytes]) -> bytes:
        longest = max(map(len, urls))
        return b"".join(url.ljust(longest, FILLER) for url in urls)

    def url_in(self, text: bytes, rows: int, row: int) -> bytes:
        length = len(text) // rows
        return text[row * length : (row + 1) * length].rstrip(FILLER)

    def row_in(self, text: bytes, rows: int, url: bytes) -> int:
        return bisect_left(range(rows), url, key=partial(self.url_in, text, rows))


def _build(kind: type[PlainBlocks], per_block: int, names: Texts) -> Built:
    blocks = kind(names.tolist(), per_block)
    return Built(
        blocks.size, lambda ids: blocks.urls(ids.tolist()), lambda urls: np.array(blocks.ids(urls))
    )


def _alone(
    lookup: Callable[[list[Any]], Any], keys: list[Any], answers: list[Any], seconds: float
) -> float:
    """Return the nanoseconds of one lookup, having checked its answers."""

    def ask() -> list[Any]:
        return [lookup([key])[0] for key in keys]

    if ask() != answers:
        raise WrongAnswerError("a lookup gave an answer that differs from the input's")
    return NANOSECONDS * time_task(ask, seconds).per(len(keys)).median


def _sorted_urls(source: str, path: str) -> list[bytes]:
    graphzip.compress(source, path, codec="bv", force=True)
    with graphzip.open(path) as graph:
        if not (graph.has_names and graph.num_nodes):
            raise InputError(f"{source} has no names, so there are no URLs to compare")
        return sorted(name.encode(errors="surrogateescape") for name in graph.names(graph.nodes()))


def compare_blocks(source: str, seconds: float) -> Iterator[str]:
    """Yield the lines of a table of sizes and lookup times for the names of a crawl."""
    with temporary_folder(None) as folder:
        path = os.path.join(folder, "names.grz")
        urls = _sorted_urls(source, path)
        # In a file of the names alone, the id of a name is its place among the sorted ones.
        graphzip.compress((urls, urls), path, codec="bv", force=True)
        stored = GraphFile.open(path).open_names()
    names, asked = Texts.of(urls), np.random.default_rng(0).integers(len(urls), size=BATCH_LOOKUPS)
    ids = asked[:SINGLE_LOOKUPS].tolist()
    few = [urls[each] for each in ids]

    def row(label: str, build: Callable[[Texts], Built], alone: Sequence[float]) -> str:
        found = measure(label, build, names, asked, seconds)
        times = [f"{each / 1000:.1f}" for each in (*alone, *map(found.get, NAME_TIMES[1:]))]
        sizes = f"{found['bytes']:,}", f"{found['bytes_per_name']:.2f}"
        return _ROW.format(label, *sizes, *["-"] * (2 - len(alone)), *times)

    length = sum(map(len, urls)) / len(urls)
    yield f"{os.path.basename(source)}: {len(urls):,} URLs of {length:.0f} bytes on average"
    yield _ROW.format("", "", "", "alone:", "", "batch:", "").rstrip()
    yield _ROW.format("", "bytes", "a URL", *["id to URL", "URL to id"] * 2)
    for kind in PlainBlocks, FixedBlocks:
        for size in BLOCK_SIZES:
            blocks = kind(urls, size)
            alone = _alone(blocks.urls, ids, few, seconds), _alone(blocks.ids, few, ids, seconds)
            yield row(f"{kind.label} {size}", partial(_build, kind, size), alone)
    alone = (
        _alone(partial(stored.few, run=compiled), ids, few, seconds),
        _alone(lambda one: [stored.rank(one[0], compiled)], few, ids, seconds),
    )
    yield row("graphzip lookup", partial(build_by, METHODS["lookup"]), alone)
    yield row("graphzip archive", partial(build_by, METHODS["archive"]), ())
