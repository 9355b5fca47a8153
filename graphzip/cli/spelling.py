"""How nodes are written in queries and their answers. Only the batch methods need numpy."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from graphzip.errors import InputError
from graphzip.kernels import Runner
from graphzip.nodes import escapes
from graphzip.nodes.ids import ABSENT, MAX_ID, Ids

if TYPE_CHECKING:
    from graphzip.kernels.arrays import ByteArray, IntArray
    from graphzip.nodes.names import Names
    from graphzip.nodes.texts import Texts


def as_text(word: bytes) -> str:
    """Return bytes as text, with surrogate escapes for those that are not UTF-8."""
    return word.decode(errors="surrogateescape")


def _id(word: bytes) -> int:
    return int(word) if word.isdigit() and len(word) < 40 and int(word) <= MAX_ID else ABSENT


class NotAPairError(InputError):
    """A line has too few or too many nodes."""


def _split_pairs(lines: list[bytes], separator: bytes) -> list[bytes]:
    words = []
    for line in lines:
        pair = line.split(separator if separator in line else None)
        if len(pair) != 2:
            raise NotAPairError(f"expected a source and a target, not '{as_text(line[:80])}'")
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
        return lines if width == 1 else list(map(bytes.strip, _split_pairs(lines, b",")))

    def rank(self, word: bytes, run: Runner) -> int:
        """Return the rank of a node as it was typed, or ABSENT."""
        return self._ids.rank(_id(word))

    def unknown_value(self, word: bytes) -> int | str:
        """Return a node that the graph lacks as JSON has it."""
        return as_text(word) if _id(word) == ABSENT else _id(word)

    def few_values(self, ranks: Iterable[int], run: Runner) -> list[Any]:
        """Return nodes as JSON has them."""
        return list(map(self._ids.id, ranks))

    def few_words(self, ranks: Iterable[int], run: Runner) -> list[bytes]:
        """Return nodes as text has them."""
        return [b"%d" % self._ids.id(rank) for rank in ranks]

    def ranks(self, words: list[bytes]) -> IntArray:
        """Do `rank` for many."""
        import numpy as np

        plain = all(words) and b"".join(words).isdigit() and max(map(len, words)) < 19
        return self._ids.ranks(np.fromiter(map(int if plain else _id, words), np.int64, len(words)))

    def values(self, ranks: IntArray) -> list[Any]:
        """Do `few_values` for many."""
        return list(self._ids.ids(ranks).tolist())

    def column(self, ranks: IntArray) -> IntArray:
        """Do `few_words` for many."""
        return self._ids.ids(ranks)

    def arc_lines(self, ranks: IntArray, indptr: IntArray, targets: IntArray) -> ByteArray:
        """Return a line `node TAB target` for each entry of each node's row."""
        from graphzip.formats.decimal import arc_lines

        return arc_lines(self.column(ranks), indptr, self.column(targets))


class NameSpelling:
    """Nodes as names, with the methods of `IdSpelling`."""

    def __init__(self, names: Names) -> None:
        self._names, self._escaped = names, names.dictionary.has_breaks

    def meant(self, word: bytes) -> bytes:
        """Return the name that was typed as `word`."""
        return escapes.unescape(word) if self._escaped else word

    def split(self, text: bytes, width: int) -> list[bytes]:
        """Spaces belong to a name, so a pair is split at its tab if it has one."""
        lines = list(filter(None, text.splitlines()))
        return lines if width == 1 else _split_pairs(lines, b"\t")

    def rank(self, word: bytes, run: Runner) -> int:
        return self._names.rank(self.meant(word), run)

    def unknown_value(self, word: bytes) -> int | str:
        return as_text(self.meant(word))

    def few_values(self, ranks: Iterable[int], run: Runner) -> list[Any]:
        return list(map(as_text, self._names.few(ranks, run)))

    def few_words(self, ranks: Iterable[int], run: Runner) -> list[bytes]:
        names = self._names.few(ranks, run)
        return list(map(escapes.escape, names)) if self._escaped else names

    def ranks(self, words: list[bytes]) -> IntArray:
        return self._names.ranks(list(map(self.meant, words)))

    def values(self, ranks: IntArray) -> list[Any]:
        return list(map(as_text, self._names.many(ranks).tolist()))

    def column(self, ranks: IntArray) -> Texts:
        from graphzip.formats.writers.lines import escaped

        names = self._names.many(ranks)
        return escaped(names) if self._escaped else names

    def arc_lines(self, ranks: IntArray, indptr: IntArray, targets: IntArray) -> ByteArray:
        from graphzip.formats.writers.lines import text_lines

        return text_lines(self.column(ranks), indptr, self.column(targets))


Spelling = IdSpelling | NameSpelling
