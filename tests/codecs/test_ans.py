import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from graphzip.bits.lists import Lists
from graphzip.bits.tans import symbols
from graphzip.codecs.ans import ANS, contexts, steps
from graphzip.codecs.ans.access import FINDER_START
from graphzip.codecs.ans.index import find_chunk, read_header
from graphzip.codecs.ans.index_writer import write_index
from graphzip.kernels import compiled
from graphzip.kernels.arrays import as_ints
from graphzip.testing.answers import check_graph
from graphzip.testing.graphs import SHAPES, crawl
from tests.codecs.segments import Segment, as_lists, check_damage, store
from tests.reference import ans as documented
from tests.support import bits_per_link


@given(st.integers(0, 2**44 - 1) | st.integers(0, 5000))
def test_token_and_raw_bits_give_the_value_back(value):
    token, width = symbols.tokenize(value)
    assert token < symbols.TOKENS - 1
    assert symbols.untokenize(token) == (value >> width, width)


def test_kinds_fall_into_the_sets_that_their_predicates_name():
    def kinds(predicate):
        return set(filter(predicate, range(symbols.KINDS)))

    assert kinds(steps.has_script) == {steps.EDIT, steps.MIRROR_EDIT}
    assert kinds(steps.is_mirrored) == {steps.MIRROR_EDIT, steps.MIRROR_COPY}
    assert kinds(steps.inserts_one) == {steps.GAP, steps.AHEAD, steps.BEHIND, steps.BELOW}
    assert kinds(steps.consumes_entries) == {steps.KEEP, steps.SHIFT, steps.DROP}


@pytest.mark.parametrize("length", range(symbols.VALUE_BITS + 1))
def test_packed_tables_give_the_documented_classes(length):
    value = (1 << length) - 1
    scale = symbols.scale_of(value)
    for head in range(steps.HEAD_KINDS):
        assert contexts.next_head_context(0, head, scale) == documented.head_class(head, value)
    for kind in range(symbols.KINDS):
        if steps.inserts_one(kind):
            assert contexts.insert_class(kind, scale) == documented.step_class(kind, value)
        else:
            assert contexts.span_class(kind, value) == documented.step_class(kind, value)


@pytest.mark.parametrize("chunk", [1, 2, 7, 512])
def test_any_chunk_length_answers_every_query(tmp_path, chunk):
    check_graph(tmp_path / "g.grz", SHAPES["crawl"], "ans", {"chunk": chunk})


def test_longer_chunks_are_smaller():
    lists = as_lists(crawl(6000).values())
    sizes = [sum(map(len, ANS({"chunk": each}).encode(lists)[:2])) for each in (1, 4, 32)]
    assert sizes[0] > sizes[1] > sizes[2]


def test_nodes_far_beyond_32_bits_are_read_back():
    rows = [[0, 2**39, 2**40 - 1], [], [1, 2**39 + 1, 2**40 - 2], [2**38 + 2, 2**38 + 4]]
    segment = Segment(ANS(), store(ANS(), rows, 2**38))
    assert [segment.successors(2**38 + row) for row in (3, 0, 2, 1)] == [
        rows[row] for row in (3, 0, 2, 1)
    ]


def test_chunk_ends_after_a_huge_list():
    rows = [{5, 9}] * 40
    rows[10] = set(np.random.default_rng(0).integers(10**6, size=20_000).tolist())
    data, state, _ = Segment(ANS(), store(ANS(), rows)).arguments
    assert compiled(find_chunk)(data, state[state[FINDER_START] :], 11)[0] == 11


@pytest.mark.parametrize("degree", [2**28 - 2, 2**28 - 1, 2**33 + 5, 2**40])
def test_index_holds_the_length_of_any_list(degree):
    # The index needs only the bounds of the lists.
    lists = Lists(0, as_ints([0, degree]), as_ints([]))
    index = write_index(lists, as_ints([0]), as_ints([100, 200]), 0, 0)
    header, _ = read_header(memoryview(index + bytes(8)), 1, 1, degree)
    assert (header.chunks, header.max_chunk_arcs) == (1, degree)


def test_changed_bytes_fail_cleanly_or_read_alike_under_both_runners():
    check_damage(ANS(), list(crawl(700).values()), 150)


@pytest.mark.parametrize(
    ("name", "most"),
    [
        ("cnr-2000.graph", 1.9),
        ("cnr-2000-url.graph", 1.94),
        ("dblp-2010.graph", 4.8),
        ("luxembourg.osm.graph", 3.45),
        ("wiki-Vote.txt.gz", 6.5),
    ],
)
def test_whole_file_keeps_its_size_on_a_real_graph(real, name, most):
    assert bits_per_link(real(name, codec="ans")) <= most


def test_search_for_references_resumes_after_lists_that_have_none():
    random = np.random.default_rng(0)
    noise = np.sort(random.integers(2**30, size=(20_000, 4))).tolist()
    copies = [noise[-1]] * 40_000
    alone, both = (len(ANS().encode(as_lists(rows)).lists) for rows in (noise, noise + copies))
    assert both - alone < alone // 2
