"""Build the decoder's tables. Each is built when a context first needs it, so a query builds few.

A stream with n tables starts with:

    6 bits      n - 1
    5 bits      w, the width of a position
    positions   for each table, the bit at which it starts, in w bits
    map         for each run of contexts that share a table: the table, in as many bits as n - 1
                has, then the length of the run minus 1, as a gamma code
    tables      for each symbol: the number of symbols skipped, and its frequency minus 1, both as
                gamma codes, until the frequencies add up to STATES

In memory a table has one cell for each state, which holds all that is needed to decode a step.
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits.codes import read_bits, read_gamma
from graphzip.bits.tans.symbols import (
    ESCAPE,
    HEADER_BITS,
    MAX_TABLES,
    POSITION_WIDTH_BITS,
    SPREAD_STEP,
    STATE_BITS,
    STATES,
    SYMBOL_BITS,
    SYMBOLS,
    TABLE_COUNT_BITS,
    TOKEN_BITS,
    TOKENS,
    scale_of,
    untokenize,
)
from graphzip.errors import DamagedError
from graphzip.kernels import Bytes, Int16s, Int32s, Ints, bit_length, inline, kernel
from graphzip.kernels.hints import rarely
from graphzip.kernels.primitives import as_int16s, as_int32s

# The fields of a cell, from its low end. The refill is the bits that are read into the next state.
WIDTH_MASK = 63  # how many bits the step reads: its raw bits and its refill
REFILL_SHIFT, REFILL_MASK = 6, 15  # the width of the refill
KIND_SHIFT, KIND_MASK = 10, 7
SCALE_SHIFT, SCALE_MASK = 13, 15  # the scale of the value
LEADING_SHIFT, LEADING_MASK = 17, 15  # the leading bits of the value
STATE_SHIFT, STATE_MASK = 21, STATES - 1  # the next state, before the refill is added
_ESCAPE_FLAG = -(1 << 31)  # the sign bit, so that the cells of ESCAPE are negative

# Tables are interleaved in banks of 16, so that their cells for one state share a cache line. That
# line can be fetched as soon as the state is known, which is well before the context is.
TABLES_PER_BANK = 16
BANK_CELLS = TABLES_PER_BANK * STATES

# The layout of `Decoder.cells`. The first three parts are scratch space for building a table.
_NEXT_COUNT = 0  # for each symbol, the count of its next state
_SYMBOL_FIELDS = _NEXT_COUNT + SYMBOLS  # for each symbol, the fields that depend on it alone
_SYMBOL_OF_STATE = _SYMBOL_FIELDS + SYMBOLS
_IS_BUILT = _SYMBOL_OF_STATE + STATES  # a flag for each table
FIRST_BANK = _IS_BUILT + MAX_TABLES

# A cache line of 64 bytes holds this many items of `Decoder.first_cells`, or this many integers.
_CONTEXTS_PER_LINE, _INTS_PER_LINE = 32, 8
_CELLS_PER_INT = 2


class Decoder(NamedTuple):
    """A stream that starts with its tables, and the space in which they are built."""

    data: Bytes
    #: For each context: 0 until the map is read, then -1 - n for table n, and once the context has
    #: been used, the index of its table's first cell.
    first_cells: Int16s
    cells: Int32s


@inline
def _map_size(contexts: int) -> int:
    """Return how many integers `Decoder.first_cells` takes, in whole cache lines."""
    return (contexts + _CONTEXTS_PER_LINE - 1) // _CONTEXTS_PER_LINE * _INTS_PER_LINE


def decoder_size(data: Bytes, contexts: int) -> int:
    """Return how many integers `decoder_in` needs."""
    banks = read_bits(data, 0, TABLE_COUNT_BITS) // TABLES_PER_BANK + 1
    return _map_size(contexts) + (FIRST_BANK + banks * BANK_CELLS) // _CELLS_PER_INT


@inline
def decoder_in(space: Ints, data: Bytes, contexts: int) -> Decoder:
    """Return the decoder that is kept in `space`.

    `space` must be all zeros at first. Decoding is faster if it starts on a cache line.
    """
    return Decoder(data, as_int16s(space)[:contexts], as_int32s(space[_map_size(contexts) :]))


@inline
def _read_map(data: Bytes, at: int, last_table: int, first_cells: Int16s) -> None:
    """Note which table each context uses."""
    start, width = 0, bit_length(last_table)
    while start < len(first_cells):
        table = read_bits(data, at, width)
        more_contexts, at = read_gamma(data, at + width)
        if table > last_table or more_contexts >= len(first_cells) - start:
            raise DamagedError("the contexts do not match the tables")
        stop, unused_mark = start + more_contexts + 1, -1 - table
        for context in range(start, stop):
            first_cells[context] = unused_mark
        start = stop


@inline
def _symbol_fields(symbol: int) -> int:
    """Return the fields of a cell that depend on its symbol alone."""
    if symbol == ESCAPE:
        return _ESCAPE_FLAG + SYMBOL_BITS  # the true symbol is read in place of raw bits
    leading, raw_width = untokenize(symbol & (TOKENS - 1))
    kind, scale = symbol >> TOKEN_BITS, scale_of(leading << raw_width)
    return leading << LEADING_SHIFT | scale << SCALE_SHIFT | kind << KIND_SHIFT | raw_width


@inline
def _spread_symbols(data: Bytes, at: int, cells: Int32s) -> None:
    """Read a table's frequencies, and give each symbol that many states, in the scratch space."""
    symbol, assigned = -1, 0
    while assigned < STATES:
        skipped, at = read_gamma(data, at)
        more_states, at = read_gamma(data, at)
        if skipped >= ESCAPE - symbol or more_states >= STATES - assigned:
            raise DamagedError("a table of frequencies does not add up")
        symbol, frequency = symbol + skipped + 1, more_states + 1
        cells[_NEXT_COUNT + symbol] = frequency
        if not cells[_SYMBOL_FIELDS + symbol]:
            cells[_SYMBOL_FIELDS + symbol] = _symbol_fields(symbol)
        for i in range(assigned, assigned + frequency):
            cells[_SYMBOL_OF_STATE + ((i * SPREAD_STEP) & STATE_MASK)] = symbol
        assigned += frequency


