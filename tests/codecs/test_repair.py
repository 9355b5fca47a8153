from collections import Counter
from itertools import pairwise
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import graphzip
from graphzip.codecs.repair import RePair, pairing
from graphzip.codecs.repair.forest import Forest, plant
from graphzip.codecs.repair.pairing import Effort, Grammar, find_rules
from graphzip.errors import DamagedError
from graphzip.kernels import compiled, interpreted
from graphzip.kernels.arrays import as_ints
from graphzip.testing.graphs import columns, crawl
from tests.codecs.segments import lists_of, read_list, rows_of, stored_as
from tests.golden.__main__ import FOLDER
from tests.golden.graphs import SAMPLES
from tests.support import bits_per_link, run

both_ways = pytest.mark.parametrize("runner", [interpreted, compiled])
texts = st.lists(st.lists(st.integers(0, 4), max_size=30), min_size=1, max_size=20)
EFFORT = Effort(k=100, table=400, load=60, rules=10**6)


def grammar_of(rows, terminals, reorder=False, **effort):
    """Return the rules as pairs, and the symbols of each row."""
    _, indptr, text = lists_of(rows)
    found = find_rules(indptr, text, terminals, EFFORT._replace(**effort), reorder)
    rules = list(map(tuple, found.rules.reshape(-1, 2).tolist()))
    return rules, rows_of(found.starts, found.sequence)


def substitute(row, pair, symbol):
    """Replace a pair greedily from the left."""
    out = []
    for each in row:
        out.append(each)
        if tuple(out[-2:]) == pair:
            out[-2:] = [symbol]
    return out


def pair_counts(rows):
    counts = Counter()
    for row in rows:
        counts.update({pair: substitute(row, pair, -1).count(-1) for pair in pairwise(row)})
    return counts


def spell(row, rules, terminals):
    parts = ([s] if s < terminals else spell(rules[s - terminals], rules, terminals) for s in row)
    return [value for part in parts for value in part]


def test_similar_lists_share_rules_as_in_the_paper():
    a, b, c, d, e, s, t = range(7)
    assert grammar_of([[a, b, c, d, e], [a, b, d, e]], 5) == ([(a, b), (d, e)], [[s, c, t], [s, t]])


def test_reordering_finds_the_extra_rule_of_the_paper():
    rows = [[1, 2, 3, 4, 5], [1, 2, 4, 5]]
    assert grammar_of(rows, 6) == ([(1, 2), (4, 5)], [[6, 3, 7], [6, 7]])
    assert grammar_of(rows, 6, reorder=True) == ([(1, 2), (4, 5), (6, 7)], [[3, 8], [8]])


def test_overlapping_pairs_are_replaced_from_the_left():
    assert grammar_of([[0, 0, 0]], 1) == ([], [[0, 0, 0]])
    assert grammar_of([[0, 0, 0], [0, 0, 0]], 1, rules=1) == ([(0, 0)], [[1, 0], [1, 0]])


def test_pair_spoiled_by_another_gets_no_rule():
    a, b, c, s = range(4)
    assert grammar_of([[a, b, c], [a, b], [b, c]], 3) == ([(a, b)], [[s, c], [s], [b, c]])


def test_no_pair_spans_two_lists():
    assert grammar_of([[0], [1], [0], [1]], 2) == ([], [[0], [1], [0], [1]])


def test_equal_lists_cost_one_symbol_each_and_their_values_once():
    _, indptr, text = lists_of([range(21), [], range(21)])
    forest = plant(find_rules(indptr, text, 21, EFFORT, False), 21)
    assert forest.sequence.tolist() == [21, 21]
    assert forest.leaves.tolist() == list(range(21))


@given(rows=texts)
def test_one_pair_a_pass_with_a_roomy_table_is_exact_re_pair(rows):
    rules, found = grammar_of(rows, 5, k=1)
    for symbol, pair in enumerate(rules, 5):
        counts = pair_counts(rows)
        assert counts[pair] == max(counts.values()) > 1
        rows = [substitute(row, pair, symbol) for row in rows]
    assert found == rows


