"""Many byte strings in one buffer: how names travel between kernels."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphzip.kernels import PADDING, Bytes, Ints, compiled, copy_span, inline, kernel, unchecked
from graphzip.kernels.arrays import ByteArray, IntArray, as_ints, empty_bytes, offsets_of
from graphzip.kernels.primitives import LANES, load_word, prefetch, unequal_bytes

#: Up to this many bytes of buffer for each string, one sweep of it is faster than visiting each.
_SWEEP_BYTES_A_STRING = 1024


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

    @classmethod
    def joined(cls, parts: list[Texts]) -> Texts:
        """Return the strings of one or more parts in one buffer."""
        if len(parts) == 1:
            return parts[0]
        offsets = offsets_of(np.concatenate([part.stops - part.starts for part in parts]))
        data, at = empty_bytes(int(offsets[-1]) + PADDING), 0
        for part in parts:
            compiled(_pack)(part, data[offsets[at] :])
            at += part.size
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

    def end_to_end(self) -> Texts:
        """Return these strings if they lie end to end from the buffer's start, or else a copy."""
        in_place = self.size and not self.starts[0] and (self.starts[1:] == self.stops[:-1]).all()
        return self if in_place else self.packed()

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

    def rewritten_if_holding(self, controls: bytes, change: Callable[[bytes], bytes]) -> Texts:
        """Return the strings with `change` applied to those that have one of these low bytes."""
        if int(
            self.stops.max(initial=0)
        ) <= _SWEEP_BYTES_A_STRING * self.size and not self.any_holding(controls):
            return self
        return self.rewritten(self.holding(controls), change)


@inline
def text_at(texts: Texts, number: int) -> Bytes:
    """Return one string, inside a kernel."""
    return texts.data[texts.starts[number] : texts.stops[number]]


@inline
def shared_length(left: Bytes, right: Bytes) -> int:
    """Return the length of the prefix that two strings share."""
    at, size = 0, min(len(left), len(right))
    while at + 8 <= size and load_word(left, at) == load_word(right, at):
        at += 8
    while at < size and left[at] == right[at]:
        at += 1
    return at


@inline
def compare(left: Bytes, right: Bytes) -> int:
    """Return a number that is negative, zero or positive as `left` is less, equal or greater."""
    at = shared_length(left, right)
    return left[at] - right[at] if at < min(len(left), len(right)) else len(left) - len(right)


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
        if compare(text_at(texts, number - 1), text_at(texts, number)) >= 0:
            return False
    return True


@kernel
def shared_lengths(texts: Texts, out: Ints) -> None:
    """Note how long a prefix each string shares with the one before."""
    previous: Bytes = texts.data[:0]
    for number in range(len(texts.starts)):
        out[number] = shared_length(previous, text_at(texts, number))
        previous = text_at(texts, number)


@kernel
def search_texts(texts: Texts, keys: Texts, out: Ints) -> None:
    """For each key, note twice the number of sorted strings below it, plus 1 if it is one."""
    for i in range(len(out)):
        key, low, high = text_at(keys, i), 0, len(texts.starts)
        while low < high:
            middle = (low + high) >> 1
            if compare(text_at(texts, middle), key) < 0:
                low = middle + 1
            else:
                high = middle
        out[i] = 2 * low + (low < len(texts.starts) and compare(text_at(texts, low), key) == 0)
