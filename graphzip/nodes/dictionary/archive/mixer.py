"""Predict a bit from hashed contexts and from guesses, code it, and learn from it.

Each context has a slot with the recent counts of its zeros and ones, and a running average. What
such counts have meant so far is learnt too. That matters for names, where most contexts are seen
only once or twice, and is why this is not the single layer of `bits.mixing`. Three networks weigh
these estimates, and one more weighs the networks.

The constants are part of the stored format (docs/names.md). Those marked "tuned" gave the fewest
bytes, of two to four values tried, for the URLs of three sites and a list of hosts.
"""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from graphzip.bits.arithmetic import CHANCE_BITS, Coder, code_bit
from graphzip.bits.mixing import chance_table
from graphzip.kernels import Int16s, Int32s, Ints, inline, kernel, unchecked
from graphzip.kernels.arrays import zero_ints
from graphzip.kernels.hints import pick
from graphzip.kernels.primitives import prefetch

#: The kinds of decision. Each has its own networks, and learns its own meaning of counts.
CUT, REPEAT, BIT, _KINDS = range(4)
CONTEXTS, GUESSES, NETWORKS = 10, 3, 3
#: How many situations a guess tells apart, and how many sets of weights a network has.
_SITUATIONS = _WEIGHT_SETS = 1024
#: The last input is a constant.
_INPUTS, _BIAS = 2 * CONTEXTS + GUESSES + 1, 256

_ONE = 1 << CHANCE_BITS
#: Log-odds are in 256ths of a nat, and are cut off at about 11 nats.
_STEPS_A_NAT, _MAX_LOG_ODDS = 256, 2815
#: The table of log-odds is indexed by this many bits of a probability.
_INDEX_BITS = 12

#: A slot is an average, a history and a check, from the high bits down.
_AVERAGE_BITS, _HISTORY_BITS, _CHECK_BITS = 14, 9, 8
_AVERAGE_SHIFT = _HISTORY_BITS + _CHECK_BITS
_HISTORIES, _CHECK_MASK = 1 << _HISTORY_BITS, (1 << _CHECK_BITS) - 1
_NEW_SLOT = 1 << (_AVERAGE_SHIFT + _AVERAGE_BITS - 1)
#: A history is the count of zeros (4 bits), the count of ones (4 bits) and the last bit.
_MAX_COUNT = 15
#: Tuned: once a history counts this many bits, its average moves as if there were the second.
_SETTLED, _SETTLED_AS = 12, 42

#: An estimate is a probability, and in the low bits how often it has been updated.
_ESTIMATE_BITS, _UPDATE_BITS = 22, 9
_MAX_UPDATES = (1 << _UPDATE_BITS) - 1
_ESTIMATES = CONTEXTS * _HISTORIES + GUESSES * _SITUATIONS

_WEIGHT_BITS, _FIRST_WEIGHT = 16, 6144
#: Tuned: a set's rate falls from the sum of the first two to the first, half of the way in the
#: third's number of updates.
_LAST_RATE, _EXTRA_RATE, _HALF_LIFE = 14, 64, 2000
#: An error times a rate is divided by 2^4, and that times an input by 2^17: it fits in 32 bits.
_RATE_SHIFT, _STEP_SHIFT, _FINAL_STEP_SHIFT = 4, 17, 18
#: Tuned: an error below this teaches nothing, which saves time and slots.
_IGNORED_ERROR = 160


class _Tables(NamedTuple):
    """Functions that are the same for every block."""

    chances: Ints
    log_odds: Int16s
    #: The history after each history and bit.
    histories: Int16s
    #: The share of its error by which an average moves: for a history, and after n updates.
    history_steps: Int32s
    steps: Int32s


class Mixer(NamedTuple):
    """The coder, what has been learnt, and the description of the next decision."""

    coder: Coder
    tables: _Tables
    slots: Int32s
    estimates: Int32s
    weights: Int32s
    final_weights: Int32s
    #: How often each set of weights has been updated.
    updates: Int32s
    #: The caller sets these: a hash of each context, each guess's situation, each network's set.
    keys: Ints
    situations: Ints
    sets: Ints
    #: Scratch space: the slot of each context, the estimate that each context and guess chose,
    #: and the inputs and outputs of the networks.
    found: Ints
    chosen: Ints
    inputs: Int32s
    outputs: Ints


def _counts(history: Any) -> list[Any]:
    return [history >> 5, history >> 1 & _MAX_COUNT]


