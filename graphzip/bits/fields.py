"""Write whole arrays of bit fields and codes. Small queries must not import this module."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from graphzip.bits.arrays import ByteArray, IntArray, as_ints
from graphzip.bits.codes import write_bits
from graphzip.bits.kernel import Bytes, Ints, compiled, kernel

_POWERS = 1 << np.arange(63, dtype=np.int64)


@kernel
def _write_each(out: Bytes, at: int, values: Ints, widths: Ints) -> int:
    for i in range(len(values)):
        at = write_bits(out, at, values[i], widths[i])
    return at


def write_fields(out: ByteArray, at: int, values: ArrayLike, widths: ArrayLike) -> int:
    """Append values of one width, or of a width each, at most 56; return the next bit."""
    fields = as_ints(values)
    return compiled(_write_each)(out, at, fields, np.full(len(fields), widths, np.int64))


def gamma_fields(values: IntArray, shift: int = 0) -> tuple[IntArray, IntArray]:
    """Return as fields and widths the gamma code of each `value >> shift`, then its low bits."""
    fields = values + (1 << shift)
    return fields, 2 * _POWERS.searchsorted(fields, "right") - 1 - shift
