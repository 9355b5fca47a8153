"""Decode steps. `state` is the state of the coder, and `at` is the next bit to read."""

from __future__ import annotations

from graphzip.bits.codes import read_bits
from graphzip.bits.tans.read_tables import (
    BANK_CELLS,
    FIRST_BANK,
    KIND_MASK,
    KIND_SHIFT,
    LEADING_MASK,
    LEADING_SHIFT,
    REFILL_MASK,
    REFILL_SHIFT,
    SCALE_MASK,
    SCALE_SHIFT,
    STATE_MASK,
    STATE_SHIFT,
    TABLES_PER_BANK,
    WIDTH_MASK,
    Decoder,
    prepare_context,
)
from graphzip.bits.tans.symbols import STATE_BITS, TOKEN_BITS, TOKENS, scale_of, untokenize
from graphzip.errors import DamagedError
from graphzip.kernels import PADDING, PEEK_BITS, Bytes, inline, kernel, peek, unchecked
from graphzip.kernels.hints import rarely
from graphzip.kernels.primitives import prefetch


@inline
def start_reading(data: Bytes, at: int) -> tuple[int, int]:
    """Return the first state of the chunk at bit `at`, and the next bit."""
    return read_bits(data, at, STATE_BITS), at + STATE_BITS


@kernel
def _read_escaped_value(data: Bytes, at: int, symbol: int) -> tuple[int, int, int]:
    """Read the raw bits of a symbol that followed ESCAPE. Return the value, its scale and `at`."""
    rarely()
    leading, raw_width = untokenize(symbol & (TOKENS - 1))
    smallest = leading << raw_width
    return smallest | read_bits(data, at, raw_width), scale_of(smallest), at + raw_width


@unchecked
@inline
def read_step(
    decoder: Decoder, context: int, state: int, at: int
) -> tuple[int, int, int, int, int]:
    """Return a step's kind, its value, the scale of the value, and the new `state` and `at`.

    `context` is not checked: it must be one that the decoder was made for.
    """
    data, first_cells, cells = decoder
    if at >> 3 > len(data) - PADDING:
        raise DamagedError("a stream ends early")
    first_cell = first_cells[context]
    if first_cell <= 0:
        first_cell = prepare_context(decoder, context)
    cell = cells[first_cell + state * TABLES_PER_BANK]

    # One read gets the raw bits and the refill, which follows them.
    width, refill_width = cell & WIDTH_MASK, (cell >> REFILL_SHIFT) & REFILL_MASK
    bits = peek(data, at) >> (PEEK_BITS - width)
    state = ((cell >> STATE_SHIFT) & STATE_MASK) + (bits & ((1 << refill_width) - 1))
    # Tables are numbered by how much they are used, so the next cell is likely in these two banks.
    next_line = FIRST_BANK + state * TABLES_PER_BANK
    prefetch(cells, next_line)
    prefetch(cells, next_line + BANK_CELLS)

    if cell < 0:  # ESCAPE
        symbol = bits >> refill_width
        value, scale, at = _read_escaped_value(data, at + width, symbol)
        return symbol >> TOKEN_BITS, value, scale, state, at
    value = (((cell >> LEADING_SHIFT) & LEADING_MASK) << width | bits) >> refill_width
    kind, scale = (cell >> KIND_SHIFT) & KIND_MASK, (cell >> SCALE_SHIFT) & SCALE_MASK
    return kind, value, scale, state, at + width
