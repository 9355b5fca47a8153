"""The dictionary of format 2: independent blocks, each a header and the bytes of its method."""

from __future__ import annotations

import contextlib
import operator
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from typing import TYPE_CHECKING

from graphzip.container.reader import Section, drop_pages
from graphzip.errors import DamagedError, UnsupportedError
from graphzip.kernels import Runner, compiled
from graphzip.nodes.dictionary.base import FAULTS, Dictionary
from graphzip.nodes.dictionary.front_coding import ESCAPED_BYTES, escape, unescape
from graphzip.nodes.dictionary.header import HINT_BYTES, MAX_HEADER_BYTES, Header, read_header
from graphzip.nodes.dictionary.methods import METHODS, Block, Method, Reader
from graphzip.nodes.ids import ABSENT

if TYPE_CHECKING:
    from graphzip.kernels.arrays import IntArray
    from graphzip.nodes.texts import Texts
    from graphzip.parallel import Pool

#: How many blocks keep their header, their table, and the names that have been decoded.
_HEADERS, _TABLES, _READERS = 1 << 13, 256, 32


class BlockDictionary(Dictionary):
    """Names in blocks. Opening reads none of them."""

    def __init__(self, count: int, section: Section, whole: bool = True) -> None:
        """Unless the section is `whole`, blocks may be missing, and only `remains` may be used."""
        super().__init__(count, section)
        self._ends, self._whole = section.keys, whole
        starts = [0, *self._ends]
        if whole and (starts[-1] != count or any(map(operator.ge, starts, self._ends))):
            raise section.damage("it does not match the number of nodes")
        self._header = lru_cache(_HEADERS)(self._read_header)
        self._block = lru_cache(_TABLES)(self._open_block)
        self._reader: Callable[..., Reader] = lru_cache(_READERS)(self._open_reader)

    @contextlib.contextmanager
    def _decoding(self, number: int) -> Iterator[None]:
        """Name the section in the error for a block that passes its checksums but is malformed."""
        try:
            yield
        except FAULTS as cause:
            raise self._section.damage(f"block {number} does not decode ({cause})") from cause

    def _start(self, number: int) -> int:
        return self._ends[number - 1] if number else 0

    def _read_header(self, number: int) -> tuple[Header, Method, int]:
        block = self._section.block(number)
        data = block.read(0, min(block.size, MAX_HEADER_BYTES))
        with self._decoding(number):
            header, size = read_header(data)
            if self._whole and header.names != self._ends[number] - self._start(number):
                raise DamagedError("its header does not match its key")
        for method in METHODS.values():
            if method.number == header.method and 1 <= header.version <= method.version:
                return header, method, size
        raise UnsupportedError(
            f"{self._section.container.name} has names in version {header.version} of method "
            f"{header.method}, which this version cannot read; upgrade graphzip"
        )

    def _open_block(self, number: int) -> Block:
        header, method, size = self._header(number)
        data = self._section.block(number).read(size)
        with self._decoding(number):
            return method.open(data, header.names)

    def _open_reader(self, number: int, run: Runner, keep: bool = True) -> Reader:
        block = self._block(number) if keep else self._open_block(number)
        with self._decoding(number):
            return block.reader(run)

    def _last_header(self) -> tuple[Header, Method, int]:
        return self._header(len(self._ends) - 1)

    @property
    def method(self) -> str:
        return self._last_header()[1].name

    @property
    def has_breaks(self) -> bool:
        return self._last_header()[0].breaks

    def _starts_after(self, number: int, key: bytes, run: Runner) -> bool:
        """Tell whether a block's first name is greater than an escaped key."""
        hint = self._header(number)[0].hint
        if len(hint) < HINT_BYTES or not key.startswith(hint):
            return hint > key
        reader = self._reader(number, run)
        with self._decoding(number):
            return reader.few([0])[0] > key

    def _find_block(self, key: bytes, run: Runner) -> int:
        later = range(1, len(self._ends))
        return bisect_left(later, True, key=lambda number: self._starts_after(number, key, run))

    def search(self, name: bytes, run: Runner) -> tuple[int, bool]:
        key = escape(name)
        number = self._find_block(key, run)
        reader = self._reader(number, run)
        with self._decoding(number):
            (result,) = reader.search([key])
        return self._start(number) + (result >> 1), bool(result & 1)

    def positions(self, names: Sequence[bytes]) -> list[int]:
        keys, found = list(map(escape, names)), list[int]()
        while len(found) < len(keys):
            number, stop = self._find_block(keys[len(found)], compiled), len(keys)
            if number + 1 < len(self._ends):
                stop = bisect_left(
                    keys,
                    True,
                    len(found) + 1,
                    key=lambda key: not self._starts_after(number + 1, key, compiled),
                )
            reader = self._reader(number, compiled)
            with self._decoding(number):
                results = reader.search(keys[len(found) : stop])
            start = self._start(number)
            found += [start + (each >> 1) if each & 1 else ABSENT for each in results]
        return found

    def few(self, positions: Iterable[int], run: Runner) -> dict[int, bytes]:
        found: dict[int, bytes] = {}
        for number, members in groupby(
            sorted(set(positions)), lambda at: bisect_right(self._ends, at)
        ):
            chosen, start, reader = list(members), self._start(number), self._reader(number, run)
            with self._decoding(number):
                names = reader.few([each - start for each in chosen])
                found.update(zip(chosen, map(unescape, names), strict=True))
        return found

    def _pick(self, number: int, wanted: IntArray, keep: bool) -> Texts:
        reader = (
            self._reader(number, compiled) if keep else self._open_reader(number, compiled, False)
        )
        with self._decoding(number):
            return reader.many(wanted).rewritten_if_holding(ESCAPED_BYTES, unescape)

    def _read_block(self, number: int) -> Texts:
        import numpy as np

        names = self._pick(number, np.arange(self._header(number)[0].names), keep=False)
        drop_pages(self._section.container.data)
        return names

    def parts(self, positions: IntArray, pool: Pool | None) -> Iterator[Texts]:
        import numpy as np

        bounds = [0, *positions.searchsorted(self._ends).tolist()]
        # What a pass over many blocks has decoded would only push other blocks out of the cache.
        keep = len(positions) < self.count or len(self._ends) == 1

        def pick(number: int) -> Texts:
            wanted = positions[bounds[number] : bounds[number + 1]] - self._start(number)
            return self._pick(number, wanted, keep)

        return (pool.map if pool else map)(pick, np.flatnonzero(np.diff(bounds)).tolist())

    def blocks(self, pool: Pool | None = None) -> Iterator[Texts]:
        """Yield each block's names, once they have been compared with its header."""
        from graphzip.nodes.escapes import BREAKS

        numbers, breaks = range(len(self._ends)), False
        for number, names in enumerate((pool.map if pool else map)(self._read_block, numbers)):
            header, breaks = self._header(number)[0], breaks or names.any_holding(BREAKS)
            hint = escape(names.item(0))[:HINT_BYTES] if number else b""
            if (header.hint, header.breaks) != (hint, breaks):
                raise self._section.damage(f"block {number} does not match its header")
            yield names

    def remains(self) -> Iterator[tuple[int, Texts]]:
        reached = 0
        for number, end in enumerate(self._ends):
            with contextlib.suppress(DamagedError):
                start = end - self._header(number)[0].names
                if reached <= start and end <= self.count:
                    names, reached = self._read_block(number), end
                    yield start, names
