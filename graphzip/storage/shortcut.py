"""Answer a single query for a list with one compiled call, from the user's id to the user's ids.

Python's own steps would take several times as long as decoding. A shortcut handles only the usual
case: it answers None for an unknown id, a segment that is not open, or a long list. After None or
one of SHORTCUT_FAULTS the caller asks in the ordinary way, which also gives the right error.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, cast

from graphzip.codecs.contract import MISS
from graphzip.codecs.queries import find_list, pinned_view
from graphzip.codecs.reader import DECODING_FAULTS
from graphzip.kernels import Ints, compiled, copy_span, inline, kernel
from graphzip.kernels.arrays import IntArray, as_ints, empty_ints
from graphzip.kernels.primitives import pinned_ints
from graphzip.kernels.runner import Pins
from graphzip.kernels.sorting import count_below, sort_span
from graphzip.nodes.ids import ABSENT
from graphzip.storage.ranked import Ranked

if TYPE_CHECKING:
    from graphzip.nodes.ids import SparseIds
    from graphzip.storage.series.subsets import TableIds

#: A compiled `_write_list`, its pins, and for each of its answers a function that gives the list.
Shortcut = tuple[Callable[[Ints, int], int], Ints, list[Callable[[], IntArray | None]]]

#: Copying an array takes half as long as slicing and copying it, so there is a ready slice for
#: each length up to this one.
_LONGEST = 256

#: What trying a shortcut raises if the thread has none, the id is too large, or on damage.
SHORTCUT_FAULTS = (AttributeError, *DECODING_FAULTS)

# The slots of a shortcut's pins. _ID_RANGE has the first id and the number of nodes, which in a
# snapshot may be less than the reader's. _IDS is empty if the ids are contiguous. _POSITIONS and
# _RANKS are the two directions of the graph's order, and are empty if it has none.
_VIEW, _OUT, _ID_RANGE, _IDS, _POSITIONS, _RANKS = _SLOTS = range(6)


@inline
def _rank_of(node: int, ids: Ints, first_id: int, nodes: int) -> int:
    if len(ids):
        rank = count_below(ids, node)
        return rank if rank < len(ids) and ids[rank] == node else ABSENT
    return node - first_id if node >= first_id and node - first_id < nodes else ABSENT


@kernel
def _write_list(pins: Ints, node: int) -> int:
    """Put the list of an id in the slot _OUT, as ids. Return its length, or MISS."""
    view, out = pinned_view(pinned_ints(pins, _VIEW)), pinned_ints(pins, _OUT)
    ids, id_range = pinned_ints(pins, _IDS), pinned_ints(pins, _ID_RANGE)
    first_id, nodes = id_range[0], id_range[1]
    positions, ranks = pinned_ints(pins, _POSITIONS), pinned_ints(pins, _RANKS)
    rank = _rank_of(node, ids, first_id, nodes)
    if rank == ABSENT:
        return MISS
    start, count = find_list(view, positions[rank] if len(positions) else rank)
    if count == MISS or count > len(out):
        return MISS
    copy_span(out, view.work[start : start + count])
    if len(ranks):
        for i in range(count):
            out[i] = ranks[out[i]]
        sort_span(out[:count])
    if len(ids) or first_id:
        for i in range(count):
            out[i] = ids[out[i]] if len(ids) else out[i] + first_id
    return count


def _no_answer() -> None:
    return None


def prepare_shortcut(shortcuts: threading.local, name: str, direction: Ranked) -> None:
    """Give the calling thread the attribute `name` of `shortcuts`, unless it has it.

    With `write, pins, copies = shortcut`, the list of an id is `copies[write(pins, id)]()`.
    """
    if hasattr(shortcuts, name):
        return
    reader, ids, order = direction.reader(), direction.file.ids, direction.order
    out, pins = empty_ints(_LONGEST), Pins(len(_SLOTS), compiled)
    pins[_VIEW], pins[_OUT] = reader.view_table(), out
    pins[_ID_RANGE] = as_ints([ids.first, ids.count])
    if not ids.contiguous:
        pins[_IDS] = as_ints(cast("SparseIds | TableIds", ids).table)
    if order:
        pins[_POSITIONS], pins[_RANKS] = as_ints(order.positions), as_ints(order.values)
    copies = [out[:count].copy for count in range(_LONGEST + 1)]
    # The table holds only addresses, so the owners of that memory must live as long as it does.
    setattr(shortcuts, f"{name}_owners", (reader, pins))
    # MISS is -1, so it picks the last item.
    shortcut: Shortcut = compiled(_write_list), pins.table, [*copies, _no_answer]
    setattr(shortcuts, name, shortcut)