@inline
def _fill_cells(cells: Int32s, first_cell: int) -> None:
    """Write the table that `_spread_symbols` has prepared.

    The states of a symbol with frequency f get the counts f to 2f - 1. The refill is as wide as
    is needed to shift the count into the range from STATES to 2 * STATES - 1.
    """
    for state in range(STATES):
        symbol = cells[_SYMBOL_OF_STATE + state]
        count = cells[_NEXT_COUNT + symbol]
        cells[_NEXT_COUNT + symbol] = count + 1
        refill_width = STATE_BITS + 1 - bit_length(count)
        next_state = (count << refill_width) - STATES
        fields = next_state << STATE_SHIFT | refill_width << REFILL_SHIFT | refill_width
        # This is a sum because both terms have a part of the step's width.
        cells[first_cell + state * TABLES_PER_BANK] = cells[_SYMBOL_FIELDS + symbol] + fields


@kernel
def prepare_context(decoder: Decoder, context: int) -> int:
    """Find a context's table, build it if it is new, and return its first cell."""
    rarely()
    data, first_cells, cells = decoder
    header = read_bits(data, 0, HEADER_BITS)
    last_table, width = header >> POSITION_WIDTH_BITS, header & ((1 << POSITION_WIDTH_BITS) - 1)
    if not first_cells[context]:
        _read_map(data, HEADER_BITS + (last_table + 1) * width, last_table, first_cells)
    table = -1 - first_cells[context]
    first_cell = FIRST_BANK + table // TABLES_PER_BANK * BANK_CELLS + table % TABLES_PER_BANK
    if not cells[_IS_BUILT + table]:
        _spread_symbols(data, read_bits(data, HEADER_BITS + table * width, width), cells)
        _fill_cells(cells, first_cell)
        cells[_IS_BUILT + table] = 1
    first_cells[context] = first_cell
    return first_cell
