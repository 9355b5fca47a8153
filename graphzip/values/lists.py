"""Lists whose arcs may each have a number, and arrays of such numbers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphzip.bits.lists import Lists, join_lists, take_rows
from graphzip.errors import InputError
from graphzip.kernels import Ints, compiled, kernel
from graphzip.kernels.arrays import IntArray, as_ints, empty_ints
from graphzip.kernels.doubles import EXACT_INTEGERS
from graphzip.kernels.sorting import count_below, sort_span

#: A contiguous array of int64 or of finite float64. Kernels take either as `values.view("i8")`.
ValueArray: TypeAlias = NDArray[Any]

MIXED_KINDS = "is not exactly a double, and other weights are not integers"


class ValuedLists(NamedTuple):
    """The fields of `Lists`, and the number of each arc if the graph has any."""

    first: int
    indptr: IntArray
    indices: IntArray
    values: ValueArray | None = None

    @property
    def lists(self) -> Lists:
        """The lists alone, as codecs and kernels take them."""
        return Lists(self.first, self.indptr, self.indices)

    @property
    def rows(self) -> int:
        """The number of nodes."""
        return len(self.indptr) - 1

    @property
    def weight(self) -> int:
        """The number of nodes and arcs together, as for `Lists`."""
        return self.rows + len(self.indices)

    def sources(self) -> IntArray:
        """Return the source of each arc."""
        return self.lists.sources()

    def part(self, start: int, stop: int) -> ValuedLists:
        """Return the rows from `start` up to `stop`, sharing their arcs."""
        arcs = slice(self.indptr[start], self.indptr[stop])
        values = None if self.values is None else self.values[arcs]
        return ValuedLists(*self.lists.part(start, stop), values)

    def loaded(self) -> ValuedLists:
        """Return the lists with their arrays in memory. On a cluster they may be in files."""
        values = None if self.values is None else np.asarray(self.values)
        return self._replace(indices=as_ints(self.indices), values=values)

    def take(self, rows: IntArray) -> ValuedLists:
        """Return the rows at these places, in this order, numbered from 0."""
        values = self.values
        if values is not None:
            values = take_rows(self.indptr, values.view("i8"), rows)[1].view(values.dtype)
        return ValuedLists(0, *take_rows(self.indptr, self.indices, rows), values)

    def where(self, kept: NDArray[np.bool_]) -> ValuedLists:
        """Return the same rows with only the arcs that are marked."""
        arcs = np.flatnonzero(kept)
        values = None if self.values is None else self.values[arcs]
        return ValuedLists(self.first, arcs.searchsorted(self.indptr), self.indices[arcs], values)

    def find(self, rows: IntArray, targets: IntArray) -> IntArray:
        """Return the index of the arc from each row to its target, or -1 where there is none."""
        arcs = empty_ints(len(rows))
        compiled(_find_arcs)(self.indptr, self.indices, as_ints(rows), as_ints(targets), arcs)
        return arcs

    def renumbered(self, table: IntArray) -> ValuedLists:
        """Return the lists with each successor x replaced by `table[x]`, and in order again."""
        unsorted = table[self.indices]
        indices, words = unsorted, empty_ints(0)
        if self.values is not None:
            indices, words = unsorted.copy(), empty_ints(len(unsorted))
        given = words if self.values is None else self.values.view("i8")
        compiled(_sort_rows)(self.indptr, indices, unsorted, given, words)
        values = None if self.values is None else words.view(self.values.dtype)
        return self._replace(indices=indices, values=values)


@kernel
def _find_arcs(indptr: Ints, indices: Ints, rows: Ints, targets: Ints, arcs: Ints) -> None:
    for i in range(len(rows)):
        start, stop = indptr[rows[i]], indptr[rows[i] + 1]
        at = start + count_below(indices[start:stop], targets[i])
        arcs[i] = at if at < stop and indices[at] == targets[i] else -1


@kernel
def _sort_rows(indptr: Ints, indices: Ints, unsorted: Ints, words: Ints, out: Ints) -> None:
    """Sort each row of `indices`, a copy of `unsorted`, and put any `words` in that order."""
    for row in range(len(indptr) - 1):
        start, stop = indptr[row], indptr[row + 1]
        sort_span(indices[start:stop])
        for i in range(start, stop if len(words) else start):
            out[start + count_below(indices[start:stop], unsorted[i])] = words[i]


def join_valued(parts: Sequence[ValuedLists]) -> ValuedLists:
    """Join the lists of adjacent node ranges, of which there is at least one."""
    lists = join_lists([part.lists for part in parts])
    return ValuedLists(*lists, join_values([part.values for part in parts]))


def inexact_integers(integers: IntArray) -> IntArray:
    """Return the places of the integers that no double equals."""
    large = np.flatnonzero((integers > EXACT_INTEGERS) | (integers < -EXACT_INTEGERS))
    doubles = integers[large].astype(np.float64)
    back = np.where(doubles < 2.0**63, doubles, 0).astype(np.int64)
    return as_ints(large[back != integers[large]])


def differing_values(one: ValueArray, other: ValueArray) -> NDArray[np.bool_]:
    """Tell for each pair whether its numbers differ. One array may be of integers and one not."""
    differ: NDArray[np.bool_] = one.view("i8") != other.view("i8")
    if one.dtype.kind != other.dtype.kind:
        differ = one != other
        differ[inexact_integers(other if one.dtype.kind == "f" else one)] = True
    return differ


def as_doubles(values: ValueArray) -> ValueArray:
    """Return the same numbers as doubles, or refuse if one would change."""
    if values.dtype.kind != "f" and len(inexact := inexact_integers(values)):
        raise InputError(f"the weight {values[inexact[0]]} {MIXED_KINDS}")
    return values.astype(np.float64, copy=False)


def join_values(parts: Sequence[ValueArray | None]) -> ValueArray | None:
    """Concatenate numbers, as doubles if any part has those. A part with no arcs may be None."""
    arrays = [np.asarray(part) for part in parts if part is not None]
    if any(each.dtype.kind == "f" for each in arrays):
        arrays = list(map(as_doubles, arrays))
    return np.concatenate(arrays) if arrays else None


def checked_values(numbers: Any, what: str) -> ValueArray:
    """Return numbers of any real type as a ValueArray, or refuse those that would change."""
    array = np.asarray(numbers)
    if array.ndim != 1 or (array.dtype.kind not in "biuf" and len(array)):
        raise InputError(f"{what} must be real numbers, one for each arc")
    if array.dtype.kind != "f":
        if len(array) and int(array.max()) >= 2**63:
            raise InputError(
                f"{what} have {array.max()}, which does not fit in 64 bits with a sign"
            )
        return as_ints(array)
    with np.errstate(over="ignore"):
        doubles = np.ascontiguousarray(array, np.float64)
    if len(bad := np.flatnonzero(~np.isfinite(array) | (doubles != array))):
        raise InputError(f"{what} have {array[bad[0]]}, which is not a finite double")
    return doubles
