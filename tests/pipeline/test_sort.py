"""Sorting arcs and names, whichever way the work is done."""

import numpy as np
import pytest

from graphzip.formats.events import Arcs
from graphzip.nodes.texts import Texts
from graphzip.parallel import Pool
from graphzip.pipeline.arcsort import in_memory
from graphzip.pipeline.names.sort import sort_names


@pytest.mark.parametrize("radix", [False, True])
@pytest.mark.parametrize("bits", [0, 1, 5, 11, 20, 31, 32, 62])
def test_either_sort_gives_the_distinct_arcs_in_order(monkeypatch, radix, bits):
    monkeypatch.setattr(in_memory, "_prefers_radix", lambda keys: radix)
    arcs = np.tile(np.random.default_rng(bits).integers(2**bits, size=(2, 3000)) + 7, 2)
    expected = sorted(set(zip(*arcs.tolist(), strict=True)))
    assert list(zip(*in_memory.sort_arcs(Arcs(*arcs))[:2], strict=True)) == expected


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("count", [0, 1, 2, 17, 130, 20_000])
def test_names_come_out_in_byte_order(count, threads):
    random = np.random.default_rng(count)
    stems = [b"", b"\0", b"http://", b"http://www.example.org/\xff"]
    names = [stems[number % 7 % 4] + b"%d" % number for number in random.permutation(count)]
    with Pool(threads) as pool:
        order = sort_names(Texts.of(names), pool)
    assert [names[number] for number in order] == sorted(names)