def _next_history(history: int, bit: int) -> int:
    counts = _counts(history)
    counts[bit] = min(counts[bit] + 1, _MAX_COUNT)
    if counts[1 - bit] > 2:
        counts[1 - bit] = (3 * counts[1 - bit] + 2) // 4
    return int(counts[0] << 5 | counts[1] << 1 | bit)


@cache
def _tables() -> _Tables:
    chances: Any = chance_table(_STEPS_A_NAT, _MAX_LOG_ODDS)
    width = _ONE >> _INDEX_BITS
    log_odds = chances.searchsorted(np.arange(width // 2, _ONE, width)) - _MAX_LOG_ODDS
    histories = [_next_history(history, bit) for history in range(_HISTORIES) for bit in (0, 1)]
    steps: Any = (2 * _ONE // (2 * np.arange(_MAX_UPDATES + 1) + 3)).astype(np.int32)
    seen = sum(_counts(np.arange(_HISTORIES)))
    return _Tables(
        chances=chances,
        log_odds=log_odds.astype(np.int16),
        histories=np.array(histories, np.int16),
        history_steps=steps[np.where(seen < _SETTLED, seen, _SETTLED_AS)],
        steps=steps,
    )


def new_mixer(coder: Coder, slot_bits: int) -> Mixer:
    """Return a mixer that knows nothing."""
    zeros, ones = _counts(np.arange(_HISTORIES))
    by_counts = ((2 * ones + 1) << _ESTIMATE_BITS) // (2 * (zeros + ones) + 2)
    by_guess = np.full(GUESSES * _SITUATIONS, 1 << (_ESTIMATE_BITS - 1))
    estimates = np.tile(np.concatenate([np.tile(by_counts, CONTEXTS), by_guess]), _KINDS)
    sets = _KINDS * NETWORKS * _WEIGHT_SETS
    return Mixer(
        coder=coder,
        tables=_tables(),
        slots=np.zeros(1 << slot_bits, np.int32),
        estimates=(estimates << _UPDATE_BITS).astype(np.int32),
        weights=np.full(sets * _INPUTS, _FIRST_WEIGHT, np.int32),
        final_weights=np.full(_KINDS * NETWORKS, (1 << _WEIGHT_BITS) // NETWORKS, np.int32),
        updates=np.zeros(sets, np.int32),
        keys=zero_ints(CONTEXTS),
        situations=zero_ints(GUESSES),
        sets=zero_ints(NETWORKS),
        found=zero_ints(CONTEXTS),
        chosen=zero_ints(CONTEXTS + GUESSES),
        inputs=np.full(_INPUTS, _BIAS, np.int32),
        outputs=zero_ints(NETWORKS),
    )


@unchecked
@inline
def _slot_index(mixer: Mixer, context: int, node: int) -> int:
    return (mixer.keys[context] >> _CHECK_BITS ^ node) & (len(mixer.slots) - 1)


@unchecked
@inline
def set_key(mixer: Mixer, context: int, key: int) -> None:
    """Set the hash of a context, and start to fetch its slots."""
    mixer.keys[context] = key
    prefetch(mixer.slots, _slot_index(mixer, context, 0))


@unchecked
@inline
def is_known(mixer: Mixer, context: int, node: int) -> bool:
    """Tell whether a context has a slot of its own."""
    slot = mixer.slots[_slot_index(mixer, context, node)]
    return (slot != 0) & ((slot ^ mixer.keys[context]) & _CHECK_MASK == 0)


@unchecked
@inline
def _estimated(mixer: Mixer, estimate: int) -> int:
    index = mixer.estimates[estimate] >> (_UPDATE_BITS + _ESTIMATE_BITS - _INDEX_BITS)
    return mixer.tables.log_odds[index]


@unchecked
@inline
def _set_inputs(mixer: Mixer, kind: int, node: int) -> None:
    for i in range(CONTEXTS):
        slot, new = (
            mixer.slots[_slot_index(mixer, i, node)],
            _NEW_SLOT | mixer.keys[i] & _CHECK_MASK,
        )
        slot = mixer.found[i] = pick(is_known(mixer, i, node), slot, new)
        history = slot >> _CHECK_BITS & (_HISTORIES - 1)
        estimate = mixer.chosen[i] = kind * _ESTIMATES + i * _HISTORIES + history
        mixer.inputs[2 * i] = _estimated(mixer, estimate)
        average = slot >> (_AVERAGE_SHIFT + _AVERAGE_BITS - _INDEX_BITS)
        mixer.inputs[2 * i + 1] = mixer.tables.log_odds[average]
    for i in range(GUESSES):
        estimate = kind * _ESTIMATES + CONTEXTS * _HISTORIES + i * _SITUATIONS + mixer.situations[i]
        mixer.chosen[CONTEXTS + i] = estimate
        mixer.inputs[2 * CONTEXTS + i] = _estimated(mixer, estimate)


@inline
def _moved(average: int, bits: int, bit: int, step: int) -> int:
    return average + (((bit << bits) - bit - average) * step >> CHANCE_BITS)


@unchecked
@inline
def _count(mixer: Mixer, node: int, bit: int) -> None:
    """Add a bit to the slots and the estimates that predicted it."""
    tables = mixer.tables
    for i in range(CONTEXTS):
        slot = mixer.found[i]
        history = slot >> _CHECK_BITS & (_HISTORIES - 1)
        average = _moved(slot >> _AVERAGE_SHIFT, _AVERAGE_BITS, bit, tables.history_steps[history])
        fields = average << _HISTORY_BITS | tables.histories[2 * history + bit]
        mixer.slots[_slot_index(mixer, i, node)] = fields << _CHECK_BITS | slot & _CHECK_MASK
    for i in range(CONTEXTS + GUESSES):
        estimate = mixer.estimates[mixer.chosen[i]]
        updates = estimate & _MAX_UPDATES
        average = _moved(estimate >> _UPDATE_BITS, _ESTIMATE_BITS, bit, tables.steps[updates])
        mixer.estimates[mixer.chosen[i]] = average << _UPDATE_BITS | min(updates + 1, _MAX_UPDATES)


@inline
def _limited(log_odds: int) -> int:
    return min(max(log_odds, -_MAX_LOG_ODDS), _MAX_LOG_ODDS)


@unchecked
@inline
def _set_number(mixer: Mixer, kind: int, network: int) -> int:
    return (kind * NETWORKS + network) * _WEIGHT_SETS + mixer.sets[network]


@unchecked
@inline
def _run_network(mixer: Mixer, kind: int, network: int) -> int:
    """Return a network's log-odds. A set that has learnt nothing copies the first network's."""
    inputs, number, total = mixer.inputs, _set_number(mixer, kind, network), 0
    source = number if mixer.updates[number] else _set_number(mixer, kind, 0)
    weights = mixer.weights[source * _INPUTS :]
    # The compiler vectorises this loop only if its length is not a constant.
    for i in range(len(inputs)):
        total += weights[i] * inputs[i]
    return _limited(total >> _WEIGHT_BITS)


@unchecked
@inline
def _train_network(mixer: Mixer, kind: int, network: int, bit: int) -> None:
    inputs, number = mixer.inputs, _set_number(mixer, kind, network)
    weights, updates = mixer.weights[number * _INPUTS :], mixer.updates[number]
    if updates == 0:
        first = mixer.weights[_set_number(mixer, kind, 0) * _INPUTS :]
        for i in range(_INPUTS):
            weights[i] = first[i]
    error = (bit << CHANCE_BITS) - mixer.tables.chances[mixer.outputs[network] + _MAX_LOG_ODDS]
    rate = _LAST_RATE + _EXTRA_RATE * _HALF_LIFE // (_HALF_LIFE + updates)
    step, mixer.updates[number] = error * rate >> _RATE_SHIFT, updates + 1
    for i in range(len(inputs)):
        # The cast changes no value. It lets the compiler work on eight weights at once.
        change: Any = np.int32(step * inputs[i] + (1 << (_STEP_SHIFT - 1)))
        weights[i] += change >> _STEP_SHIFT


@unchecked
@kernel
def code_decision(mixer: Mixer, kind: int, node: int, bit: int) -> int:
    """Code a decision, and return it. A `node` below 16 picks among neighbouring slots."""
    _set_inputs(mixer, kind, node)
    final, outputs, total = mixer.final_weights[kind * NETWORKS :], mixer.outputs, 0
    for network in range(NETWORKS):
        outputs[network] = _run_network(mixer, kind, network)
        total += final[network] * outputs[network]
    chance = mixer.tables.chances[_limited(total >> _WEIGHT_BITS) + _MAX_LOG_ODDS]
    bit = code_bit(mixer.coder, chance, bit)
    error = (bit << CHANCE_BITS) - chance
    if abs(error) >= _IGNORED_ERROR:
        for network in range(NETWORKS - 1, -1, -1):
            change = error * outputs[network] + (1 << (_FINAL_STEP_SHIFT - 1))
            final[network] += change >> _FINAL_STEP_SHIFT
            _train_network(mixer, kind, network, bit)
        _count(mixer, node, bit)
    return bit
