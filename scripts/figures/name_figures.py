"""The stored names: sizes and speeds beside format 1, marisa-trie and zpaq."""

import hashlib
import lzma
import os
import random
import shlex
import shutil
import unicodedata
from collections.abc import Iterator
from functools import partial

import numpy as np
from many_name_figures import SYNTHETIC
from measuring import GRAPHZIP, PYTHON, Row, Workspace, duration, medians, ratio
from process_figures import COMPRESS, copies, hollins

import graphzip
from graphzip.bench.names import baselines, build_by
from graphzip.formats.writers.lines import pair_lines
from graphzip.nodes.dictionary.methods import ARCHIVE, LOOKUP
from graphzip.nodes.dictionary.writer import encode_names
from graphzip.nodes.texts import Texts
from graphzip.parallel import Pool
from graphzip.pipeline.resources.report import Reporter

CRAWLS = ("boost-1.81", "jdk-17", "linux-6.1.195", "rust-1.85", "uk-hosts-1996")
#: Set this to the command of release 1.0.0 to compare whole compressions with it.
EARLIER = os.environ.get("GRAPHZIP_EARLIER")


def _crawl(space: Workspace, name: str) -> list[bytes]:
    with lzma.open(space.data / f"crawls/{name}.tsv.xz") as lines:
        return sorted({node for line in lines for node in line.split(b"\t")[:2]})


def _other_names() -> dict[str, list[bytes]]:
    """Return names that are not URLs."""
    draw, numbers = random.Random(0), [b"%d" % number for number in range(20_000)]
    ideographs = [chr(0x4E00 + number) for number in range(3000)]
    weights = [1 / (rank + 1) for rank in range(len(ideographs))]
    words = ("".join(draw.choices(ideographs, weights, k=draw.randint(2, 8))) for _ in numbers)
    kinds = {
        "titles of Unicode characters": [
            unicodedata.name(chr(code), "").title().encode() for code in range(0x3400)
        ],
        "SHA-1 in hex": [hashlib.sha1(number).hexdigest().encode() for number in numbers],
        "MD5 as bytes": [hashlib.md5(number).digest() for number in numbers],
        "random Chinese words": [word.encode() for word in words],
    }
    return {kind: sorted(set(names)) for kind, names in kinds.items()}


def _sizes(space: Workspace) -> Iterator[Row]:
    builders = {each.name: partial(build_by, each) for each in (LOOKUP, ARCHIVE)}
    builders |= baselines(Reporter())
    yield "bytes", "names", *builders
    for what, names in ({name: _crawl(space, name) for name in CRAWLS} | _other_names()).items():
        sizes = (build(Texts.of(names)).size for build in builders.values())
        yield what, *(f"{count:,}" for count in (len(names), *sizes))


def _million(space: Workspace) -> Texts:
    """Return a million URLs: those of a crawl, at many hosts."""
    urls = _crawl(space, "rust-1.85")
    hosts = (url.replace(b"://", b"://h%d." % host, 1) for host in range(17) for url in urls)
    return Texts.of(sorted(hosts)[:1_000_000])


def _batches(names: Texts) -> Iterator[Row]:
    builders = {LOOKUP.name: partial(build_by, LOOKUP)} | baselines(Reporter())
    built = [build(names) for build in builders.values()]
    yield "a name, in a random batch over a million URLs", *builders
    for count in (10_000, names.size):
        ids = np.random.default_rng(0).permutation(names.size)[:count]
        asked = names.take(ids).tolist()
        for what, jobs in (
            ("id to name", [partial(each.names, ids) for each in built]),
            ("name to id", [partial(each.ids, asked) for each in built]),
        ):
            times = medians(*jobs, rounds=3)
            yield f"{what}, {count:,} at once", *(duration(seconds / count) for seconds in times)


