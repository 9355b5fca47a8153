"""What crawlers, databases and other programs write besides the arcs."""

import pytest

from graphzip.formats.readers import read_names
from graphzip.formats.text.lines import Text
from tests.formats.reading import collect, read, refusal, write

pytestmark = pytest.mark.usefixtures("here")

P, Q, R = (f"https://{host}.test/" for host in "pqr")
NAMES = [("ant", "bee"), ("bee", "cat")]
IDS = [(4, 50), (50, 6)]


@pytest.mark.parametrize(
    ("text", "arcs"),
    [
        ("kind,source,target,text,rel\na,ant,bee,x,y\nimg,bee,cat\n", NAMES),
        ("source,target,text\nant,bee,x\nbee,cat,one, two\n", NAMES),
        ("source,target\nant,bee\nbee,cat,new\n", NAMES),
        (f'"From","To"\n"{P}","{Q}"\n"{Q}","{R}","new"\n', [(P, Q), (Q, R)]),
        ("source\ttarget\nant\tbee\tx\ty\nbee\tcat\n", NAMES),
        ("source,target\n4,50,0.5\n50,6,0.7\n", IDS),
        ("target source\n50 4 0.5\n6 50 0.7\n", IDS),
        ("target source weight\n50 4\n6 50\n", IDS),
        ("4 50 0.5\n50 6\n", IDS),
        ("ant\tbee\t3\nbee\tcat\n", NAMES),
        ("_id,_labels,_start,_end\n4,:A,,\n,,4,50\n,,50,6\n", IDS),
    ],
)
def test_rows_may_lack_or_add_further_fields(text, arcs):
    assert read(text, "in.csv" if "," in text else "in.txt").arcs == arcs


@pytest.mark.parametrize(
    "text",
    [
        f"source,target\n{P},{Q}\n{Q},{R}a,b\n",
        f"source,target,text\n{P},{Q},x\n{Q}a,b,{R},x\n",
        "source,target\nant,bee\nBee, Honey,cat\n",
    ],
)
def test_a_delimiter_inside_a_name_is_no_further_field(text):
    assert "line 3" in (message := refusal(text))
    assert "needs quotes" in message


@pytest.mark.parametrize(
    ("text", "fits"),
    [
        ("1 2 3\n2 3\n3 1\n", True),
        ("1 2 50\n2 3\n3 1 70\n", False),
        ("1 2\n1 3 7\n2 3\n", False),
        ("a b\nb c 0.5\nc a\nNew York a b\n", False),
        ("source,target\na,b\nc\n", False),
        ("9 2\n1 2 0.5\n2 3 0.5\n", False),
    ],
)
def test_adjacency_is_advised_only_where_it_fits(text, fits):
    assert ("--format adjacency" in refusal(text)) == fits


@pytest.mark.parametrize("before", [0, 400])
def test_a_backslash_may_escape_a_quote(before):
    rows = [
        r'"6\" nail",b,x',
        r'b,c,"say \"a\", \"b\""',
        r'c,"C:\dir\",x',
        'd,e,"two\n\\"lines\\""',
    ]
    found = read("src,dst,text\n" + "y,z,x\n" * before + "\n".join(rows) + "\n")
    assert found.arcs[:4] == [('6" nail', "b"), ("b", "c"), ("c", "C:\\dir\\"), ("d", "e")]
    assert len(found.arcs) == before + 4


@pytest.mark.parametrize("arcs", [NAMES, IDS])
@pytest.mark.parametrize(
    "layout",
    [
        "to,from\n{1},{0}\nto,from\n{3},{2}\n",
        "src,dst,n\n{0},{1},1\n\ufeffsrc,dst,n\n{2},{3},1\n",
        '"src","dst"\n{0},{1}\n\ufeff"src","dst"\n{2},{3}\n',
        "eater\teaten\n-----\t-----\n{0}\t{1}\n{2}\t{3}\n",
        "dst  src\n---  ---\n{1}   {0}\n{3}   {2}\n",
        "| eater | eaten |\n|:--|--:|\n| {0} | {1} |\n| {2} | {3} |\n",
        "src|dst\n{0}|{1}\n{2}|{3}\n(2 rows)\n",
        "Our links\n\n| src | dst |\n|-|-|\n| {0} | {1} |\n| {2} | {3} |\n",
        "dst | src\n--- | ---\n{1} | {0}\n{3} | {2}\n",
        " n | dst | src \n---+-----+-----\n   | {1} |  {0}\n 2 | {3} |  {2}\n(2 rows)\n\n",
        "+---+---+\r\n| a | b |\r\n+---+---+\r\n|{0}|{1}|\r\n|{2}|{3}|\r\n+---+---+\r\n",
        "┌───┬───┐\n│ a │ b │\n├───┼───┤\n│ {0} │ {1} │\n│ {2} │ {3} │\n└───┴───┘\n",
        "#Gene A\tGene B\tScore\n{0}\t{1}\t-\n{2}\t{3}\t-\n",
    ],
)
def test_rules_borders_and_repeated_headers_are_no_arcs(layout, arcs):
    assert read(layout.format(*arcs[0], *arcs[1])).arcs == arcs


