"""The bytes of a file do not depend on threads, on spilling, or on coding ahead."""

import io
import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import graphzip
from graphzip.codecs import DEFAULT_CODEC, find_codec
from graphzip.memory import machine_memory, parse_size
from graphzip.nodes.dictionary.methods import LOOKUP, METHODS
from graphzip.orders import ORDERS
from graphzip.pipeline import compress, decompress
from graphzip.pipeline.arcsort.node_set import NodeSet, bitmap_of, bitmap_of_range
from graphzip.pipeline.ingest import waiting
from graphzip.pipeline.resources import budget, spill
from graphzip.testing.graphs import columns, crawl
from tests.support import decompressed, run

SOURCES, TARGETS = (each[np.lexsort(columns(crawl(6000))[::-1])] for each in columns(crawl(6000)))
SHUFFLE = np.random.default_rng(0).permutation(len(SOURCES))
LATE = np.roll(np.arange(len(SOURCES)), -50)
EVERY = np.arange(6000)


class Tight(budget.Budget):
    """Runs of a thousand arcs, of which a few fit in memory. Tables are free."""

    free = 6000

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.run_arcs, self.merge_arcs, self.chunk_bytes = 1000, 2048, 4096


@pytest.fixture
def squeeze(monkeypatch):
    monkeypatch.setattr(find_codec(DEFAULT_CODEC), "segment_weight", 1500)
    return lambda: [monkeypatch.setattr(each, "Budget", Tight) for each in (compress, decompress)]


def packed(source, **options):
    out = io.BytesIO()
    result = graphzip.compress(source, out, verify=True, **options)
    return out.getvalue(), result


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(
    "options", [{}, {"predecessors": True}, {"symmetrize": True}, {"order": ORDERS[-1]}], ids=str
)
@pytest.mark.parametrize("nodes", [EVERY, EVERY * 10**15, np.char.add("n", EVERY.astype(str))])
def test_spilling_changes_no_byte(squeeze, nodes, options, threads):
    twice = np.tile(SHUFFLE, 2)
    source = nodes[SOURCES[twice]], nodes[TARGETS[twice]]
    expected, result = packed(source, threads=1, **options)
    assert (result["spilled_bytes"], result["duplicates"]) == (0, len(SOURCES))
    squeeze()
    found, result = packed(source, threads=threads, **options)
    assert result["spilled_bytes"] > 0
    assert (found, result["duplicates"]) == (expected, len(SOURCES))


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(
    ("source", "nodes"),
    [
        ((SOURCES, TARGETS), 6000),
        ((SOURCES + 5, TARGETS + 5), None),
        ((SOURCES * 3, TARGETS * 3), None),
        ((SOURCES.repeat(2), TARGETS.repeat(2)), None),
    ],
)
def test_sorted_input_streams_without_spilling(squeeze, source, nodes, threads):
    expected, before = packed(source, nodes=nodes)
    squeeze()
    assert packed(source, nodes=nodes, threads=threads) == (expected, before)
    assert before["spilled_bytes"] == 0


@pytest.mark.parametrize(
    "source",
    [
        (SOURCES[LATE], TARGETS[LATE]),
        (np.append(SOURCES + 9, 7000), np.append(TARGETS + 9, 2)),
        (np.append(SOURCES, 2**62), np.append(TARGETS, 2**63 - 1)),
    ],
)
def test_input_that_belies_its_sorted_start_loses_nothing(squeeze, source):
    expected, before = packed(source, predecessors=True)
    squeeze()
    found, after = packed(source, predecessors=True)
    assert (found, after["duplicates"]) == (expected, before["duplicates"])


@pytest.mark.parametrize("threads", [1, 3])
def test_named_arcs_may_wait_in_part_and_be_sorted_in_part(squeeze, here, monkeypatch, threads):
    twice = np.tile(SHUFFLE, 2)
    lines = map("n{} n{}\n".format, SOURCES[twice], TARGETS[twice])
    (here / "g.txt").write_text("".join(lines))
    expected, _ = packed("g.txt")
    answers, keep = set(), waiting.WaitingArcs.keep

    def watched(*arguments):
        answers.add(kept := keep(*arguments))
        return kept

    monkeypatch.setattr(waiting.WaitingArcs, "keep", watched)
    monkeypatch.setattr(Tight, "free", 100_000)
    squeeze()
    found, result = packed("g.txt", threads=threads)
    assert (found, result["duplicates"]) == (expected, len(SOURCES))
    assert answers == {True, False}
    assert result["spilled_bytes"] > 0


def test_ordered_file_is_sorted_back_through_the_disk(squeeze, here, monkeypatch):
    graphzip.compress((SOURCES, TARGETS), "g.grz", order="bfs")
    expected, spills, append = decompressed("g.grz"), [], spill.SpillFile.append
    monkeypatch.setattr(spill.SpillFile, "append", lambda *all: spills.append(1) or append(*all))
    squeeze()
    assert decompressed("g.grz", tmp_dir=here) == expected
    assert spills
    assert [each.name for each in here.iterdir()] == ["g.grz"]


