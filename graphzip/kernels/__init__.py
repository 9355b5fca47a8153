"""Kernels: plain functions over flat buffers that run interpreted or compiled.

A kernel takes numbers, spans and named tuples of those, and returns numbers. A span is any
contiguous buffer (numpy array, memoryview, bytes) of the item size that its annotation names.
Inside a kernel a span has `len`, items and slices without a step; items read as 64-bit signed
integers, and indices are never negative. Kernels allocate nothing: scratch space is passed in.

`compiled(kernel)` gives the numba form, which releases the GIL and checks every index unless the
kernel is marked `@unchecked`. Importing this package does not import numba or numpy.

The names in `__all__` are public, for plug-in codecs.
"""

from graphzip.kernels.decorators import inline, kernel, unchecked
from graphzip.kernels.primitives import (
    PADDING,
    PEEK_BITS,
    bit_length,
    copy_span,
    load_word,
    peek,
    poke,
    popcount,
    shift_right,
    store_word,
    trailing_zeros,
)
from graphzip.kernels.runner import Runner, compiled, interpreted
from graphzip.kernels.spans import Bytes, Int16s, Int32s, Ints, Span, ints_of, new_ints

__all__ = [
    "PADDING",
    "PEEK_BITS",
    "Bytes",
    "Int16s",
    "Int32s",
    "Ints",
    "Runner",
    "Span",
    "bit_length",
    "compiled",
    "copy_span",
    "inline",
    "interpreted",
    "ints_of",
    "kernel",
    "load_word",
    "new_ints",
    "peek",
    "poke",
    "popcount",
    "shift_right",
    "store_word",
    "trailing_zeros",
    "unchecked",
]
