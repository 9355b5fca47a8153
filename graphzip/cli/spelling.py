"""How nodes are written in queries and their answers. Only the batch methods need numpy."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

from graphzip.errors import InputError
from graphzip.nodes.ids import ABSENT, MAX_ID, Ids

if TYPE_CHECKING:
    from graphzip.bits.arrays import ByteArray, IntArray


def _id(word: bytes) -> int:
    return int(word) if word.isdigit() and len(word) < 40 and int(word) <= MAX_ID else ABSENT


def split_pairs(lines: list[bytes], separator: bytes | None) -> list[bytes]:
    """Return the two nodes of each line."""
    words = []
    for line in lines:
        pair = line.split(separator if separator and separator in line else None)
        if len(pair) != 2:
            found = line[:80].decode(errors="surrogateescape")
            raise InputError(f"standard input: expected a source and a target, not '{found}'")
        words += pair
    return words


class IdSpelling:
    """Nodes as decimal ids."""

    def __init__(self, ids: Ids) -> None:
        self._ids = ids

    def split(self, text: bytes, width: int) -> list[bytes]:
        """Return the nodes in lines that have `width` each."""
        if width == 2 and re.fullmatch(rb"(?:\d++[ \t]\d++(?:\n|\Z))*+", text):
            return text.split()
        lines = list(filter(None, map(bytes.strip, text.splitlines())))
        return lines if width == 1 else split_pairs(lines, b",")

    def rank(self, word: bytes) -> int:
        """Return the rank of a node as it was typed, or ABSENT."""
        return self._ids.rank(_id(word))

    def value(self, rank: int) -> Any:
        """Return a node as JSON has it."""
        return self._ids.id(rank)

    def word(self, rank: int) -> bytes:
        """Return a node as text has it."""
        return b"%d" % self._ids.id(rank)

    def ranks(self, words: list[bytes]) -> IntArray:
        """Do `rank` for many."""
        import numpy as np

        plain = all(words) and b"".join(words).isdigit() and max(map(len, words)) < 19
        return self._ids.ranks(np.fromiter(map(int if plain else _id, words), np.int64, len(words)))

    def values(self, ranks: IntArray) -> list[Any]:
        """Do `value` for many."""
        return list(self._ids.ids(ranks).tolist())

    def arc_lines(self, ranks: IntArray, indptr: IntArray, targets: IntArray) -> ByteArray:
        """Return a line `node TAB target` for each entry of each node's row."""
        from graphzip.formats.decimal import arc_lines

        return arc_lines(self._ids.ids(ranks), indptr, self._ids.ids(targets))

    def number_lines(self, ranks: IntArray, numbers: IntArray) -> ByteArray:
        """Return a line `node TAB number` for each node."""
        import numpy as np

        from graphzip.formats.decimal import arc_lines

        return arc_lines(self._ids.ids(ranks), np.arange(len(ranks) + 1), numbers)
