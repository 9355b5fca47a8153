"""A binary arithmetic coder. One kernel both encodes and decodes, so a model is written only once.

The coder keeps an interval of 48-bit numbers, from `low` to `high` inclusive. Each bit splits the
interval in proportion to its chance: a 1 keeps the lower part, and a 0 keeps the upper part.
When `low` and `high` have the same top byte, that byte is final and is shifted out. So a byte that
has been written never changes, and there is no carry.

The last byte of a stream is the top byte of `low`, plus one. A decoder reads zeros after it, which
gives a number inside the last interval.
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.errors import DamagedError
from graphzip.kernels import Bytes, Ints, inline, kernel, new_ints, unchecked

#: A chance is the probability that a bit is 1, in units of 2^-16. It is from 1 to 2^16 - 1.
CHANCE_BITS = 16

_REGISTER_BYTES = 6
_TOP_BYTE_SHIFT = 8 * (_REGISTER_BYTES - 1)
_LOWER_BYTES_MASK = (1 << _TOP_BYTE_SHIFT) - 1

# The indices of `Coder.registers`.
#: The two ends of the interval.
_LOW, _HIGH = 0, 1
#: For a decoder, the six bytes of the stream from `_POSITION` on, as a number in the interval.
_CODE = 2
#: How many bytes have been shifted out.
_POSITION = 3
_REGISTER_COUNT = 4


class Coder(NamedTuple):
    """A stream that is being written or read."""

    #: If this is too short, an encoder drops the bytes that do not fit, but still counts them.
    data: Bytes
    registers: Ints
    decoding: bool


def _new_coder(data: Bytes, *, decoding: bool) -> Coder:
    registers = new_ints(_REGISTER_COUNT)
    registers[_HIGH] = (1 << (8 * _REGISTER_BYTES)) - 1
    return Coder(data=data, registers=registers, decoding=decoding)


def new_encoder(out: Bytes) -> Coder:
    """Start writing a stream to `out`."""
    return _new_coder(out, decoding=False)


def new_decoder(data: Bytes) -> Coder:
    """Start reading a stream. `data` must hold the whole stream and nothing more."""
    coder = _new_coder(data, decoding=True)
    first_bytes = bytes(data[:_REGISTER_BYTES]).ljust(_REGISTER_BYTES, b"\0")
    coder.registers[_CODE] = int.from_bytes(first_bytes, "big")
    return coder


@inline
def _top_byte(register: int) -> int:
    return register >> _TOP_BYTE_SHIFT


@inline
def _shift_in(register: int, byte: int) -> int:
    """Drop the top byte of a register, and append `byte` at the low end."""
    return ((register & _LOWER_BYTES_MASK) << 8) | byte


@kernel
def _shift_out(coder: Coder) -> None:
    """Shift out the top bytes that `low` and `high` have in common."""
    data, registers = coder.data, coder.registers
    while _top_byte(registers[_LOW]) == _top_byte(registers[_HIGH]):
        position = registers[_POSITION]
        if coder.decoding:
            # The byte that `finish` writes must still follow this one.
            if position + 1 >= len(data):
                raise DamagedError("an arithmetic code ends too soon")
            ahead = position + _REGISTER_BYTES
            registers[_CODE] = _shift_in(registers[_CODE], data[ahead] if ahead < len(data) else 0)
        elif position < len(data):
            data[position] = _top_byte(registers[_LOW])
        registers[_POSITION] = position + 1
        registers[_LOW] = _shift_in(registers[_LOW], 0x00)
        registers[_HIGH] = _shift_in(registers[_HIGH], 0xFF)


@unchecked
@inline
def code_bit(coder: Coder, chance: int, bit: int) -> int:
    """Code one bit, and return it. An encoder writes `bit`; a decoder ignores it and reads one."""
    registers = coder.registers
    low, high = registers[_LOW], registers[_HIGH]
    middle = low + ((high - low) >> CHANCE_BITS) * chance
    if coder.decoding:
        bit = 1 if registers[_CODE] <= middle else 0
    low, high = (low, middle) if bit else (middle + 1, high)
    registers[_LOW], registers[_HIGH] = low, high
    if _top_byte(low) == _top_byte(high):
        _shift_out(coder)
    return bit


def finish(coder: Coder) -> int:
    """End a stream, and return its size in bytes. A decoder checks that its data ends here."""
    position = coder.registers[_POSITION]
    last_byte = _top_byte(coder.registers[_LOW]) + 1
    if coder.decoding:
        if position + 1 != len(coder.data) or coder.data[position] != last_byte:
            raise DamagedError("an arithmetic code does not end with its last symbol")
    elif position < len(coder.data):
        coder.data[position] = last_byte
    return position + 1
