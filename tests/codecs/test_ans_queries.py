"""Entry points, the table of targets, sorted batches, and the shortcut of a single query."""

from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import numpy as np
import pytest

import graphzip
from graphzip.codecs import queries
from graphzip.codecs.ans import ANS, decode
from graphzip.codecs.ans.access import SLOTS_START
from graphzip.codecs.ans.targets import find_table
from graphzip.codecs.reader import DECODING_FAULTS, LoneSegment, Reader, _distinct_nodes
from graphzip.errors import DamagedError
from graphzip.kernels import compiled, interpreted
from graphzip.kernels.arrays import as_ints
from graphzip.storage.file import GraphFile
from graphzip.testing.graphs import crawl
from tests.codecs.segments import CheckedSegment, Segment, as_lists, check_damage, rows_of, store
from tests.golden.__main__ import FOLDER
from tests.series.nights import add


def web(rows):
    return [sorted(row) for row in crawl(rows).values()]


def votes(rows, spread, degree=12):
    """Return lists that choose among 60 of `spread` nodes, the first of which is node 0."""
    random = np.random.default_rng(0)
    candidates = np.append(0, random.integers(spread, size=59))
    return [
        np.unique(random.choice(candidates, random.integers(degree))).tolist() for _ in range(rows)
    ]


def table_size(stored):
    return find_table(stored, ANS.version)[0].targets


def random_rows(rows, count):
    return np.random.default_rng(1).integers(len(rows), size=count).tolist()


@pytest.mark.parametrize("chunk", [1, 3, 5, 32, 512])
@pytest.mark.parametrize("rows", [web(1101), votes(1102, 2**30, 12), votes(1103, 2**30, 60)])
def test_random_queries_are_right_before_and_after_entry_points_are_found(rows, chunk):
    codec = ANS({"chunk": chunk})
    segment = Segment(codec, store(codec, rows, 77))
    for row in [*random_rows(rows, 3000), *range(len(rows))]:
        assert segment.successors(77 + row) == rows[row]


def test_interpreter_finds_the_same_entry_points():
    rows = web(300)
    segments = [Segment(ANS(), store(ANS(), rows), run) for run in (compiled, interpreted)]
    for segment in segments:
        assert all(segment.successors(row) == rows[row] for row in random_rows(rows, 200))
    fast, slow = (
        state[state[SLOTS_START] :].tolist()
        for _, state, _ in (each.arguments for each in segments)
    )
    assert fast == slow
    assert any(fast)


def test_one_off_query_looks_for_no_entry_points():
    segment = Segment(ANS(), store(ANS(), web(300)))
    segment.successors(100)
    state = segment.arguments[1]
    assert not any(state[state[SLOTS_START] :])


def test_entry_points_spare_most_of_a_chunk():
    rows = web(600)
    segment, asked = Segment(ANS(), store(ANS(), rows), interpreted), random_rows(rows, 300)

    def steps(queries):
        with mock.patch.object(decode, "read_step", wraps=decode.read_step) as read_step:
            for row in queries:
                segment.successors(row)
        return read_step.call_count

    before = steps(asked[:15])
    steps(asked)
    assert steps(asked[:15]) < before / 2


@pytest.mark.parametrize("spread", [3000, 2**40])
def test_few_targets_get_a_table_that_makes_the_segment_smaller(spread):
    rows = votes(3000, spread)
    lists, stored = as_lists(rows), store(ANS(), rows)
    assert table_size(stored) == len(np.unique(lists.indices))
    assert rows_of(*ANS().decode(stored)[1:]) == rows
    with mock.patch("graphzip.codecs.ans.encode.table_may_pay", return_value=False):
        assert len(stored.data) < 0.7 * len(store(ANS(), rows).data)


@pytest.mark.parametrize(("step", "first"), [(256, 0), (256, 77), (1000, 1)])
def test_targets_at_regular_distances_get_a_table(step, first):
    places = np.random.default_rng(0).integers(300, size=(2000, 8)).tolist()
    assert (
        table_size(store(ANS(), [{step * each + first for each in row} for row in places])) == 300
    )


def test_a_golden_file_has_a_table():
    assert table_size(GraphFile.open(FOLDER / "votes.format1.ans2.grz").successors.stored(0))


def test_lists_near_their_nodes_get_no_table():
    rows = [[node - node % 2, node - node % 2 + 2] for node in range(5000)]
    assert table_size(store(ANS(), rows)) == 0


def test_table_that_is_longer_than_its_segment_is_refused():
    lists = as_lists(votes(500, 2**30))
    encoded = ANS().encode(lists)
    with pytest.raises(DamagedError, match="table of targets"):
        CheckedSegment(ANS(), lists, encoded._replace(lists=encoded.lists[:20])).decode()


def test_changed_bytes_of_a_segment_with_a_table_fail_cleanly():
    rows = votes(300, 2**30)
    assert table_size(store(ANS(), rows))
    check_damage(ANS(), rows, 100)


