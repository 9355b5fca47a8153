"""The undirected graph on which labels propagate, and its contraction by clusters."""

from __future__ import annotations

from typing import NamedTuple, cast

import numpy as np

from graphzip.bits.lists import Lists
from graphzip.kernels import Bytes, Int32s, Ints, inline, kernel, unchecked
from graphzip.kernels.arrays import ByteArray, empty_bytes, zero_ints
from graphzip.kernels.primitives import prefetch
from graphzip.orders.llp.sweep import LINKS, NodeArray, Sweeper, zero_nodes

#: A link that stands for more arcs than this takes several entries.
MAX_WEIGHT = 255
#: Where links lead anywhere, a large graph misses the cache at each of them. So kernels prefetch
#: for later nodes. They do so in stages, this many nodes apart, as each address needs the last.
AHEAD = 3
#: With more links than this in a row, the processor overlaps the misses by itself.
PREFETCHED_LINKS = 48
_ENDS_PER_LINE, _ARCS_AHEAD = 16, 16


class Links(NamedTuple):
    """Weighted links in compressed sparse row form, each stored at both of its ends."""

    offsets: Ints
    ends: Int32s
    weights: Bytes
    #: How many nodes of the input each node stands for.
    sizes: Int32s


@inline
def first_links(links: Links, node: int) -> tuple[int, int]:
    """Return where the links of a node start, and where those that are worth prefetching stop."""
    first = links.offsets[node]
    return first, min(links.offsets[node + 1], first + PREFETCHED_LINKS)


@inline
def prefetch_row(links: Links, node: int) -> None:
    """Ask for the first links of a node."""
    first, stop = first_links(links, node)
    for link in range(first, stop + _ENDS_PER_LINE, _ENDS_PER_LINE):
        prefetch(links.ends, link)
    prefetch(links.weights, first)
    prefetch(links.weights, stop)


def _room_for(nodes: int, entries: int) -> Links:
    ends = np.empty(entries, np.int32)
    return Links(zero_ints(nodes + 1), ends, empty_bytes(entries), zero_nodes(nodes))


@kernel
def _count_predecessors(start: int, stop: int, targets: Ints, offsets: Ints) -> int:
    for arc in range(start, stop):
        offsets[targets[arc]] += 1
    return stop


@kernel
def _place_rows(start: int, stop: int, indptr: Ints, links: Links) -> int:
    """Turn each indegree into the end of the node's row."""
    for node in range(start, stop):
        before = links.offsets[node - 1] if node else 0
        links.offsets[node] += before + indptr[node + 1] - indptr[node]
        links.sizes[node] = 1
    return stop


@kernel
def _add_arcs(start: int, stop: int, graph: Lists, backward: bool, links: Links) -> int:
    """Fill the rows from their ends, which leaves each offset at the start of its row."""
    last, work = len(links.sizes) - 1, 0
    for done in range(start, stop):
        source = last - done
        for arc in range(graph.indptr[source + 1] - 1, graph.indptr[source] - 1, -1):
            if backward and arc >= 2 * _ARCS_AHEAD:
                prefetch(links.offsets, graph.indices[arc - 2 * _ARCS_AHEAD])
                prefetch(links.ends, links.offsets[graph.indices[arc - _ARCS_AHEAD]] - 1)
            target = graph.indices[arc]
            row = target if backward else source
            links.offsets[row] -= 1
            links.ends[links.offsets[row]] = source if backward else target
            work += 1
        if work > LINKS:
            return done + 1
    return stop


def both_ways(sweep: Sweeper, graph: Lists) -> Links:
    """Return links in which each node has its successors and then its predecessors, both sorted."""
    arcs = len(graph.indices)
    links = _room_for(graph.rows, 2 * arcs)
    sweep(_count_predecessors, arcs, graph.indices, links.offsets)
    sweep(_place_rows, graph.rows, graph.indptr, links)
    links.offsets[graph.rows] = 2 * arcs
    cast("ByteArray", links.weights).fill(1)
    for backward in (True, False):
        sweep(_add_arcs, graph.rows, graph, backward, links)
    return links


@kernel
def _number_clusters(start: int, stop: int, members: Int32s, labels: Int32s, out: Int32s) -> int:
    for i in range(max(start, 1), stop):
        node, before = members[i], members[i - 1]
        out[node] = out[before] + (labels[node] != labels[before])
    return stop


@unchecked
@inline
def _prefetch_members(
    links: Links, members: Int32s, i: int, clusters: Int32s, latest: Ints
) -> None:
    """Ask for what `_merge_rows` will need for later members."""
    if i + 4 * AHEAD >= len(members):
        return
    node = members[i + 4 * AHEAD]
    prefetch(links.offsets, node)
    prefetch(links.sizes, node)
    prefetch(clusters, node)
    prefetch_row(links, members[i + 3 * AHEAD])
    first, stop = first_links(links, members[i + 2 * AHEAD])
    for link in range(first, stop):
        prefetch(clusters, links.ends[link])
    first, stop = first_links(links, members[i + AHEAD])
    for link in range(first, stop):
        prefetch(latest, clusters[links.ends[link]])


@kernel
def _merge_rows(
    start: int, stop: int, links: Links, members: Int32s, clusters: Int32s, latest: Ints, out: Links
) -> int:
    """Add each member's links to its cluster's. `latest` is just past the last link to each."""
    work = 0
    for i in range(start, stop):
        _prefetch_members(links, members, i, clusters, latest)
        node = members[i]
        cluster = clusters[node]
        first = out.offsets[cluster]
        at = max(out.offsets[cluster + 1], first)
        for link in range(links.offsets[node], links.offsets[node + 1]):
            other, weight = clusters[links.ends[link]], links.weights[link]
            known = latest[other] - 1
            if known >= first and out.weights[known] + weight <= MAX_WEIGHT:
                out.weights[known] += weight
            elif other != cluster:
                out.ends[at], out.weights[at] = other, weight
                at = latest[other] = at + 1
            work += 1
        out.offsets[cluster + 1] = at
        out.sizes[cluster] += links.sizes[node]
        if work > LINKS:
            return i + 1
    return stop


def contract(
    sweep: Sweeper, links: Links, members: NodeArray, labels: NodeArray
) -> tuple[Links, NodeArray]:
    """Merge the nodes of each label, dropping loops; also return what each node became.

    `members` is all nodes with those of one label together. It gives the order of the new nodes.
    """
    clusters = zero_nodes(len(members))
    sweep(_number_clusters, len(members), members, labels, clusters)
    count = int(clusters[members[-1]]) + 1
    out = _room_for(count, links.offsets[len(members)])
    sweep(_merge_rows, len(members), links, members, clusters, zero_ints(count), out)
    return out, clusters
