"""Counts and offsets beyond 2^32, in files that take little time and no disk to make."""

import io

import numpy as np

import graphzip
from graphzip.bits import codes
from graphzip.codecs import find_codec
from graphzip.container import layout
from graphzip.container.writer import ContainerWriter
from graphzip.kernels import compiled, interpreted, new_ints
from graphzip.kernels.primitives import as_bytes
from graphzip.pipeline.segments import Totals, encode_segment
from graphzip.storage import schema
from graphzip.values.lists import ValuedLists
from tests.codecs.segments import as_lists
from tests.fuzz.malformed import read_sections


def test_codes_are_read_back_from_beyond_bit_2_to_the_32():
    stream, start = as_bytes(new_ints(2**26 + 8)), 2**32 + 3
    stop = compiled(codes.write_gamma)(stream, start, 2**40)
    assert stop == start + 81
    for run in compiled, interpreted:
        assert run(codes.read_gamma)(stream, start) == (2**40, stop)


def test_graph_with_more_than_2_to_the_32_arcs_is_counted_and_queried(tmp_path):
    # bv codes targets relative to their node, so one coded segment serves for each 16 nodes.
    codec, degree, full = find_codec("bv")(), 2**16, 2**16 + 16
    block = encode_segment(codec, [ValuedLists(*as_lists([range(degree)] * 16))])
    segments = [
        block._replace(end=first + 16, payload=layout.pack_ints([first]) + block.payload[8:])
        for first in range(0, full, 16)
    ]
    segments.append(encode_segment(codec, [ValuedLists(*as_lists([[]] * degree, full))]))
    about = schema.Description("bv", 1, codec.params, full + degree, 0, False, False, "none")
    with open(tmp_path / "g.grz", "wb") as file:
        writer, totals = ContainerWriter(file), Totals()
        writer.section(schema.SUCCESSORS, totals.blocks(segments, id))
        writer.section(schema.META, [(0, about._replace(arcs=totals.arcs).pack())])
        writer.finish()
    with graphzip.open(tmp_path / "g.grz") as graph:
        assert graph.num_arcs == graph.stat()["arcs"] == 2**32 + 2**20
        assert np.array_equal(graph.successors(full - 1), np.arange(degree) + full - 16)


class SparseFile(io.FileIO):
    def write(self, data):
        return self.seek(len(data), io.SEEK_CUR) if len(data) > 2**20 else super().write(data)


def test_sections_are_found_beyond_4_gib(tmp_path):
    graphzip.compress(([1, 1], [2, 9]), tmp_path / "small.grz")
    with SparseFile(tmp_path / "g.grz", "w") as file:
        writer = ContainerWriter(file)
        writer.section(b"VOID", [(0, bytes(2**26))] * 65, layout.SKIPPABLE)
        for kind, blocks in read_sections(tmp_path / "small.grz").items():
            writer.section(kind, blocks)
        writer.finish()
    with graphzip.open(tmp_path / "g.grz") as graph:
        assert graph.stat()["file_bytes"] > 2**32
        assert graph.successors(1).tolist() == [2, 9]
