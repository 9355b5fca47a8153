"""The map between ranks and the user's ids.

Contiguous ids need only the first. Others are stored in blocks of 65,536. A block's key is its last
id; its payload is its first id (8 bytes), then the Elias-Fano sequence of `id - first - position`,
then padding.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from graphzip.bits import elias_fano
from graphzip.container.reader import Section, drop_pages
from graphzip.errors import DamagedError
from graphzip.kernels import PADDING, compiled, load_word

if TYPE_CHECKING:
    from graphzip.container.writer import KeyedPayload
    from graphzip.kernels.arrays import IntArray

MAX_ID = 2**63 - 1
BLOCK = 1 << 16
#: The rank of an id or a name that the graph does not have.
ABSENT = -1


class Ids:
    """The ids `first`, `first + 1`, and so on."""

    contiguous = True

    def __init__(self, count: int, first: int = 0) -> None:
        self.count, self.first = count, first

    def rank(self, node: int) -> int:
        """Return the rank of an id, or ABSENT."""
        return node - self.first if 0 <= node - self.first < self.count else ABSENT

    def id(self, rank: int) -> int:
        """Return the id of a rank."""
        return rank + self.first

    def ranks(self, nodes: IntArray) -> IntArray:
        """Return the rank of each id, or ABSENT."""
        ranks = nodes - self.first
        ranks[(nodes < self.first) | (ranks >= self.count)] = ABSENT
        return ranks

    def ids(self, ranks: IntArray) -> IntArray:
        """Return the id of each rank; this may be the same array."""
        return ranks + self.first if self.first else ranks

    def check(self) -> None:
        """Raise DamagedError unless every id can be read."""


class SparseIds(Ids):
    """Stored ids. Single lookups read one block; batches expand all, at 8 bytes a node."""

    contiguous = False

    def __init__(self, count: int, section: Section) -> None:
        super().__init__(count)
        self._section = section
        if len(section) != -(-count // BLOCK):
            raise section.damage("it does not match the number of nodes")

    def _size(self, block: int) -> int:
        return min(BLOCK, self.count - block * BLOCK)

    def id(self, rank: int) -> int:
        """Return the id of a rank."""
        if "table" in vars(self):
            return int(self.table[rank])
        block, position = divmod(rank, BLOCK)
        data = self._section.block(block).read()
        try:
            sequence = elias_fano.locate(data, 64, self._size(block))
            node = load_word(data, 0) + position + elias_fano.value_at(data, sequence, position)
        except (IndexError, DamagedError) as cause:
            raise self._section.damage(cause) from cause
        if not 0 <= node <= self._section.keys[block]:
            raise self._section.damage("an id is out of range")
        return node

    def rank(self, node: int) -> int:
        """Return the rank of an id, or ABSENT."""
        block = bisect_left(self._section.keys, node)
        if block == len(self._section) or node < 0:
            return ABSENT
        if "table" in vars(self):
            rank = int(self.table.searchsorted(node))
        else:
            low, high = block * BLOCK, block * BLOCK + self._size(block) - 1
            rank = bisect_left(range(self.count), node, low, high, key=self.id)
        return rank if self.id(rank) == node else ABSENT

    def read_block(self, block: int) -> IntArray:
        """Return the ids in a block."""
        import numpy as np

        data, keys = self._section.block(block).read(), self._section.keys
        ids = np.empty(self._size(block), np.int64)
        try:
            compiled(elias_fano.read_all)(data, 64, ids)
            ids += np.arange(len(ids)) + load_word(data, 0)
        except (IndexError, DamagedError) as cause:
            raise self._section.damage(cause) from cause
        previous = max(keys[block - 1], -1) if block else -1
        if ids[0] <= previous or ids[-1] != keys[block] or (ids[1:] <= ids[:-1]).any():
            raise self._section.damage("the ids are out of order")
        return ids

    @cached_property
    def table(self) -> IntArray:
        """Every id, by rank."""
        import numpy as np

        table = np.empty(self.count, np.int64)
        for block in range(len(self._section)):
            table[block * BLOCK : (block + 1) * BLOCK] = self.read_block(block)
        return table

    def ranks(self, nodes: IntArray) -> IntArray:
        """Return the rank of each id, or ABSENT."""
        ranks = self.table.searchsorted(nodes)
        ranks[self.table.take(ranks, mode="clip") != nodes] = ABSENT
        return ranks

    def ids(self, ranks: IntArray) -> IntArray:
        """Return the id of each rank."""
        return self.table[ranks]

    def check(self) -> None:
        """Raise DamagedError unless every id can be read."""
        for block in range(len(self._section)):
            self.read_block(block)
            drop_pages(self._section.container.data)


def encode_ids(count: int, ids_between: Callable[[int, int], IntArray]) -> Iterator[KeyedPayload]:
    """Yield the blocks for `count` ids, given a function from a range of ranks to their ids."""
    import numpy as np

    for start in range(0, count, BLOCK):
        ids = ids_between(start, min(start + BLOCK, count))
        sequence = elias_fano.encode(ids - ids[0] - np.arange(len(ids)))
        yield int(ids[-1]), int(ids[0]).to_bytes(8, "little") + sequence + bytes(PADDING)
