"""One layer: label propagation in the absolute Potts model.

Every node starts with a label of its own. In turn, each takes the label that maximises

    weight of its links to the label - 2^-shift * its size * size of the label's other nodes

so a cluster grows only while it stays denser than 2^-shift.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphzip.kernels import Bytes, Int32s, Ints, inline, kernel
from graphzip.kernels.arrays import zero_ints
from graphzip.orders.llp.links import Links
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
    for link in range(first, stop):
        layer.pull[layer.labels[links.ends[link]]] += links.weights[link]
    best = layer.labels[node]
    most, luckiest = _score(layer, best, size), 1 << 32
    for link in range(first, stop):
        label = layer.labels[links.ends[link]]
        if layer.pull[label]:
            score, luck = _score(layer, label, size), ((label ^ seed) * SCRAMBLE) & 0xFFFFFFFF
            if score > most or (score == most and luck > luckiest):
                best, most, luckiest = label, score, luck
            layer.pull[label] = 0
    return best


@kernel
def _take_turns(start: int, stop: int, links: Links, layer: Layer, seed: int) -> int:
    work = 0
    for turn in range(start, stop):
        node = (turn & -BLOCK) | (((turn ^ seed) * SCRAMBLE) & (BLOCK - 1))
        if node >= len(layer.labels) or layer.resting[node]:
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
    layer = Layer(shift, labels, zero_nodes(count), resting, zero_ints(count), zero_ints(1))
    sweep(_start_alone, count, links, layer)
    for number in range(ROUNDS):
        seed = ((shift * ROUNDS + number) * SCRAMBLE) & 0x7FFFFFFF
        layer.moves[0] = 0
        sweep(_take_turns, count + -count % BLOCK, links, layer, seed)
        if layer.moves[0] * SETTLED < count:
            break
    return labels
