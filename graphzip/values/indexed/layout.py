"""The head of a segment's numbers, and where its parts lie.

The head's fields are in gamma, and each part starts at a whole byte:

    common      the common numbers, the most common first: a sign bit and `common_width` bits each
    buckets     for each bucket of targets, its first entry; then the number of entries
    entries     for each target that has one: its low `shift` bits, and its prediction
    rows        the first row of each group, in Elias-Fano
    offsets     the bit of the stream at which each group starts, in Elias-Fano
    stream      the tables and the groups, in tANS
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits.codes import read_gamma
from graphzip.errors import DamagedError
from graphzip.kernels import PADDING, Bytes
from graphzip.values.indexed.model import CONFIDENCE_BITS

MOST_COMMON = 256
#: A target is below 2^40, and a prediction below 2^10, so that one integer of a cache holds both.
TARGET_BITS = 40
PREDICTION_BITS = (MOST_COMMON - 1).bit_length() + CONFIDENCE_BITS


class Head(NamedTuple):
    """The fields with which a segment's numbers start."""

    common_count: int
    common_width: int
    #: For LITERAL steps: the base, and 1 if they have zigzag codes instead.
    base: int
    signed: int
    bucket_count: int
    entry_count: int
    #: A target's bucket is `target >> shift`.
    shift: int
    prediction_width: int
    group_count: int
    rows_bytes: int
    offsets_bytes: int

    def part_sizes(self) -> list[int]:
        """Return the bytes of each part before the stream."""
        bits = (
            self.common_count * (1 + self.common_width),
            (self.bucket_count + 1) * self.entry_count.bit_length(),
            self.entry_count * (self.shift + self.prediction_width),
        )
        return [*((each + 7) // 8 for each in bits), self.rows_bytes, self.offsets_bytes]


def read_head(data: Bytes, rows: int) -> tuple[Head, list[int]]:
    """Return the head of the numbers of that many rows, and the byte at which each part starts."""
    fields, at = [], 0
    for _ in Head._fields:
        field, at = read_gamma(data, at)
        fields.append(field)
    head, starts = Head(*fields), [(at + 7) // 8]
    for size in head.part_sizes():
        starts.append(starts[-1] + size)
    if not (
        1 <= head.common_count <= MOST_COMMON
        and head.common_width < 64
        and head.shift <= TARGET_BITS
        and head.prediction_width <= PREDICTION_BITS
        and max(head.entry_count, head.bucket_count) <= 8 * len(data)
        and head.group_count <= rows
        and starts[-1] <= len(data) - PADDING
    ):
        raise DamagedError("the head of its numbers is impossible")
    return head, starts
