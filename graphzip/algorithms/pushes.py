"""Kernels that share each node's units among its successors. All round a share in the same way.

Each takes every `parts`-th block of rows, from the block `part` on, and returns the units of the
dangling rows among them. A scan has checked that the rows and their successors are nodes.
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.algorithms.passes import Piece
from graphzip.bits.lists import Lists, list_at
from graphzip.kernels import Ints, compiled, inline, kernel, unchecked
from graphzip.kernels.arrays import empty_ints, zero_ints
from graphzip.kernels.doubles import double_of
from graphzip.kernels.hints import pick

#: The rows in a block. Their running totals stay in the processor's first cache.
BLOCK = 1 << 10
#: The bytes of a run, which is a word: its target, then its first row and the row after its last.
RUN_BYTES = 8
_ROW_BITS = 16
_ROW_MASK = (1 << _ROW_BITS) - 1
#: The size of the table that finds a target's latest run. A collision only splits a run.
_SLOTS = 1 << 14


class Push(NamedTuple):
    """What one thread pushes along arcs, and where to."""

    #: A double for each node, and the units in 1.0.
    vector: Ints
    scale: float
    sums: Ints
    #: Room for the running totals of a block's shares.
    totals: Ints


class Runs(NamedTuple):
    """Lists as runs: consecutive rows of one block that have the same successor.

    Neighbouring pages of a crawl have similar lists. On cnr-2000 a run holds nearly four arcs.
    """

    first: int
    indptr: Ints
    #: Where the runs of each block start, and where the last ones end.
    starts: Ints
    words: Ints


@kernel
def _find_runs(lists: Lists, latest: Ints, starts: Ints, words: Ints) -> None:
    count = 0
    for row in range(len(lists.indptr) - 1):
        block, place, targets = row // BLOCK, row % BLOCK, list_at(lists, row)
        for i in range(len(targets)):
            slot, word = targets[i] % _SLOTS, targets[i] << 2 * _ROW_BITS | place
            run = latest[slot]
            if starts[block] <= run < count and words[run] & ~(_ROW_MASK << _ROW_BITS) == word:
                words[run] += 1
            else:
                words[count], latest[slot] = (word | place << _ROW_BITS) + 1, count
                count += 1
        starts[block + 1] = count


def runs_of(lists: Lists) -> Runs:
    """Return the same arcs as runs."""
    starts, words = zero_ints(-(-lists.rows // BLOCK) + 1), empty_ints(len(lists.indices))
    compiled(_find_runs)(lists, zero_ints(_SLOTS), starts, words)
    return Runs(lists.first, lists.indptr, starts, words[: starts[-1]].copy())


@unchecked
@inline
def _share(push: Push, node: int, degree: int) -> int:
    return round(double_of(push.vector[node]) * push.scale / max(degree, 1))


@unchecked
def push_runs(runs: Runs, part: int, parts: int, push: Push) -> int:
    """Give each run's target the shares of all its rows, as a difference of two running totals."""
    indptr, totals, dangling = runs.indptr, push.totals, 0
    for block in range(part, len(runs.starts) - 1, parts):
        low, total = block * BLOCK, 0
        for place in range(min(BLOCK, len(indptr) - 1 - low)):
            degree = indptr[low + place + 1] - indptr[low + place]
            share = _share(push, runs.first + low + place, degree)
            dangling, total = dangling + pick(degree == 0, share, 0), total + share
            totals[place + 1] = total
        for run in range(runs.starts[block], runs.starts[block + 1]):
            word = runs.words[run]
            start, stop = word >> _ROW_BITS & _ROW_MASK, word & _ROW_MASK
            push.sums[word >> 2 * _ROW_BITS] += totals[stop] - totals[start]
    return dangling


@unchecked
def push_evenly(piece: Piece, part: int, parts: int, push: Push) -> int:
    """Do `push_runs` on plain lists, which are read too seldom to repay finding their runs."""
    indptr, rows, dangling = piece.indptr, len(piece.indptr) - 1, 0
    for low in range(part * BLOCK, rows, parts * BLOCK):
        for row in range(low, min(low + BLOCK, rows)):
            degree = indptr[row + 1] - indptr[row]
            share = _share(push, piece.first + row, degree)
            dangling += pick(degree == 0, share, 0)
            for arc in range(indptr[row], indptr[row + 1]):
                push.sums[piece.indices[arc]] += share
    return dangling


@unchecked
def push_by_chance(piece: Piece, part: int, parts: int, push: Push) -> int:
    """Share by the chance of each arc. A row whose chances are all 0 is dangling."""
    indptr, rows, dangling = piece.indptr, len(piece.indptr) - 1, 0
    for low in range(part * BLOCK, rows, parts * BLOCK):
        for row in range(low, min(low + BLOCK, rows)):
            units, leads_on = double_of(push.vector[piece.first + row]) * push.scale, False
            for arc in range(indptr[row], indptr[row + 1]):
                chance = double_of(piece.values[arc])
                leads_on |= chance > 0
                push.sums[piece.indices[arc]] += round(units * chance)
            dangling += pick(leads_on, 0, round(units))
    return dangling
