import threading
from concurrent.futures import CancelledError

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array

import graphzip
from graphzip.bits.lists import Lists
from graphzip.errors import GraphzipError
from graphzip.orders import llp
from graphzip.orders.llp import sweep as sweep_module
from graphzip.orders.llp.grouping import group
from graphzip.orders.llp.labels import propagate
from graphzip.orders.llp.likeness import pair_alike
from graphzip.orders.llp.links import both_ways, contract
from graphzip.orders.llp.sweep import Sweeper
from graphzip.orders.llp.walk import walk
from graphzip.parallel import Pool
from graphzip.testing.graphs import SHAPES, columns, crawl, edge_text
from tests.support import bits_per_link, decompressed, peak_memory


def from_arcs(sources, targets, count):
    matrix = csr_array((np.ones(len(sources), bool), (sources, targets)), (count, count))
    return Lists(0, matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64))


def from_sets(lists):
    return from_arcs(*columns(lists), len(lists))


def nodes(*values):
    return np.array(values, np.int32)


def as_matrix(links):
    used, count = links.offsets[-1], len(links.sizes)
    parts = links.weights[:used].astype(int), links.ends[:used], links.offsets
    return csr_array(parts, (count, count)).toarray()


def cliques_in_a_ring(count, size):
    """Return the graph with its nodes shuffled, and the clique of each node."""
    clique = np.random.default_rng(0).permutation(count * size) // size
    joined = (clique[:, None] == clique) & ~np.eye(len(clique), dtype=bool)
    doors = np.unique(clique, return_index=True)[1]
    joined[doors, np.roll(doors, 1)] = True
    return from_arcs(*np.nonzero(joined), count * size), clique


@given(arcs=st.lists(st.tuples(st.integers(0, 39), st.integers(0, 39)), max_size=120))
def test_any_graph_gives_a_permutation(arcs):
    graph = from_arcs(*np.array(arcs, np.int64).reshape(-1, 2).T, 40)
    assert sorted(llp.compute(graph, Pool())) == list(range(40))


@pytest.mark.parametrize("shape", SHAPES)
def test_ordered_file_keeps_the_users_ids(tmp_path, shape):
    lists = SHAPES[shape]
    graphzip.compress(columns(lists), tmp_path / "g.grz", codec="bv", order="llp", nodes=len(lists))
    assert decompressed(tmp_path / "g.grz") == edge_text(lists)


def test_order_depends_on_neither_threads_nor_the_size_of_a_call(monkeypatch):
    graph = from_sets(crawl(6000))
    expected = llp.compute(graph, Pool())
    monkeypatch.setattr(sweep_module, "ITEMS", 61)
    with Pool(3) as pool:
        assert np.array_equal(llp.compute(graph, pool), expected)


def test_shuffled_cliques_come_together():
    graph, clique = cliques_in_a_ring(30, 12)
    assert np.count_nonzero(np.diff(clique[llp.compute(graph, Pool())])) == 29


def test_fine_layer_finds_the_cliques_and_coarse_layer_merges_them():
    graph, clique = cliques_in_a_ring(30, 12)
    sweep = Sweeper()
    links = both_ways(sweep, graph)
    labels = propagate(sweep, links, 3)
    assert len(set(labels)) == len(set(zip(labels, clique, strict=True))) == 30
    ring, _ = contract(sweep, links, group(sweep, sweep.identity(360), labels), labels)
    # One arc joins two cliques, which is a density of 1 in 144.
    assert len(set(propagate(sweep, ring, 7))) == 30
    assert len(set(propagate(sweep, ring, 8))) < 20


def test_contraction_keeps_every_arc_between_clusters():
    # More links than one call walks, and more between two clusters than one entry holds.
    random, sweep = np.random.default_rng(0), Sweeper()
    arcs = random.random((1200, 1200)) < 0.9
    labels = random.integers(7, size=1200).astype(np.int32)
    links = both_ways(sweep, from_arcs(*np.nonzero(arcs), 1200))
    both = arcs.astype(int) + arcs.T
    assert np.array_equal(as_matrix(links), both)
    merged, clusters = contract(sweep, links, group(sweep, sweep.identity(1200), labels), labels)
    member = np.eye(7, dtype=int)[clusters]
    assert np.array_equal(as_matrix(merged), (member.T @ both @ member) * (1 - np.eye(7)))
    assert np.array_equal(merged.sizes[clusters], np.bincount(labels)[labels])


