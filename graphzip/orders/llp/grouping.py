"""Apply a layer to an order."""

from __future__ import annotations

from graphzip.kernels import Int32s, kernel
from graphzip.orders.llp.sweep import NodeArray, Sweeper, zero_nodes


@kernel
def _count_members(start: int, stop: int, labels: Int32s, sizes: Int32s) -> int:
    for node in range(start, stop):
        sizes[labels[node]] += 1
    return stop


@kernel
def _place_clusters(
    start: int, stop: int, order: Int32s, labels: Int32s, sizes: Int32s, met: Int32s, places: Int32s
) -> int:
    """Give a cluster its place on meeting its middle member. `places` ends in the next free one."""
    free = len(places) - 1
    for i in range(start, stop):
        label = labels[order[i]]
        if met[label] == sizes[label] >> 1:
            places[label] = places[free]
            places[free] += sizes[label]
        met[label] += 1
    return stop


@kernel
def _move_members(
    start: int, stop: int, order: Int32s, labels: Int32s, places: Int32s, out: Int32s
) -> int:
    for i in range(start, stop):
        label = labels[order[i]]
        out[places[label]] = order[i]
        places[label] += 1
    return stop


def group(sweep: Sweeper, order: NodeArray, labels: NodeArray) -> NodeArray:
    """Gather the nodes of each label around the middle one of them, keeping their order."""
    count = len(order)
    sizes, places, out = zero_nodes(count), zero_nodes(count + 1), zero_nodes(count)
    sweep(_count_members, count, labels, sizes)
    sweep(_place_clusters, count, order, labels, sizes, zero_nodes(count), places)
    sweep(_move_members, count, order, labels, places, out)
    return out


@kernel
def _look_up(start: int, stop: int, values: Int32s, table: Int32s) -> int:
    for i in range(start, stop):
        values[i] = table[values[i]]
    return stop


def look_up(sweep: Sweeper, values: NodeArray, table: NodeArray) -> None:
    """Replace each value with its entry in the table."""
    sweep(_look_up, len(values), values, table)
