"""Choose the symbols that stand for values.

In the paper a value is its own symbol, so a symbol is at least as wide as a node number. A segment
uses few of the large values, and listing those once makes every symbol narrower.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from graphzip.bits import elias_fano
from graphzip.kernels.arrays import IntArray


class Terminals(NamedTuple):
    """A symbol below `plain` is its own value. The next `listed` symbols index `table`."""

    plain: int
    listed: int
    #: The listed values less `plain`, as an Elias-Fano sequence; empty if there are none.
    table: bytes

    @property
    def size(self) -> int:
        """The number of symbols that stand for values. Those of the rules follow."""
        return self.plain + self.listed

    def symbols(self, values: IntArray, alphabet: IntArray) -> IntArray:
        """Return the symbols of values that are in `alphabet`."""
        symbols, large = values.copy(), values >= self.plain
        listed = alphabet[len(alphabet) - self.listed :]
        symbols[large] = self.plain + listed.searchsorted(values[large])
        return symbols


def numberings(alphabet: IntArray, nodes: int) -> Iterator[Terminals]:
    """Yield the paper's numbering, then for each narrower width the one that lists the least."""
    bound = int(alphabet.max(initial=-1)) + 1
    yield Terminals(bound, 0, b"")
    needed = len(alphabet) + nodes
    unused_below = alphabet - np.arange(len(alphabet))
    for width in reversed(range((needed - 1).bit_length(), (bound + nodes - 1).bit_length())):
        spare = (1 << width) - needed
        kept = int(unused_below.searchsorted(spare, "right"))
        plain = kept + spare
        yield Terminals(plain, len(alphabet) - kept, elias_fano.encode(alphabet[kept:] - plain))
