"""Leave out the histories that arcs share with their nodes, and fill them in again."""

from __future__ import annotations

from graphzip.bits.lists import Lists
from graphzip.kernels import Ints, compiled, kernel
from graphzip.kernels.arrays import IntArray, empty_ints
from graphzip.values.histories.table import IMPLIED
from graphzip.values.lists import ValuedLists


@kernel
def _convert(lists: Lists, numbers: Ints, of_nodes: Ints, fill_in: bool, out: Ints) -> None:
    for row in range(len(lists.indptr) - 1):
        for i in range(lists.indptr[row], lists.indptr[row + 1]):
            implied = max(of_nodes[lists.first + row], of_nodes[lists.indices[i]])
            before, after = (IMPLIED, implied) if fill_in else (implied, IMPLIED)
            out[i] = after if numbers[i] == before else numbers[i]


def _converted(lists: ValuedLists, of_nodes: IntArray, fill_in: bool) -> ValuedLists:
    out = empty_ints(len(lists.indices))
    if lists.values is not None:
        compiled(_convert)(lists.lists, lists.values, of_nodes, fill_in, out)
    return lists._replace(values=out)


def with_implied(of_nodes: IntArray, lists: ValuedLists) -> ValuedLists:
    """Give each stored arc its history. `of_nodes` has the nodes', as the lists number them."""
    return _converted(lists, of_nodes, fill_in=True)


def without_implied(of_nodes: IntArray, lists: ValuedLists) -> ValuedLists:
    """Undo `with_implied`."""
    return _converted(lists, of_nodes, fill_in=False)
