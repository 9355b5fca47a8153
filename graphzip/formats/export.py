"""What a writer is given."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO, Protocol, TypeVar

from graphzip.container.atomic import Outputs
from graphzip.errors import OptionError
from graphzip.nodes.ids import Ids
from graphzip.nodes.texts import Texts
from graphzip.values.lists import ValuedLists

R = TypeVar("R")


class Scan(Protocol):
    """A pass over a graph."""

    def __call__(self, task: Callable[[ValuedLists], R], /) -> Iterator[R]:
        """Run `task` on threads over batches that cover every rank; yield its results in order."""


@dataclass(frozen=True)
class Export:
    """A graph to write. Its lists are in ranks."""

    nodes: int
    arcs: int
    ids: Ids
    #: The name of each rank, or None when ids are to be written.
    names: Texts | None
    scan: Scan
    #: The type of the weights that `scan` gives, as numpy spells it, or None.
    weight_type: str | None
    #: The parameters of `bv`, if that is the graph's codec, for the WebGraph writer to keep.
    bv_params: dict[str, object]
    #: Whether CSV leaves alone the names that a spreadsheet would take for formulas.
    exact_names: bool = False


class Destination:
    """Where a writer's files go: `path` and files beside it, or a stream that takes just one."""

    def __init__(self, target: str | IO[bytes], outputs: Outputs) -> None:
        self._target, self._outputs = target, outputs
        self.path = target if isinstance(target, str) else None
        #: What the user should know about the output.
        self.notes: list[str] = []

    def open(self) -> IO[bytes]:
        """Return the stream for the main output."""
        return self._outputs.open(self._target) if isinstance(self._target, str) else self._target

    def open_beside(self, suffix: str, why: str) -> IO[bytes]:
        """Return the stream for `path + suffix`; `why` explains the need when there is no path."""
        if self.path is None:
            raise OptionError(f"{why}, so it cannot go to standard output; use -o")
        return self._outputs.open(self.path + suffix)

    def note_left_over(self, suffix: str) -> None:
        """Say so if there is a file `path + suffix`, which this export does not write."""
        if self.path is not None and os.path.isfile(self.path + suffix):
            self.notes.append(f"{self.path}{suffix} does not belong to this export; remove it")
