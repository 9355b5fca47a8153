import networkx as nx
import pytest

from graphzip.formats.readers import read_names
from graphzip.formats.text.lines import MAX_LINE_BYTES
from tests.formats.reading import collect, read, refusal, write

pytestmark = pytest.mark.usefixtures("here")

MATRIX = "%%MatrixMarket matrix coordinate "
PATH = [(1, 2), (2, 1), (2, 3), (3, 2)]
ONE_WAY = [(1, 2), (1, 3), (3, 1)]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("name", "text", "arcs"),
    [
        ("g.adj", "# lists\n1 2 3\n\n3\t1\n4\n", ONE_WAY),
        ("g.adjlist", "1: 2 3\n3: 1\n4:\n", ONE_WAY),
        ("g.adj", "1,2,3\n3,1,\n4,,\n", ONE_WAY),
        ("g", MATRIX + "real general\n%\n\n4 4 3\n1 2 .5\n 1  3 0\n3 1 1e9\n", ONE_WAY),
        ("g", MATRIX.upper()[1:] + "complex hermitian\n4 4 2\n2 1 1 1\n3 2 1 1\n", PATH),
        ("g.mtx", "4 4 3\n1 2\n1 3\n3 1\n", ONE_WAY),
        ("g.graph", "% roads\n4 2\n2\n% inside\n1 3\n2\n\n\n", PATH),
        ("g.metis", "4 2 1\n2 9\n1 9 3 .5\n2 .5\n\n", PATH),
        ("g.graph", "4 2 111 2\n1 7 7 2 9\n1 7 7 1 9 3 8\n1 7 7 2 8\n1 7 7\n", PATH),
        ("g", "c a note\np max 4 3\nn 1 s\nn 3 t\na 1 2 5\na 1 3 5\nc end\na 3 1 5\n", ONE_WAY),
        ("g.col", "p edge 4 2\ne 1 2\ne 3 2\n", PATH),
        ("g.gr", "p tw 4 2\n1 2\n2 3\n", PATH),
        ("g", "% x\n*Network n\n*Vertices 4\n*Arcs :1\n1 2 0.5 c Red\n*Edges\n1 3\n", ONE_WAY),
        ("g.net", "*vertices 4\n*arcslist\n1 2 3\n3 1\n", ONE_WAY),
        ("g.net", "*vertices 4\n1 1\n *edgeslist\n2 1 3\n", PATH),
        ("g.net", "*Vertices 4\n*Matrix\n0 1 .5 0\n0 0 0 0.0\n-2 0 0 0\n0 0 0 0\n", ONE_WAY),
        ("g.paj", "*Vertices 4\n*Edges\n1 2\n2 3\n*Partition p\n*Vertices 4\n1\n1\n2\n2\n", PATH),
    ],
)
def test_a_format_that_declares_nodes_keeps_the_isolated_one(name, text, arcs, end):
    found = read(text.replace("\n", end), name)
    assert (found.arcs, found.nodes) == (arcs, {1, 2, 3, 4})


def test_webgraph_ascii_counts_from_zero():
    for name, options in (("g.graph-txt", {}), ("g", {"format": "webgraph-ascii"})):
        found = read("4\n1 2 \n\n0\n\n", name, **options)
        assert (found.arcs, found.nodes) == ([(0, 1), (0, 2), (2, 0)], {0, 1, 2, 3})


def test_konect_says_whether_it_is_directed():
    assert read("% sym unweighted\n% 2 3 3\n1 2\n2 3\n").arcs == PATH
    found = read("% asym positive\n1 2\t4 99\n1 3\t4\n3 1\n")
    assert found.arcs == ONE_WAY
    assert "from 2 rows: weights" in found.notes


def test_the_two_sides_of_a_bipartite_graph_stay_apart():
    assert read("% bip unweighted\n1 1\n").arcs == [("L1", "R1"), ("R1", "L1")]
    oblong = MATRIX + "pattern general\n1 2 1\n1 1\n"
    assert "--node-type" in refusal(oblong)
    named, merged = read(oblong, node_type="name"), read(oblong, node_type="int")
    assert (named.arcs, named.nodes) == ([("r1", "c1")], {"r1", "c1", "c2"})
    assert (merged.arcs, merged.nodes) == ([(1, 1)], {1, 2})


