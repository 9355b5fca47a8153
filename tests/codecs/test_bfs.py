import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import graphzip
from graphzip.bits.codes import unzigzag
from graphzip.codecs.bfs import BFS, layout
from graphzip.codecs.bfs.gaps import Table, tabulate
from graphzip.codecs.bfs.redundancy import FIELD_BITS, FIELD_MASK, Limits, tokenize
from graphzip.codecs.reader import DECODING_FAULTS
from graphzip.errors import DamagedError
from graphzip.kernels.arrays import zero_ints
from graphzip.testing.answers import check_graph
from graphzip.testing.graphs import columns, crawl, edge_text
from tests.codecs.segments import Segment, as_lists, check_damage, check_segment, store
from tests.support import bits_per_link, decompressed

# The types beta, alpha, chi and phi.
LETTERS = "baxf"

# Already in breadth-first order, with the traversal list 2 2 1 0 0 0 of the paper's Figure 3.
TREE = [{1, 2}, {0, 2, 3, 4}, {1, 4, 5}, {0, 3}, {1, 2, 5}, {0, 4}]


def spell_rows(table):
    rows = np.split(table.cells, table.indptr[1:-1])
    return [" ".join(f"{LETTERS[cell & 3]}{cell >> 2}" for cell in row) for row in rows]


def table_of(rows):
    cells = [[int(w[1:]) << 2 | LETTERS.index(w[0]) for w in row.split()] for row in rows]
    return Table(zero_ints(len(rows)), as_lists(cells).indptr, np.array(sum(cells, []), np.int64))  # noqa: RUF017


def spell_lines(rows, run, box):
    """Return the tokens of one chunk as the paper's Table 5 writes them, with S for its sigma."""
    lines = []
    for token in tokenize(table_of(rows), Limits(len(rows), run, box))[0].tolist():
        field, value = token & FIELD_MASK, token >> FIELD_BITS
        if field == layout.REPEATS:
            lines.append(str(value))
        elif field >= layout.GAP:
            lines[-1] += f" {LETTERS[(field - layout.GAP) & 3]}{value - 1 if value else 'S'}"
        elif field == layout.FLAG:
            lines[-1] += f" {value + 1}"
        elif field > layout.CHILDREN:
            lines[-1] += f" {unzigzag(value) if field == layout.DEGREE else value}"
    return lines


def test_gaps_of_table_2_match_table_3():
    rows = [[13, 15, 16, 17, 20, 21, 23, 24], [13, 15, 16, 17, 19, 20, 25, 31, 32], [], [15, 16]]
    # A later row's child puts all of the paper's links before the frontier.
    table, _ = tabulate(as_lists([*rows, [40]]), 8)
    assert spell_rows(table)[:4] == [
        "f13 f1 f0 f0 f2 f0 f1 f0",
        "b0 b0 b0 b0 x0 a0 b2 f5 f0",
        "",
        "b2 f0",  # The paper prints alpha 0, against its own case 1.
    ]


def test_redundancies_of_table_4_match_table_5():
    ends = ["b2", "b1 f903", "b223 f900", "b1 a0", *["b1 b0"] * 4, "a76 a232", "b0"]
    rows = ["", "b7 f1 f1 f1 f0 f1 f1 f1 f1", *(f"b0 b1 b0 b0 b0 b0 b0 b0 {end}" for end in ends)]
    assert spell_lines(rows, run=2, box=4) == [
        "0 0",
        "0 9 b7 fS 2 1 1 f0 fS 2 1 2",
        "0 0 bS 3 0 7 5 b1 bS 2 0 4 b2",
        "0 1 b1 f903",
        "0 0 b223 f900",
        "0 0 b1 a0",
        "3 0 b1 b0",
        "0 0 a76 a232",
        "0 -1 b0",
    ]


def test_run_and_box_share_an_entry_and_the_box_passes_an_empty_line():
    rows = ["b3 b3 b3 b3 a1", "", "b3 b3 b3 a2"]
    assert spell_lines(rows, run=2, box=6) == ["0 5 bS 1 3 2 2 0 a1", "0 -5", "0 4 a2"]
    assert spell_lines(rows, run=4, box=7) == ["0 5 bS 2 3 0 a1", "0 -5", "0 4 b3 b3 b3 a2"]


@pytest.mark.parametrize(("value", "bits"), [(0, "1"), (1, "0111"), (21, "001110101")])
def test_modified_pi_code_matches_the_paper(value, bits):
    out = memoryview(bytearray(16))
    assert layout.write_number(out, 0, value, 2) == len(bits)
    assert f"{int.from_bytes(out):0128b}".startswith(bits)
    assert layout.read_number(out, 0, 2) == (value, len(bits))


