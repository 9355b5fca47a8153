"""Cut a block's names into groups, and front-code them as the symbols for a grammar."""

from __future__ import annotations

from graphzip.kernels import Int32s, Ints, inline, kernel
from graphzip.nodes.dictionary.lookup.layout import (
    AT_START,
    FIRST_COPY,
    MAX_GROUP,
    TOKENS,
    parent_group,
)
from graphzip.nodes.texts import Texts, shared_length, text_at

#: The symbol after each group.
END = FIRST_COPY

_MIN_GROUP = 32
#: After the least size, one name in this many starts a group.
_CUT_ODDS = 96
_HASHED_BYTES = 24
_SLASH = ord("/")
_FNV_PRIME = 0x01000193


@inline
def _starts_group(names: Texts, number: int) -> bool:
    """Decide by the last part of the path, so that folders with equal files get equal groups."""
    name, digest = text_at(names, number), 1
    for back in range(1, min(len(name), _HASHED_BYTES) + 1):
        if name[len(name) - back] == _SLASH and back > 1:
            break
        digest = (digest ^ name[len(name) - back]) * _FNV_PRIME & 0xFFFFFFFF
    return (digest >> 8) % _CUT_ODDS == 0


@kernel
def find_groups(names: Texts, firsts: Ints, kept: Ints, dropped: Ints) -> int:
    """List each group's first name and the end of the last group; return the number of groups.

    Also note how much of the name that it is coded against each name keeps, and drops.
    """
    groups, kept[0], dropped[0], firsts[0] = 1, 0, 0, 0
    for number in range(1, len(names.starts)):
        size, before = number - firsts[groups - 1], number - 1
        if size == MAX_GROUP or (size >= _MIN_GROUP and _starts_group(names, number)):
            firsts[groups], before = number, firsts[parent_group(groups)]
            groups += 1
        kept[number] = shared_length(text_at(names, before), text_at(names, number))
        dropped[number] = len(text_at(names, before)) - kept[number]
    firsts[groups] = len(names.starts)
    return groups


@kernel
def write_entries(names: Texts, firsts: Ints, kept: Ints, numbers: Ints, out: Int32s) -> int:
    """Write each name as its number, the bytes that it does not keep, and 0; return the length.

    A symbol is `code * TOKENS + byte`.
    """
    out[0], at = END, 1
    for group in range(len(firsts) - 1):
        for each in range(firsts[group], firsts[group + 1]):
            number, offset = numbers[each] + 1, AT_START * TOKENS
            while number:
                out[at] = offset + (number & 127) + (128 if number > 127 else 0)
                at, number, offset = at + 1, number >> 7, 0
            rest = text_at(names, each)[kept[each] :]
            for i in range(len(rest)):
                out[at + i] = rest[i]
            out[at + len(rest)] = 0
            at += len(rest) + 1
        out[at] = END
        at += 1
    return at
