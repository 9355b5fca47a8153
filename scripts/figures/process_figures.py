"""Whole processes against gzip, sort and Python's own start."""

import shlex
import subprocess
import tempfile
from collections.abc import Iterator

import numpy as np
from measuring import COPIES, GRAPHZIP, PYTHON, Row, Workspace, duration, medians, once, ratio
from size_figures import bits

import graphzip
from graphzip.codecs.registry import BUILT_IN

COMPRESS = f"{GRAPHZIP} compress -f -q"


def hollins(space: Workspace) -> list[bytes]:
    """Write hollins.grz, and return its URLs."""
    lines = (space.data / "hollins.dat").read_bytes().splitlines()
    count = int(lines[0].split()[0])
    urls = np.array([line.split()[1] for line in lines[1 : count + 1]], object)
    arcs = np.array([line.split() for line in lines[count + 1 :]], np.int64) - 1
    graphzip.compress(tuple(urls[arcs.T]), space.work / "hollins.grz", force=True)
    return urls.tolist()


def copies(space: Workspace, count: int, shuffle: bool = False) -> str:
    """Write copies of cnr-2000 as an edge list."""
    line = f"{COPIES} {space.packed('cnr-2000').name} {count}" + " --shuffle" * shuffle
    return space.made(f"{count}{'-shuffled' * shuffle}.tsv", line)


def startup(space: Workspace) -> Iterator[Row]:
    """One-off commands against `python -c "import click"`. None of them uses the kernel cache."""
    space.command(f"{COMPRESS} {copies(space, 10)} -o ten.grz")()
    url = shlex.quote(hollins(space)[1].decode())
    lines = {
        "`--help`": "--help",
        "`stat --json`": "stat ten.grz --json",
        "query, ten copies": "query ten.grz successors 5",
        "query by name": f"query hollins.grz successors {url}",
    }
    for codec in BUILT_IN:
        if codec != "mix":
            lines[f"query, `{codec}`"] = (
                f"query {space.packed('cnr-2000', codec).name} successors 5"
            )
    jobs = [space.command(f"{GRAPHZIP} {line}") for line in lines.values()]
    *ours, theirs = medians(*jobs, space.command(f"{PYTHON} -c 'import click'"), rounds=21)
    for what, seconds in zip(lines, ours, strict=True):
        yield ratio(what, seconds, theirs)


def compress(space: Workspace) -> Iterator[Row]:
    """The edge list of cnr-2000 against `gzip -6`."""
    text = space.edges("cnr-2000")
    for codec in ("bv", "ans"):
        line = f"{COMPRESS} {text} --codec {codec} -o once.grz"
        times = medians(space.command(line), space.command(f"gzip -6 < {text} > once.gz"), rounds=5)
        yield ratio(f"`{codec}` / `gzip -6`", *times)
        with tempfile.TemporaryDirectory() as cache:
            seconds = once(space.command(f"NUMBA_CACHE_DIR={cache} {line}"))
            yield f"`{codec}`, empty kernel cache, one run", duration(seconds)


def orders(space: Workspace) -> Iterator[Row]:
    """Layered label propagation on graphs whose ids are shuffled."""
    for name in ("cnr-2000", "dblp-2010"):
        text, nodes = space.shuffled_ids(name)
        flags = f"--nodes {nodes} --codec bv --order llp --renumber map.tsv -o llp.grz"
        jobs = f"{COMPRESS} {text.name} {flags}", f"gzip -6 < {space.edges(name)} > /dev/null"
        times = medians(*map(space.command, jobs), rounds=1)
        yield f"{name}, `bv` lists", bits(space.work / "llp.grz", "lists")
        yield ratio(f"{name} / `gzip -6`, one run", *times)


def watched(space: Workspace, line: str, feed: str = "") -> tuple[float, str, dict[str, int]]:
    """Return the seconds, the peak memory and the JSON of one compression."""
    usage = space.usage(f"{COMPRESS} {line} --json", feed)
    return usage.seconds, usage.memory, usage.result


def scale(space: Workspace) -> Iterator[Row]:
    """Ten and a hundred copies of cnr-2000."""
    text = copies(space, 10)
    jobs = [f"{COMPRESS} {text} -o ten-{count}.grz --threads {count}" for count in (1, 2)]
    times = medians(*map(space.command, [jobs[1], f"gzip -6 < {text} > ten.gz"]), rounds=3)
    yield ratio("10 copies, compress / `gzip -6`", *times)
    jobs.append(f"{jobs[0].replace('ten-1', 'twin')} & {jobs[0]} || exit; wait $!")
    one, two, both = medians(*map(space.command, jobs), rounds=11)
    yield ratio("10 copies, one thread / two", one, two)
    yield ratio("the most that the cores allow: two such runs in turn / at once", 2 * one, both)
    jobs = [f"{GRAPHZIP} decompress ten-2.grz > /dev/null", "gzip -d < ten.gz > /dev/null"]
    yield ratio("10 copies, decompress / `gzip -d`", *medians(*map(space.command, jobs)))

    few, many = copies(space, 10, shuffle=True), copies(space, 100, shuffle=True)
    (short,) = medians(space.command(f"{COMPRESS} {few} -o ten.grz --memory 1G"), rounds=3)
    long, peak, result = watched(space, f"{many} -o hundred.grz --memory 1G --tmp-dir .")
    arcs, what = result["arcs"], "100 shuffled copies under `--memory 1G`"
    yield ratio(f"{what} / 10, time an arc", long / arcs, 10 * short / arcs)
    yield f"{what}: memory, spilled", f"{peak}, {result['spilled_bytes'] >> 20} MiB"
    watched(space, "-o streamed.grz --memory 300M", f"{COPIES} cnr-2000-bv.grz 100 |")
    for pair in (("ten-1", "ten-2"), ("ten-1", "ten"), ("hundred", "streamed")):
        subprocess.check_call(["cmp", *(f"{each}.grz" for each in pair)], cwd=space.work)


def billion(space: Workspace) -> Iterator[Row]:
    """A billion arcs from a pipe, whose writer shares the cores."""
    for what, flag in (("sorted", ""), ("shuffled", "--shuffle")):
        feed = f"{COPIES} {space.packed('cnr-2000').name} 311 {flag} |"
        seconds, peak, result = watched(space, "-o billion.grz --memory 1G --tmp-dir .", feed)
        sizes = (f"{result[key] >> 20} MiB" for key in ("spilled_bytes", "file_bytes"))
        yield f"{result['arcs']:,} arcs, {what}", f"{seconds:.0f} s", peak, *sizes
