"""Code and read a lone segment, with no file and no ordering around it."""

import numpy as np

from graphzip.bits.lists import Lists
from graphzip.codecs.contract import Stored
from graphzip.codecs.reader import DECODING_FAULTS, LoneSegment, Reader, decode_segment
from graphzip.kernels import PADDING, compiled, interpreted, new_ints
from graphzip.kernels.arrays import as_ints, offsets_of
from graphzip.storage import schema


def lists_of(rows, first=0):
    """Return rows of numbers, in any order, as the lists of the nodes from `first` on."""
    indices = as_ints([link for row in rows for link in row])
    return Lists(first, offsets_of(as_ints([len(row) for row in rows])), indices)


def as_lists(rows, first=0):
    return lists_of([sorted(row) for row in rows], first)


def store(codec, rows, first=0):
    """Return a segment whose bytes may be changed."""
    lists = as_lists(rows, first)
    payload = schema.pack_segment(first, len(lists.indices), lists.longest, codec.encode(lists))
    return schema.unpack_segment(memoryview(bytearray(payload)), first + len(rows))


class Segment:
    """A codec's kernels on one segment, without the reader's checks."""

    def __init__(self, codec, stored, run=compiled):
        state, work = codec.open(stored, run)
        self.work, self.kernels, self.run = new_ints(work), codec.kernels(), run
        self.arguments = stored.data, state, self.work

    def successors(self, node):
        start, count = self.run(self.kernels.read_list)(*self.arguments, node)
        assert 0 <= start <= start + count <= len(self.work)
        return self.work[start : start + count].tolist()

    def has_edge(self, node, target):
        return self.run(self.kernels.has_edge)(*self.arguments, node, target)


def rows_of(indptr, values):
    return [part.tolist() for part in np.split(values, indptr[1:-1])]


def stored_as(lists, coded, index):
    """Return bytes as a segment that declares the counts of `lists`."""
    data = memoryview(bytes(coded) + bytes(index) + bytes(PADDING))
    return Stored(data, len(coded), 0, lists.rows, len(lists.indices), lists.longest)


def read_list(codec, stored, node, run):
    """Return what the codec's kernel reads, before any check by a reader."""
    return Segment(codec, stored, run).successors(node)


class CheckedSegment(LoneSegment):
    """Coded bytes, which need not be sound, under the counts of `lists`."""

    def __init__(self, codec, lists, encoded):
        payload = schema.pack_segment(0, len(lists.indices), lists.longest, encoded)
        super().__init__(schema.unpack_segment(memoryview(payload), lists.rows))
        self._codec = codec

    def reader(self, run):
        return Reader(self._codec, self, run)

    def decode(self):
        return decode_segment(self._codec, self, 0, self._stored.rows)


def check_segment(codec, rows, first=0):
    """Check lists and edge tests, asked for in turn and at random, under both runners."""
    stored, random = store(codec, rows, first), np.random.default_rng(len(rows))
    links = sorted({0, first}.union(*rows))
    for run in compiled, interpreted:
        segment = Segment(codec, stored, run)
        for row in [*range(len(rows)), *random.integers(len(rows), size=12).tolist()]:
            for target in (random.choice(links, 3) + random.integers(2, size=3)).tolist():
                assert segment.has_edge(first + row, target) == (target in rows[row])
            assert segment.successors(first + row) == sorted(rows[row])


def _answer(codec, stored, run, node):
    try:
        segment = Segment(codec, stored, run)
        return segment.kernels.has_edge and segment.has_edge(node, node // 2), segment.successors(
            node
        )
    except DECODING_FAULTS:
        return None


def check_damage(codec, rows, trials):
    """Change bytes of a segment: a query fails cleanly or both runners give the same answer."""
    sound, random, refused = store(codec, rows), np.random.default_rng(0), 0
    for _ in range(trials):
        stored = sound._replace(data=memoryview(bytearray(sound.data)))
        for at in random.integers(len(stored.data), size=random.integers(1, 30)).tolist():
            stored.data[at] = int(random.choice([0, 255, random.integers(256)]))
        node = int(random.integers(len(rows)))
        fast, slow = (_answer(codec, stored, run, node) for run in (compiled, interpreted))
        assert None in (fast, slow) or fast == slow
        refused += fast is None
    assert 0 < refused < trials
