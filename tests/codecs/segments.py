"""Single segments, for tests that look at a codec's bytes or forge them."""

import numpy as np

from graphzip.bits.arrays import as_ints, offsets_of
from graphzip.bits.kernel import new_ints
from graphzip.bits.lists import Lists
from graphzip.bits.primitives import PADDING
from graphzip.codecs.base import Stored


def lists_of(rows):
    """Return rows of numbers as the lists of the nodes from 0 on."""
    degrees = as_ints([len(row) for row in rows])
    return Lists(0, offsets_of(degrees), as_ints([value for row in rows for value in row]))


def rows_of(indptr, values):
    return [part.tolist() for part in np.split(values, indptr[1:-1])]


def stored_as(lists, coded, index):
    """Return bytes as a segment that declares the counts of `lists`."""
    data = memoryview(bytes(coded) + bytes(index) + bytes(PADDING))
    return Stored(data, len(coded), 0, lists.rows, len(lists.indices), lists.longest)


def read_list(codec, stored, node, run):
    """Return what the codec's kernel reads, before any check by a reader."""
    state, size = codec.open(stored, run)
    work = new_ints(size)
    start, count = run(codec.kernels().read_list)(stored.data, state, work, node)
    return work[start : start + count].tolist()