def test_ids_of_any_format_become_names_on_request():
    found = read("p sp 3 1\na 1 2 7\n", node_type="name")
    assert (found.arcs, found.nodes) == ([("1", "2")], {"1", "2", "3"})


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("g", MATRIX + "pattern general\n2 2 1\n1 2\n2 1\n", "line 2: this declares 1 arc line,"),
        ("g", MATRIX + "real general\n2 2 2\n1 2 1\n2 1", "line 4"),
        ("g", MATRIX + "pattern general\n2 2 1\n1 3\n", "line 3: id 3"),
        ("g", MATRIX + "pattern symmetric\n2 3 0\n", "square"),
        ("g", MATRIX + "pattern general\n", "the end of the input"),
        ("g", MATRIX + f"pattern general\n{2**41} {2**41} 0\n", "limit"),
        ("g", "%%MatrixMarket matrix array real general\n1 1\n1\n", "coordinate"),
        ("g.graph", "3 1\n2\n1\n", "3 node lines, but there are 2"),
        ("g.graph", "2 1\n2\n1\n1\n", "line 4: line 1 declares only 2 nodes"),
        ("g.graph", "2 2\n2\n1\n", "but there are 2"),
        ("g.graph", "3 1\n2\n3\n\n", "one end only"),
        ("g.graph", "2 1\n0\n1\n", "line 2: id 0"),
        ("g.graph", "2 1 1\n2 5\n1\n", "line 3: a weight"),
        ("g.graph", "2 1 7\n2\n1\n", "format field"),
        ("g.graph", bytes(range(256)), ".properties"),
        ("g.graph-txt", "2\n1\n2\n", "line 3: id 2"),
        ("g.graph-txt", "3\n1\n", "cut short"),
        ("g", "p sp 2 2\na 1 2 1\n", "cut short"),
        ("g", "p sp 2 1\nx 1 2 1\n", "line 2: expected 'a' or 'e'"),
        ("g.gr", "a 1 2 1\n", "p KIND"),
        ("g", "% asym unweighted\n% 2 2 2\n1 2\n", "line 2: this declares 2"),
        ("g", "*Vertices 2\n*Arcs\n1 2\n*Edges\n1 3\n", "line 5: id 3"),
        ("g", '*Vertices 2\n1 "a\n', "line 2: a quote"),
        ("g", "*Vertices 2\n1 a\n1 b\n", "twice"),
        ("g", "*Vertices 2\n*Matrix\n0 1\n1\n", "4 matrix values"),
        ("g", "*Vertices 1\n*Arcs\n*Network two\n", "line 3"),
        ("g.adj", "1 2\n2 3\n3 x\n", "line 3: 'x'"),
        ("g.adj", "1\t2,3\n2\t1,3\n", "line 1"),
        ("g.adj", "a\tb\n\tc\td\n", "line 2: the first field is empty"),
        ("g.adj", '"a b" c\n', "quoting"),
        ("g", "<!DOCTYPE html>\n<p>Not found</p>\n", "web page"),
        ("g", '<?xml version="1.0"?>\n', "XML"),
        ("g", '{"a": "b"}\n', "JSON"),
        ("g", "digraph {\n}\n", "DOT"),
    ],
)
def test_a_file_that_contradicts_its_format_is_refused(name, text, cause):
    assert cause in refusal(text, name)


def test_pajek_labels_become_names_only_if_they_tell_all_vertices_apart():
    text = '*Vertices 3\n3 "a * b" 0.1 0.2\n1 "5"tall" \n2 {}\n*Arcs\n1 3\n'
    found = read(text.format("plain"))
    assert (found.labels, found.arcs) == ({1: '5"tall', 2: "plain", 3: "a * b"}, [(1, 3)])
    assert "attributes of 1 node" in found.notes
    for other in ('"a * b"', ""):
        found = read(text.format(other))
        assert (found.labels, found.nodes) == ({}, {1, 2, 3})
        assert "missing or repeated" in found.notes
    assert read(text.format("plain"), node_type="int").labels == {}


def test_named_adjacency_lists_keep_spaces_between_tabs():
    found = read("New York\tRome\tSan José\n# far\nlonely one\n#tag\tRome\n", format="adjacency")
    assert found.arcs == [("#tag", "Rome"), ("New York", "Rome"), ("New York", "San José")]
    assert "lonely one" in found.nodes


def test_files_from_networkx_are_read_as_it_meant_them(here):
    graph = nx.relabel_nodes(nx.gnp_random_graph(30, 0.05, 3, directed=True), "n{}".format)
    for name, save in (("g.adjlist", nx.write_adjlist), ("g.edgelist", nx.write_edgelist)):
        save(graph, name)
        assert collect(name).arcs == sorted(graph.edges)
    nx.write_pajek(graph, "g.net")
    found = collect("g.net")
    assert sorted((found.labels[a], found.labels[b]) for a, b in found.arcs) == sorted(graph.edges)
    assert set(found.labels.values()) == set(graph) == collect("g.adjlist").nodes


def test_a_list_may_be_longer_than_any_line_of_an_edge_list():
    name, count = "n" * 999, MAX_LINE_BYTES // 900
    found = collect(write("hub" + f" {name}" * count + "\nx y\n", "g.adj"))
    assert found.arcs == [("hub", name)] * count + [("x", "y")]


@pytest.mark.parametrize(
    "text",
    [
        "0\tcom.example\n7\t#1\n",
        "# hosts\r\n0\tcom.example\t12\r\n\r\n7\t#1\t3",
        'id,name\n0,com.example\n7,"#1"\n',
    ],
)
def test_a_names_file_labels_ids(text):
    assert read(text, reader=read_names).labels == {0: "com.example", 7: "#1"}


def test_names_that_look_like_numbers_stay_text():
    assert read('1\t007\n2\t"x" y\n', reader=read_names).labels == {1: "007", 2: '"x" y'}
    assert read("1 a \n2 b\n", reader=read_names).labels == {1: "a", 2: "b"}


@pytest.mark.parametrize("text", ["0\ta\nx\tb\n", "0\ta\n1\n", "0\ta\n1\t\t2\n", "0 a\n1 b c\n"])
def test_a_bad_line_in_a_names_file_is_an_error(text):
    assert "line 2" in refusal(text, reader=read_names)


@pytest.mark.parametrize(
    ("name", "nodes", "arcs"),
    [
        ("wiki-Vote.txt.gz", 7115, 103689),
        ("luxembourg.osm.graph", 114599, 239332),
        ("epa.net", 4772, 8965),
        ("rome99.gr", 3353, 8859),
        ("power.mtx", 4941, 13188),
        ("out.opsahl-usairport", 1574, 28236),
        ("soc-hamsterster.edges", 2426, 33260),
    ],
)
def test_published_files_need_no_flags(data, name, nodes, arcs):
    found = collect(data / name)
    assert (len(found.nodes), len(set(found.arcs))) == (nodes, arcs)