def test_a_row_like_the_header_stays_if_it_could_be_an_arc():
    assert read("0,1\n0,1\n", header=True).arcs == [(0, 1)]
    assert read("a,b\na,b\nb,c\n", header=True).arcs == [("a", "b"), ("b", "c")]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("caller\tcallee\np.test\tq.test\n", "if it is a header"),
        ("5 2\n1 5\n2 3\n", "line 1 for an arc; if it counts"),
        (f"{P}\t{Q}\n" * 400 + f"{Q}\tNULL\n", "1 field such as \\N, NULL"),
        (f"{P}\t{Q};{R}\n", "--format adjacency"),
        ("'a b','c'\n", "single quotes around 2 names"),
        ("ant\tbee\nbee\tca", "no line end"),
        ("% sym dynamic\n1 2 1 5\n1 2 -1 6\n", "removed again, by 1 row"),
        ("p edge 2 2\ne 1 2\n", "each edge twice"),
    ],
    ids=lambda value: value[:20],
)
def test_a_doubt_is_named(text, note):
    assert note in read(text).notes


def test_a_file_of_names_that_may_be_cut_short_is_noted():
    assert "no line end" in read("0\tant\n1\tbe", reader=read_names).notes
    assert read("0\tant\n1\tbee\n", reader=read_names).notes == ""


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("('ant', 'bee')\n('bee', 'cat')\n", "brackets"),
        ("[ant,bee]\n", "brackets"),
        ("<x:a> <x:p> <x:b> .\n", "--columns 1,3"),
        (" ;a;b;c\na;0;1;0\nb;0;0;1\nc;1;0;0\n", "matrix"),
        (b"\x04\x22\x4d\x18\x64\x40\xa7\x04\0\0\x801 2\n", "lz4 -dc"),
    ],
)
def test_what_is_no_edge_list_is_refused_with_the_cause(content, cause):
    assert cause in refusal(content)


@pytest.mark.parametrize(
    ("text", "arcs", "note"),
    [
        ("*Date 2031\n*Network n\n*Description d\nmore\n*Vertices 3\n*Arcs\n1 2\n", [(1, 2)], ""),
        (
            "*Vector v\n*Vertices 3\n.1\n.2\n.3\n*Network\n*Vertices 3\n*Arcs\n1 2\n",
            [(1, 2)],
            "1 section",
        ),
        ("*Vertices 3 1\n*Matrix\n0 1\n", [(1, 3), (3, 1)], ""),
        ("*Vertices 3\n*Arcs\n2: 3 1 1\n1 2 1\n7: 2 3\n", [(1, 2), (2, 3), (3, 1)], "2 relations"),
        ("*Vertices 3\n*Arcs :1\n1 2\n*Arcslist :4\n-3 -1\n", [(1, 2), (3, 1)], "2 relations"),
    ],
)
def test_pajek_is_read_as_its_manual_says(text, arcs, note):
    found = read(text)
    assert (found.arcs, found.nodes) == (arcs, {1, 2, 3})
    assert note in found.notes


def test_dimacs_descriptors_are_skipped():
    assert read("p edge 2 1\nd 1 L1\nv 3\nv 4\nx SEED 1\ne 1 2\n").arcs == [(1, 2), (2, 1)]


@pytest.mark.parametrize("blank", ["\n", "\r\n", " \t\r"])
def test_blank_lines_at_the_top_are_skipped_in_bulk_and_counted(blank, monkeypatch):
    assert "line 100003:" in refusal(blank * 100_000 + "1 2\n2 3\n3 x\n")
    calls, peek = [], Text.peek
    monkeypatch.setattr(Text, "peek", lambda *arguments: calls.append(1) or peek(*arguments))
    assert collect(write(blank * 100_000 + "1 2\n", "in.txt")).arcs == [(1, 2)]
    assert len(calls) < 100
