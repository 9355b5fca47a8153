"""`repair` with one grammar for all segments, and files with that or with a wavelet tree."""

import io
import json
import subprocess
import sys
from itertools import pairwise
from random import Random
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import graphzip
from graphzip.codecs.repair import RePair, counting, pairing, whole
from graphzip.codecs.repair.pairing import END, split
from graphzip.errors import DamagedError, GraphzipError, UnsupportedError
from graphzip.kernels import compiled
from graphzip.kernels.arrays import as_ints, empty_ints, zero_ints
from graphzip.kernels.pair_table import pair_key
from graphzip.pipeline import compress
from graphzip.storage import schema
from graphzip.storage.file import GraphFile
from graphzip.testing import check_codec
from graphzip.testing.graphs import columns, crawl, edge_text
from tests.codecs.segments import lists_of, rows_of
from tests.codecs.test_repair import EFFORT, pair_counts, spell, texts
from tests.fuzz import damage, malformed
from tests.fuzz.sample import write_sample
from tests.pipeline.test_memory import SHUFFLE, SOURCES, TARGETS, Tight
from tests.support import bits_per_link, decompressed, environment, run

WHOLE, WAVELET = {"grammar": "whole"}, {"wavelet": True}
BOTH = WHOLE | WAVELET | {"sample": 3}
each_form = pytest.mark.parametrize("params", [WHOLE, WAVELET, BOTH], ids=str)


class Kept:
    def __init__(self, items):
        self.items = items

    def read(self):
        return self.items

    def write(self, items):
        self.items = items


def scratch(memory=1 << 20):
    return mock.Mock(memory=memory, keep=Kept)


def text_of(rows, rows_per_piece):
    starts = range(0, len(rows), rows_per_piece)
    pieces = (lists_of(rows[at : at + rows_per_piece], at) for at in starts)
    return whole.Text(pieces, False, scratch())


def rows_in(text):
    symbols, starts = split(as_ints(np.concatenate(list(text.pieces()))))
    return rows_of(starts, symbols)


@pytest.fixture
def small_segments(monkeypatch):
    monkeypatch.setattr(RePair, "segment_weight", 1500)


@given(rows=texts, per_piece=st.integers(1, 5), k=st.integers(1, 30), cells=st.integers(2, 12))
def test_table_of_any_size_finds_the_same_most_frequent_pairs(rows, per_piece, k, cells):
    pieces, counts = text_of(rows, per_piece).pieces, pair_counts(rows)
    found = counting.PairCounter(pieces, 60).most_frequent(k, cells).tolist()
    assert found == counting.PairCounter(pieces, 60).most_frequent(k, 100).tolist()
    by_key = {pair_key(*pair): count for pair, count in counts.items() if count > 1}
    assert sorted(map(by_key.get, found))[::-1] == sorted(by_key.values())[::-1][:k]


@given(rows=texts, per_piece=st.integers(1, 5), random=st.randoms())
def test_replacing_in_pieces_does_what_replacing_in_memory_does(rows, per_piece, random):
    pairs = sorted({pair for row in rows for pair in pairwise(row)} | {(0, 0)})
    keys = as_ints(
        [pair_key(*each) for each in random.sample(pairs, random.randint(1, len(pairs)))]
    )
    text, rules = as_ints([each for row in rows for each in [*row, END]]), empty_ints(2 * len(keys))
    made = compiled(pairing._replace_pairs)(text, keys, zero_ints(4 * len(keys)), 5, rules)
    symbols, starts = split(text[text != pairing.HOLE])
    pieces = text_of(rows, per_piece)
    assert pieces.replace(keys, 5, reorder=False).tolist() == rules[: 2 * made].tolist()
    assert rows_in(pieces) == rows_of(starts, symbols)


