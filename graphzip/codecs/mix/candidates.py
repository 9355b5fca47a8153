"""The candidates for the next successor of a list, and the queues that supply them.

Each queue is in increasing order, and the next candidate is the least target at the front of any.
Three of the queues are reference lists: all or part of an earlier list. The stream does not say
which lists these are, because coding that choice cost more bits than it saved.

Decoding takes time in proportion to the rows and arcs, even if the stream is damaged: a reference
is dropped after a few rejections in a row, and each arc supplies a predecessor only once.
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits.lists import Lists
from graphzip.codecs.mix.history import (
    Cell,
    History,
    after_last_arc,
    find_predecessors,
    last_arc_is_to,
    read_cell,
    unused_cell,
)
from graphzip.kernels import Ints, inline

# The origins of a candidate are a set of these bits.
#: A reference: the last list that was not empty.
PREVIOUS = 1
#: A reference: what came after the latest successor, in the last list that had that successor.
MATCH = 2
#: The earlier nodes that have an arc to this node. In a symmetric graph, all are successors.
PREDECESSORS = 4
#: A reference: what came after this node, in the last list that had this node.
SIBLINGS = 8
#: The node itself.
SELF = 16
#: Not a queue: this bit says that there is no gap between the last target and the candidate.
NO_GAP = 32
ORIGIN_BITS = 6

#: Tuned: a reference is dropped after this many rejections in a row.
_PREVIOUS_LIMIT, _MATCH_LIMIT, _SIBLINGS_LIMIT = 8, 3, 3
_NO_LIMIT = 1 << 62

#: The width of each queue's count in `Candidate.rejections`.
_REJECTION_BITS = 2
_MAX_REJECTIONS = (1 << _REJECTION_BITS) - 1


class Queue(NamedTuple):
    """The targets that are left in a queue, and how many in a row the list has rejected."""

    targets: Ints
    rejections: int


class Queues(NamedTuple):
    """The queues of one list. The node itself needs none."""

    previous: Queue
    match: Queue
    predecessors: Queue
    siblings: Queue


class Candidate(NamedTuple):
    """A target that may be the next successor. The last candidate of a list is `end`."""

    target: int
    origins: int
    #: For a context: the rejections of each queue among the origins, packed.
    rejections: int
    cell: Cell


@inline
def first_queues(history: History, lists: Lists, row: int, previous_row: int, own: Cell) -> Queues:
    """Return the queues at the start of a list. `own` is the cell of the list's node."""
    node, nothing = lists.first + row, lists.indices[:0]
    # The rows between `previous_row` and `row` are empty.
    previous = lists.indices[lists.indptr[previous_row] : lists.indptr[row]]
    predecessors = find_predecessors(history, lists, node, own)
    siblings = after_last_arc(lists, own) if last_arc_is_to(lists, own, node) else nothing
    return Queues(
        previous=Queue(previous, rejections=0),
        match=Queue(nothing, rejections=0),
        predecessors=Queue(predecessors, rejections=0),
        siblings=Queue(siblings, rejections=0),
    )


@inline
def _front(queue: Queue, end: int) -> int:
    return queue.targets[0] if len(queue.targets) else end


@inline
def _append_rejections(packed: int, queue: Queue, is_origin: bool) -> int:
    return (packed << _REJECTION_BITS) | (min(queue.rejections, _MAX_REJECTIONS) * is_origin)


@inline
def next_candidate(
    history: History, queues: Queues, node: int, row: int, last_target: int, end: int
) -> Candidate:
    """Return the least target after `last_target` that a queue has, or `end` if there is none."""
    previous, match = _front(queues.previous, end), _front(queues.match, end)
    predecessor, sibling = _front(queues.predecessors, end), _front(queues.siblings, end)
    itself = node if last_target < node else end
    target = min(min(min(previous, match), min(predecessor, sibling)), itself)

    origins = NO_GAP * (target == last_target + 1)
    if target == end:
        return Candidate(target=end, origins=origins, rejections=0, cell=unused_cell())
    origins |= PREVIOUS * (previous == target) | MATCH * (match == target)
    origins |= PREDECESSORS * (predecessor == target) | SIBLINGS * (sibling == target)
    origins |= SELF * (itself == target)

    rejections = _append_rejections(0, queues.previous, previous == target)
    rejections = _append_rejections(rejections, queues.match, match == target)
    rejections = _append_rejections(rejections, queues.predecessors, predecessor == target)
    rejections = _append_rejections(rejections, queues.siblings, sibling == target)
    cell = read_cell(history, target, row)
    return Candidate(target=target, origins=origins, rejections=rejections, cell=cell)


@inline
def found_candidate(history: History, target: int, row: int) -> Candidate:
    """Return the result of a search as a candidate that came from no queue."""
    return Candidate(target=target, origins=0, rejections=0, cell=read_cell(history, target, row))


@inline
def _pop(queue: Queue, is_origin: int, accepted: int, limit: int) -> Queue:
    if not is_origin:
        return queue
    rejections = 0 if accepted else queue.rejections + 1
    return Queue(queue.targets[1:] if rejections < limit else queue.targets[:0], rejections)


@inline
def pop_candidate(queues: Queues, origins: int, accepted: int) -> Queues:
    """Remove a candidate from the queues that it came from."""
    return Queues(
        previous=_pop(queues.previous, origins & PREVIOUS, accepted, _PREVIOUS_LIMIT),
        match=_pop(queues.match, origins & MATCH, accepted, _MATCH_LIMIT),
        predecessors=_pop(queues.predecessors, origins & PREDECESSORS, accepted, _NO_LIMIT),
        siblings=_pop(queues.siblings, origins & SIBLINGS, accepted, _SIBLINGS_LIMIT),
    )


@inline
def renew_match(queues: Queues, lists: Lists, successor: Candidate) -> Queues:
    """Unless the match queue supplied a successor, refill it from the last list that had it."""
    if successor.origins & MATCH or not last_arc_is_to(lists, successor.cell, successor.target):
        return queues
    return Queues(
        previous=queues.previous,
        match=Queue(after_last_arc(lists, successor.cell), rejections=0),
        predecessors=queues.predecessors,
        siblings=queues.siblings,
    )
