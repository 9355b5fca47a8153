"""Weights in edge lists, CSV and Parquet."""

import io
from decimal import Decimal

import networkx as nx
import numpy as np
import pyarrow as arrow
import pytest

import graphzip
from tests.formats.reading import collect, read, refusal, write
from tests.formats.test_read_arrays import parquet
from tests.support import decompressed, run

pytestmark = pytest.mark.usefixtures("here")

IDS, NAMES = [(1, 2, 5), (2, 3, -0.5)], [("a", "b", 5), ("b", "c", -0.5)]


@pytest.mark.parametrize(
    ("content", "arcs"),
    [
        ("1 2 5\n2 3 -.5\n", IDS),
        ("# x\n1  2 +5 # y\r\n\r\n2 3 -5e-1 \r\n", IDS),
        ("a\tb\t5\nb\tc\t-0.5", NAMES),
        ('"from","to","count"\n"a","b","5"\n"b","c","-0.5"\n', NAMES),
        ("weight,target,source\n5,2,1\n-0.5,3,2\n", IDS),
        ("source,target,year,count,EdgeWeight\n1,2,2001,7,5\n2,3,2002,8,-0.5\n", IDS),
        ("source,target,year,Length (km)\n1,2,2001,5\n2,3,2002,-0.5\n", IDS),
        (",source,target,label,km\n0,a,b,x,5\n1,b,c,y,-0.5\n", NAMES),
        ("source,target,id,km\na,b,17,5\nb,c,12,-0.5\n", NAMES),
        ("source;target;w\n1;2;5\n2;3;-0,5\n", IDS),
        ("source,target,weight\na,b,5\nsource,target,weight\nb,c,-0.5\n", NAMES),
        ("| from | to | n |\n|---|---|---|\n| a | b | 5 |\n| b | c | -0.5 |\n", NAMES),
        ("1 2 0\n1 2 9223372036854775807\n", [(1, 2, 0), (1, 2, 2**63 - 1)]),
        ("1 2\n1 2\n", [(1, 2, 1), (1, 2, 1)]),
        ("source,target,anchor\na,b,Home\na,b,Back\n", [("a", "b", 1), ("a", "b", 1)]),
        ("# Undirected graph\n1 2 5\n2 2 3\n", [(1, 2, 5), (2, 1, 5), (2, 2, 3)]),
        (
            "Source,Target,Type,Weight\na,b,Undirected,2\nb,c,Directed,3\nc,c,Undirected,4\n",
            [("a", "b", 2), ("b", "a", 2), ("b", "c", 3), ("c", "c", 4)],
        ),
    ],
)
def test_weight_column_is_found_and_read(content, arcs):
    assert read(content, weights=True).arcs == arcs


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1 2 5\n2 3 x\n", "line 2: the weight 'x' is not a finite"),
        ("a\tb\tnan\n", "line 1: the weight 'nan' is not a finite"),
        ("a\tb\theavy\n", "line 1: the weight 'heavy' is not a finite"),
        ("1 2 5\n2 3 1e999\n3 y 1\n", "line 2: the weight '1e999'"),
        ("1 2 5\n2 3 7\n3 y 1\n4 5 x\n", "line 3: 'y' is not an integer"),
        ("1 2 5\n2 3 9223372036854775808\n", "line 2: the weight '9223372036854775808' does not"),
        ("1 2 0.5\n1 3 0.5\n2 3\n", "line 3: the weight is missing"),
        ("1 2\n1 3\n2 3 0.5\n", "line 1: the weight is missing"),
        ("1 2\n" * 300 + "2 3 0.5\n", "line 301: this row has a value after its nodes"),
        ("from,to,weight\na,b,1\nb,c,\n", "line 3: the weight is missing"),
        ("from,to,weight\n1,2,1\n2,3,1,5\n", "line 3: '2,3,1,5' has 4 fields"),
        ('from,to,weight\n1,2,"1,500"\n', "without thousands separators"),
        ("from;to;weight\n" + "1;2;0,5\n" * 300 + "1;2;1.500\n", "line 302: the weight '1.500'"),
        ("1 2 5 1999\n2 3 7 2000\n", "which of the columns 3, 4 is the weight"),
        ("from,to,cost,length\n1,2,3,4\n", "columns 'cost', 'length' is the weight"),
    ],
)
def test_bad_or_unclear_weight_is_refused(content, message):
    assert message in refusal(content, weights=True)


