import math

import numpy as np
import pytest

from graphzip.bits import arithmetic, mixing
from graphzip.kernels import Int32s, Ints, compiled, kernel

BITS = 4000


@kernel
def code_by_context(mixer: mixing.Mixer, hints: Ints, bits: Ints) -> None:
    for i in range(len(bits)):
        bits[i] = mixing.code_mixed(mixer, (mixing.context(1, (hints[i],)),), bits[i])


@kernel
def count_bits(counters: Int32s, bit: int, times: int) -> int:
    for _ in range(times):
        mixing.update_counter(counters, 0, bit)
    return mixing.counter_chance(counters, 0)


def size_after_round_trip(hints, bits):
    out, decoded = np.zeros(BITS, np.uint8), np.zeros(BITS, np.int64)
    encoder = arithmetic.new_encoder(out)
    compiled(code_by_context)(mixing.new_mixer(encoder, 12), hints, bits.copy())
    size = arithmetic.finish(encoder)
    decoder = arithmetic.new_decoder(out[:size])
    compiled(code_by_context)(mixing.new_mixer(decoder, 12), hints, decoded)
    assert arithmetic.finish(decoder) == size
    assert decoded.tolist() == bits.tolist()
    return size


def test_bits_that_follow_from_their_context_cost_little_and_others_about_one_bit():
    hints, noise = np.random.default_rng(0).integers(8, size=(2, BITS))
    assert size_after_round_trip(hints, hints & 1) < 0.15 * BITS / 8
    assert BITS / 8 < size_after_round_trip(hints, noise & 1) < 1.05 * BITS / 8


@pytest.mark.parametrize("bit", [0, 1])
def test_counter_becomes_confident_and_never_certain(bit):
    counters = mixing.new_counters(1)
    assert not mixing.is_confident(compiled(count_bits)(counters, bit, 10))
    chance = compiled(count_bits)(counters, bit, 10_000)
    assert mixing.is_confident(chance)
    assert 0 < chance < 65536
    assert (chance > 32768) == bit


def test_fixed_logarithm_is_close_to_the_true_one():
    for value in [*range(1, 3000), 2**40 + 12345]:
        assert abs((mixing.fixed_log2(value) - 128) / 64 - math.log2(value)) < 0.11
