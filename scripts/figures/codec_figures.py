"""Sizes, and speeds inside one process on one thread."""

from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from measuring import Desk, Row, medians, ratio

import graphzip
from graphzip.codecs.registry import BUILT_IN
from graphzip.storage.file import GraphFile
from graphzip.storage.ranked import Ranked

GRAPHS = ("cnr-2000", "cnr-2000-url", "dblp-2010", "luxembourg")
FAST_REPAIR = {"diffs": False, "bitmaps": False, "narrow": False}
QUERIES = 200_000


def _bits(path: Path, *sections: str) -> str:
    stat = graphzip.open(path).stat()
    size = sum(stat["sections"][each] for each in sections) if sections else stat["file_bytes"]
    return f"{8 * size / stat['arcs']:.3f}"


def sizes(desk: Desk) -> Iterator[Row]:
    """Bits per link: the whole file, and in brackets the lists alone."""
    yield "codec", *GRAPHS
    for codec in BUILT_IN:
        paths = [desk.packed(graph, codec) for graph in GRAPHS]
        yield f"`{codec}`", *(f"{_bits(path)} ({_bits(path, 'lists')})" for path in paths)
    for level, target in ((4, "3.46"), (8, "2.70"), (10000, "1.90")):
        path = desk.packed("cnr-2000-url", "bfs", level=level)
        yield f"`bfs` level {level}, cnr-2000-url, lists", _bits(path, "lists"), target
    path = desk.packed("cnr-2000-url", "repair")
    yield "`repair`, cnr-2000-url, lists and index", _bits(path, "lists", "index"), "5.1"
    path = desk.packed("cnr-2000-url", "gzip", lines=32)
    yield "`gzip` with 32 lines, cnr-2000-url, lists", _bits(path, "lists"), "5.8"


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


def speed(desk: Desk) -> Iterator[Row]:
    """Each codec against `bv` or gzip."""
    bv, ans, mix = (desk.packed("cnr-2000", codec) for codec in ("bv", "ans", "mix"))
    arcs = graphzip.open(bv).num_arcs
    for what, job, count, target in (
        ("random lists", _random_lists, QUERIES, "2, aim 1"),
        ("scan", _scan, arcs, "2"),
        ("encoding", _encoding, arcs, "3"),
    ):
        times = np.array(medians(job(ans), job(bv))) / count
        yield ratio(f"`ans` / `bv`: {what}", *times, target)
    gzip = desk.command(f"gzip -6 < {desk.edges('cnr-2000')} > /dev/null")
    encoding, decoding, theirs = medians(_encoding(mix), _scan(mix), gzip, rounds=3)
    yield ratio("`mix` encoding / `gzip -6`", encoding, theirs, "1, aim 0.5")
    yield ratio("`mix` decoding / `gzip -6`", decoding, theirs, "1, aim 0.5")

    bv, bfs = desk.packed("cnr-2000-url"), desk.packed("cnr-2000-url", "bfs", level=8)
    times = np.array(medians(_encoding(bfs), _encoding(bv))) / arcs
    yield ratio("`bfs` level 8 / `bv`: encoding", *times, "3")
    graph = graphzip.open(bfs)
    tests = partial(graph.has_edges, _random_nodes(graph), _random_nodes(graph, 1))
    times = np.array(medians(tests, _random_lists(bfs))) / QUERIES
    yield ratio("`bfs` level 8: edge test / list", *times, "0.7")
    for rules in ("unbounded", 10_000):
        repair = desk.packed("cnr-2000-url", "repair", **FAST_REPAIR, rules=rules)
        times = np.array(medians(_random_lists(bv), _random_lists(repair), rounds=21)) / QUERIES
        yield ratio(f"`bv` / fast `repair`, rules={rules}: random lists", *times, "at least 1.5")


def rust(desk: Desk) -> Iterator[Row]:
    """Against the Rust reader of WebGraph, through its Python package."""
    import webgraph

    peer = webgraph.BvGraph(str(desk.data / "cnr-2000"))
    for codec, targets in (("bv", ("0.4", "3", "1")), ("ans", ("", "", "2"))):
        graph = graphzip.open(path := desk.packed("cnr-2000", codec))
        nodes = _random_nodes(graph).tolist()
        batch, single, theirs = np.array(
            medians(
                _random_lists(path),
                lambda graph=graph, nodes=nodes: deque(map(graph.successors, nodes), 0),
                lambda nodes=nodes: deque(map(list, map(peer.successors, nodes)), 0),
            )
        ) / len(nodes)
        yield ratio(f"`{codec}` / Rust: `successors_many`", batch, theirs, targets[0])
        yield ratio(f"`{codec}` / Rust: `successors`", single, theirs, targets[1])
        times = medians(graph.bfs, lambda: deque(peer.bfs(), 0))
        yield ratio(f"`{codec}` / Rust: breadth-first visit", *times, targets[2])
