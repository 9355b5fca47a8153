"""The name of each node: a sorted dictionary, and a permutation if the ids sort otherwise."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from graphzip.kernels import Runner, compiled
from graphzip.nodes.dictionary.header import MAX_NAME_BYTES as MAX_NAME_BYTES
from graphzip.nodes.ids import ABSENT

if TYPE_CHECKING:
    from graphzip.kernels.arrays import IntArray
    from graphzip.nodes.dictionary.base import Dictionary
    from graphzip.nodes.permutation import Permutation
    from graphzip.nodes.texts import Texts
    from graphzip.parallel import Pool


def name_bytes(name: str | bytes) -> bytes:
    """Return a name as it is stored. Surrogate escapes stand for bytes that are not UTF-8."""
    if not isinstance(name, str | bytes):
        raise TypeError(f"expected a name, as str or bytes, not {name!r}")
    return bytes(name) if isinstance(name, bytes) else name.encode(errors="surrogateescape")


class Names:
    """The name of each rank. `permutation` has the rank at each sorted position, if they differ."""

    def __init__(self, dictionary: Dictionary, permutation: Permutation | None) -> None:
        self.dictionary, self.permutation = dictionary, permutation

    def rank(self, name: bytes, run: Runner) -> int:
        """Return the rank of a name, or ABSENT."""
        position, found = self.dictionary.search(name, run)
        return self.rank_at(position, run) if found else ABSENT

    def ranks(self, names: list[bytes]) -> IntArray:
        """Return the rank of each name, or ABSENT. Sorting them first decodes each part once."""
        import numpy as np

        distinct = sorted(set(names))
        ranks = self.dictionary.positions(distinct)
        if self.permutation:
            ranks = [each if each == ABSENT else self.rank_at(each, compiled) for each in ranks]
        found = dict(zip(distinct, ranks, strict=True))
        return np.fromiter(map(found.__getitem__, names), np.int64, len(names))

    def few(self, ranks: Iterable[int], run: Runner) -> list[bytes]:
        """Return the names of some ranks, without numpy."""
        positions = [
            self.permutation.position(rank, run) if self.permutation else rank for rank in ranks
        ]
        return list(map(self.dictionary.few(positions, run).__getitem__, positions))

    def many(self, ranks: IntArray) -> Texts:
        """Return the name of each rank."""
        import numpy as np

        positions = self.permutation.positions[ranks] if self.permutation else ranks
        if (positions[1:] > positions[:-1]).all():
            return self.dictionary.many(positions)
        distinct, rows = np.unique(positions, return_inverse=True)
        return self.dictionary.many(distinct).take(rows)

    def ranks_at(self, positions: range) -> IntArray:
        """Return the ranks of the names at a range of sorted positions."""
        import numpy as np

        at = np.arange(positions.start, positions.stop)
        return self.permutation.values[at] if self.permutation else at

    def read_ranks(self, positions: range) -> IntArray:
        """Do `ranks_at` for a pass over all names, without expanding the permutation."""
        return self.permutation.read(positions) if self.permutation else self.ranks_at(positions)

    def rank_at(self, position: int, run: Runner) -> int:
        """Return the rank of the name at a sorted position."""
        return self.permutation.value(position, run) if self.permutation else position

    def check(self, pool: Pool | None = None) -> None:
        """Raise DamagedError unless every name can be read."""
        self.dictionary.check(pool)
        if self.permutation:
            self.permutation.check()
