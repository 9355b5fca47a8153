"""Many byte strings in one buffer: how names travel between kernels."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from graphzip.bits.arrays import ByteArray, IntArray, as_ints, empty_bytes, offsets_of
from graphzip.bits.kernel import Bytes, compiled, inline, kernel
from graphzip.bits.primitives import PADDING, copy_span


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


@inline
def text_at(texts: Texts, number: int) -> Bytes:
    """Return one string, inside a kernel."""
    return texts.data[texts.starts[number] : texts.stops[number]]


@kernel
def _pack(texts: Texts, out: Bytes) -> None:
    at = 0
    for number in range(len(texts.starts)):
        text = text_at(texts, number)
        copy_span(out[at:], text)
        at += len(text)
