"""What holds for every variant of both `repair` and `lz78`."""

from itertools import product

import numpy as np
import pytest

import graphzip
from graphzip.codecs import find_codec, grammar
from graphzip.codecs.reader import DECODING_FAULTS
from graphzip.errors import DamagedError, UnsupportedError
from graphzip.kernels import compiled, interpreted
from graphzip.testing.answers import check_graph
from graphzip.testing.graphs import SHAPES, columns, crawl
from tests.codecs.segments import lists_of, read_list, rows_of, stored_as


def switches(*names):
    settings = product([True, False], repeat=len(names))
    return [dict(zip(names, each, strict=True)) for each in settings]


VARIANTS = [("lz78", params) for params in switches("diffs", "bitmaps")] + [
    ("repair", params)
    for params in switches("diffs", "reorder", "bitmaps", "compact", "narrow")
    if not (params["diffs"] and params["reorder"])
]
LIMITS = [("lz78", {"phrases": 0}), ("lz78", {"phrases": 40})] + [
    ("repair", params)
    for params in [{"k": 1}, {"table": 1, "load": 10}, {"table": 400, "load": 90}, {"rules": 0}]
]
WAVELETS = [
    ("repair", {"wavelet": True} | params)
    for params in [
        {},
        {"sample": 1, "bitmaps": False},
        {"diffs": False, "reorder": True, "narrow": False},
    ]
]
WHOLE = [
    ("repair", {"grammar": "whole"} | params)
    for params in [
        {},
        {"rules": 0},
        {"compact": False, "narrow": False, "bitmaps": False, "k": 10**7},
        *(params for _, params in WAVELETS[::2]),
    ]
]
NAMES = ["repair", "lz78"]


def label(value):
    return value if isinstance(value, str) else ",".join(f"{k}={v}" for k, v in value.items())


def scattered_crawl(nodes, stride):
    """Return a crawl whose targets are so far apart that listing them pays."""
    return [[stride * each for each in sorted(row)] for row in crawl(nodes).values()]


@pytest.mark.parametrize(("name", "params"), VARIANTS + LIMITS + WAVELETS + WHOLE, ids=label)
def test_variant_answers_every_query(tmp_path, monkeypatch, name, params):
    monkeypatch.setattr(find_codec(name), "segment_weight", 3000)
    for shape in ["crawl", "no arcs", "complete"]:
        check_graph(tmp_path / "g.grz", SHAPES[shape], name, params)


@pytest.mark.parametrize(("name", "params"), VARIANTS + WAVELETS, ids=label)
def test_variant_keeps_targets_wider_than_a_word(name, params):
    rows = scattered_crawl(200, stride=2**32 + 1)
    codec, lists = find_codec(name)(params), lists_of(rows)
    stored = stored_as(lists, *codec.encode(lists)[:2])
    assert rows_of(*codec.decode(stored)[1:]) == rows
    assert [read_list(codec, stored, node, interpreted) for node in range(200)] == rows


def outcome(codec, stored, run):
    """Return each list of a damaged segment, or None where a reader would refuse it."""
    found = []
    for node in range(stored.rows):
        try:
            row = read_list(codec, stored, node, run)
        except DECODING_FAULTS:
            row = None
        found.append(row if row is not None and all(0 <= x < 2**40 for x in row) else None)
    return found


@pytest.mark.parametrize(("name", "params"), VARIANTS[::3] + WAVELETS[:2], ids=label)
def test_flipped_bit_reads_alike_compiled_and_interpreted(name, params):
    rows = scattered_crawl(14, stride=1001)
    codec, lists = find_codec(name)(params), lists_of(rows)
    coded, index, _, _ = codec.encode(lists)
    refused = 0
    for bit in np.random.default_rng(0).permutation(8 * len(coded + index))[:120].tolist():
        data = bytearray(coded + index)
        data[bit >> 3] ^= 128 >> (bit & 7)
        stored = stored_as(lists, data[: len(coded)], data[len(coded) :])
        found = outcome(codec, stored, compiled)
        assert found == outcome(codec, stored, interpreted)
        assert all(len(row) <= lists.longest for row in found if row)
        refused += None in found
    assert refused


def test_differences_match_the_paper():
    lists = lists_of([[], [4, 5, 8, 9, 11, 12, 13], [], [2, 7], []])
    found = rows_of(lists.indptr, grammar.differences(lists))
    assert found == [[], [4, 1, 3, 1, 2, 1, 1], [], [2, 5], []]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("part", [0, 1])
def test_segment_with_a_byte_too_many_is_refused(name, part):
    codec, lists = find_codec(name)(), lists_of([[1, 2], [0]])
    parts = list(codec.encode(lists)[:2])
    parts[part] += b"\0"
    with pytest.raises(DamagedError, match="does not match its head"):
        codec.open(stored_as(lists, *parts), interpreted)


@pytest.mark.parametrize("name", NAMES)
def test_decoding_stops_at_the_declared_arcs(name):
    codec, lists = find_codec(name)(), lists_of([range(50)] * 50)
    stored = stored_as(lists, *codec.encode(lists)[:2])
    with pytest.raises(DamagedError, match="more arcs than it declares"):
        codec.decode(stored._replace(arcs=60))


@pytest.mark.parametrize("name", NAMES)
def test_pointer_outside_the_sequence_is_refused(name):
    codec, lists = find_codec(name)({"bitmaps": False}), lists_of([[1, 3], []])
    stored = stored_as(lists, codec.encode(lists).lists, [0b00_11_10_00])
    with pytest.raises(DamagedError, match="outside the sequence"):
        read_list(codec, stored, 0, compiled)


@pytest.mark.parametrize("name", NAMES)
def test_segment_beyond_the_limit_names_another_codec(tmp_path, monkeypatch, name):
    monkeypatch.setattr(grammar, "MAX_ARCS", 100)
    with pytest.raises(UnsupportedError, match="use codec bv"):
        graphzip.compress(columns(SHAPES["star out"]), tmp_path / "g.grz", codec=name)
