"""Segments put together from rows in any order, or from forged bytes."""

import numpy as np

from graphzip.bits.arrays import as_ints, offsets_of
from graphzip.bits.lists import Lists
from graphzip.bits.primitives import PADDING
from graphzip.codecs.base import Stored
from tests.codecs.segments import Segment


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
    return Segment(codec, stored, run).successors(node)
