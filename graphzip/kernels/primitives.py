"""Operations that are a few machine instructions when compiled, with their interpreted twins."""

from __future__ import annotations

from typing import Any

from graphzip.kernels.decorators import primitive
from graphzip.kernels.spans import Bytes, Int16s, Int32s, Ints, Span

native = primitive("graphzip.kernels.native.emitters")

#: How many bits `peek` returns, and the widest field that one step reads or writes.
PEEK_BITS = 56
#: Bytes that must follow the last bit of a stream, because loads and stores are 8 bytes wide.
PADDING = 8
#: How many bytes `low_bytes` and `unequal_bytes` look at.
LANES = 32


@native
def peek(data: Bytes, at: int) -> int:
    """Return the 56 bits from bit `at` on, most significant first."""
    word = data[at >> 3 : (at >> 3) + 8]
    if len(word) < 8:
        raise IndexError("read past the end of a stream")
    return (int.from_bytes(word) >> (8 - (at & 7))) & 0xFFFFFFFFFFFFFF


@native
def poke(out: Bytes, at: int, bits: int) -> None:
    """Put 56 bits at bit `at`, keeping what is before them and clearing the rest of the word."""
    first = at >> 3
    word = (out[first] & (0xFF00 >> (at & 7))) << 56 | bits << (8 - (at & 7))
    for offset, byte in enumerate(word.to_bytes(8)):
        out[first + offset] = byte


@native
def load_word(data: Bytes, at: int) -> int:
    """Return the signed little-endian 64-bit word at byte `at`."""
    word = data[at : at + 8]
    if len(word) < 8:
        raise IndexError("read past the end of a stream")
    return int.from_bytes(word, "little", signed=True)


@native
def store_word(out: Bytes, at: int, word: int) -> None:
    """Put a signed little-endian 64-bit word at byte `at`."""
    for offset, byte in enumerate(word.to_bytes(8, "little", signed=True)):
        out[at + offset] = byte


def _lanes(data: Bytes, at: int) -> bytes:
    if at + LANES > len(data):
        raise IndexError("read past the end of a stream")
    return bytes(data[at : at + LANES])


@native
def low_bytes(data: Bytes, at: int, highest: int, other: int) -> int:
    """Set bit i, for each i below LANES, if byte `at + i` is at most `highest`, or is `other`."""
    return sum((byte <= highest or byte == other) << i for i, byte in enumerate(_lanes(data, at)))


@native
def unequal_bytes(left: Bytes, left_at: int, right: Bytes, right_at: int) -> int:
    """Set bit i, for each i below LANES, if the two bytes i places on differ."""
    pairs = zip(_lanes(left, left_at), _lanes(right, right_at), strict=True)
    return sum((one != other) << i for i, (one, other) in enumerate(pairs))


@native
def bit_length(value: int) -> int:
    """Return the number of bits in a value that is not negative."""
    return value.bit_length()


@native
def popcount(value: int) -> int:
    """Return the number of ones in a 64-bit word."""
    return (value & 0xFFFFFFFFFFFFFFFF).bit_count()


@native
def trailing_zeros(value: int) -> int:
    """Return the position of the lowest one, or 64 for zero."""
    return (value & -value).bit_length() - 1 if value else 64


@native
def shift_right(word: int, count: int) -> int:
    """Shift a 64-bit word right by 1 to 63 places, bringing in zeros."""
    return (word & 0xFFFFFFFFFFFFFFFF) >> count


@native
def copy_span(out: Span, source: Span) -> None:
    """Copy `source` to the start of `out`. They have one item size, and may overlap."""
    memoryview(out)[: len(source)] = memoryview(source)  # type: ignore[arg-type]


@native
def prefetch(span: Span, index: int) -> None:
    """Hint that `span[index]` will be needed soon. Any index is harmless."""


def _view(span: Any, code: Any, size: int) -> Any:
    raw = memoryview(span).cast("B")
    return raw[: len(raw) - len(raw) % size].cast(code)


@native
def as_bytes(span: Span) -> Bytes:
    """View scratch space as bytes. Views are in the machine's byte order, so never store one."""
    view: Bytes = _view(span, "B", 1)
    return view


@native
def as_int16s(span: Span) -> Int16s:
    """View scratch space as 16-bit items."""
    view: Int16s = _view(span, "h", 2)
    return view


@native
def as_int32s(span: Span) -> Int32s:
    """View scratch space as 32-bit items."""
    view: Int32s = _view(span, "i", 4)
    return view


@native
def pinned_bytes(pins: Ints, slot: int) -> Bytes:
    """Return the bytes in a slot of `Pins.table`."""
    return pins[slot]  # type: ignore[return-value]


@native
def pinned_ints(pins: Ints, slot: int) -> Ints:
    """Return the integers in a slot of `Pins.table`."""
    return pins[slot]  # type: ignore[return-value]


@native
def invoke(handle: int, arguments: Any) -> int:
    """Call a `routine` that returns an integer, on a tuple of exactly its argument types."""
    return handle(*arguments)  # type: ignore[no-any-return, operator]


@native
def invoke_pair(handle: int, arguments: Any) -> tuple[int, int]:
    """Call a `routine` that returns two integers."""
    return handle(*arguments)  # type: ignore[no-any-return, operator]
