"""Files as other programs write them, and files that only look like a list of arcs."""

import networkx as nx
import pytest

from graphzip.formats.readers import read_names
from tests.formats.reading import collect, pipe, read, refusal, write

pytestmark = pytest.mark.usefixtures("here")

IDS = [(4, 50), (50, 6)]
NAMES = [("ant", "bee"), ("bee", "cat")]


@pytest.mark.parametrize(
    ("text", "arcs"),
    [
        ('"V1" "V2"\n"1" 4 50\n"2" 50 6\n', IDS),
        ('"to"\t"from"\n"7"\t50\t4\n"3"\t6\t50\n', IDS),
        ('"eater","eaten"\n"1","ant","bee"\n"2","bee","cat"\n', NAMES),
        (" u v\n0 4 50\n1 50 6\n", IDS),
        (" 0 1 2\n0 4 50 0.5\n1 50 6 1.5\n", IDS),
        (",Unnamed: 0,u,v\n0,0,4,50\n1,1,50,6\n", IDS),
        ("V1\tV2\nant\tbee\nbee\tcat\n", NAMES),
        ("0,1\nant,bee\nbee,cat\n", NAMES),
        ("_c0,_c1\nant,bee\nbee,cat\n", NAMES),
        ("~id,~from,~to\ne1,ant,bee\ne2,bee,cat\n", NAMES),
        ("row,col,data\n4,50,1\n50,6,1\n", IDS),
    ],
)
def test_row_labels_and_column_numbers_are_no_nodes(text, arcs):
    assert read(text).arcs == arcs


@pytest.mark.parametrize("gap", " \t,")
def test_unquoted_row_labels_could_be_nodes(gap):
    text = "from to\n1 4 50\n2 50 6\n".replace(" ", gap)
    assert "--columns 2,3" in refusal(text)
    assert read(text, columns=("2", "3")).arcs == read(text, columns=("from", "to")).arcs == IDS
    assert read(text, columns=("1", "2")).arcs == [(1, 4), (2, 50)]


@pytest.mark.parametrize(
    ("text", "arcs"),
    [
        ("V1\tV2\nV2\tV3\n", [("V1", "V2"), ("V2", "V3")]),
        ("from to\n1 2 0.5\n2 3 1.5\n", [(1, 2), (2, 3)]),
        (",0,1,2\n0,4,50,1\n1,50,6,1\n2,6,4,1\n", [(4, 50), (6, 4), (50, 6)]),
        ("ant,bee,#DIV/0!\ncat,dog,2\n", [("ant", "bee"), ("cat", "dog")]),
        ("ant,bee,about 1\nbee,cat,2\n", NAMES),
        ("source,target\nant,->\n", [("ant", "->")]),
    ],
)
def test_rows_that_resemble_something_else_stay_arcs(text, arcs):
    assert read(text).arcs == arcs


def test_numbers_that_may_belong_to_pandas_are_noted():
    assert "if it numbers the columns, use --header" in read("0,1\n4,50\n50,6\n").notes
    assert read("0,1\n0,2\n").notes == read("0,1\n1,0\n").notes == ""
    indexed = "".join(f"{row},{row * 7},{row * 9}\n" for row in range(20))
    assert "--columns 2,3" in read(indexed).notes


@pytest.mark.parametrize("mark", [",", "'", "\xa0", "\u202f"])
def test_thousands_separators_make_neither_names_nor_a_header(mark):
    for rows in ("1_000\t2_000\n3\t4\n5\t6\n", "1_000\t2\n3\t4_000\n"):
        assert "line 1: " in (message := refusal(rows.replace("_", mark)))
        assert "thousands separators" in message


def test_padded_ids_in_the_first_row_are_no_header():
    assert read("007 008\n1 2\n", node_type="int").arcs == [(1, 2), (7, 8)]


