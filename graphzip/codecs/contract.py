"""What a codec is. Importing a codec must import neither numpy nor numba.

The least a codec does is `encode` and `decode` a segment; queries then decode whole segments. An
`IndexedCodec` instead has a kernel that reads one list from the stored bytes.
Either kind may also build one dictionary that all its segments share: see `build_dictionary`.

Decoders meet untrusted bytes. They may raise DamagedError or overrun a span, which the reader
reports alike, and the reader checks that each list is increasing and within the graph. What is
left to a decoder is to end, to keep shifts below 64, and to size nothing by a count it has not
compared with those in `Stored`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from graphzip.codecs.parameters import Parameter, resolve
from graphzip.errors import DamagedError
from graphzip.kernels import Bytes, Ints, Runner, copy_span, kernel

if TYPE_CHECKING:
    from graphzip.bits.lists import Lists
    from graphzip.codecs.sharing import Scratch

#: A kernel's answer when it cannot go on until `Codec.fetch` has run.
MISS = -1


class Encoded(NamedTuple):
    """One coded segment."""

    #: The coded lists, with their tables or dictionary.
    lists: bytes
    #: What serves only to find a list.
    index: bytes = b""  # type: ignore[assignment]
    #: Parameter values that a search settled on. `stat` shows those on which all segments agree.
    chosen: Mapping[str, int] = {}
    #: Tallies that `stat` shows summed over the segments.
    counts: Mapping[str, int] = {}


class Stored(NamedTuple):
    """One coded segment as a decoder gets it."""

    #: The lists, the index, and `PADDING` zero bytes.
    data: memoryview
    #: The byte at which the index starts.
    index_at: int
    first: int
    rows: int
    arcs: int
    longest: int

    @property
    def dictionary(self) -> memoryview:
        """The dictionary that the segment shares with the others, and `PADDING` zero bytes."""
        raise DamagedError("its shared dictionary is missing")

    def with_dictionary(self, dictionary: memoryview) -> Stored:
        """Return the same segment with a shared dictionary."""
        stored = _StoredWithDictionary(*self)
        stored.shared = dictionary
        return stored


class _StoredWithDictionary(Stored):
    """The dictionary is not a seventh field, because a codec may unpack the six."""

    shared: memoryview

    @property
    def dictionary(self) -> memoryview:
        return self.shared

    def _replace(self, **changes: Any) -> Any:
        return Stored(*self)._replace(**changes).with_dictionary(self.shared)


class SharedDictionary(NamedTuple):
    """What `Codec.build_dictionary` makes of all the lists."""

    #: The bytes that are stored once.
    data: bytes
    #: Takes the place of `Codec.encode` for each of the same segments. Threads call it at once.
    encode: Callable[[Lists], Encoded]
    #: Tallies that `stat` adds to those of the segments.
    counts: Mapping[str, int] = {}


class Opened(NamedTuple):
    """What the kernels need to read a segment."""

    #: Header fields and tables. It belongs to one thread, so kernels may fill it lazily.
    state: Ints
    #: How many integers of scratch space the kernels need.
    work: int


class Kernels(NamedTuple):
    """A codec's query kernels. Each takes `(data: Bytes, state: Ints, work: Ints, node: int)`.

    `node` is always in the segment. `work` starts as zeros and keeps its contents between calls,
    but all segments share it, so what is cached there must be tagged with a node.
    """

    #: Returns where in `work` the list starts, and its length or MISS.
    read_list: Callable[[Bytes, Ints, Ints, int], tuple[int, int]]
    #: A faster way to the outdegree than reading the list, if there is one.
    read_degree: Callable[[Bytes, Ints, Ints, int], int] | None = None
    #: A faster edge test, which also takes the target and returns 1, 0 or MISS.
    has_edge: Callable[[Bytes, Ints, Ints, int, int], int] | None = None


class Codec(ABC):
    """A way to code the lists of a segment, with its parameters set. Threads share an instance."""

    name: ClassVar[str]
    #: What the codec is good for, in one line.
    summary: ClassVar[str]
    #: The version that `encode` writes. `decode` must read every earlier one: see `stored_version`.
    version: ClassVar[int] = 1
    parameters: ClassVar[tuple[Parameter, ...]] = ()
    #: The node ordering that the codec is built on, if it fixes its own.
    order: ClassVar[str | None] = None
    #: A segment ends once its nodes and arcs together reach this number.
    segment_weight: ClassVar[int] = 1 << 20
    #: Bytes that encoding or decoding needs for each unit of `segment_weight`, input aside.
    memory_per_weight: ClassVar[int] = 32
    #: How a graph's names are stored: "lookup", or "archive", which is smaller and much slower.
    names_method: ClassVar[str] = "lookup"
    #: How weights are stored: "indexed", or "archive", which is smaller and decodes whole segments.
    values_method: ClassVar[str] = "indexed"

    def __init__(self, params: Mapping[str, object] | None = None) -> None:
        self.params = resolve(self.name, self.parameters, params or {})
        self.stored_version = self.version

    @property
    def sorts_batches(self) -> bool:
        """Whether a batch of queries should be answered in node order."""
        return True

    @property
    def shares_dictionary(self) -> bool:
        """Whether files are written through `build_dictionary`, and never through `encode`."""
        return False

    def build_dictionary(self, segments: Iterable[Lists], scratch: Scratch) -> SharedDictionary:
        """Read all segments of one direction, once and in order, before any of them is coded.

        The result must depend on the lists alone, and not on the memory that `scratch` has.
        """
        raise NotImplementedError

    def cuts(self, lists: Lists) -> list[int]:
        """Return the rows, increasing and above 0, at which to divide a segment into several."""
        return []

    @abstractmethod
    def encode(self, lists: Lists) -> Encoded:
        """Code a segment of at least one node. Equal lists must give equal bytes."""

    @abstractmethod
    def decode(self, stored: Stored) -> Lists:
        """Return all the lists of a segment."""

    def kernels(self) -> Kernels:
        """Return the kernels that answer queries from what `open` gives."""
        return Kernels(_read_decoded_list)

    def prefetch_kernel(self) -> Callable[..., int] | None:
        """Return a kernel `(data, state, node, stage)` that prefetches for a later query, or None.

        A batch calls it with stage 0, later with stage 1, and later still reads the node's list.
        It must change nothing, and its result is ignored.
        """
        return None

    def open(self, stored: Stored, run: Runner) -> Opened:
        """Prepare a segment for queries, running any kernel through `run`."""
        from graphzip.kernels.arrays import as_ints, join_ints

        lists = self.decode(stored)
        starts = as_ints(lists.indptr) + stored.rows + 2
        state = join_ints([as_ints([stored.first]), starts, as_ints(lists.indices)])
        return Opened(state.data.cast("B").cast("q"), stored.longest)

    def fetch(self, stored: Stored, state: Ints, work: Ints, node: int, run: Runner) -> None:
        """Do in Python what a kernel that answered MISS for `node` is waiting for."""
        raise NotImplementedError


@kernel
def _read_decoded_list(data: Bytes, state: Ints, work: Ints, node: int) -> tuple[int, int]:
    """Read from a state of the first node, where in the state each list starts, and the lists."""
    row = node - state[0]
    start, stop = state[1 + row], state[2 + row]
    copy_span(work, state[start:stop])
    return 0, stop - start
