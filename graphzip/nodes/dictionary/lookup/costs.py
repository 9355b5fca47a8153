"""Logarithms in integers, so that every machine makes the same choices."""

from __future__ import annotations

from graphzip.kernels import Ints, bit_length, inline, kernel

#: Costs are in this many parts of a bit.
BIT = 256


@inline
def log2(value: int) -> int:
    """Return the logarithm of a positive number in parts of a bit, to about a hundredth."""
    whole = bit_length(value) - 1
    part = (value * BIT >> whole) - BIT
    # A parabola through both ends of the octave.
    return whole * BIT + part + part * (BIT - part) * 11 // (32 * BIT)


@kernel
def entropy(counts: Ints) -> int:
    """Return the least cost of coding symbols that have these counts."""
    total = cost = 0
    for i in range(len(counts)):
        total += counts[i]
        cost += counts[i] * log2(max(counts[i], 1))
    return total * log2(max(total, 1)) - cost
