"""Guess the next symbol from what followed the same symbols before.

The text is the entries so far: for each name, how much it drops from the one before, the bytes that
it adds, and 0. A match follows an earlier part of the text, also from one name into the next.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphzip.kernels import Bytes, Int32s, Ints, inline, popcount
from graphzip.kernels.arrays import zero_ints
from graphzip.nodes.dictionary.archive.mixer import GUESSES

#: The matches, by the context with which each is found: the last 16 symbols of the text, the part
#: of the name since its last slash, and the name's last 4 bytes.
LONG, SEGMENT, SHORT = range(GUESSES)
#: What a match without a place guesses.
NO_GUESS = 256

_MAX_LENGTH = 255
#: A new place is compared over this many symbols. A long match this good looks for no other.
_COMPARED, _GOOD_LENGTH = 48, 32
_LAST_EIGHT = 0xFF
_MAX_TABLE_BITS = 20


class Matches(NamedTuple):
    """The text, and the state of each match."""

    text: Bytes
    #: For each match and each hash of a context, the place in the text after it.
    tables: Int32s
    places: Ints
    #: How many symbols it has guessed since it last missed, and a bit for each recent miss.
    lengths: Ints
    misses: Ints


def new_matches(size: int) -> Matches:
    """Return room for a text of `size` symbols."""
    return Matches(
        text=np.zeros(size + 1, np.uint8),
        tables=np.zeros(GUESSES << min(size.bit_length(), _MAX_TABLE_BITS), np.int32),
        places=zero_ints(GUESSES),
        lengths=zero_ints(GUESSES),
        misses=zero_ints(GUESSES),
    )


@inline
def guess(matches: Matches, which: int) -> int:
    """Return the symbol that a match expects."""
    return matches.text[matches.places[which]] if matches.places[which] else NO_GUESS


@inline
def trust(matches: Matches, which: int) -> int:
    """Return a number below 64: 16 grades of a match's length, by 4 of its misses."""
    length = matches.lengths[which]
    grade = min(length, 2 + length // 2, 7 + length // 8, 14) + (length == _MAX_LENGTH)
    return 4 * grade + min(popcount(matches.misses[which]), 3)


@inline
def append(matches: Matches, at: int, symbol: int) -> None:
    """Put a symbol at the end of the text, and move each match on.

    A match stays in step with the entries: it waits at the end of its own, or skips there.
    """
    text = matches.text
    text[at] = symbol
    for which in range(GUESSES):
        place = matches.places[which]
        if place:
            missed = text[place] != symbol
            matches.lengths[which] = 0 if missed else min(matches.lengths[which] + 1, _MAX_LENGTH)
            matches.misses[which] = (matches.misses[which] << 1 | missed) & _LAST_EIGHT
            limit = place + _MAX_LENGTH
            while symbol == 0 and text[place] and place < limit:
                place += 1
            matches.places[which] = place + (symbol == 0 or text[place] != 0)
            if matches.places[which] > at:
                # It was within this very entry, and has no next one to follow.
                matches.places[which] = matches.lengths[which] = 0


@inline
def look_up(matches: Matches, which: int, key: int, at: int) -> None:
    """Note that context `key` ends at `at`, and move the match to where it ended before.

    The long match moves only if the new place agrees with more of the text.
    """
    size, text = len(matches.tables) // GUESSES, matches.text
    cell = which * size + (key & (size - 1))
    place, matches.tables[cell] = matches.tables[cell], at
    least = matches.lengths[which] + 1 if which == LONG else 0
    if place == 0 or place == matches.places[which] or least > _GOOD_LENGTH:
        return
    length = 0
    while length < min(place, _COMPARED) and text[place - 1 - length] == text[at - 1 - length]:
        length += 1
    if length >= least and (text[place - 1] == 0) == (text[at - 1] == 0):
        matches.places[which], matches.lengths[which], matches.misses[which] = place, length, 0
