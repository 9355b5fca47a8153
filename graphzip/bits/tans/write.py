"""Fit tables to a sequence of steps, and code it in runs that can each be decoded alone."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphzip.bits.codes import write_bits
from graphzip.bits.fields import gamma_fields, write_fields
from graphzip.bits.tans.cluster import Tallies, group_contexts
from graphzip.bits.tans.symbols import (
    ESCAPE,
    STATE_BITS,
    STATES,
    STRIDE,
    SYMBOL_BITS,
    SYMBOLS,
    TOKENS,
    VALUE_BITS,
    VALUE_MASK,
    tokenize,
)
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
from graphzip.kernels.arrays import (
    ByteArray,
    IntArray,
    as_ints,
    empty_bytes,
    empty_ints,
    stream_bytes,
    zero_ints,
)
from graphzip.kernels.hints import pick

_WIDTH_BITS = 6


class Encoder(NamedTuple):
    """The decoder's tables, inverted."""

    #: The table of each context.
    tables: Ints
    #: For each table and symbol: its frequency, and where its states start in `states`.
    frequencies: Ints
    starts: Ints
    states: Int16s


@kernel
def _fill_keys(steps: Ints, keys: Int32s) -> None:
    for i in range(len(steps)):
        token, width = tokenize(steps[i] & VALUE_MASK)
        keys[i] = ((steps[i] >> VALUE_BITS) * TOKENS + token) << _WIDTH_BITS | width


def _keys_of(steps: IntArray) -> NDArray[np.int32]:
    """Return for each step its context, its symbol and the number of its raw bits, packed."""
    keys = np.empty(len(steps), np.int32)
    compiled(_fill_keys)(steps, keys)
    return keys


@kernel
def _count_pairs(keys: Int32s, rows: Ints, counts: Int32s, pairs: Ints) -> int:
    """Count symbols, listing each new pair of context and symbol; return how many pairs there are.

    A context gets the next row of `counts` when it is first met, and `rows` has that row's end.
    """
    used = found = 0
    for i in range(len(keys)):
        pair = keys[i] >> _WIDTH_BITS
        if not rows[pair >> SYMBOL_BITS]:
            used += SYMBOLS
            rows[pair >> SYMBOL_BITS] = used
        slot = rows[pair >> SYMBOL_BITS] - SYMBOLS + (pair & (SYMBOLS - 1))
        if not counts[slot]:
            pairs[found] = pair
            found += 1
        counts[slot] += 1
    return found


def _tally(keys: NDArray[np.int32]) -> tuple[IntArray, IntArray, IntArray]:
    rows = zero_ints((int(keys.max()) >> _WIDTH_BITS + SYMBOL_BITS) + 1)
    counts = np.zeros(min(len(rows), len(keys)) * SYMBOLS, np.int32)
    pairs = empty_ints(min(len(keys), len(counts)))
    pairs = np.sort(pairs[: compiled(_count_pairs)(keys, rows, counts, pairs)])
    contexts, symbols = pairs >> SYMBOL_BITS, pairs & (SYMBOLS - 1)
    return contexts, symbols, as_ints(counts[rows[contexts] - SYMBOLS + symbols])