@given(rows=texts, k=st.integers(1, 9), cells=st.integers(4, 40))
def test_tiny_table_still_leaves_no_pair_that_repeats(monkeypatch, rows, k, cells):
    monkeypatch.setattr(pairing, "MIN_CELLS", cells)
    rules, found = grammar_of(rows, 5, k=k, table=1)
    assert [spell(row, rules, 5) for row in found] == rows
    assert max(pair_counts(found).values(), default=0) <= 1


def test_table_stays_within_its_share_and_grows_as_the_text_shrinks(monkeypatch):
    passes, count = [], pairing._frequent_pairs

    def spy(text, start, cells, room, k):
        passes.append((len(text), cells))
        return count(text, start, cells, room, k)

    monkeypatch.setattr(pairing, "_frequent_pairs", spy)
    rules, _ = grammar_of([sorted(row) for row in crawl(4000).values()], 4000, k=50, table=5)
    assert all(size + 2 * cells <= 1.05 * passes[0][0] for size, cells in passes)
    assert passes[-1][1] > 2 * passes[0][1]
    assert len(passes) >= len(rules) / 50


def test_dictionary_stops_at_its_limit():
    assert len(grammar_of([range(100)] * 2, 100, rules=37)[0]) == 37


def test_bytes_match_the_documented_example():
    rows = [[1, 2, 3, 4, 5], [], [1, 2, 4, 5]]
    coded = RePair({"diffs": False, "reorder": True, "narrow": False}).encode(lists_of(rows))
    assert coded.lists.hex(" ") == "0f 00 00 7c 38 16 0d 89 22 9b 30"
    assert coded.index.hex(" ") == "28 b0"


def test_narrow_symbols_make_size_independent_of_how_far_targets_lie():
    rows = [sorted(row) for row in crawl(3000).values()]
    near, far = lists_of(rows), lists_of([[x + 2**30 for x in row] for row in rows])
    wide = RePair({"narrow": False})
    assert len(wide.encode(far).lists) > 2 * len(wide.encode(near).lists)
    assert len(RePair().encode(far).lists) < 1.5 * len(wide.encode(near).lists)
    assert len(RePair().encode(near).lists) <= len(wide.encode(near).lists)


def forged(forest, longest):
    """Return a segment of one list, in which the only terminal is a difference of 1."""
    coded = RePair().encode_forest(Forest(*map(as_ints, forest)), as_ints([1]))
    index = RePair().encode_index(as_ints([0, len(forest[2])]))
    return stored_as(lists_of([range(longest)]), coded, index)


@both_ways
@pytest.mark.parametrize(
    ("shape", "leaves"),
    [
        ([0, 1, 1], [1, 0]),
        ([0, 1, 1], [0, 1]),
        ([0, 1, 1], [1, 1]),
        ([0, 1, 1, 0, 1, 1], [4, 0, 0, 1]),
    ],
    ids=["left", "right", "both", "mutual"],
)
def test_cyclic_dictionary_is_refused(runner, shape, leaves):
    with pytest.raises(DamagedError, match="contains itself"):
        read_list(RePair(), forged((shape, leaves, [1]), 500), 0, runner)


@both_ways
def test_rule_that_spells_more_than_the_longest_list_is_refused(runner):
    doubling = Grammar(as_ints(np.arange(80).repeat(2)), as_ints([80]), as_ints([0, 1]))
    with pytest.raises(DamagedError, match="too long"):
        read_list(RePair(), forged(plant(doubling, 1), 500), 0, runner)


@both_ways
def test_unfinished_tree_is_refused(runner):
    with pytest.raises(DamagedError, match="past the end"):
        read_list(RePair(), forged(([0, 0, 1, 1], [0, 0], [1]), 9), 0, runner)


