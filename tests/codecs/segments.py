"""One segment outside any file, for tests of a codec's own bytes."""

import numpy as np

from graphzip.bits.lists import Lists
from graphzip.codecs.reader import DECODING_FAULTS, Reader, decode_segment
from graphzip.errors import DamagedError
from graphzip.graph.schema import pack_segment, unpack_segment


def as_lists(sets):
    """Return the successor sets of the nodes 0 to n - 1."""
    rows = [sorted(sets[node]) for node in range(len(sets))]
    indices = np.array([target for row in rows for target in row], np.int64)
    return Lists(0, np.cumsum([0, *map(len, rows)]), indices)


class Segment:
    """Coded bytes, which need not be sound, under the counts of `lists`."""

    def __init__(self, codec, lists, encoded):
        payload = pack_segment(0, len(lists.indices), lists.longest, encoded)
        self._codec, self._stored = codec, unpack_segment(memoryview(payload), lists.rows)
        self.ends = np.array([lists.rows]).data

    def stored(self, number):
        return self._stored

    def damage(self, number, cause):
        assert isinstance(cause, DECODING_FAULTS)
        return DamagedError(str(cause))

    def reader(self, run):
        return Reader(self._codec, self, run)

    def decode(self):
        return decode_segment(self._codec, self, 0)
