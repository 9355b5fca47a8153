"""Which columns hold the arcs, and in which direction, in text and in Parquet alike."""

import csv
import decimal
import io
import json
import uuid

import numpy as np
import pytest

from tests.formats.reading import read, refusal
from tests.formats.test_read_arrays import parquet

pytestmark = pytest.mark.usefixtures("here")

P, Q, R = (f"https://{host}.test/" for host in "pqr")
URLS = [(P, Q), (Q, R)]
NAMES = [("ant", "bee"), ("bee", "cat")]
IDS = [(40, 50), (50, 60)]


def table(header, row, arcs):
    """Return CSV whose rows have an arc's ends for `{s}` and `{t}`, and their number for `{n}`."""
    rows = [row.format(s=source, t=target, n=at) for at, (source, target) in enumerate(arcs)]
    return "".join(f"{line}\n" for line in [header, *rows] if line)


def as_parquet(text):
    names, *rows = csv.reader(io.StringIO(text))
    columns = (
        list(map(int, cells)) if all(map(str.isdigit, cells)) else list(cells)
        for cells in zip(*rows, strict=True)
    )
    return parquet(**dict(zip(names, columns, strict=True)))


@pytest.mark.parametrize(
    ("header", "row", "arcs"),
    [
        (":END_ID(Film),:TYPE,actor:START_ID(Person)", "{t},IN,{s}", NAMES),
        ("_id,_to,_from,_rev", "e/{n},{t},{s},x", NAMES),
        ("dst:int,src:int", "{t},{s}", IDS),
        ("Page (target),Page (source)", "{t},{s}", NAMES),
        ("to,source,from", "{t},feed,{s}", NAMES),
        ("Source,Target,from,to", "{s},{t},2001,2002", NAMES),
        ("cl_sortkey,cl_to,cl_from", "x,{t},{s}", IDS),
        ("tl_from_namespace,tl_from,tl_target_id", "0,{s},{t}", IDS),
        ("Target,Source,Destination URL", "_top,{s},{t}", URLS),
        ("Type,From,To,Anchor Text,Target", "Hyperlink,{s},{t},more,", URLS),
        ("Target URL,Target Title,Referring Title,Referring URL", "{t},x,y,{s}", URLS),
        ("Page ascore,Source title,Source url,Target url", "9,x,{s},{t}", URLS),
        ("URL,Title,Spam Score,Target URL", "{s},x,3,{t}", URLS),
        ("Page,Linked from", "{t},{s}", URLS),
        ("Soort,Pagina,Verwijzing", "link,{s},{t}", URLS),
        ("Ziel,Quelle", "{t},{s}", NAMES),
        ("branch,from_bus,to_bus", "{n},{s},{t}", IDS),
        ("to_stop,from_stop,minutes", "{t},{s},4", IDS),
        ("edge,u,v", "{n},{s},{t}", IDS),
        ("nr,left,right", "{n},{s},{t}", IDS),
        ("k,left,right", "{n},{s},{t}", [(at, at + 1) for at in range(40, 60)]),
        ("eater,how,eaten,kilos", "{s},raw,{t},2", NAMES),
        ("date,eater,eaten,kilos", "2031-01-0{n},{s},{t},2", NAMES),
    ],
)
def test_names_and_values_point_to_the_columns(header, row, arcs):
    text = table(header, row, arcs)
    assert read(text, "in.csv").arcs == read(as_parquet(text)).arcs == arcs


@pytest.mark.parametrize(
    ("row", "arcs"), [("link,{s},{t}", URLS), ("{n},{s},{t}", NAMES), ("{s},eats,{t}", NAMES)]
)
def test_values_alone_point_to_the_columns_with_a_note(row, arcs):
    found = read(table("", row, arcs))
    assert found.arcs == arcs
    assert "to column 3" in found.notes


