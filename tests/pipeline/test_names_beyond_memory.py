"""Names that do not fit in memory give the same bytes as those that do."""

import contextlib
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import graphzip
from graphzip.formats.writers import OUTPUT_FORMATS
from graphzip.kernels.arrays import as_ints
from graphzip.nodes.permutation import invert
from graphzip.nodes.texts import Texts
from graphzip.pipeline import compress, decompress
from graphzip.pipeline.names import external, labels, numbering, runs
from graphzip.pipeline.resources import budget, spill
from graphzip.pipeline.resources.disk_ints import DiskInts
from graphzip.testing.graphs import columns, crawl
from tests.support import decompressed, run

NODES = 3000
SOURCES, TARGETS = np.random.default_rng(0).permutation(np.tile(columns(crawl(NODES)), 2), axis=1)
URLS = np.array([f"http://host{i // 50}.example/{i * 7919 % 10_007}" for i in range(NODES)], object)
PAIRS = URLS[SOURCES], URLS[TARGETS]


class Small(budget.Budget):
    """Has room for a table of about a thousand names."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self._free, self.run_arcs, self.merge_arcs, self.chunk_bytes = 100_000, 5000, 2048, 1 << 16


@pytest.fixture
def small(monkeypatch):
    """Give a context in which names spill, and which fails unless several runs of them merge."""

    @contextlib.contextmanager
    def squeezed():
        merges, merge_runs = [], external.merge_runs
        with monkeypatch.context() as patch:
            patch.setattr(compress, "Budget", Small)
            patch.setattr(decompress, "Budget", Small)
            patch.setattr(runs, "BLOCK_BYTES", 4000)
            patch.setattr(runs, "BATCH_NAMES", 700)
            patch.setattr(
                external, "merge_runs", lambda *all: merges.append(len(all[0])) or merge_runs(*all)
            )
            yield
        assert max(merges) > 1

    return squeezed


def packed(source, **options):
    out = io.BytesIO()
    result = graphzip.compress(source, out, verify=True, **options)
    return out.getvalue(), result["duplicates"], result["notes"]


def write_labelled(folder, ids, names, order=slice(None)):
    (folder / "e.txt").write_text("".join(map("{} {}\n".format, ids[SOURCES], ids[TARGETS])))
    (folder / "v.txt").write_text("".join(map("{}\t{}\n".format, ids[order], names[order])))


AWKWARD = st.lists(st.sampled_from([b"\0", b"a", b"\xff", b"x" * 70]), max_size=4).map(b"".join)
RECORD = st.tuples(AWKWARD, st.sampled_from([0, 1, 200, 2**63 - 1]))


@given(parts=st.lists(st.lists(RECORD), max_size=7), by_number=st.booleans())
def test_merge_is_a_stable_sort_whatever_the_sizes(parts, by_number):
    def key(record):
        return record[by_number]

    with pytest.MonkeyPatch.context() as patch:
        for name, size in {"BLOCK_BYTES": 30, "BATCH_NAMES": 3, "BATCH_BYTES": 100}.items():
            patch.setattr(runs, name, size)
        store, made = spill.Store(Small(None, 1, 1), None), [runs.NameRun([]) for _ in parts]
        store.budget._free = 3000
        for part, each in zip((sorted(part, key=key) for part in parts), made, strict=True):
            names, numbers = Texts.of(name for name, _ in part), [number for _, number in part]
            runs.extend_run(each, runs.Records(names, as_ints(numbers)), store)
        found = [
            record
            for names, numbers in external.merged(made, store, by_number)
            for record in zip(names.tolist(), numbers.tolist(), strict=True)
        ]
    store.file.close()
    assert found == sorted((record for part in parts for record in part), key=key)
    assert store.budget.room() == 3000


@pytest.mark.parametrize(
    "options",
    [
        {"threads": 1},
        {"threads": 3, "predecessors": True},
        {"symmetrize": True, "weights": True},
        {"reverse_hosts": True, "codec": "mix"},
    ],
    ids=str,
)
def test_name_pairs(small, here, options):
    weights = np.random.default_rng(0).random(len(SOURCES)) * 10.0 ** (SOURCES % 9)
    (here / "g.txt").write_text("".join(map("{}\t{}\t{}\n".format, *PAIRS, weights)))
    expected = packed("g.txt", **options)
    with small():
        assert packed("g.txt", **options) == expected


def test_pairs_in_memory_with_isolated_nodes_and_any_bytes(small):
    import networkx

    graph = networkx.DiGraph(zip(*PAIRS, strict=True))
    graph.add_nodes_from([b"", b"\0", b"\xff" * 9000, *(url + "/alone" for url in URLS)])
    expected = packed(graph)
    with small():
        assert packed(graph) == expected


@pytest.mark.parametrize("step", [1, 2])
@pytest.mark.parametrize("names", [URLS, np.sort(URLS)], ids=["mapped", "in order"])
def test_names_of_ids_in_any_order_and_given_twice(small, here, names, step):
    order = np.random.default_rng(0).permutation(2 * NODES) % NODES
    write_labelled(here, 5 + step * np.arange(NODES), names, order)
    expected = packed("e.txt", names="v.txt", predecessors=True)
    (here / "g.grz").write_bytes(expected[0])
    renumbered = packed("g.grz", renumber="map")
    with small():
        assert packed("e.txt", names="v.txt", predecessors=True) == expected
        assert packed("g.grz", predecessors=True)[0] == expected[0]
        assert packed("g.grz", renumber="again") == renumbered
    assert (here / "map").read_text() == "".join(map("{}\t{}\n".format, names, range(NODES)))
    assert (here / "again").read_text() == (here / "map").read_text()


def test_map_between_names_and_ids_may_stay_on_disk(small, here, monkeypatch):
    write_labelled(here, np.arange(NODES), URLS)
    expected, shortcuts, put = packed("e.txt", names="v.txt"), [], DiskInts.__setitem__
    monkeypatch.setattr(labels, "BYTES_PER_RANK", 100)
    monkeypatch.setattr(DiskInts, "__setitem__", lambda *all: shortcuts.append(put(*all)))
    with small():
        assert packed("e.txt", names="v.txt") == expected
    assert shortcuts


def test_table_on_disk_reads_as_an_array_does():
    store, values = spill.Store(Small(None, 1, 1), None), np.random.default_rng(0).permutation(99)
    store.file.append(b"odd")
    table = DiskInts(store, np.array_split(values, 4))
    for key in (0, 98, -1, slice(90, 200), slice(5, 2), slice(None, None, -2), values[:7]):
        assert np.array_equal(table[key], values[key])
    assert np.array_equal(invert(table), values.argsort())
    store.file.close()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("9\ta\n", f"node 9 has two names, 'a' and '{URLS[9]}'"),
        (f"{NODES}\t{URLS[3]}\n", f"nodes 3 and {NODES} share the name '{URLS[3]}'"),
        ("", "node 2990 has no name, nor have 9 others"),
    ],
)
def test_each_node_needs_one_name_of_its_own(small, here, line, message):
    write_labelled(here, np.arange(NODES), URLS, slice(None if line else -10))
    with open("v.txt", "a") as names:
        names.write(line)
    with small():
        done = run("compress", "e.txt", "--names", "v.txt")
    assert (done.status, message in done.err) == (1, True), done.err


def test_stored_parts_merge_by_name(small, here):
    graphzip.compress((*PAIRS, SOURCES), "one.grz")
    graphzip.compress((PAIRS[1], PAIRS[0] + "?", TARGETS), "two.grz")
    expected = packed(["one.grz", "two.grz"])
    with small():
        assert packed(["one.grz", "two.grz"]) == expected


def test_overflow_names_its_nodes(small):
    ends = [*URLS, URLS[7], URLS[7]], [*URLS[::-1], URLS[8], URLS[8]]
    with small(), pytest.raises(graphzip.InputError, match=f"'{URLS[7]}' to '{URLS[8]}'"):
        graphzip.compress((*ends, np.full(NODES + 2, 2**62)), io.BytesIO())


def test_names_in_memory_give_way_to_a_later_table():
    store = spill.Store(Small(None, 1, 1), None)
    names = numbering.Numbering(store, graphzip.parallel.Pool())
    names.add_nodes(Texts.of(map(str.encode, URLS[:500])))
    naming, _, tables = names.rank(graphzip.parallel.Pool(), int)
    assert (len(list(tables)), store.file.size) == (1, 0)
    store.claim("a later table", 100_000)
    found = [name for batch in naming.batches() for name in batch.tolist()]
    assert found == sorted(map(str.encode, URLS[:500]))
    with pytest.raises(graphzip.GraphzipError, match="the table of all names needs"):
        naming.loaded()
    store.file.close()


def written(folder, format, **options):
    """Return the files that a decompression writes, and the number of its notes."""
    folder.mkdir()
    done = run("decompress", "g.grz", "--format", format, "-o", folder / "out", **options)
    assert done.status == 0, done.err
    return {each.name: each.read_bytes() for each in folder.iterdir()}, done.err.count("\n")


@pytest.mark.parametrize("format", OUTPUT_FORMATS)
@pytest.mark.parametrize("kind", ["pairs", "awkward", "ids"])
def test_every_format_is_written_alike(small, here, monkeypatch, format, kind):
    if kind == "ids":
        write_labelled(here, 3 * np.arange(NODES), URLS)
        graphzip.compress("e.txt", "g.grz", names="v.txt", order="bfs")
        # The ids and the ordering must fit.
        monkeypatch.setattr("graphzip.pipeline.resources.tables._BYTES_PER_RANK", 1)
    else:
        names = URLS.copy()
        names[:5] = ["=1+1", "a\\b", "z\t\n", 'q,"', b"\xff"] if kind == "awkward" else names[:5]
        graphzip.compress((names[SOURCES], names[TARGETS], SOURCES / 4), "g.grz")
    monkeypatch.setattr(decompress, "_NAME_BATCH", 3000)
    expected = written(here / "whole", format)
    streamed, write = [], decompress.write_streamed
    monkeypatch.setattr(decompress, "write_streamed", lambda *all: streamed.append(write(*all)))
    monkeypatch.setattr(decompress, "Budget", Small)
    with contextlib.nullcontext() if format in decompress.NUMBERED_FORMATS else small():
        assert written(here / "streamed", format) == expected
    assert streamed


def test_stored_names_beyond_the_least_budget(here):
    names = [f"{number:x>100000}" for number in range(200)]
    graphzip.compress((names, names[::-1]), "g.grz")
    least = run("decompress", "g.grz", "--memory", "1M").err.split()[-1]
    assert decompressed("g.grz", memory=least) == decompressed("g.grz")
    assert packed(["g.grz", "g.grz"], memory=least)[0] == (here / "g.grz").read_bytes()
    assert run("verify", "g.grz", "--memory", least).status == 0
    assert "too little" in run("verify", "g.grz", "--memory", "1M").err
