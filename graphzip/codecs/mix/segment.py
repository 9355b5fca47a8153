"""The bytes of a segment: a header, then the arithmetic code of its lists.

The header is `end`, in 8 bytes, little-endian. Every node and target of the segment is below it.
"""

from __future__ import annotations

from graphzip.bits.arithmetic import Coder, finish, new_decoder, new_encoder
from graphzip.bits.lists import Lists, blank_lists, trimmed
from graphzip.codecs.contract import Stored
from graphzip.codecs.mix.rows import code_rows, new_model
from graphzip.errors import DamagedError, InputError
from graphzip.kernels import compiled
from graphzip.kernels.arrays import empty_bytes

_HEADER_BYTES = 8
#: One context holds twice a target, and a field of a context must be below 2^62.
_MAX_END = 1 << 60
#: One call of the kernel codes about this many nodes and arcs. Ctrl-C works only between calls.
_WEIGHT_PER_CALL = 1 << 16
#: The encoder's first buffer has this much room. It is too small only when the targets are
#: scattered over far more than 2^40 nodes.
_FIRST_BYTES_PER_ARC = 6


def _code_segment(coder: Coder, lists: Lists, end: int, version: int) -> int:
    """Code the lists with a new model, and return the size of the arithmetic code in bytes."""
    model = new_model(coder, lists, end, version)
    row = 0
    while row < lists.rows:
        row = compiled(code_rows)(model, lists, row, _WEIGHT_PER_CALL)
    return finish(coder)


def encode_segment(lists: Lists, version: int) -> bytes:
    """Return the bytes of a segment."""
    end = max(lists.first + lists.rows, int(lists.indices.max(initial=0)) + 1)
    if end > _MAX_END:
        raise InputError("codec mix takes at most 2^60 nodes; use another codec")
    out = empty_bytes(lists.rows + _FIRST_BYTES_PER_ARC * len(lists.indices))
    size = _code_segment(new_encoder(out), lists, end, version)
    if size > len(out):
        out = empty_bytes(size)
        _code_segment(new_encoder(out), lists, end, version)
    return end.to_bytes(_HEADER_BYTES, "little") + out[:size].data


def decode_segment(stored: Stored, version: int) -> Lists:
    """Return the lists of a segment, which have at most `stored.arcs` arcs."""
    end = int.from_bytes(stored.data[:_HEADER_BYTES], "little")
    if stored.index_at <= _HEADER_BYTES or not stored.first + stored.rows <= end <= _MAX_END:
        raise DamagedError("a segment's header is impossible")
    lists = blank_lists(stored.first, stored.rows, stored.arcs)
    _code_segment(new_decoder(stored.data[_HEADER_BYTES : stored.index_at]), lists, end, version)
    return trimmed(lists)
