import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import graphzip
from graphzip.kernels import interpreted
from graphzip.storage.file import GraphFile
from tests.support import decompressed, run

AWKWARD = st.lists(st.sampled_from([b"\0", b"\1", b"\2", b"a", b"\xff", b"example/", b"x" * 70]))


def urls(count):
    return [f"http://host{i % 37}.example/{i * 7919 % 100_003}" for i in range(count)]


@given(names=st.sets(AWKWARD.map(b"".join), min_size=1, max_size=40), other=AWKWARD.map(b"".join))
def test_any_bytes_are_names_whose_rank_is_their_id(tmp_path, names, other):
    path, names = tmp_path / "g.grz", sorted(names)
    graphzip.compress((names[::-1], names), path, force=True, verify=True)
    stored = GraphFile.open(path).names
    assert stored.few(range(len(names)), interpreted) == names
    assert [stored.rank(name, interpreted) for name in names] == list(range(len(names)))
    with graphzip.open(path) as graph:
        assert graph.ids(names).tolist() == list(range(len(names)))
        assert (other in graph) == (other in names)
        assert graph.successors(names[0]) == [names[-1]]
        expected = [i for i, name in enumerate(names) if name.startswith(other)]
        assert graph.with_prefix(other).tolist() == expected


def test_names_span_many_groups_and_blocks(tmp_path):
    names = urls(70_000)
    graphzip.compress((names, names[1:] + names[:1]), tmp_path / "g.grz", verify=True)
    graph, ordered = graphzip.open(tmp_path / "g.grz"), sorted(names)
    assert graph.names(graph.nodes()) == ordered
    assert graph.ids(ordered[::13]).tolist() == list(range(0, len(names), 13))
    for prefix in ("http://host3.example/", "http://host3", "http://host9.example/99", "z"):
        expected = [f"{i}\t{name}" for i, name in enumerate(ordered) if name.startswith(prefix)]
        assert run("query", tmp_path / "g.grz", "prefix", prefix).lines == expected


def test_names_with_breaks_are_escaped_both_ways(here):
    graphzip.compress((["a\tb", "c\\t"], ["c\\t", "d\ne"]), "g.grz")
    done = run("decompress", "g.grz")
    assert done.lines == ["a\\tb\tc\\\\t", "c\\\\t\td\\ne"]
    assert "tabs or line breaks" in done.err
    assert run("query", "g.grz", "successors", "c\\\\t").lines == done.lines[1:]
    record = json.loads(run("query", "g.grz", "successors", "a\\tb", "--json").out)
    assert record == {"node": "a\tb", "successors": ["c\\t"]}


def test_backslashes_stay_when_no_name_has_a_break(here):
    graphzip.compress(([b"C:\\temp"], [b"caf\xe9"]), "g.grz")
    assert decompressed("g.grz") == b"C:\\temp\tcaf\xe9\n"


def test_names_file_in_parts_keeps_ids_and_isolated_nodes(here):
    (here / "v1.txt").write_text("30\torg.a\n10\torg.z\n")
    (here / "v2.txt").write_text("20\torg.m\n40\torg.alone\n")
    (here / "e1.txt").write_text("10\t30\n")
    (here / "e2.txt").write_text("10\t20\n30\t10\n")
    names = ["--names", "v1.txt", "--names", "v2.txt"]
    assert run("compress", "e1.txt", "e2.txt", *names, "-o", "g.grz", "--verify").status == 0
    assert run("decompress", "g.grz").lines == ["org.z\torg.m", "org.z\torg.a", "org.a\torg.z"]
    assert run("decompress", "g.grz", "--ids").lines == ["10\t20", "10\t30", "30\t10"]
    assert run("query", "g.grz", "prefix", "org.a").lines == ["30\torg.a", "40\torg.alone"]
    assert run("query", "g.grz", "id", "org.z").lines == ["10\torg.z"]
    assert run("query", "g.grz", "name", "20").lines == ["20\torg.m"]


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ("1\ta\n", "node 2 has no name"),
        ("1\ta\n2\ta\n", "nodes 1 and 2 share the name 'a'"),
        ("1\ta\n2\tb\n2\tc\n", "node 2 has two names, 'b' and 'c'"),
    ],
)
def test_each_node_needs_one_name_of_its_own(here, names, message):
    (here / "v.txt").write_text(names)
    done = run("compress", "--names", "v.txt", "-o", "g.grz", stdin=b"1 2\n")
    assert (done.status, message in done.err, (here / "g.grz").exists()) == (1, True, False)


def test_parts_with_names_and_with_ids_do_not_mix(here):
    (here / "a.txt").write_text("x y\ny z\n")
    (here / "b.txt").write_text("1 2\n")
    done = run("compress", "a.txt", "b.txt", "-o", "g.grz")
    assert done.status == 1
    assert "--node-type name" in done.err
    assert run("compress", "a.txt", "b.txt", "-o", "g.grz", "--node-type", "name").status == 0
    assert decompressed("g.grz") == b"1\t2\nx\ty\ny\tz\n"


def test_named_files_merge_by_name(here):
    graphzip.compress((["b"], ["c"]), "one.grz")
    graphzip.compress((["a"], ["b"]), "two.grz")
    graphzip.compress(["one.grz", "two.grz"], "both.grz")
    assert decompressed("both.grz") == b"a\tb\nb\tc\n"


def test_messages_spell_out_terminal_escapes(here):
    graphzip.compress((["a"], ["b"]), "g.grz")
    done = run("query", "g.grz", "successors", "\x1b[2J[red]")
    assert done.err == "graphzip: error: g.grz has no node '\\x1b[2J[red]'\n"


def test_hollins_urls_take_at_most_seven_bytes(data, here):
    lines = (data / "hollins.dat").read_bytes().splitlines()
    count = int(lines[0].split()[0])
    names = np.array([line.split()[1] for line in lines[1 : count + 1]], object)
    arcs = np.array([line.split() for line in lines[count + 1 :]], np.int64) - 1
    graphzip.compress((names[arcs[:, 0]], names[arcs[:, 1]]), "g.grz", verify=True)
    assert graphzip.open("g.grz").stat()["sections"]["names"] <= 7.0 * count
