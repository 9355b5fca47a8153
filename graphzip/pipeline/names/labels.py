"""Attach names to ids, which must leave each node one name of its own."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import cast

import numpy as np

from graphzip.errors import InputError
from graphzip.kernels import compiled
from graphzip.kernels.arrays import IntArray, empty_ints
from graphzip.nodes.permutation import mark_values
from graphzip.nodes.texts import Texts
from graphzip.pipeline.arcsort.node_set import Ranking
from graphzip.pipeline.names.external import with_repeats
from graphzip.pipeline.names.naming import Naming, SortedNames
from graphzip.pipeline.names.runs import Records, merge_runs
from graphzip.pipeline.resources.disk_ints import DiskInts
from graphzip.pipeline.resources.spill import Store

NAME_MAP = "the map between names and ids"
#: A name's rank, and its shortcut and its mark while the permutation is written.
BYTES_PER_RANK = 17
_MARKS = "the set of nodes with a name"
_SHOWN_BYTES = 100
_ADVICE = "mend the names, or leave them out (no --names, or --node-type int)"


def _shown(name: bytes) -> str:
    return "'" + name[:_SHOWN_BYTES].decode(errors="surrogateescape") + "'"


def _two_names(node: int, one: bytes, other: bytes) -> InputError:
    return InputError(f"node {node} has two names, {_shown(one)} and {_shown(other)}; {_ADVICE}")


def _no_name(node: int, missing: int) -> InputError:
    others = f", nor have {missing - 1:,} others" if missing > 1 else ""
    return InputError(f"node {node} has no name{others}; {_ADVICE}")


def _shared_name(one: int, other: int, name: bytes) -> InputError:
    return InputError(f"nodes {one} and {other} share the name {_shown(name)}; {_ADVICE}")


def _assign(size: int, keys: IntArray, values: IntArray) -> tuple[IntArray, int | None]:
    """Return a table with `table[key] = value`, and the index of a key that has two values."""
    table = np.full(size, -1, np.int64)
    table[keys] = values
    clashes = np.flatnonzero(table[keys] != values)
    return table, int(clashes[0]) if len(clashes) else None


def ranks_of_names(names: Texts, ids: IntArray, numbers: IntArray, ranking: Ranking) -> IntArray:
    """Return the rank of each name in memory, given that `ids[i]` has the name `numbers[i]`."""
    ranks, node = ranking.to_ranks(ids), ranking.id
    name_of, clash = _assign(ranking.size, ranks, numbers)
    if clash is not None:
        rank = int(ranks[clash])
        raise _two_names(node(rank), names.item(numbers[clash]), names.item(name_of[rank]))
    if name_of.min(initial=0) < 0:
        raise _no_name(node(int(name_of.argmin())), int((name_of < 0).sum()))
    del name_of
    rank_of, clash = _assign(names.size, numbers, ranks)
    if clash is not None:
        number = numbers[clash]
        raise _shared_name(node(int(ranks[clash])), node(int(rank_of[number])), names.item(number))
    return rank_of


def _without_repeats(labels: Iterator[Records]) -> Iterator[Records]:
    """Drop the labels that are given again."""
    last = -1
    for records, repeated in with_repeats(labels):
        ids = records.numbers
        before, last = np.append(last, ids[:-1]), int(ids[-1])
        if len(clashes := np.flatnonzero(repeated & (ids != before))):
            at = int(clashes[0])
            raise _shared_name(int(before[at]), int(ids[at]), records.names.item(at))
        yield records.take(np.flatnonzero(~repeated))


def _first_name(names: SortedNames, rank: int) -> bytes:
    return next(
        records.names.item(int(at))
        for records in merge_runs([names.run])
        for at in np.flatnonzero(records.numbers == rank)
    )


def _ranks(names: SortedNames, count: int, store: Store) -> IntArray:
    """Return the numbers of the names as a table, which is on disk if memory is short."""
    size, parts = BYTES_PER_RANK * count, (each.numbers for each in merge_runs([names.run]))
    # An eighth is left for the index of the sorted runs.
    if size > store.budget.room() * 7 // 8:
        # A larger budget, which a later refusal may advise, would hold this table.
        store.budget.expect(NAME_MAP, partial(int, size))
        store.claim(NAME_MAP, count // 8)
        return cast("IntArray", DiskInts(store, parts))
    store.claim(NAME_MAP, size)
    ranks, start = empty_ints(count), 0
    for part in parts:
        ranks[start : start + len(part)] = part
        start += len(part)
    return ranks


def attach_sorted(labels: Iterator[Records], ranking: Ranking, store: Store) -> Naming:
    """Return the naming for names that come in order, each with its id."""
    store.claim(_MARKS, ranking.size // 8)
    names, marks = SortedNames(store), np.zeros(ranking.size // 8 + 1, np.uint8)
    count, in_order = 0, True
    for batch, ids in _without_repeats(labels):
        ranks = ranking.to_ranks(ids)
        names.extend(Records(batch, ranks))
        if (at := compiled(mark_values)(ranks, marks)) >= 0:
            rank = int(ranks[at])
            raise _two_names(ranking.id(rank), _first_name(names, rank), batch.item(at))
        in_order &= np.array_equal(ranks, np.arange(count, count + len(ranks)))
        count += len(ranks)
    if count < ranking.size:
        byte = int((marks != 255).argmax())
        rank = 8 * byte + int(np.unpackbits(marks[byte], bitorder="little").argmin())
        raise _no_name(ranking.id(rank), ranking.size - count)
    del marks
    store.claim(_MARKS, 0)
    return names.naming(None if in_order else _ranks(names, count, store))