def test_table_beyond_the_budget_is_refused_with_a_size_that_works(here):
    arguments = "compress", "-o", "g.grz", "--nodes", 4_000_000, "--order", "bfs", "--memory"
    done = run(*arguments, "256M", stdin=b"0 1\n")
    assert (done.status, list(here.iterdir())) == (1, [])
    assert "the bfs order needs" in done.err
    assert run(*arguments, done.err.split()[-3], stdin=b"0 1\n").status == 0


def test_advice_doubles_the_budget_if_the_rest_of_the_input_is_unknown():
    tight = budget.Budget("4G", 1, 1)
    tight.measure_rest = lambda: False
    with pytest.raises(graphzip.GraphzipError, match="try --memory 8192M"):
        tight.claim("a table", tight.free + 1)


def least_budget(*arguments):
    return run(*arguments, "--memory", "1M").err.split()[-1]


@pytest.mark.parametrize("order", ["none", "bfs"])
def test_advice_on_sparse_ids_holds_for_the_rest_of_the_input(here, monkeypatch, order):
    monkeypatch.setattr("graphzip.pipeline.arcsort.node_set._BYTES_PER_WORD", 8000)
    monkeypatch.setattr("graphzip.pipeline.arcsort.external._LEAST_RUN", 4000)
    monkeypatch.setattr("graphzip.pipeline.arcsort.node_set._JOIN_WORDS", 100)
    text = b"".join(b"%-100d 0\n" % (node << 20) for node in range(100_000))
    arguments = "compress", "-o", "g.grz", "--order", order
    done = run(*arguments, "--memory", least_budget(*arguments), stdin=text)
    assert (done.status, "the set of ids needs" in done.err) == (1, True)
    advice = done.err.split()[-3]
    assert parse_size(advice) < 6 * 8000 * 100_000
    assert run(*arguments, "--memory", advice, stdin=text).status == 0


def test_salvage_refuses_names_beyond_the_budget_with_a_size_that_works(here, monkeypatch):
    monkeypatch.setattr(decompress.ExportOptions, "name_copies", 1000)
    # Blocks of a few dozen names, so that the refusal comes long before the last.
    monkeypatch.setitem(METHODS, "lookup", LOOKUP._replace(text_bytes=200))
    names = [f"{number:x>1000}" for number in range(1000)]
    graphzip.compress((names[1:], names[:-1]), "g.grz")
    (here / "cut.grz").write_bytes((here / "g.grz").read_bytes()[:-1])
    arguments = "decompress", "cut.grz", "--salvage", "-o", os.devnull, "-f", "--memory"
    done = run(*arguments, least_budget("decompress", "g.grz"))
    assert (done.status, "the table of stored names needs" in done.err) == (1, True)
    assert "salvaged 999 arcs" in run(*arguments, done.err.split()[-3]).err


@given(st.lists(st.builds(range, st.integers(0, 700), st.integers(0, 900), st.integers(1, 2))))
def test_set_of_ids_is_the_same_with_its_full_words_as_a_range(ranges):
    found, expected = NodeSet(), set()
    for ids in ranges:
        found.add(bitmap_of(np.array(ids, np.int64)))
        expected.update(ids)
        assert found.count() == len(expected)
    ranking = found.ranking(lambda size: None)
    assert ranking.ids_between(0, ranking.size).tolist() == sorted(expected)


def test_ids_in_order_take_no_more_memory_as_they_grow():
    ids, sizes = NodeSet(), []
    for start in range(5, 10**8, 10**6):
        ids.add(bitmap_of_range(range(start, start + 10**6)))
    assert ids.size < 8 << 20
    assert ids.ranking(sizes.append)[:2] == (10**8, 5)
    assert sizes[0] < 1000


def test_parquet_raises_the_least_budget(here):
    graphzip.compress(([1], [2]), "g.grz")
    graphzip.decompress("g.grz", "table", format="parquet")
    for command in "compress table", "decompress g.grz --format parquet":
        assert "too little" in run(*command.split(), "--memory", "250M").err


def test_budget_too_small_for_the_program_is_refused(here):
    done = run("compress", "-o", "g.grz", "--memory", "10M", stdin=b"0 1\n")
    assert (done.status, "too little" in done.err) == (1, True)


@pytest.mark.parametrize(
    ("line", "file"),
    [("0::/a/b", "a/memory.max"), ("5:memory:/a", "memory/a/memory.limit_in_bytes")],
)
def test_default_budget_heeds_a_control_group(tmp_path, line, file):
    (tmp_path / "cgroup").write_text(line + "\n")
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text("300000000\n")
    assert machine_memory(tmp_path, tmp_path) == 300_000_000


def test_index_of_the_runs_counts_against_the_budget(here, monkeypatch):
    monkeypatch.setattr("graphzip.pipeline.arcsort.external._BYTES_PER_BLOCK", 2**30)
    with pytest.raises(graphzip.GraphzipError, match="index of the sorted runs needs"):
        graphzip.compress(([2, 1], [1, 2]), "g.grz", memory="1G")
