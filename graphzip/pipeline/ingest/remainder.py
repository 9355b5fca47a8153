"""Measure the input that is left when a table outgrows the budget, to advise one that works."""

from __future__ import annotations

import numpy as np

from graphzip.formats.events import Arcs, Event, Labels, NamedArcs, NamedNodes, Nodes
from graphzip.kernels.arrays import IntArray

#: With so many hashes, an estimate has a standard error of 1.6%.
_HASHES = 4096
_MULTIPLIER, _SHIFT = np.uint64(0x9E3779B97F4A7C15), np.uint64(32)


class DistinctCount:
    """Estimates how many different numbers there are, from their smallest hashes."""

    def __init__(self) -> None:
        self._smallest = np.empty(0, np.uint64)

    def add(self, numbers: IntArray) -> None:
        """Take numbers."""
        hashes = numbers.astype(np.uint64) * _MULTIPLIER
        hashes = (hashes ^ hashes >> _SHIFT) * _MULTIPLIER
        if len(self._smallest) == _HASHES:
            hashes = hashes[hashes < self._smallest[-1]]
        self._smallest = np.union1d(self._smallest, hashes)[:_HASHES]

    @property
    def estimate(self) -> int:
        """The count, which is exact while it is small."""
        if len(self._smallest) < _HASHES:
            return len(self._smallest)
        return (_HASHES << 64) // int(self._smallest[-1])


class Remainder:
    """The counts of events that are not kept."""

    def __init__(self) -> None:
        self.arcs = self.labels = 0
        #: The different words of a bitmap that the ids touch, apart from ids in ranges.
        self.words = DistinctCount()
        self._ids, self._longest_range, self._names = DistinctCount(), 0, 0

    @property
    def nodes(self) -> int:
        """About the most nodes that the events have."""
        return self._ids.estimate + self._longest_range + self._names

    def _add_ids(self, ids: range | IntArray) -> None:
        if isinstance(ids, range):
            self._longest_range = max(self._longest_range, len(ids))
        else:
            self._ids.add(ids)
            self.words.add(ids >> 6)

    def add(self, event: Event) -> None:
        """Count one event."""
        if isinstance(event, Arcs):
            self.arcs += len(event.sources)
            self._add_ids(event.sources)
            self._add_ids(event.targets)
        elif isinstance(event, NamedArcs):
            self.arcs += event.sources.size
            columns = [each.names for each in event.condensed] or [event.sources, event.targets]
            self._names += sum(names.size for names in columns)
        elif isinstance(event, NamedNodes):
            self._names += event.names.size
        elif isinstance(event, Nodes | Labels):
            self._add_ids(event.ids)
            self.labels += len(event.ids) if isinstance(event, Labels) else 0