RING = "0 1 0 0\n0 0 1 0\n0 0 0 1\n1 0 0 0\n"


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("g.txt", RING, "adjacency matrix"),
        ("g.txt", RING.replace("1", "2.5"), "adjacency matrix"),
        ("g.adjacency", RING, "adjacency matrix"),
        ("g.csv", ("0," * 299 + "1\n") * 300, "adjacency matrix"),
        ("g.csv", ";é;b;c\né;0;1;0\nb;0;0;1\nc;1;0;0\n", "adjacency matrix"),
        ("g.txt", "1 2 3 4 5 6 7 8 9 10\n2 3 4 5 6 7 8 9 10 1\n", "transpose"),
        ("g.sif", "ant\tpp\tbee\n", "--columns 1,3"),
        ("g.nt", "<x:a> <x:p> <x:b> .\n", "--columns 1,3"),
        ("g.lgl", "# ant\nbee 2\n", "LGL"),
        ("g.tgf", "1 ant\n2 bee\n#\n1 2\n", "Trivial Graph Format"),
        ("g", "nodedef>name VARCHAR,label VARCHAR\na,ant\n", "GDF"),
        ("g", "/* made today */\ndigraph {\n}\n", "DOT"),
        ("g", "c clauses\np cnf 2 1\n1 2 0\n", "CNF"),
        ("g", "(0, 0) (0, 1)\n(0, 1) (1, 1)\n", "'(0'"),
        ("g", "New York Rome {}\nSan Jose Rome {}\n", "line 1: 'New York Rome {}' has more"),
        ("g", "a b {}\n" * 400 + "a New York {}\n", "line 401: 'a New York {}' has more"),
        ("g.adj", "a -> b c\nb -> c\n", "'->'"),
        ("g.adj", "a : b c\nc\n", "':'"),
        ("g.adj", "a: b, c\nb: c\n", "both blanks and commas"),
        ("g", "*Vertices 2\n1 New York\n2 Rome\n", "line 2: 'York' follows the label 'New'"),
        ("g", "*Vertices 3\n*Arcs 1\n1 2\n*Edges 2\n2 3\n", "line 4: this declares 2"),
    ],
    ids=lambda value: value[:20],
)
def test_a_file_that_means_another_graph_is_refused(name, text, cause):
    assert cause in refusal(text, name)


def test_flags_overrule_a_resemblance():
    assert read(RING, columns=("1", "2")).arcs == [(0, 0), (0, 0), (0, 1), (1, 0)]
    assert read("ant pp bee\n", "g.sif", columns=("1", "3")).arcs == NAMES[:1]
    assert read("ant bee\n", "g.lgl", format="edges").arcs == NAMES[:1]
    assert read("*Vertices 1\n1 New York\n", node_type="int").nodes == {1}


def test_a_shape_or_a_parameter_may_follow_a_bare_pajek_label():
    found = read("*Vertices 3\n1 ant box\n2 bee ic Red\n3 cat [1-5]\n")
    assert found.labels == {1: "ant", 2: "bee", 3: "cat"}


def test_networkx_adjacency_lists_are_told_by_their_comments(here, monkeypatch):
    graph = nx.DiGraph([*NAMES, ("ant", "cat")])
    nx.write_adjlist(graph, "g.txt")
    pipe(monkeypatch, (here / "g.txt").read_bytes())
    assert collect("-").arcs == sorted(graph.edges)
    nx.write_multiline_adjlist(graph, "g.adjlist")
    assert "multiline" in refusal((here / "g.adjlist").read_bytes(), "g.adjlist")


def test_tabbed_adjacency_lists_keep_hashtags_and_colons():
    assert read("#ant\tbee\nbee\n", "g.adj").arcs == [("#ant", "bee")]
    assert read("a:\tb:\nb:\ta:\n", "g.adj").arcs == [("a:", "b:"), ("b:", "a:")]
    assert "split at tabs only" in read("ant\tbee,cat\n", "g.adj").notes


@pytest.mark.parametrize(
    "text",
    [
        "Id,Label,timeset\n0,an ant,\n7,bee,[1]\n",
        "id\tdegree\tname\n0\t3\tan ant\n7\t1\tbee\n",
        "id\thost_name\tlabel\n0\tan ant\tx\n7\tbee\ty\n",
        '"0"\t"an ant"\n"7"\t"bee"\n',
        '0 "an ant"\n7 "bee"\n',
        '"","x"\n"0","an ant"\n"7","bee"\n',
    ],
)
def test_a_table_of_nodes_is_a_names_file(text):
    assert read(text, reader=read_names).labels == {0: "an ant", 7: "bee"}


def test_a_names_file_in_another_order_or_with_a_stray_comma_is_refused():
    assert "swap the columns" in refusal("example.org\t0\n", reader=read_names)
    assert "line 2" in refusal("id,name,size\n0,Rio, RJ,3\n", reader=read_names)


def test_a_late_quoted_name_between_tabs_points_to_the_flag():
    path = write("a\tb\n" * 400 + '"c ""x"""\td\n', "g.tsv")
    assert "--format csv" in collect(path).notes
    assert collect(path, format="csv").arcs[-1] == ('c "x"', "d")