@given(rows=texts, per_piece=st.integers(1, 5), k=st.integers(1, 9), reorder=st.booleans())
def test_passes_keep_the_lists_and_leave_no_pair_that_repeats(rows, per_piece, k, reorder):
    text, order = text_of(rows, per_piece), sorted if reorder else list
    rules, _ = whole.find_rules(text, EFFORT._replace(k=k), reorder, scratch())
    pairs, found = rules.reshape(-1, 2).tolist(), rows_in(text)
    assert [order(spell(row, pairs, text.terminals)) for row in found] == list(map(order, rows))
    assert max(pair_counts(found).values(), default=0) <= 1


def test_list_that_repeats_in_far_segments_is_stored_once(here, small_segments):
    targets = np.random.default_rng(0).permutation(10_000)[:1500]
    arcs = np.arange(8).repeat(len(targets)), np.tile(targets, 8)
    graphzip.compress(arcs, "g.grz", codec="repair", params=WHOLE)
    stat = json.loads(run("stat", "g.grz", "--json").out)
    assert stat["segments"] > 7
    assert stat["codec_counts"]["symbols"] == 8
    assert 0 < stat["sections"]["lists"] - stat["codec_counts"]["dictionary_bytes"] < 8 * 4


@pytest.mark.parametrize("check", ["empty", "pickling", "damaged bytes"])
def test_both_together_pass_the_shipped_checks(check):
    check_codec("repair", BOTH, only=check)


def packed(source, **options):
    out = io.BytesIO()
    result = graphzip.compress(source, out, codec="repair", params=BOTH, verify=True, **options)
    return out.getvalue(), result["spilled_bytes"]


@pytest.mark.parametrize(
    ("arcs", "options"),
    [
        (slice(None), {}),
        (SHUFFLE, {"predecessors": True, "weights": True}),
        (SHUFFLE, {"order": "bfs", "predecessors": True}),
    ],
    ids=["sorted", "weights", "order"],
)
def test_spilling_threads_and_a_small_table_change_no_byte(
    small_segments, monkeypatch, arcs, options
):
    source = SOURCES[arcs], TARGETS[arcs], *[TARGETS[arcs] % 7] * ("weights" in options)
    expected, spilled = packed(source, threads=1, **options)
    assert not spilled
    monkeypatch.setattr(compress, "Budget", Tight)
    found, spilled = packed(source, threads=3, **options)
    assert found == expected
    assert spilled > 3 * len(SOURCES)


def test_spilled_text_is_rewritten_in_place(small_segments, monkeypatch):
    monkeypatch.setattr(compress, "Budget", Tight)
    few, many = (
        graphzip.compress((SOURCES, TARGETS), io.BytesIO(), codec="repair", params=WHOLE | more)
        for more in ({"rules": 1}, {"k": 500})
    )
    assert 0 < few["spilled_bytes"] == many["spilled_bytes"]


def test_cluster_writes_the_same_bytes(cluster, here, small_segments):
    np.savetxt("g.tsv", np.column_stack([SOURCES, TARGETS, TARGETS % 7])[SHUFFLE], "%d")
    options = {"predecessors": True, "weights": True}
    remote, _ = packed("g.tsv", scheduler=cluster.address, tmp_dir=str(here), **options)
    assert remote == packed("g.tsv", **options)[0]


def test_dictionary_beyond_the_budget_is_refused_and_leaves_no_file(here, monkeypatch):
    monkeypatch.setattr(whole, "_LAYOUT_BYTES", 1 << 20)
    with pytest.raises(GraphzipError, match=r"the shared dictionary needs .* try --memory"):
        graphzip.compress((SOURCES, TARGETS), "g.grz", codec="repair", params=WHOLE, memory="400M")
    assert not list(here.iterdir())


def test_too_many_nodes_are_refused(here, monkeypatch):
    monkeypatch.setattr(whole, "MAX_VALUES", 100)
    with pytest.raises(UnsupportedError, match="use grammar=segment"):
        graphzip.compress(([0], [100]), "g.grz", codec="repair", params=WHOLE, nodes=101)


