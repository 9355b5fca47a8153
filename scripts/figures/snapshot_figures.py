"""Series: real pairs of crawls, a generated year, and `diff`."""

import shlex
import shutil
import statistics
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measuring import COPIES, GRAPHZIP, PYTHON, Row, Workspace, medians, ratio

import graphzip
from graphzip.formats.writers.lines import pair_lines
from graphzip.kernels.arrays import IntArray

PAIRS = [("linux-6.1.170", "linux-6.1.195"), ("boost-1.74", "boost-1.81")]
NIGHTS, PAGES = 365, 130_000
#: Each night this share of the pages changes. Such a page loses this share of its links, and gains
#: as many, and one more.
CHANGING_PAGES, CHANGING_LINKS = 0.01, 0.2
#: Of the new links, this share leads to any page, and the rest at most this far.
FAR_LINKS, NEAR = 0.2, 200
#: The nights on which zstd is run. At level 19 it is too slow for all.
SAMPLED = (91, 182, 364)
_LOOKUPS = 200_000


def pairs(space: Workspace) -> Iterator[Row]:
    """The bytes that a second real crawl adds, and a one-off query on it."""
    for names in PAIRS:
        path = space.work / "pair.grz"
        path.unlink(missing_ok=True)
        sources = [space.data / "crawls" / f"{name}.tsv.xz" for name in names]
        alone = graphzip.compress(sources[1], space.work / "alone.grz", force=True)["file_bytes"]
        one, two = (
            graphzip.compress(source, path, snapshot=name)["file_bytes"]
            for source, name in zip(sources, names, strict=True)
        )
        yield ", then ".join(names), f"{two - one:,} bytes more; alone {alone:,}"
    graph = graphzip.open(path, at=names[0])
    nodes = graph.nodes()[graph.degrees(graph.nodes()) > 0]
    url = shlex.quote(graph.names(nodes[len(nodes) // 2 :][:1])[0])
    yield _one_off(space, "by URL", f"query pair.grz successors {url} --at {names[0]}")


def _one_off(space: Workspace, what: str, line: str) -> Row:
    jobs = space.command(f"{GRAPHZIP} {line}"), space.command(f"{PYTHON} -c 'import click'")
    return ratio(f"one-off query {what} / `import click`", *medians(*jobs, rounds=21))


def _changed(arcs: IntArray, pages: int, random: np.random.Generator) -> IntArray:
    """Return the next night. An arc is `source * pages + target`."""
    changing = np.flatnonzero(random.random(pages) < CHANGING_PAGES)
    lost = np.isin(arcs // pages, changing) & (random.random(len(arcs)) < CHANGING_LINKS)
    sources = np.concatenate([arcs[lost] // pages, changing])
    steps = random.integers(-NEAR, NEAR, len(sources))
    steps += (random.random(len(sources)) < FAR_LINKS) * random.integers(0, pages, len(sources))
    kept, gained = arcs[~lost], np.unique(sources * pages + (sources + steps) % pages)
    places = kept.searchsorted(gained)
    is_new = kept.take(places, mode="clip") != gained
    return np.insert(kept, places[is_new], gained[is_new])


def _write(path: Path, arcs: IntArray, pages: int) -> None:
    path.write_bytes(pair_lines(arcs // pages, arcs % pages).data)


def _zstd_bytes(space: Workspace, arguments: str) -> int:
    return len(space.command(f"zstd -19 -qq -c {arguments}")())


def year(space: Workspace) -> Iterator[Row]:
    """365 nights, from the first pages of cnr-2000."""
    matrix = graphzip.open(space.packed("cnr-2000")).to_scipy()[:PAGES, :PAGES].tocoo()
    arcs = np.sort(matrix.row.astype(np.int64) * PAGES + matrix.col)
    work, random, has_zstd = space.work, np.random.default_rng(0), shutil.which("zstd")
    series, singles, patches, every = work / "year.grz", 0, [], [arcs]
    series.unlink(missing_ok=True)
    _write(work / "first.tsv", arcs, PAGES)
    for night in range(NIGHTS):
        before, arcs = arcs, _changed(arcs, PAGES, random) if night else arcs
        every.append(arcs[before.take(before.searchsorted(arcs), mode="clip") != arcs])
        if night in SAMPLED:
            _write(work / "before.tsv", before, PAGES)
            _write(work / "night.tsv", arcs, PAGES)
            if has_zstd:
                patches.append(_zstd_bytes(space, "--patch-from before.tsv night.tsv"))
        if night == NIGHTS - 1:
            shutil.copy(series, work / "almost.grz")
        columns = np.divmod(arcs, PAGES)
        singles += graphzip.compress(columns, work / "alone.grz", force=True)["file_bytes"]
        graphzip.compress(columns, series, snapshot=str(night + 1))
    union = graphzip.compress(
        np.divmod(np.concatenate(every), PAGES), work / "union.grz", force=True
    )
    yield "arcs: first night, last, union", f"{len(every[0]):,}; {len(arcs):,}; {union['arcs']:,}"
    yield "bytes of the series", f"{series.stat().st_size:,}"
    yield "of 365 single files", f"{singles:,}"
    if has_zstd:
        chain = _zstd_bytes(space, "first.tsv") + (NIGHTS - 1) * statistics.mean(patches)
        yield f"of a `zstd -19 --patch-from` chain, from {len(SAMPLED)} patches", f"{chain:,.0f}"
    yield from _year_times(space)


def _year_times(space: Workspace) -> Iterator[Row]:
    compress = f"{GRAPHZIP} compress -q night.tsv -o"
    alone = space.command(f"{compress} alone.grz -f")
    for flags in ("", "--keep 364 --verify"):
        add = space.command(f"cp almost.grz added.grz; {compress} added.grz --snapshot 365 {flags}")
        yield ratio(f"adding night 365 {flags} / compressing it alone", *medians(add, alone))
    union = graphzip.open(space.work / "union.grz")
    for label in ("1", "183", "365"):
        graph = graphzip.open(space.work / "year.grz", at=label)
        nodes = np.random.default_rng(0).choice(graph.nodes(), _LOOKUPS)
        jobs = (
            lambda each=each, nodes=nodes: each.successors_many(nodes) for each in (graph, union)
        )
        yield ratio(f"random lists of night {label} / of the union alone", *medians(*jobs))
    yield _one_off(space, "of night 183", "query year.grz successors 5000 --at 183")


def diff(space: Workspace) -> Iterator[Row]:
    """Two files of ten million arcs, against `comm`. The ids have one width, so sort as text."""
    copies = space.made("4.tsv", f"{COPIES} {space.packed('cnr-2000').name} 4")
    graphzip.compress(space.work / copies, space.work / "old.grz", force=True)
    matrix = graphzip.open(space.work / "old.grz").to_scipy().tocoo()
    pages, least_id = matrix.shape[0], 10**7
    old = np.sort(matrix.row.astype(np.int64) * pages + matrix.col)[: 10**7]
    new = _changed(old, pages, np.random.default_rng(0))
    for name, arcs, options in (
        ("old", old, {}),
        ("new", new, {}),
        ("other", new, {"codec": "bv", "order": "bfs"}),
    ):
        columns = tuple(each + least_id for each in np.divmod(arcs, pages))
        graphzip.compress(columns, space.work / f"{name}.grz", force=True, **options)
    for what, name in (("both `ans`", "new"), ("one `bv --order bfs`", "other")):
        streams = f"<({GRAPHZIP} decompress old.grz) <({GRAPHZIP} decompress {name}.grz)"
        ours = space.command(f"{GRAPHZIP} diff old.grz {name}.grz")
        theirs = space.command(f"LC_ALL=C comm -3 {streams}")
        if ours().count(b"\n") != theirs().count(b"\n"):
            raise AssertionError("diff and comm disagree")
        yield ratio(f"`diff` / `comm`, {what}", *medians(ours, theirs, rounds=5))
