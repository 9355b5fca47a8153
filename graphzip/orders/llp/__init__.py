"""Layered label propagation: Boldi, Rosa, Santini and Vigna, "Layered Label Propagation: A
MultiResolution Coordinate-Free Ordering for Compressing Social Networks".

A layer is a clustering of the graph, with directions ignored, at one resolution (`labels`).
Applying it to an order brings each cluster together and keeps the order inside it (`grouping`), so
what finer layers have joined stays close under coarser ones. The steps are:

1. A breadth-first walk gives the first order, in which siblings are adjacent (`walk`).
2. Three independent layers are applied, from fine to coarse. They run on as many threads.
3. Nodes that move one at a time seldom merge two clusters. So the remaining layers are nested: each
   propagates labels on the clusters of the one before, contracted to single nodes (`links`), at a
   lower resolution, until no links are left.
4. One pass puts next to each node the most similar of the few that follow it (`likeness`).

Steps 1, 3 and 4 are additions to the paper's method. All arithmetic is on integers, the seeds are
fixed, and no result depends on how threads interleave.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from graphzip.bits.lists import Lists
from graphzip.errors import GraphzipError
from graphzip.kernels.arrays import IntArray, as_ints
from graphzip.orders.llp.grouping import group, look_up
from graphzip.orders.llp.labels import propagate
from graphzip.orders.llp.likeness import pair_alike
from graphzip.orders.llp.links import Links, both_ways, contract
from graphzip.orders.llp.sweep import NodeArray, Sweeper
from graphzip.orders.llp.walk import walk
from graphzip.parallel import Pool

#: Three layers at once, and two sets of links with up to two entries of five bytes for each arc.
BYTES_PER_NODE, BYTES_PER_ARC = 76, 20
MAX_NODES = 2**31 - 1

#: The resolution of a layer is 2^-shift.
FLAT_SHIFTS, NESTED_SHIFTS = (3, 5, 7), range(2, 64, 2)


def _flat_layers(sweep: Sweeper, links: Links, pool: Pool) -> NodeArray:
    order = sweep.identity(len(links.sizes))
    for labels in pool.map(partial(propagate, sweep, links), FLAT_SHIFTS):
        order = group(sweep, order, labels)
    return order


def _layered(sweep: Sweeper, graph: Lists, pool: Pool) -> NodeArray:
    links = both_ways(sweep, graph)
    start = walk(sweep, graph, links)
    # From here on nodes go by their place in the walk, which keeps neighbours close in memory.
    links = contract(sweep, links, start, sweep.identity(graph.rows))[0]
    order, clusters = _flat_layers(sweep, links, pool), sweep.identity(graph.rows)
    for shift in NESTED_SHIFTS:
        if not links.offsets[-1]:
            break
        labels = propagate(sweep, links, shift)
        members = group(sweep, sweep.identity(len(labels)), labels)
        links, merged = contract(sweep, links, members, labels)
        look_up(sweep, clusters, merged)
        order = group(sweep, order, clusters)
    look_up(sweep, order, start)
    return order


def compute(
    graph: Lists, pool: Pool, advance: Callable[[int], object] = lambda steps: None
) -> IntArray:
    """Return the old number of each new number."""
    if graph.rows > MAX_NODES:
        raise GraphzipError(f"--order llp takes at most {MAX_NODES:,} nodes; use another order")
    with Sweeper(advance) as sweep:
        order = _layered(sweep, graph, pool)
        pair_alike(sweep, graph, both_ways(sweep, graph), order)
    return as_ints(order)
