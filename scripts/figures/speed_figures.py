"""Quoted text, the first run, `mix` on all cores, and how an ordering grows."""

import csv
import itertools
import shlex
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from measuring import GRAPHZIP, PYTHON, Row, Workspace, medians, ratio
from size_figures import bits

import graphzip
from graphzip.kernels.arrays import IntArray

_DEMO_SITE = Path(__file__).resolve().parents[1] / "demo_site.py"
_CSV_ROWS = 2_000_000
_RING_DEGREE, _RANDOM_SHARE = 10, 0.2


def _csv(space: Workspace, nodes: str, weights: bool, quoting: int) -> str:
    """Write the first arcs of cnr-2000, with each id in the pattern `nodes`."""
    name = f"{'urls' if '/' in nodes else 'ids'}-{weights}-{quoting}.csv"
    if not (space.work / name).exists():
        text, unfinished = space.work / space.edges("cnr-2000"), space.work / "partial"
        with open(text) as lines, open(unfinished, "w", newline="") as out:
            writer = csv.writer(out, quoting=quoting)  # type: ignore[arg-type]
            writer.writerow(["source", "target", "weight"][: 2 + weights])
            for number, line in enumerate(itertools.islice(lines, _CSV_ROWS)):
                writer.writerow([*map(nodes.format, line.split()), number % 97 / 4][: 2 + weights])
        unfinished.rename(space.work / name)
    return name


def quoted(space: Workspace) -> Iterator[Row]:
    """Two million rows with every field in quotes, against the same without. No start-up counts."""
    for what, nodes in (("ids", "{}"), ("URLs", "https://www.example.org/pages/{}.html")):
        for weights in (False, True):
            styles = csv.QUOTE_ALL, csv.QUOTE_NONE
            files = [space.work / _csv(space, nodes, weights, quoting) for quoting in styles]
            outputs = [file.with_suffix(".grz") for file in files]
            compress = partial(graphzip.compress, weights=weights, force=True)
            jobs = [partial(compress, *paths) for paths in zip(files, outputs, strict=True)]
            times = medians(*jobs, rounds=3)
            assert outputs[0].read_bytes() == outputs[1].read_bytes()
            yield ratio(f"quoted CSV / unquoted, {what}{' and weights' * weights}", *times)


def first_run(space: Workspace) -> Iterator[Row]:
    """The README's first `compress`, and a plainer one, each with an empty kernel cache."""
    (space.work / "links.txt").write_text("a.org b.org\na.org c.org\nb.org c.org\n")
    site = space.made("monday.warc.gz", f"{PYTHON} {shlex.quote(str(_DEMO_SITE))} 1")

    def run(line: str) -> None:
        (space.work / "first.grz").unlink(missing_ok=True)
        with tempfile.TemporaryDirectory() as cache:
            flags = "-o first.grz --predecessors -q"
            space.command(f"NUMBA_CACHE_DIR={cache} {GRAPHZIP} compress {line} {flags}")()

    lines = {"the README's web archive": f"{site} --snapshot monday", "three links": "links.txt"}
    jobs = [partial(run, line) for line in lines.values()]
    *ours, theirs = medians(*jobs, space.command(f"{PYTHON} -c 'import click'"))
    for what, seconds in zip(lines, ours, strict=True):
        yield ratio(f"first `compress` of {what} / `import click`", seconds, theirs)


def mix(space: Workspace) -> Iterator[Row]:
    """Decoding cnr-2000 in `mix`, against `gzip -6` of its edge list."""
    path = space.packed("cnr-2000", "mix")
    yield "cnr-2000 in `mix`, bits per link", bits(path)
    lines = ["verify -q", "verify -q --threads 1", "decompress"]
    jobs = [space.command(f"{GRAPHZIP} {line} {path.name} > /dev/null") for line in lines]
    gzip = space.command(f"gzip -6 < {space.edges('cnr-2000')} > /dev/null")
    *ours, theirs = medians(*jobs, gzip, rounds=5)
    for line, seconds in zip(lines, ours, strict=True):
        yield ratio(f"`{line.replace(' -q', '')}` / `gzip -6`", seconds, theirs)


def _shuffled_ring(arcs: int) -> tuple[IntArray, IntArray]:
    """Link each node to the next ten, send a fifth of the links anywhere, and shuffle the ids."""
    nodes, random = arcs // _RING_DEGREE, np.random.default_rng(0)
    sources, steps = np.divmod(np.arange(arcs), _RING_DEGREE)
    anywhere = random.random(arcs) < _RANDOM_SHARE
    targets = np.where(anywhere, random.integers(nodes, size=arcs), (sources + steps + 1) % nodes)
    ids = random.permutation(nodes)
    return ids[sources], ids[targets]


def llp_growth(space: Workspace) -> Iterator[Row]:
    """Compressing a shuffled ring with `--order llp`. No start-up counts."""
    sizes = 10_000_000, 1_000_000
    compress = partial(graphzip.compress, output=space.work / "ring.grz", order="llp", force=True)
    large, small = medians(*(partial(compress, _shuffled_ring(arcs)) for arcs in sizes), rounds=3)
    what = "`--order llp` on a shuffled ring, time an arc at 10 million / at 1 million"
    yield ratio(what, large / sizes[0], small / sizes[1])
