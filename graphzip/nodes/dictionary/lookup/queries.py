"""Find and rebuild the names of a lookup block, as machine code."""

from __future__ import annotations

import threading
from collections.abc import Sequence

from graphzip.errors import DamagedError
from graphzip.kernels import PADDING, Bytes, Ints, bit_length, compiled, copy_span, inline, kernel
from graphzip.kernels.arrays import IntArray, as_ints, empty_bytes, empty_ints
from graphzip.kernels.hints import BYTE_BLOCK, copy_bytes
from graphzip.kernels.sorting import count_below
from graphzip.nodes.dictionary.front_coding import read_entry
from graphzip.nodes.dictionary.header import MAX_BLOCK_BYTES, MAX_ESCAPED_NAME
from graphzip.nodes.dictionary.lookup.expand import Expansion, group_text, new_expansion
from graphzip.nodes.dictionary.lookup.table import Table
from graphzip.nodes.texts import Texts, compare, text_at

#: The room for each name that a batch tries first, and the factor by which it then grows.
_USUAL_NAME_BYTES, _GROWTH = 160, 8


@inline
def _read(work: Expansion, at: int, stop: int, length: int) -> tuple[int, Bytes, int]:
    """Read the entry at `at`; return what it keeps of `length` bytes, what it adds, and its end."""
    number, start, end = read_entry(work.text, at)
    kept = number - 1 if work.by_kept else length + 1 - number
    if end >= stop or not 0 <= kept <= length:
        raise DamagedError("an entry is impossible")
    return kept, work.text[start:end], end + 1


@inline
def _apply(work: Expansion, at: int, stop: int, name: Bytes, length: int) -> tuple[int, int]:
    """Turn `name` into the next one; return the next entry and the new length."""
    kept, added, at = _read(work, at, stop, length)
    copy_bytes(name, kept, work.text, at - 1 - len(added), len(added))
    return at, kept + len(added)


@kernel
def _enter(work: Expansion, group: int, name: Bytes) -> tuple[int, int, int]:
    """Put a group's first name in `name`; return its length, and the span of the other entries."""
    at, stop = group_text(work, 0, group == 0)
    at, length = _apply(work, at, stop, name, 0)
    for bit in range(bit_length(group) - 1, -1, -1):
        if group >> bit & 1:
            ancestor = group >> bit << bit
            at, stop = group_text(work, ancestor, ancestor == group)
            at, length = _apply(work, at, stop, name, length)
    return length, at, stop


@kernel
def _pick(work: Expansion, wanted: Ints, name: Bytes, out: Bytes, offsets: Ints) -> bool:
    """Put the names at increasing positions end to end in `out`, unless it is too short."""
    position = group_end = length = at = stop = offsets[0] = 0
    for i in range(len(wanted)):
        if wanted[i] >= group_end:
            group = count_below(work.firsts, wanted[i] + 1) - 1
            length, at, stop = _enter(work, group, name)
            position, group_end = work.firsts[group], work.firsts[group + 1]
        while position < wanted[i]:
            at, length = _apply(work, at, stop, name, length)
            position += 1
        if position + 1 == group_end and at != stop:
            raise DamagedError("a group has too many names")
        if offsets[i] + length + PADDING > len(out):
            return False
        copy_span(out[offsets[i] :], name[:length])
        offsets[i + 1] = offsets[i] + length
    return True


@inline
def _find_group(work: Expansion, key: Bytes, name: Bytes) -> int:
    """Return the last group whose first name is at most `key`, or 0."""
    at, stop = group_text(work, 0, False)
    group, groups, length = 0, len(work.firsts) - 1, _apply(work, at, stop, name, 0)[1]
    for bit in range(bit_length(groups - 1) - 1, -1, -1):
        if group + (1 << bit) < groups:
            at, stop = group_text(work, group + (1 << bit), False)
            kept, added, _ = _read(work, at, stop, length)
            order = compare(name[:kept], key[: min(kept, len(key))])
            if order < 0 or (order == 0 and compare(added, key[kept:]) <= 0):
                copy_span(name[kept:], added)
                group, length = group + (1 << bit), kept + len(added)
    return group


@kernel
def _search(work: Expansion, keys: Texts, name: Bytes, spare: Bytes, results: Ints) -> None:
    """Search for increasing keys. Keys of one group share one walk through it."""
    current, position, length, at, stop = -1, 0, 0, 0, 0
    for i in range(len(results)):
        key = text_at(keys, i)
        group = _find_group(work, key, spare)
        if group != current:
            length, at, stop = _enter(work, group, name)
            current, position = group, work.firsts[group]
        order = compare(name[:length], key)
        while order < 0 and position + 1 < work.firsts[group + 1]:
            at, length = _apply(work, at, stop, name, length)
            position, order = position + 1, compare(name[:length], key)
        results[i] = 2 * (position + (order < 0)) + (order == 0)


class Queries:
    """A `Reader` that keeps the groups that it has expanded. Threads take turns with it."""

    def __init__(self, table: Table) -> None:
        self._work, self._lock = new_expansion(table), threading.Lock()
        room = min(table.text_size, MAX_ESCAPED_NAME) + BYTE_BLOCK
        self._name, self._spare = empty_bytes(room), empty_bytes(room)

    def many(self, wanted: IntArray) -> Texts:
        """Return the names at increasing positions."""
        offsets, room = empty_ints(len(wanted) + 1), len(wanted) * _USUAL_NAME_BYTES
        while True:
            out = empty_bytes(min(room, MAX_BLOCK_BYTES) + PADDING)
            with self._lock:
                if compiled(_pick)(self._work, wanted, self._name, out, offsets):
                    return Texts(out[: offsets[-1] + PADDING], offsets[:-1], offsets[1:])
            if room >= MAX_BLOCK_BYTES:
                raise DamagedError("its names are too long")
            room *= _GROWTH

    def few(self, wanted: Sequence[int]) -> list[bytes]:
        """Return the names at increasing positions."""
        return self.many(as_ints(wanted)).tolist()

    def search(self, keys: Sequence[bytes]) -> Sequence[int]:
        """Return twice the number of names below each key, plus 1 if the next name is the key."""
        results = empty_ints(len(keys))
        with self._lock:
            compiled(_search)(self._work, Texts.of(keys), self._name, self._spare, results)
        return list(results.tolist())
