"""What is known about the list that is being coded. Each step of the list settles one target."""

from __future__ import annotations

from typing import NamedTuple

from graphzip.codecs.mix.candidates import NO_GAP, SELF, Candidate
from graphzip.codecs.mix.history import ALL_RECENT_ROWS, RECENT_ROWS, Cell
from graphzip.kernels import inline

#: The outcomes of a step: a candidate is a successor, or is not, or a search found a successor.
ACCEPTED, REJECTED, FOUND = range(3)
OUTCOME_BITS = 2
#: Tuned: a list remembers its last six outcomes.
_OUTCOMES_MASK = (1 << 6 * OUTCOME_BITS) - 1

#: In `Progress.last_step`, the bit that says whether the target is a successor. It takes the place
#: of `NO_GAP`.
SUCCESSOR_SHIFT = 5


class Progress(NamedTuple):
    """The state of one list between two steps."""

    node: int
    row: int
    #: The degree of the last list that was not empty.
    previous_degree: int
    #: The target of the last step, and the last successor. Both are -1 at first.
    last_target: int
    last_successor: int
    #: The number of successors so far, and how many of them a search found.
    degree: int
    searches: int
    #: How many candidates in a row were accepted.
    accepted_run: int
    #: The outcomes of the last steps, with the latest in the low bits.
    outcomes: int
    #: The queues that supplied the last target, and whether that target is a successor.
    last_step: int
    #: The set of recent rows whose lists agree with this one on the latest targets. Never empty.
    similar_rows: int
    #: The set of recent rows whose nodes are known to have an arc to or from this node.
    neighbour_rows: int


@inline
def first_progress(node: int, row: int, previous_degree: int, own: Cell) -> Progress:
    """Return the state before the first step. `own` is the cell of the node."""
    return Progress(
        node=node,
        row=row,
        previous_degree=previous_degree,
        last_target=-1,
        last_successor=-1,
        degree=0,
        searches=0,
        accepted_run=0,
        # With 0 here, the start of a list would look like six accepted candidates.
        outcomes=REJECTED,
        last_step=0,
        similar_rows=ALL_RECENT_ROWS,
        neighbour_rows=own.recent_rows,
    )


@inline
def _still_similar(similar_rows: int, rows_with_target: int, is_successor: int) -> int:
    """Keep the similar rows that agree about a target. If none does, start again where possible."""
    agreeing = similar_rows & (rows_with_target if is_successor else ~rows_with_target)
    if agreeing:
        return agreeing
    return rows_with_target if is_successor and rows_with_target else similar_rows


@inline
def _as_recent_row(target: int, node: int) -> int:
    """Return the set that holds the target's own row, or the empty set if that is not recent."""
    rows_back = node - target
    return 1 << (rows_back - 1) if 0 < rows_back <= RECENT_ROWS else 0


@inline
def advance(progress: Progress, candidate: Candidate, outcome: int) -> Progress:
    """Return the state after a step."""
    target, is_successor = candidate.target, int(outcome != REJECTED)
    queues = candidate.origins & ~NO_GAP
    # Most nodes have no arc to themselves, so rejecting that candidate does not end a run.
    run_goes_on = outcome == ACCEPTED or queues == SELF
    new_neighbour = _as_recent_row(target, progress.node) if is_successor else 0
    return Progress(
        node=progress.node,
        row=progress.row,
        previous_degree=progress.previous_degree,
        last_target=target,
        last_successor=target if is_successor else progress.last_successor,
        degree=progress.degree + is_successor,
        searches=progress.searches + (outcome == FOUND),
        accepted_run=progress.accepted_run + is_successor if run_goes_on else 0,
        outcomes=((progress.outcomes << OUTCOME_BITS) | outcome) & _OUTCOMES_MASK,
        last_step=queues | (is_successor << SUCCESSOR_SHIFT),
        similar_rows=_still_similar(
            progress.similar_rows, candidate.cell.recent_rows, is_successor
        ),
        neighbour_rows=progress.neighbour_rows | new_neighbour,
    )
