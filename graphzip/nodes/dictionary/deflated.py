"""The dictionary of format 1, after Guillaume, Latapy and Viennot's gzipped blocks.

Names are sorted as bytes and cut into groups of 256, each front-coded and deflated alone. A name is
found by binary search on the groups' first names, then within one group.

A container block holds 256 groups, and its key is the number of names up to its end. Its payload
is a flag (1 if any name of the graph has a tab or a line break), the byte at which each group
starts and the last one ends (all 8 bytes each), then the groups as raw deflate streams.
"""

from __future__ import annotations

import contextlib
import zlib
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from typing import TYPE_CHECKING

from graphzip.container.layout import unpack_ints
from graphzip.container.reader import Section, drop_pages
from graphzip.errors import DamagedError
from graphzip.kernels import PADDING, Ints, Runner, compiled, new_ints
from graphzip.nodes.dictionary import front_coding
from graphzip.nodes.dictionary.base import FAULTS, Dictionary
from graphzip.nodes.dictionary.header import MAX_ESCAPED_NAME
from graphzip.nodes.ids import ABSENT

if TYPE_CHECKING:
    from graphzip.kernels.arrays import IntArray
    from graphzip.nodes.texts import Texts
    from graphzip.parallel import Pool

GROUP = 256
GROUPS_PER_BLOCK = 256
BLOCK = GROUP * GROUPS_PER_BLOCK
RAW_DEFLATE = -15

_MAX_ENTRY = MAX_ESCAPED_NAME + 5
#: A part ends with the group that brings it to this many bytes.
_PART_BYTES = 1 << 22


class DeflatedDictionary(Dictionary):
    """Names in deflated groups."""

    method = "deflate"

    def __init__(self, count: int, section: Section) -> None:
        super().__init__(count, section)
        self._groups = -(-count // GROUP)
        if len(section) != -(-count // BLOCK):
            raise section.damage("it does not match the number of nodes")
        self._group = lru_cache(maxsize=64)(self._inflate)
        self._first_name = lru_cache(maxsize=1 << 16)(self._read_first_name)

    @property
    def has_breaks(self) -> bool:
        return bool(self.count and self._section.block(0).read(0, 8)[0])

    def _size(self, group: int) -> int:
        return min(GROUP, self.count - group * GROUP)

    def _inflate(self, group: int, limit: int = GROUP * _MAX_ENTRY) -> memoryview:
        number, slot = divmod(group, GROUPS_PER_BLOCK)
        block = self._section.block(number)
        stream = block.read(*unpack_ints(block.read(8 * slot + 8, 8 * slot + 24)))
        try:
            text = zlib.decompressobj(RAW_DEFLATE).decompress(stream, limit)
        except zlib.error as cause:
            raise self._section.damage(f"group {group} does not inflate") from cause
        # Bytes that are not zero, so that a cut entry overruns the padding rather than ends in it.
        return memoryview(text + b"\xff" * PADDING)

    def _read_first_name(self, group: int) -> bytes:
        for limit in (256, _MAX_ENTRY):
            name, ended, _ = bytes(self._inflate(group, limit)[1:]).partition(b"\0")
            if ended:
                return name
        raise self._section.damage(f"group {group} has no first name")

    def search(self, name: bytes, run: Runner) -> tuple[int, bool]:
        key = front_coding.escape(name)
        group = bisect_right(range(self._groups), key, key=self._first_name) - 1
        if group < 0:
            return 0, False
        text = self._group(group)
        try:
            below, found = run(front_coding.search)(text, self._size(group), memoryview(key))
        except FAULTS as cause:
            raise self._section.damage(f"group {group} does not decode") from cause
        return group * GROUP + below, found

    def positions(self, names: Sequence[bytes]) -> list[int]:
        results = (self.search(name, compiled) for name in names)
        return [position if found else ABSENT for position, found in results]

    def _pick(self, group: int, wanted: Ints, stops: Ints, run: Runner) -> memoryview:
        text = self._group(group)
        try:
            room = run(front_coding.measure)(text, wanted)
            if room > len(wanted) * _MAX_ENTRY:
                raise DamagedError("a name is too long")
            out = memoryview(bytearray(room))
            run(front_coding.pick)(text, wanted, memoryview(bytearray(len(text))), out, stops)
        except FAULTS as cause:
            raise self._section.damage(f"group {group} does not decode") from cause
        return out[: stops[len(stops) - 1]]

    def few(self, positions: Iterable[int], run: Runner) -> dict[int, bytes]:
        found = {}
        for group, members in groupby(sorted(set(positions)), lambda each: each // GROUP):
            chosen = list(members)
            wanted, stops = new_ints(len(chosen)), new_ints(len(chosen))
            for i, position in enumerate(chosen):
                wanted[i] = position % GROUP
            text = self._pick(group, wanted, stops, run)
            for i, position in enumerate(chosen):
                found[position] = bytes(text[stops[i - 1] if i else 0 : stops[i]])
        return found

    def parts(self, positions: IntArray, pool: Pool | None) -> Iterator[Texts]:
        import numpy as np

        from graphzip.nodes.texts import Texts

        firsts = np.flatnonzero(np.diff(positions // GROUP, prepend=-1))
        groups = positions[firsts] // GROUP
        bounds, wanted = [*firsts.tolist(), len(positions)], positions % GROUP
        data, stops, done = bytearray(), np.zeros(len(positions), np.int64), 0
        for group, start, stop in zip(groups.tolist(), bounds, bounds[1:], strict=False):
            before = len(data)
            data += self._pick(group, wanted[start:stop], stops[start:stop], compiled)
            stops[start:stop] += before
            if len(data) >= _PART_BYTES or stop == len(positions):
                data += bytes(PADDING)
                offsets = np.concatenate([[0], stops[done:stop]])
                yield Texts(np.frombuffer(data, np.uint8), offsets[:-1], offsets[1:])
                data, done = bytearray(), stop

    def _range(self, start: int, size: int) -> Iterator[Texts]:
        import numpy as np

        return self.parts(np.arange(start, min(start + size, self.count)), None)

    def blocks(self, pool: Pool | None = None) -> Iterator[Texts]:
        for start in range(0, self.count, BLOCK):
            yield from self._range(start, BLOCK)
            drop_pages(self._section.container.data)

    def remains(self) -> Iterator[tuple[int, Texts]]:
        for start in range(0, self.count, GROUP):
            with contextlib.suppress(DamagedError):
                yield start, next(self._range(start, GROUP))
