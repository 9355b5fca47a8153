import hashlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import graphzip
from graphzip.bits import arithmetic
from graphzip.codecs.mix import Mix
from graphzip.codecs.mix.rows import _new_mixer
from graphzip.testing.graphs import columns, crawl
from tests.codecs.segments import as_lists, rows_of, store, stored_as
from tests.support import bits_per_link

CHANCES = st.integers(1, 65535) | st.sampled_from([1, 65535])


@given(st.lists(st.tuples(CHANCES, st.integers(0, 1)), max_size=200))
def test_arithmetic_code_gives_its_bits_back_at_near_their_entropy(decisions):
    out = bytearray(1000)
    encoder = arithmetic.new_encoder(out)
    for chance, bit in decisions:
        arithmetic.code_bit(encoder, chance, bit)
    size = arithmetic.finish(encoder)
    decoder = arithmetic.new_decoder(out[:size])
    assert [(p, arithmetic.code_bit(decoder, p, 0)) for p, _ in decisions] == decisions
    assert arithmetic.finish(decoder) == size
    assert size <= sum(16 - np.log2(p if bit else 65536 - p) for p, bit in decisions) / 8 + 2


@pytest.mark.parametrize("first", [0, 2**39])
def test_nodes_far_beyond_32_bits_are_read_back(first):
    rows = [{first + each for each in row} for row in crawl(150).values()] + [{0, 2**40 - 1}]
    assert rows_of(*Mix().decode(store(Mix(), rows, first))[1:]) == list(map(sorted, rows))


@pytest.mark.parametrize(("version", "digest"), [(1, "275b85f88ff484df"), (2, "fef3b5992a0f4af8")])
def test_stream_of_more_searches_than_the_model_remembers_never_changes(
    monkeypatch, version, digest
):
    # Encoder and decoder are one kernel, so this pins what no small golden file can reach.
    monkeypatch.setattr(Mix, "version", version)
    targets = np.arange(300_000) ** 3 % 1_000_003
    lists = as_lists([set(row) for row in targets.reshape(-1, 6).tolist()])
    assert hashlib.sha256(Mix().encode(lists).lists).hexdigest()[:16] == digest


@pytest.mark.parametrize(
    ("weight", "slot_bits"), [(100, 13), (2**20 - 1, 17), (2**20, 18), (2**22, 20), (2**24, 20)]
)
def test_table_of_a_segment_has_the_size_that_the_format_gives(weight, slot_bits):
    mixer = _new_mixer(arithmetic.new_encoder(bytearray()), weight, Mix.version)
    assert len(mixer.slots) == 2**slot_bits


def test_symmetric_graph_pays_for_each_edge_about_once():
    pairs = np.sort(np.random.default_rng(0).integers(5000, size=(20_000, 2))).tolist()
    rows = [set() for _ in range(5000)]
    for low, high in pairs:
        rows[low].add(high)
    one_way = len(Mix().encode(as_lists(rows)).lists)
    for low, high in pairs:
        rows[high].add(low)
    assert len(Mix().encode(as_lists(rows)).lists) < 1.05 * one_way


@pytest.mark.parametrize("change", [lambda code: code[:-1], lambda code: code + b"\0"])
def test_stream_of_the_wrong_length_is_refused(change):
    lists = as_lists(crawl(200).values())
    with pytest.raises(graphzip.DamagedError):
        Mix().decode(stored_as(lists, change(Mix().encode(lists).lists), b""))


def test_batch_decodes_each_segment_once(tmp_path, monkeypatch):
    monkeypatch.setattr(Mix, "segment_weight", 2000)
    monkeypatch.setattr("graphzip.codecs.reader.STATE_BUDGET", 0)
    graphzip.compress(columns(crawl(2000)), tmp_path / "g.grz", codec="mix", nodes=2000)
    decoded, decode = [], Mix.decode
    monkeypatch.setattr(Mix, "decode", lambda *both: decoded.append(both[1].first) or decode(*both))
    graph = graphzip.open(tmp_path / "g.grz")
    graph.successors_many(np.random.default_rng(0).permutation(2000))
    assert len(decoded) == len(set(decoded)) == graph.stat()["segments"] > 3


@pytest.mark.parametrize(
    ("name", "most"),
    [("cnr-2000", 0.94), ("cnr-2000-url", 0.87), ("dblp-2010", 1.89), ("luxembourg.osm", 1.25)],
)
def test_whole_file_keeps_its_size_on_a_real_graph(real, name, most):
    assert bits_per_link(real(f"{name}.graph", codec="mix")) <= most
