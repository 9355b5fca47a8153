"""Ranks and components against igraph, and their memory on a large graph."""

import ctypes
import shlex
import time
from collections.abc import Iterator
from pathlib import Path

import igraph
import numpy as np
from measuring import COPIES, GRAPHZIP, Row, Workspace, duration, medians, ratio

import graphzip
from graphzip.parallel import usable_cores

_TOP = 200


def _peer(path: Path) -> igraph.Graph:
    matrix = graphzip.open(path).to_scipy().tocoo()
    return igraph.Graph(matrix.shape[0], np.c_[matrix.row, matrix.col], directed=True)


def _pagerank_times(path: Path, peer: igraph.Graph) -> Iterator[Row]:
    """igraph may be slower with more threads, so it gets the better of one and all."""
    library = ctypes.CDLL(igraph._igraph.__file__)
    set_threads = getattr(library, "omp_set_num_threads", lambda count: None)
    one, every, *theirs = medians(
        lambda: graphzip.open(path).pagerank(threads=1),
        lambda: graphzip.open(path).pagerank(),
        lambda: (set_threads(usable_cores()), peer.pagerank()),
        lambda: (set_threads(1), peer.pagerank()),
        rounds=5,
    )
    yield ratio("PageRank / igraph", every, min(theirs))
    yield ratio("the same, each on one thread", one, theirs[1])


def ranks(space: Workspace) -> Iterator[Row]:
    """cnr-2000 from opening its file, against igraph with its graph loaded."""
    path = space.packed("cnr-2000", "ans")
    graph, peer = graphzip.open(path), _peer(path)
    yield from _pagerank_times(path, peer)
    yield "PageRank, L1 distance to igraph", f"{abs(graph.pagerank() - peer.pagerank()).sum():.1e}"
    jobs = lambda: graphzip.open(path).components(True), lambda: peer.connected_components("strong")
    yield ratio("strong components / igraph", *medians(*jobs))
    sizes = np.bincount(graph.components(strong=True))
    yield "strong components, and the largest", f"{len(sizes):,}, {sizes[0]:,} nodes"


def harmonic(space: Workspace) -> Iterator[Row]:
    """The error on the nodes with the highest estimates, against igraph's exact scores."""
    for name in ("rust-1.85", "dblp-2010", "cnr-2000"):
        path, start = space.packed(name, "ans"), time.perf_counter()
        scores = graphzip.open(path).harmonic()
        seconds = time.perf_counter() - start
        top = np.argsort(-scores, kind="stable")[:_TOP]
        exact = _peer(path).harmonic_centrality(top.tolist(), "in", normalized=False)
        errors = np.abs(scores[top] / exact - 1)
        yield name, f"{np.median(errors):.1%}", f"{errors.max():.1%}", duration(seconds)


def ranks_at_scale(space: Workspace) -> Iterator[Row]:
    """A hundred copies of cnr-2000 under `--memory 2G`, one run each."""
    feed = f"{COPIES} {space.packed('cnr-2000').name} 100"
    path = space.made("100-copies.grz", f"{feed} | {GRAPHZIP} compress -q -c")
    for line in ("rank", "components", "components --strong", "rank --by harmonic"):
        command = f"{GRAPHZIP} {line} {path} --memory 2G --tmp-dir . -q > /dev/null"
        usage = space.usage(shlex.join(["sh", "-c", command]), may_fail=True)
        yield f"`{line}`", duration(usage.seconds), "refused" if usage.failed else usage.memory
