"""Print copies of a graph with shifted ids as one edge list, in bounded memory.

Copy c adds c times (the largest id + 1) to every id. With --shuffle, arcs come in blocks, each of
which draws evenly from every copy and is itself shuffled.
"""

import sys

import click
import numpy as np

import graphzip
from graphzip.cli import streams
from graphzip.formats.writers.lines import pair_lines

BLOCK = 1 << 21


@click.command(help=__doc__)
@click.argument("file", type=click.Path(exists=True))
@click.argument("copies", type=click.IntRange(1))
@click.option("--shuffle", is_flag=True, help="Print the arcs in a seeded random order.")
def main(file: str, copies: int, shuffle: bool) -> None:
    streams.prepare()
    with graphzip.open(file) as graph:
        nodes = graph.nodes()
        indptr, targets = graph.successors_many(nodes)
    sources, shifts = nodes.repeat(np.diff(indptr)), (nodes[-1] + 1) * np.arange(copies)
    if not shuffle:
        for shift in shifts:
            sys.stdout.buffer.write(pair_lines(sources + shift, targets + shift).data)
        return
    random = np.random.default_rng(0)
    order, turns = random.permutation(len(sources)), random.integers(len(sources), size=copies)
    step = max(BLOCK // copies, 1)
    for start in range(0, len(order), step):
        places = np.arange(start, min(start + step, len(order)))
        row, copy = np.divmod(random.permutation(len(places) * copies), copies)
        arcs = order[(places[row] + turns[copy]) % len(order)]
        sys.stdout.buffer.write(
            pair_lines(sources[arcs] + shifts[copy], targets[arcs] + shifts[copy]).data
        )


if __name__ == "__main__":
    main()
