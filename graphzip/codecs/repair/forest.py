"""Store rules as a forest, after González and Navarro, "Compressed Text Indexes with Fast Locate".

A rule that other rules use is written out inside one of them, its host, which saves a symbol. A
rule's name is then the place of its node in the shape of the forest.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphzip.codecs.repair.pairing import Grammar
from graphzip.kernels import Bytes, Int32s, Ints, compiled, inline, kernel
from graphzip.kernels.arrays import ByteArray, IntArray, empty_ints

#: The host of a rule that is the root of a tree.
ROOT = -1
#: Counts of uses stop here, which only a grammar of many segments can reach.
MOST_USES = (1 << 31) - 1


class Forest(NamedTuple):
    """A grammar whose symbols are the terminals, and then one for each node."""

    #: The nodes in preorder: 0 for a rule, 1 for a leaf.
    shape: ByteArray
    leaves: IntArray
    sequence: IntArray


class Layout(NamedTuple):
    """The rules of a `Forest`, and the node of each."""

    shape: ByteArray
    leaves: IntArray
    names: NDArray[np.int32]


def plant(grammar: Grammar, terminals: int) -> Forest:
    """Lay out a grammar that has so many `terminals`."""
    uses = np.zeros(len(grammar.rules) // 2, np.int32)
    compiled(count_uses)(grammar.sequence, terminals, uses)
    shape, leaves, names = lay_out(grammar.rules.astype(np.int32), uses, terminals)
    return Forest(shape, leaves, renamed(grammar.sequence, terminals, names))


def lay_out(rules: NDArray[np.int32], uses: NDArray[np.int32], terminals: int) -> Layout:
    """Lay out rules, given how often each is in the sequence. Those counts are overwritten."""
    hosts, names = np.full(len(uses), ROOT, np.int32), np.empty_like(uses)
    compiled(_choose_hosts)(rules, terminals, uses, hosts)
    trees = _Trees(rules, terminals, hosts, sizes=uses)
    nodes = compiled(_place_nodes)(trees, names)
    shape, leaves = np.ones(nodes, np.uint8), empty_ints(nodes)
    compiled(_write_nodes)(trees, names, shape, leaves)
    leaves.resize(nodes - len(names), refcheck=False)
    return Layout(shape, leaves, names)


def renamed(symbols: IntArray, terminals: int, names: NDArray[np.int32]) -> IntArray:
    """Return the symbols with the number of each rule replaced by its node."""
    found, is_rule = symbols.copy(), symbols >= terminals
    found[is_rule] = names[symbols[is_rule] - terminals].astype(np.int64) + terminals
    return found


class _Trees(NamedTuple):
    #: Rule r has the slots 2 r and 2 r + 1.
    rules: Int32s
    terminals: int
    #: For each rule, the slot in which it is written out, and the nodes of its subtree.
    hosts: Int32s
    sizes: Int32s


@kernel
def count_uses(symbols: Ints, terminals: int, uses: Int32s) -> None:
    """Add to `uses` how often each rule is among the symbols."""
    for i in range(len(symbols)):
        if symbols[i] >= terminals:
            rule = symbols[i] - terminals
            uses[rule] = min(uses[rule] + 1, MOST_USES)


@kernel
def _choose_hosts(rules: Int32s, terminals: int, uses: Int32s, hosts: Int32s) -> None:
    """Give each rule the slot of `rules` that queries expand most often: it costs no jump."""
    for slot in range(len(rules) - 1, -1, -1):
        child = rules[slot] - terminals
        if child >= 0:
            uses[child] = min(uses[child] + uses[slot >> 1], MOST_USES)
            if hosts[child] == ROOT or uses[slot >> 1] > uses[hosts[child] >> 1]:
                hosts[child] = slot


@inline
def _nodes_in(trees: _Trees, slot: int) -> int:
    child = trees.rules[slot] - trees.terminals
    return trees.sizes[child] if child >= 0 and trees.hosts[child] == slot else 1


@inline
def _place_of(trees: _Trees, names: Int32s, slot: int) -> int:
    return names[slot >> 1] + 1 + (_nodes_in(trees, slot - 1) if slot & 1 else 0)


@kernel
def _place_nodes(trees: _Trees, names: Int32s) -> int:
    """Find the size and the place in preorder of each rule; return the number of nodes."""
    nodes = 0
    for rule in range(len(names)):
        trees.sizes[rule] = 1 + _nodes_in(trees, 2 * rule) + _nodes_in(trees, 2 * rule + 1)
        if trees.hosts[rule] == ROOT:
            names[rule] = nodes
            nodes += trees.sizes[rule]
    for rule in range(len(names) - 1, -1, -1):
        if trees.hosts[rule] != ROOT:
            names[rule] = _place_of(trees, names, trees.hosts[rule])
    return nodes


@kernel
def _write_nodes(trees: _Trees, names: Int32s, shape: Bytes, leaves: Ints) -> None:
    """Mark the rules in `shape`. Put each slot's symbol at its node, and then keep the leaves."""
    for slot in range(len(trees.rules)):
        symbol = trees.rules[slot]
        if symbol >= trees.terminals:
            symbol = trees.terminals + names[symbol - trees.terminals]
        shape[names[slot >> 1]], leaves[_place_of(trees, names, slot)] = 0, symbol
    count = 0
    for node in range(len(shape)):
        leaves[count] = leaves[node]
        count += shape[node]
