"""The two ends of the lookup method. Importing this needs no numpy."""

from __future__ import annotations

from typing import TYPE_CHECKING

from graphzip.kernels import Runner, interpreted
from graphzip.nodes.dictionary.lookup.interpret import Interpreter
from graphzip.nodes.dictionary.lookup.table import read_table

if TYPE_CHECKING:
    from graphzip.nodes.dictionary.lookup.queries import Queries
    from graphzip.nodes.texts import Texts


def encode(names: Texts) -> bytes:
    """Return the bytes for a block of sorted, escaped names."""
    from graphzip.nodes.dictionary.lookup.encode import encode_block

    return encode_block(names)


class Block:
    """A stored block, whose table has been read."""

    def __init__(self, data: memoryview, count: int) -> None:
        self._table = read_table(data, count)

    def reader(self, run: Runner) -> Interpreter | Queries:
        """Return a reader that has decoded nothing yet."""
        if run is interpreted:
            return Interpreter(self._table)
        from graphzip.nodes.dictionary.lookup.queries import Queries

        return Queries(self._table)
