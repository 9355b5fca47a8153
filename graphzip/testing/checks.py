"""The conformance checks. Each takes a codec's class, its parameters and the path for a file."""

from __future__ import annotations

import contextlib
import pickle
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TypeAlias

import numpy as np

from graphzip import api
from graphzip.bits.lists import Lists
from graphzip.codecs import Codec
from graphzip.codecs.reader import LoneSegment, Reader, decode_segment
from graphzip.codecs.registry import registered
from graphzip.errors import DamagedError
from graphzip.kernels import PADDING, compiled, interpreted
from graphzip.storage.file import GraphFile
from graphzip.testing.answers import check_graph, expect
from graphzip.testing.graphs import SHAPES, Sets, columns, crawl

Params: TypeAlias = Mapping[str, object] | None

_SMALL_GRAPHS = 20
#: Values of `segment_weight` that put one node, a few nodes and many nodes in a segment.
_SEGMENT_WEIGHTS = (1, 37, 1000)
_HUGE_LIST, _HUGE_GRAPH = 1_000_000, 1_300_000
_DAMAGE_TRIALS, _DAMAGED_NODES, _MOST_DAMAGED_BYTES = 100, 200, 8


def _shape(lists: Sets, codec: type[Codec], params: Params, path: Path) -> None:
    check_graph(path, lists, codec.name, params)


def _small_graphs(codec: type[Codec], params: Params, path: Path) -> None:
    for seed in range(_SMALL_GRAPHS):
        check_graph(path, crawl(1 + 3 * seed, seed), codec.name, params)


def _small_segments(codec: type[Codec], params: Params, path: Path) -> None:
    for weight in _SEGMENT_WEIGHTS:
        with registered(type(codec.__name__, (codec,), {"segment_weight": weight})):
            check_graph(path, crawl(min(20 * weight, 2000), seed=weight), codec.name, params)
            expect("several segments", api.open(path).stat()["segments"] > 1, True)


def _huge_list(codec: type[Codec], params: Params, path: Path) -> None:
    huge = np.flatnonzero(np.random.default_rng(1).permutation(_HUGE_GRAPH) < _HUGE_LIST)
    sources = np.concatenate([[4], np.full(len(huge), 5), [6, 6]])
    targets = np.concatenate([[9], huge, [2, _HUGE_GRAPH - 1]])
    api.compress((sources, targets), path, codec=codec.name, params=params, nodes=_HUGE_GRAPH)
    with api.open(path) as graph:
        indptr, indices = graph.successors_many([4, 5, 6])
        expect("the degrees", np.diff(indptr).tolist(), [1, _HUGE_LIST, 2])
        expect("equal lists", np.array_equal(indices, targets), True)
        expect("the edge test of the last successor", graph.has_edge(5, huge[-1]), True)
    api.verify(path)


def _same_bytes(codec: type[Codec], params: Params, path: Path) -> None:
    """Neither the order of the arcs nor the number of threads may change the file."""
    sources, targets = columns(SHAPES["crawl"])
    write = partial(api.compress, output=path, codec=codec.name, params=params, force=True)
    write((sources, targets), threads=1)
    first = path.read_bytes()
    write((sources[::-1], targets[::-1]), threads=2)
    expect("the bytes of a second file", path.read_bytes(), first)


def _one_segment(codec: type[Codec], params: Params, path: Path) -> tuple[GraphFile, Lists]:
    arcs = columns(crawl(_DAMAGED_NODES))
    api.compress(arcs, path, codec=codec.name, params=params, nodes=_DAMAGED_NODES)
    file = GraphFile.open(path)
    return file, decode_segment(file.codec, file.successors, 0, file.nodes)


def _pickling(codec: type[Codec], params: Params, path: Path) -> None:
    """A cluster sends the codec to its workers, unless it shares a dictionary."""
    file, lists = _one_segment(codec, params, path)
    if file.codec.shares_dictionary:
        return
    expected = file.codec.encode(lists)
    expect("what a copy encodes", pickle.loads(pickle.dumps(file.codec)).encode(lists), expected)


def _damaged_bytes(codec: type[Codec], params: Params, path: Path) -> None:
    """On changed bytes a decoder may give other lists, but DamagedError is the only error."""
    file, lists = _one_segment(codec, params, path)
    sound, random = file.successors.stored(0), np.random.default_rng(0)
    for _ in range(_DAMAGE_TRIALS):
        data = np.array(sound.data)
        count = random.integers(_MOST_DAMAGED_BYTES) + 1
        data[random.integers(len(data) - PADDING, size=count)] = random.integers(256, size=count)
        segment = LoneSegment(sound._replace(data=data.data))
        with contextlib.suppress(DamagedError):
            decode_segment(file.codec, segment, 0, file.nodes)
        for run in compiled, interpreted:
            with contextlib.suppress(DamagedError):
                Reader(file.codec, segment, run).successors(int(random.integers(lists.rows)))


FUNCTIONS: dict[str, Callable[[type[Codec], Params, Path], None]] = {
    **{name: partial(_shape, lists) for name, lists in SHAPES.items()},
    "small graphs": _small_graphs,
    "small segments": _small_segments,
    "huge list": _huge_list,
    "same bytes": _same_bytes,
    "pickling": _pickling,
    "damaged bytes": _damaged_bytes,
}
