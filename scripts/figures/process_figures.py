"""Whole processes against gzip, sort and Python's own start."""

import json
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

import numpy as np
from measuring import COPIES, GRAPHZIP, PYTHON, Desk, Row, medians, ratio

import graphzip
from graphzip.codecs.registry import BUILT_IN
from graphzip.formats.writers.lines import pair_lines
from graphzip.nodes.texts import Texts

COMPRESS = f"{GRAPHZIP} compress -f -q"
# Runs a command, then prints the largest resident size among its processes, in KiB.
_PEAK = (
    "import resource as r, subprocess as s, sys; s.check_call(sys.argv[1:]);"
    "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
)


def _hollins(desk: Desk) -> list[bytes]:
    """Write hollins.grz, and return its URLs."""
    lines = (desk.data / "hollins.dat").read_bytes().splitlines()
    count = int(lines[0].split()[0])
    urls = np.array([line.split()[1] for line in lines[1 : count + 1]], object)
    arcs = np.array([line.split() for line in lines[count + 1 :]], np.int64) - 1
    graphzip.compress(tuple(urls[arcs.T]), desk.work / "hollins.grz", force=True)
    return urls.tolist()


def _copies(desk: Desk, count: int, shuffle: bool = False) -> str:
    line = f"{COPIES} {desk.packed('cnr-2000').name} {count}" + " --shuffle" * shuffle
    return desk.made(f"{count}{'-shuffled' * shuffle}.tsv", line)


def startup(desk: Desk) -> Iterator[Row]:
    """One-off commands against `python -c "import click"`. None of them uses the kernel cache."""
    desk.command(f"{COMPRESS} {_copies(desk, 10)} -o ten.grz")()
    url = shlex.quote(_hollins(desk)[1].decode())
    lines = {
        "`--help`": "--help",
        "`stat --json`": "stat ten.grz --json",
        "query, ten copies": "query ten.grz successors 5",
        "query by name": f"query hollins.grz successors {url}",
    }
    for codec in BUILT_IN:
        if codec != "mix":
            lines[f"query, `{codec}`"] = f"query {desk.packed('cnr-2000', codec).name} successors 5"
    jobs = [desk.command(f"{GRAPHZIP} {line}") for line in lines.values()]
    *ours, theirs = medians(*jobs, desk.command(f"{PYTHON} -c 'import click'"), rounds=21)
    for what, seconds in zip(lines, ours, strict=True):
        yield ratio(what, seconds, theirs, "2")


def compress(desk: Desk) -> Iterator[Row]:
    """The edge list of cnr-2000 against `gzip -6`."""
    text = desk.edges("cnr-2000")
    for codec in ("bv", "ans"):
        line = f"{COMPRESS} {text} --codec {codec} -o once.grz"
        times = medians(desk.command(line), desk.command(f"gzip -6 < {text} > once.gz"), rounds=5)
        yield ratio(f"`{codec}` / `gzip -6`", *times, "1")
        with tempfile.TemporaryDirectory() as cache:
            start = time.perf_counter()
            desk.command(f"NUMBA_CACHE_DIR={cache} {line}")()
            yield f"`{codec}`, empty kernel cache", f"{time.perf_counter() - start:.1f} s", "30 s"


def _url_pairs(desk: Desk, urls: list[bytes], lines: int) -> str:
    """Write the arcs of copies of cnr-2000, giving each node a URL made from those of hollins."""
    if not (desk.work / "urls.tsv").exists():
        arcs = np.loadtxt(desk.work / _copies(desk, 10), np.int64, max_rows=lines)
        hosts, pages = np.divmod(np.arange(arcs.max() + 1), len(urls))
        pairs = zip(hosts.tolist(), pages.tolist(), strict=True)
        table = Texts.of(urls[page].replace(b"://", b"://h%d." % host, 1) for host, page in pairs)
        with open(desk.work / "partial", "wb") as out:
            for part in np.array_split(arcs, 50):
                out.write(pair_lines(table.take(part[:, 0]), table.take(part[:, 1])).data)
        (desk.work / "partial").rename(desk.work / "urls.tsv")
    return "urls.tsv"


def names(desk: Desk) -> Iterator[Row]:
    """The size and speed of the dictionary, and URL pairs against `sort -u`."""
    urls = _hollins(desk)
    graph = graphzip.open(desk.work / "hollins.grz")
    yield "bytes a URL", f"{graph.stat()['sections']['names'] / len(urls):.2f}", "7.0"
    ids = np.random.default_rng(0).permutation(len(urls))
    asked = graph.names(ids)
    times = medians(lambda: graph.ids(asked), lambda: graph.names(ids))
    for what, seconds in zip(("name to id", "id to name"), times, strict=True):
        yield f"{what}, in a batch", f"{1e6 * seconds / len(ids):.1f} µs", "100 µs"
    text = _url_pairs(desk, urls, 10_000_000)
    shuffled = desk.made("urls-shuffled.tsv", f"shuf --random-source={text} {text}")
    in_order = desk.made("urls-sorted.tsv", f"LC_ALL=C sort {text}")
    for what, file in (("page by page", text), ("shuffled", shuffled), ("sorted", in_order)):
        jobs = f"{COMPRESS} {file} -o urls.grz", f"LC_ALL=C sort -u {file} > /dev/null"
        times = medians(*map(desk.command, jobs))
        yield ratio(f"ten million URL pairs, {what} / `sort -u`", *times, "1")