def test_long_runs_of_empty_lists_stay_bare(here):
    arcs = [0, 0, 199_999, 199_999], [5, 199_999, 5, 199_999]
    graphzip.compress(arcs, "g.grz", codec="repair", params=BOTH, nodes=200_000, verify=True)
    assert schema.BARE in GraphFile.open("g.grz").container.sections
    assert graphzip.open("g.grz").degrees([0, 70_000, 199_999]).tolist() == [2, 0, 2]


@each_form
def test_one_query_runs_in_the_interpreter(here, small_segments, params):
    lists = crawl(1500)
    sources, targets = columns(lists)
    options = {"codec": "repair", "params": params, "predecessors": True, "nodes": len(lists)}
    graphzip.compress((sources, targets, sources + targets), "g.grz", **options)
    command = [sys.executable, "-X", "importtime", "-m", "graphzip", "query", "g.grz"]
    node = int(targets[-1])
    question = "predecessors", str(node), "--weights"
    done = subprocess.run([*command, *question], capture_output=True, env=environment())
    found = [each for each in lists if node in lists[each]]
    assert done.stdout == b"".join(b"%d\t%d\t%d\n" % (node, each, node + each) for each in found)
    assert not {b"numpy", b"numba"} & {line.split()[-1] for line in done.stderr.splitlines()}


def test_damage_is_seen_and_salvage_is_true(tmp_path):
    damage.try_damage(tmp_path, "repair", 25, Random(0), BOTH)


def test_malformed_dictionary_and_tree_fail_cleanly(tmp_path):
    write_sample(tmp_path / "g.grz", "repair", BOTH)
    kinds = [schema.SUCCESSORS, *schema.DICTIONARIES.values()]
    malformed._try_file(tmp_path / "g.grz", kinds, 60, Random(0))


def test_salvage_loses_one_damaged_segment_and_no_other(here, small_segments):
    lists = crawl(1500)
    graphzip.compress(columns(lists), "g.grz", codec="repair", params=BOTH, nodes=len(lists))
    section, data = GraphFile.open("g.grz").successors.section, (here / "g.grz").read_bytes()
    (here / "cut.grz").write_bytes(data[: section.stops[-1] - 1])
    out = io.BytesIO()
    with pytest.raises(DamagedError, match="salvaged"):
        graphzip.decompress("cut.grz", out, salvage=True)
    assert out.getvalue() == edge_text({node: lists[node] for node in range(section.keys[-2])})


def test_file_without_its_dictionary_is_damaged(here):
    graphzip.compress(columns(crawl(50)), "g.grz", codec="repair", params=WHOLE)
    sections = malformed.read_sections("g.grz")
    del sections[schema.DICTIONARIES[schema.SUCCESSORS]]
    (here / "bad.grz").write_bytes(malformed.sealed(sections))
    with pytest.raises(DamagedError, match="shared dictionary is missing"):
        decompressed("bad.grz")


def test_one_grammar_finds_repeats_across_a_shuffled_crawl(real, here):
    matrix = graphzip.open(real("cnr-2000-url.graph", codec="repair")).to_scipy().tocoo()
    ids = np.random.default_rng(0).permutation(matrix.shape[0])
    params = WHOLE | {"diffs": False, "reorder": True}
    graphzip.compress((ids[matrix.row], ids[matrix.col]), "g.grz", codec="repair", params=params)
    assert bits_per_link("g.grz") < 7.7


def test_series_answers_at_each_label(here, small_segments):
    nights = {label: crawl(600, seed) for seed, label in enumerate(["one", "two"])}
    for label, lists in nights.items():
        graphzip.compress(columns(lists), "s.grz", codec="repair", params=BOTH, snapshot=label)
    assert graphzip.open("s.grz").stat()["params"]["grammar"] == "whole"
    for label, lists in nights.items():
        assert decompressed("s.grz", at=label) == edge_text(lists)
