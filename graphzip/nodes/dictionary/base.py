"""What every stored form of the sorted names answers."""

from __future__ import annotations

import struct
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from graphzip.container.reader import Section
from graphzip.errors import DamagedError
from graphzip.kernels import PADDING, Runner, compiled

if TYPE_CHECKING:
    from graphzip.kernels.arrays import IntArray
    from graphzip.nodes.texts import Texts
    from graphzip.parallel import Pool

#: What a decoder raises on malformed bytes.
FAULTS = (IndexError, ValueError, struct.error, DamagedError)


class Dictionary(ABC):
    """Sorted names, by position. They are stored in blocks, whose keys are where they end."""

    def __init__(self, count: int, section: Section) -> None:
        self.count, self._section = count, section

    @property
    @abstractmethod
    def method(self) -> str:
        """The name of the method that coded the names."""

    @property
    @abstractmethod
    def has_breaks(self) -> bool:
        """Whether any name has a tab, a line feed or a carriage return."""

    @abstractmethod
    def search(self, name: bytes, run: Runner) -> tuple[int, bool]:
        """Return how many names are below `name`, and whether the next one is `name`."""

    @abstractmethod
    def positions(self, names: Sequence[bytes]) -> list[int]:
        """Return the position of each of some increasing names, or ABSENT."""

    @abstractmethod
    def few(self, positions: Iterable[int], run: Runner) -> dict[int, bytes]:
        """Return the names at some positions, without numpy if the method allows."""

    @abstractmethod
    def parts(self, positions: IntArray, pool: Pool | None) -> Iterator[Texts]:
        """Yield the names at increasing positions, a bounded part at a time."""

    @abstractmethod
    def blocks(self, pool: Pool | None = None) -> Iterator[Texts]:
        """Yield all names in order, a bounded part at a time, and keep none of them."""

    @abstractmethod
    def remains(self) -> Iterator[tuple[int, Texts]]:
        """Yield, in order, the first position and the names of each part that is sound."""

    def with_prefix(self, prefix: bytes, run: Runner) -> range:
        """Return the positions of the names that start with `prefix`."""
        stem = prefix.rstrip(b"\xff")
        after = self.search(stem[:-1] + bytes([stem[-1] + 1]), run)[0] if stem else self.count
        return range(self.search(prefix, run)[0], after)

    def many(
        self,
        positions: IntArray,
        on_growth: Callable[[int], None] | None = None,
        pool: Pool | None = None,
    ) -> Texts:
        """Return the names at increasing positions, telling `on_growth` their bytes so far."""
        import numpy as np

        from graphzip.nodes.texts import Texts

        data, offsets, done = bytearray(), np.zeros(len(positions) + 1, np.int64), 0
        for part in self.parts(positions, pool):
            packed = part.end_to_end()
            offsets[done + 1 : done + 1 + part.size] = packed.stops + len(data)
            data += packed.data[: packed.stops[-1]].data
            done += part.size
            if on_growth:
                on_growth(len(data))
        data += bytes(PADDING)
        return Texts(np.frombuffer(data, np.uint8), offsets[:-1], offsets[1:])

    def check(self, pool: Pool | None = None) -> None:
        """Raise DamagedError unless the names decode and are in order."""
        from graphzip.nodes.texts import in_order

        last = None
        for names in self.blocks(pool):
            if not compiled(in_order)(names) or (last is not None and names.item(0) <= last):
                raise self._section.damage("the names are out of order")
            last = names.item(names.size - 1)
