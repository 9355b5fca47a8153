"""A series with other series, open graphs, small budgets and damage."""

import re
from pathlib import Path

import numpy as np
import pytest

import graphzip
from graphzip.nodes.ids import ABSENT
from graphzip.storage import schema
from graphzip.storage.file import GraphFile
from graphzip.storage.series.subsets import TableIds
from tests.series.nights import add, write_text
from tests.support import decompressed, run

pytestmark = pytest.mark.usefixtures("here")


def with_own_ids():
    Path("names.tsv").write_text("5\ta\n2\tb\n9\tc\n")
    graphzip.compress(([5, 2], [2, 9]), "s.grz", names="names.tsv", snapshot="mon")


def damage(path, kind, block):
    data = Path(path).read_bytes()
    payload = bytes(GraphFile.open(path).container.section(kind).block(block).read())
    at = data.rindex(payload)
    Path(path).write_bytes(data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :])


def test_update_drops_earlier_snapshots_of_its_output_only_with_keep():
    add("s.grz", "mon", {("a", "b")})
    add("s.grz", "tue", {("a", "c")})
    graphzip.compress("s.grz", "copy.grz")
    graphzip.compress((["a"], ["d"]), "s.grz", snapshot="wed", keep=2)
    refused = run("compress", "s.grz", "-o", "copy.grz", "--update")
    assert refused.status == 1 and "the snapshot 'mon'" in refused.err
    assert run("compress", "s.grz", "-o", "copy.grz", "--update", "--keep", "2").status == 0
    assert graphzip.open("copy.grz").snapshots == ["tue", "wed"]


def test_update_tells_another_graph_under_the_same_label():
    add("s.grz", "mon", {("a", "b")})
    add("other.grz", "mon", {("x", "y"), ("y", "z")})
    assert "the snapshot 'mon'" in run("compress", "other.grz", "-o", "s.grz", "--update").err


def test_update_does_not_write_a_map_over_a_series():
    add("s.grz", "mon", {("a", "b")})
    flags = "--update", "--order", "bfs", "--renumber", "s.grz"
    assert run("compress", write_text("g.tsv", "1 2"), *flags).status == 1
    assert graphzip.open("s.grz").snapshots == ["mon"]


def test_a_series_is_replaced_only_by_a_later_state_of_itself():
    add("s.grz", "mon", {("a", "b")})
    assert run("compress", "s.grz", "-o", "copy.grz").status == 0
    add("other.grz", "sunday", {("x", "y"), ("y", "z")})
    refused = run("compress", "other.grz", "-o", "copy.grz", "--update")
    assert refused.status == 1 and "the snapshot 'mon', which the input lacks" in refused.err
    add("s.grz", "tue", {("a", "c")})
    assert run("compress", "s.grz", "-o", "copy.grz", "--update") == (0, b"", "")
    assert graphzip.open("copy.grz").snapshots == ["mon", "tue"]
    assert "another series" in run("compress", "other.grz", "-o", "copy.grz", "-f", "-q").err


def test_diff_of_open_graphs_compares_what_they_have_open():
    graphzip.compress(([1, 2], [2, 3]), "g.grz")
    old = graphzip.open("g.grz")
    graphzip.compress(([1], [2]), "g.grz", force=True)
    assert graphzip.diff(old, graphzip.open("g.grz"))["arcs_removed"] == 1


def test_a_snapshot_with_its_own_ids_can_be_taken_out():
    with_own_ids()
    graphzip.compress("s.grz", "one.grz", at="mon", verify=True)
    assert decompressed("one.grz", ids=True) == b"2\t9\n5\t2\n"
    assert decompressed("one.grz") == b"b\tc\na\tb\n"


@pytest.mark.parametrize("command", ["verify", "decompress", "rank", "diff"])
def test_reading_counts_the_nodes_of_every_snapshot(command):
    graphzip.compress(([1], [2]), "s.grz", nodes=4_000_000, snapshot="mon")
    graphzip.compress(([1], [2]), "s.grz", snapshot="tue")
    refused = run(command, "s.grz", "--memory", "250M")
    assert refused.status == 1 and "--memory" in refused.err


@pytest.mark.parametrize("order", ["none", "bfs"])
def test_the_first_budget_advised_for_adding_works(order):
    arcs = np.arange(1_000_000).reshape(-1, 2).T
    graphzip.compress(tuple(arcs), "s.grz", snapshot="mon")
    options = {"snapshot": "tue", "order": order}
    with pytest.raises(graphzip.GraphzipError, match="try --memory") as refusal:
        graphzip.compress(tuple(arcs), "s.grz", memory="264M", **options)
    advised = re.search(r"try --memory (\S+)", str(refusal.value))[1]
    assert graphzip.compress(tuple(arcs), "s.grz", memory=advised, **options)["arcs"] == 500_000


def test_salvage_lists_lost_nodes_by_their_own_ids():
    with_own_ids()
    damage("s.grz", schema.SUCCESSORS, 0)
    assert "lost nodes: 2-9\n" in run("decompress", "s.grz", "--salvage", "--ids").err


def test_salvage_counts_only_the_nodes_of_the_snapshot():
    add("s.grz", "mon", {(1, 2), (2, 3)})
    add("s.grz", "tue", {(1, 3)})
    damage("s.grz", schema.SUCCESSORS, 0)
    assert "the lists of 2 of 2 nodes" in run("decompress", "s.grz", "--salvage").err


def test_salvage_without_the_nodes_of_the_snapshot_keeps_the_output():
    add("s.grz", "mon", {(1, 2), (2, 3)})
    add("s.grz", "tue", {(1, 3)})
    damage("s.grz", schema.HISTORIES, 2)
    Path("out").write_text("kept")
    done = run("decompress", "s.grz", "--salvage", "-o", "out", "-f")
    assert "nothing can be salvaged" in done.err and Path("out").read_text() == "kept"


def test_options_that_carry_over_say_so():
    Path("g.txt").write_text("www.a.com b.org\n")
    params = {"wavelet": True, "sample": 8}
    graphzip.compress(
        "g.txt", "s.grz", snapshot="mon", reverse_hosts=True, codec="repair", params=params
    )
    graphzip.compress("s.grz", "mon.grz", at="mon")
    again = "compress", "mon.grz", "-o", "s.grz", "--snapshot", "tue", "-q"
    assert "sample=8" in run(*again, "-p", "wavelet=false").err
    assert "--reverse-hosts carries over" in run(*again).err


def test_a_node_type_of_names_does_not_carry_over_to_ids_with_names():
    graphzip.compress((["a"], ["b"]), "s.grz", snapshot="sun")
    Path("g.txt").write_text("a c\n")
    graphzip.compress("g.txt", "s.grz", snapshot="mon", node_type="name")
    Path("g.txt").write_text("0 1\n")
    Path("names.tsv").write_text("0\ta\n1\td\n")
    graphzip.compress("g.txt", "s.grz", snapshot="tue", names="names.tsv")
    assert decompressed("s.grz") == b"a\td\n"


@pytest.mark.parametrize("ids", [[5, 6, 8], [5, 600, 800], [2**63 - 3, 2**63 - 1], []])
def test_ranks_of_the_ids_of_a_snapshot(ids):
    asked = [*ids, -(2**63), -1, 0, 4, 7, 9, 2**63 - 2, 2**63 - 1]
    expected = [ids.index(each) if each in ids else ABSENT for each in asked]
    assert TableIds(np.array(ids, np.int64)).ranks(np.array(asked)).tolist() == expected
