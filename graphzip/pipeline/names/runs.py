"""Sorted runs of names that each have a number, and their merge. They never outlive a job.

A record is the length that its name shares with the one before, the length of the rest, its
number, and the rest. The three are coded as in the runs of arcs. Records are read a block at a
time, and the first of a piece shares nothing.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from graphzip.kernels import PADDING, Bytes, Ints, compiled, copy_span, inline, kernel
from graphzip.kernels.arrays import (
    ByteArray,
    IntArray,
    as_ints,
    empty_bytes,
    empty_ints,
    offsets_of,
    zero_ints,
)
from graphzip.kernels.primitives import prefetch
from graphzip.nodes.texts import Texts, compare, shared_length, text_at
from graphzip.pipeline.arcsort.runs import LONG_BYTES, read_number, write_number
from graphzip.pipeline.resources.spill import Blob, Store

#: A block ends with the record that brings it to this size.
BLOCK_BYTES = 1 << 16
#: The most names in a batch, and their most bytes unless there is only one.
BATCH_NAMES, BATCH_BYTES = 1 << 16, 1 << 22
_HEADER_BYTES = 3 * LONG_BYTES
#: How many names ahead to fetch from memory.
_AHEAD = 8
#: Where the next record of a run is once it has no more.
_FINISHED = -1
#: The runs in the heap, whether the first one's record has been given out, and the records given.
_LIVE, _GIVEN, _COUNT, _REGISTERS = range(4)
#: What `_fill` returns, unless it is the run that needs its next block.
_BATCH_ENDS = -1


class Records(NamedTuple):
    """Names, and a number for each that is not negative."""

    names: Texts
    numbers: IntArray

    def take(self, part: slice | IntArray) -> Records:
        """Return some of the records, sharing the buffer."""
        return Records(self.names.take(part), self.numbers[part])


class Piece(NamedTuple):
    """A batch of a run, coded."""

    data: Blob
    #: The byte at which each block starts, and the end.
    offsets: IntArray
    longest: int


class NameRun(NamedTuple):
    """Records in order."""

    pieces: list[Piece]
    #: This is added to each number as it is read.
    base: int = 0

    @property
    def longest(self) -> int:
        """The length of the longest name."""
        return max((piece.longest for piece in self.pieces), default=0)

    @property
    def merge_bytes(self) -> int:
        """The memory that a merge needs for this run: a name and a block."""
        return 2 * self.longest + BLOCK_BYTES + _HEADER_BYTES + PADDING

    def release(self, store: Store) -> None:
        """Free the run."""
        store.release(piece.data for piece in self.pieces)
        self.pieces.clear()


def batch_slices(names: Texts) -> Iterator[slice]:
    """Cut names into batches."""
    start = 0
    while start < names.size:
        part = slice(start, start + BATCH_NAMES)
        ends = np.cumsum(names.stops[part] - names.starts[part])
        stop = start + max(int(ends.searchsorted(BATCH_BYTES, "right")), 1)
        yield slice(start, stop)
        start = stop


@kernel
def _write_blocks(records: Records, block_bytes: int, out: Bytes, offsets: Ints) -> int:
    """Code the records; return the number of blocks."""
    names, last = records.names, len(records.numbers) - 1
    previous: Bytes = names.data[:0]
    at = blocks = offsets[0] = 0
    for i in range(last + 1):
        prefetch(names.data, names.starts[min(i + _AHEAD, last)])
        name = text_at(names, i)
        shared = shared_length(previous, name)
        at = write_number(out, write_number(out, at, shared), len(name) - shared)
        at = write_number(out, at, records.numbers[i])
        copy_span(out[at:], name[shared:])
        at, previous = at + len(name) - shared, name
        if at - offsets[blocks] >= block_bytes or i == last:
            blocks += 1
            offsets[blocks] = at
    return blocks


def extend_run(run: NameRun, records: Records, store: Store) -> None:
    """Append records to a run."""
    for batch in map(records.take, batch_slices(records.names)):
        lengths = batch.names.stops - batch.names.starts
        out = empty_bytes(int(lengths.sum()) + _HEADER_BYTES * len(lengths) + PADDING)
        offsets = empty_ints(len(out) // BLOCK_BYTES + 2)
        offsets = offsets[: compiled(_write_blocks)(batch, BLOCK_BYTES, out, offsets) + 1].copy()
        data = store.keep(store.share(out[: offsets[-1]].copy()))
        run.pieces.append(Piece(data, offsets, int(lengths.max())))


class _Merge(NamedTuple):
    """The state of a merge. All but `heap` and `registers` have an item for each run."""

    #: The current record of each run. Its name and its block are in one buffer.
    current: Records
    #: Where the next record is, and where the block ends.
    at: Ints
    ends: Ints
    bases: Ints
    heap: Ints
    registers: Ints
    by_number: bool


@inline
def _advance(merge: _Merge, run: int) -> None:
    names = merge.current.names
    shared, at = read_number(names.data, merge.at[run])
    added, at = read_number(names.data, at)
    number, at = read_number(names.data, at)
    copy_span(names.data[names.starts[run] + shared :], names.data[at : at + added])
    names.stops[run], merge.at[run] = names.starts[run] + shared + added, at + added
    merge.current.numbers[run] = number + merge.bases[run]


@inline
def _precedes(current: Records, by_number: bool, one: int, other: int) -> bool:
    if by_number:
        order = current.numbers[one] - current.numbers[other]
    else:
        order = compare(text_at(current.names, one), text_at(current.names, other))
    return order < 0 or (order == 0 and one < other)


@inline
def _sift_down(merge: _Merge, at: int) -> None:
    heap, size, run = merge.heap, merge.registers[_LIVE], merge.heap[at]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size:
            child += _precedes(merge.current, merge.by_number, heap[child + 1], heap[child])
        if _precedes(merge.current, merge.by_number, run, heap[child]):
            break
        heap[at], at = heap[child], child
    heap[at] = run


@kernel
def _start(merge: _Merge) -> None:
    for run in range(len(merge.heap) - 1, -1, -1):
        merge.heap[run] = run
        _advance(merge, run)
        _sift_down(merge, run)


@kernel
def _fill(merge: _Merge, data: Bytes, offsets: Ints, numbers: Ints) -> int:
    """Append records until the batch or the merge ends, or return a run whose block has ended."""
    registers = merge.registers
    while registers[_LIVE]:
        run, count = merge.heap[0], registers[_COUNT]
        if not registers[_GIVEN]:
            name = text_at(merge.current.names, run)
            if count == len(numbers) or offsets[count] + len(name) + PADDING > len(data):
                break
            copy_span(data[offsets[count] :], name)
            offsets[count + 1] = offsets[count] + len(name)
            numbers[count], registers[_COUNT] = merge.current.numbers[run], count + 1
            registers[_GIVEN] = 1
        if merge.at[run] == merge.ends[run]:
            return run
        if merge.at[run] == _FINISHED:
            registers[_LIVE] -= 1
            merge.heap[0] = merge.heap[registers[_LIVE]]
        else:
            _advance(merge, run)
        _sift_down(merge, 0)
        registers[_GIVEN] = 0
    return _BATCH_ENDS


def _blocks(run: NameRun) -> Iterator[ByteArray]:
    for piece in run.pieces:
        for start, stop in pairwise(piece.offsets.tolist()):
            yield piece.data.read(start, stop)


def merge_runs(runs: Sequence[NameRun], by_number: bool = False) -> Iterator[Records]:
    """Yield the records of runs in batches, by name or by number. Ties go by the runs' order."""
    runs = [run for run in runs if run.pieces]
    count, places = len(runs), offsets_of(as_ints([run.merge_bytes for run in runs]))
    buffer, longest = empty_bytes(int(places[-1])), as_ints([run.longest for run in runs])
    merge = _Merge(
        current=Records(Texts(buffer, places[:-1], empty_ints(count)), empty_ints(count)),
        at=empty_ints(count),
        ends=empty_ints(count),
        bases=as_ints([run.base for run in runs]),
        heap=empty_ints(count),
        registers=zero_ints(_REGISTERS),
        by_number=by_number,
    )
    blocks = list(map(_blocks, runs))

    def load(run: int) -> None:
        block, start = next(blocks[run], None), int(places[run] + longest[run])
        merge.at[run] = _FINISHED
        if block is not None:
            merge.at[run], merge.ends[run] = start, start + len(block)
            buffer[start : start + len(block)] = block

    for run in range(count):
        load(run)
    merge.registers[_LIVE] = count
    compiled(_start)(merge)
    while merge.registers[_LIVE]:
        data = empty_bytes(max(BATCH_BYTES, int(longest.max())) + PADDING)
        offsets, numbers = zero_ints(BATCH_NAMES + 1), empty_ints(BATCH_NAMES)
        while (run := compiled(_fill)(merge, data, offsets, numbers)) != _BATCH_ENDS:
            load(run)
        size, merge.registers[_COUNT] = merge.registers[_COUNT], 0
        names = Texts(data[: offsets[size] + PADDING], offsets[:size], offsets[1 : size + 1])
        yield Records(names, numbers[:size])
