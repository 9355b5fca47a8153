"""Read one list of a WebGraph bit stream. The list of node x is:

outdegree    gamma; the list ends here if it is 0
reference    unary r, if the window is not 0; the list of x - r is the model, unless r is 0
blocks       if r > 0: their count, then their lengths (all but the first less 1), gamma. They
             alternate between copying and skipping entries of the model; the rest of the model
             is copied if the count is even
intervals    if successors remain and intervals are on: their count, then for each its start and
             its length less the minimum, gamma. The first start is zigzagged from x; a later one
             is its distance from the last node of the previous interval, less 2
residuals    the remaining successors, zeta: the first zigzagged from x, then gaps less 1
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits.codes import read_delta, read_gamma, read_unary, read_zeta, unzigzag
from graphzip.errors import DamagedError
from graphzip.kernels import Bytes, Ints, inline, kernel

# The fields whose code a WebGraph file may choose, and the codes it may choose from.
OUTDEGREE, REFERENCE, BLOCK_COUNT, BLOCK, INTERVAL, RESIDUAL = range(6)
USUAL, UNARY, GAMMA, DELTA, ZETA = range(5)


class Layout(NamedTuple):
    """The parameters of a stream."""

    window: int
    interval: int
    zeta: int
    #: The code of field f, in bits 4f to 4f + 3. A `.grz` always has the usual ones.
    codes: int


@kernel
def _read_chosen_code(data: Bytes, at: int, layout: Layout, field: int) -> tuple[int, int]:
    code = (layout.codes >> (4 * field)) & 15
    if code == USUAL:
        code = UNARY if field == REFERENCE else ZETA if field == RESIDUAL else GAMMA
    if code == UNARY:
        return read_unary(data, at)
    if code == DELTA:
        return read_delta(data, at)
    return read_zeta(data, at, layout.zeta if code == ZETA else 1)


@inline
def _read_count(data: Bytes, at: int, layout: Layout, field: int) -> tuple[int, int]:
    return _read_chosen_code(data, at, layout, field) if layout.codes else read_gamma(data, at)


@inline
def read_head(data: Bytes, at: int, layout: Layout) -> tuple[int, int, int]:
    """Return the outdegree, the reference, and the next bit."""
    degree, at = _read_count(data, at, layout, OUTDEGREE)
    reference = 0
    if degree and layout.window:
        if layout.codes:
            reference, at = _read_chosen_code(data, at, layout, REFERENCE)
        else:
            reference, at = read_unary(data, at)
        if reference > layout.window:
            raise DamagedError("a reference is outside the window")
    return degree, reference, at


@inline
def _read_copy_blocks(
    data: Bytes, at: int, layout: Layout, model: Ints, out: Ints
) -> tuple[int, int]:
    """Copy the kept runs of `model` to `out`; return their total length and the next bit."""
    blocks, at = _read_count(data, at, layout, BLOCK_COUNT)
    position = copied = 0
    for block in range(blocks + 1):
        length = len(model) - position
        if block < blocks:
            length, at = _read_count(data, at, layout, BLOCK)
            length += block > 0
            if length > len(model) - position:
                raise DamagedError("a copy block is longer than its reference")
        if block & 1 == 0:
            for i in range(length):
                out[copied + i] = model[position + i]
            copied += length
        position += length
    return copied, at


@inline
def make_room(out: Ints, unmoved: int, free: int, value: int) -> tuple[int, int]:
    """Move the entries above `value` from before `unmoved` to before `free`: a backward merge."""
    while unmoved and out[unmoved - 1] > value:
        unmoved -= 1
        free -= 1
        out[free] = out[unmoved]
    return unmoved, free


@inline
def _read_intervals(
    data: Bytes, at: int, layout: Layout, node: int, out: Ints, known: int, scratch: Ints
) -> tuple[int, int]:
    """Merge the intervals into the `known` first entries of `out`; return the new number."""
    intervals, at = _read_count(data, at, layout, INTERVAL)
    total, end = known, 0
    for i in range(intervals):
        gap, at = _read_count(data, at, layout, INTERVAL)
        length, at = _read_count(data, at, layout, INTERVAL)
        start = end + gap + 1 if i else node + unzigzag(gap)
        length += layout.interval
        if length > len(out) - total:
            raise DamagedError("an interval is longer than its list")
        scratch[2 * i], scratch[2 * i + 1] = start, length
        total, end = total + length, start + length
    free = total
    for i in range(intervals - 1, -1, -1):
        start, length = scratch[2 * i], scratch[2 * i + 1]
        known, free = make_room(out, known, free, start)
        free -= length
        for j in range(length):
            out[free + j] = start + j
    return total, at


@inline
def _read_residuals(data: Bytes, at: int, layout: Layout, node: int, out: Ints) -> int:
    value = 0
    for i in range(len(out)):
        if layout.codes:
            gap, at = _read_chosen_code(data, at, layout, RESIDUAL)
        else:
            gap, at = read_zeta(data, at, layout.zeta)
        value = value + gap + 1 if i else node + unzigzag(gap)
        out[i] = value
    return at


@inline
def read_body(
    data: Bytes, at: int, layout: Layout, node: int, model: Ints, out: Ints, scratch: Ints
) -> int:
    """Fill `out` with what follows the head. `model` is empty when there is no reference.

    `scratch` is twice as long as `out`.
    """
    known = 0
    if len(model):
        known, at = _read_copy_blocks(data, at, layout, model, out)
    if known < len(out) and layout.interval:
        known, at = _read_intervals(data, at, layout, node, out, known, scratch)
    residuals = scratch[: len(out) - known] if known else out
    at = _read_residuals(data, at, layout, node, residuals)
    if known:
        free = len(out)
        for i in range(len(residuals) - 1, -1, -1):
            known, free = make_room(out, known, free, residuals[i])
            free -= 1
            out[free] = residuals[i]
    return at