@pytest.mark.parametrize("first", range(6))
def test_traversal_list_is_inferred_wherever_a_segment_starts(first):
    table, _ = tabulate(as_lists(TREE[first:], first), 4)
    whole = [2, 2, 1, 0, 0, 0]
    assert all(table.children >= whole[first:])
    assert first or table.children.tolist() == whole
    check_segment(BFS({"level": 4}), TREE[first:], first)


def test_tree_has_an_arc_for_every_node_but_the_roots(tmp_path):
    lists = {0: {0, 7}, 1: set(), 2: {5, 6}, 3: {3}, 4: {0, 2}, 5: {2}, 6: {8}, 7: {0}, 8: set()}
    check_graph(tmp_path / "g.grz", lists, "bfs")
    assert graphzip.open(tmp_path / "g.grz").stat()["codec_counts"] == {"tree_arcs": 9 - 5}


def test_edge_test_reads_no_line_for_a_child_or_a_later_node():
    codec = BFS({"level": 8})
    stored = store(codec, TREE)
    stored.data[stored.index_at - 5 : stored.index_at] = bytes(5)
    segment = Segment(codec, stored)
    assert [segment.has_edge(1, target) for target in (3, 4, 5)] == [1, 1, 0]
    assert [segment.has_edge(4, 6), segment.has_edge(2, 5)] == [0, 1]
    with pytest.raises(DECODING_FAULTS):
        segment.has_edge(4, 1)
    assert segment.successors(0) == [1, 2]


def test_later_node_resumes_without_the_start_of_its_chunk():
    codec, rows = BFS({"level": 200}), list(crawl(200).values())
    stored = store(codec, rows)
    segment = Segment(codec, stored)
    assert segment.successors(150) == sorted(rows[150])
    stored.data[: stored.index_at // 3] = bytes(stored.index_at // 3)
    assert [segment.successors(node) for node in range(150, 200)] == list(map(sorted, rows[150:]))


@st.composite
def shifted_rows(draw):
    """Lists in no particular order that repeat, shift and differ in a few places."""
    rows, row = [], set()
    for _ in range(draw(st.integers(1, 25))):
        start, step, shift = draw(st.tuples(st.integers(0, 60), *[st.integers(0, 2)] * 2))
        row = {link + shift for link in row} ^ draw(st.sets(st.integers(0, 90), max_size=2))
        if draw(st.integers(0, 3)) == 0:
            row ^= set(range(start, start + 12, step + 1))
        rows += [row] * draw(st.integers(1, 3)) + [set()] * (draw(st.integers(0, 4)) == 0)
    return rows


@given(
    rows=shifted_rows(),
    first=st.sampled_from([0, 1, 40, 2**39]),
    level=st.sampled_from([1, 3, 8, 10000]),
    run=st.integers(2, 7),
    box=st.integers(2, 12),
)
def test_any_lists_come_back_under_any_parameters(rows, first, level, run, box):
    check_segment(BFS({"level": level, "run": run, "box": box}), rows, first)


def test_gaps_as_wide_as_the_largest_graph_come_back():
    check_segment(BFS(), [{0, 2**40 - 3}, {2**39, 2**40 - 1}, {5, 2**40 - 2}], 2**38)


@pytest.mark.parametrize("level", [1, 10000])
def test_level_answers_every_query_across_segments(tmp_path, monkeypatch, level):
    monkeypatch.setattr(BFS, "segment_weight", 3000)
    check_graph(tmp_path / "g.grz", crawl(1000), "bfs", {"level": level})


def test_renumbering_stores_no_order(tmp_path):
    lists, path = crawl(300), tmp_path / "g.grz"
    graphzip.compress(columns(lists), path, codec="bfs", nodes=300, renumber=tmp_path / "map")
    new = dict(np.loadtxt(tmp_path / "map", np.int64).tolist())
    assert bits_per_link(path, "order") == 0
    assert decompressed(path) == edge_text({new[a]: {new[b] for b in lists[a]} for a in lists})


def test_damaged_segment_fails_cleanly():
    check_damage(BFS({"level": 16, "run": 2, "box": 4}), list(crawl(60).values()), 400)


def test_repeated_lines_cannot_outgrow_the_declared_arcs():
    codec = BFS({"level": 100})
    stored = store(codec, [{0, 2, 4}] * 100, 10)._replace(arcs=30)
    with pytest.raises(DamagedError, match="more arcs"):
        Segment(codec, stored).successors(109)


@pytest.mark.parametrize(("level", "paper"), [(4, 3.33), (8, 2.64), (10000, 1.87)])
def test_cnr_is_as_small_as_in_the_paper(real, level, paper):
    path = real("cnr-2000-url.graph", codec="bfs", params={"level": level})
    assert bits_per_link(path, "lists") <= paper
    assert decompressed(path) == decompressed(real("cnr-2000-url.graph", codec="bv"))
