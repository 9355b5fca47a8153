"""A stored permutation that can be read either way without being expanded.

Only the forward direction is stored. To go back from y, walk its cycle forward until the next step
is y. Every 32nd element of a longer cycle has a shortcut to the one 32 steps before it, which keeps
that walk short (Munro, Raman, Raman and Rao, "Succinct Representations of Permutations").

A block holds 16,384 values, and its key is the position after them. Its payload is a bit stream:
the Elias-Fano sequence of where each group of 64 values starts, counted from byte 0 of the groups,
preceded by the size of that sequence in bytes (16 bits); then the groups, and padding. With w the
bits in the largest value, a group is:

    shortcuts   their count in gamma, then for each its place in the group (6 bits) and target (w)
    form        one bit
    form 0      each value in w bits
    form 1      runs of consecutive values: the start (w bits for the first run, else its zigzagged
                distance from the end of the previous run, in zeta 3), then the length less 1, gamma
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

from graphzip.bits import codes, elias_fano
from graphzip.container.reader import Section, drop_pages
from graphzip.errors import DamagedError
from graphzip.kernels import PADDING, Bytes, Ints, Runner, compiled, kernel, new_ints

if TYPE_CHECKING:
    from graphzip.container.writer import KeyedPayload
    from graphzip.kernels.arrays import IntArray

BLOCK = 1 << 14
GROUP = 64
STRIDE = 32
ZETA = 3
NO_SHORTCUT = -1


@kernel
def _read_group(data: Bytes, size: int, group: int, width: int, out: Ints, back: Ints) -> None:
    """Decode a group of a block of `size` values to `out`, and set its shortcuts in `back`."""
    index = elias_fano.locate(data, 16, (size + GROUP - 1) // GROUP)
    at = 16 + 8 * codes.read_bits(data, 0, 16) + elias_fano.value_at(data, index, group)
    shortcuts, at = codes.read_gamma(data, at)
    for _ in range(shortcuts):
        back[codes.read_bits(data, at, 6)] = codes.read_bits(data, at + 6, width)
        at += 6 + width
    in_runs, at = codes.read_bits(data, at, 1), at + 1
    filled = 0
    while filled < len(out):
        if in_runs and filled:
            distance, at = codes.read_zeta(data, at, ZETA)
            value = out[filled - 1] + 1 + codes.unzigzag(distance)
        else:
            value, at = codes.read_bits(data, at, width), at + width
        more = 0
        if in_runs:
            more, at = codes.read_gamma(data, at)
        for step in range(more + 1):
            out[filled + step] = value + step
        filled += more + 1


@kernel
def _read_block(data: Bytes, width: int, out: Ints, back: Ints) -> None:
    for start in range(0, len(out), GROUP):
        part = out[start : min(start + GROUP, len(out))]
        _read_group(data, len(out), start // GROUP, width, part, back)


class Permutation:
    """Interpreted lookups decode a few groups; the others expand tables, at 16 bytes a value."""

    def __init__(self, count: int, section: Section) -> None:
        self._count, self._section = count, section
        self._width = max(count - 1, 0).bit_length()
        self._groups: dict[int, tuple[Ints, dict[int, int]]] = {}
        if len(section) != -(-count // BLOCK):
            raise section.damage("it does not match the number of nodes")

    def _group(self, position: int) -> tuple[Ints, dict[int, int]]:
        start = position - position % GROUP
        if start not in self._groups:
            block, offset = divmod(start, BLOCK)
            data, size = self._section.block(block).read(), min(BLOCK, self._count - block * BLOCK)
            values, back = new_ints(min(GROUP, size - offset)), dict[int, int]()
            try:
                _read_group(data, size, offset // GROUP, self._width, values, back)  # type: ignore[arg-type]
            except (IndexError, ValueError, DamagedError) as cause:
                raise self._section.damage(cause) from cause
            if not all(0 <= each < self._count for each in (*values[:], *back.values())):
                raise self._section.damage("a value is out of range")
            self._groups[start] = values, back
        return self._groups[start]

    def value(self, position: int, run: Runner) -> int:
        """Return the value at a position."""
        if run is compiled:
            return int(self.values[position])
        return self._group(position)[0][position % GROUP]

    def position(self, value: int, run: Runner) -> int:
        """Return the position of a value."""
        if run is compiled:
            return int(self.positions[value])
        at, jumped = value, False
        for _ in range(STRIDE + 2):
            values, back = self._group(at)
            if values[at % GROUP] == value:
                return at
            if not jumped and at % GROUP in back:
                at, jumped = back[at % GROUP], True
            else:
                at = values[at % GROUP]
        raise self._section.damage("it is not a permutation")

    def read_block(self, block: int) -> IntArray:
        """Return the values in a block."""
        import numpy as np

        data = self._section.block(block).read()
        out = np.empty(min(BLOCK, self._count - block * BLOCK), np.int64)
        try:
            compiled(_read_block)(data, self._width, out, new_ints(GROUP))
        except (IndexError, DamagedError) as cause:
            raise self._section.damage(cause) from cause
        if out.min() < 0 or out.max() >= self._count:
            raise self._section.damage("a value is out of range")
        return out

    def read(self, positions: range) -> IntArray:
        """Return the values at a range of positions, which is not empty, and keep nothing."""
        import numpy as np

        blocks = range(positions.start // BLOCK, positions[-1] // BLOCK + 1)
        values = np.concatenate(list(map(self.read_block, blocks)))
        drop_pages(self._section.container.data)
        return values[positions.start % BLOCK :][: len(positions)]

    @cached_property
    def _tables(self) -> tuple[IntArray, IntArray]:
        import numpy as np

        values = np.empty(self._count, np.int64)
        for block in range(len(self._section)):
            values[block * BLOCK : (block + 1) * BLOCK] = self.read_block(block)
            drop_pages(self._section.container.data)
        try:
            return values, invert(values)
        except (IndexError, ValueError) as cause:
            raise self._section.damage("it is not a permutation") from cause

    @property
    def values(self) -> IntArray:
        """The value at every position."""
        return self._tables[0]

    @property
    def positions(self) -> IntArray:
        """The position of every value."""
        return self._tables[1]

    def check(self) -> None:
        """Raise DamagedError unless this is a permutation. It takes a bit for each value."""
        import numpy as np

        marks = np.zeros(self._count // 8 + 1, np.uint8)
        for block in range(len(self._section)):
            if compiled(mark_values)(self.read_block(block), marks) >= 0:
                raise self._section.damage("it is not a permutation")
            drop_pages(self._section.container.data)


@kernel
def mark_values(values: Ints, marks: Bytes) -> int:
    """Set the bit of each value; return the place of one whose bit is set already, or -1."""
    for i in range(len(values)):
        if marks[values[i] >> 3] >> (values[i] & 7) & 1:
            return i
        marks[values[i] >> 3] |= 1 << (values[i] & 7)
    return -1


@kernel
def _invert(values: Ints, out: Ints) -> None:
    for position in range(len(values)):
        if out[values[position]] >= 0:
            raise ValueError("a value is repeated")
        out[values[position]] = position


def invert(values: IntArray) -> IntArray:
    """Return the position of every value."""
    import numpy as np

    positions = np.full(len(values), -1, np.int64)
    compiled(_invert)(np.asarray(values), positions)
    return positions


@kernel
def _place_shortcuts(values: Ints, back: Ints, seen: Bytes) -> None:
    """`seen` has a bit for each value."""
    for start in range(len(values)):
        at, mark, steps = start, start, 0
        while not seen[at >> 3] >> (at & 7) & 1:
            seen[at >> 3] |= 1 << (at & 7)
            at, steps = values[at], steps + 1
            if steps % STRIDE == 0 or (at == start and steps > STRIDE):
                back[at], mark = mark, at


@kernel
def _write_group(out: Bytes, at: int, values: Ints, back: Ints, width: int) -> int:
    shortcuts = 0
    for i in range(len(back)):
        shortcuts += back[i] != NO_SHORTCUT
    at = codes.write_gamma(out, at, shortcuts)
    for i in range(len(back)):
        if back[i] != NO_SHORTCUT:
            at = codes.write_bits(out, codes.write_bits(out, at, i, 6), back[i], width)
    form, start = at, 0
    at = codes.write_bits(out, codes.write_bits(out, at, 1, 1), values[0], width)
    for i in range(1, len(values) + 1):
        if i == len(values) or values[i] != values[i - 1] + 1:
            at, start = codes.write_gamma(out, at, i - start - 1), i
            if i < len(values):
                at = codes.write_zeta(out, at, codes.zigzag(values[i] - values[i - 1] - 1), ZETA)
    if at > form + 1 + width * len(values):
        at = codes.write_bits(out, form, 0, 1)
        for i in range(len(values)):
            at = codes.write_bits(out, at, values[i], width)
    return at


@kernel
def _write_groups(out: Bytes, values: Ints, back: Ints, width: int, starts: Ints) -> int:
    at = 0
    for group in range(len(starts)):
        start, stop = group * GROUP, min((group + 1) * GROUP, len(values))
        starts[group] = at
        at = _write_group(out, at, values[start:stop], back[start:stop], width)
    return at


def encode_permutation(values: Any) -> Iterator[KeyedPayload]:
    """Yield the blocks that store a permutation.

    It is an array, or else a table on disk with items, slices and `filled`, which gives another.
    """
    import numpy as np

    from graphzip.kernels.arrays import empty_bytes, empty_ints, stream_bytes

    seen, width = bytearray(len(values) // 8 + 1), (len(values) - 1).bit_length()
    if isinstance(values, np.ndarray):
        back: Any = np.full(len(values), NO_SHORTCUT, np.int64)
        compiled(_place_shortcuts)(values, back, memoryview(seen))
    else:
        back = values.filled(NO_SHORTCUT)
        _place_shortcuts(values, back, seen)
    out = empty_bytes(16 * BLOCK)
    for start in range(0, len(values), BLOCK):
        block = slice(start, min(start + BLOCK, len(values)))
        starts = empty_ints(-(-(block.stop - start) // GROUP))
        end = compiled(_write_groups)(out, values[block], back[block], width, starts)
        index = elias_fano.encode(starts)
        yield block.stop, len(index).to_bytes(2) + index + stream_bytes(out, end) + bytes(PADDING)
