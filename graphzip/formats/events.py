"""What a reader is told, and what it yields.

A reader yields events in any order and in batches of bounded size. It gives both arcs of an
undirected edge, leaves repeated arcs in, and raises InputError for anything it cannot read.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import IO, NamedTuple, TypeAlias

from graphzip.errors import InputError, OptionError
from graphzip.kernels.arrays import IntArray
from graphzip.nodes.distinct import Distinct
from graphzip.nodes.texts import Texts
from graphzip.values.lists import ValueArray

#: The most nodes that a graph may have.
MAX_NODES = 1 << 40


class GrzInput(InputError):
    """The input is a `.grz`, which no reader here takes. `stream` reads it from its first byte."""

    def __init__(self, stream: IO[bytes]) -> None:
        super().__init__("the input is a .grz file already")
        self.stream = stream


class Layout(NamedTuple):
    """The columns of an edge list."""

    delimiter: int
    #: Empty without a header.
    names: list[str]
    width: int
    #: The source and target columns, unless there were no rows to choose them by.
    ends: tuple[int, int] | None
    #: The column that is read as weights, or -1.
    weight: int = -1
    #: Whether the nodes are URLs, the rows undirected, and the weights' decimal mark a comma.
    urls: bool = False
    undirected: bool = False
    decimal_comma: bool = False
    #: The real path of the text that has these columns.
    path: str = ""


@dataclass
class Parts:
    """What the parts of one graph have in common. Readers fill it in, in the parts' order."""

    #: Whether files of names come with the parts.
    with_names: bool = False
    #: Whether the first part that is not empty has been seen, and its layout if it has one.
    settled: bool = False
    layout: Layout | None = None
    #: The header of the first file of names, which is empty if it has none.
    names_header: bytes | None = None

    def settle(self, layout: Layout | None = None) -> None:
        """Keep the layout if it is the first part's."""
        if not self.settled:
            self.settled, self.layout = True, layout


@dataclass(frozen=True)
class ReadOptions:
    """The user's word on how to read an input; None leaves a matter to detection."""

    format: str | None = None
    #: The source, the target, and perhaps the weight, which sets `weights`.
    columns: tuple[str, ...] | None = None
    delimiter: str | None = None
    encoding: str | None = None
    header: bool | None = None
    node_type: str | None = None
    #: Ids from this one up are errors, which a reader reports with their line.
    nodes: int | None = None
    #: Whether to keep weights. None keeps those of a `.grz`, and drops those of other inputs.
    weights: bool | None = None
    #: "host" or "domain", to fold the names into those.
    group_by: str | None = None
    #: True, to write `www.example.com` as `com.example.www`.
    reverse_hosts: bool | None = None
    #: True, to reverse every arc.
    transpose: bool | None = None
    #: The label of the snapshot to take from a series.
    at: str | None = None
    #: True, to take the latest snapshot from a series if `at` names none.
    latest: bool | None = None
    #: The job's whole budget in bytes, of which the parsers of web archives take a share.
    memory: int | None = None
    #: About how many bytes of text to parse at a time.
    chunk_bytes: int = 4 << 20
    tmp_dir: str | None = None
    #: Set while several inputs are read as one graph.
    parts: Parts | None = None

    @property
    def changes_hosts(self) -> bool:
        """Whether names are changed by their hosts."""
        return bool(self.group_by or self.reverse_hosts)

    def __post_init__(self) -> None:
        if self.columns and len(self.columns) > 2:
            if self.weights is False:
                raise OptionError("a third column in --columns cannot go with --no-weights")
            object.__setattr__(self, "weights", True)


class Arcs(NamedTuple):
    """Arcs between ids, which are from 0 to 2^63 - 1."""

    sources: IntArray
    targets: IntArray
    #: The weights, if they are wanted and the input has any.
    values: ValueArray | None = None

    def take(self, part: slice | IntArray) -> Arcs:
        """Return some of the arcs."""
        values = None if self.values is None else self.values[part]
        return Arcs(self.sources[part], self.targets[part], values)

    def reverses(self) -> Arcs:
        """Return the reverse of each arc that is not a loop, with the same weight."""
        sources, targets, values = self.take((self.sources != self.targets).nonzero()[0])
        return Arcs(targets, sources, values)


class NamedArcs(NamedTuple):
    """Arcs between names."""

    sources: Texts
    targets: Texts
    #: Both ends without repeats, if a thread has found them while it had the text in its cache.
    condensed: tuple[Distinct, ...] = ()
    values: ValueArray | None = None


class Nodes(NamedTuple):
    """Ids that are nodes even if no arc touches them."""

    ids: range | IntArray


class NamedNodes(NamedTuple):
    """Names that are nodes even if no arc touches them."""

    names: Texts


class Labels(NamedTuple):
    """Names for ids. They declare those nodes, and then every node needs a name of its own."""

    ids: IntArray
    names: Texts


class Captures(NamedTuple):
    """The normalised URLs of a web archive's responses, whether they are nodes or not."""

    names: Texts


class Revisits(NamedTuple):
    """The normalised URLs of records that say a resource is as it was. They add no nodes."""

    names: Texts


class ParserMemory(NamedTuple):
    """Processes that the pool keeps may take this many bytes, until reading ends."""

    size: int


class Note(NamedTuple):
    """Something the user should know, such as what was left out. It names the input."""

    text: str


class Progress(NamedTuple):
    """This many more bytes of the input, as it lies on disk, have been read."""

    size: int


ArchiveEvent: TypeAlias = Captures | Revisits | ParserMemory
Event: TypeAlias = Arcs | NamedArcs | Nodes | NamedNodes | Labels | Note | Progress | ArchiveEvent
