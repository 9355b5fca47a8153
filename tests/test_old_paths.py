"""What plug-ins and pickles of release 1.0.0 import. Never drop a line of old_paths.txt."""

import importlib
import pickle
from pathlib import Path

import pytest

import graphzip
from graphzip import codecs
from tests.codecs.segments import as_lists


def test_every_name_that_a_plugin_could_import_is_still_there():
    lines = Path(__file__).with_name("old_paths.txt").read_text().splitlines()
    pairs = [line.split() for line in lines]
    assert len(pairs) > 100
    assert [pair for pair in pairs if not hasattr(importlib.import_module(pair[0]), pair[1])] == []


def as_first_release_pickled(value, old_module):
    """Protocol 0 spells a module's name as a line of text."""
    new, old = (f"c{module}\n".encode() for module in (type(value).__module__, old_module))
    pickled = pickle.dumps(value, 0)
    assert new in pickled
    return pickled.replace(new, old)


def test_pickled_graph_and_batch_load(here):
    graphzip.compress(([1, 1], [2, 3]), "g.grz")
    graph = graphzip.open("g.grz")
    copy = pickle.loads(as_first_release_pickled(graph, "graphzip.graph.api"))
    assert copy.successors(1).tolist() == [2, 3]
    batch = pickle.loads(as_first_release_pickled(next(graph.scan()), "graphzip.graph.api"))
    assert isinstance(batch, graphzip.Batch)
    assert batch.indices.tolist() == [2, 3]


@pytest.mark.parametrize("value", [codecs.Encoded(b"ab"), codecs.Opened(b"", 3)])
def test_pickled_part_of_the_codec_interface_loads(value):
    assert pickle.loads(as_first_release_pickled(value, "graphzip.codecs.base")) == value


def test_pickled_repair_codec_encodes():
    codec = codecs.find_codec("repair")()
    old = type(codec).__new__(type(codec))
    vars(old).update(params=codec.params, stored_version=1)
    lists = as_lists([[1], [0]])
    assert pickle.loads(pickle.dumps(old)).encode(lists) == codec.encode(lists)
