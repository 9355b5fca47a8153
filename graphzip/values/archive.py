"""The method for archives: the numbers of a segment in one stream, by context mixing.

An arc's number is compared with up to three guesses in turn: that of the reverse arc, the last one
for the same target, and the one before it in the row. If it is none of them, its bits are coded.
The kernels run in both directions, so `code` is an input when encoding and ignored when decoding.
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits import arithmetic
from graphzip.bits.lists import Lists
from graphzip.bits.mixing import Mixer, code_mixed, context, new_mixer
from graphzip.kernels import Bytes, Ints, bit_length, compiled, inline, kernel, popcount
from graphzip.kernels.arrays import IntArray, empty_bytes, zero_ints
from graphzip.values.numbering import number_items

#: The questions: whether a guess is right, and the parts of a number. Each has its own weights.
_REVERSE, _TARGET, _PREVIOUS, _NEGATIVE, _LONGER, _LENGTH, _DIGIT = range(7)
#: A number's length in bits is in unary up to here, and the rest of it in binary.
_UNARY_LENGTHS, _LENGTH_BITS, _LONGEST = 6, 6, 63
#: The high bits of a number that have all contexts, and those that have one. The rest have none.
_MIXED_DIGITS, _MODELLED_DIGITS = 2, 20
_EVEN = 1 << (arithmetic.CHANCE_BITS - 1)
#: Numbers below this are their own class in a context. Larger ones are classed by length.
_SMALL = 8
_CLASS_BITS = 8
_LAST_CLASS, _TWO_CLASSES, _THREE_CLASSES = ((1 << count * _CLASS_BITS) - 1 for count in (1, 2, 3))
#: A row keeps a bit for each of its last 16 arcs that differed from the last one to its target.
_RECENT_MASK = (1 << 16) - 1
#: The hash table has about 2^5 slots for each arc.
_SLOT_BITS_PER_ARC = 5
#: An arc takes at most this much, at the least chance for every decision.
_MOST_BYTES_PER_ARC = 80

#: The contexts: what is known of the target, of the row, and of both.
(
    _BY_QUESTION,
    _BY_TARGET_PAST,
    _BY_TARGET_AND_PREVIOUS,
    _BY_ROW_PAST,
    _BY_ROW,
    _BY_GAP,
    _BY_DIGITS,
) = range(7)


class _Facts(NamedTuple):
    """What is known before an arc's number. Numbers are given by their class."""

    node: int
    target: int
    #: The last three numbers for the target, the latest in the low byte. A byte of 0 is none.
    target_past: int
    #: The last two for the row.
    row_past: int
    misses: int
    #: The bit lengths of the outdegree, and of the gap before the target.
    degree: int
    gap: int


@inline
def _class_of(code: int) -> int:
    """Return a number from 1 to 255."""
    return 1 + (code if 0 <= code < _SMALL else _SMALL + bit_length(max(code, ~code)))


@kernel
def _decide(mixer: Mixer, facts: _Facts, question: int, detail: int, bit: bool) -> int:
    asked = question + (_DIGIT + 1) * detail
    last, previous = facts.target_past & _LAST_CLASS, facts.row_past & _LAST_CLASS
    recent = bit_length(popcount(facts.misses))
    keys = (
        context(_BY_QUESTION, (asked, last, recent, facts.degree)),
        context(_BY_TARGET_PAST, (asked, facts.target_past, facts.misses & 1)),
        context(_BY_TARGET_AND_PREVIOUS, (asked, facts.target, last, previous, facts.misses & 1)),
        context(_BY_ROW_PAST, (asked, facts.row_past, last)),
        context(_BY_ROW, (asked, facts.node, last)),
        context(_BY_GAP, (asked, facts.gap, last, previous, int(facts.target == facts.node))),
    )
    return code_mixed(mixer, keys, int(bit))


@inline
def _code_length(mixer: Mixer, facts: _Facts, length: int) -> int:
    for known in range(_UNARY_LENGTHS):
        if not _decide(mixer, facts, _LONGER, known, length > known):
            return known
    prefix, rest = 1, max(length - _UNARY_LENGTHS, 0)
    for place in range(_LENGTH_BITS - 1, -1, -1):
        prefix = 2 * prefix + _decide(mixer, facts, _LENGTH, prefix, rest >> place & 1 == 1)
    return min(_UNARY_LENGTHS + prefix - (1 << _LENGTH_BITS), _LONGEST)


