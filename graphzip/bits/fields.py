"""Write whole arrays of bit fields and codes. Small queries must not import this module."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from graphzip.bits.codes import write_bits
from graphzip.kernels import PEEK_BITS, Bytes, Ints, compiled, kernel
from graphzip.kernels.arrays import ByteArray, IntArray, as_ints


@kernel
def _write_each(out: Bytes, at: int, values: Ints, widths: Ints) -> int:
    for i in range(len(values)):
        width = widths[i]
        if width > PEEK_BITS:
            at, width = write_bits(out, at, 0, width - PEEK_BITS), PEEK_BITS
        at = write_bits(out, at, values[i], width)
    return at


def write_fields(out: ByteArray, at: int, values: ArrayLike, widths: ArrayLike) -> int:
    """Append values below 2^56, in one width or a width each; return the next bit.

    A width may be up to 112, since a gamma code is twice as wide as its value.
    """
    fields = as_ints(values)
    return compiled(_write_each)(out, at, fields, np.full(len(fields), widths, np.int64))


def gamma_fields(values: IntArray, shift: int = 0) -> tuple[IntArray, IntArray]:
    """Return as fields and widths the gamma code of each `value >> shift`, then its low bits."""
    fields = values + (1 << shift)
    # Below 2^53 the exponent of a float is exactly the bit length.
    return fields, 2 * as_ints(np.frexp(fields)[1]) - 1 - shift
