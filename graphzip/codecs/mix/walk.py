"""Code lists, in either direction, by walking up through the targets that the past offers.

Four sorted sources and the node itself offer targets (see `contexts`). Of the least one on offer
the walk asks whether it is the next successor and, if not, whether a successor comes sooner; that
one is then left to `search`. The last offer is the end of all targets, which ends the list.

Decoding takes time in proportion to the rows and arcs whatever the stream holds: a source that
reads another list is dropped after a few refusals in a row, and an arc is offered back only once.
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits.arithmetic import code_bit
from graphzip.bits.lists import Lists
from graphzip.bits.mixing import Mixer, code_mixed, counter_chance, is_confident, update_counter
from graphzip.codecs.mix import contexts, history
from graphzip.codecs.mix.contexts import ADJACENT, BACK, MATCH, PARENT, PREVIOUS, SELF, Offer, Trail
from graphzip.codecs.mix.density import Density, note_seen, tally, unpack
from graphzip.codecs.mix.history import ALL_RECENT, RECENT_ROWS, History, Record
from graphzip.codecs.mix.search import Gap, code_find
from graphzip.errors import DamagedError
from graphzip.kernels import Int32s, Ints, inline, kernel

# What passes from list to list: which of the last twelve were empty, the last row that was not,
# and how many arcs in a row have had an arc back.
_EMPTIES, _PREVIOUS_ROW, _RETURNED = range(3)
CARRIED = 3

_TAKEN, _REFUSED, _FOUND = range(3)
#: The refusals in a row that drop the previous list, and the other lists.
_PATIENCE, _SHORT_PATIENCE = 8, 3


class Model(NamedTuple):
    """All that encoder and decoder know alike."""

    mixer: Mixer
    scales: Ints
    gates: Int32s
    history: History
    density: Density
    habits: Ints
    carried: Ints
    #: More than any node or target of the segment.
    end: int


class Source(NamedTuple):
    """The targets that a source has still to offer, and its refusals in a row."""

    rest: Ints
    refusals: int


class Sources(NamedTuple):
    """The sources of one list."""

    previous: Source
    match: Source
    back: Source
    parent: Source


@inline
def _head(source: Source, end: int) -> int:
    return source.rest[0] if len(source.rest) else end


@inline
def _next_offer(model: Model, sources: Sources, trail: Trail, row: int) -> Offer:
    end = model.end
    previous, match = _head(sources.previous, end), _head(sources.match, end)
    back, parent = _head(sources.back, end), _head(sources.parent, end)
    own = trail.node if trail.settled < trail.node else end
    target = min(min(min(previous, match), min(back, parent)), own)
    adjacent = ADJACENT * (target == trail.settled + 1)
    if target == end:
        return Offer(end, adjacent, 0, Record(0, 0, 0, 0, 0))
    who = PREVIOUS * (previous == target) | MATCH * (match == target) | BACK * (back == target)
    who |= PARENT * (parent == target) | SELF * (own == target) | adjacent
    refusals = min(sources.previous.refusals, 3) * (previous == target)
    refusals = refusals << 2 | sources.match.refusals * (match == target)
    refusals = refusals << 2 | min(sources.back.refusals, 3) * (back == target)
    refusals = refusals << 2 | sources.parent.refusals * (parent == target)
    return Offer(target, who, refusals, history.recall(model.history, target, row))


@inline
def _pass(source: Source, offered: int, taken: int, runner: int) -> Source:
    if not offered:
        return source
    refusals = 0 if taken else source.refusals + 1
    return Source(source.rest[1:] if refusals < runner else source.rest[:0], refusals)


@inline
def _pass_offer(model: Model, sources: Sources, offer: Offer, taken: int) -> Sources:
    """Move the sources of an offer past it."""
    history.note_offer(model.history, offer.target, offer.record, taken)
    if offer.sources & BACK:
        model.carried[_RETURNED] = taken * (model.carried[_RETURNED] + 1)
    return Sources(
        _pass(sources.previous, offer.sources & PREVIOUS, taken, _PATIENCE),
        _pass(sources.match, offer.sources & MATCH, taken, _SHORT_PATIENCE),
        _pass(sources.back, offer.sources & BACK, taken, model.end),
        _pass(sources.parent, offer.sources & PARENT, taken, _SHORT_PATIENCE),
    )


@inline
def _extend(trail: Trail, offer: Offer, outcome: int) -> Trail:
    """Return the trail once a target is settled."""
    target, holders, kept = offer.target, offer.record.holders, int(outcome != _REFUSED)
    alike = trail.alike & (holders if kept else ~holders)
    if not alike:
        alike = holders if kept and holders else trail.alike
    rows_back = trail.node - target
    neighbour = 1 << (rows_back - 1) if kept and 0 < rows_back <= RECENT_ROWS else 0
    # Most lists lack a loop, so its refusal is no sign of change.
    unbroken = outcome == _TAKEN or offer.sources & ~ADJACENT == SELF
    return Trail(
        trail.node,
        trail.previous_degree,
        target,
        target if kept else trail.successor,
        trail.degree + kept,
        trail.finds + (outcome == _FOUND),
        trail.streak + kept if unbroken else 0,
        (trail.outcomes << 2 | outcome) & 0xFFF,
        offer.sources & ~ADJACENT | kept << 5,
        alike,
        trail.neighbours | neighbour,
    )


@inline
def _code_taken(model: Model, offer: Offer, trail: Trail, row: int, taken: int) -> int:
    gate = contexts.gate_of(offer, trail, model.carried[_RETURNED])
    chance = counter_chance(model.gates, gate)
    if is_confident(chance):
        taken = code_bit(model.mixer.coder, chance, taken)
    else:
        taken = code_mixed(model.mixer, contexts.taken_keys(offer, trail, row), taken)
    update_counter(model.gates, gate, taken)
    return taken


@inline
def _code_sooner(model: Model, offer: Offer, trail: Trail, successor: int) -> int:
    """Code whether the next successor is before an offer; return it if so, or else -1."""
    start, is_open = trail.settled + 1, offer.target == model.end
    width = offer.target - start
    packed = tally(model.density, start, width)
    if not is_open:
        keys = contexts.sooner_keys(offer, trail, unpack(model.density, packed, width))
        if not code_mixed(model.mixer, keys, int(successor < offer.target)):
            return -1
    place, events = contexts.gap_place(offer, trail), contexts.gap_events(offer, trail)
    gap = Gap(start, offer.target, is_open, trail.node, trail.finds, place, events)
    return code_find(model.mixer, model.scales, model.density, model.habits, gap, packed, successor)


@inline
def _add_arc(model: Model, lists: Lists, row: int, at: int, offer: Offer) -> None:
    if model.mixer.coder.decoding:
        if at == len(lists.indices):
            raise DamagedError("a segment has more arcs than it declares")
        lists.indices[at] = offer.target
    if not offer.record.arcs:
        note_seen(model.density, offer.target)
    history.note_arc(model.history, offer.target, offer.record, row, at)


@inline
def _first_sources(model: Model, lists: Lists, row: int, own: Record) -> Sources:
    node, nothing = lists.first + row, lists.indices[:0]
    previous = lists.indices[lists.indptr[model.carried[_PREVIOUS_ROW]] : lists.indptr[row]]
    back = history.find_sources(model.history, lists, node, own)
    parent = history.rest_of_list(lists, own) if history.leads_to(lists, own, node) else nothing
    return Sources(Source(previous, 0), Source(nothing, 0), Source(back, 0), Source(parent, 0))


@inline
def _code_successors(model: Model, lists: Lists, row: int, own: Record, stop: int) -> int:
    """Code a list, which an encoder knows to end at position `stop`; return its degree."""
    sources = _first_sources(model, lists, row, own)
    previous_degree = len(sources.previous.rest)
    trail = Trail(
        lists.first + row, previous_degree, -1, -1, 0, 0, 0, 1, 0, ALL_RECENT, own.holders
    )
    while trail.settled + 1 < model.end:
        at = lists.indptr[row] + trail.degree
        successor = lists.indices[at] if at < stop else model.end
        offer = _next_offer(model, sources, trail, row)
        taken = _code_taken(model, offer, trail, row, int(successor == offer.target))
        found = -1
        if not taken and not offer.sources & ADJACENT:
            found = _code_sooner(model, offer, trail, successor)
        if found >= 0:
            offer, outcome = Offer(found, 0, 0, history.recall(model.history, found, row)), _FOUND
        elif offer.target == model.end:
            break
        else:
            sources, outcome = _pass_offer(model, sources, offer, taken), 1 - taken
        if outcome != _REFUSED:
            if not offer.sources & MATCH and history.leads_to(lists, offer.record, offer.target):
                match = Source(history.rest_of_list(lists, offer.record), 0)
                sources = Sources(sources.previous, match, sources.back, sources.parent)
            _add_arc(model, lists, row, at, offer)
        trail = _extend(trail, offer, outcome)
    return trail.degree


@kernel
def code_rows(model: Model, lists: Lists, row: int, budget: int) -> int:
    """Code rows from `row` on, until they weigh `budget` in nodes and arcs; return the next row.

    An encoder only reads `lists`. A decoder fills them, and their `indptr` starts as zeros.
    """
    indptr, carried = lists.indptr, model.carried
    limit = row + indptr[row] + budget
    while row < len(indptr) - 1 and row + indptr[row] < limit:
        own, stop = history.recall(model.history, lists.first + row, row), indptr[row + 1]
        keys = contexts.empty_keys(lists, row, own, carried[_EMPTIES])
        empty = code_mixed(model.mixer, keys, int(stop == indptr[row]))
        carried[_EMPTIES] = (2 * carried[_EMPTIES] + empty) & 0xFFF
        degree = 0
        if not empty:
            degree = _code_successors(model, lists, row, own, stop)
            carried[_PREVIOUS_ROW] = row
        if model.mixer.coder.decoding:
            indptr[row + 1] = indptr[row] + degree
        row += 1
    return row
