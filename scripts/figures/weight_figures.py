"""What weights cost: in the file, in a query, and while compressing."""

import shlex
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from measuring import GRAPHZIP, PYTHON, Row, Workspace, medians, ratio
from size_figures import bits

import graphzip

CRAWLS = ("boost-1.81", "jdk-17", "linux-6.1.195", "rust-1.85", "uk-hosts-1996")
CODECS = ("ans", "mix")
#: Timed on the crawls, and on a larger graph that gets random counts.
TIMED = (*CRAWLS, "cnr-2000")
#: A reader is new until it has been asked for this share of the lists.
FIRST_SHARE = 0.1
ROUNDS = 7


def _text(space: Workspace, graph: str) -> str:
    """Write a graph as lines of source, target and count."""
    if graph in CRAWLS:
        source = shlex.quote(str(space.data / "crawls" / f"{graph}.tsv.xz"))
        return space.made(f"{graph}-counts.tsv", f"xz -dc {source}")
    matrix = graphzip.open(space.packed(graph)).to_scipy().astype(np.int64)
    matrix.data = np.random.default_rng(0).geometric(0.5, matrix.nnz)
    graphzip.compress(matrix, space.work / "counts.grz", weights=True, codec="bv", force=True)
    return space.made(f"{graph}-counts.tsv", f"{GRAPHZIP} decompress counts.grz")


def _packed(space: Workspace, text: str, codec: str) -> Path:
    path = space.work / f"{text.removesuffix('.tsv')}-{codec}.grz"
    graphzip.compress(space.work / text, path, weights=True, codec=codec, force=True)
    return path


def _kinds_of_number(space: Workspace) -> Iterator[Row]:
    """Give generated weights to the roads of luxembourg, whose lists are short."""
    roads, path = graphzip.open(space.packed("luxembourg")).to_scipy().tocoo(), space.work / "w.grz"
    random, count = np.random.default_rng(0), roads.nnz

    def size(weights: np.ndarray, **options: Any) -> str:
        graphzip.compress((roads.row, roads.col, weights), path, force=True, **options)
        return bits(path, "weights")

    integers, doubles = random.integers(1, 2000, count), random.random(count)
    any_bits = np.nan_to_num(random.integers(-(2**63), 2**63, count).view(np.float64))
    kinds = {
        "all equal": partial(size, np.full(count, np.pi)),
        "random integers below 2,000": partial(size, integers),
        "the same, divided by 100": partial(size, integers / 100),
        "random doubles from 0 to 1": partial(size, doubles),
        "the same, equal in both directions": partial(
            size, doubles, symmetrize=True, repeats="min"
        ),
        "doubles of random bits": partial(size, any_bits),
    }
    yield "bits a weight", *(f"`{codec}`" for codec in CODECS)
    for what, measure in kinds.items():
        yield what, *(measure(codec=codec) for codec in CODECS)


def _lists(path: Path, first: bool = False, batch: int | None = None) -> str:
    """Ask for `batch` nodes at a time. Each round has others, and if `first` a new reader."""
    graph = graphzip.open(path)
    count = int(graph.num_nodes * (FIRST_SHARE if first else 1))
    rounds = np.random.default_rng(0).choice(graph.nodes(), (ROUNDS + 1, count))
    graphs = [graphzip.open(path) if first else graph for _ in rounds]

    def ask(method: str, asked: Iterator[tuple[graphzip.Graph, np.ndarray]]) -> None:
        graph, nodes = next(asked)
        for start in range(0, count, batch or count):
            getattr(graph, method)(nodes[start : start + (batch or count)])

    jobs = (
        partial(ask, method, zip(graphs, rounds, strict=True))
        for method in ("weights_many", "successors_many")
    )
    return ratio("", *(each / count for each in medians(*jobs, rounds=ROUNDS)))[1]


def _compressing(space: Workspace, text: str) -> str:
    line = f"{GRAPHZIP} compress -f -q {text} -o once.grz"
    return ratio("", *medians(space.command(f"{line} --weights"), space.command(line), rounds=3))[1]


def _one_off(space: Workspace, path: Path) -> str:
    """Ask for the node that has the median outdegree among those with successors."""
    graph = graphzip.open(path)
    degrees = graph.degrees(graph.nodes())
    linking = np.sort(degrees[degrees > 0])
    alike = graph.nodes()[degrees == linking[len(linking) // 2]]
    node = alike[len(alike) // 2]
    word = shlex.quote(graph.names([node])[0]) if graph.has_names else node
    jobs = (
        f"{GRAPHZIP} query {path.name} successors --weights {word}",
        f"{PYTHON} -c 'import click'",
    )
    return ratio("", *medians(*map(space.command, jobs), rounds=11))[1]


def weights(space: Workspace) -> Iterator[Row]:
    """Sizes with both methods, and times with `ans`."""
    texts = [_text(space, graph) for graph in TIMED]
    paths = {codec: [_packed(space, text, codec) for text in texts] for codec in CODECS}
    yield "", *TIMED
    for codec in CODECS:
        yield f"bits a weight, `{codec}`", *(bits(path, "weights") for path in paths[codec])
    for what, options in (
        ("random lists, with / without, 1,000 at a time", {"batch": 1000}),
        ("as many as there are nodes, in one batch", {}),
        ("a tenth as many, in a file just opened", {"first": True}),
    ):
        yield what, *(_lists(path, **options) for path in paths["ans"])
    yield "one-off query / `import click`", *(_one_off(space, path) for path in paths["ans"])
    yield "compress, with / without", *(_compressing(space, text) for text in texts)
    yield from _kinds_of_number(space)
