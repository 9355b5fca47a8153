"""Tables in which the header, the values and the layout could each suggest another graph."""

import pytest

from tests.formats.reading import read, refusal

pytestmark = pytest.mark.usefixtures("here")

A, B, C = (f"http://{host}.example/" for host in "abc")


@pytest.mark.parametrize(
    "rows",
    [
        [("Ant", "State", "state"), ("Ant", "Cat", "Cat"), ("Bee", "Brain", "brain")],
        [("a.com", "b.com", "b.com"), ("a.com", "c.com", "click here")],
        [(f"s{i // 9}", f"t{i}", f"t{i + 1}" if i == 7 else f"text {i}") for i in range(99)],
    ],
)
def test_anchor_text_that_equals_some_target_is_no_node(rows):
    found = read("".join("\t".join(row) + "\n" for row in rows))
    assert found.arcs == sorted(row[:2] for row in rows)


@pytest.mark.parametrize(
    "text",
    ["node,neighbors\n1,2,3,4\n2,3\n3,1,2\n", f"source\ttargets\n{A}\t{B}\t{C}\n{B}\t{C}\n"],
)
def test_lists_of_successors_under_a_header_are_refused_with_advice_that_works(text):
    assert "--format adjacency --header" in refusal(text)
    successors = text.replace(",", "\t").partition("\n")[2].count("\t")
    assert len(read(text, format="adjacency", header=True).arcs) == successors


def test_weighted_list_that_lacks_a_weight_is_not_called_an_adjacency_list():
    assert "adjacency" not in refusal("1 2 1\n2 3\n3 1 1\n")


@pytest.mark.parametrize(
    "text",
    [
        f"url,link,source,target\n{A},{B},nav,top\n{B},{C},footer,new\n",
        f"source,href,target\n{A},/b,_blank\n{B},/c,_self\n",
        "u,v,from,to\na,b,2001-01-01,2005-01-01\nb,c,2002-01-01,2006-01-01\n",
        "Regulator,Target,Source\nMYC,TERT,TRRUST\nTP53,MYC,TRRUST\n",
        "node1,node2,start,end\na,b,2001,2005\nb,c,2002,2006\n",
    ],
)
def test_names_that_the_values_contradict_are_refused(text):
    assert "it is not clear which of the columns" in refusal(text, "in.csv")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("to_email,from_email", "{t},{s}"),
        ("from_city,from_state,to_city,to_state", "{s},TX,{t},NV"),
        ("DEST_COUNTRY_NAME,ORIGIN_COUNTRY_NAME,count", "{t},{s},15"),
        ("date,from_email,to_email", "2020-01-01,{s},{t}"),
        ("citing_doi,cited_doi", "{s},{t}"),
        ("x,y,valid_from,valid_to", "{s},{t},2001,2002"),
        ("from_id,to_id,from,to", "{s},{t},{s},{t}"),
        ("id,type,from,to", "9,x,{s},{t}"),
        ("from_state,from_city,to_state,to_city", "CA,{s},CA,{t}"),
        ("~,init_node,term_node,capacity", ",{s},{t},9"),
        ("source_kind,target_kind,source,target", "p,p,{s},{t}"),
    ],
)
def test_ends_that_are_named_with_any_noun_are_found(header, row):
    arcs = [("ann", "bob"), ("bob", "cy")]
    text = "".join(f"{line}\n" for line in [header, *(row.format(s=s, t=t) for s, t in arcs)])
    assert read(text, "in.csv").arcs == arcs


@pytest.mark.parametrize(
    ("text", "arcs"),
    [
        ("src  dst\n---  ---\na    b\nsrc  dst\n----  --\nb    c\n", [("a", "b"), ("b", "c")]),
        ("src,dst\n---,---\n1,2\nsrc,dst\n---,---\n2,3\n", [(1, 2), (2, 3)]),
        ("src,dst\n-a-,-b-\n--,x\n", [("--", "x"), ("-a-", "-b-")]),
        (
            "+---+---+\n|src|dst|\n+---+---+\n|  a|  b|\n+---+---+\nonly showing top 1 row\n",
            [("a", "b")],
        ),
        ("SRC  DST\n---- ----\na    b\n\n1 row selected.\n", [("a", "b")]),
        ("src  dst\n---- ----\n1    2\n2    3\n\n(2 rows affected)\n", [(1, 2), (2, 3)]),
    ],
)
def test_rules_and_footers_of_database_shells_are_no_arcs(text, arcs):
    assert read(text).arcs == arcs


def test_escaped_quote_before_a_comma_stays_in_its_name():
    found = read('src,dst,w\na,"12\\", vinyl",3\n"C:\\",c,4\n"x\\",\\"y",d,5\n', "in.csv")
    assert found.arcs == [("C:\\", "c"), ("a", '12", vinyl'), ('x","y', "d")]


def test_surplus_field_after_an_unquoted_query_is_refused():
    assert "needs quotes" in refusal(f"src,dst,anchor\n{A},{B}?x=1,2,hi\n{B},{C},yo\n", "in.csv")
    quoted = f'src,dst,anchor\n{A},"{B}?x",hi,you\n{B},{C},yo\n'
    assert read(quoted, "in.csv").arcs == [(A, f"{B}?x"), (B, C)]


def test_late_quoted_field_with_a_line_end_between_tabs_gets_advice_that_works():
    rows = "".join(f"{A}{i}\t{B}\tx\n" for i in range(300))
    text = f'source\ttarget\tanchor\n{rows}{A}\t{C}\t"Read\nmore\there"\n'
    assert "use --format csv" in read(text).notes
    assert len(read(text, format="csv").arcs) == 301


@pytest.mark.parametrize("header", ["day,src,dst\n", ""])
def test_weight_column_0_counts_rows_beside_a_column_of_numbers(header):
    found = read(f"{header}20091027,a,b\n20091028,a,b\n", columns=("2", "3", "0"), weights=True)
    assert found.arcs == [("a", "b", 1)] * 2


@pytest.mark.parametrize(
    ("text", "arcs"),
    [
        ("year,month,citing,cited\n2008,1,0801.0001,0704.0002\n", [("0801.0001", "0704.0002")]),
        (
            f"from_url,to_url,source_domain,target_domain\n{A},{B},a.com,b.com\n",
            [("a.com", "b.com")],
        ),
        ("source,target\nNode,_parent\n", [("Node", "_parent")]),
        (
            "#Interaction ID,Entrez Interactor A,Entrez Interactor B\n103,64,23\n117,23,88\n",
            [(23, 88), (64, 23)],
        ),
    ],
)
def test_unusual_values_do_not_overrule_clear_names(text, arcs):
    assert read(text, "in.csv").arcs == arcs


def test_relation_between_the_ends_is_no_node_though_few_values_recur():
    arcs = sorted((f"head{i}", f"tail{i}" if i else "head1") for i in range(20))
    assert read("".join(f"{head}\tknows\t{tail}\n" for head, tail in arcs)).arcs == arcs