def test_three_columns_imply_weights():
    write("from,to,cost,length\n1,2,3,4\n", "in.csv")
    assert run("compress", "in.csv", "--columns", "to,from,length").status == 0
    assert decompressed("in.grz") == b"2\t1\t4\n"
    graphzip.compress("in.csv", "g", columns=(1, 2, "cost"))
    assert decompressed("g") == b"1\t2\t3\n"
    for words in ["1,2,3", "--no-weights"], ["1,2,2"], ["1,2,3,4"]:
        assert run("compress", "in.csv", "-o", "h", "--columns", *words).status == 2


def test_notes_name_the_flag_only_where_it_would_keep_a_column():
    assert "--weights keeps column 3" in read("1 2 5\n").notes
    assert "--weights keeps column 'n'" in read("from,to,n\n1,2,5\n").notes
    assert "--weights" not in read("from,to,label\n1,2,x\n").notes
    assert read("from,to,n\n1,2,5\n", weights=True).notes == ""
    assert "the column 'label';" in read("from,to,n,label\n1,2,5,x\n", weights=True).notes
    assert "each row counts 1" in read("from,to,label\n1,2,x\n", weights=True).notes
    assert "weights come from column 'year'" in read("from,to,year\n1,2,5\n", weights=True).notes


@pytest.mark.parametrize("delimiter", " \t")
def test_networkx_attribute_is_the_weight(delimiter):
    edges = [("a", "b", {"color": "red", "weight": 5}), ("b", "c", {"weight": np.float64(-0.5)})]
    nx.write_edgelist(nx.DiGraph(edges), out := io.BytesIO(), delimiter=delimiter)
    assert read(out.getvalue(), weights=True).arcs == NAMES
    assert read(out.getvalue()).arcs == [("a", "b"), ("b", "c")]
    assert "line 3" in refusal(out.getvalue() + delimiter.join("cd").encode() + b"\n", weights=True)
    assert read("1 2 {}\n", weights=True).arcs == [(1, 2, 1)]


@pytest.mark.parametrize(
    ("column", "weights"),
    [
        (arrow.array([3, 0], arrow.uint8()), [3, 0]),
        (arrow.array([2, -0.5], arrow.float32()), [2.0, -0.5]),
        (arrow.array([Decimal("0.10"), Decimal("13.70")]), [0.1, 13.7]),
        (arrow.array([Decimal(2**63 - 1), Decimal(-1)]), [2**63 - 1, -1]),
        (arrow.array(["7", "8"]).dictionary_encode(), [7, 8]),
    ],
)
@pytest.mark.parametrize("title", ["weight", "km"])
def test_parquet_weights_of_each_type(column, weights, title):
    content = parquet(source=["a", "b"], target=["b", "c"], label=["x", "y"], **{title: column})
    found = read(content, "g.parquet", weights=True)
    assert repr([arc[2] for arc in found.arcs]) == repr(weights)
    assert "the column 'label';" in found.notes
    assert f"--weights keeps column '{title}'" in collect("g.parquet").notes


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ([1, None], "row 2: the weight is missing"),
        ([1, float("inf")], "row 2: the weight inf"),
        (arrow.array([1, 2**63], arrow.uint64()), "row 2: the weight 9223372036854775808"),
        (["1", "x"], "row 2: the weight 'x'"),
        ([[1], [2]], "column 'weight' is missing, shares its name, or holds no numbers"),
    ],
)
def test_bad_parquet_weight_is_refused(column, message):
    content = parquet(source=[1, 2], target=[2, 3], weight=column)
    assert message in refusal(content, "g.parquet", weights=True)


def test_parquet_with_two_columns_of_numbers_needs_a_choice():
    content = parquet(source=[1], target=[2], x=[3], y=[4])
    assert "'x', 'y' is the weight" in refusal(content, "g.parquet", weights=True)
    assert read(content, "g.parquet", weights=True, columns=("1", "2", "y")).arcs == [(1, 2, 4)]
