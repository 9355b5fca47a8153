"""Many byte strings in one buffer: how names travel between kernels."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphzip.kernels import PADDING, Bytes, compiled, copy_span, inline, kernel, unchecked
from graphzip.kernels.arrays import ByteArray, IntArray, as_ints, empty_bytes, offsets_of
from graphzip.kernels.primitives import LANES, prefetch, unequal_bytes


class Texts(NamedTuple):
    """String i is `data[starts[i]:stops[i]]`. At least PADDING bytes follow the last one."""

    data: ByteArray
    starts: IntArray
    stops: IntArray

    @classmethod
    def of(cls, strings: Iterable[bytes]) -> Texts:
        """Pack Python strings."""
        strings = list(strings)
        offsets = offsets_of(as_ints(list(map(len, strings))))
        data = np.frombuffer(b"".join([*strings, bytes(PADDING)]), np.uint8)
        return cls(data, offsets[:-1], offsets[1:])

    @property
    def size(self) -> int:
        """The number of strings."""
        return len(self.starts)

    def item(self, number: int) -> bytes:
        """Return one string."""
        return self.data[self.starts[number] : self.stops[number]].tobytes()

    def tolist(self) -> list[bytes]:
        """Return every string."""
        view = self.data.data
        return [bytes(view[a:b]) for a, b in zip(self.starts.data, self.stops.data, strict=True)]

    def take(self, numbers: IntArray | slice) -> Texts:
        """Return some of the strings, sharing the buffer."""
        return Texts(self.data, as_ints(self.starts[numbers]), as_ints(self.stops[numbers]))

    def packed(self) -> Texts:
        """Return a copy whose buffer holds the strings end to end and nothing else."""
        offsets = offsets_of(self.stops - self.starts)
        data = empty_bytes(int(offsets[-1]) + PADDING)
        compiled(_pack)(self, data)
        return Texts(data, offsets[:-1], offsets[1:])

    def holding(self, characters: bytes) -> NDArray[np.bool_]:
        """Tell for each string whether it has any of these bytes."""
        table, found = np.zeros(256, np.uint8), np.empty(self.size, np.uint8)
        table[list(characters)] = 1
        compiled(_find_any)(self, table, found)
        return found.view(np.bool_)

    def any_holding(self, controls: bytes) -> bool:
        """Tell whether any string has one of these low bytes, which one sweep often rules out."""
        lowest = self.data[: self.stops.max(initial=0)].min(initial=255)
        return bool(lowest <= max(controls) and self.holding(controls).any())

    def rewritten(self, chosen: NDArray[np.bool_], change: Callable[[bytes], bytes]) -> Texts:
        """Return the strings with `change` applied to the chosen ones."""
        numbers = np.flatnonzero(chosen)
        if not len(numbers):
            return self
        new = Texts.of(map(change, self.take(numbers).tolist()))
        starts, stops = self.starts.copy(), self.stops.copy()
        starts[numbers], stops[numbers] = new.starts + len(self.data), new.stops + len(self.data)
        return Texts(np.concatenate([self.data, new.data]), starts, stops)


@inline
def text_at(texts: Texts, number: int) -> Bytes:
    """Return one string, inside a kernel."""
    return texts.data[texts.starts[number] : texts.stops[number]]


@unchecked
@inline
def same_text(names: Texts, i: int, data: Bytes, start: int, stop: int) -> bool:
    """Tell whether name i is `data[start:stop]`."""
    at, end = int(names.starts[i]), int(names.stops[i])
    if end - at != stop - start:
        return False
    if end + LANES > len(names.data) or stop + LANES > len(data):
        while at < end and names.data[at] == data[start]:
            at, start = at + 1, start + 1
        return at == end
    difference = 0
    while at + LANES < end:
        difference |= unequal_bytes(names.data, at, data, start)
        at, start = at + LANES, start + LANES
    return difference | (unequal_bytes(names.data, at, data, start) & ~(-1 << (end - at))) == 0


@kernel
def _pack(texts: Texts, out: Bytes) -> None:
    at = 0
    for number in range(len(texts.starts)):
        prefetch(texts.data, texts.starts[min(number + 8, len(texts.starts) - 1)])
        text = text_at(texts, number)
        copy_span(out[at:], text)
        at += len(text)


@kernel
def _find_any(texts: Texts, table: Bytes, out: Bytes) -> None:
    for number in range(len(texts.starts)):
        prefetch(texts.data, texts.starts[min(number + 8, len(texts.starts) - 1)])
        text, found = text_at(texts, number), 0
        for i in range(len(text)):
            found |= table[text[i]]
        out[number] = found


@kernel
def in_order(texts: Texts) -> bool:
    """Tell whether the strings increase strictly."""
    for number in range(1, len(texts.starts)):
        left, right, i = text_at(texts, number - 1), text_at(texts, number), 0
        while i < min(len(left), len(right)) and left[i] == right[i]:
            i += 1
        if i == len(right) or (i < len(left) and left[i] > right[i]):
            return False
    return True
