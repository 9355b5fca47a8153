"""`--verify`: decode the new file, and compare it with the graph that was read."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable
from typing import IO

import numpy as np
from numpy.typing import NDArray

from graphzip.container.reader import Container, map_stream
from graphzip.errors import GraphzipError
from graphzip.kernels import Ints, compiled, inline, kernel, shift_right
from graphzip.kernels.arrays import IntArray, empty_ints
from graphzip.nodes.ids import BLOCK
from graphzip.nodes.names import Names
from graphzip.parallel import Pool
from graphzip.pipeline.names.fetch import stored_records
from graphzip.pipeline.names.naming import Naming
from graphzip.pipeline.names.runs import Records, batch_slices
from graphzip.pipeline.sorted_graph import SortedGraph
from graphzip.storage import schema
from graphzip.storage.file import GraphFile
from graphzip.storage.ranked import Ranked
from graphzip.storage.verify import verify_file
from graphzip.values.lists import ValuedLists

DIFFERS = "--verify found that the new file differs from the input; none is kept"
#: The shifts and multipliers of the finaliser of SplitMix64, as signed words.
_SHIFTS = (30, 27, 31)
_MULTIPLIERS = (0xBF58476D1CE4E5B9 - 2**64, 0x94D049BB133111EB - 2**64)


@inline
def _scramble(word: int) -> int:
    word = (word ^ shift_right(word, _SHIFTS[0])) * _MULTIPLIERS[0]
    word = (word ^ shift_right(word, _SHIFTS[1])) * _MULTIPLIERS[1]
    return word ^ shift_right(word, _SHIFTS[2])


@kernel
def _sum_hashes(sources: Ints, targets: Ints, words: Ints) -> int:
    total = 0
    for i in range(len(sources)):
        arc = _scramble(_scramble(sources[i] + 1) + targets[i])
        total += _scramble(arc + words[i]) if len(words) else arc
    return total


@kernel
def _hash_each(sources: Ints, targets: Ints, out: Ints) -> None:
    for i in range(len(out)):
        out[i] = _scramble(_scramble(sources[i] + 1) + targets[i])


def pair_hashes(sources: IntArray, targets: IntArray) -> NDArray[np.uint64]:
    """Return a hash of each pair of numbers."""
    out = empty_ints(len(sources))
    compiled(_hash_each)(sources, targets, out)
    return out.view(np.uint64)


def _hash(lists: ValuedLists, ranks: IntArray | None, backward: bool = False) -> int:
    if not len(lists.indices):
        return 0
    lists = lists.loaded()
    ends = [lists.sources(), lists.indices]
    if backward:
        ends.reverse()
    sources, targets = ends if ranks is None else [ranks[each] for each in ends]
    words = empty_ints(0) if lists.values is None else lists.values.view("i8")
    return compiled(_sum_hashes)(sources, targets, words)


def _total(hashes: Iterable[int]) -> int:
    return sum(hashes) % 2**64


def digest_arcs(graph: SortedGraph) -> int:
    """Return a 64-bit digest of the arcs and their weights, which no ordering changes."""
    return _total(_hash(lists, graph.order) for lists in graph.lists())


def _digest_names(batches: Iterable[Records]) -> list[bytes]:
    """Return digests of the names' bytes, lengths and ranks, however they are cut into batches."""
    digests = [hashlib.sha256() for _ in range(3)]
    for records in batches:
        for names, ranks in map(records.take, batch_slices(records.names)):
            packed = names.end_to_end()
            text = packed.data[: packed.stops[-1]]
            columns = text.data, (names.stops - names.starts).data, ranks.data
            for digest, column in zip(digests, columns, strict=True):
                digest.update(column)
    return [digest.digest() for digest in digests]


def _same_names(stored: Names, naming: Naming, pool: Pool) -> bool:
    return _digest_names(stored_records(stored, pool)) == _digest_names(naming.records())


def _same_nodes(file: GraphFile, graph: SortedGraph, pool: Pool) -> bool:
    if (file.nodes, file.about.named) != (graph.ranking.size, graph.naming is not None):
        return False
    if graph.ranking.contiguous and not graph.naming:
        return file.about.first_id == graph.ranking.first
    for start in range(0, file.nodes, BLOCK):
        ranks = np.arange(start, min(start + BLOCK, file.nodes))
        if (file.ids.ids(ranks) != graph.ranking.ids_between(start, start + len(ranks))).any():
            return False
    return not (file.names and graph.naming) or _same_names(file.names, graph.naming, pool)


def check_result(
    stream: IO[bytes],
    graph: SortedGraph,
    order: IntArray | None,
    digest: int,
    pool: Pool,
    advance: Callable[[int], object],
) -> GraphFile:
    """Return the file, if it has these nodes and arcs. `order` is what `--renumber` left out."""
    stream.seek(0)
    file = GraphFile(Container(map_stream(stream), "the new file", schema.TITLES))
    verify_file(file, pool, advance)
    ranks = file.order.values if file.order else order
    forward = Ranked(file, file.successors).scan_values(lambda lists: _hash(lists, ranks), pool)
    sound = _same_nodes(file, graph, pool) and _total(forward) == digest
    if file.predecessors:
        backward = Ranked(file, file.predecessors).scan_values(
            lambda each: _hash(each, ranks, True), pool
        )
        sound = sound and _total(backward) == digest
    if not sound:
        raise GraphzipError(DIFFERS)
    return file
