"""webgraph-rs and Java WebGraph read what graphzip exports, and graphzip reads what they write.

The tests of a tool that is absent are skipped. docs/benchmarks.md says how to install both.
"""

import os
import random
import shutil
import subprocess
from pathlib import Path

import pytest

import graphzip
from graphzip.errors import InputError
from tests.formats.reading import collect, write

pytestmark = pytest.mark.usefixtures("here")
CLASSPATH = os.environ.get("WEBGRAPH_CLASSPATH")
needs_rust = pytest.mark.skipif(not shutil.which("webgraph"), reason="webgraph is not on PATH")
needs_java = pytest.mark.skipif(
    not (CLASSPATH and shutil.which("java")), reason="needs java and WEBGRAPH_CLASSPATH"
)


def web_like(nodes):
    """Lists that are empty, or have copied parts, intervals, and gaps of every size."""
    rng, lists = random.Random(19), [[], []]
    while len(lists) < nodes - 2:
        start = rng.randrange(nodes - 20)
        copied = [each for each in rng.choice(lists[-9:]) if rng.random() < 0.8]
        fresh = [*range(start, start + rng.choice([0, 2, 20])), *rng.sample(range(nodes), 3)]
        lists.append(sorted({*copied, *fresh}) if rng.random() < 0.8 else [])
    return [*lists, [nodes - 1], []]


GRAPHS = {
    "web": web_like(600),
    "no nodes": [],
    "one node": [[]],
    "one loop": [[0]],
    "no arcs": [[]] * 70,
    "complete": [list(range(40))] * 40,
    # More nodes than one segment or one batch of the reader holds.
    "long": [[max(node - 9, 0), node + 1] if node % 5 else [] for node in range(70_001)],
}
EXPORTS = [
    *((name, {}) for name in GRAPHS),
    ("web", {"window": 0, "interval": 0, "zeta": 1}),
    ("web", {"window": 40, "chain": "unbounded", "interval": 1, "zeta": 5}),
    ("web", {"chain": 0, "interval": 2, "zeta": 8}),
]


def arcs_of(name):
    return [(node, each) for node, successors in enumerate(GRAPHS[name]) for each in successors]


def text_of(name):
    return "".join(f"{source}\t{target}\n" for source, target in arcs_of(name))


def run(*words, text=""):
    done = subprocess.run(words, input=text, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def rust(line, text=""):
    return run("webgraph", *line.split(), text=text)


def java(line):
    # These flags halve the time of a short run.
    quick = "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"
    return run("java", *quick, "-cp", CLASSPATH, *f"it.unimi.dsi.webgraph.{line}".split())


def export(name, params):
    arcs = arcs_of(name)
    ends = [source for source, _ in arcs], [target for _, target in arcs]
    codec = {"codec": "bv", "params": params} if params else {}
    graphzip.compress(ends, "g.grz", nodes=len(GRAPHS[name]), **codec)
    graphzip.decompress("g.grz", "g", format="webgraph")


def check_read(base, name):
    found = collect(base)
    assert (found.arcs, found.nodes) == (arcs_of(name), set(range(len(GRAPHS[name]))))


@needs_rust
@pytest.mark.parametrize(("name", "params"), EXPORTS, ids=str)
def test_rust_reads_an_export(name, params):
    export(name, params)
    assert rust("to arcs g") == text_of(name)
    rust("build ef g")
    rust("check ef g")
    # With an index, this reads from the middle of the stream on a second thread.
    rust("to bvgraph -t 2 -E little g copy")
    check_read("copy", name)
    if arcs_of(name):
        rust("bench bvgraph --check g")


@needs_java
@pytest.mark.parametrize(("name", "params"), EXPORTS, ids=str)
def test_java_reads_an_export(name, params):
    export(name, params)
    # Threads after the first find their lists through the offsets.
    java("BVGraph -t 3 g copy")
    check_read("copy", name)


@needs_java
def test_java_writes_the_same_bytes_as_an_export():
    export("web", {})
    write(text_of("web"), "arcs.txt")
    java("BVGraph -t 1 -g ArcListASCIIGraph arcs.txt theirs")
    assert Path("g.graph").read_bytes() == Path("theirs.graph").read_bytes()
    assert Path("g.offsets").read_bytes().rstrip(b"\0") == Path(
        "theirs.offsets"
    ).read_bytes().rstrip(b"\0")


RUST_CODES = ["unary", "gamma", "delta", "omega", "zeta1", "zeta2", "zeta7", "pi1", "pi2", "pi4"]
RUST_FIELDS = ["outdegrees", "references", "blocks", "residuals"]


@needs_rust
@pytest.mark.parametrize("endianness", ["big", "little"])
@pytest.mark.parametrize(
    ("name", "flags"),
    [
        *((name, "") for name in GRAPHS if arcs_of(name)),
        ("web", "-w 0 -i 0"),
        ("web", "-w 40 -i 2 --max-ref-count=-1"),
        ("web", "--bvgraphz --chunk-size 100"),
        ("web", "--residuals zeta5"),
        ("web", "--outdegrees zeta2 --blocks delta --residuals pi3"),
        *(("web", " ".join(f"--{field} {code}" for field in RUST_FIELDS)) for code in RUST_CODES),
    ],
)
def test_what_rust_writes_is_read(name, flags, endianness):
    rust(f"from arcs --num-nodes {len(GRAPHS[name])} -E {endianness} {flags} g", text_of(name))
    check_read("g", name)


@needs_rust
def test_a_graph_whose_endianness_rust_has_changed_is_read():
    export("web", {"zeta": 5})
    rust("to endianness g little")
    assert "endianness=little" in Path("little.properties").read_text()
    check_read("little", "web")


@needs_java
@pytest.mark.parametrize(
    "flags",
    [
        "-w 0 -i 0 -k 1",
        "-w 40 -i 2 --max-ref-count=-1 -k 9",
        "-c OUTDEGREES_DELTA -c REFERENCES_GAMMA -c BLOCKS_DELTA -c RESIDUALS_GAMMA",
        "-c REFERENCES_DELTA -c BLOCK_COUNT_UNARY -c RESIDUALS_DELTA -c OFFSETS_DELTA",
        "-c BLOCK_COUNT_DELTA -c RESIDUALS_NIBBLE",
    ],
)
def test_what_java_writes_is_read(flags):
    write(text_of("web"), "arcs.txt")
    java(f"BVGraph {flags} -g ArcListASCIIGraph arcs.txt g")
    check_read("g", "web")


@needs_java
@pytest.mark.parametrize(
    ("line", "named"), [("BVGraph -c RESIDUALS_GOLOMB -k 5", "GOLOMB"), ("EFGraph", "EFGraph")]
)
def test_what_else_java_writes_is_refused_by_name(line, named):
    write(text_of("web"), "arcs.txt")
    java(f"{line} -g ArcListASCIIGraph arcs.txt g")
    with pytest.raises(InputError, match=named):
        collect("g")
