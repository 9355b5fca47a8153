"""The dictionary of names, after Guillaume, Latapy and Viennot's gzipped blocks.

Names are sorted as bytes and cut into groups of 256, each front-coded and deflated alone. A name is
found by binary search on the groups' first names, then within one group.

A container block holds 256 groups, and its key is the number of names up to its end. Its payload
is a flag (1 if any name of the graph has a tab or a line break), the byte at which each group
starts and the last one ends (all 8 bytes each), then the groups as raw deflate streams.
"""

from __future__ import annotations

import zlib
from bisect import bisect_right
from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import groupby
from typing import TYPE_CHECKING

from graphzip.container.layout import unpack_ints
from graphzip.container.reader import Section
from graphzip.errors import DamagedError
from graphzip.kernels import PADDING, Ints, Runner, compiled, new_ints
from graphzip.nodes import front_coding
from graphzip.nodes.ids import ABSENT

if TYPE_CHECKING:
    from graphzip.kernels.arrays import IntArray
    from graphzip.nodes.permutation import Permutation
    from graphzip.nodes.texts import Texts

MAX_NAME_BYTES = 1 << 20
GROUP = 256
GROUPS_PER_BLOCK = 256
BLOCK = GROUP * GROUPS_PER_BLOCK
RAW_DEFLATE = -15

_MAX_ENTRY = 2 * MAX_NAME_BYTES + 5
_FAULTS = (IndexError, ValueError, DamagedError)


def name_bytes(name: str | bytes) -> bytes:
    """Return a name as it is stored. Surrogate escapes stand for bytes that are not UTF-8."""
    if not isinstance(name, str | bytes):
        raise TypeError(f"expected a name, as str or bytes, not {name!r}")
    return bytes(name) if isinstance(name, bytes) else name.encode(errors="surrogateescape")


class Dictionary:
    """Sorted names, by position."""

    def __init__(self, count: int, section: Section) -> None:
        self.count, self._section = count, section
        self._groups = -(-count // GROUP)
        if len(section) != -(-count // BLOCK):
            raise section.damage("it does not match the number of nodes")
        self._group = lru_cache(maxsize=64)(self._inflate)
        self._first_name = lru_cache(maxsize=1 << 16)(self._read_first_name)

    @property
    def has_breaks(self) -> bool:
        """Whether any name has a tab, a line feed or a carriage return."""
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
        """Return how many names are below `name`, and whether the next one is `name`."""
        key = front_coding.escape(name)
        group = bisect_right(range(self._groups), key, key=self._first_name) - 1
        if group < 0:
            return 0, False
        text = self._group(group)
        try:
            below, found = run(front_coding.search)(text, self._size(group), memoryview(key))
        except _FAULTS as cause:
            raise self._section.damage(f"group {group} does not decode") from cause
        return group * GROUP + below, found

    def with_prefix(self, prefix: bytes, run: Runner) -> range:
        """Return the positions of the names that start with `prefix`."""
        stem = prefix.rstrip(b"\xff")
        after = self.search(stem[:-1] + bytes([stem[-1] + 1]), run)[0] if stem else self.count
        return range(self.search(prefix, run)[0], after)

    def _pick(self, group: int, wanted: Ints, stops: Ints, run: Runner) -> memoryview:
        text = self._group(group)
        try:
            room = run(front_coding.measure)(text, wanted)
            if room > len(wanted) * _MAX_ENTRY:
                raise DamagedError("a name is too long")
            out = memoryview(bytearray(room))
            run(front_coding.pick)(text, wanted, memoryview(bytearray(len(text))), out, stops)
        except _FAULTS as cause:
            raise self._section.damage(f"group {group} does not decode") from cause
        return out[: stops[len(stops) - 1]]

    def few(self, positions: Iterable[int], run: Runner) -> dict[int, bytes]:
        """Return the names at some positions, without numpy."""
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

    def many(self, positions: IntArray, on_growth: Callable[[int], None] | None = None) -> Texts:
        """Return the names at increasing positions, telling `on_growth` their bytes so far."""
        import numpy as np

        from graphzip.nodes.texts import Texts

        firsts = np.flatnonzero(np.diff(positions // GROUP, prepend=-1))
        groups = positions[firsts] // GROUP
        bounds, wanted = [*firsts.tolist(), len(positions)], positions % GROUP
        data, offsets = bytearray(), np.zeros(len(positions) + 1, np.int64)
        for group, start, stop in zip(groups.tolist(), bounds, bounds[1:], strict=False):
            stops, before = offsets[start + 1 : stop + 1], len(data)
            data += self._pick(group, wanted[start:stop], stops, compiled)
            stops += before
            if on_growth:
                on_growth(len(data))
        data += bytes(PADDING)
        return Texts(np.frombuffer(data, np.uint8), offsets[:-1], offsets[1:])

    def check(self) -> None:
        """Raise DamagedError unless the names decode and are in order."""
        import numpy as np

        from graphzip.nodes.texts import in_order

        for start in range(0, self.count, BLOCK):
            names = self.many(np.arange(max(start - 1, 0), min(start + BLOCK, self.count)))
            if not compiled(in_order)(names):
                raise self._section.damage("the names are out of order")


class Names:
    """The name of each rank. `permutation` has the rank at each sorted position, if they differ."""

    def __init__(self, dictionary: Dictionary, permutation: Permutation | None) -> None:
        self.dictionary, self.permutation = dictionary, permutation

    def rank(self, name: bytes, run: Runner) -> int:
        """Return the rank of a name, or ABSENT."""
        position, found = self.dictionary.search(name, run)
        return self.rank_at(position, run) if found else ABSENT

    def ranks(self, names: list[bytes]) -> IntArray:
        """Return the rank of each name, or ABSENT. Sorting them first inflates each group once."""
        import numpy as np

        found = {name: self.rank(name, compiled) for name in sorted(set(names))}
        return np.fromiter(map(found.__getitem__, names), np.int64, len(names))

    def few(self, ranks: Iterable[int], run: Runner) -> list[bytes]:
        """Return the names of some ranks, without numpy."""
        positions = [
            self.permutation.position(rank, run) if self.permutation else rank for rank in ranks
        ]
        return list(map(self.dictionary.few(positions, run).__getitem__, positions))

    def many(self, ranks: IntArray) -> Texts:
        """Return the name of each rank."""
        import numpy as np

        positions = self.permutation.positions[ranks] if self.permutation else ranks
        if (positions[1:] > positions[:-1]).all():
            return self.dictionary.many(positions)
        distinct, rows = np.unique(positions, return_inverse=True)
        return self.dictionary.many(distinct).take(rows)

    def ranks_at(self, positions: range) -> IntArray:
        """Return the ranks of the names at a range of sorted positions."""
        import numpy as np

        at = np.arange(positions.start, positions.stop)
        return self.permutation.values[at] if self.permutation else at

    def rank_at(self, position: int, run: Runner) -> int:
        """Return the rank of the name at a sorted position."""
        return self.permutation.value(position, run) if self.permutation else position

    def check(self) -> None:
        """Raise DamagedError unless every name can be read."""
        self.dictionary.check()
        if self.permutation:
            self.permutation.check()
