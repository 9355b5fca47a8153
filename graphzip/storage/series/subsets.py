"""The ids, names and order of a snapshot, made from those of the union."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from graphzip.kernels import Runner
from graphzip.nodes.dictionary.base import Dictionary
from graphzip.nodes.escapes import BREAKS
from graphzip.nodes.ids import ABSENT, Ids
from graphzip.nodes.permutation import Permutation, invert

if TYPE_CHECKING:
    from graphzip.kernels.arrays import IntArray
    from graphzip.nodes.texts import Texts
    from graphzip.parallel import Pool

#: Ids that are at least this dense get a table of their ranks, which is faster than a search.
_MOST_SPAN_PER_ID = 2


def places_in(values: IntArray, wanted: IntArray) -> IntArray:
    """Return the place of each wanted number among increasing values, or ABSENT."""
    if not len(values):
        return np.full(len(wanted), ABSENT)
    places = values.searchsorted(wanted)
    places[values.take(places, mode="clip") != wanted] = ABSENT
    return places


class TableIds(Ids):
    """Ids that are in memory. They must increase for `rank` and `ranks`."""

    contiguous = False

    def __init__(self, table: IntArray) -> None:
        super().__init__(len(table))
        self.table = table

    def rank(self, node: int) -> int:
        if not self.count or not 0 <= node <= int(self.table[-1]):
            return ABSENT
        rank = int(self.table.searchsorted(node))
        return rank if self.table[rank] == node else ABSENT

    def id(self, rank: int) -> int:
        return int(self.table[rank])

    @cached_property
    def _rank_of_id(self) -> IntArray:
        """The rank of each number from one below the first id to one above the last."""
        ranks = np.full(self.table[-1] - self.table[0] + 3, ABSENT)
        ranks[self.table - self.table[0] + 1] = np.arange(self.count)
        return ranks

    def ranks(self, nodes: IntArray) -> IntArray:
        if not self.count or self.table[-1] - self.table[0] >= _MOST_SPAN_PER_ID * self.count:
            return places_in(self.table, nodes)
        # A difference that overflows is far outside the table still.
        places: IntArray = nodes - self.table[0] + 1
        return self._rank_of_id.take(places, mode="clip")

    def ids(self, ranks: IntArray) -> IntArray:
        return self.table[ranks]


def ids_of(table: IntArray) -> Ids:
    """Return increasing ids as a file of their own would have them."""
    first = int(table[0]) if len(table) else 0
    contiguous = not len(table) or table[-1] - first == len(table) - 1
    return Ids(len(table), first) if contiguous else TableIds(table)


class TablePermutation(Permutation):
    """A permutation that is in memory."""

    def __init__(self, values: IntArray) -> None:
        self._tables = values, invert(values)

    def value(self, position: int, run: Runner) -> int:
        return int(self.values[position])

    def position(self, value: int, run: Runner) -> int:
        return int(self.positions[value])

    def read(self, positions: range) -> IntArray:
        return self.values[positions.start : positions.stop]

    def check(self) -> None:
        """Inverting the values has checked them."""


class SubsetDictionary(Dictionary):
    """The names that another dictionary has at the increasing positions `members`."""

    def __init__(self, whole: Dictionary, members: IntArray) -> None:
        super().__init__(len(members), whole._section)
        self._whole, self._members = whole, members

    @property
    def method(self) -> str:
        return self._whole.method

    @cached_property
    def has_breaks(self) -> bool:
        return self._whole.has_breaks and any(each.any_holding(BREAKS) for each in self.blocks())

    def search(self, name: bytes, run: Runner) -> tuple[int, bool]:
        position, found = self._whole.search(name, run)
        below = int(self._members.searchsorted(position))
        return below, found and below < self.count and bool(self._members[below] == position)

    def positions(self, names: Sequence[bytes]) -> list[int]:
        found = np.array(self._whole.positions(names), np.int64)
        return list(places_in(self._members, found).tolist())

    def few(self, positions: Iterable[int], run: Runner) -> dict[int, bytes]:
        outer = {position: int(self._members[position]) for position in positions}
        found = self._whole.few(outer.values(), run)
        return {position: found[each] for position, each in outer.items()}

    def parts(self, positions: IntArray, pool: Pool | None) -> Iterator[Texts]:
        return self._whole.parts(self._members[positions], pool)

    def blocks(self, pool: Pool | None = None) -> Iterator[Texts]:
        return picked_names(self._whole.blocks(pool), self._members)

    def remains(self) -> Iterator[tuple[int, Texts]]:
        raise NotImplementedError("a damaged series is salvaged from its union")


def picked_names(batches: Iterable[Texts], positions: IntArray) -> Iterator[Texts]:
    """Yield the names at increasing positions, in batches that are not empty."""
    start = 0
    for names in batches:
        low, high = positions.searchsorted([start, start + names.size])
        if low < high:
            yield names.take(positions[low:high] - start)
        start += names.size
