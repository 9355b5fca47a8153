"""The current name, and what is known at each place of it. Place i is before byte i."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphzip.kernels import Bytes, Int32s, inline, load_word, shift_right

#: The fields of a place. The first five are hashes: of the word that ends there, the word before
#: it, the bytes since the last slash, the part before that slash, and the last four kinds of byte.
#: The others tell how many names have left the one before there, and the byte that the last left.
WORD, EARLIER_WORD, SEGMENT, FOLDER, SHAPE, FORKS, LEFT_BYTE, _FIELDS = range(8)

SLASH = ord("/")
_LOWER, _UPPER, _DIGIT, _NOT_ASCII = ord("a"), ord("A"), ord("0"), 128
#: The name follows this many zeros, so that the bytes before any place are one load.
_MARGIN = 8
_HASH_MASK = (1 << 31) - 1
#: Odd numbers with no other meaning.
_MULTIPLIERS = (0x2F0B4C47, 0x61C88647)
_SHAPE_MASK = (1 << 28) - 1


class Name(NamedTuple):
    """The bytes of the current name, and the fields of its places."""

    padded: Bytes
    fields: Int32s


def new_name(longest: int) -> Name:
    """Return an empty name that may grow to this length."""
    return Name(
        padded=np.zeros(_MARGIN + longest, np.uint8),
        fields=np.zeros(_FIELDS * (longest + 1), np.int32),
    )


@inline
def mixed(digest: int, value: int) -> int:
    """Return a hash of 31 bits of two numbers below 2^32."""
    word = (digest * _MULTIPLIERS[0] + value + 1) & _HASH_MASK
    word = (word ^ word >> 15) * _MULTIPLIERS[1] & _HASH_MASK
    return word ^ word >> 13


@inline
def bytes_of(name: Name) -> Bytes:
    """Return the name, followed by what is left of earlier ones."""
    unpadded: Bytes = name.padded[_MARGIN:]
    return unpadded


@inline
def before(name: Name, at: int, count: int) -> int:
    """Return the 1 to 4 bytes before a place, as a little-endian number."""
    return shift_right(load_word(name.padded, at), 64 - 8 * count)


@inline
def place(name: Name, at: int) -> Int32s:
    """Return the fields of a place."""
    fields: Int32s = name.fields[at * _FIELDS : (at + 1) * _FIELDS]
    return fields


@inline
def kind_of(byte: int) -> int:
    """Return one byte for all small letters, capitals, digits and bytes beyond ASCII."""
    if _LOWER <= byte < _LOWER + 26:
        return _LOWER
    if _UPPER <= byte < _UPPER + 26:
        return _UPPER
    return _DIGIT if _DIGIT <= byte < _DIGIT + 10 else min(byte, _NOT_ASCII)


@inline
def extend(name: Name, at: int, byte: int) -> None:
    """Put a byte at a place, and describe the place after it. `fooBar` is two words."""
    old, new = place(name, at), place(name, at + 1)
    kind, last_kind = kind_of(byte), kind_of(before(name, at, 1))
    name.padded[_MARGIN + at] = byte
    in_word = kind in (_LOWER, _UPPER, _NOT_ASCII)
    word_ends = not in_word or (kind == _UPPER and last_kind == _LOWER)
    letter = byte - _UPPER + _LOWER if kind == _UPPER else byte
    new[WORD] = mixed(0 if word_ends else old[WORD], letter) if in_word else 0
    new[EARLIER_WORD] = old[WORD] if word_ends and old[WORD] else old[EARLIER_WORD]
    new[SEGMENT] = 0 if byte == SLASH else mixed(old[SEGMENT], byte)
    new[FOLDER] = old[SEGMENT] if byte == SLASH else old[FOLDER]
    same_run = kind == last_kind and kind != _DIGIT
    new[SHAPE] = old[SHAPE] if same_run else (old[SHAPE] << 7 ^ kind) & _SHAPE_MASK
    new[FORKS] = new[LEFT_BYTE] = 0
