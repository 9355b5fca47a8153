"""Weights from files reach the `.grz`, however the job is run."""

import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import graphzip
from graphzip.codecs.registry import registered
from graphzip.pipeline import compress
from graphzip.testing.graphs import columns, crawl
from tests.codecs.test_plugin import MINIMAL, load
from tests.formats.reading import write
from tests.pipeline.test_memory import Tight
from tests.support import decompressed

pytestmark = pytest.mark.usefixtures("here")

NUMBERS = st.sampled_from(
    [st.integers(-(2**63), 2**63 - 1), st.floats(allow_nan=False, allow_infinity=False)]
)
PAIRS = st.tuples(st.integers(0, 5), st.integers(0, 5))


def compressed(source, **options):
    graphzip.compress(source, out := io.BytesIO(), **options)
    return out.getvalue()


@given(NUMBERS.flatmap(lambda each: st.dictionaries(PAIRS, each, min_size=1)), st.booleans())
def test_every_export_reads_back(arcs, named):
    rows = [(f"p {a}", f"p {b}", w) if named else (a, b, w) for (a, b), w in arcs.items()]
    graphzip.compress(tuple(zip(*rows, strict=True)), "g", nodes=None if named else 6, force=True)
    for format in ["edges", "csv", "parquet"] + ["npz", "mtx"] * (not named):
        graphzip.decompress("g", f"g.{format}", format=format, force=True)
        graphzip.compress(f"g.{format}", "back", weights=True, force=True)
        lines = [line.split(b"\t") for line in decompressed("back").splitlines()]
        if format == "mtx":
            lines = [[b"%d" % (int(a) - 1), b"%d" % (int(b) - 1), w] for a, b, w in lines]
        assert lines == [line.split(b"\t") for line in decompressed("g").splitlines()]


@pytest.mark.parametrize("format", ["mtx", "npz", "parquet"])
def test_typed_formats_keep_whole_doubles_as_doubles(format):
    graphzip.compress(([0], [1], [2.0]), "g")
    graphzip.decompress("g", f"g.{format}", format=format)
    graphzip.compress(f"g.{format}", "back", weights=True)
    assert graphzip.open("back").to_scipy().dtype == np.float64


@pytest.mark.parametrize("nodes", ["ids", "as names", "with names"])
def test_parts_spills_and_workers_give_the_bytes_of_arrays(cluster, monkeypatch, nodes):
    sources, targets = (np.tile(each, 2) for each in columns(crawl(1500)))
    # The first part has integers only.
    weights = np.arange(len(sources)) % 7 + (np.arange(len(sources)) > len(sources) // 2) / 10
    rows = zip(weights.tolist(), sources.tolist(), targets.tolist(), strict=True)
    lines = [f"2009,{weight:g},{b},{a}\n" for weight, a, b in rows]
    parts = [write("".join(part), f"{i}.csv") for i, part in enumerate(np.array_split(lines, 3))]
    write("year,count,target,source\n" + parts[0].read_text(), parts[0])
    options = {}
    if nodes == "with names":
        options["names"] = [write("".join(f"{i}\tp{i}\n" for i in range(1500)), "names.tsv")]
    if nodes == "as names":
        sources, targets = (list(map(str, each.tolist())) for each in (sources, targets))
    expected = compressed((sources, targets, weights), **options)
    options |= {"weights": True, "node_type": "name" if nodes == "as names" else None}
    assert compressed(parts, **options) == expected
    graphzip.compress(parts, "dask.grz", scheduler=cluster.address, **options)
    assert parts[0].with_name("dask.grz").read_bytes() == expected
    monkeypatch.setattr(compress, "Budget", Tight)
    assert graphzip.compress(parts, out := io.BytesIO(), **options)["spilled_bytes"] > 0
    assert out.getvalue() == expected


def test_plugin_codec_that_knows_no_weights_gets_them(here, monkeypatch):
    lines = b"1\t2\t0.5\n1\t3\t-7\n3\t1\t0\n"
    with registered(codec := load(MINIMAL, here, monkeypatch, "xzlists").XZ):
        graphzip.compress(write(lines, "g.tsv"), "g", codec=codec.name, weights=True, verify=True)
        assert decompressed("g") == lines


def test_part_without_weights_is_refused_under_a_header_and_else_noted():
    parts = [write("from,to,n\n1,2,5\n", "0.csv"), write("2,3\n", "1.csv")]
    with pytest.raises(graphzip.InputError, match=r"1\.csv, line 1: the weight is missing"):
        compressed(parts, weights=True)
    write("1,2,5\n", "0.csv")
    assert (
        "each row of this part counts 1" in graphzip.compress(parts, "g", weights=True)["notes"][0]
    )
    assert decompressed("g") == b"1\t2\t5\n2\t3\t1\n"
