"""Print a synthetic graph with any number of distinct names, in bounded memory.

It is seeded, and no real site is in it. Names are made of 4,096 random words.

\b
pairs     a line for each URL: it, and a URL drawn from all of them
vertices  `id TAB host`, with reversed host names in byte order, as Common Crawl has them
edges     `id TAB id` by source, with 30 links a host, most of them to popular hosts
"""

import io
import sys

import click
import numpy as np
from numba import njit

from graphzip.formats.writers.lines import pair_lines

BATCH, WORDS, LINKS = 1 << 16, 4096, 30
PAGES_A_HOST, PAGES_A_FOLDER = 200, 20
#: No name is longer than this.
NAME_BYTES = 100
#: Reversed hosts start with their id in this many letters, which puts them in order.
ID_LETTERS = 7


def _words(random: np.random.Generator) -> np.ndarray:
    """Return rows of 4 to 9 letters, filled up with zeros."""
    table = random.choice(np.frombuffer(b"bcdfghklmnprstvw", np.uint8), (WORDS, 10))
    table[:, 1::2] = random.choice(np.frombuffer(b"aeiou", np.uint8), (WORDS, 5))
    table[np.arange(10) >= random.integers(4, 10, (WORDS, 1))] = 0
    return table


@njit(inline="always")
def _put(out, at, text):
    for byte in text:
        if byte:
            out[at], at = byte, at + 1
    return at


@njit(inline="always")
def _word(out, at, words, number, salt):
    mixed = (number * 40503 + salt * 7919) % 2**31 * 1103515245 >> 19
    return _put(out, at, words[(mixed ^ mixed >> 13) % WORDS])


@njit(inline="always")
def _number(out, at, number, width, zero, base):
    for place in range(width - 1, -1, -1):
        out[at + place], number = zero + number % base, number // base
    return at + width


@njit
def _url(out, at, words, page):
    host = page // PAGES_A_HOST
    at = _word(out, _word(out, _put(out, at, b"https://www."), words, host, 1), words, host, 2)
    at = _put(out, _number(out, at, host, 7, ord("0"), 10), b".example/")
    at = _put(out, _word(out, at, words, page // PAGES_A_FOLDER, 3), b"/")
    at = _put(out, _word(out, at, words, page, 4), b"-")
    return _put(out, _number(out, at, page % PAGES_A_HOST, 3, ord("0"), 10), b".html")


@njit
def _url_lines(out, words, sources, targets):
    at = 0
    for i in range(len(sources)):
        at = _put(out, _url(out, at, words, sources[i]), b"\t")
        at = _put(out, _url(out, at, words, targets[i]), b"\n")
    return at


@njit
def _host_lines(out, words, ids):
    at = 0
    for node in ids:
        at = _put(out, _number(out, at, node, len(str(node)), ord("0"), 10), b"\texample.")
        at = _word(out, _number(out, at, node, ID_LETTERS, ord("a"), 26), words, node, 1)
        at = _put(out, _word(out, _put(out, at, b"."), words, node, 2), b"\n")
    return at


@click.command(help=__doc__)
@click.argument("kind", type=click.Choice(["pairs", "vertices", "edges"]))
@click.argument("names", type=click.IntRange(1, PAGES_A_HOST * 10**7))
def main(kind: str, names: int) -> None:
    random = np.random.default_rng(0)
    words, out = _words(random), np.empty(2 * NAME_BYTES * BATCH, np.uint8)
    # Under PYTHONUNBUFFERED, a write to `sys.stdout.buffer` may take only a part of the text.
    stream = io.BufferedWriter(io.FileIO(sys.stdout.fileno(), "w", closefd=False))
    for start in range(0, names, BATCH):
        nodes = np.arange(start, min(start + BATCH, names))
        if kind == "pairs":
            text = out[: _url_lines(out, words, nodes, random.integers(names, size=len(nodes)))]
        elif kind == "vertices":
            text = out[: _host_lines(out, words, nodes)]
        else:
            popularity = (names * random.random((len(nodes), LINKS)) ** 4).astype(np.int64)
            targets = np.sort(popularity * 2_147_483_647 % names)
            text = pair_lines(nodes.repeat(LINKS), targets.ravel())
        stream.write(text.data)
    stream.flush()


if __name__ == "__main__":
    main()
