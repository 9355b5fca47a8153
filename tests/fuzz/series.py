"""Series whose histories are wrong under valid checksums. Only the project's errors may come."""

import contextlib
import io
import json
from unittest import mock

import graphzip
from graphzip.codecs import find_codec
from graphzip.kernels import interpreted
from graphzip.storage import schema
from graphzip.storage.opening import open_graph
from graphzip.storage.ranked import Ranked
from graphzip.storage.series.snapshot import Snapshot
from graphzip.storage.series.sparse import for_lookups
from graphzip.testing.graphs import columns, crawl
from tests.fuzz.malformed import NUMBERS, mutate, read_sections, sealed
from tests.fuzz.sample import replace_file

LABELS = "abc"
KINDS = [schema.HISTORIES] * 3 + [schema.VALUES[schema.SUCCESSORS]]


def _write_sample(path):
    """Write names, weights of both types, an ordering, and one snapshot with ids of its own."""
    path.unlink(missing_ok=True)
    sources, targets = columns(crawl(120))
    for night, label in enumerate(LABELS):
        kept = (sources % 7 != night) & (targets % 7 != night)
        ends = [[f"p{node}" for node in each[kept]] for each in (sources, targets)]
        weights, options = 1 + targets[kept] % (2 + night), {}
        if label == "b":
            nodes = {*sources[kept], *targets[kept]}
            options["names"] = path.with_suffix(".names")
            options["names"].write_text("".join(f"{node}\tp{node}\n" for node in nodes))
            ends, weights = [sources[kept], targets[kept]], weights / 2
        with mock.patch.object(find_codec("bv"), "segment_weight", 400):
            graphzip.compress(
                (*ends, weights), path, snapshot=label, codec="bv", order="bfs", **options
            )


def _malform(sections, random):
    kind = random.choice(KINDS)
    blocks = list(sections[kind])
    at = random.randrange(len(blocks))
    key, payload = blocks[at]
    if (kind, at) == (schema.HISTORIES, 0) and random.random() < 0.9:
        catalog = json.loads(payload)
        entry = random.choice(catalog["snapshots"])
        place = random.randrange(len(entry))
        near = [entry[place] + 1, entry[place] - 1] if type(entry[place]) is int else [True, "int"]
        entry[place] = random.choice([*near, *near, random.choice([*NUMBERS, None, "\ud800"])])
        blocks[at] = key, json.dumps(catalog).encode()
    else:
        blocks[at] = key, mutate(payload, random)
    return sealed(sections | {kind: blocks})


def _one_off(path, label, name):
    snapshot = open_graph(path, label)
    assert isinstance(snapshot, Snapshot)
    file = for_lookups(snapshot, by_id=False)
    if (rank := file.names.rank(name.encode(), interpreted)) >= 0:
        found, _ = Ranked(file, file.successors).weighted_list(rank, interpreted)
        file.names.few(found, interpreted)


def _batch(path, label):
    graph = graphzip.open(path, at=label)
    graph.weights_many(graph.nodes())
    graph.dfs()
    graph.names(graph.nodes())


def _questions(path, label, name):
    return [
        lambda: graphzip.decompress(path, io.BytesIO(), at=label, threads=1),
        lambda: graphzip.diff(path, to_label=label, output=io.BytesIO(), threads=1),
        lambda: graphzip.open(path).history(name, "p10", weights=True),
        lambda: graphzip.open(path).stat(),
        lambda: _one_off(path, label, name),
        lambda: _batch(path, label),
        lambda: graphzip.compress(path, io.BytesIO(), codec="bv", keep=2, threads=1),
    ]


def try_series(folder, trials, random):
    """Ask questions of malformed series. One that passes `verify` must not prove damaged."""
    path, bad = folder / "series.grz", folder / "bad.grz"
    _write_sample(path)
    sections = read_sections(path)
    for _ in range(trials):
        replace_file(bad, _malform(sections, random))
        is_sound = False
        with contextlib.suppress(graphzip.GraphzipError):
            graphzip.verify(bad, threads=1)
            is_sound = True
        for ask in _questions(bad, random.choice(LABELS), f"p{random.randrange(120)}"):
            try:
                ask()
            except graphzip.GraphzipError as error:
                assert not (is_sound and isinstance(error, graphzip.DamagedError)), error
        with contextlib.suppress(graphzip.GraphzipError):
            graphzip.decompress(bad, io.BytesIO(), salvage=True, threads=1)
