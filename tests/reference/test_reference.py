"""The docs are enough to decode what graphzip wrote, and what it writes now."""

import ast
import io
import random
import sys
from functools import partial
from itertools import accumulate
from pathlib import Path

import pytest

import graphzip
from graphzip.codecs import find_codec
from graphzip.testing.graphs import columns, crawl
from tests.codecs.segments import as_lists
from tests.golden.__main__ import FOLDER
from tests.golden.graphs import SAMPLES
from tests.reference import ans, archive, lookup, mix
from tests.reference.container import Segment, read_graph

CODECS = {
    ("ans", 1): ans.decode_version_1,
    ("ans", 2): ans.decode,
    ("mix", 1): partial(mix.decode, version=1),
    ("mix", 2): mix.decode,
}
DECODERS = CODECS | {("lookup", 1): lookup.decode, ("archive", 1): archive.decode}
GOLDEN = [
    f"{sample}.format1.{codec}{version}.grz"
    for sample in ("large", "named", "symmetric")
    for codec, version in CODECS
] + ["small.format1.ans1.chunk-1.grz", "small.format1.ans1.chunk-6.grz", "empty.format1.grz"]
GOLDEN += ["small.format1.ans2.chunk-1.grz", "votes.format1.ans2.grz"]
GOLDEN += [f"{sample}.lookup1.grz" for sample in ("site", "odd", "binary")]
GOLDEN += [f"{sample}.archive1.grz" for sample in ("odd", "binary")]


def transposed(lists):
    return {target: [node for node in lists if target in lists[node]] for target in lists}


def compressed(arcs, **options):
    graphzip.compress(arcs, out := io.BytesIO(), **options)
    return out.getvalue()


def round_trip(name, first, lists):
    codec = find_codec(name)()
    coded = codec.encode(as_lists(lists, first))
    nodes, arcs = range(first, first + len(lists)), sum(map(len, lists))
    segment = Segment(nodes, arcs, bytes(coded.lists), bytes(coded.index), {})
    return DECODERS[name, codec.version](segment)


def far_and_near(first, rows):
    """Return lists that copy one another and reach every distance in the largest graph."""
    draw, lists = random.Random(0), [[]]
    for node in range(first, first + rows):
        distances = (draw.getrandbits(draw.randrange(1, 40)) for _ in range(draw.randrange(5)))
        targets = {node + draw.choice([-1, 1]) * each for each in distances}
        targets |= {each for each in draw.choice(lists[-4:]) if draw.random() < 0.5}
        lists.append(sorted(each for each in targets if 0 <= each < 2**40))
    return lists[1:]


def band(rows):
    """Return a symmetric graph near the diagonal, in which some nodes have loops."""
    draw = random.Random(0)
    edges = {(a, b) for a in range(rows) for b in range(a, a + 5) if draw.random() < 0.85}
    return [[b for b in range(rows) if (min(a, b), max(a, b)) in edges] for a in range(rows)]


#: A first node and its lists, for the rules that no golden file reaches.
SEGMENTS = {
    "far and near": (2**39, far_and_near(2**39, 80)),
    "end in a used cell": (0, [[0, 2**20 - 1]] + [[0, node] for node in range(1, 30)]),
    "paths that wrap": (0, [[t] for t in accumulate([2**27 - 2, 2**25 + 1215 * 2**14] * 10)]),
    "band": (0, band(200)),
    "cliques": (0, [[b for b in range(a - a % 9, a - a % 9 + 9) if b != a] for a in range(90)]),
    "sure offers": (0, [list(range(0, 18, 3))] * 270),
    "no arcs": (7, [[]] * 20),
}


@pytest.mark.parametrize("name", GOLDEN)
def test_golden_file_gives_its_graph(name):
    sample = name.split(".")[0]
    lists, names = SAMPLES[sample]
    predecessors = transposed(lists) if sample in ("named", "symmetric") else None
    assert read_graph((FOLDER / name).read_bytes(), DECODERS) == (lists, predecessors, names)


@pytest.mark.parametrize("codec", ["ans", "mix"])
def test_new_file_with_an_order_and_ids_from_1_gives_its_graph(codec):
    lists = {a + 1: sorted(b + 1 for b in {a, *row}) for a, row in crawl(100).items()}
    file = compressed(columns(lists), codec=codec, order="bfs", predecessors=True)
    assert read_graph(file, DECODERS) == (lists, transposed(lists), None)


def test_names_with_escaped_bytes_and_long_prefixes_come_back():
    names = [b"\0", b"\0\1", b"\1\1\2", b"\1\2", b"\2", b"x" * 300, b"x" * 301, b"\xff"]
    assert read_graph(compressed((names, names)), DECODERS).names == dict(enumerate(names))


def test_names_that_are_coded_by_what_they_keep_come_back():
    draw = random.Random(0)
    names = sorted(draw.randbytes(draw.randrange(4, 60)).hex().encode() for _ in range(600))
    assert read_graph(compressed((names, names)), DECODERS).names == dict(enumerate(names))


def test_archived_names_of_two_similar_folders_come_back():
    names = [each for each in SAMPLES["site"].names.values() if b"/Type0" in each][:36]
    file = compressed((names, names), codec="mix")
    assert read_graph(file, DECODERS).names == dict(enumerate(names))


def test_ids_and_order_of_several_blocks_come_back():
    ids = range(0, 3 * 66_000, 3)
    lists = {node: [(node + 300) % ids.stop] for node in ids}
    assert read_graph(compressed(columns(lists), order="bfs"), DECODERS).successors == lists


@pytest.mark.parametrize("shape", SEGMENTS)
@pytest.mark.parametrize("codec", ["ans", "mix"])
def test_new_segment_gives_its_lists(codec, shape):
    first, lists = SEGMENTS[shape]
    assert round_trip(codec, first, lists) == lists


def test_ans_tables_for_the_widest_gaps_are_found():
    lists = far_and_near(0, 2000)
    assert round_trip("ans", 0, lists) == lists


@pytest.mark.parametrize(
    "module", ["bits", "container", "ans", "mix", "lookup", "archive", "weights"]
)
def test_decoder_imports_only_itself_and_the_standard_library(module):
    nodes = list(ast.walk(ast.parse(Path(__file__).with_name(f"{module}.py").read_text())))
    names = {alias.name for each in nodes if isinstance(each, ast.Import) for alias in each.names}
    names |= {each.module for each in nodes if isinstance(each, ast.ImportFrom) and not each.level}
    assert {name.split(".")[0] for name in names} <= sys.stdlib_module_names
