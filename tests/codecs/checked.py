"""Read any bytes as a lone segment, with all the checks that a file's segments get."""

import numpy as np

from graphzip.codecs.reader import Reader, decode_segment
from graphzip.errors import DamagedError
from graphzip.graph.schema import pack_segment, unpack_segment


class CheckedSegment:
    """Coded bytes, which need not be sound, under the counts of `lists`."""

    def __init__(self, codec, lists, encoded):
        payload = pack_segment(0, len(lists.indices), lists.longest, encoded)
        self._codec, self._stored = codec, unpack_segment(memoryview(payload), lists.rows)
        self.ends = np.array([lists.rows]).data

    def stored(self, number):
        return self._stored

    def damage(self, number, cause):
        return DamagedError(str(cause))

    def reader(self, run):
        return Reader(self._codec, self, run)

    def decode(self):
        return decode_segment(self._codec, self, 0, self._stored.rows)
