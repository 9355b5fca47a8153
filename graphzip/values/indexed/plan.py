"""Choose the common numbers of a segment, and the prediction for each target."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graphzip.kernels import Ints, compiled, kernel
from graphzip.kernels.arrays import IntArray, zero_ints
from graphzip.values.decimals import DECIMAL_LIMIT
from graphzip.values.indexed.layout import MOST_COMMON
from graphzip.values.indexed.model import CONFIDENCE_BITS
from graphzip.values.numbering import number_items

#: The place of a number that is not common.
RARE = MOST_COMMON
#: A common number has at least this many arcs, and this share of them. A rarer one saves fewer bits
#: than its entry takes.
_LEAST_USES, _LEAST_SHARE = 8, 2048
#: An entry takes about 12 bits, and a miss about 4. A target gets an entry if that turns this many
#: misses into hits, or if it has this many misses, since their contexts are then kept apart.
_LEAST_GAIN, _LEAST_MISSES = 5, 15
#: In the second case, its hits must also be this many standard deviations from the usual number.
_LEAST_DEVIATIONS = 3
#: Looking up entries slows every query, and some targets earn one by chance. So a segment has none
#: unless they avoid or foresee this share of its misses, in per cent.
_LEAST_EFFECT = 2
#: The shares of hits, in per cent, from which an entry has confidence 2 and 3.
_CONFIDENT_FROM = (70, 93)


class Plan(NamedTuple):
    """What the steps of a segment are made from."""

    common: IntArray
    #: For each arc, the index of its number among the distinct ones. For each of those, its place.
    indices: IntArray
    places: IntArray
    #: The prediction for each arc.
    predictions: IntArray
    #: The targets that have an entry, in order, and their predictions.
    entry_targets: IntArray
    entry_predictions: IntArray
    #: As in `Head`.
    base: int
    signed: bool


class _Tallies(NamedTuple):
    """For each target: its arcs, their most likely place, and the hits with it and with place 0."""

    arcs: IntArray
    majority: IntArray
    hits: IntArray
    plain_hits: IntArray


@kernel
def _tally(targets: Ints, indices: Ints, places: Ints, tallies: _Tallies, lead: Ints) -> None:
    """The majority comes from Boyer and Moore's vote, in which rare numbers take no part."""
    for i in range(len(targets)):
        target, place = targets[i], places[indices[i]]
        if place != RARE:
            if lead[target] == 0:
                tallies.majority[target] = place
            lead[target] += 2 * (tallies.majority[target] == place) - 1
    for i in range(len(targets)):
        target, place = targets[i], places[indices[i]]
        tallies.arcs[target] += 1
        tallies.hits[target] += place == tallies.majority[target]
        tallies.plain_hits[target] += place == 0


def _choose_common(uses: IntArray) -> IntArray:
    """Return the indices of the common numbers, the most used first. There is at least one."""
    least = min(max(_LEAST_USES, int(uses.sum()) // _LEAST_SHARE), int(uses.max()))
    often = np.flatnonzero(uses >= least)
    most = MOST_COMMON if least >= _LEAST_USES else 1
    return often[np.argsort(-uses[often], kind="stable")[:most]]


def _predict_targets(tallies: _Tallies) -> IntArray:
    """Return the prediction for each target, which is 0 if it is to have no entry."""
    changed = tallies.hits - tallies.plain_hits >= _LEAST_GAIN
    hits = np.where(changed, tallies.hits, tallies.plain_hits)
    confidence = 1 + sum(100 * hits >= share * tallies.arcs for share in _CONFIDENT_FROM)
    usual = 100 * int(tallies.plain_hits.sum()) // int(tallies.arcs.sum())
    surplus = 100 * tallies.plain_hits - usual * tallies.arcs
    unusual = surplus**2 > _LEAST_DEVIATIONS**2 * tallies.arcs * max(usual * (100 - usual), 1)
    has_entry = changed | (unusual & (tallies.arcs - hits >= _LEAST_MISSES))
    effect = np.where(changed, 100 * (hits - tallies.plain_hits), abs(surplus))[has_entry].sum()
    has_entry &= effect >= _LEAST_EFFECT * (tallies.arcs - tallies.plain_hits).sum()
    predictions: IntArray = (tallies.majority * changed << CONFIDENCE_BITS | confidence) * has_entry
    return predictions


def make_plan(targets: IntArray, codes: IntArray) -> Plan:
    """Plan the numbers of at least one arc."""
    distinct, indices = number_items(codes)
    common = _choose_common(np.bincount(indices))
    places = np.full(len(distinct), RARE)
    places[common] = np.arange(len(common))
    distinct_targets, target_indices = number_items(targets)
    *columns, lead = (zero_ints(len(distinct_targets)) for _ in range(len(_Tallies._fields) + 1))
    compiled(_tally)(target_indices, indices, places, _Tallies(*columns), lead)
    predictions = _predict_targets(_Tallies(*columns))
    entries = np.flatnonzero(predictions)
    entries = entries[distinct_targets[entries].argsort()]
    narrow = distinct[(distinct > -DECIMAL_LIMIT) & (distinct < DECIMAL_LIMIT)]
    least = int(narrow.min()) if len(narrow) else 0
    return Plan(
        common=distinct[common],
        indices=indices,
        places=places,
        predictions=predictions[target_indices],
        entry_targets=distinct_targets[entries],
        entry_predictions=predictions[entries],
        base=max(least, 0),
        signed=least < 0,
    )
