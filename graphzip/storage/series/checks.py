"""Count what each snapshot holds, and check a series against its catalog."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from graphzip.kernels import compiled
from graphzip.kernels.arrays import IntArray
from graphzip.parallel import Pool
from graphzip.storage.ranked import Ranked
from graphzip.storage.series.catalog import Entry
from graphzip.storage.series.series import Series
from graphzip.storage.series.snapshot import Snapshot
from graphzip.values.histories.arrays import Histories, Sums, arcs_have_their_nodes
from graphzip.values.lists import ValuedLists, differing_values

if TYPE_CHECKING:
    from numpy.typing import NDArray


def _changed_weights(histories: Histories, entries: list[Entry]) -> NDArray[np.bool_]:
    """Tell which histories end with a new weight. An integer may only have become a double."""
    changed = (histories.present & histories.present[histories.parents]).astype(np.bool_)
    ends = histories.ends(len(entries))
    for place in range(1, len(entries)):
        before, after = entries[place - 1].weights, entries[place].weights
        if before != after:
            part = slice(ends[place - 1], ends[place])
            old = histories.words[histories.parents[part]].view(before)
            changed[part] &= differing_values(old, histories.words[part].view(after))
    return changed


def with_counts(entries: list[Entry], histories: Histories, nodes: Sums, arcs: Sums) -> list[Entry]:
    """Fill in the counts, given how many nodes and how many arcs have each history."""
    count, present = len(entries), histories.present.view(np.uint64)
    before, through = present[histories.parents], histories.with_descendants(arcs)
    changes = {
        "arcs_added": present > before,
        "arcs_removed": present < before,
        "arcs_changed": _changed_weights(histories, entries),
    }
    columns = {
        key: histories.sum_by_snapshot(through * each, count) for key, each in changes.items()
    }
    columns["nodes"] = histories.totals(nodes, present, count)
    columns["arcs"] = histories.totals(arcs, present, count)
    columns["histories"] = np.array(histories.ends(count), np.uint64)
    return [
        entry._replace(**{key: column[place].item() for key, column in columns.items()})
        for place, entry in enumerate(entries)
    ]


def count_histories(histories: IntArray, size: int) -> Sums:
    """Return how many owners have each of `size` histories."""
    return np.bincount(histories, minlength=size).astype(np.uint64)


def checked_lists(series: Series, pool: Pool, arcs: Ranked | None = None) -> Iterator[ValuedLists]:
    """Do `series.scan`, and check that the histories fit the nodes and the catalog."""
    histories, of_nodes, order = series.histories(), series.node_histories(), series.union.order
    of_lists = of_nodes[order.values] if order else of_nodes
    counts = np.zeros(histories.size, np.uint64)
    for lists in series.scan(pool, arcs):
        assert lists.values is not None
        if not compiled(arcs_have_their_nodes)(histories, lists.lists, lists.values, of_lists):
            raise series.section.damage("an arc's history does not fit those of its nodes")
        np.add.at(counts, lists.values, np.uint64(1))
        yield lists
    nodes = count_histories(of_nodes, histories.size)
    if with_counts(series.entries, histories, nodes, counts) != series.entries:
        raise series.section.damage("the snapshots do not have their declared counts")


def check_own_ids(series: Series) -> None:
    """Raise DamagedError unless the ids of each snapshot that has its own are distinct."""
    for place, entry in enumerate(series.entries):
        if entry.own_ids:
            Snapshot(series, place).ids.check()
