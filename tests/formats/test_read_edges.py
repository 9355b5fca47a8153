import csv
import io
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from graphzip.errors import OptionError
from graphzip.formats.text.lines import MAX_LINE_BYTES
from graphzip.nodes.names import MAX_NAME_BYTES
from tests.formats.reading import collect, read, refusal, write

pytestmark = pytest.mark.usefixtures("here")

IDS = [(4, 50), (50, 6)]
NAMES = [("ant", "bee"), ("bee", "cat")]


@pytest.mark.parametrize(
    "text",
    [
        "4 50\n50 6\n",
        "4\t50\r\n50\t6",
        "4,50\r50,6\r",
        "4;50\n;\n50;6\n\n",
        "4 50\n\ufeff50 6\n",
        "4|50\n50|6\n",
        "  4   50 \n\t\n50\t6\t\n",
        "4, 50\n50, 6\n",
        "4,50,\n50,6,\n,,\n",
        "4\t\t50\n50\t\t6\n",
        '"4","50"\n"50","6"\n',
        '"4"\t"50"\n"50"\t"6"\n',
        "#made today\n%by a tool\n4 50\n#7 8\n50 6 # last\n",
        "4.0 50.0\n50.0 6.0\n",
        "4.000000e+00 5.000000e+01\n5.000000e+01 6.000000e+00\n",
        " SOURCE , Target \n4,50\n50,6\n",
        "target,source\n50,4\n6,50\n",
        "#dst src\n50 4\n6 50\n",
        "# ToNodeId\tFromNodeId\n50\t4\n6\t50\n",
        "sep=:\nfrom:to\n4:50\n50:6\n",
        "node_1,node_2\n4,50\n50,6\n",
    ],
)
def test_spelling_of_an_integer_list_changes_nothing(text):
    found = read(text)
    assert (found.arcs, found.notes) == (IDS, "")


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("4 50 0.1\n50 6 9\n", "from 2 rows: further columns"),
        ("4 50 0,1\n50 6 9,5\n", "from 2 rows: further columns"),
        ("4;50;0,1\n50;6;\n", None),
        ("4 50 {}\n50 6 {'weight': 3}\n", "from 2 rows"),
        ("4,50,a b\n50,6,c d\n", "from 2 rows"),
        ("cost,dst_id,src_id\n1,50,4\n,6,50\n", "from 1 row: the column 'cost'"),
        ("left right\n4 50\n50 6\n", "took line 1, 'left right', for a header"),
        (",0,1\n0,4,50\n1,50,6\n", "arcs come from columns '0' and '1'"),
        ('"from" "to"\n"1" 4 50\n"2" 50 6\n', "columns 'from' and 'to'"),
        ("Roads of a town\n4 50\n50 6\n", "skipped 1 line above the table"),
        ("Roads,\n,\nleft,right\n4,50\n50,6\n", "skipped 1 line above the table"),
        ("Made,2031\nBy,me\nsource,target\n4,50\n50,6\n", "skipped 2 lines"),
        ("# Nodes: 3 Edges: 9\n4 50\n50 6\n", "speaks of 9 edges"),
    ],
)
def test_whatever_is_left_out_is_noted(text, note):
    found = read(text)
    assert found.arcs == IDS
    assert (note or "from 1 row") in found.notes


@pytest.mark.parametrize(
    "text",
    [
        "ant bee\nbee cat\n",
        "# some animals\nant\tbee\n\nbee\tcat\t\n",
        "ant, bee\nbee, cat\n",
        'Source;Target\n"ant";bee\r\nbee;"cat"',
        '"ant"\t"bee"\n"bee"\t"cat"\n',
        '"ant" "bee"\n"bee"  "cat" \n',
        "To URL\tFrom URL\tStatus\nbee\tant\t200\ncat\tbee\t200\n",
        "eater,eaten,kilos\nant,bee,1\nbee,cat,2\n",
        "ant,bee,NaN\nbee,cat,2\n",
        "Who eats whom\n\nant\tbee\nbee\tcat\n",
        "Made,today\n\nsource,target\nant,bee\nbee,cat\n",
    ],
)
def test_spelling_of_a_list_of_names_changes_nothing(text):
    assert read(text).arcs == NAMES


