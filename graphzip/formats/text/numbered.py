"""Read formats in which a list belongs to the node that its line's position gives."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from graphzip.errors import InputError
from graphzip.formats.events import Arcs, Event, Nodes, ReadOptions
from graphzip.formats.text.declared import ANY_COMMENT, check_count, declared_ids, read_counts
from graphzip.formats.text.lines import Text
from graphzip.formats.text.rows import Rows, read_rows
from graphzip.formats.text.split import Shape
from graphzip.formats.text.weights import KEEP_ADVICE
from graphzip.kernels.arrays import IntArray, empty_ints, join_ints
from graphzip.parallel import Pool
from graphzip.values.lists import join_values
from graphzip.words import counted

_MIXER = np.uint64(0x9E3779B97F4A7C15)


def _node_lines(text: Text, nodes: int, pool: Pool) -> Iterator[Rows]:
    """Yield the rows after the header at the cursor, checking that there is one for each node."""
    line, found = text.line, 0
    text.skip_lines()
    for batch in read_rows(text, Shape(lenient=True), pool):
        beyond = max(nodes - batch.first, 0)
        if len(extra := np.flatnonzero(batch.widths[beyond:])):
            problem = f"line {line} declares only {counted(nodes, 'node')}; see --format"
            raise text.error(problem, batch.lines[beyond + extra[0]])
        found += batch.finished
        yield batch
    check_count(text, line, nodes, min(found, nodes), "node line")


def read_ascii_graph(text: Text, options: ReadOptions, pool: Pool) -> Iterator[Event]:
    """Yield the events of WebGraph's ASCII form: the number of nodes, then their successors."""
    text.skip_comments(ANY_COMMENT)
    (nodes,) = read_counts(text, range(1, 2), "the number of nodes")
    bounds = declared_ids(text, 0, nodes, options)
    for batch in _node_lines(text, nodes, pool):
        yield Arcs(batch.rows + batch.first, batch.checked_ids(slice(None), bounds, True))
    yield Nodes(bounds.ids)


def _digest(sources: IntArray, targets: IntArray) -> int:
    """Return a hash of some arcs that adds up over batches, in any order."""
    mixed = sources.view(np.uint64) * _MIXER + targets.view(np.uint64)
    for _ in range(2):
        mixed = (mixed ^ mixed >> np.uint64(31)) * _MIXER
    return int(mixed.sum())


def _metis_layout(text: Text, code: int = 0, weights: int = 1) -> tuple[int, int]:
    """Return how many values come before a node's neighbours, and how many each neighbour has."""
    if code > 111 or set(str(code)) - set("01") or weights > 1 << 20:
        raise text.error("METIS's format field is up to three digits, each 0 or 1; see --format")
    return code // 100 + code // 10 % 10 * max(weights, 1), 1 + code % 10


def _with_weights(batch: Rows, arcs: Arcs, waiting: Arcs, skip: int) -> tuple[Arcs, Arcs]:
    """Return the arcs whose weights have come, and the one whose line was cut before its weight."""
    values = batch.weights(
        np.flatnonzero((batch.columns > skip) & ((batch.columns - skip) % 2 > 0))
    )
    arcs = Arcs(np.append(waiting.sources, arcs.sources), np.append(waiting.targets, arcs.targets))
    count = len(values)
    return arcs.take(slice(count))._replace(values=values), arcs.take(slice(count, None))


def _loops_once(batches: list[Arcs]) -> Arcs:
    """Return one of every two loops that have the same node and weight."""
    nodes = join_ints([each.sources for each in batches])
    loops = Arcs(nodes, nodes, join_values([each.values for each in batches]))
    words = nodes if loops.values is None else loops.values.view("i8")
    _, firsts, counts = np.unique([nodes, words], axis=1, return_index=True, return_counts=True)
    return loops.take(firsts.repeat((counts + 1) // 2))


def read_metis(text: Text, options: ReadOptions, pool: Pool) -> Iterator[Event]:
    """Yield the events of a METIS graph, which lists each edge from both its ends."""
    text.skip_comments(ANY_COMMENT)
    line, (nodes, edges, *rest) = text.line, read_counts(text, range(2, 5), "METIS's 'nodes edges'")
    bounds, (skip, step) = declared_ids(text, 1, nodes, options), _metis_layout(text, *rest)
    arcs = loops = values = imbalance = 0
    waiting, weighted = Arcs(empty_ints(0), empty_ints(0)), options.weights and step > 1
    # Only the final count shows whether a loop is listed twice, which would double its weight.
    held_loops: list[Arcs] = []
    for batch in _node_lines(text, nodes, pool):
        widths = batch.widths[: min(batch.finished, max(nodes - batch.first, 0))] - skip
        if len(odd := np.flatnonzero((widths < 0) | (widths % step > 0))):
            raise text.error(f"a weight that line {line} promises is missing", batch.lines[odd[0]])
        chosen = np.flatnonzero((batch.columns >= skip) & ((batch.columns - skip) % step == 0))
        ends = batch.rows[chosen] + batch.first + 1, batch.checked_ids(chosen, bounds, True)
        arcs, values = arcs + len(chosen), values + batch.fields.size - len(chosen)
        loops += int(np.count_nonzero(ends[0] == ends[1]))
        imbalance += _digest(*ends) - _digest(*ends[::-1])
        found = Arcs(*ends)
        if weighted:
            found, waiting = _with_weights(batch, found, waiting, skip)
        if options.weights and (is_loop := found.sources == found.targets).any():
            held_loops.append(found.take(np.flatnonzero(is_loop)))
            found = found.take(np.flatnonzero(~is_loop))
        yield found
    if 2 * edges not in (arcs, arcs + loops):
        problem = f"{counted(edges, 'edge')} make {2 * edges:,} neighbours, but there are {arcs:,}"
        raise text.error(f"{problem}; see --format", line)
    if imbalance % (1 << 64):
        raise InputError(f"{text.name}: an edge is listed from one end only, which METIS forbids")
    yield from [_loops_once(held_loops)] if held_loops and 2 * edges == arcs else held_loops
    yield Nodes(bounds.ids)
    if options.weights and skip * nodes:
        yield text.note(f"not stored: {counted(skip * nodes, 'weight')} of nodes")
    elif values and not options.weights:
        advice = f"{KEEP_ADVICE} of edges" * (step > 1)
        yield text.note(f"not stored: {counted(values, 'weight')} of nodes or edges{advice}")