@both_ways
def test_rules_nest_deeper_than_the_call_stack(runner):
    depth = 5000
    leaves = [symbol for rule in range(1, depth) for symbol in (1 + 3 * rule, 0)]
    stored = forged(([0, 1, 1] * depth, [*leaves, 0, 0], [1]), depth + 1)
    assert read_list(RePair(), stored, 0, runner) == list(range(1, depth + 2))


def test_reordered_differences_are_an_error_that_lists_the_valid_choices(here):
    (here / "g.tsv").write_text("0 1\n")
    done = run("compress", "g.tsv", "--codec", "repair", "-p", "reorder=true")
    assert done.status == 2
    for valid in ["true reorder=false", "false reorder=true", "false reorder=false"]:
        assert f"diffs={valid}" in done.err
    assert not (here / "g.grz").exists()


def test_stat_counts_rules_and_symbols(tmp_path):
    arcs = [0, 0, 0, 1, 1, 1], [2, 3, 5, 2, 3, 5]
    graphzip.compress(arcs, tmp_path / "g.grz", codec="repair")
    with graphzip.open(tmp_path / "g.grz") as graph:
        assert graph.stat()["codec_counts"] == {"rules": 2, "symbols": 2}


def test_defaults_code_the_crawl_in_5_1_bits_a_link(real):
    assert bits_per_link(real("cnr-2000-url.graph", codec="repair"), "lists", "index") <= 5.1


@pytest.mark.parametrize("narrow", [True, False])
def test_wavelet_tree_takes_at_most_0_8_of_the_plain_variant(real, narrow):
    plain = real("cnr-2000-url.graph", codec="repair", params={"narrow": False})
    small = real("cnr-2000-url.graph", codec="repair", params={"narrow": narrow, "wavelet": True})
    assert small.stat().st_size <= 0.8 * plain.stat().st_size


def test_wavelet_bytes_match_the_documented_example():
    rows = [[1, 2, 3, 4, 5], [], [1, 2, 4, 5]]
    codec = RePair({"diffs": False, "reorder": True, "narrow": False, "wavelet": True})
    assert (
        codec.encode(lists_of(rows)).lists.hex(" ")
        == "0f 00 00 7c 38 16 0d 89 22 89 a5 a0 0c 1c d0"
    )


def test_later_parameters_are_stored_only_when_used():
    assert (
        RePair({"wavelet": "false", "sample": 32, "grammar": "segment"}).params == RePair().params
    )
    assert not RePair().params.keys() & {"wavelet", "sample", "grammar"}
    assert RePair({"wavelet": True}).params == RePair().params | {"wavelet": True, "sample": 32}


def test_sampling_rate_without_a_wavelet_tree_is_an_error():
    with pytest.raises(graphzip.OptionError, match="add -p wavelet=true"):
        RePair({"sample": 8})


@pytest.mark.parametrize(
    ("name", "params"), [("large.format1.repair1", {}), ("small.format1.repair1.k-6", {"k": 6})]
)
def test_files_have_the_bytes_that_release_1_0_0_wrote(tmp_path, name, params):
    lists, path = SAMPLES[name.split(".")[0]].lists, tmp_path / "g.grz"
    graphzip.compress(columns(lists), path, codec="repair", params=params, nodes=len(lists))
    assert path.read_bytes() == (FOLDER / f"{name}.grz").read_bytes()


def test_passes_do_not_grow_with_one_huge_irregular_list(monkeypatch):
    monkeypatch.setattr(pairing, "WEIGHT_PER_K", 5000)
    passes = []
    for length in 5000, 50_000:
        with mock.patch.object(pairing, "_frequent_pairs", wraps=pairing._frequent_pairs) as spy:
            grammar_of([np.random.default_rng(0).integers(30, size=length)], 30, k=25)
        passes.append(spy.call_count)
    assert passes[1] < 1.5 * passes[0]
