"""`--verify` for a series: a digest of each snapshot, from what was read and from the new file."""

from __future__ import annotations

import numpy as np

from graphzip.errors import GraphzipError
from graphzip.kernels.arrays import IntArray, zero_ints
from graphzip.parallel import Pool
from graphzip.pipeline.write.checking import DIFFERS, pair_hashes
from graphzip.storage.file import GraphFile
from graphzip.storage.series.series import Series
from graphzip.values.histories.arrays import Histories, Sums
from graphzip.values.histories.editing import NOWHERE, Edit

#: A node is hashed as an arc to this.
NO_TARGET = -1


def _factors(present: IntArray, words: IntArray) -> Sums:
    """Return 0 for what is absent, and otherwise an odd hash of the word, which loses no bit."""
    factors = pair_hashes(words, zero_ints(len(words))) | np.uint64(1)
    return np.where(present, factors, np.uint64(0))


class _Digests:
    """A snapshot's digest is the sum, over its arcs and nodes, of their hash times their factor."""

    def __init__(self, histories: Histories) -> None:
        self._histories, self._sums = histories, np.zeros(histories.size, np.uint64)

    def add(self, hashes: Sums, histories: IntArray) -> None:
        np.add.at(self._sums, histories, hashes)

    def by_snapshot(self, count: int) -> list[int]:
        factors = _factors(self._histories.present, self._histories.words)
        return list(self._histories.totals(self._sums, factors, count).tolist())


class Expected:
    """The digests that the new series must have. They do not depend on how histories are edited."""

    def __init__(self, old: Histories, edit: Edit) -> None:
        self._old, self._edit, self._set = _Digests(old), edit, 0

    def add(
        self,
        sources: IntArray,
        targets: IntArray,
        histories: IntArray,
        present: IntArray,
        words: IntArray,
    ) -> None:
        """Take arcs in joint ranks, with their old histories and their new states."""
        hashes = pair_hashes(sources, targets)
        self._old.add(hashes, histories)
        self._set += int((hashes * _factors(present, words)).sum())

    def check(self, file: GraphFile, joint_ranks: IntArray, pool: Pool) -> None:
        """Fail unless the file has these snapshots. Its rank i is the joint `joint_ranks[i]`."""
        series, edit = Series(file), self._edit
        found = _Digests(series.histories())
        nodes = pair_hashes(joint_ranks, np.full(len(joint_ranks), NO_TARGET))
        found.add(nodes, series.node_histories())
        table = joint_ranks[file.order.values] if file.order else joint_ranks
        for lists in series.scan(pool):
            assert lists.values is not None
            found.add(pair_hashes(table[lists.sources()], table[lists.indices]), lists.values)
        wanted = self._old.by_snapshot(edit.stop)
        if edit.place != NOWHERE:
            wanted[edit.place] = self._set % 2**64
        if found.by_snapshot(len(series.entries)) != wanted[edit.first :]:
            raise GraphzipError(DIFFERS)