@pytest.mark.parametrize(
    ("text", "arcs"),
    [
        ("node,next,hops\n0,1,2\n1,2,1\n", [(0, 1), (1, 2)]),
        ("seq,next,w\n0,1,3\n1,2,4\n2,0,4\n", [(0, 1), (1, 2), (2, 0)]),
        ("line,station,length\n1,10,3\n2,11,4\n", [(1, 10), (2, 11)]),
        (f"page,link,text\n/a,{P},{P}\n/b,{Q},{Q}\n", [("/a", P), ("/b", Q)]),
        ("user,item,stars\n1,4,5\n2,5,3\n", [(1, 4), (2, 5)]),
        ("who,has,had,n\nann,tea,jam,1\nbob,jam,rye,1\n", [("ann", "tea"), ("bob", "jam")]),
        ("buyer,item,stars\n7,5,3\n9,3,5\n", [(7, 5), (9, 3)]),
        ("who,what,was,is,n\nann,tea,F,M,1\nbob,jam,M,F,1\n", [("ann", "tea"), ("bob", "jam")]),
        ("who,firm,valid_from,valid_to\n7,8,2001,2002\n9,6,2002,2003\n", [(7, 8), (9, 6)]),
        (f"u,v,icon,logo,n\nant,bee,{P},{Q},1\nbee,cat,{Q},{R},1\n", NAMES),
    ],
)
def test_weak_evidence_leaves_the_first_two_columns_and_names_them(text, arcs):
    first, second = text.split(",")[:2]
    for content in (text, as_parquet(text)):
        found = read(content)
        assert found.arcs == arcs
        assert f"from column '{first}' to column '{second}'" in found.notes


@pytest.mark.parametrize(
    ("header", "row"),
    [("Source,Address,Target", "{s},{t},_top"), ("page,kind,link,icon", "{s},a,{t},{t}i")],
)
def test_conflicting_evidence_is_refused_with_the_columns(header, row):
    text, names = table(header, row, URLS), ", ".join(map(repr, header.split(",")))
    assert names in refusal(text)
    assert names in refusal(as_parquet(text))


def test_names_with_a_namespace_are_no_header():
    assert read("user:1\tuser:2\n").arcs == [("user:1", "user:2")]


@pytest.mark.parametrize(
    ("columns", "index", "arcs"),
    [
        ({"q": ["x"], "p": ["a"]}, ["p"], [("a", "x")]),
        ({"q": ["x"], "w": [0.5], "p": ["a"]}, ["p"], [("a", "x")]),
        ({"w": [3], "p": [1], "q": [2]}, ["p", "q"], [(1, 2)]),
        ({"p": [1], "q": [2], "__index_level_0__": [9]}, ["__index_level_0__"], [(1, 2)]),
        ({"p": [1], "q": [2], "id": [9]}, ["id"], [(1, 2)]),
        ({"p": ["a"], "q": ["x"], "seen": [9]}, ["seen"], [("a", "x")]),
        ({"item": [101], "rating": [5], "user": ["a"]}, ["user"], [("a", "101")]),
        ({"parent": [0, 1], "depth": [1, 2], "node": [1, 2]}, ["node"], [(1, 0), (2, 1)]),
        ({"source": [1], "target": [2]}, ["target"], [(1, 2)]),
        (
            {"q": [7, 8, 9]},
            [{"name": "p", "start": 2, "stop": 8, "step": 2}],
            [(2, 7), (4, 8), (6, 9)],
        ),
        ({"p": [1], "q": [2]}, [{"name": None, "start": 0, "stop": 1, "step": 1}], [(1, 2)]),
    ],
)
def test_the_index_of_a_pandas_frame_comes_first(columns, index, arcs):
    arrow, writer = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    frame = arrow.table(columns, metadata={"pandas": json.dumps({"index_columns": index})})
    writer.write_table(frame, out := io.BytesIO())
    assert read(out.getvalue()).arcs == arcs


@pytest.mark.filterwarnings("error")
def test_parquet_decimals_and_half_floats_are_nodes():
    arrow = pytest.importorskip("pyarrow")

    def decimals(*values):
        return arrow.array(map(decimal.Decimal, values), arrow.decimal128(38, 0))

    assert read(parquet(a=decimals(2**63 - 1), b=np.float16([7]))).arcs == [(2**63 - 1, 7)]
    assert "row 1" in refusal(parquet(a=[1], b=np.float16([4096])))
    huge = parquet(a=decimals(1, 10**30), b=[2, 3])
    assert "row 2" in refusal(huge)
    assert read(huge, node_type="name").arcs == [("1", "2"), (str(10**30), "3")]


def test_parquet_uuids_are_nodes():
    arrow = pytest.importorskip("pyarrow", minversion="21")
    keys = [uuid.UUID(int=7**power) for power in (3, 40, 45)]
    column = arrow.array([key.bytes for key in keys], arrow.uuid())
    assert read(parquet(a=column, b=column)).arcs == [(str(key), str(key)) for key in keys]
    assert "row 2" in refusal(parquet(a=[1, 2], b=arrow.array([keys[0].bytes, None], arrow.uuid())))
