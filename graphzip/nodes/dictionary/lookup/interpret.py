"""Answer a few questions about a lookup block in the interpreter.

This does the work of `expand` and `queries` with Python's own bytes, lists and bisection. Running
those kernels in the interpreter would take several times longer than a one-off query may.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import groupby
from struct import Struct

from graphzip.errors import DamagedError
from graphzip.nodes.dictionary.header import MAX_BLOCK_BYTES, MAX_BLOCK_NAMES, read_varint
from graphzip.nodes.dictionary.lookup.layout import (
    AT_START,
    FIRST_COPY,
    MAX_DEPTH,
    WORD_BITS,
    group_bits,
    parent_group,
    read_copy,
)
from graphzip.nodes.dictionary.lookup.table import Table

_LOAD = Struct(">Q").unpack_from
_WORD_MASK, _SHIFT = (1 << WORD_BITS) - 1, 64 - WORD_BITS
_START_CODE = AT_START << WORD_BITS
_BYTES = [bytes([byte]) for byte in range(FIRST_COPY)]
_ALL_ENTRIES = MAX_BLOCK_NAMES + 1


class Interpreter:
    """A `FewReader` that expands only the rules and the entries that a question reaches."""

    def __init__(self, table: Table) -> None:
        self._table = table
        #: The text of rules by the bit at which they start, and the names at the start of groups.
        self._rules: dict[int, bytes] = {}
        self._groups: dict[int, list[bytes]] = {}
        #: How many more bytes those two may hold.
        self._spare = MAX_BLOCK_BYTES

    def _expand(self, at: int, end: int, code: int, room: int, depth: int, entries: int) -> bytes:
        """Return a body's text of at most `room` bytes, stopping after that many entries."""
        stream, starts, runs, rules = (
            self._table.stream,
            self._table.starts,
            self._table.runs,
            self._rules,
        )
        pieces: list[bytes] = []
        while at < end and entries > 0:
            word = _LOAD(stream, at >> 3)[0] >> (_SHIFT - (at & 7)) & _WORD_MASK | code
            run = bisect_right(starts, word) - 1
            unused, bits, value, _ = runs[run]
            at += WORD_BITS - unused
            if bits:
                body = value + (word - starts[run] >> unused) * bits
                piece = rules.get(body) or self._expand_rule(body, bits, code, room, depth)
                pieces.append(piece)
            elif value < FIRST_COPY:
                pieces.append(piece := _BYTES[value])
            else:
                count, distance, at = read_copy(stream, at, value)
                copied = pieces[-distance:][:count]
                if distance > len(pieces) or sum(map(len, copied)) > room:
                    raise DamagedError("a copy is impossible")
                pieces += copied
                piece = b"".join(copied)
            room -= len(piece)
            if room < 0 or at > end:
                raise DamagedError("a body is too long")
            if not depth:
                entries -= piece.count(0)
            code = 0 if piece[-1] else _START_CODE
        return b"".join(pieces)

    def _expand_rule(self, at: int, bits: int, code: int, room: int, depth: int) -> bytes:
        if depth == MAX_DEPTH:
            raise DamagedError("rules nest too deeply")
        text = self._expand(at, at + bits, code, room, depth + 1, _ALL_ENTRIES)
        if len(text) <= self._spare:
            self._rules[at], self._spare = text, self._spare - len(text)
        return text

    def _names(self, group: int, count: int) -> list[bytes]:
        """Return at least the first `count` names of a group."""
        if len(names := self._groups.get(group, [])) >= count:
            return names
        table = self._table
        name = self._names(parent_group(group), 1)[0] if group else b""
        at, end = group_bits(table.stream, table.offset_width, table.groups_at, group)
        text = self._expand(at, end, _START_CODE, table.text_size, 0, count)
        names, size = [], 0
        for entry in text.split(b"\0", count)[:-1]:
            number, start = (entry[0], 1) if entry[0] < 128 else read_varint(entry, 0)
            kept = number - 1 if table.by_kept else len(name) + 1 - number
            if not 0 <= kept <= len(name) or size > MAX_BLOCK_BYTES:
                raise DamagedError("a name shares more than the one before it has")
            names.append(name := name[:kept] + entry[start:])
            size += len(name)
        if len(names) < count:
            raise DamagedError("a group has too few names")
        if size <= self._spare:
            self._groups[group], self._spare = names, self._spare - size
        return names

    def few(self, wanted: Sequence[int]) -> list[bytes]:
        """Return the names at increasing positions."""
        firsts, found = self._table.firsts, list[bytes]()
        for group, members in groupby(wanted, lambda each: bisect_right(firsts, each) - 1):
            places = [each - firsts[group] for each in members]
            found += map(self._names(group, places[-1] + 1).__getitem__, places)
        return found

    def _search(self, key: bytes) -> int:
        firsts, group = self._table.firsts, 0
        for bit in reversed(range((len(firsts) - 2).bit_length())):
            later = group + (1 << bit)
            if later < len(firsts) - 1 and self._names(later, 1)[0] <= key:
                group = later
        names = self._names(group, firsts[group + 1] - firsts[group])
        below = bisect_left(names, key)
        return 2 * (firsts[group] + below) + (names[below : below + 1] == [key])

    def search(self, keys: Sequence[bytes]) -> Sequence[int]:
        """Return twice the number of names below each key, plus 1 if the next name is the key."""
        return list(map(self._search, keys))
