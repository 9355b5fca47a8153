import numpy as np
import pytest

from graphzip.bits.tans import read, read_tables, write
from graphzip.bits.tans.symbols import KINDS, TOKENS, pack_step, untokenize
from graphzip.kernels import PADDING, new_ints
from graphzip.kernels.arrays import as_ints


@pytest.mark.parametrize("symbols", [1, 255, 256, 257, 258, 400, KINDS * (TOKENS - 1)])
@pytest.mark.parametrize("rare", [0, 3])
def test_steps_come_back_even_if_a_table_has_more_symbols_than_states(symbols, rare):
    values = [lead << width for lead, width in map(untokenize, range(TOKENS - 1))]
    alphabet = [(kind, value) for value in values for kind in range(KINDS)]
    steps = alphabet[:symbols] * 3 + alphabet[symbols : symbols + rare]
    np.random.default_rng(0).shuffle(steps)
    packed = as_ints([pack_step(0, kind, value) for kind, value in steps])
    stream, positions = write.encode(packed, as_ints([0, len(steps)]), 1)

    data = memoryview(stream + bytes(PADDING))
    decoder = read_tables.decoder_in(new_ints(read_tables.decoder_size(data, 1)), data, 1)
    state, at = read.start_reading(data, int(positions[0]))
    for step in steps:
        kind, value, _, state, at = read.read_step(decoder, 0, state, at)
        assert (kind, value) == step
