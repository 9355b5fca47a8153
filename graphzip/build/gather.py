"""Take in the events of the inputs: arcs go to the sorter, and the rest says what the nodes are."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from graphzip.build.nodeset import bitmap_of, bitmap_of_range
from graphzip.build.report import Reporter
from graphzip.build.sorter import Sorter
from graphzip.errors import InputError
from graphzip.formats.events import Arcs, Event, Nodes, Note, Progress


class Gatherer:
    """Sorts events by kind."""

    def __init__(self, sorter: Sorter, reporter: Reporter, declared: int | None) -> None:
        self._sorter, self._reporter, self._declared = sorter, reporter, declared
        if declared is not None:
            self._declare(Nodes(range(declared)))

    def _declare(self, nodes: Nodes) -> None:
        if isinstance(nodes.ids, range):
            self._sorter.store.claim("the set of ids", len(nodes.ids))
            self._sorter.add_ids(bitmap_of_range(nodes.ids))
        else:
            self._sorter.add_ids(bitmap_of(nodes.ids))

    def arcs(self, events: Iterable[Event], advance: Callable[[int], object]) -> Iterator[Arcs]:
        """Yield the arcs, and deal with the other events."""
        for event in events:
            if isinstance(event, Arcs):
                yield event
            elif isinstance(event, Nodes):
                self._declare(event)
            elif isinstance(event, Note):
                self._reporter.note(event.text)
            elif isinstance(event, Progress):
                advance(event.size)

    def check_declared(self, nodes: int) -> None:
        """Refuse ids beyond `--nodes` from inputs that have no lines to blame."""
        if self._declared is not None and nodes > self._declared:
            raise InputError(f"the input has an id of {self._declared} or more, beyond --nodes")
