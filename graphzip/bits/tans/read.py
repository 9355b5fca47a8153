"""Decode steps. A table is built when a context first needs it, so one query builds few.

Layout of a set of n tables:

    6 bits      n - 1
    5 bits      w, the width of an offset
    offsets     for each table, the bit at which it starts: w bits
    map         for each run of contexts that share a table: the table, in as many bits as n - 1
                has, and the length of the run less 1, gamma
    tables      for each symbol, the number of symbols skipped and its frequency less 1, both
                gamma, until the frequencies add up to STATES
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits.codes import read_bits, read_gamma
from graphzip.bits.tans.symbols import (
    ESCAPE,
    MAX_TABLES,
    STATE_BITS,
    STATES,
    STRIDE,
    SYMBOL_BITS,
    SYMBOLS,
    TOKEN_BITS,
    TOKENS,
    scale_of,
    untokenize,
)
from graphzip.errors import DamagedError
from graphzip.kernels import (
    PADDING,
    PEEK_BITS,
    Bytes,
    Int16s,
    Int32s,
    Ints,
    bit_length,
    inline,
    kernel,
    peek,
    unchecked,
)
from graphzip.kernels.hints import rarely
from graphzip.kernels.primitives import as_int16s, as_int32s, prefetch

# A cell holds, from its low end: the bits that the step reads in all (6), those of them that refill
# the state (4), the kind (3), the value's scale (4) and leading bits (4), and the next state before
# its refill. The cells of ESCAPE are negative.
_REFILL_AT, _KIND_AT, _SCALE_AT, _LEAD_AT, _STATE_AT = 6, 10, 13, 17, 21

# Tables are interleaved, so that the cells of LANES tables for one state share a cache line. That
# line can be fetched as soon as the state is known, which is well before the context is.
_LANES = 16
_BANK = _LANES * STATES

# `Decoder.cells` starts with scratch space for building a table (a counter and a meaning for each
# symbol, an owner for each state), and a flag for each table that is built.
_MEANINGS, _OWNERS = SYMBOLS, 2 * SYMBOLS
_BUILT = _OWNERS + STATES
_TABLES = _BUILT + MAX_TABLES


class Decoder(NamedTuple):
    """A stream that starts with its tables, and room to build them."""

    data: Bytes
    #: For each context: its table's first cell, or -1 - n if that is table n and may be unbuilt.
    #: All are 0 until the map is read.
    places: Int16s
    cells: Int32s


@inline
def _map_size(contexts: int) -> int:
    return (contexts + 31) // 32 * 8


def decoder_size(data: Bytes, contexts: int) -> int:
    """Return how many integers `decoder_in` needs."""
    return _map_size(contexts) + (_TABLES + (read_bits(data, 0, 6) // _LANES + 1) * _BANK) // 2


@inline
def decoder_in(room: Ints, data: Bytes, contexts: int) -> Decoder:
    """Return the decoder that lives in `room`, which starts as zeros, best at a cache line."""
    return Decoder(data, as_int16s(room)[:contexts], as_int32s(room[_map_size(contexts) :]))


@inline
def _read_map(data: Bytes, at: int, last: int, places: Int16s) -> None:
    start, width = 0, bit_length(last)
    while start < len(places):
        number = read_bits(data, at, width)
        more, at = read_gamma(data, at + width)
        if number > last or more >= len(places) - start:
            raise DamagedError("the contexts do not match the tables")
        for context in range(start, start + more + 1):
            places[context] = -1 - number
        start += more + 1


@inline
def _meaning(symbol: int) -> int:
    """Return the fields of a cell that depend on its symbol alone."""
    if symbol == ESCAPE:
        return SYMBOL_BITS - (1 << 31)
    lead, width = untokenize(symbol & (TOKENS - 1))
    fields = lead << _LEAD_AT | scale_of(lead << width) << _SCALE_AT
    return fields | (symbol >> TOKEN_BITS) << _KIND_AT | width


@inline
def _build_table(data: Bytes, at: int, cells: Int32s, first: int) -> None:
    symbol, dealt = -1, 0
    while dealt < STATES:
        skipped, at = read_gamma(data, at)
        more, at = read_gamma(data, at)
        if skipped >= ESCAPE - symbol or more >= STATES - dealt:
            raise DamagedError("a table of frequencies does not add up")
        symbol += skipped + 1
        cells[symbol], cells[_MEANINGS + symbol] = more + 1, _meaning(symbol)
        for turn in range(dealt, dealt + more + 1):
            cells[_OWNERS + (turn * STRIDE & (STATES - 1))] = symbol
        dealt += more + 1
    for state in range(STATES):
        symbol = cells[_OWNERS + state]
        count = cells[symbol]
        cells[symbol] = count + 1
        refill = STATE_BITS + 1 - bit_length(count)
        fields = (count << refill) - STATES << _STATE_AT | refill << _REFILL_AT
        cells[first + state * _LANES] = cells[_MEANINGS + symbol] + refill + fields


@kernel
def _prepare_context(decoder: Decoder, context: int) -> int:
    """Find a context's table, build it if it is new, and return its first cell."""
    rarely()
    data, places, cells = decoder
    head = read_bits(data, 0, 11)
    last, width = head >> 5, head & 31
    if not places[context]:
        _read_map(data, 11 + (last + 1) * width, last, places)
    number = -1 - places[context]
    first = _TABLES + number // _LANES * _BANK + number % _LANES
    if not cells[_BUILT + number]:
        _build_table(data, read_bits(data, 11 + number * width, width), cells, first)
        cells[_BUILT + number] = 1
    places[context] = first
    return first


@kernel
def _read_escaped(data: Bytes, at: int, symbol: int) -> tuple[int, int, int]:
    rarely()
    lead, width = untokenize(symbol & (TOKENS - 1))
    return lead << width | read_bits(data, at, width), scale_of(lead << width), at + width


@inline
def start_reading(data: Bytes, at: int) -> tuple[int, int]:
    """Return the state with which a run of steps begins, and the next bit."""
    return read_bits(data, at, STATE_BITS), at + STATE_BITS


@unchecked
@inline
def read_step(
    decoder: Decoder, context: int, state: int, at: int
) -> tuple[int, int, int, int, int]:
    """Return a kind, a value, its scale, the next state and bit. `context` must be in range."""
    data, places, cells = decoder
    if at >> 3 > len(data) - PADDING:
        raise DamagedError("a stream ends early")
    first = places[context]
    if first <= 0:
        first = _prepare_context(decoder, context)
    cell = cells[first + state * _LANES]
    size, refill = cell & 63, cell >> _REFILL_AT & 15
    bits = peek(data, at) >> (PEEK_BITS - size)
    state = (cell >> _STATE_AT & (STATES - 1)) + (bits & ((1 << refill) - 1))
    prefetch(cells, _TABLES + state * _LANES)
    prefetch(cells, _TABLES + _BANK + state * _LANES)
    if cell < 0:
        value, scale, at = _read_escaped(data, at + size, bits >> refill)
        return bits >> refill >> TOKEN_BITS, value, scale, state, at
    value = ((cell >> _LEAD_AT & 15) << size | bits) >> refill
    return cell >> _KIND_AT & 7, value, cell >> _SCALE_AT & 15, state, at + size
