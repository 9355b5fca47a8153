"""A segment's bytes: the end of its targets (8 bytes, little-endian), then the arithmetic code."""

from __future__ import annotations

from graphzip.bits.arithmetic import Coder, finish, new_decoder, new_encoder
from graphzip.bits.lists import Lists, blank_lists, trimmed
from graphzip.bits.mixing import new_counters, new_mixer, new_scales
from graphzip.codecs.contract import Stored
from graphzip.codecs.mix.contexts import GATES
from graphzip.codecs.mix.density import new_density
from graphzip.codecs.mix.history import cell_count, new_history
from graphzip.codecs.mix.search import HABITS, SCALES
from graphzip.codecs.mix.walk import CARRIED, Model, code_rows
from graphzip.errors import DamagedError, InputError
from graphzip.kernels import compiled
from graphzip.kernels.arrays import empty_bytes, zero_ints

_HEADER = 8
#: Twice a target still fits a context's field.
_MAX_END = 1 << 60
#: The nodes and arcs that one call of the kernel codes, deaf to Ctrl-C.
_PIECE = 1 << 16


def _code(coder: Coder, lists: Lists, end: int) -> int:
    """Run a fresh model over the lists, and return the size of the arithmetic code."""
    rows, arcs = lists.rows, len(lists.indices)
    cells = cell_count(rows, arcs, end)
    past = new_history(rows, arcs, cells), new_density(cells, arcs)
    learnt = (
        new_mixer(coder, (rows + arcs).bit_length() + 6),
        new_scales(SCALES),
        new_counters(GATES),
    )
    model = Model(*learnt, *past, zero_ints(HABITS), zero_ints(CARRIED), end)
    row = 0
    while row < rows:
        row = compiled(code_rows)(model, lists, row, _PIECE)
    return finish(coder)


def encode_segment(lists: Lists) -> bytes:
    """Return the bytes of a segment."""
    end = max(lists.first + lists.rows, int(lists.indices.max(initial=0)) + 1)
    if end > _MAX_END:
        raise InputError("codec mix takes at most 2^60 nodes; use another codec")
    # Only targets scattered over far more than 2^40 nodes need a second try.
    room, size = 0, lists.rows + 6 * len(lists.indices)
    while size > room:
        room, out = size, empty_bytes(size)
        size = _code(new_encoder(out), lists, end)
    return end.to_bytes(_HEADER, "little") + out[:size].data


def decode_segment(stored: Stored) -> Lists:
    """Return the lists of a segment, which have at most `stored.arcs` arcs."""
    end = int.from_bytes(stored.data[:_HEADER], "little")
    if stored.index_at <= _HEADER or not stored.first + stored.rows <= end <= _MAX_END:
        raise DamagedError("a segment's header is impossible")
    lists = blank_lists(stored.first, stored.rows, stored.arcs)
    _code(new_decoder(stored.data[_HEADER : stored.index_at]), lists, end)
    return trimmed(lists)