def orders(desk: Desk) -> Iterator[Row]:
    """Layered label propagation on graphs whose ids are shuffled."""
    for name, target in (("cnr-2000", "3.2, aim 2.897"), ("dblp-2010", "7.2, aim 6.911")):
        matrix = graphzip.open(desk.packed(name)).to_scipy().tocoo()
        ids = np.random.default_rng(0).permutation(matrix.shape[0])
        (desk.work / "mixed.tsv").write_bytes(pair_lines(ids[matrix.row], ids[matrix.col]).data)
        flags = f"--nodes {len(ids)} --codec bv --order llp --renumber map.tsv"
        jobs = f"{COMPRESS} mixed.tsv {flags}", f"gzip -6 < {desk.edges(name)} > /dev/null"
        times = medians(*map(desk.command, jobs), rounds=1)
        size = graphzip.open(desk.work / "mixed.grz").stat()["sections"]["lists"]
        yield f"{name}, `bv` lists", f"{8 * size / matrix.nnz:.3f}", target
        yield ratio(f"{name} / `gzip -6`", *times, "20")


def _watched(desk: Desk, line: str, feed: str = "") -> tuple[float, str, dict[str, int]]:
    """Return the seconds, the peak memory and the JSON of one compression."""
    start, peak = time.perf_counter(), shlex.join([sys.executable, "-c", _PEAK])
    result, kib = desk.command(f"{feed} {peak} {COMPRESS} {line} --json")().splitlines()
    return time.perf_counter() - start, f"{int(kib) >> 10} MiB", json.loads(result)


def scale(desk: Desk) -> Iterator[Row]:
    """Ten and a hundred copies of cnr-2000."""
    text = _copies(desk, 10)
    jobs = [f"{COMPRESS} {text} -o ten-{count}.grz --threads {count}" for count in (1, 2)]
    times = medians(*map(desk.command, [jobs[1], f"gzip -6 < {text} > ten.gz"]), rounds=3)
    yield ratio("10 copies, compress / `gzip -6`", *times, "0.25")
    jobs.append(f"{jobs[0].replace('ten-1', 'twin')} & {jobs[0]} || exit; wait $!")
    one, two, both = medians(*map(desk.command, jobs), rounds=11)
    yield ratio("10 copies, one thread / two", one, two, "at least 1.5")
    yield ratio("the most that the cores allow: two such runs in turn / at once", 2 * one, both)
    jobs = [f"{GRAPHZIP} decompress ten-2.grz > /dev/null", "gzip -d < ten.gz > /dev/null"]
    yield ratio("10 copies, decompress / `gzip -d`", *medians(*map(desk.command, jobs)), "1.5")

    few, many = _copies(desk, 10, shuffle=True), _copies(desk, 100, shuffle=True)
    (short,) = medians(desk.command(f"{COMPRESS} {few} -o ten.grz --memory 1G"), rounds=3)
    long, peak, result = _watched(desk, f"{many} -o hundred.grz --memory 1G --tmp-dir .")
    arcs, what = result["arcs"], "100 shuffled copies under `--memory 1G`"
    yield ratio(f"{what} / 10, time an arc", long / arcs, 10 * short / arcs, "1.5")
    yield f"{what}: memory, spilled", f"{peak}, {result['spilled_bytes'] >> 20} MiB", "1024 MiB"
    _watched(desk, "-o streamed.grz --memory 300M", f"{COPIES} cnr-2000-bv.grz 100 |")
    for pair in (("ten-1", "ten-2"), ("ten-1", "ten"), ("hundred", "streamed")):
        subprocess.check_call(["cmp", *(f"{each}.grz" for each in pair)], cwd=desk.work)


def billion(desk: Desk) -> Iterator[Row]:
    """A billion arcs from a pipe, whose writer shares the cores."""
    for what, flag in (("sorted", ""), ("shuffled", "--shuffle")):
        feed = f"{COPIES} {desk.packed('cnr-2000').name} 311 {flag} |"
        seconds, peak, result = _watched(desk, "-o billion.grz --memory 1G --tmp-dir .", feed)
        sizes = (f"{result[key] >> 20} MiB" for key in ("spilled_bytes", "file_bytes"))
        yield f"{result['arcs']:,} arcs, {what}", f"{seconds:.0f} s", peak, *sizes
