"""Split lists into the traversal list and the typed gaps of the links that remain."""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits.lists import Lists, list_at
from graphzip.codecs.bfs.layout import ALPHA, BETA, CHI, PHI
from graphzip.kernels import Ints, compiled, inline, kernel
from graphzip.kernels.arrays import IntArray, empty_ints, zero_ints


class Table(NamedTuple):
    """A segment as the paper tabulates it: row i has `cells[indptr[i]:indptr[i + 1]]`."""

    #: The traversal list.
    children: IntArray
    indptr: IntArray
    cells: IntArray


@kernel
def _first_frontier(lists: Lists) -> int:
    """Return the lowest frontier from which each list's links to unnumbered nodes are consecutive.

    Any lists have one. If they are not in breadth-first order it is high, and the tree is small.
    """
    frontier = reached = lists.first
    for row in range(len(lists.indptr) - 1):
        reached = max(reached, lists.first + row + 1)
        start, at = lists.indptr[row], lists.indptr[row + 1] - 1
        if at >= start and lists.indices[at] >= reached:
            end = lists.indices[at] + 1
            while at > start and lists.indices[at - 1] == lists.indices[at] - 1:
                at -= 1
            if lists.indices[at] > reached:
                frontier = lists.indices[at]
            reached = end
    return frontier


@inline
def _cell(link: int, left: int, above: int) -> int:
    """Code a link from the one before it in its list and the last one seen in its column."""
    if above <= left:
        return (link - left - 1) << 2 | PHI
    if above <= link:
        return (link - above) << 2 | BETA
    if link - left <= above - link:
        return (link - left - 1) << 2 | ALPHA
    return (above - link - 1) << 2 | CHI


@kernel
def _fill_table(lists: Lists, level: int, table: Table, frontiers: Ints, above: Ints) -> None:
    frontier, rows, at = _first_frontier(lists), len(table.children), 0
    for chunk in range(len(frontiers)):
        frontiers[chunk] = frontier
        above[0], columns = lists.first + chunk * level - 1, 1
        for row in range(chunk * level, min((chunk + 1) * level, rows)):
            links = list_at(lists, row)
            frontier = max(frontier, lists.first + row + 1)
            children = max(links[len(links) - 1] + 1 - frontier, 0) if len(links) else 0
            degree, left = len(links) - children, -1
            for column in range(degree):
                link = links[column]
                table.cells[at + column] = _cell(
                    link, left, above[column] if column < columns else -1
                )
                above[column] = left = link
            at, columns, frontier = at + degree, max(columns, degree), frontier + children
            table.children[row], table.indptr[row + 1] = children, at


def tabulate(lists: Lists, level: int) -> tuple[Table, IntArray]:
    """Return the table of a segment, and the first unnumbered node as each chunk begins."""
    table = Table(empty_ints(lists.rows), zero_ints(lists.rows + 1), empty_ints(len(lists.indices)))
    frontiers = empty_ints(-(-lists.rows // level))
    compiled(_fill_table)(lists, level, table, frontiers, empty_ints(lists.longest + 1))
    return table._replace(cells=table.cells[: table.indptr[-1]]), frontiers
