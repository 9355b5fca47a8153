import csv
import tomllib

import pyarrow.parquet as pq
import pytest
from scipy import io, sparse

import graphzip
from graphzip.codecs import find_codec
from graphzip.formats.writers import OUTPUT_FORMATS
from graphzip.testing.graphs import columns, crawl, edge_text
from tests.support import decompressed, digest, run

LISTS = crawl(500)
ARCS = sorted((a, b) for a in LISTS for b in LISTS[a])
SUFFIXES = {"edges": ".tsv", "adjacency": ".adj", "webgraph": ""}


def entries(matrix):
    return sorted(zip(*(each.tolist() for each in matrix.nonzero()), strict=True))


@pytest.fixture
def graph(here):
    graphzip.compress(columns(LISTS), "g.grz", nodes=len(LISTS))


@pytest.mark.parametrize("format", [each for each in OUTPUT_FORMATS if each != "mtx"])
def test_output_reads_back_as_the_same_graph(graph, format):
    path = "out" + SUFFIXES.get(format, f".{format}")
    assert run("decompress", "g.grz", "--format", format, "-o", path).status == 0
    graphzip.compress(path, "back.grz")
    assert decompressed("back.grz") == edge_text(LISTS)


def test_other_programs_read_the_matrices_and_tables(graph):
    for format in ("mtx", "npz", "parquet"):
        graphzip.decompress("g.grz", f"g.{format}", format=format)
    assert entries(io.mmread("g.mtx")) == entries(sparse.load_npz("g.npz")) == ARCS
    assert [tuple(row.values()) for row in pq.read_table("g.parquet").to_pylist()] == ARCS


def test_adjacency_lists_keep_isolated_nodes(here):
    graphzip.compress(([0, 0], [2, 3]), "g.grz", nodes=4)
    assert decompressed("g.grz", format="adjacency") == b"0\t2\t3\n1\n2\n3\n"


def test_largest_ids_are_written_exactly(here):
    ids = [0, 9, 10**8 - 1, 10**8, 10**16 - 1, 10**16, 2**63 - 1]
    graphzip.compress((ids, ids[::-1]), "g.grz")
    assert decompressed("g.grz") == edge_text({a: {b} for a, b in zip(ids, ids[::-1], strict=True)})


@pytest.mark.parametrize(("format", "first"), [("mtx", 1), ("npz", 0), ("webgraph", 0)])
@pytest.mark.parametrize(("nodes", "what"), [((50, 70), "ids"), (("a", "b"), "names")])
def test_mapping_is_written_beside_a_format_that_needs_it(here, format, first, nodes, what):
    graphzip.compress((nodes[:1], nodes[1:]), "g.grz")
    assert run("decompress", "g.grz", "--format", format)[:2] == (2, b"")
    assert f"out.{what}.tsv" in run("decompress", "g.grz", "--format", format, "-o", "out").err
    assert (
        here / f"out.{what}.tsv"
    ).read_text() == f"{first}\t{nodes[0]}\n{first + 1}\t{nodes[1]}\n"


def test_csv_quotes_names_and_disarms_formulas(here):
    names = ["'=1", "=1", 'say "a,b"', "two\nlines"]
    graphzip.compress((names, ["x"] * 4), "g.grz")
    done = run("decompress", "g.grz", "--format", "csv")
    found = [row[0] for row in csv.reader(done.out.splitlines(keepends=True))]
    assert found == ["source", "''=1", "'=1", *names[2:]]
    assert "2 of the names would be spreadsheet formulas" in done.err


def test_parquet_keeps_names_that_are_not_utf8(here):
    graphzip.compress(([b"caf\xe9"], [b"x"]), "g.grz")
    graphzip.decompress("g.grz", "g.parquet", format="parquet")
    assert pq.read_table("g.parquet").to_pylist() == [{"source": b"caf\xe9", "target": b"x"}]


def test_webgraph_output_does_not_depend_on_segments(here, monkeypatch):
    graphzip.compress(columns(LISTS), "a.grz", nodes=len(LISTS), codec="bv")
    monkeypatch.setattr(find_codec("bv"), "segment_weight", 100)
    graphzip.compress(columns(LISTS), "b.grz", nodes=len(LISTS), codec="bv")
    for name in "ab":
        graphzip.decompress(f"{name}.grz", name, format="webgraph")
    for suffix in ("graph", "offsets", "properties"):
        assert (here / f"a.{suffix}").read_bytes() == (here / f"b.{suffix}").read_bytes()


@pytest.mark.parametrize("name", ["cnr-2000", "dblp-2010"])
def test_published_webgraph_is_reproduced_byte_for_byte(data, real, here, name):
    graphzip.decompress(real(f"{name}.graph", codec="bv"), "out", format="webgraph")
    assert (here / "out.graph").read_bytes() == (data / f"{name}.graph").read_bytes()
    if (data / f"{name}.offsets").exists():
        published = (data / f"{name}.offsets").read_bytes()
        assert (here / "out.offsets").read_bytes().rstrip(b"\0") == published.rstrip(b"\0")


def test_every_real_graph_gives_its_known_digest(data, real):
    for name, facts in tomllib.loads((data / "facts.toml").read_text()).items():
        graph = graphzip.open(real(name))
        found = {"nodes": graph.num_nodes, "arcs": graph.num_arcs, "sha256": digest(graph.path)}
        assert found == facts, name


@pytest.mark.parametrize(("format", "old"), [("npz", "m.names.tsv"), ("webgraph", "m.ef")])
def test_side_file_of_an_earlier_export_is_named(here, format, old):
    graphzip.compress(([0], [1]), "g.grz")
    (here / old).touch()
    assert f"{old} does not belong" in run("decompress", "g.grz", "--format", format, "-o", "m").err
