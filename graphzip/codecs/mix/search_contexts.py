"""The contexts and estimates that predict a search's decision: is the successor in the near part?

`contexts` says how contexts are built, and how the percentages below were measured.
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits.mixing import context, fixed_log2
from graphzip.codecs.mix.candidates import Candidate
from graphzip.codecs.mix.contexts import LENGTH_BITS, append, append_last_outcomes, both_origins
from graphzip.codecs.mix.progress import Progress
from graphzip.codecs.mix.range_counts import Counts
from graphzip.kernels import Ints, bit_length, inline

#: The end of the gap from which the search starts, as an exact target.
_STARTING_POINT = 20  # 0.6%, -0.5%, -0.2%
#: Where the gap lies, and the last steps of the list.
_SURROUNDINGS = 21  # 0.4%, -0.2%, -0.2%
#: How far the last two searches went.
_PAST_DISTANCES = 22  # 0.4%, -0.3%, -0.3%
#: Which part holds each of three likely targets.
_LIKELY_TARGETS = 23  # 0.1%, 0.1%, 0.0%
#: Whether each part has recent results, and cells with and without arcs.
_PART_COUNTS = 24  # 0.7%, 0.1%, 0.6%

#: The number of values that `estimates` returns.
ESTIMATES = 4

# `past` is an array of facts about the earlier searches of the segment. These are its indices.
#: The last result, and the last result that was new: its cell had no arc yet.
_LAST_RESULT, _LAST_NEW_RESULT = 0, 1
#: A bit for each of the last two results, which is 1 if it was new. The latest is lowest.
_WERE_NEW = 2
#: How far the last result, and the one before it, were from the starting point of their search.
_LAST_DISTANCE, _EARLIER_DISTANCE = 3, 4
#: Item i from here on is result minus node, for the latest search that was number i in its list.
_OFFSETS = 5
#: Tuned: searches after the eighth in a list share the last item.
_OFFSET_COUNT = 8
PAST_SIZE = _OFFSETS + _OFFSET_COUNT


class Gap(NamedTuple):
    """The targets between the last step and a candidate, of which one is the next successor."""

    start: int
    #: The candidate, which is not in the gap.
    stop: int
    node: int
    #: The number of earlier searches in the same list.
    searches: int
    #: Packed fields for contexts: where the gap lies, and the steps that led to it.
    place: int
    steps: int


class Part(NamedTuple):
    """A range of targets inside a gap."""

    start: int
    width: int
    packed_counts: int


@inline
def gap_before(candidate: Candidate, progress: Progress) -> Gap:
    """Return the gap between the last step of a list and a candidate."""
    start, stop, node = progress.last_target + 1, candidate.target, progress.node
    place = int(start == 0)
    place = append(place, start == node + 1, bits=1)
    place = append(place, stop == node, bits=1)
    place = append(place, start > node, bits=1)
    place = append(place, progress.last_target == progress.last_successor, bits=1)
    steps = append_last_outcomes(both_origins(candidate, progress), progress, count=2)
    return Gap(
        start=start, stop=stop, node=node, searches=progress.searches, place=place, steps=steps
    )


@inline
def contains(part: Part, target: int) -> int:
    """Return 1 if a target is in a part, and 0 if not."""
    return int(0 <= target - part.start < part.width)


@inline
def _offset_index(gap: Gap) -> int:
    return _OFFSETS + min(gap.searches, _OFFSET_COUNT - 1)


@inline
def gap_keys(past: Ints, gap: Gap, down: int) -> tuple[int, int, int]:
    """Return the keys that are the same for all decisions of a search in one direction."""
    place = append(gap.place, down, bits=1)
    distances = bit_length(past[_LAST_DISTANCE])
    distances = append(distances, bit_length(past[_EARLIER_DISTANCE]), LENGTH_BITS)
    distances = append(distances, min(gap.searches, 3), bits=2)
    return (
        context(_STARTING_POINT, (gap.stop if down else gap.start, down)),
        context(_SURROUNDINGS, (place, gap.steps)),
        context(_PAST_DISTANCES, (place, distances)),
    )


@inline
def _likely_targets(past: Ints, gap: Gap, part: Part) -> int:
    """Return three bits, which say whether each of three likely targets is in a part."""
    flags = contains(part, past[_LAST_NEW_RESULT] + 1)
    flags = append(flags, contains(part, past[_LAST_RESULT] + 1), bits=1)
    return append(flags, contains(part, gap.node + past[_offset_index(gap)]), bits=1)


@inline
def likely_targets_key(past: Ints, gap: Gap, near: Part, far: Part, group: int, down: int) -> int:
    """Return the key of where the likely targets are, for one group of questions."""
    fields = append(group, _likely_targets(past, gap, near), bits=3)
    fields = append(fields, _likely_targets(past, gap, far), bits=3)
    return context(_LIKELY_TARGETS, (fields, append(down, min(gap.searches, 2), bits=2)))


@inline
def _rough_counts(counts: Counts) -> int:
    """Return the counts of a part, reduced to six bits."""
    fields = min(counts.short, 2)
    fields = append(fields, min(counts.medium, 2), bits=2)
    fields = append(fields, counts.used == 0, bits=1)
    return append(fields, counts.unused == 0, bits=1)


@inline
def part_counts_key(past: Ints, near: Counts, far: Counts, near_width: int, phase: int) -> int:
    """Return the key of the rough counts of both parts."""
    fields = append(_rough_counts(near), _rough_counts(far), bits=6)
    fields = append(fields, phase, bits=2)
    width_and_new = append(min(bit_length(near_width), 4), past[_WERE_NEW], bits=2)
    return context(_PART_COUNTS, (fields, width_and_new))


@inline
def _log_ratio(near: int, far: int, smoothing: int) -> int:
    """Return the logarithm of `near / far`, after 1 / `smoothing` is added to both counts."""
    return fixed_log2(smoothing * near + 1) - fixed_log2(smoothing * far + 1)


@inline
def estimates(near: Counts, far: Counts) -> tuple[int, int, int, int]:
    """Return an estimate of the near part's log-odds from each count. The smoothing is tuned."""
    return (
        _log_ratio(near.short, far.short, smoothing=8),
        _log_ratio(near.medium, far.medium, smoothing=4),
        _log_ratio(near.long, far.long, smoothing=2),
        _log_ratio(near.unused, far.unused, smoothing=8),
    )


@inline
def record_result(past: Ints, gap: Gap, result: int, is_new: int, down: int) -> None:
    """Record the result of a search for the contexts of later searches."""
    past[_LAST_RESULT] = result
    if is_new:
        past[_LAST_NEW_RESULT] = result
    past[_WERE_NEW] = append(past[_WERE_NEW], is_new, bits=1) & 0b11
    past[_EARLIER_DISTANCE] = past[_LAST_DISTANCE]
    past[_LAST_DISTANCE] = gap.stop - 1 - result if down else result - gap.start
    past[_offset_index(gap)] = result - gap.node
