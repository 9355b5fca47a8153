"""Code a successor that nothing offered, by narrowing down the range in which it must be.

The search starts from an anchor at one end of the range. It doubles its step until it has passed
the target, then bisects, as a gamma code would; but each decision also weighs what `density` says
of its two sides.
"""

from __future__ import annotations

from typing import NamedTuple

from graphzip.bits.mixing import Mixer, code_with_estimates, context, fixed_log2
from graphzip.codecs.mix.density import Counts, Density, cells_of, note_find, tally, unpack
from graphzip.kernels import Ints, bit_length, inline, kernel

# What searches remember: the last find, the last that was unseen, which of the last two were,
# the last two distances from an anchor, and each list's first eight finds less its node.
_FIND, _UNSEEN_FIND, _WERE_UNSEEN, _DISTANCE, _DISTANCE_BEFORE, _OFFSETS = range(6)
HABITS = _OFFSETS + 8
SCALES = 64 * 4

_HALVE, _DOUBLE, _BISECT = range(3)


class Gap(NamedTuple):
    """A range of targets that holds the next successor, and what surrounds it."""

    start: int
    stop: int
    #: Whether `stop` is the end of all targets, rather than an offer.
    open: bool
    node: int
    #: How many searches the list has had.
    finds: int
    #: Contexts: where the range lies, and what happened around it.
    place: int
    events: int


class Part(NamedTuple):
    """A range of targets, and its tally."""

    start: int
    width: int
    tally: int


@inline
def _holds(part: Part, target: int) -> int:
    return int(0 <= target - part.start < part.width)


@inline
def _split(density: Density, whole: Part, width: int, down: int) -> tuple[Part, Part]:
    """Return the `width` targets nearest to the anchor, and the others."""
    rest = whole.width - width
    near, far = (whole.start + rest, whole.start) if down else (whole.start, whole.start + width)
    inside = tally(density, near, width)
    wraps = whole.width > cells_of(density)
    outside = tally(density, far, rest) if wraps else whole.tally - inside
    return Part(near, width, inside), Part(far, rest, outside)


@inline
def _measures(near: Counts, far: Counts) -> tuple[int, int, int, int]:
    return (
        fixed_log2(8 * near.short + 1) - fixed_log2(8 * far.short + 1),
        fixed_log2(4 * near.medium + 1) - fixed_log2(4 * far.medium + 1),
        fixed_log2(2 * near.long + 1) - fixed_log2(2 * far.long + 1),
        fixed_log2(8 * near.unseen + 1) - fixed_log2(8 * far.unseen + 1),
    )


@inline
def _outline(counts: Counts) -> int:
    finds = min(counts.short, 2) << 2 | min(counts.medium, 2)
    return finds << 2 | (counts.seen == 0) << 1 | (counts.unseen == 0)


@inline
def _guesses(habits: Ints, gap: Gap, part: Part) -> int:
    """Return which of three likely targets are in a part."""
    same_offset = gap.node + habits[_OFFSETS + min(gap.finds, 7)]
    after = _holds(part, habits[_UNSEEN_FIND] + 1) << 1 | _holds(part, habits[_FIND] + 1)
    return after << 1 | _holds(part, same_offset)


@inline
def _anchor_keys(habits: Ints, gap: Gap, down: int) -> tuple[int, int, int]:
    distances = bit_length(habits[_DISTANCE]) << 6 | bit_length(habits[_DISTANCE_BEFORE])
    return (
        context(20, (gap.stop if down else gap.start, down)),
        context(21, (gap.place << 1 | down, gap.events)),
        context(22, (gap.place << 1 | down, distances << 2 | min(gap.finds, 3))),
    )


@inline
def _question(phase: int, size: int, step: int, path: int) -> tuple[int, int]:
    """Return what sets a decision apart: exactly, and as one of a few kinds."""
    if phase == _HALVE:
        return 0, 0
    if phase == _DOUBLE:
        return 1 + step, 1 + min(step, 20)
    return 64 * size * size + (path & 0xFFFFFF), 32 + 3 * min(step, 7) + min(size - 1 - step, 2)


@kernel
def code_find(
    mixer: Mixer,
    scales: Ints,
    density: Density,
    habits: Ints,
    gap: Gap,
    gap_tally: int,
    target: int,
) -> int:
    """Code which target of a gap is the next successor, and return it."""
    part = Part(gap.start, gap.stop - gap.start, gap_tally)
    # With an offer at both ends, the first decision chooses between them as anchors.
    phase = _DOUBLE if gap.open or gap.start == 0 else _HALVE
    down = int(gap.start == 0 and not gap.open)
    anchored = _anchor_keys(habits, gap, down)
    size, step, path = 0, 0, 1
    while part.width > 1:
        width = part.width >> 1 if phase == _HALVE else 1 << step
        if width >= part.width:
            path <<= phase == _BISECT
            size, phase, step = max(size, step), _BISECT, step - 1
            continue
        near, far = _split(density, part, width, down)
        inside, outside = unpack(density, near.tally, width), unpack(density, far.tally, far.width)
        exact, kind = _question(phase, size, step, path)
        guesses = _guesses(habits, gap, near) << 3 | _guesses(habits, gap, far)
        outlines = _outline(inside) << 6 | _outline(outside)
        keys = (
            anchored[0] + exact,
            anchored[1] + exact,
            anchored[2] + exact,
            context(23, (kind << 6 | guesses, down << 2 | min(gap.finds, 2))),
            context(
                24, (outlines << 2 | phase, min(bit_length(width), 4) << 2 | habits[_WERE_UNSEEN])
            ),
        )
        own_scales = scales[4 * kind : 4 * kind + 4]
        is_near = code_with_estimates(
            mixer, keys, own_scales, _measures(inside, outside), _holds(near, target)
        )
        part = near if is_near else far
        if phase == _HALVE:
            phase, down = _DOUBLE, 1 - is_near
            anchored = _anchor_keys(habits, gap, down)
        elif phase == _BISECT:
            step, path = step - 1, 2 * path + 1 - is_near
        elif is_near:
            size, phase, step = step, _BISECT, step - 1
        else:
            step += 1
    _remember(density, habits, gap, part, down)
    return part.start


@inline
def _remember(density: Density, habits: Ints, gap: Gap, found: Part, down: int) -> None:
    target, unseen = found.start, unpack(density, found.tally, 1).unseen
    habits[_FIND] = target
    if unseen:
        habits[_UNSEEN_FIND] = target
    habits[_WERE_UNSEEN] = (2 * habits[_WERE_UNSEEN] + unseen) & 3
    habits[_DISTANCE_BEFORE] = habits[_DISTANCE]
    habits[_DISTANCE] = gap.stop - 1 - target if down else target - gap.start
    habits[_OFFSETS + min(gap.finds, 7)] = target - gap.node
    note_find(density, target)
