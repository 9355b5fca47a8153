"""Read the part of a lookup block that describes its groups and codes. This needs no numpy."""

from __future__ import annotations

from itertools import accumulate
from typing import NamedTuple

from graphzip.bits.codes import read_gamma, unzigzag
from graphzip.errors import DamagedError
from graphzip.kernels import PADDING, Bytes, Ints, compiled, kernel, new_ints
from graphzip.kernels.runner import anything_compiled
from graphzip.nodes.dictionary.header import MAX_TEXT_BYTES, read_varint
from graphzip.nodes.dictionary.lookup.layout import (
    CODES,
    FIRST_COPY,
    KEPT,
    MAX_GROUP,
    TOKENS,
    WORD_BITS,
)

_MAX_TABLE_BYTES, _MAX_RULES, _MAX_OFFSET_WIDTH = 1 << 20, 1 << 19, 32

#: A run of consecutive words: the bits that a word leaves of WORD_BITS; the bits in each rule's
#: body, or 0 for a token; the token, or where the first body starts; the number of the first rule.
Run = tuple[int, int, int, int]
#: What stands for the words that a code lacks.
NO_TOKEN = TOKENS


class Table(NamedTuple):
    """All that is needed to decode any group of a block."""

    #: The bit stream, followed by at least PADDING bytes.
    stream: memoryview
    by_kept: bool
    #: The bytes that all groups expand to.
    text_size: int
    #: The first name of each group, and the number of names.
    firsts: list[int]
    offset_width: int
    #: The bit at which the first group starts.
    groups_at: int
    #: For each run, `code << WORD_BITS` plus its first word, filled up with zeros.
    starts: list[int]
    runs: list[Run]
    rules: int


def _gammas_by_text(data: memoryview) -> tuple[list[int], int]:
    """In the interpreter, this is four times as fast as `read_gamma`."""
    bits, at, numbers = f"{int.from_bytes(data):0{8 * len(data)}b}", 0, []
    while (one := bits.find("1", at)) >= 0:
        at = 2 * one - at + 1
        numbers.append(int(bits[one:at], 2) - 1)
    return numbers, at


@kernel
def _fill_gammas(data: Bytes, last_one: int, out: Ints) -> tuple[int, int]:
    count = at = 0
    while at <= last_one:
        out[count], at = read_gamma(data, at)
        count += 1
    return count, at


def _gammas_by_kernel(data: memoryview) -> tuple[list[int], int]:
    bits, out = int.from_bytes(data), new_ints(8 * len(data))
    last_one = 8 * len(data) - (bits & -bits).bit_length() if bits else -1
    count, at = compiled(_fill_gammas)(bytearray(data) + bytes(2 * PADDING), last_one, out)
    return out[:count].tolist(), at


def _read_gammas(data: memoryview) -> list[int]:
    """Return all the gamma codes in some bytes, which end with zeros."""
    numbers, at = (_gammas_by_kernel if anything_compiled() else _gammas_by_text)(data)
    if at > 8 * len(data) or max(numbers, default=0) >> _MAX_OFFSET_WIDTH:
        raise DamagedError("its table has an impossible number")
    return numbers


def _rows(numbers: list[int], at: int, width: int) -> tuple[zip[tuple[int, ...]], int]:
    """Return the rows that follow their count at `at`, and where they end."""
    stop = at + 1 + width * numbers[at]
    if stop > len(numbers):
        raise DamagedError("its table is cut short")
    return zip(*(numbers[at + 1 + i : stop : width] for i in range(width)), strict=True), stop


def _read_code(numbers: list[int], at: int) -> tuple[list[tuple[int, int, int]], int]:
    """Return (word length, body bits, token or count of rules) in the order of the words."""
    token_rows, at = _rows(numbers, at, 2)
    rule_rows, at = _rows(numbers, at, 3)
    found, token, length = [], -1, 0
    for gap, step in token_rows:
        token, length = token + gap + 1, length + unzigzag(step)
        found.append((length, 0, token))
    length = bits = 0
    for length_step, bit_step, more in rule_rows:
        length, bits = length + length_step, bit_step + 1 + (0 if length_step else bits)
        found.append((length, bits, more + 1))
    found = sorted(found) or [(8, 0, byte) for byte in range(FIRST_COPY)]
    if token >= TOKENS or not 0 < found[0][0] <= found[-1][0] <= WORD_BITS:
        raise DamagedError("its table has an impossible word")
    return found, at


def read_table(data: memoryview, count: int) -> Table:
    """Read and check the table of a block of `count` names."""
    groups, at = read_varint(data, 0)
    stream_size, at = read_varint(data, at)
    firsts = [*accumulate((size + 1 for size in data[at : at + min(groups, count) - 1]), initial=0)]
    stream = data[at + groups - 1 :]
    if (
        len(firsts) != groups
        or not 0 < count - firsts[-1] <= MAX_GROUP
        or not PADDING <= len(stream) - stream_size <= _MAX_TABLE_BYTES
    ):
        raise DamagedError("its groups do not match its size")
    numbers = _read_gammas(stream[stream_size:])
    meaning, text_size, offset_width = numbers[:3]
    starts, runs, at, body, rules = [], list[Run](), 3, groups * offset_width, 0
    for code in range(CODES):
        (found, at), word = _read_code(numbers, at), code << WORD_BITS
        for length, bits, value in found:
            starts.append(word)
            runs.append((WORD_BITS - length, bits, body if bits else value, rules))
            if bits:
                body, rules = body + bits * value, rules + value
            word += (value if bits else 1) << (WORD_BITS - length)
        if word > (code + 1) << WORD_BITS:
            raise DamagedError("a Huffman code has too many words")
        starts.append(word)
        runs.append((0, 0, NO_TOKEN, 0))
    too_large = text_size > MAX_TEXT_BYTES or rules > _MAX_RULES or body > 8 * stream_size
    if too_large or meaning > KEPT or offset_width > _MAX_OFFSET_WIDTH or at != len(numbers):
        raise DamagedError("its table has an impossible number")
    return Table(
        stream=stream,
        by_kept=meaning == KEPT,
        text_size=text_size,
        firsts=[*firsts, count],
        offset_width=offset_width,
        groups_at=body,
        starts=starts,
        runs=runs,
        rules=rules,
    )