@pytest.mark.parametrize(
    "arcs",
    [
        [("a\\tb", "c\\\\"), ("\udcff\udcfe!", "\udc85\udca0"), ("x\0", "\x1b[31m")],
        [('"Heroes"', "Heroes"), ('"Odd" one', 'say "hi"'), ("Low", '"Low"')],
        [('"open', "shut"), ("b", "c")],
        [('"a', "b"), ('c"', "d")],
        [('"a""b"', 'a"b')],
        [("#tag", "#other"), ("%2Fx", "#"), ("plain", "% y")],
        [("Oslo ", "Oslo"), (" Oslo", "Rio, RJ"), ("a;b", "c|d")],
        [("node1", "node2"), ("node3", "node4")],
        [("from", "to"), ("to", "fro")],
        [("042", "42"), ("42", "0042")],
        [("1 2", "3 4"), ("5 6", "7 8")],
        [("PAR1", "BZh9"), ("x", "y")],
    ],
)
def test_names_between_tabs_come_back_unchanged(arcs):
    text = "".join(f"{a}\t{b}\n" for a, b in arcs).encode(errors="surrogateescape")
    assert read(text).arcs == sorted(arcs)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("a\tb\n# c\td\n", "skipped 1 line starting with '# '"),
        ("# c\td\na\tb\n", "skipped 1 line starting with '# '"),
        ("a\tb\n#c\td\n", "read 1 line starting with # or % as data"),
        ("a\tb \n", "at the start or end of 1 name"),
        ("a\tb\n\ufeffa\tc\n", "byte-order marks"),
        ("Person\tFriend\nann\tbob\n", "use --header"),
        ('a\t"b"\n', "quotes around 1 name"),
        ('"a"\t"b"\n', "took quotes to enclose fields"),
        (b"caf\xe9\tbar\n", "not UTF-8"),
        ("who,whom\nann,bob\n", "use --header"),
        ("from,to\nann,bob\n", "use --no-header"),
        ("source,target\na,b\nsource,target\n", "repeat the header"),
        ("a b,c d\ne f,g h\n", "use --delimiter"),
        ("a b\nb c\n1 2\n", "see --node-type"),
    ],
)
def test_a_guess_about_names_is_noted(text, note):
    assert note in read(text).notes


def test_urls_decide_between_comma_and_space():
    assert read("ftp://a/1,2 ftp://b\n").arcs == [("ftp://a/1,2", "ftp://b")]
    assert read("ftp://a,ftp://b,see this\n").arcs == [("ftp://a", "ftp://b")]


@given(
    st.lists(
        st.tuples(*[st.text('ab ,;"\t\r\n\\é', min_size=1).map("x{}".format)] * 2), min_size=1
    ),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(",;\t"),
)
def test_csv_gives_back_what_the_csv_module_wrote(arcs, quoting, delimiter):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, quoting=quoting).writerows([("source", "target"), *arcs])
    assert read(out.getvalue(), "in.csv").arcs == sorted(arcs)


def test_ids_of_every_length_are_exact():
    rng = random.Random(1)
    ids = [rng.randrange(10**n) for n in range(19) for _ in range(9)] + [2**63 - 1, 10**8, 10**16]
    arcs = list(zip(ids, ids[::-1], strict=True))
    for line in ("{} {}\n", " {} , {} \n", '"{}","{}"\n'):
        assert read("".join(line.format(*arc) for arc in arcs)).arcs == sorted(arcs)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("5 six", "'six' is not an integer"),
        ("five six", "--node-type name"),
        ("#N/A 6", "'#N/A'"),
        (" #DIV/0! 6", "'#DIV/0!'"),
        ("5 -6", "'-6'"),
        ("5 6.5", "'6.5'"),
        ("5 06", "--node-type int"),
        ("5 6.0", "--node-type int"),
        ("5 9223372036854775808", "2^63-1"),
        ("5 18446744073709551617", "2^63-1"),
        ("5", "--format adjacency"),
        ("5 6 7", "has 3 fields, not 2"),
    ],
)
def test_one_bad_line_among_integers_is_an_error(line, cause, end):
    for before in (2, 400):
        message = refusal(end.join(["# ids", *["1 2"] * before, "", line, "3 4"]))
        assert message.startswith(f"in.txt, line {before + 3}: ")
        assert cause in message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 x\n1 2\n2 3\n", "line 1: 'x'"),
        ("3\n1 2\n2 3\n", "line 1: '3' has 1 field"),
        ("a b c\nb c\nc a\n", "--format adjacency"),
        ("a\nb\tc\nc\ta\n", "--format adjacency"),
        ("1\t2\t3\n1\t\t3\n", "line 2: a field that should hold a node is empty"),
        ("1\t2\n1 000\t3\n", "line 2: '1 000'"),
        ("a,b\nc,\n", "line 2"),
        ('a,b\n"c\nd",e\nf,"g\nh,i\n', "line 4: the quoting is broken"),
        ('a,b\n"c"d,e\nf,g\n', "line 2: the quoting is broken"),
        ('"a"b,c\nf,g\n', "line 1: the quoting is broken"),
        ("source,target\na,b,c\nd,e,f\n", "line 2"),
        ("Made,today\nsource,target\na,b\n", "--header or --no-header"),
        ("id,who,whom\n1,2,3\n", "--columns"),
        ("source,target,type\na,b,directed\nb,c,both\n", "line 3: expected 'directed'"),
        ("9007199254740993.0 1.0\n", "line 1"),
        ("1.23E+11,1.24E+11\n", "line 1"),
        ("a -> b\n", "--columns 1,3"),
        ("(1, 2)\n(2, 3)\n", "line 1: '(1'"),
        ("1\t2,3\n2\t3,4\n", "line 1: '2,3'"),
        ("#REF!,1\n2,3\n", "line 1: '#REF!'"),
        ("Source,Weight\n1,2\n", "--columns"),
        ("Target,Anchor\na,b\n", "--columns"),
        ("1.000;2.000\n", "line 1"),
    ],
)
def test_a_doubtful_file_is_refused_with_the_cause(text, cause):
    assert cause in refusal(text)