def _archive(space: Workspace, million: Texts) -> Iterator[Row]:
    for crawl in ("rust-1.85", "uk-hosts-1996") if shutil.which("zpaq") else ():
        names = _crawl(space, crawl)
        (space.work / "names.txt").write_bytes(b"\n".join(names) + b"\n")
        table, quiet = Texts.of(names), "-threads 1 > /dev/null 2>&1"
        add = space.command(f"rm -f names.zpaq; zpaq a names.zpaq names.txt -m5 {quiet}")
        times = medians(partial(build_by, ARCHIVE, table), add, rounds=3)
        yield ratio(f"{crawl}, `archive` / `zpaq -m5`, coding", *times)
        decode = partial(build_by(ARCHIVE, table).names, np.arange(table.size))
        times = medians(decode, space.command(f"zpaq x names.zpaq -test {quiet}"), rounds=3)
        yield ratio(f"{crawl}, `archive` / `zpaq -m5`, decoding", *times)

    def code(threads: int) -> None:
        with Pool(threads) as pool:
            list(encode_names([million.take(slice(250_000))], ARCHIVE, pool))

    times = medians(partial(code, 1), partial(code, 2), rounds=1)
    yield ratio("`archive`, 250,000 URLs, one thread / two, one run", *times)


def _query(space: Workspace) -> Iterator[Row]:
    line = f"{SYNTHETIC} pairs 10000000 | {COMPRESS} -o -"
    path = space.made("ten-million.grz", line)
    url = shlex.quote(graphzip.open(space.work / path).names([7_654_321])[0])
    jobs = f"{GRAPHZIP} query {path} successors {url}", f"{PYTHON} -c 'import click'"
    times = medians(*map(space.command, jobs), rounds=21)
    yield ratio("one-off query among ten million URLs / `import click`", *times)


def _against_earlier(space: Workspace) -> Iterator[Row]:
    for crawl in CRAWLS if EARLIER else ():
        packed = shlex.quote(str(space.data / f"crawls/{crawl}.tsv.xz"))
        rest = space.made(f"{crawl}-pairs.tsv", f"xz -dc {packed}") + " -o pairs.grz"
        jobs = f"{COMPRESS} {rest}", f"{EARLIER} compress -f -q {rest}"
        yield ratio(
            f"{crawl}, compress / release 1.0.0", *medians(*map(space.command, jobs), rounds=5)
        )


def _url_pairs(space: Workspace, urls: list[bytes], lines: int) -> str:
    """Write the arcs of copies of cnr-2000, giving each node a URL made from those of hollins."""
    if not (space.work / "urls.tsv").exists():
        arcs = np.loadtxt(space.work / copies(space, 10), np.int64, max_rows=lines)
        hosts, pages = np.divmod(np.arange(arcs.max() + 1), len(urls))
        pairs = zip(hosts.tolist(), pages.tolist(), strict=True)
        table = Texts.of(urls[page].replace(b"://", b"://h%d." % host, 1) for host, page in pairs)
        with open(space.work / "partial", "wb") as out:
            for part in np.array_split(arcs, 50):
                out.write(pair_lines(table.take(part[:, 0]), table.take(part[:, 1])).data)
        (space.work / "partial").rename(space.work / "urls.tsv")
    return "urls.tsv"


def _against_sort(space: Workspace) -> Iterator[Row]:
    text = _url_pairs(space, hollins(space), 10_000_000)
    shuffled = space.made("urls-shuffled.tsv", f"shuf --random-source={text} {text}")
    in_order = space.made("urls-sorted.tsv", f"LC_ALL=C sort {text}")
    for what, file in (("page by page", text), ("shuffled", shuffled), ("sorted", in_order)):
        jobs = f"{COMPRESS} {file} -o urls.grz", f"LC_ALL=C sort -u {file} > /dev/null"
        times = medians(*map(space.command, jobs), rounds=3)
        yield ratio(f"ten million URL pairs, {what} / `sort -u`", *times)


def names(space: Workspace) -> Iterator[Row]:
    """The size and speed of the dictionary, and URL pairs against `sort -u`."""
    million = _million(space)
    yield from _sizes(space)
    yield from _batches(million)
    yield from _archive(space, million)
    yield from _query(space)
    yield from _against_earlier(space)
    yield from _against_sort(space)
