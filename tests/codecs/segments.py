"""Code and read a lone segment, with no file and no ordering around it."""

import numpy as np

from graphzip.bits.arrays import as_ints, offsets_of
from graphzip.bits.kernel import compiled, interpreted, new_ints
from graphzip.bits.lists import Lists
from graphzip.codecs.reader import DECODING_FAULTS
from graphzip.graph import schema


def as_lists(rows, first=0):
    indices = as_ints([link for row in rows for link in sorted(row)])
    return Lists(first, offsets_of(as_ints([len(row) for row in rows])), indices)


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
        return segment.has_edge(node, node // 2), segment.successors(node)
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
