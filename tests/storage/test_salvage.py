import pytest

import graphzip
from graphzip.codecs import DEFAULT_CODEC, find_codec
from graphzip.storage import schema
from graphzip.storage.file import GraphFile
from graphzip.testing.graphs import columns, crawl, edge_text
from tests.support import decompressed, run

LISTS = crawl(600)


@pytest.fixture
def sound(here, monkeypatch):
    monkeypatch.setattr(find_codec(DEFAULT_CODEC), "segment_weight", 800)
    graphzip.compress(columns(LISTS), "g.grz", nodes=len(LISTS))
    return bytearray((here / "g.grz").read_bytes()), GraphFile.open("g.grz").successors.section


def without(nodes):
    return edge_text({node: LISTS[node] for node in LISTS if node not in nodes})


@pytest.mark.parametrize("offset", [3, 100])
@pytest.mark.parametrize("directory_too", [False, True])
def test_one_bad_segment_costs_only_its_nodes(sound, offset, directory_too):
    data, segments = sound
    data[segments.starts[1] + offset] ^= 1
    data[-1] ^= directory_too
    done, lost = run("decompress", "--salvage", "-q", stdin=bytes(data)), range(*segments.keys[:2])
    assert (done.status, done.raw) == (1, without(lost))
    assert f"lost nodes: {lost[0]}-{lost[-1]}\n" in done.err


def test_cut_file_gives_its_first_segments_as_a_file(sound, here):
    data, segments = sound
    done = run(
        "decompress", "--salvage", "-o", "left.tsv", stdin=bytes(data[: segments.stops[2] - 1])
    )
    assert (done.status, f"{segments.keys[1]}-599" in done.err) == (1, True)
    assert (here / "left.tsv").read_bytes() == without(range(segments.keys[1], 600))


def test_lost_header_and_trailer_cost_no_arc(sound):
    done = run("decompress", "--salvage", stdin=bytes(16) + sound[0][16:-5])
    assert (done.status, done.raw, "no arc is lost" in done.err) == (1, edge_text(LISTS), True)


def test_sound_file_is_just_decompressed(sound):
    assert run("decompress", "--salvage", "g.grz") == (0, edge_text(LISTS), "")


def test_bad_names_leave_the_ids(here):
    graphzip.compress((["a", "b"], ["b", "c"]), "g.grz")
    data = bytearray((here / "g.grz").read_bytes())
    data[GraphFile.open("g.grz").container.section(schema.NAMES).stops[0] - 6] ^= 1
    done = run("decompress", "--salvage", stdin=bytes(data))
    assert (done.status, done.raw, "--ids" in done.err) == (1, b"", True)
    by_id = run("decompress", "--salvage", "--ids", stdin=bytes(data))
    assert by_id.raw == decompressed("g.grz", ids=True)
