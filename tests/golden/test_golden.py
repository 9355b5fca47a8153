"""Files that earlier releases wrote open, whole, in this one."""

import hashlib

import numpy as np
import pytest

import graphzip
from graphzip.storage import schema
from graphzip.storage.file import GraphFile
from graphzip.testing.graphs import edge_text
from tests.golden import series
from tests.golden.__main__ import FOLDER, SUMS, wanted_files
from tests.golden.graphs import SAMPLES
from tests.support import decompressed

DIGESTS = dict(line.split()[::-1] for line in SUMS.read_text().splitlines())


def rows(indptr, indices):
    return [row.tolist() for row in np.split(indices, indptr[1:])[:-1]]


@pytest.mark.parametrize("name", [name for name in DIGESTS if name not in series.FILES])
def test_golden_file_gives_its_graph(name):
    path, (lists, names) = FOLDER / name, SAMPLES[name.split(".")[0]]
    assert hashlib.sha256(path.read_bytes()).hexdigest() == DIGESTS[name]
    graphzip.verify(path)
    assert decompressed(path, ids=True, weights=False) == edge_text(lists)
    backlinks = {node: [] for node in lists}
    for source, targets in lists.items():
        for target in targets:
            backlinks[target].append(source)
    with graphzip.open(path) as graph:
        nodes = graph.nodes()
        assert nodes.tolist() == list(lists)
        assert rows(*graph.successors_many(nodes[::-1])) == list(lists.values())[::-1]
        assert rows(*graph.predecessors_many(nodes)) == list(backlinks.values())
        assert graph.has_names == bool(names)
        if names:
            found = [each.encode(errors="surrogateescape") for each in graph.names(nodes)]
            assert found == list(names.values())
            assert graph.ids(found).tolist() == list(names)


@pytest.mark.parametrize("name", series.FILES)
def test_golden_series_gives_each_snapshot(name):
    path = FOLDER / name
    assert hashlib.sha256(path.read_bytes()).hexdigest() == DIGESTS[name]
    graphzip.verify(path)
    assert graphzip.open(path).snapshots == series.LABELS
    for label in series.LABELS:
        graph = graphzip.open(path, at=label)
        found = graph.to_networkx().edges(data="weight")
        assert {(a, b): weight for a, b, weight in found} == series.arcs_of(name, label)
        if ids := series.own_ids(name, label):
            assert graph.ids(list(ids)).tolist() == list(ids.values())


def test_every_codec_version_and_section_has_a_golden_file():
    assert {name for name, _ in wanted_files()} <= set(DIGESTS), "run python -m tests.golden"
    kinds = {kind for name in DIGESTS for kind in GraphFile.open(FOLDER / name).container.sections}
    assert kinds == set(schema.TITLES)
