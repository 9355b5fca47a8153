"""The main loop, which codes the lists of a segment in either direction.

The first decision about a list is whether it is empty. If it is not, each step takes the next
candidate (see `candidates`) and codes up to three things:

1. Is the candidate the next successor? The last candidate is `end`, and accepting it ends the list.
2. If not, is the next successor in the gap before the candidate?
3. If so, which target of the gap is it? See `search`.

A kernel named `code_*` is given the true value, and returns the value in the stream. When it
decodes, the value that it is given has no meaning and is ignored.
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits import mixing
from graphzip.bits.arithmetic import Coder, code_bit
from graphzip.bits.lists import Lists
from graphzip.bits.mixing import Mixer
from graphzip.codecs.mix import candidates, contexts, history
from graphzip.codecs.mix.candidates import NO_GAP, PREDECESSORS, Candidate
from graphzip.codecs.mix.history import Cell, History
from graphzip.codecs.mix.progress import (
    ACCEPTED,
    FOUND,
    REJECTED,
    Progress,
    advance,
    first_progress,
)
from graphzip.codecs.mix.range_counts import count_used_cell, packed_counts, unpack_counts
from graphzip.codecs.mix.search import SearchModel, code_search, new_search_model
from graphzip.codecs.mix.search_contexts import gap_before
from graphzip.errors import DamagedError
from graphzip.kernels import Int32s, Ints, inline, kernel
from graphzip.kernels.arrays import zero_ints

# The indices of `Model.carried`.
#: A bit for each of the last lists, which is 1 if it was empty. The latest is lowest.
_EMPTIES = 0
#: The last row that was not empty.
_PREVIOUS_ROW = 1
#: How many candidates in a row from the queue of predecessors were accepted.
_PREDECESSOR_RUN = 2
_CARRIED_SIZE = 3

#: Tuned: `_EMPTIES` covers twelve lists.
_EMPTIES_MASK = (1 << 12) - 1
#: A small segment gets a small hash table, with at least 2^6 slots for each node and arc.
_EXTRA_SLOT_BITS = 6
#: Version 2 has 2^17 slots, or up to one for every four nodes and arcs if that is more. They fit in
#: a core's own cache. With 2^20 slots, cnr-2000 took 1.2 to 1.6 times as long to decode.
_CACHED_SLOT_BITS, _FEWER_SLOT_BITS = 17, 3
_NOT_IN_GAP = -1


class Model(NamedTuple):
    """The statistical model of one segment. The encoder and the decoder update it alike."""

    mixer: Mixer
    #: See `contexts.counter_index`.
    counters: Int32s
    history: History
    search: SearchModel
    #: The numbers that are carried from one list to the next.
    carried: Ints
    #: Every node and target of the segment is below this.
    end: int


def _new_mixer(coder: Coder, weight: int, version: int) -> Mixer:
    slot_bits = weight.bit_length() + _EXTRA_SLOT_BITS
    if version == 1:
        return mixing.new_mixer(coder, slot_bits, mixing.ALWAYS_REPLACE)
    most_bits = max(_CACHED_SLOT_BITS, weight.bit_length() - _FEWER_SLOT_BITS)
    return mixing.new_mixer(coder, min(slot_bits, most_bits), mixing.PROTECT_TRAINED)


def new_model(coder: Coder, lists: Lists, end: int, version: int) -> Model:
    """Return an untrained model. Only the numbers of rows and arcs are taken from `lists`."""
    rows, arcs = lists.rows, len(lists.indices)
    cells = history.cell_count(rows, arcs, end)
    return Model(
        mixer=_new_mixer(coder, rows + arcs, version),
        counters=mixing.new_counters(contexts.COUNTERS),
        history=history.new_history(rows, arcs, cells),
        search=new_search_model(cells, arcs),
        carried=zero_ints(_CARRIED_SIZE),
        end=end,
    )


@inline
def _code_is_empty(model: Model, lists: Lists, row: int, own: Cell, is_empty: int) -> int:
    """Code whether a list is empty."""
    empties = model.carried[_EMPTIES]
    is_empty = mixing.code_mixed(
        model.mixer, contexts.empty_keys(lists, row, own, empties), is_empty
    )
    model.carried[_EMPTIES] = ((empties << 1) | is_empty) & _EMPTIES_MASK
    return is_empty


@inline
def _code_accepted(model: Model, candidate: Candidate, progress: Progress, accepted: int) -> int:
    """Code whether a candidate is the next successor. A confident counter saves the mixing."""
    index = contexts.counter_index(candidate, progress, model.carried[_PREDECESSOR_RUN])
    chance = mixing.counter_chance(model.counters, index)
    if mixing.is_confident(chance):
        accepted = code_bit(model.mixer.coder, chance, accepted)
    else:
        keys = contexts.accept_keys(candidate, progress)
        accepted = mixing.code_mixed(model.mixer, keys, accepted)
    mixing.update_counter(model.counters, index, accepted)
    return accepted


@inline
def _code_gap(model: Model, candidate: Candidate, progress: Progress, successor: int) -> int:
    """Code the next successor if it is before the candidate. Return it, or `_NOT_IN_GAP`."""
    tree, start = model.search.tree, progress.last_target + 1
    width = candidate.target - start
    counts = packed_counts(tree, start, width)
    # A list that did not accept `end` has one more successor, so that case needs no decision.
    if candidate.target != model.end:
        keys = contexts.in_gap_keys(candidate, progress, unpack_counts(tree, counts, width))
        if not mixing.code_mixed(model.mixer, keys, int(successor < candidate.target)):
            return _NOT_IN_GAP
    gap = gap_before(candidate, progress)
    return code_search(model.mixer, model.search, gap, counts, model.end, successor)


@inline
def _record_answer(model: Model, candidate: Candidate, accepted: int) -> None:
    history.record_answer(model.history, candidate.target, candidate.cell, accepted)
    if candidate.origins & PREDECESSORS:
        model.carried[_PREDECESSOR_RUN] = accepted * (model.carried[_PREDECESSOR_RUN] + 1)


@inline
def _add_arc(model: Model, lists: Lists, row: int, arc: int, successor: Candidate) -> None:
    """Record an arc in the model. A decoder also stores it, at index `arc` of `lists.indices`."""
    if model.mixer.coder.decoding:
        if arc == len(lists.indices):
            raise DamagedError("a segment has more arcs than it declares")
        lists.indices[arc] = successor.target
    if not successor.cell.indegree:
        count_used_cell(model.search.tree, successor.target)
    history.record_arc(model.history, successor.target, successor.cell, row, arc)


@inline
def _code_list(model: Model, lists: Lists, row: int, own: Cell, stop: int) -> int:
    """Code a list that is not empty, and return its degree. An encoder's list ends at `stop`."""
    node, end = lists.first + row, model.end
    queues = candidates.first_queues(model.history, lists, row, model.carried[_PREVIOUS_ROW], own)
    progress = first_progress(node, row, len(queues.previous.targets), own)
    while progress.last_target + 1 < end:
        arc = lists.indptr[row] + progress.degree
        successor = lists.indices[arc] if arc < stop else end
        candidate = candidates.next_candidate(
            model.history, queues, node, row, progress.last_target, end
        )
        accepted = _code_accepted(model, candidate, progress, int(successor == candidate.target))
        found = _NOT_IN_GAP
        if not accepted and not candidate.origins & NO_GAP:
            found = _code_gap(model, candidate, progress, successor)

        if found >= 0:
            # The rejected candidate stays in its queues, and a later step asks about it again.
            candidate, outcome = candidates.found_candidate(model.history, found, row), FOUND
        elif candidate.target == end:
            break
        else:
            _record_answer(model, candidate, accepted)
            queues = candidates.pop_candidate(queues, candidate.origins, accepted)
            outcome = ACCEPTED if accepted else REJECTED

        if outcome != REJECTED:
            queues = candidates.renew_match(queues, lists, candidate)
            _add_arc(model, lists, row, arc, candidate)
        progress = advance(progress, candidate, outcome)
    return progress.degree


@kernel
def code_rows(model: Model, lists: Lists, row: int, weight: int) -> int:
    """Code rows from `row` on, until they have `weight` nodes and arcs. Return the next row.

    An encoder only reads `lists`. A decoder fills them, and their `indptr` starts as zeros.
    """
    indptr = lists.indptr
    limit = row + indptr[row] + weight
    while row < len(indptr) - 1 and row + indptr[row] < limit:
        own = history.read_cell(model.history, lists.first + row, row)
        start, stop = indptr[row], indptr[row + 1]
        degree = 0
        if not _code_is_empty(model, lists, row, own, int(start == stop)):
            degree = _code_list(model, lists, row, own, stop)
            model.carried[_PREVIOUS_ROW] = row
        if model.mixer.coder.decoding:
            indptr[row + 1] = start + degree
        row += 1
    return row
