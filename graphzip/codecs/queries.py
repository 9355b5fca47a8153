"""Query kernels, written once for all codecs.

They reach a codec through `invoke`, so each is compiled once. A kernel returns MISS when a segment
must be opened or the codec must fetch. `Reader.complete` then does that and calls the kernel again,
so a kernel over many nodes keeps its place in `View.cursor`.
"""

from __future__ import annotations

from typing import NamedTuple, cast

from graphzip.codecs.contract import MISS
from graphzip.errors import DamagedError
from graphzip.kernels import Bytes, Ints, copy_span, inline, ints_of, kernel, unchecked
from graphzip.kernels.primitives import invoke, invoke_pair, pinned_bytes, pinned_ints
from graphzip.kernels.runner import Pins
from graphzip.kernels.sorting import contains, count_below

#: The items of `View.cursor`: the node last asked for, where in `work` `locate_list` left its list,
#: and how many items of a batch are done.
NODE, START, DONE = CURSOR = range(3)
#: The length of the data of a segment that has no arcs and is stored without its codec. Coded data
#: is longer, since it is padded.
BARE_BYTES = 1
#: A batch prefetches for this many queries at a time, and its two stages are as many queries apart.
#: On ten copies of cnr-2000, that saves a quarter of the time.
_PREFETCHED = 16


class View(NamedTuple):
    """One thread's access to all segments."""

    #: The node after each segment.
    ends: Ints
    #: For segment i, its data in slot 2i and its state in slot 2i + 1; empty until it is opened.
    #: The slot after those has the numbers of the last list, for a reader that gives any.
    pins: Ints
    work: Ints
    cursor: Ints
    nodes: int
    #: Handles of the codec's kernels, or 0 for those it lacks.
    read_list: int
    read_degree: int
    has_edge: int
    #: If not 0, the handle of a kernel that `find_list` calls in place of `find_stored_list`.
    read_through: int


#: The fields of `View` before this one are spans, and the others are numbers.
_SPANS_OF_VIEW = View._fields.index("nodes")
#: How many slots `pin_view` fills: one for each span, and one for all numbers.
VIEW_SLOTS = _SPANS_OF_VIEW + 1


def pin_view(view: View, pins: Pins) -> None:
    """Put a view in one table, which Python passes to a kernel much faster than a `View`."""
    for slot, span in enumerate(view[:_SPANS_OF_VIEW]):
        pins[slot] = span
    pins[_SPANS_OF_VIEW] = ints_of(cast("tuple[int, ...]", view[_SPANS_OF_VIEW:]))


@inline
def pinned_view(pins: Ints) -> View:
    """Undo `pin_view`, in a compiled kernel."""
    numbers = pinned_ints(pins, _SPANS_OF_VIEW)
    return View(
        ends=pinned_ints(pins, 0),
        pins=pinned_ints(pins, 1),
        work=pinned_ints(pins, 2),
        cursor=pinned_ints(pins, 3),
        nodes=numbers[0],
        read_list=numbers[1],
        read_degree=numbers[2],
        has_edge=numbers[3],
        read_through=numbers[4],
    )


@unchecked
def is_increasing(values: Ints, bound: int) -> bool:
    """Tell whether the values increase strictly, from 0 up and below `bound`."""
    count = len(values)
    sound = count == 0 or (values[0] >= 0 and values[count - 1] < bound)
    for i in range(1, count):
        sound &= values[i - 1] < values[i]
    return sound


@inline
def _pinned_segment(view: View, node: int) -> tuple[Bytes, Ints]:
    slot = 2 * count_below(view.ends, node + 1)
    return pinned_bytes(view.pins, slot), pinned_ints(view.pins, slot + 1)


@inline
def segment_of(view: View, node: int) -> tuple[Bytes, Ints]:
    """Return the data and the state of the segment of `node`. They are empty until it is opened."""
    view.cursor[NODE] = node
    return _pinned_segment(view, node)


@inline
def find_stored_list(view: View, node: int) -> tuple[int, int]:
    """Do `find_list` with the codec alone."""
    data, state = segment_of(view, node)
    if len(data) <= BARE_BYTES:
        return 0, 0 if len(data) else MISS
    start, count = invoke_pair(view.read_list, (data, state, view.work, node))
    if count != MISS and not (
        0 <= start <= start + count <= len(view.work)
        and is_increasing(view.work[start : start + count], view.nodes)
    ):
        raise DamagedError("a list is out of order or points outside the graph")
    return start, count


