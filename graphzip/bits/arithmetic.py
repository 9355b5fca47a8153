"""A binary arithmetic coder whose one step runs in either direction, so a model is written once.

The coder keeps an interval of 48-bit numbers, `low` to `high` inclusive. A one takes its lower
part. Whenever both ends start with the same byte, that byte is shifted out, so nothing carries.
The last byte of a stream is the first byte of `low`, plus one; a decoder reads zeros after it.
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.errors import DamagedError
from graphzip.kernels import Bytes, Ints, inline, kernel, new_ints, unchecked

#: A chance is the probability of a one, from 1 to 2^16 - 1, in units of 2^-16.
CHANCE_BITS = 16

_WIDTH = 6
_TOP = 8 * (_WIDTH - 1)
_REST = (1 << _TOP) - 1
_LOW, _HIGH, _CODE, _AT = range(4)


class Coder(NamedTuple):
    """A stream being written or read."""

    #: An encoder counts, but drops, the bytes that do not fit.
    data: Bytes
    registers: Ints
    decoding: bool


def _new_coder(data: Bytes, decoding: bool) -> Coder:
    registers = new_ints(4)
    registers[_HIGH] = (1 << 8 * _WIDTH) - 1
    return Coder(data, registers, decoding)


def new_encoder(out: Bytes) -> Coder:
    """Start writing a stream to `out`."""
    return _new_coder(out, False)


def new_decoder(data: Bytes) -> Coder:
    """Start reading the stream that is all of `data`."""
    coder = _new_coder(data, True)
    coder.registers[_CODE] = int.from_bytes(bytes(data[:_WIDTH]).ljust(_WIDTH, b"\0"))
    return coder


@kernel
def _shift_out(coder: Coder) -> None:
    """Drop the leading bytes on which both ends of the interval agree."""
    data, registers = coder.data, coder.registers
    while registers[_LOW] >> _TOP == registers[_HIGH] >> _TOP:
        at = registers[_AT]
        if coder.decoding:
            if at + 1 >= len(data):
                raise DamagedError("an arithmetic code ends too soon")
            byte = data[at + _WIDTH] if at + _WIDTH < len(data) else 0
            registers[_CODE] = (registers[_CODE] & _REST) << 8 | byte
        elif at < len(data):
            data[at] = registers[_LOW] >> _TOP
        registers[_AT] = at + 1
        registers[_LOW] = (registers[_LOW] & _REST) << 8
        registers[_HIGH] = (registers[_HIGH] & _REST) << 8 | 0xFF


@unchecked
@inline
def code_bit(coder: Coder, chance: int, bit: int) -> int:
    """Write `bit`, or ignore it and read one; return the bit that the stream holds."""
    registers = coder.registers
    low, high = registers[_LOW], registers[_HIGH]
    middle = low + ((high - low) >> CHANCE_BITS) * chance
    if coder.decoding:
        bit = 1 if registers[_CODE] <= middle else 0
    low, high = (low, middle) if bit else (middle + 1, high)
    registers[_LOW], registers[_HIGH] = low, high
    if low >> _TOP == high >> _TOP:
        _shift_out(coder)
    return bit


def finish(coder: Coder) -> int:
    """End a stream and return its size in bytes. A decoder checks that it ends just there."""
    at, last = coder.registers[_AT], (coder.registers[_LOW] >> _TOP) + 1
    if coder.decoding:
        if at + 1 != len(coder.data) or coder.data[at] != last:
            raise DamagedError("an arithmetic code does not end with its last symbol")
    elif at < len(coder.data):
        coder.data[at] = last
    return at + 1
