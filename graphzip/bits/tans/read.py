"""Decode steps. A table is built when a context first needs it, so one query builds few.

Layout of a set of n tables, for c contexts:

    6 bits      n - 1
    5 bits      w, the width of an offset
    offsets     for each table, its distance in bits from the first: w bits
    if n > 1    c bits, set for the contexts in use; then the table of each of those, in as many
                bits as n - 1 has
    tables      for each symbol, the number of symbols skipped and its frequency less 1, both
                gamma, until the frequencies add up to STATES
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits.codes import read_bits, read_gamma
from graphzip.bits.kernel import Bytes, Int32s, inline, kernel, unchecked
from graphzip.bits.primitives import PADDING, WINDOW, bit_length, peek, popcount
from graphzip.bits.tans.symbols import (
    ESCAPE,
    MAX_TABLES,
    STATE_BITS,
    STATES,
    SYMBOL_BITS,
    SYMBOLS,
    TOKEN_BITS,
    untokenize,
)
from graphzip.errors import DamagedError

#: Odd, so that it visits every state, and near the golden section, so that it does so evenly.
STRIDE = STATES * 618 // 1000 | 1

# A cell holds, from its low end: the bits that the step reads in all (6), those of them that refill
# the state (4), the kind (3), the value's leading bits (4), and the next state before its refill.
# The cells of ESCAPE are negative.
REFILL_AT, KIND_AT, LEAD_AT, STATE_AT = 6, 10, 13, 17

# `Decoder.cells` holds a flag for each table that is built, where the next table starts in the
# data once that is known, scratch space, the first cell for each context, and the tables.
_TABLES_AT = MAX_TABLES
_COUNTERS = _TABLES_AT + 1
_MEANINGS = _COUNTERS + SYMBOLS
_CONTEXTS = _MEANINGS + SYMBOLS


class Decoder(NamedTuple):
    """A stream that starts with its tables, and room to build them."""

    data: Bytes
    #: `cells_needed` zeros at first.
    cells: Int32s
    contexts: int


def cells_needed(data: Bytes, contexts: int) -> int:
    """Return the length of `Decoder.cells`, which is even."""
    return (_CONTEXTS + contexts + (read_bits(data, 0, 6) + 1) * STATES + 1) & ~1


@kernel
def _count_ones(data: Bytes, at: int, count: int) -> int:
    ones = 0
    while count > 0:
        ones += popcount(read_bits(data, at, min(count, WINDOW)))
        at, count = at + WINDOW, count - WINDOW
    return ones


@inline
def _meaning(symbol: int) -> int:
    """Return the fields of a cell that depend on its symbol alone."""
    if symbol == ESCAPE:
        return SYMBOL_BITS - (1 << 31)
    lead, width = untokenize(symbol & ((1 << TOKEN_BITS) - 1))
    return lead << LEAD_AT | (symbol >> TOKEN_BITS) << KIND_AT | width


@kernel
def _build_table(data: Bytes, at: int, cells: Int32s, table: Int32s) -> None:
    counters, meanings = cells[_COUNTERS:_MEANINGS], cells[_MEANINGS:_CONTEXTS]
    symbol, dealt = -1, 0
    while dealt < STATES:
        skipped, at = read_gamma(data, at)
        more, at = read_gamma(data, at)
        if skipped >= ESCAPE - symbol or more >= STATES - dealt:
            raise DamagedError("a table of frequencies does not add up")
        symbol += skipped + 1
        counters[symbol], meanings[symbol] = more + 1, _meaning(symbol)
        for turn in range(dealt, dealt + more + 1):
            table[turn * STRIDE & (STATES - 1)] = symbol
        dealt += more + 1
    for state in range(STATES):
        symbol = table[state]
        count = counters[symbol]
        counters[symbol] = count + 1
        refill = STATE_BITS + 1 - bit_length(count)
        following = (count << refill) - STATES
        table[state] = meanings[symbol] + refill + (refill << REFILL_AT | following << STATE_AT)


@kernel
def _prepare_context(data: Bytes, cells: Int32s, contexts: int, context: int) -> int:
    """Find a context's table, build it if it is new, and return its first cell."""
    head = read_bits(data, 0, 11)
    last, width = head >> 5, head & 31
    at, number = 11 + (last + 1) * width, 0
    if last:
        size = bit_length(last)
        number = read_bits(data, at + contexts + size * _count_ones(data, at, context), size)
        if number > last or not read_bits(data, at + context, 1):
            raise DamagedError("a context has no table")
        if not cells[_TABLES_AT]:
            cells[_TABLES_AT] = contexts + size * _count_ones(data, at, contexts)
    first = _CONTEXTS + contexts + number * STATES
    if not cells[number]:
        at += cells[_TABLES_AT] + read_bits(data, 11 + number * width, width)
        _build_table(data, at, cells, cells[first : first + STATES])
        cells[number] = 1
    cells[_CONTEXTS + context] = first
    return first


@kernel
def _read_escaped(data: Bytes, at: int, symbol: int) -> tuple[int, int]:
    lead, width = untokenize(symbol & ((1 << TOKEN_BITS) - 1))
    return lead << width | read_bits(data, at, width), at + width


@inline
def start_reading(data: Bytes, at: int) -> tuple[int, int]:
    """Return the state with which a run of steps begins, and the next bit."""
    return read_bits(data, at, STATE_BITS), at + STATE_BITS


@unchecked
@inline
def read_step(decoder: Decoder, context: int, state: int, at: int) -> tuple[int, int, int, int]:
    """Return a kind, a value, the next state and the next bit. `context` must be in range."""
    data, cells, contexts = decoder
    if at >> 3 > len(data) - PADDING:
        raise DamagedError("a stream ends early")
    first = cells[_CONTEXTS + context]
    if not first:
        first = _prepare_context(data, cells, contexts, context)
    cell = cells[first + state]
    size, refill = cell & 63, cell >> REFILL_AT & 15
    bits = peek(data, at) >> (WINDOW - size)
    state = (cell >> STATE_AT & (STATES - 1)) + (bits & ((1 << refill) - 1))
    if cell < 0:
        value, at = _read_escaped(data, at + size, bits >> refill)
        return bits >> refill >> TOKEN_BITS, value, state, at
    return cell >> KIND_AT & 7, ((cell >> LEAD_AT & 15) << size | bits) >> refill, state, at + size
