"""Read edge lists of two integers a line, separated by spaces or tabs."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import IO

from graphzip.bits.arrays import empty_ints
from graphzip.bits.kernel import Bytes, Ints, compiled, inline, kernel
from graphzip.errors import InputError
from graphzip.formats.events import Arcs, Event, Progress, ReadOptions
from graphzip.nodes.ids import MAX_ID
from graphzip.parallel import Pool

NEWLINE, HASH, ZERO = b"\n#0"


@inline
def _skip_blanks(text: Bytes, at: int) -> int:
    while text[at] == 32 or text[at] == 9 or text[at] == 13:
        at += 1
    return at


@inline
def _read_id(text: Bytes, at: int) -> tuple[int, int]:
    """Return the id at `at`, or -1, and the next byte that is not blank."""
    start, value = at, 0
    while 0 <= text[at] - ZERO <= 9:
        if at - start >= 18 and value > (MAX_ID - (text[at] - ZERO)) // 10:
            return -1, at
        value = 10 * value + text[at] - ZERO
        at += 1
    return value if at > start else -1, _skip_blanks(text, at)


@kernel
def _parse(text: Bytes, sources: Ints, targets: Ints, largest: int) -> tuple[int, int, int]:
    """Return the arcs and the lines read, and the byte at which the first bad line starts."""
    at = arcs = lines = 0
    while at < len(text):
        start, at = at, _skip_blanks(text, at)
        if text[at] == HASH:
            while text[at] != NEWLINE:
                at += 1
        elif text[at] != NEWLINE:
            source, at = _read_id(text, at)
            target, at = _read_id(text, at)
            if min(source, target) < 0 or max(source, target) > largest or text[at] != NEWLINE:
                return arcs, lines, start
            sources[arcs], targets[arcs] = source, target
            arcs += 1
        at += 1
        lines += 1
    return arcs, lines, at


def _parse_chunk(largest: int, text: bytes) -> tuple[Arcs, int, int, bytes | None]:
    sources, targets = empty_ints(len(text) // 4), empty_ints(len(text) // 4)
    arcs, lines, stop = compiled(_parse)(memoryview(text), sources, targets, largest)
    bad = text[stop : text.index(b"\n", stop)] if stop < len(text) else None
    return Arcs(sources[:arcs], targets[:arcs]), lines, len(text), bad


def _chunks(stream: IO[bytes], size: int) -> Iterator[bytes]:
    while chunk := stream.read(size):
        chunk += stream.readline()
        yield chunk if chunk.endswith(b"\n") else chunk + b"\n"


def read_edges(stream: IO[bytes], name: str, options: ReadOptions, pool: Pool) -> Iterator[Event]:
    """Yield the arcs of an edge list."""
    largest, line = MAX_ID if options.nodes is None else options.nodes - 1, 1
    chunks = _chunks(stream, options.chunk_bytes)
    for arcs, lines, size, bad in pool.map(partial(_parse_chunk, largest), chunks):
        line += lines
        if bad is not None:
            found = bad[:60].decode(errors="replace")
            raise InputError(
                f"{name}, line {line}: expected two ids up to {largest}, not {found!r}"
            )
        yield arcs
        yield Progress(size)
