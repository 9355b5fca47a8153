"""Write a WebGraph bit stream, choosing references as WebGraph does, so that the bytes agree."""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits.codes import gamma_size, write_gamma, write_unary, write_zeta, zeta_size, zigzag
from graphzip.bits.lists import Lists, list_at
from graphzip.codecs.bv.decode import Layout
from graphzip.kernels import PADDING, Bytes, Ints, compiled, inline, kernel, unchecked
from graphzip.kernels.arrays import IntArray, empty_bytes, empty_ints, stream_bytes, zero_ints


class Scratch(NamedTuple):
    """Room for the description of one list: each span is one longer than the longest list."""

    blocks: Ints
    extras: Ints


@unchecked
@inline
def _compare(successors: Ints, model: Ints, scratch: Scratch) -> tuple[int, int]:
    """Split a list into copy blocks of `model` and extras; return how many there are of each."""
    blocks = extras = i = k = block_start = 0
    while i < len(successors) and k < len(model):
        if successors[i] < model[k]:
            scratch.extras[extras] = successors[i]
            extras += 1
            i += 1
            continue
        kept = successors[i] == model[k]
        if kept == (blocks & 1 == 1):
            scratch.blocks[blocks] = k - block_start - (blocks > 0)
            blocks += 1
            block_start = k
        i += kept
        k += 1
    if blocks & 1 == 0 and k < len(model):
        scratch.blocks[blocks] = k - block_start - (blocks > 0)
        blocks += 1
    for j in range(i, len(successors)):
        scratch.extras[extras + j - i] = successors[j]
    return blocks, extras + len(successors) - i


@unchecked
@inline
def _interval_at(extras: Ints, i: int, layout: Layout) -> int:
    """Return the length of the interval that starts at extra `i`, or 0 if it is a residual."""
    shortest = max(layout.interval, 2)
    end = i + shortest
    if not layout.interval or end > len(extras) or extras[end - 1] - extras[i] >= shortest:
        return 0
    while end < len(extras) and extras[end] == extras[end - 1] + 1:
        end += 1
    return end - i


@unchecked
@inline
def _extras_size(extras: Ints, node: int, layout: Layout, limit: int) -> tuple[int, int]:
    """Return the bits of the intervals and residuals, and the number of intervals.

    Give up once the bits reach `limit`.
    """
    size = intervals = i = 0
    end = residual = -1
    while i < len(extras) and size < limit:
        value, length = extras[i], _interval_at(extras, i, layout)
        if length:
            size += gamma_size(value - end - 1 if intervals else zigzag(value - node))
            size += gamma_size(length - layout.interval)
            intervals, end, i = intervals + 1, value + length, i + length
        else:
            gap = value - residual - 1 if residual >= 0 else zigzag(value - node)
            size += zeta_size(gap, layout.zeta)
            residual, i = value, i + 1
    return size + (gamma_size(intervals) if layout.interval and len(extras) else 0), intervals


@kernel
def _write_extras(out: Bytes, at: int, extras: Ints, node: int, layout: Layout, count: int) -> int:
    """Write the `count` intervals, moving the residuals to the front of `extras`, then those."""
    if layout.interval and len(extras):
        at = write_gamma(out, at, count)
    residuals = i = 0
    end = -1
    while i < len(extras):
        value, length = extras[i], _interval_at(extras, i, layout)
        if length:
            at = write_gamma(out, at, value - end - 1 if end >= 0 else zigzag(value - node))
            at = write_gamma(out, at, length - layout.interval)
            end, i = value + length, i + length
        else:
            extras[residuals] = value
            residuals, i = residuals + 1, i + 1
    for i in range(residuals):
        gap = extras[i] - extras[i - 1] - 1 if i else zigzag(extras[0] - node)
        at = write_zeta(out, at, gap, layout.zeta)
    return at


@kernel
def _best_reference(
    lists: Lists, row: int, layout: Layout, chains: Ints, chain: int, scratch: Scratch
) -> tuple[int, int]:
    """Return the nearest reference that gives the fewest bits, and the intervals it leaves."""
    successors, node = list_at(lists, row), lists.first + row
    fewest, intervals = _extras_size(successors, node, layout, 1 << 62)
    best, fewest = 0, fewest + 1
    for reference in range(1, min(layout.window, row) + 1):
        size = reference + 1
        if size + 1 >= fewest:
            break
        if chains[row - reference] >= chain:
            continue
        blocks, extras = _compare(successors, list_at(lists, row - reference), scratch)
        if extras == len(successors):
            continue
        size += gamma_size(blocks)
        for block in range(blocks):
            size += gamma_size(scratch.blocks[block])
        rest, count = _extras_size(scratch.extras[:extras], node, layout, fewest - size)
        if size + rest < fewest:
            best, fewest, intervals = reference, size + rest, count
    return best, intervals


@kernel
def _write_lists(
    out: Bytes,
    offsets: Ints,
    lists: Lists,
    layout: Layout,
    chains: Ints,
    chain: int,
    scratch: Scratch,
) -> None:
    """Write as many of the last rows as `offsets` has room for, from bit `offsets[0]` on."""
    at, history = offsets[0], len(lists.indptr) - len(offsets)
    for row in range(history, len(lists.indptr) - 1):
        successors = list_at(lists, row)
        at = write_gamma(out, at, len(successors))
        if len(successors):
            reference, intervals = _best_reference(lists, row, layout, chains, chain, scratch)
            model = list_at(lists, row - reference) if reference else successors[:0]
            blocks, extras = _compare(successors, model, scratch)
            if layout.window:
                at = write_unary(out, at, reference)
            if reference:
                chains[row] = chains[row - reference] + 1
                at = write_gamma(out, at, blocks)
                for block in range(blocks):
                    at = write_gamma(out, at, scratch.blocks[block])
            node = lists.first + row
            at = _write_extras(out, at, scratch.extras[:extras], node, layout, intervals)
        offsets[row + 1 - history] = at


def encode_lists(
    lists: Lists, layout: Layout, chain: int, history: IntArray | None = None, skip: int = 0
) -> tuple[bytes, IntArray, IntArray]:
    """Return the stream, the bit offsets of its lists and its end, and each row's chain length.

    To continue a stream, put its last rows first in `lists` and their chain lengths in `history`.
    The stream starts with `skip` zero bits, fewer than 8.
    """
    chains = zero_ints(lists.rows)
    written = 0 if history is None else len(history)
    chains[:written] = 0 if history is None else history
    offsets = empty_ints(lists.rows - written + 1)
    offsets[0] = skip
    # No list is larger than with no reference, where an arc takes at most two gamma codes.
    out = empty_bytes(16 * lists.rows + 16 * len(lists.indices) + 1 + PADDING)
    out[0] = 0
    room = lists.longest + 1
    scratch = Scratch(empty_ints(room), empty_ints(room))
    compiled(_write_lists)(out, offsets, lists, layout, chains, chain, scratch)
    return stream_bytes(out, int(offsets[-1])), offsets, chains
