"""Fit tables to a sequence of steps, and code it in runs that can each be decoded alone."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphzip.bits.arrays import (
    ByteArray,
    IntArray,
    empty_bytes,
    empty_ints,
    stream_bytes,
    zero_ints,
)
from graphzip.bits.codes import write_bits
from graphzip.bits.fields import gamma_fields, write_fields
from graphzip.bits.kernel import Bytes, Int16s, Ints, compiled, inline, kernel
from graphzip.bits.primitives import PADDING, bit_length
from graphzip.bits.tans.cluster import group_contexts
from graphzip.bits.tans.read import STRIDE
from graphzip.bits.tans.symbols import (
    ESCAPE,
    STATE_BITS,
    STATES,
    SYMBOL_BITS,
    SYMBOLS,
    unpack_step,
)


class Encoder(NamedTuple):
    """The decoder's tables, inverted."""

    #: The table of each context.
    tables: Ints
    #: For each table and symbol: its frequency, and where its states start in `states`.
    frequencies: Ints
    starts: Ints
    states: Int16s


@kernel
def count_symbols(steps: Ints, counts: Ints) -> None:
    """Add to `counts`, which has SYMBOLS items for each context."""
    for i in range(len(steps)):
        context, symbol, _ = unpack_step(steps[i])
        counts[context * SYMBOLS + symbol] += 1


@kernel
def _settle(counts: Ints, frequencies: Ints, excess: int) -> None:
    """Take away `excess` states, or add if it is negative, one by one where that costs least."""
    change = -1 if excess > 0 else 1
    for _ in range(abs(excess)):
        best, best_gain = 0, -(1 << 62)
        for i in range(len(counts)):
            if frequencies[i] + change > 0:
                gain = change * ((counts[i] << 16) // (2 * frequencies[i] + change))
                if gain > best_gain:
                    best, best_gain = i, gain
        frequencies[best] += change


def _share_states(counts: IntArray) -> IntArray:
    """Return frequencies that add up to STATES in each row. Rare symbols are left to ESCAPE."""
    totals = counts.sum(axis=1, keepdims=True)
    rare = (counts * STATES * 5 < totals) | (counts == 1)
    kept = np.where(rare, 0, counts)
    kept[:, ESCAPE] = (counts - kept).sum(axis=1)
    frequencies = np.maximum((2 * STATES * kept + totals) // (2 * totals), kept > 0)
    for its_counts, row in zip(kept, frequencies, strict=True):
        used = np.flatnonzero(row)
        shares = row[used]
        compiled(_settle)(its_counts[used], shares, int(shares.sum()) - STATES)
        row[used] = shares
    return frequencies


def _write_tables(out: ByteArray, frequencies: IntArray, used: IntArray, tables: IntArray) -> int:
    """Write the layout that `read` describes, and return the next bit."""
    rows, symbols = np.nonzero(frequencies)
    firsts = rows.searchsorted(np.arange(len(frequencies)))
    skipped = np.diff(symbols, prepend=0) - 1
    skipped[firsts] = symbols[firsts]
    codes, sizes = gamma_fields(np.column_stack([skipped, frequencies[rows, symbols] - 1]).ravel())
    offsets = (sizes.cumsum() - sizes)[2 * firsts]
    last, width = len(frequencies) - 1, int(offsets[-1]).bit_length()
    at = write_fields(out, 0, [last, width], [6, 5])
    at = write_fields(out, at, offsets, width)
    if last:
        at = write_fields(out, at, used, 1)
        at = write_fields(out, at, tables, last.bit_length())
    return write_fields(out, at, codes, sizes)


def _invert(frequencies: IntArray, tables: IntArray) -> Encoder:
    flat = frequencies.ravel()
    dealt = np.repeat(np.arange(len(flat)), flat[:]).reshape(-1, STATES)
    owners = np.empty_like(dealt, np.int16)
    owners[:, np.arange(STATES) * STRIDE % STATES] = dealt % SYMBOLS
    states = owners.argsort(axis=1, kind="stable").astype(np.int16) + STATES
    return Encoder(tables, flat, flat.cumsum() - flat, states.ravel())


@inline
def _slot(encoder: Encoder, context: int, symbol: int) -> tuple[int, bool]:
    """Return where a symbol's frequency is, and whether that is really the escape's."""
    row = encoder.tables[context] * SYMBOLS
    escaped = encoder.frequencies[row + symbol] == 0
    return row + (ESCAPE if escaped else symbol), escaped


@kernel
def _write_run(out: Bytes, at: int, steps: Ints, encoder: Encoder, refills: Int16s) -> int:
    """Find the states from the last step back, then write forward. A refill has a leading one."""
    state = 0
    for i in range(len(steps) - 1, -1, -1):
        context, symbol, _ = unpack_step(steps[i])
        slot, escaped = _slot(encoder, context, symbol)
        frequency = encoder.frequencies[slot]
        # No one needs the state after the last step, so its refill is left out if nothing follows.
        unread = not state and not escaped
        state = state or frequency << (STATE_BITS + 1 - bit_length(frequency))
        size = STATE_BITS + 1 - bit_length(frequency)
        size -= state >> size < frequency
        refills[i] = 1 if unread else 1 << size | state & ((1 << size) - 1)
        state = encoder.states[encoder.starts[slot] + (state >> size) - frequency]
    at = write_bits(out, at, state - STATES, STATE_BITS)
    for i in range(len(steps)):
        context, symbol, width = unpack_step(steps[i])
        size = bit_length(refills[i]) - 1
        raw, refill = steps[i] & ((1 << width) - 1), refills[i] - (1 << size)
        if _slot(encoder, context, symbol)[1]:
            at = write_bits(out, at, symbol << size | refill, SYMBOL_BITS + size)
            size = refill = 0
        at = write_bits(out, at, raw << size | refill, width + size)
    return at


@kernel
def _write_runs(
    out: Bytes, steps: Ints, bounds: Ints, encoder: Encoder, refills: Int16s, offsets: Ints
) -> None:
    for run in range(len(bounds) - 1):
        its_steps = steps[bounds[run] : bounds[run + 1]]
        offsets[run + 1] = _write_run(out, offsets[run], its_steps, encoder, refills)


def encode(steps: IntArray, bounds: IntArray, contexts: int) -> tuple[bytes, IntArray]:
    """Return the tables and the runs, and the bit at which each run starts and the last ends.

    Run i is `steps[bounds[i]:bounds[i + 1]]`, and is not empty.
    """
    counts = zero_ints(contexts * SYMBOLS)
    compiled(count_symbols)(steps, counts)
    used = counts.reshape(contexts, SYMBOLS).any(axis=1)
    groups, sums = group_contexts(counts.reshape(contexts, SYMBOLS)[used], contexts)
    frequencies, tables = _share_states(sums), zero_ints(contexts)
    tables[used] = groups
    out = empty_bytes(8 * len(steps) + 2 * len(bounds) + 5 * sums.size + contexts + PADDING)
    offsets = empty_ints(len(bounds))
    offsets[0] = _write_tables(out, frequencies, used.astype(np.int64), groups)
    refills = np.empty(np.diff(bounds).max(), np.int16)
    compiled(_write_runs)(out, steps, bounds, _invert(frequencies, tables), refills, offsets)
    return stream_bytes(out, int(offsets[-1])), offsets