def test_cluster_gathers_at_its_middle_member():
    order = group(Sweeper(), nodes(5, 4, 3, 2, 1, 0), nodes(0, 1, 0, 3, 1, 0))
    assert order.tolist() == [3, 5, 2, 0, 4, 1]


def test_walk_follows_arcs_then_goes_back_then_restarts():
    graph = from_sets({0: {4, 6}, 1: set(), 2: {0, 3}, 3: set(), 4: {5}, 5: set(), 6: set()})
    assert walk(Sweeper(), graph, both_ways(Sweeper(), graph)).tolist() == [0, 4, 6, 5, 2, 3, 1]


def test_nodes_with_the_same_neighbours_become_adjacent():
    graph = from_sets({0: {4, 5}, 1: {6, 7}, 2: {4, 5}, 3: {6, 7}} | dict.fromkeys(range(4, 8), ()))
    order = nodes(0, 1, 2, 3, 4, 6, 5, 7)
    pair_alike(Sweeper(), graph, both_ways(Sweeper(), graph), order)
    assert order.tolist() == [0, 2, 4, 5, 1, 3, 6, 7]


def test_sweep_stops_once_its_owner_has_left():
    with Sweeper() as sweep:
        assert sweep.identity(3).tolist() == [0, 1, 2]
    with pytest.raises(CancelledError):
        sweep.identity(3)


class WorstSchedule:
    """Order the threads so that they use the most memory, however the machine schedules them.

    All flat layers are under way at once, and the first is applied before the others go on.
    """

    def __init__(self, monkeypatch):
        self._local = threading.local()
        self._all_started = threading.Barrier(len(llp.FLAT_SHIFTS), timeout=120)
        self.first_applied = threading.Event()
        propagate, group = llp.propagate, llp.group

        def note_shift(sweep, links, shift):
            self._local.shift = shift
            return propagate(sweep, links, shift)

        def group_and_release(*arguments):
            order = group(*arguments)
            self.first_applied.set()
            return order

        monkeypatch.setattr(llp, "propagate", note_shift)
        monkeypatch.setattr(llp, "group", group_and_release)

    def advance(self, steps):
        """Hold a flat layer after its first step, when it has made all its arrays."""
        shift = vars(self._local).pop("shift", None)
        if shift in llp.FLAT_SHIFTS:
            self._all_started.wait()
            assert shift == llp.FLAT_SHIFTS[0] or self.first_applied.wait(timeout=120)


@pytest.mark.parametrize("degree", [0, 1, 12])
def test_memory_stays_within_what_is_claimed(monkeypatch, degree):
    count = 200_000
    graph = from_arcs(*np.random.default_rng(0).integers(count, size=(2, degree * count)), count)
    llp.compute(from_sets(SHAPES["crawl"]), Pool())
    schedule = WorstSchedule(monkeypatch)
    with Pool(4) as pool:
        peak = peak_memory(lambda: llp.compute(graph, pool, schedule.advance))
    assert peak <= llp.BYTES_PER_NODE * count + llp.BYTES_PER_ARC * len(graph.indices)


def test_too_many_nodes_are_refused(monkeypatch):
    monkeypatch.setattr(llp, "MAX_NODES", 39)
    with pytest.raises(GraphzipError, match="at most 39 nodes"):
        llp.compute(from_sets(SHAPES["complete"]), Pool())


@pytest.mark.parametrize(("name", "published"), [("cnr-2000", 2.897), ("dblp-2010", 6.911)])
def test_shuffled_real_graph_beats_the_published_order(real, tmp_path, name, published):
    with graphzip.open(real(f"{name}.graph", codec="bv")) as graph:
        count = graph.num_nodes
        indptr, indices = graph.successors_many(np.arange(count))
    shuffle = np.random.default_rng(6).permutation(count)
    arcs = np.repeat(shuffle, np.diff(indptr)), shuffle[indices]
    options = {"codec": "bv", "order": "llp", "renumber": tmp_path / "map.tsv", "nodes": count}
    graphzip.compress(arcs, tmp_path / "g.grz", **options)
    assert bits_per_link(tmp_path / "g.grz", "lists") < published