@kernel
def _code_number(mixer: Mixer, facts: _Facts, code: int) -> int:
    negative, size = _decide(mixer, facts, _NEGATIVE, 0, code < 0), max(code, ~code)
    length = _code_length(mixer, facts, bit_length(size))
    prefix = min(length, 1)
    for done in range(length - 1):
        bit = size >> (length - 2 - done) & 1
        if done < _MIXED_DIGITS:
            bit = _decide(mixer, facts, _DIGIT, prefix << _LENGTH_BITS | length, bit == 1)
        elif done < _MODELLED_DIGITS:
            bit = code_mixed(mixer, (context(_BY_DIGITS, (length, prefix)),), bit)
        else:
            bit = arithmetic.code_bit(mixer.coder, _EVEN, bit)
        prefix = 2 * prefix + bit
    return ~prefix if negative else prefix


@inline
def _reverse_arc(lists: Lists, unread: Ints, node: int, target: int) -> int:
    """Return the index of the arc from `target` to `node` if it comes earlier, or else -1."""
    row = target - lists.first
    if not 0 <= row < node - lists.first:
        return -1
    while unread[row] < lists.indptr[row + 1] and lists.indices[unread[row]] < node:
        unread[row] += 1
    found = unread[row] < lists.indptr[row + 1] and lists.indices[unread[row]] == node
    return unread[row] if found else -1


@inline
def _code_arc(mixer: Mixer, facts: _Facts, codes: Ints, i: int, reverse: int, last: int) -> int:
    """Code `codes[i]`. `reverse` and `last` are the arcs for two guesses, or -1."""
    if reverse >= 0 and _decide(mixer, facts, _REVERSE, 0, codes[i] == codes[reverse]):
        return codes[reverse]
    if last >= 0 and _decide(mixer, facts, _TARGET, 0, codes[i] == codes[last]):
        return codes[last]
    is_new = facts.row_past != 0 and (last < 0 or codes[i - 1] != codes[last])
    if is_new and _decide(mixer, facts, _PREVIOUS, 0, codes[i] == codes[i - 1]):
        return codes[i - 1]
    return _code_number(mixer, facts, codes[i])


@kernel
def _code_all(
    mixer: Mixer, lists: Lists, codes: Ints, slots: Ints, lasts: Ints, pasts: Ints, unread: Ints
) -> None:
    """`slots` has each arc's place in `lasts`, of arcs plus 1, and in `pasts`. Both start as 0."""
    for row in range(len(lists.indptr) - 1):
        node, start, stop = lists.first + row, lists.indptr[row], lists.indptr[row + 1]
        row_past = misses = 0
        for i in range(start, stop):
            target, slot = lists.indices[i], slots[i]
            facts = _Facts(
                node=node,
                target=target,
                target_past=pasts[slot],
                row_past=row_past,
                misses=misses,
                degree=bit_length(stop - start),
                gap=bit_length(target - lists.indices[i - 1]) if i > start else 0,
            )
            reverse, last = _reverse_arc(lists, unread, node, target), lasts[slot] - 1
            codes[i] = code = _code_arc(mixer, facts, codes, i, reverse, last)
            misses = (2 * misses + (last >= 0 and code != codes[last])) & _RECENT_MASK
            row_past = (row_past << _CLASS_BITS | _class_of(code)) & _TWO_CLASSES
            lasts[slot], pasts[slot] = (
                i + 1,
                (pasts[slot] << _CLASS_BITS | _class_of(code)) & _THREE_CLASSES,
            )


def _run(coder: arithmetic.Coder, lists: Lists, codes: IntArray) -> int:
    mixer = new_mixer(coder, len(codes).bit_length() + _SLOT_BITS_PER_ARC)
    targets, slots = number_items(lists.indices)
    lasts, pasts = zero_ints(len(targets)), zero_ints(len(targets))
    compiled(_code_all)(mixer, lists, codes, slots, lasts, pasts, lists.indptr.copy())
    return arithmetic.finish(coder)


def encode(lists: Lists, codes: IntArray) -> bytes:
    """Return the bytes for the codes of a segment's numbers."""
    out = empty_bytes(_MOST_BYTES_PER_ARC * len(codes) + 1)
    return out[: _run(arithmetic.new_encoder(out), lists, codes)].tobytes()


def decode(data: Bytes, lists: Lists) -> IntArray:
    """Undo `encode`."""
    codes = zero_ints(len(lists.indices))
    _run(arithmetic.new_decoder(data), lists, codes)
    return codes
