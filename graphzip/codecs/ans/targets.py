"""The table of targets, which a segment may have since version 2.

If few nodes are targets, gaps are smaller when they count those nodes alone. The table lists them
as an Elias-Fano sequence, and the segment's lists then hold places in the table.
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits import elias_fano
from graphzip.bits.codes import read_gamma
from graphzip.codecs.contract import Stored
from graphzip.errors import DamagedError
from graphzip.kernels import Bytes, Ints, kernel
from graphzip.kernels.hints import rarely


class Table(NamedTuple):
    """Where a segment's table is."""

    #: The number of targets, or 0 if there is no table.
    targets: int
    #: The bit at which it starts.
    at: int


def find_table(stored: Stored, version: int) -> tuple[Table, int]:
    """Read and check the fields that start the index. Also return the next bit."""
    targets, size, at = 0, 0, 8 * stored.index_at
    if version > 1:
        targets, at = read_gamma(stored.data, at)
    if targets:
        size, at = read_gamma(stored.data, at)
    if size > stored.index_at or targets > min(stored.arcs, 8 * size):
        raise DamagedError("its table of targets does not match its counts")
    return Table(targets, 8 * (stored.index_at - size)), at


@kernel
def _read_target(data: Bytes, at: int, targets: int, place: int) -> int:
    rarely()
    return elias_fano.value_at(data, elias_fano.locate(data, at, targets), place)


@kernel
def look_up_targets(data: Bytes, at: int, known: Ints, places: Ints, out: Ints) -> None:
    """Put in `out` the target at each place of the table that starts at bit `at`.

    `known` has an item for each target: that target once it has been read, and 0 before.
    """
    for i in range(len(places)):
        place = places[i]
        if not 0 <= place < len(known):
            raise DamagedError("a list points outside its table of targets")
        if not known[place]:
            known[place] = _read_target(data, at, len(known), place)
        out[i] = known[place]
