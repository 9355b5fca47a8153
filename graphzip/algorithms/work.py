"""The memory, threads and progress display of one computation over a whole graph."""

from __future__ import annotations

import contextlib
import logging
import os
from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from graphzip.errors import GraphzipError, OptionError
from graphzip.kernels.arrays import IntArray
from graphzip.memory import COMPILER, MIB, RUNTIME, allowance, show_size
from graphzip.parallel import Pool, usable_cores
from graphzip.storage.ranked import Ranked

#: Tables hold node numbers in 32 bits.
MAX_NODES = 2**31 - 1
#: A kernel returns after about this many nodes and arcs, so that Python can see Ctrl-C.
SLICE = 1 << 21
#: The tables of a permutation and of sparse ids, in bytes a node.
_PERMUTATION_BYTES, _SPARSE_ID_BYTES = 16, 8
#: What an arc of a decoded segment takes besides the codec's own memory, without and with weights.
_DECODED_BYTES, _DECODED_WEIGHTED_BYTES = 12, 36
#: Room for small arrays, and for a batch of results as text.
_MARGIN = 32 * MIB

#: The ranks that are looked up or become text at a time.
_BATCH = 1 << 16

Folder = str | os.PathLike[str] | None
Advance = Callable[[int], object]


def rank_batches(count: int) -> Iterator[IntArray]:
    """Yield the numbers below `count`, in arrays that take little memory."""
    for start in range(0, count, _BATCH):
        yield np.arange(start, min(start + _BATCH, count))


class Progress(Protocol):
    """Where a computation sends its notes and its progress."""

    def note(self, text: str) -> None:
        """Take something that the user should know."""

    def phase(
        self, label: str, total: int | None, unit: str
    ) -> contextlib.AbstractContextManager[Advance]:
        """Give a function to call with each amount of work done."""


class _Logged:
    def note(self, text: str) -> None:
        logging.getLogger("graphzip").warning("%s", text)

    def phase(
        self, label: str, total: int | None, unit: str
    ) -> contextlib.AbstractContextManager[Advance]:
        return contextlib.nullcontext(lambda amount: None)


class Resources(NamedTuple):
    """What the user allows: the options of these names, and where progress goes."""

    threads: int | None = None
    memory: int | str | None = None
    tmp_dir: Folder = None
    progress: Progress = _Logged()


class Work:
    """One computation's share of the resources."""

    def __init__(self, graph: Ranked, pool: Pool, progress: Progress, spare: int) -> None:
        self.graph, self.pool, self.progress = graph, pool, progress
        #: The bytes that are left for what only makes the computation faster.
        self.spare = spare

    def reserve(self, size: int) -> bool:
        """Take `size` of the spare bytes if there are so many."""
        fits = size <= self.spare
        self.spare -= size if fits else 0
        return fits


def _bytes_for_file(graph: Ranked) -> int:
    """Return the memory of the tables that turn the lists' numbers into ids and names."""
    file = graph.file
    permutations = bool(graph.order) + bool(file.about.name_map)
    size = permutations * _PERMUTATION_BYTES + (file.about.first_id < 0) * _SPARSE_ID_BYTES
    return file.nodes * size + file.series_bytes


def _bytes_for_segment(graph: Ranked, weighted: bool) -> int:
    file = graph.file
    weight = min(file.codec.segment_weight, file.nodes + file.about.arcs)
    decoded = _DECODED_WEIGHTED_BYTES if weighted else _DECODED_BYTES
    return max(weight, 1) * (file.codec.memory_per_weight + decoded)


@contextlib.contextmanager
def start_work(
    graph: Ranked,
    resources: Resources,
    what: str,
    size: int,
    weighted: bool = False,
    cure: str = "",
) -> Iterator[Work]:
    """Start a computation whose tables take `size` bytes, or refuse at once if they do not fit.

    The refusal ends with `cure`.
    """
    file, threads = graph.file, resources.threads
    if threads is not None and threads < 1:
        raise OptionError(f"--threads {threads} is not valid; use 1 or more")
    if file.nodes > MAX_NODES:
        raise GraphzipError(
            f"{file.name} has {file.nodes:,} nodes, and {what} takes at most {MAX_NODES:,}"
        )
    total, segment = allowance(resources.memory), _bytes_for_segment(graph, weighted)
    least = RUNTIME + _MARGIN + _bytes_for_file(graph) + size + segment
    if total < least:
        raise GraphzipError(
            f"{what} on the {file.nodes:,} nodes of {file.name} needs --memory "
            f"{show_size(least)} or more, and has {show_size(total)}{cure}"
        )
    spare = total - least - min(COMPILER, (total - least) // 2)
    # A pool of several threads holds one more segment than it has threads.
    threads = max(min(threads or usable_cores(), spare // segment), 1)
    with Pool(threads) as pool:
        yield Work(graph, pool, resources.progress, spare - (threads > 1) * threads * segment)
