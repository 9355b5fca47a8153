"""The bytes of an archive block: three sizes, then one arithmetic code."""

from __future__ import annotations

from collections.abc import Sequence

from graphzip.bits.arithmetic import Coder, finish, new_decoder, new_encoder
from graphzip.errors import DamagedError
from graphzip.kernels import PADDING, Runner, compiled
from graphzip.kernels.arrays import IntArray, empty_bytes, empty_ints, zero_ints
from graphzip.nodes.dictionary.archive.matches import new_matches
from graphzip.nodes.dictionary.archive.mixer import CONTEXTS, new_mixer
from graphzip.nodes.dictionary.archive.model import REGISTERS, TEXT_SIZE, Model, code_names
from graphzip.nodes.dictionary.archive.places import new_name
from graphzip.nodes.dictionary.header import (
    MAX_BLOCK_BYTES,
    MAX_ESCAPED_NAME,
    MAX_TEXT_BYTES,
    pack_varint,
    read_varint,
)
from graphzip.nodes.texts import Texts, search_texts, shared_lengths

#: The hash table has about 2^7 slots for each symbol of the text, and at most 32 MiB.
_SLOT_BITS_A_SYMBOL, _MAX_SLOT_BITS = 7, 23
#: The room that an encoder tries first, besides the size of the text.
_SPARE_BYTES = 1 << 16


def _new_model(coder: Coder, text_size: int, longest: int) -> Model:
    return Model(
        mixer=new_mixer(coder, min(text_size.bit_length() + _SLOT_BITS_A_SYMBOL, _MAX_SLOT_BITS)),
        matches=new_matches(text_size),
        name=new_name(longest),
        registers=zero_ints(REGISTERS),
        contexts=zero_ints(CONTEXTS),
    )


def encode(names: Texts) -> bytes:
    """Return the bytes for a block of sorted, escaped names."""
    lengths, kept = names.stops - names.starts, empty_ints(names.size)
    compiled(shared_lengths)(names, kept)
    total, longest = int(lengths.sum()), int(lengths.max())
    text_size = total - int(kept.sum()) + 2 * names.size
    out, size = empty_bytes(0), text_size + _SPARE_BYTES
    while size > len(out):
        out = empty_bytes(size)
        coder = new_encoder(out)
        compiled(code_names)(_new_model(coder, text_size, longest), names)
        size = finish(coder)
    return b"".join(map(pack_varint, (text_size, total, longest))) + out[:size].tobytes()


def _decode(data: memoryview, count: int) -> Texts:
    text_size, at = read_varint(data, 0)
    total, at = read_varint(data, at)
    longest, at = read_varint(data, at)
    if text_size > MAX_TEXT_BYTES or total > MAX_BLOCK_BYTES or longest > MAX_ESCAPED_NAME:
        raise DamagedError("its sizes are impossible")
    names = Texts(empty_bytes(total + PADDING), empty_ints(count), empty_ints(count))
    coder = new_decoder(data[at:])
    model = _new_model(coder, text_size, longest)
    compiled(code_names)(model, names)
    finish(coder)
    if (model.registers[TEXT_SIZE], names.stops[-1]) != (text_size, total):
        raise DamagedError("its names do not have the declared size")
    return names


class _Decoded:
    """A `Reader` of names that are all in memory."""

    def __init__(self, names: Texts) -> None:
        self._names = names

    def few(self, wanted: Sequence[int]) -> list[bytes]:
        return list(map(self._names.item, wanted))

    def many(self, wanted: IntArray) -> Texts:
        return self._names.take(wanted)

    def search(self, keys: Sequence[bytes]) -> Sequence[int]:
        results = empty_ints(len(keys))
        compiled(search_texts)(self._names, Texts.of(keys), results)
        return list(results.tolist())


class Block:
    """A stored block. Any question decodes all of it, as machine code."""

    def __init__(self, data: memoryview, count: int) -> None:
        self._data, self._count = data, count

    def reader(self, run: Runner) -> _Decoded:
        """Decode the block."""
        return _Decoded(_decode(self._data, self._count))