def count_symbols(steps: IntArray) -> tuple[IntArray, IntArray, IntArray]:
    """Return the pairs of context and symbol that occur, in order, and how often each does."""
    return _tally(_keys_of(steps))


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
    frequencies: IntArray = np.maximum((2 * STATES * kept + totals) // (2 * totals), kept > 0)
    for its_counts, row in zip(kept, frequencies, strict=True):
        used = np.flatnonzero(row)
        if len(used) > STATES:
            # Each symbol needs a state, so those that find none are left to ESCAPE as well.
            used = np.union1d(used, [ESCAPE])[-STATES:]
            row[:] = 0
            row[used] = 1
        shares = row[used]
        compiled(_settle)(its_counts[used], shares, int(shares.sum()) - STATES)
        row[used] = shares
    return frequencies


def _write_tables(out: ByteArray, frequencies: IntArray, tables: IntArray) -> int:
    """Write the layout that `read` describes, and return the next bit."""
    last = len(frequencies) - 1
    runs = np.flatnonzero(np.diff(tables, prepend=-1))
    lengths, length_widths = gamma_fields(np.diff(runs, append=len(tables)) - 1)
    run_codes = tables[runs] << length_widths | lengths
    run_widths = length_widths + last.bit_length()
    rows, symbols = np.nonzero(frequencies)
    firsts = rows.searchsorted(np.arange(len(frequencies)))
    skipped = np.diff(symbols, prepend=0) - 1
    skipped[firsts] = symbols[firsts]
    codes, widths = gamma_fields(np.column_stack([skipped, frequencies[rows, symbols] - 1]).ravel())
    offsets = (widths.cumsum() - widths)[2 * firsts] + 11 + run_widths.sum()
    width = (int(offsets[-1]) + 31 * len(offsets)).bit_length()
    at = write_fields(out, 0, [last, width], [6, 5])
    at = write_fields(out, at, offsets + width * len(offsets), width)
    at = write_fields(out, at, run_codes, run_widths)
    return write_fields(out, at, codes, widths)


def _invert(frequencies: IntArray, tables: IntArray) -> Encoder:
    flat = frequencies.ravel()
    dealt = np.repeat(np.arange(len(flat)), flat).reshape(-1, STATES)
    owners = np.empty_like(dealt, np.int16)
    owners[:, np.arange(STATES) * STRIDE % STATES] = dealt % SYMBOLS
    states = owners.argsort(axis=1, kind="stable").astype(np.int16) + STATES
    return Encoder(tables, flat, flat.cumsum() - flat, states.ravel())


@inline
def _slot(encoder: Encoder, key: int) -> int:
    """Return where the frequency of a step's symbol is."""
    pair = key >> _WIDTH_BITS
    return encoder.tables[pair >> SYMBOL_BITS] * SYMBOLS + (pair & (SYMBOLS - 1))


@inline
def _find_states(keys: Int32s, encoder: Encoder, refills: Int16s) -> int:
    """Go back from the last step, noting each refill after a leading one; return the first state.

    The refill of an escaped step is noted as its complement.
    """
    state = 0
    for i in range(len(keys) - 1, -1, -1):
        slot = _slot(encoder, keys[i])
        escaped = encoder.frequencies[slot] == 0
        slot |= ESCAPE if escaped else 0
        frequency, last = encoder.frequencies[slot], state == 0
        size = STATE_BITS + 1 - bit_length(frequency)
        state = pick(last, frequency << size, state)
        size -= state >> size < frequency
        refill = 1 << size | state & ((1 << size) - 1)
        # Nothing uses the state after the last step, so any bits that follow serve as its refill.
        refills[i] = ~refill if escaped else pick(last, 1, refill)
        state = encoder.states[encoder.starts[slot] + (state >> size) - frequency]
    return state - STATES


@kernel
def _write_runs(
    out: Bytes,
    steps: Ints,
    keys: Int32s,
    bounds: Ints,
    encoder: Encoder,
    refills: Int16s,
    offsets: Ints,
) -> None:
    for run in range(len(bounds) - 1):
        start, stop = bounds[run], bounds[run + 1]
        state = _find_states(keys[start:stop], encoder, refills)
        at = write_bits(out, offsets[run], state, STATE_BITS)
        for i in range(start, stop):
            refill, width = refills[i - start], keys[i] & ((1 << _WIDTH_BITS) - 1)
            if refill < 0:
                at = write_bits(out, at, keys[i] >> _WIDTH_BITS & (SYMBOLS - 1), SYMBOL_BITS)
                size = bit_length(~refill) - 1
                at, refill = write_bits(out, at, ~refill - (1 << size), size), 1
            size = bit_length(refill) - 1
            raw = steps[i] & ((1 << width) - 1)
            at = write_bits(out, at, raw << size | refill - (1 << size), width + size)
        offsets[run + 1] = at


def encode(steps: IntArray, bounds: IntArray, contexts: int) -> tuple[bytes, IntArray]:
    """Return the tables and the runs, and the bit at which each run starts and the last ends.

    Run i is `steps[bounds[i]:bounds[i + 1]]`, and is not empty. There are at most 2^16 contexts.
    """
    keys = _keys_of(steps)
    owners, symbols, counts = _tally(keys)
    used, starts = np.unique(owners, return_index=True)
    groups, sums = group_contexts(Tallies(np.append(starts, len(owners)), symbols, counts))
    frequencies = _share_states(sums)
    tables = groups[np.maximum(used.searchsorted(np.arange(contexts), "right") - 1, 0)]
    out = empty_bytes(8 * len(steps) + len(bounds) + 5 * (sums.size + contexts) + PADDING)
    offsets = empty_ints(len(bounds))
    offsets[0] = _write_tables(out, frequencies, tables)
    refills = np.empty(np.diff(bounds).max(), np.int16)
    compiled(_write_runs)(out, steps, keys, bounds, _invert(frequencies, tables), refills, offsets)
    return stream_bytes(out, int(offsets[-1])), offsets