@inline
def find_list(view: View, node: int) -> tuple[int, int]:
    """Return where in `view.work` the checked list of `node` starts, and its length or MISS."""
    if view.read_through:
        return invoke_pair(view.read_through, (view, node))
    return find_stored_list(view, node)


@inline
def last_values(view: View) -> Ints:
    """Return the span that starts with the numbers of the list that was found last."""
    return pinned_ints(view.pins, 2 * len(view.ends))


@kernel
def locate_list(view: View, node: int) -> int:
    """Return the length of the list of `node`, or MISS. Its start goes in the cursor."""
    view.cursor[START], count = find_list(view, node)
    return count


@inline
def find_degree(view: View, node: int) -> int:
    """Return the outdegree, or MISS."""
    if view.read_degree:
        data, state = segment_of(view, node)
        if len(data) > BARE_BYTES:
            return invoke(view.read_degree, (data, state, view.work, node))
    return find_list(view, node)[1]


@inline
def find_arc(view: View, node: int, target: int) -> int:
    """Return 1 if the arc exists, 0 if not, or MISS."""
    if view.has_edge:
        data, state = segment_of(view, node)
        if len(data) > BARE_BYTES:
            return invoke(view.has_edge, (data, state, view.work, node, target))
    start, count = find_list(view, node)
    if count == MISS:
        return MISS
    return 1 if contains(view.work[start : start + count], target) else 0


@inline
def _prefetch_after(view: View, prefetch: int, nodes: Ints, i: int) -> None:
    """Prefetch for the queries after `nodes[i]`. `prefetch` is a handle, or 0 for no kernel."""
    if not prefetch or i % _PREFETCHED:
        return
    for stage in range(2):
        first = i + (2 - stage) * _PREFETCHED
        for later in range(first, min(first + _PREFETCHED, len(nodes))):
            data, state = _pinned_segment(view, nodes[later])
            if len(data) > BARE_BYTES:
                invoke(prefetch, (data, state, nodes[later], stage))


@unchecked
def gather_lists(
    view: View, prefetch: int, nodes: Ints, indptr: Ints, out: Ints, values: Ints
) -> int:
    """Append the lists of `nodes` to `out`, and their numbers to `values` unless that is empty.

    Return 0, MISS, or the length of a list that did not fit.
    """
    at = indptr[view.cursor[DONE]]
    for i in range(view.cursor[DONE], len(nodes)):
        _prefetch_after(view, prefetch, nodes, i)
        start, count = find_list(view, nodes[i])
        if count == MISS or at + count > len(out):
            view.cursor[DONE] = i
            return count
        for j in range(count):
            out[at + j] = view.work[start + j]
        if len(values):
            copy_span(values[at:], last_values(view)[:count])
        at += count
        indptr[i + 1] = at
    return 0


@kernel
def gather_degrees(view: View, prefetch: int, nodes: Ints, out: Ints) -> int:
    """Put the outdegree of each node in `out`. Return 0 or MISS."""
    for i in range(view.cursor[DONE], len(nodes)):
        _prefetch_after(view, prefetch, nodes, i)
        out[i] = find_degree(view, nodes[i])
        if out[i] == MISS:
            view.cursor[DONE] = i
            return MISS
    return 0


@kernel
def gather_arcs(view: View, prefetch: int, nodes: Ints, targets: Ints, out: Ints) -> int:
    """Put 1 in `out` for each arc that exists, and 0 for the others. Return 0 or MISS."""
    for i in range(view.cursor[DONE], len(nodes)):
        _prefetch_after(view, prefetch, nodes, i)
        out[i] = find_arc(view, nodes[i], targets[i])
        if out[i] == MISS:
            view.cursor[DONE] = i
            return MISS
    return 0


@kernel
def lists_are_sound(indptr: Ints, indices: Ints, nodes: int) -> bool:
    """Tell whether every list increases strictly and stays within the graph."""
    for row in range(len(indptr) - 1):
        if not is_increasing(indices[indptr[row] : indptr[row + 1]], nodes):
            return False
    return True
