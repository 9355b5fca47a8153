"""Steps that the text kernels share. They look at many bytes at a time.

The text is a `Chunk`: every scan stops at its last line end, and loads run into its padding.
No sum here overflows 64 bits, which compiled code does not allow.
"""

from __future__ import annotations

from graphzip.kernels import Bytes, Ints, inline, kernel, load_word, trailing_zeros
from graphzip.kernels.primitives import LANES, low_bytes
from graphzip.nodes.ids import MAX_ID
from graphzip.nodes.texts import Texts

TAB, LF, CR, SPACE, QUOTE, HASH, PERCENT, ZERO = b'\t\n\r "#%0'
#: As a delimiter, a space stands for any run of spaces and tabs.
BLANKS = SPACE

_NINE, _A, _F, _Z, _SLASH, _BANG, _QUERY = b"9AFZ/!?"
_NOT_AVAILABLE = int.from_bytes(b"#N/A", "little")
_ONES = 0x0101010101010101
_NIBBLES = 0x0F * _ONES


@inline
def is_line_end(byte: int) -> bool:
    """Tell whether a line end starts with this byte."""
    return (byte == LF) | (byte == CR)


@inline
def after_line_end(text: Bytes, at: int) -> int:
    """Return the start of the next line, given the start of a line end."""
    return at + 2 if text[at] == CR and text[at + 1] == LF else at + 1


@inline
def is_delimiter(byte: int, delimiter: int) -> bool:
    """Tell whether a byte separates fields."""
    return byte == delimiter or (byte == TAB and delimiter == BLANKS)


@inline
def skip_padding(text: Bytes, at: int, delimiter: int) -> int:
    """Move past spaces, and tabs too if the delimiter is BLANKS."""
    while text[at] == SPACE or (text[at] == TAB and delimiter == BLANKS):
        at += 1
    return at


@inline
def field_end(text: Bytes, at: int, delimiter: int) -> int:
    """Return the position of the next delimiter or line end."""
    while True:
        if at + LANES <= len(text):
            suspects = low_bytes(text, at, CR, delimiter)
            if suspects == 0:
                at += LANES
                continue
            at += trailing_zeros(suspects)
        if is_delimiter(text[at], delimiter) or is_line_end(text[at]):
            return at
        at += 1


@kernel
def line_end(text: Bytes, at: int) -> int:
    """Return the position of the next line end."""
    return field_end(text, at, LF)


@inline
def closing_quote(text: Bytes, size: int, at: int) -> tuple[int, int, int]:
    """Given where a field's opening quote is, return where its closing quote is, or -1.

    Also return the line ends and the doubled quotes inside it.
    """
    lines = doubled = 0
    at += 1
    while at < size:
        at = field_end(text, at, QUOTE)
        if text[at] != QUOTE:
            at, lines = after_line_end(text, at), lines + 1
        elif text[at + 1] == QUOTE:
            at, doubled = at + 2, doubled + 1
        else:
            return at, lines, doubled
    return -1, lines, doubled


@inline
def _is_hex(byte: int) -> bool:
    return ZERO <= byte <= _NINE or _A <= byte <= _F


@kernel
def is_value(text: Bytes, at: int) -> bool:
    """Tell whether a mark starts a value: an escape like `%C3`, or an error cell like `#REF!`."""
    if text[at] != HASH:
        return text[at] == PERCENT and _is_hex(text[at + 1]) and _is_hex(text[at + 2])
    stop = at + 1
    while _A <= text[stop] <= _Z or text[stop] == _SLASH or text[stop] == ZERO:
        stop += 1
    if stop == at + 4 and load_word(text, at) & 0xFFFFFFFF == _NOT_AVAILABLE:
        return True
    return stop > at + 2 and (text[stop] == _BANG or text[stop] == _QUERY)


@kernel
def is_comment(text: Bytes, at: int, markers: Bytes, named: bool) -> bool:
    """Tell whether a line is a comment. Among names, a space must follow its markers."""
    if text[at] == HASH and is_value(text, at):
        return False
    start = at
    while markers[text[at]]:
        at += 1
    return at > start and (not named or text[at] == SPACE or is_line_end(text[at]))


@inline
def _leading_digits(text: Bytes, at: int) -> tuple[int, int]:
    """Return the value and the number of the digits at `at`, up to eight."""
    word = load_word(text, at) ^ ZERO * _ONES
    others = (word | ((word & _NIBBLES) + 6 * _ONES)) & ~_NIBBLES
    count = trailing_zeros(others) >> 3
    if count == 0:
        return 0, 0
    word <<= 64 - 8 * count
    word = (word * 10 + (word >> 8)) & 0x00FF00FF00FF00FF
    word = (word * 100 + (word >> 16)) & 0x0000FFFF0000FFFF
    return (word & 0xFFFF) * 10000 + (word >> 32), count


@inline
def read_id(text: Bytes, at: int, zeros: bool) -> tuple[int, int]:
    """Return the id at `at` and its end, or -1. It may have leading zeros only if `zeros`."""
    value, count = _leading_digits(text, at)
    if count == 0 or (text[at] == ZERO and count > 1 and not zeros):
        return -1, at
    at += count
    if count == 8:
        while 0 <= text[at] - ZERO <= 9:
            digit = text[at] - ZERO
            if value >= MAX_ID // 10 and (value > MAX_ID // 10 or digit > MAX_ID % 10):
                return -1, at
            value, at = 10 * value + digit, at + 1
    return value, at


@kernel
def read_ids(fields: Texts, zeros: bool, out: Ints) -> None:
    """Give each field of a chunk its id, or -1. Spaces may follow the digits."""
    for number in range(len(fields.starts)):
        value, at = read_id(fields.data, fields.starts[number], zeros)
        while at < fields.stops[number] and fields.data[at] == SPACE:
            at += 1
        out[number] = value if at == fields.stops[number] else -1
