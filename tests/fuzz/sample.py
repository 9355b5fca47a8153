"""A small file with every kind of section, and all the ways to question it."""

import io
from unittest import mock

import numpy as np

import graphzip
from graphzip.codecs import find_codec
from graphzip.kernels import interpreted
from graphzip.storage.file import GraphFile
from graphzip.storage.ranked import Ranked
from graphzip.testing.graphs import columns, crawl

COUNT = 300


def write_sample(path, codec, params=None, lists=None):
    """Write sparse ids, unsorted names, weights, an ordering, predecessors and several segments."""
    ids, names = 5 * np.arange(COUNT) + 2, path.with_suffix(".names")
    names.write_text("".join(f"{i}\thttp://h{i * 7 % 11}.example/{i}\n" for i in ids))
    sources, targets = columns(lists or crawl(COUNT))
    options = {"names": names, "order": "bfs", "predecessors": True, "force": True}
    weights = np.where(sources % 5, 1 + targets % 3 / 4, 1 / (1 + sources + targets % 2))
    with mock.patch.object(find_codec(codec), "segment_weight", 700):
        graphzip.compress(
            (ids[sources], ids[targets], weights), path, codec=codec, params=params, **options
        )


def _decompress(path, **options):
    out = io.BytesIO()
    graphzip.decompress(path, out, threads=1, **options)
    return out.getvalue()


def _one_off(path, rank):
    """Do what a single query on the command line does, in the interpreter."""
    file = GraphFile.open(path)
    if rank >= file.nodes:
        return None
    graph = Ranked(file, file.successors)
    found = list(graph.successors(rank, interpreted))
    names = file.names.few(found, interpreted) if file.names else []
    return (
        [file.ids.rank(file.ids.id(each)) for each in found],
        [(name, file.names.rank(name, interpreted)) for name in names[:2]],
        graph.degree(rank, interpreted),
        graph.has_edge(rank, 0, interpreted),
    )


def _one_off_weights(path, rank):
    file = GraphFile.open(path)
    if rank >= file.nodes:
        return None
    tables = filter(None, [file.successors, file.predecessors])
    return [Ranked(file, each).weighted_list(rank, interpreted) for each in tables]


def _many_weights(path, backward):
    file = GraphFile.open(path)
    ranks = np.arange(min(file.nodes, COUNT))[::-1].copy()
    segments = (backward and file.predecessors) or file.successors
    return _plain(Ranked(file, segments).weighted_lists(ranks))


def weight_questions(rank):
    """Return the functions of a path that read weights, whatever its ids are."""
    return {
        "decompress --ids": lambda path: _decompress(path, ids=True),
        "one-off --weights": lambda path: _one_off_weights(path, rank),
        "successors --weights": lambda path: _many_weights(path, backward=False),
        "predecessors --weights": lambda path: _many_weights(path, backward=True),
    }


def _plain(answer):
    if isinstance(answer, tuple):
        return [_plain(each) for each in answer]
    return answer.tolist() if isinstance(answer, np.ndarray) else answer


def questions(rank):
    """Return functions of a path, each standing for one command."""
    ids = 5 * np.arange(COUNT)[::-1] + 2
    queries = {
        "stat": lambda graph: graph.stat(),
        "successors": lambda graph: graph.successors_many(ids),
        "predecessors": lambda graph: graph.predecessors_many(ids),
        "degree": lambda graph: graph.degrees(ids),
        "has-edge": lambda graph: graph.has_edges(ids, np.roll(ids, 1)),
        "bfs": lambda graph: graph.bfs(ids[rank]),
        "dfs": lambda graph: graph.dfs(ids[rank]),
        "name": lambda graph: graph.names(ids),
        "prefix": lambda graph: graph.with_prefix("http://h3"),
    }
    return {
        "decompress": _decompress,
        "decompress --no-weights": lambda path: _decompress(path, weights=False),
        **weight_questions(rank),
        "one-off": lambda path: _one_off(path, rank),
        **{
            name: lambda path, query=query: _plain(query(graphzip.open(path)))
            for name, query in queries.items()
        },
    }


def replace_file(path, data):
    """Put new bytes in a new file, since the old one may still be mapped."""
    path.unlink(missing_ok=True)
    path.write_bytes(data)