def test_flags_overrule_detection():
    assert read("1 2\n", node_type="name").arcs == [("1", "2")]
    assert read("007 +8\n9.0 1e2\n", node_type="int").arcs == [(7, 8), (9, 100)]
    assert read("source,target\n", header=False).arcs == [("source", "target")]
    assert read("0,1\n5,6\n", header=True).arcs == [(5, 6)]
    assert read("Made,today\nsource,target\na,b\n", header=True).arcs == [("a", "b")]
    assert read("a,b c\n", delimiter="space").arcs == [("a,b", "c")]
    assert read("a b:c\n", delimiter=":").arcs == [("a b", "c")]
    assert read("1 2 3\n4 5 6 7\n", columns=("3", "1")).arcs == [(3, 1), (6, 4)]
    assert read("x,Größe,My Key\n1,2,3\n", columns=("my key", "größe")).arcs == [(3, 2)]
    assert read("# t u v\n1 2 3\n", columns=("v", "u")).arcs == [(3, 2)]
    assert "line 2: id 7" in refusal("0 6\n7 0\n", nodes=7)
    assert "its columns are 'p', 'q'" in refusal("p,q\n1,2\n", columns=("p", "r"))
    assert "has 2 fields, not 5" in refusal("1,2\n", columns=("1", "5"))


@pytest.mark.parametrize(
    "options",
    [
        {"columns": ("0", "1")},
        {"columns": ("2", "2")},
        {"columns": ("1", "2"), "format": "metis"},
        {"delimiter": "::"},
        {"encoding": "hex"},
        {"format": "gml"},
        {"node_type": "name", "nodes": 3},
    ],
)
def test_a_senseless_option_is_a_usage_error(options):
    with pytest.raises(OptionError):
        read("1 2\n", **options)


def test_rows_or_files_that_say_undirected_give_both_arcs():
    text = "Source,Target,Type\n1,2,UNDIRECTED\n2,3,Directed\n3,3,Undirected\n3,4,\n"
    assert read(text).arcs == [(1, 2), (2, 1), (2, 3), (3, 3), (3, 4)]
    assert read("# Undirected graph: x\na b\nc c\n").arcs == [("a", "b"), ("b", "a"), ("c", "c")]
    assert "'Type'" in read("Type,Source,Destination\nImage,a,b\n").notes


@pytest.mark.parametrize("text", ["", "\n \n", "#nothing\n", "#no arcs\n", "source,target\n"])
def test_a_file_without_rows_is_an_empty_graph(text):
    found = read(text)
    assert (found.arcs, found.notes) == ([], "in.txt: there are no arcs in it")


def test_names_and_lines_have_limits():
    longest = "x" * MAX_NAME_BYTES
    assert collect(write(f"a\tb\n{longest}\tb\n", "in.txt")).arcs[1] == (longest, "b")
    for line in (f"{longest}x,b", f'b,"{longest}x"'):
        assert "line 2: a name is longer" in refusal(f"a,b\n{line}\n")
    assert "line 2: no line end" in refusal("a b\n" + "x" * (MAX_LINE_BYTES + 99))
    assert "line 2: the quoting" in refusal('a,b\n"' + (longest + "\n") * 10)
