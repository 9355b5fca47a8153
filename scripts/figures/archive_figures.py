"""Web archives against the usual script, and against the libraries that read records."""

import contextlib
import io
import shlex
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from measuring import GRAPHZIP, PYTHON, Row, Workspace, duration, medians, ratio

from graphzip.formats.events import ReadOptions
from graphzip.formats.source import Source
from graphzip.formats.warc.cursor import Cursor
from graphzip.formats.warc.records import records

COMPRESS = f"{GRAPHZIP} compress -f -q"
USUAL = f"{PYTHON} {shlex.quote(str(Path(__file__).with_name('usual_warc_script.py')))}"
_SAMPLE_SECONDS = 0.05
_CUTS = 100


def _copies(space: Workspace, count: int) -> str:
    one = shlex.quote(str(space.data / "warc" / "heritrix.warc.gz"))
    return space.made(f"{count}.warc.gz", " ".join(["cat", *[one] * count]))


def _peak(space: Workspace, line: str) -> tuple[float, int]:
    """Return the seconds of a command, and the most MiB that its processes held together."""
    import psutil

    start, peak = time.perf_counter(), 0
    process = psutil.Popen(shlex.split(line), cwd=space.work)
    while process.poll() is None:
        with contextlib.suppress(psutil.NoSuchProcess):
            peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children()]))
        time.sleep(_SAMPLE_SECONDS)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, line)
    return time.perf_counter() - start, peak >> 20


def _own_records(content: bytes) -> None:
    source = Source("in.warc", ReadOptions(), io.BytesIO(content))
    cursor = Cursor(source)
    for record in records(cursor, source.is_compressed):
        b"".join(cursor.pieces(record.length))


def _warcio_records(content: bytes) -> None:
    from warcio import ArchiveIterator

    for record in ArchiveIterator(io.BytesIO(content), no_record_parse=True):
        record.raw_stream.read()


def _fastwarc_records(content: bytes) -> None:
    from fastwarc.warc import ArchiveIterator

    for record in ArchiveIterator(io.BytesIO(content), parse_http=False):
        record.reader.read()


def _refuses(read: Callable[[bytes], None], content: bytes) -> bool:
    try:
        read(content)
    except Exception:
        return True
    return False


def record_readers(space: Workspace) -> Iterator[Row]:
    """How many cuts each reader of records notices, and its time for the whole archive."""
    content = (space.data / "warc" / "heritrix.warc.gz").read_bytes()
    readers = {"graphzip": _own_records, "warcio": _warcio_records, "FastWARC": _fastwarc_records}
    sizes = [len(content) * (at + 1) // (_CUTS + 1) for at in range(_CUTS)]
    times = medians(*(lambda read=read: read(content) for read in readers.values()))
    for (name, read), seconds in zip(readers.items(), times, strict=True):
        refused = sum(_refuses(read, content[:size]) for size in sizes)
        yield name, f"{refused} of {_CUTS} cuts refused", duration(seconds)


def archives(space: Workspace) -> Iterator[Row]:
    """Copies of a Heritrix crawl in one file."""
    yield from record_readers(space)
    few, many = _copies(space, 40), _copies(space, 400)
    jobs = [f"{COMPRESS} {few} -o warc-{count}.grz --threads {count}" for count in (1, 2)]
    jobs.append(f"{USUAL} {few} > /dev/null")
    one, two, usual = medians(*map(space.command, jobs), rounds=3)
    yield ratio("40 copies, two threads / the usual script", two, usual)
    yield ratio("40 copies, one thread / two", one, two)
    for flag in "", "--memory 400M":
        lines = (f"{COMPRESS} {each} -o warc.grz --threads 2 {flag}" for each in (few, many))
        (short, low), (long, high) = (_peak(space, line) for line in lines)
        what = f"400 copies / 40, {f'`{flag}`' if flag else 'no `--memory`'}, one run"
        yield *ratio(what, long, short), f"{high} MiB / {low} MiB"
        for other in "warc-1.grz", "warc-2.grz":
            subprocess.check_call(["cmp", "warc.grz", other], cwd=space.work)