@pytest.mark.parametrize("rows", [web(400), votes(400, 2**30)])
def test_damage_never_makes_an_answer_depend_on_earlier_queries(rows):
    sound, random, refused = store(ANS(), rows), np.random.default_rng(0), 0
    for _ in range(40):
        stored = sound._replace(data=memoryview(bytearray(sound.data)))
        stored.data[int(random.integers(stored.index_at))] ^= 1 << int(random.integers(8))
        segment, answers = Segment(ANS(), stored), {}
        for row in random_rows(rows, 600):
            try:
                found = segment.successors(row)
            except DECODING_FAULTS:
                refused += 1
            else:
                assert answers.setdefault(row, found) == found
    assert refused


@pytest.mark.parametrize("nodes", [[], [5], [7, 0, 7, 3, 0], [2**62, 1, 2**62, 2**61]])
def test_distinct_nodes_are_those_of_numpy(nodes):
    found, expected = _distinct_nodes(as_ints(nodes)), np.unique(nodes, return_inverse=True)
    assert [each.tolist() for each in found] == [each.tolist() for each in expected]


@pytest.fixture(scope="module", params=["plain", "from 1", "sparse", "ordered"])
def graph_file(request, tmp_path_factory):
    """Return a file of several segments, one with a long list, and its lists by id."""
    scale, first = {"from 1": (1, 1), "sparse": (2**50, 9)}.get(request.param, (1, 0))
    rows = [sorted({node, *row}) for node, row in enumerate(web(900))]
    rows[800] = list(range(900))
    lists = {a * scale + first: [b * scale + first for b in row] for a, row in enumerate(rows)}
    arcs = as_ints([(a, b) for a in lists for b in lists[a]]).T
    path, order = tmp_path_factory.mktemp("ans") / "g.grz", request.param in ("sparse", "ordered")
    with mock.patch.object(ANS, "segment_weight", 2000):
        graphzip.compress(tuple(arcs), path, predecessors=True, order="bfs" if order else None)
    return path, lists


@pytest.mark.parametrize("size", [17, 1000, 2 * ANS.least_sorted_batch])
def test_batch_comes_back_in_the_order_asked(graph_file, size):
    path, lists = graph_file
    nodes = np.random.default_rng(0).choice(list(lists), size)
    expected = [lists[node] for node in nodes.tolist()]
    with graphzip.open(path) as graph:
        assert rows_of(*graph.successors_many(nodes)) == expected
        assert graph.degrees(nodes).tolist() == list(map(len, expected))
        targets = nodes[::-1]
        present = [b in row for b, row in zip(targets.tolist(), expected, strict=True)]
        assert graph.has_edges(nodes, targets).tolist() == present


def test_batch_prefetches_each_later_query_in_two_stages():
    calls, nodes = [], list(range(0, 200, 2))
    reader = Reader(ANS(), LoneSegment(store(ANS(), web(200))), interpreted)
    gather = queries.gather_degrees
    reader.complete(gather, lambda *given: calls.append(given[2:]), nodes, [0] * len(nodes))
    for node in nodes[32:]:
        assert [stage for asked, stage in calls if asked == node] == [0, 1]


def test_single_queries_of_several_threads_give_arrays_of_their_own(graph_file):
    path, lists = graph_file
    backlinks = {node: [] for node in lists}
    for node, row in lists.items():
        for target in row:
            backlinks[target].append(node)
    nodes = [*lists, *np.random.default_rng(0).choice(list(lists), 1000)]
    with graphzip.open(path) as graph, ThreadPoolExecutor(3) as pool:
        for query, expected in (graph.successors, lists), (graph.predecessors, backlinks):
            found = list(pool.map(query, nodes))
            assert [each.tolist() for each in found] == [expected[node] for node in nodes]
            assert all(each.dtype == np.int64 and each.flags.owndata for each in found)


def test_single_query_refuses_what_it_did_before_it_had_run_often(graph_file):
    path, lists = graph_file
    graph, first = graphzip.open(path), min(lists)
    for node in lists:
        graph.successors(node)
    for node in (first - 1, max(lists) + 1, -(2**63), 2**63, 2**64 + first, -(2**70)):
        with pytest.raises(graphzip.UnknownNodeError):
            graph.successors(node)
    with pytest.raises(TypeError):
        graph.successors(float(first))
    graph.close()
    with pytest.raises(ValueError, match="closed"):
        graph.successors(first)


@pytest.mark.parametrize("nodes", [[0, 1, 2], [1, 2, 3], [0, 2, 5], [0, 1, 2, 3, 4, 5]])
def test_single_queries_of_a_snapshot_know_only_its_nodes(tmp_path, nodes):
    path, ring = tmp_path / "s.grz", dict(zip(nodes, [*nodes[1:], nodes[0]], strict=True))
    add(path, "all", [(node, 5 - node) for node in range(6)])
    add(path, "some", list(ring.items()))
    with graphzip.open(path, at="some") as graph:
        for node in 2 * [*range(7)]:
            if node in ring:
                assert graph.successors(node).tolist() == [ring[node]]
            else:
                with pytest.raises(graphzip.UnknownNodeError):
                    graph.successors(node)
