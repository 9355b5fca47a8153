"""One layer: label propagation in the absolute Potts model.

Every node starts with a label of its own. In turn, each takes the label that maximises

    weight of its links to the label - 2^-shift * its size * size of the label's other nodes

so a cluster grows only while it stays denser than 2^-shift.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphzip.kernels import Bytes, Int32s, Ints, inline, kernel, unchecked
from graphzip.kernels.arrays import as_ints, zero_ints
from graphzip.kernels.primitives import prefetch
from graphzip.orders.llp.links import AHEAD, Links, first_links, prefetch_row
from graphzip.orders.llp.sweep import LINKS, NodeArray, Sweeper, zero_nodes

#: Rounds end early once fewer than one node in SETTLED moves.
ROUNDS, SETTLED = 20, 1000
#: Nodes take their turns in a scrambled order within blocks that fit in the cache.
BLOCK = 1 << 12
#: The fractional bits of a score.
PRECISION = 16
SCRAMBLE = 0x9E3779B1


class Layer(NamedTuple):
    """A clustering in progress."""

    shift: int
    labels: Int32s
    #: The total size of the nodes of each label.
    volumes: Int32s
    #: 1 for a node that needs no turn: since its last, no neighbour has moved to another label.
    resting: Bytes
    #: The weight of one node's links to each label; all 0 between turns.
    pull: Ints
    #: Room for the labels that one node has links to, and one more.
    met: Int32s
    #: One item: the moves in this round.
    moves: Ints


@kernel
def _start_alone(start: int, stop: int, links: Links, layer: Layer) -> int:
    for node in range(start, stop):
        layer.labels[node], layer.volumes[node] = node, links.sizes[node]
    return stop


@inline
def _score(layer: Layer, label: int, size: int) -> int:
    up = min(layer.shift, PRECISION)
    return (layer.pull[label] << up) - ((size * layer.volumes[label]) >> (layer.shift - up))


@inline
def _best_label(links: Links, layer: Layer, node: int, seed: int) -> int:
    """Return the label with the best score. A tie goes to the node's own, or else by a hash."""
    first, stop, size = links.offsets[node], links.offsets[node + 1], links.sizes[node]
    count = 0
    for link in range(first, stop):
        label = layer.met[count] = layer.labels[links.ends[link]]
        count += layer.pull[label] == 0
        layer.pull[label] += links.weights[link]
    best = layer.labels[node]
    most, luckiest = _score(layer, best, size), 1 << 32
    for i in range(count):
        label = layer.met[i]
        # Most labels lose whatever their volume is, which is then not worth a cache miss.
        if layer.pull[label] << min(layer.shift, PRECISION) >= most:
            score, luck = _score(layer, label, size), ((label ^ seed) * SCRAMBLE) & 0xFFFFFFFF
            if score > most or (score == most and luck > luckiest):
                best, most, luckiest = label, score, luck
        layer.pull[label] = 0
    return best


@inline
def _node_at(turn: int, seed: int) -> int:
    return (turn & -BLOCK) | (((turn ^ seed) * SCRAMBLE) & (BLOCK - 1))


@inline
def _is_due(layer: Layer, node: int) -> bool:
    return node < len(layer.labels) and not layer.resting[node]


@unchecked
@inline
def _prefetch_turns(links: Links, layer: Layer, turn: int, seed: int) -> None:
    """Ask for what later turns will need."""
    node = _node_at(turn + 4 * AHEAD, seed)
    prefetch(links.offsets, node)
    prefetch(links.sizes, node)
    prefetch(layer.labels, node)
    node = _node_at(turn + 3 * AHEAD, seed)
    if _is_due(layer, node):
        prefetch_row(links, node)
    node = _node_at(turn + 2 * AHEAD, seed)
    if _is_due(layer, node):
        first, stop = first_links(links, node)
        for link in range(first, stop):
            prefetch(layer.labels, links.ends[link])
    node = _node_at(turn + AHEAD, seed)
    if _is_due(layer, node):
        first, stop = first_links(links, node)
        for link in range(first, stop):
            label = layer.labels[links.ends[link]]
            prefetch(layer.pull, label)
            prefetch(layer.volumes, label)


@kernel
def _take_turns(start: int, stop: int, links: Links, layer: Layer, seed: int) -> int:
    work = 0
    for turn in range(start, stop):
        _prefetch_turns(links, layer, turn, seed)
        node = _node_at(turn, seed)
        if not _is_due(layer, node):
            continue
        layer.resting[node] = 1
        layer.volumes[layer.labels[node]] -= links.sizes[node]
        best = _best_label(links, layer, node, seed ^ node)
        layer.volumes[best] += links.sizes[node]
        if best != layer.labels[node]:
            layer.labels[node] = best
            layer.moves[0] += 1
            for link in range(links.offsets[node], links.offsets[node + 1]):
                other = links.ends[link]
                layer.resting[other] &= layer.labels[other] == best
        work += links.offsets[node + 1] - links.offsets[node]
        if work > LINKS:
            return turn + 1
    return stop


def propagate(sweep: Sweeper, links: Links, shift: int) -> NodeArray:
    """Return the label of each node at resolution 2^-shift. The links must have no loops."""
    count = len(links.sizes)
    labels, resting = zero_nodes(count), np.zeros(count, np.uint8)
    met = zero_nodes(min(int(np.diff(as_ints(links.offsets)).max(initial=0)), count) + 1)
    layer = Layer(shift, labels, zero_nodes(count), resting, zero_ints(count), met, zero_ints(1))
    sweep(_start_alone, count, links, layer)
    for number in range(ROUNDS):
        seed = ((shift * ROUNDS + number) * SCRAMBLE) & 0x7FFFFFFF
        layer.moves[0] = 0
        sweep(_take_turns, count + -count % BLOCK, links, layer, seed)
        if layer.moves[0] * SETTLED < count:
            break
    return labels
