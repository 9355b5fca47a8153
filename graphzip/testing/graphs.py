"""Generated graphs that try a codec in different ways."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np

from graphzip.kernels.arrays import IntArray

#: The successors of each of the nodes 0 to n - 1.
Sets: TypeAlias = dict[int, set[int]]

# In `crawl`, one random number from 0 to 1 chooses the kind of a list. From each of these values
# on, the list has links, copies a part of the last list, copies all of it, and adds no single link.
_LINKS_FROM, _PART_COPY_FROM, _WHOLE_COPY_FROM, _NO_SINGLE_LINK_FROM = 0.15, 0.4, 0.8, 0.9
_COPIED_SHARE, _RUN_CHANCE = 0.8, 0.2
_LONGEST_RUN, _NEAR = 11, 8


def columns(lists: Sets) -> tuple[IntArray, IntArray]:
    """Return the arcs as `(sources, targets)`."""
    sources = [node for node, targets in lists.items() for _ in targets]
    targets = [target for targets in lists.values() for target in targets]
    return np.array(sources, np.int64), np.array(targets, np.int64)


def edge_text(lists: Sets) -> bytes:
    """Return what `decompress` prints for the graph."""
    return "".join(f"{a}\t{b}\n" for a in sorted(lists) for b in sorted(lists[a])).encode()


def crawl(nodes: int, seed: int = 0) -> Sets:
    """Return a graph like a crawl: it has copied lists, runs of nodes, and near and far links."""
    random = np.random.default_rng(seed)
    lists: Sets = {}
    last: set[int] = set()
    for node in range(nodes):
        kind, targets = random.random(), set[int]()
        if kind > _LINKS_FROM:
            if kind > _WHOLE_COPY_FROM:
                targets = set(last)
            elif kind > _PART_COPY_FROM:
                targets = {each for each in sorted(last) if random.random() < _COPIED_SHARE}
            if random.random() < _RUN_CHANCE:
                start = int(random.integers(nodes))
                targets |= set(range(start, start + int(random.integers(2, _LONGEST_RUN + 1))))
            if kind < _NO_SINGLE_LINK_FROM:
                near = node + random.integers(-_NEAR, _NEAR + 1, random.integers(3))
                targets |= set(near.tolist())
                targets |= set(random.integers(nodes, size=random.integers(2)).tolist())
            last = targets = {each for each in targets if 0 <= each < nodes}
        lists[node] = targets
    return lists


SHAPES: dict[str, Sets] = {
    "empty": {},
    "single node": {0: set()},
    "single loop": {0: {0}},
    "no arcs": {node: set() for node in range(100)},
    "star out": {0: set(range(1, 300))} | {node: set() for node in range(1, 300)},
    "star in": {node: {299} for node in range(300)},
    "complete": {node: set(range(40)) for node in range(40)},
    "dangling": {node: {node + 1, 499} if node % 7 == 0 else set() for node in range(500)},
    "two-way path": {node: {node - 1, node + 1} & set(range(200)) for node in range(200)},
    "far apart": {node: set() for node in range(70_000)} | {0: {69_999}, 69_999: {0, 300, 66_000}},
    "crawl": crawl(1500),
}
