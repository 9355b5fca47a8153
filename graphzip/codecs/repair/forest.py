"""Store rules as a forest, after González and Navarro, "Compressed Text Indexes with Fast Locate".

A rule that other rules use is written out inside one of them, its host, which saves a symbol. A
rule's name is then the place of its node in the shape of the forest.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphzip.codecs.repair.pairing import Grammar
from graphzip.kernels import Ints, compiled, inline, kernel
from graphzip.kernels.arrays import IntArray, as_ints, join_ints, zero_ints

#: The host of a rule that is the root of a tree.
ROOT = -1


class Forest(NamedTuple):
    """A grammar whose symbols are the terminals, and then one for each node."""

    #: The nodes in preorder: 0 for a rule, 1 for a leaf.
    shape: IntArray
    leaves: IntArray
    sequence: IntArray


def plant(grammar: Grammar, terminals: int) -> Forest:
    """Lay out a grammar that has so many `terminals`."""
    count = len(grammar.rules) // 2
    children = grammar.rules - terminals
    uses = np.bincount(grammar.sequence, minlength=terminals + count)[terminals:]
    hosts, names, places = np.full(count, ROOT, np.int64), zero_ints(count), zero_ints(2 * count)
    compiled(_choose_hosts)(children, as_ints(uses), hosts)
    nodes = compiled(_place_nodes)(children, hosts, zero_ints(count), names, places)
    renamed = join_ints([as_ints(np.arange(terminals)), terminals + names])
    shape, symbols = np.ones(nodes, np.int64), zero_ints(nodes)
    shape[names] = 0
    symbols[places] = renamed[grammar.rules]
    return Forest(shape, symbols[shape == 1], renamed[grammar.sequence])


@kernel
def _choose_hosts(children: Ints, uses: Ints, hosts: Ints) -> None:
    """Give each rule the slot of `children` that queries expand most often: it costs no jump.

    `uses` starts as how often each rule is in the sequence.
    """
    for slot in range(len(children) - 1, -1, -1):
        child = children[slot]
        if child >= 0:
            uses[child] += uses[slot >> 1]
            if hosts[child] == ROOT or uses[slot >> 1] > uses[hosts[child] >> 1]:
                hosts[child] = slot


@inline
def _nodes_in(children: Ints, hosts: Ints, sizes: Ints, slot: int) -> int:
    child = children[slot]
    return sizes[child] if child >= 0 and hosts[child] == slot else 1


@kernel
def _place_nodes(children: Ints, hosts: Ints, sizes: Ints, names: Ints, places: Ints) -> int:
    """Find the place in preorder of each rule and of each slot; return the number of nodes."""
    nodes = 0
    for rule in range(len(hosts)):
        left = _nodes_in(children, hosts, sizes, 2 * rule)
        sizes[rule] = 1 + left + _nodes_in(children, hosts, sizes, 2 * rule + 1)
        if hosts[rule] == ROOT:
            names[rule] = nodes
            nodes += sizes[rule]
    for rule in range(len(hosts) - 1, -1, -1):
        if hosts[rule] != ROOT:
            names[rule] = places[hosts[rule]]
        places[2 * rule] = names[rule] + 1
        places[2 * rule + 1] = names[rule] + 1 + _nodes_in(children, hosts, sizes, 2 * rule)
    return nodes
