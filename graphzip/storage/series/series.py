"""The HIST section as an object: the catalog, the table of histories, and those of the nodes."""

from __future__ import annotations

import contextlib
import struct
from collections.abc import Iterator
from functools import cached_property, partial
from typing import TYPE_CHECKING

from graphzip.codecs.reader import DECODING_FAULTS
from graphzip.container.reader import SectionDamage
from graphzip.errors import GraphzipError
from graphzip.kernels import Runner
from graphzip.storage import schema
from graphzip.storage.file import GraphFile
from graphzip.storage.ranked import Ranked
from graphzip.storage.series.catalog import read_catalog
from graphzip.values.histories.runs import NodeRuns
from graphzip.values.histories.table import IMPLIED, Table, open_table, words_by_snapshot

if TYPE_CHECKING:
    from graphzip.kernels.arrays import IntArray
    from graphzip.parallel import Pool
    from graphzip.values.histories.arrays import Histories
    from graphzip.values.lists import ValuedLists

#: The blocks of the section after the catalog.
TABLE, NODE_RUNS = 1, 2
#: The most labels that a message lists.
_LISTED = 5


class Series:
    """The snapshots of a file. `union` is the graph of them all, whose weights are histories."""

    def __init__(self, union: GraphFile) -> None:
        if not union.about.snapshots:
            raise GraphzipError(f"{union.name} has no snapshots; a series is made with --snapshot")
        self.union, self.section = union, union.container.section(schema.HISTORIES)
        self.entries, self.options = read_catalog(self.section, union.about)
        self.labels = [entry.label for entry in self.entries]
        self.has_weights = self.entries[0].weights != "none"
        self._ends = [entry.histories for entry in self.entries]

    @contextlib.contextmanager
    def decoding(self) -> Iterator[None]:
        """Name the section in the error for bytes that pass their checksums but are malformed."""
        try:
            yield
        except SectionDamage:
            raise
        except DECODING_FAULTS as cause:
            raise self.section.damage(cause) from cause

    def place_of(self, label: str | None) -> int:
        """Return the place of a snapshot, or for None that of the latest."""
        if label is None:
            return len(self.labels) - 1
        if label not in self.labels:
            shown = list(map(repr, self.labels))
            if len(shown) > _LISTED:
                shown[1 : 2 - _LISTED] = ["..."]
            raise GraphzipError(
                f"{self.union.name} has no snapshot {label!r}; it has {', '.join(shown)}"
            )
        return self.labels.index(label)

    def table_at(self, place: int) -> Table:
        """Return the table as one snapshot sees it."""
        with self.decoding():
            return open_table(self.section.block(TABLE).read(), self._ends[-1], self._ends[place])

    @cached_property
    def _latest(self) -> Table:
        return self.table_at(-1)

    @cached_property
    def node_runs(self) -> NodeRuns:
        """The stored histories of the nodes."""
        with self.decoding():
            return NodeRuns(self.section.block(NODE_RUNS).read(), self.union.nodes, self._ends[-1])

    def node_histories(self) -> IntArray:
        """Return the history of each rank."""
        with self.decoding():
            histories, lengths = self.node_runs.decoded()
        if not ((histories > 0) & (histories < self._ends[-1])).all():
            raise self.section.damage("a node has a history that does not exist")
        return histories.repeat(lengths)

    def histories(self) -> Histories:
        """Return the whole table."""
        from graphzip.values.histories.arrays import Histories

        with self.decoding():
            return Histories.decode(self._latest, self._ends)

    @cached_property
    def arcs(self) -> Ranked:
        """The arcs of the union."""
        return Ranked(self.union, self.union.successors)

    def history_of(self, source: int, target: int, run: Runner) -> int:
        """Return the history of the arc between two ranks of the union, which may be 0."""
        return self.history_from(self.arcs.weight(source, target, run), source, target)

    def history_from(self, stored: int | float | None, source: int, target: int) -> int:
        """Do `history_of`, given the number that `arcs` has for the pair."""
        if stored != IMPLIED:
            return int(stored or 0)
        with self.decoding():
            return max(map(self.node_runs.history, (source, target)))

    def scan(self, pool: Pool, arcs: Ranked | None = None) -> Iterator[ValuedLists]:
        """Yield the stored lists of the union, or of its transpose, with each arc's history."""
        order, of_nodes = self.union.order, self.node_histories()
        of_nodes = of_nodes[order.values] if order else of_nodes
        return (arcs or self.arcs).scan_values(partial(self._with_histories, of_nodes), pool)

    def _with_histories(self, of_nodes: IntArray, lists: ValuedLists) -> ValuedLists:
        from graphzip.values.histories.implied import with_implied

        assert lists.values is not None
        if lists.values.min(initial=0) < 0 or lists.values.max(initial=0) >= self._ends[-1]:
            raise self.section.damage("an arc has a history that does not exist")
        return with_implied(of_nodes, lists)

    def weights_of(self, history: int) -> list[int | float | None]:
        """Return an arc's weight in each snapshot, or None where it is absent."""
        with self.decoding():
            words = words_by_snapshot(self._latest, self._ends, history)
        return [
            struct.unpack("d", struct.pack("q", word))[0]
            if word is not None and entry.weights == "float"
            else word
            for word, entry in zip(words, self.entries, strict=True)
        ]
