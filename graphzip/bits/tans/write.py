"""Fit tables to a sequence of steps, and code it in chunks that can each be decoded alone.

tANS encodes in the opposite order to decoding. So each chunk takes two passes: one from its last
step to its first, which finds the states and refills, and one forward, which writes the bits.
The encoder's states run from STATES to 2 * STATES - 1: they are the decoder's plus STATES.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphzip.bits.codes import write_bits
from graphzip.bits.tans.cluster import Histograms, group_contexts
from graphzip.bits.tans.counts import RAW_WIDTH_BITS, RAW_WIDTH_MASK, count_keys, keys_of
from graphzip.bits.tans.symbols import ESCAPE, SPREAD_STEP, STATE_BITS, STATES, SYMBOL_BITS, SYMBOLS
from graphzip.bits.tans.write_tables import frequencies_for, write_tables
from graphzip.kernels import (
    PADDING,
    Bytes,
    Int16s,
    Int32s,
    Ints,
    bit_length,
    compiled,
    inline,
    kernel,
)
from graphzip.kernels.arrays import IntArray, empty_bytes, empty_ints, stream_bytes
from graphzip.kernels.hints import pick

# Between the passes, a refill is held with a 1 before its bits, which marks its width. That of an
# escaped step is held as the complement of this, and so is negative.
_EMPTY_REFILL = 1

# Upper bounds for the output buffer. A field is a symbol of a table, or a context of the map.
_MAX_BYTES_PER_STEP, _MAX_BYTES_PER_FIELD = 8, 5


class Encoder(NamedTuple):
    """The decoder's tables, inverted."""

    table_of_context: Ints
    #: At table * SYMBOLS + symbol: the symbol's frequency, and where its states start in `states`.
    frequencies: Ints
    starts: Ints
    #: The states of each symbol of each table, in increasing order.
    states: Int16s


def _make_encoder(frequencies: IntArray, table_of_context: IntArray) -> Encoder:
    flat = frequencies.ravel()
    repeated_symbols = np.repeat(np.arange(len(flat)), flat).reshape(-1, STATES) % SYMBOLS
    symbol_of_state = np.empty_like(repeated_symbols, np.int16)
    symbol_of_state[:, np.arange(STATES) * SPREAD_STEP % STATES] = repeated_symbols
    states = symbol_of_state.argsort(axis=1, kind="stable").astype(np.int16) + STATES
    return Encoder(
        table_of_context=table_of_context,
        frequencies=flat,
        starts=flat.cumsum() - flat,
        states=states.ravel(),
    )


@inline
def _find_slot(encoder: Encoder, key: int) -> tuple[int, bool]:
    """Return the slot in `frequencies` that codes a step, and whether it is that of ESCAPE."""
    pair = key >> RAW_WIDTH_BITS
    table_start = encoder.table_of_context[pair >> SYMBOL_BITS] * SYMBOLS
    slot = table_start + (pair & (SYMBOLS - 1))
    escaped = encoder.frequencies[slot] == 0
    return table_start + ESCAPE if escaped else slot, escaped


@inline
def _find_refills(keys: Int32s, encoder: Encoder, refills: Int16s) -> int:
    """Find the refill of each step of a chunk, and return the decoder's first state."""
    state = 0
    for i in range(len(keys) - 1, -1, -1):
        slot, escaped = _find_slot(encoder, keys[i])
        frequency, is_last = encoder.frequencies[slot], state == 0
        # The refill takes low bits of the state until a count from f to 2f - 1 is left.
        width = STATE_BITS + 1 - bit_length(frequency)
        state = pick(is_last, frequency << width, state)
        width -= (state >> width) < frequency
        refill = 1 << width | (state & ((1 << width) - 1))
        # The state after the last step is never used, so its refill is left out. An escaped step
        # keeps it, because its raw bits come after the refill.
        refills[i] = ~refill if escaped else pick(is_last, _EMPTY_REFILL, refill)
        state = encoder.states[encoder.starts[slot] + (state >> width) - frequency]
    return state - STATES


@inline
def _write_step(out: Bytes, at: int, step: int, key: int, refill: int) -> int:
    """Write the bits of one step, and return the next bit."""
    if refill < 0:  # escaped: the symbol and the refill come before the raw bits
        at = write_bits(out, at, (key >> RAW_WIDTH_BITS) & (SYMBOLS - 1), SYMBOL_BITS)
        width = bit_length(~refill) - 1
        at, refill = write_bits(out, at, ~refill - (1 << width), width), _EMPTY_REFILL
    raw_width, width = key & RAW_WIDTH_MASK, bit_length(refill) - 1
    raw = step & ((1 << raw_width) - 1)
    return write_bits(out, at, raw << width | (refill - (1 << width)), raw_width + width)


@kernel
def _write_chunks(
    out: Bytes,
    steps: Ints,
    keys: Int32s,
    bounds: Ints,
    encoder: Encoder,
    refills: Int16s,
    positions: Ints,
) -> None:
    """Write the chunks from bit `positions[0]` on, and fill in the other positions."""
    for chunk in range(len(bounds) - 1):
        start, stop = bounds[chunk], bounds[chunk + 1]
        first_state = _find_refills(keys[start:stop], encoder, refills)
        at = write_bits(out, positions[chunk], first_state, STATE_BITS)
        for i in range(start, stop):
            at = _write_step(out, at, steps[i], keys[i], refills[i - start])
        positions[chunk + 1] = at


def encode(steps: IntArray, bounds: IntArray, contexts: int) -> tuple[bytes, IntArray]:
    """Return the stream, and the bits at which each chunk starts and the last one ends.

    Chunk i is `steps[bounds[i]:bounds[i + 1]]`, and is not empty. There are at most 2^16 contexts.
    """
    keys = keys_of(steps)
    pair_contexts, symbols, counts = count_keys(keys)
    used_contexts, starts = np.unique(pair_contexts, return_index=True)
    histograms = Histograms(starts=np.append(starts, len(symbols)), symbols=symbols, counts=counts)
    table_of_used, table_counts = group_contexts(histograms)
    frequencies = frequencies_for(table_counts)
    # A context that never occurs takes the table of the one before it, which keeps the map short.
    nearest_used = np.maximum(used_contexts.searchsorted(np.arange(contexts), "right") - 1, 0)
    table_of_context = table_of_used[nearest_used]

    table_bytes = _MAX_BYTES_PER_FIELD * (frequencies.size + contexts)
    out = empty_bytes(table_bytes + len(bounds) + _MAX_BYTES_PER_STEP * len(steps) + PADDING)
    positions = empty_ints(len(bounds))
    positions[0] = write_tables(out, frequencies, table_of_context)
    encoder = _make_encoder(frequencies, table_of_context)
    refills = np.empty(np.diff(bounds).max(), np.int16)
    compiled(_write_chunks)(out, steps, keys, bounds, encoder, refills, positions)
    return stream_bytes(out, int(positions[-1])), positions
