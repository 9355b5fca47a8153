"""Speeds inside one process on one thread."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from measuring import Row, Workspace, medians, ratio

import graphzip
from graphzip.storage.file import GraphFile
from graphzip.storage.ranked import Ranked

FAST_REPAIR = {"diffs": False, "bitmaps": False, "narrow": False}
QUERIES = 200_000
SMALL_BATCH = 1000


def _random_nodes(graph: graphzip.Graph, seed: int = 0) -> np.ndarray:
    return np.random.default_rng(seed).integers(graph.num_nodes, size=QUERIES)


def _random_lists(path: Path) -> Callable[[], object]:
    graph = graphzip.open(path)
    return partial(graph.successors_many, _random_nodes(graph))


def _scan(path: Path) -> Callable[[], object]:
    graph = graphzip.open(path)
    return lambda: deque(graph.scan(), 0)


def _encoding(path: Path) -> Callable[[], object]:
    file = GraphFile.open(path)
    segments = list(Ranked(file, file.successors).scan(lambda lists: lists))
    return lambda: deque(map(file.codec.encode, segments), 0)


def speed(space: Workspace) -> Iterator[Row]:
    """The comparisons that `graphzip bench` does not make."""
    mix = space.packed("cnr-2000", "mix")
    gzip = space.command(f"gzip -6 < {space.edges('cnr-2000')} > /dev/null")
    encoding, decoding, theirs = medians(_encoding(mix), _scan(mix), gzip, rounds=3)
    yield ratio("`mix` encoding / `gzip -6`", encoding, theirs)
    yield ratio("`mix` decoding / `gzip -6`", decoding, theirs)

    bv, bfs = space.packed("cnr-2000-url"), space.packed("cnr-2000-url", "bfs", level=8)
    times = np.array(medians(_encoding(bfs), _encoding(bv))) / graphzip.open(bv).num_arcs
    yield ratio("`bfs` level 8 / `bv`: encoding", *times)
    graph = graphzip.open(bfs)
    tests = partial(graph.has_edges, _random_nodes(graph), _random_nodes(graph, 1))
    times = np.array(medians(tests, _random_lists(bfs))) / QUERIES
    yield ratio("`bfs` level 8: edge test / list", *times)
    for rules in ("unbounded", 10_000):
        repair = space.packed("cnr-2000-url", "repair", **FAST_REPAIR, rules=rules)
        times = np.array(medians(_random_lists(bv), _random_lists(repair), rounds=21)) / QUERIES
        yield ratio(f"`bv` / fast `repair`, rules={rules}: random lists", *times)


def _each(query: Callable[[Any], object], arguments: Iterable[Any]) -> None:
    deque(map(query, arguments), 0)


def _each_after_opening(path: Path, nodes: list[int]) -> None:
    _each(graphzip.open(path).successors, nodes)


def _batch_after_opening(path: Path, nodes: np.ndarray) -> None:
    graphzip.open(path).successors_many(nodes)


def rust(space: Workspace) -> Iterator[Row]:
    """Against the Rust reader of WebGraph, which takes one Python call for each list."""
    import webgraph

    peer = webgraph.BvGraph(str(space.data / "cnr-2000"))
    for codec in ("bv", "ans"):
        path = space.packed("cnr-2000", codec)
        graph = graphzip.open(path)
        batch = _random_nodes(graph)
        nodes = batch.tolist()
        jobs = {
            "`successors`": partial(_each, graph.successors, nodes),
            "`successors`, just opened": partial(_each_after_opening, path, nodes),
            "`successors_many`": partial(graph.successors_many, batch),
            "`successors_many`, just opened": partial(_batch_after_opening, path, batch),
            f"`successors_many`, {SMALL_BATCH} at a time": partial(
                _each, graph.successors_many, batch.reshape(-1, SMALL_BATCH)
            ),
        }
        theirs, *times = medians(
            lambda nodes=nodes: deque(map(list, map(peer.successors, nodes)), 0), *jobs.values()
        )
        for what, ours in zip(jobs, times, strict=True):
            yield ratio(f"`{codec}` / Rust: {what}", ours / QUERIES, theirs / QUERIES)
