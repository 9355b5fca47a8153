"""Which name each node has."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from graphzip.errors import InputError
from graphzip.kernels.arrays import IntArray
from graphzip.nodes.permutation import invert
from graphzip.nodes.texts import Texts
from graphzip.parallel import Pool
from graphzip.pipeline.arcsort.node_set import Ranking
from graphzip.pipeline.names.table import NameTable

_SHOWN_BYTES = 100
_ADVICE = "mend the names, or leave them out (no --names, or --node-type int)"


class Naming(NamedTuple):
    """The names in order, and the rank of each unless it is its position."""

    #: Yields the sorted names in batches of any sizes. It may be called any number of times.
    batches: Callable[[], Iterable[Texts]]
    ranks: IntArray | None = None

    @classmethod
    def of(cls, names: Texts, ranks: IntArray | None = None) -> Naming:
        """Return the naming for sorted names that are in memory."""
        return cls(lambda: [names], ranks)

    def loaded(self) -> Texts:
        """Return all the sorted names at once."""
        batches = list(self.batches())
        return batches[0] if len(batches) == 1 else Texts.joined(batches)

    def by_rank(self) -> Texts:
        """Return the name of each rank."""
        return self.loaded() if self.ranks is None else self.loaded().take(invert(self.ranks))


def _shown(table: NameTable, number: int) -> str:
    return "'" + table.names.item(number)[:_SHOWN_BYTES].decode(errors="surrogateescape") + "'"


def _assign(size: int, keys: IntArray, values: IntArray) -> tuple[IntArray, int | None]:
    """Return a table with `table[key] = value`, and the index of a key that has two values."""
    table = np.full(size, -1, np.int64)
    table[keys] = values
    clashes = np.flatnonzero(table[keys] != values)
    return table, int(clashes[0]) if len(clashes) else None


def attach(
    table: NameTable, ids: IntArray, numbers: IntArray, ranking: Ranking, pool: Pool
) -> Naming:
    """Give `ids[i]` the name `numbers[i]`, which must leave each node one name of its own."""
    ranks, node = ranking.to_ranks(ids), ranking.id
    name_of, clash = _assign(ranking.size, ranks, numbers)
    if clash is not None:
        rank = int(ranks[clash])
        both = f"{_shown(table, numbers[clash])} and {_shown(table, name_of[rank])}"
        raise InputError(f"node {node(rank)} has two names, {both}; {_ADVICE}")
    if name_of.min(initial=0) < 0:
        missing = int((name_of < 0).sum())
        others = f", nor have {missing - 1:,} others" if missing > 1 else ""
        raise InputError(f"node {node(int(name_of.argmin()))} has no name{others}; {_ADVICE}")
    del name_of
    rank_of, clash = _assign(table.count, numbers, ranks)
    if clash is not None:
        both = f"{node(int(ranks[clash]))} and {node(int(rank_of[numbers[clash]]))}"
        raise InputError(f"nodes {both} share the name {_shown(table, numbers[clash])}; {_ADVICE}")
    order = table.sort(pool)
    ranks = rank_of[order]
    return Naming.of(table.names.take(order), None if (ranks[1:] > ranks[:-1]).all() else ranks)
