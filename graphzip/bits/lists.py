"""Uncompressed adjacency lists, the form in which every layer hands arcs to the next."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from graphzip.kernels import Ints, compiled, copy_span, inline, kernel
from graphzip.kernels.arrays import IntArray, empty_ints, join_ints, offsets_of, zero_ints


class Lists(NamedTuple):
    """The successors of consecutive nodes, in compressed sparse row form.

    Node `first + i` has `indices[indptr[i]:indptr[i + 1]]`, strictly increasing; `indptr[0]` is 0.
    """

    first: int
    indptr: IntArray
    indices: IntArray

    @property
    def rows(self) -> int:
        """The number of nodes."""
        return len(self.indptr) - 1

    @property
    def weight(self) -> int:
        """The number of nodes and arcs together."""
        return self.rows + len(self.indices)

    @property
    def longest(self) -> int:
        """The largest outdegree."""
        return int(np.diff(self.indptr).max(initial=0))

    def part(self, start: int, stop: int) -> Lists:
        """Return the rows from `start` up to `stop`, sharing their successors."""
        low, high = self.indptr[start], self.indptr[stop]
        return Lists(
            self.first + start, self.indptr[start : stop + 1] - low, self.indices[low:high]
        )

    def sources(self) -> IntArray:
        """Return the source of each arc."""
        nodes = np.arange(self.first, self.first + self.rows, dtype=np.int64)
        return np.repeat(nodes, np.diff(self.indptr))


@inline
def list_at(lists: Lists, row: int) -> Ints:
    """Return the successors in one row."""
    return lists.indices[lists.indptr[row] : lists.indptr[row + 1]]


def blank_lists(first: int, rows: int, arcs: int) -> Lists:
    """Return empty rows for a kernel to fill in turn, with room for `arcs` successors."""
    return Lists(first, zero_ints(rows + 1), empty_ints(arcs))


def trimmed(lists: Lists) -> Lists:
    """Return filled `blank_lists` without the room that they left unused."""
    return lists._replace(indices=lists.indices[: lists.indptr[-1]])


def join_lists(parts: Sequence[Lists]) -> Lists:
    """Join the lists of adjacent node ranges."""
    if len(parts) == 1:
        return parts[0]
    degrees = join_ints([np.diff(part.indptr) for part in parts])
    first = parts[0].first if parts else 0
    return Lists(first, offsets_of(degrees), join_ints([part.indices for part in parts]))


@kernel
def _copy_rows(indptr: Ints, indices: Ints, rows: Ints, out: Ints) -> None:
    at = 0
    for i in range(len(rows)):
        start, stop = indptr[rows[i]], indptr[rows[i] + 1]
        copy_span(out[at:], indices[start:stop])
        at += stop - start


def take_rows(indptr: IntArray, indices: IntArray, rows: IntArray) -> tuple[IntArray, IntArray]:
    """Return the given rows, in the given order."""
    offsets = offsets_of(indptr[rows + 1] - indptr[rows])
    out = empty_ints(int(offsets[-1]))
    compiled(_copy_rows)(indptr, indices, rows, out)
    return offsets, out
