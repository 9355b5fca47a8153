"""Expand the groups of a lookup block to their entries, as machine code.

All text goes to one buffer, where it stays. A rule is decoded at its first use and copied from
there afterwards, so time and memory are bounded by the buffer whatever the rules say.
"""

from __future__ import annotations

from itertools import chain
from typing import NamedTuple

from graphzip.bits.codes import read_bits
from graphzip.errors import DamagedError
from graphzip.kernels import (
    Bytes,
    Int32s,
    Ints,
    compiled,
    inline,
    ints_of,
    kernel,
    new_ints,
)
from graphzip.kernels.hints import BYTE_BLOCK, copy_bytes
from graphzip.kernels.primitives import as_bytes, as_int32s
from graphzip.kernels.sorting import count_below
from graphzip.nodes.dictionary.lookup.layout import (
    AT_START,
    CODES,
    FIRST_COPY,
    INSIDE,
    MAX_DEPTH,
    WORD_BITS,
    group_bits,
    read_copy,
)
from graphzip.nodes.dictionary.lookup.table import Table

_RUN_FIELDS = 4
#: The first bits of a word, which narrow the search for its run.
_PREFIX_BITS = 12
_PREFIX_SHIFT = WORD_BITS - _PREFIX_BITS
#: What a body needs to go on after a rule: its next bit, its end, its first piece, and the rule.
_AT, _END, _BASE, _RULE, _FRAME = range(5)


class Expansion(NamedTuple):
    """A `Table` as kernels take it, and the text that has been expanded so far."""

    stream: Bytes
    by_kept: bool
    firsts: Ints
    offset_width: int
    groups_at: int
    starts: Ints
    runs: Ints
    #: For each code and prefix, the run of the least word with that prefix. Then the last run.
    run_of_prefix: Ints
    text: Bytes
    #: One item: the bytes of the text in use.
    used: Ints
    #: Where in the text each rule starts and stops, or zeros.
    rule_spans: Int32s
    #: The same for each group's first entry, and then for the whole group.
    group_spans: Int32s
    #: The boundaries of the pieces of the bodies that are being expanded.
    bounds: Int32s
    frames: Ints


@kernel
def _find_prefixes(starts: Ints, run_of_prefix: Ints) -> None:
    run = 0
    for prefix in range(len(run_of_prefix)):
        while run + 1 < len(starts) and starts[run + 1] <= prefix << _PREFIX_SHIFT:
            run += 1
        run_of_prefix[prefix] = run


def new_expansion(table: Table) -> Expansion:
    """Return an expansion with no text yet. Its memory is taken only as it is used."""
    # A group's start may be expanded once for its first entry, and once with the rest.
    room = 2 * table.text_size + BYTE_BLOCK
    starts, run_of_prefix = ints_of(table.starts), new_ints((CODES << _PREFIX_BITS) + 1)
    compiled(_find_prefixes)(starts, run_of_prefix)
    return Expansion(
        stream=table.stream,
        by_kept=table.by_kept,
        firsts=ints_of(table.firsts),
        offset_width=table.offset_width,
        groups_at=table.groups_at,
        starts=starts,
        runs=ints_of(list(chain.from_iterable(table.runs))),
        run_of_prefix=run_of_prefix,
        text=as_bytes(new_ints(room // 8 + 1)),
        used=ints_of([0]),
        rule_spans=as_int32s(new_ints(table.rules + 1)),
        group_spans=as_int32s(new_ints(2 * len(table.firsts))),
        bounds=as_int32s(new_ints(table.text_size // 2 + 1)),
        frames=new_ints(_FRAME * MAX_DEPTH),
    )


@inline
def _append(work: Expansion, top: int, start: int, stop: int) -> None:
    """Add a piece after piece `top`, from earlier text."""
    size = work.bounds[top]
    copy_bytes(work.text, size, work.text, start, stop - start)
    work.bounds[top + 1] = size + stop - start


@inline
def _find_run(work: Expansion, word: int) -> int:
    prefix = word >> _PREFIX_SHIFT
    first, last = work.run_of_prefix[prefix], work.run_of_prefix[prefix + 1]
    return first + count_below(work.starts[first + 1 : last + 1], word + 1)


@inline
def _has_zero(text: Bytes) -> bool:
    for i in range(len(text)):
        if text[i] == 0:
            return True
    return False


@kernel
def _expand(work: Expansion, at: int, end: int, whole: bool) -> None:
    """Append a group's text, or only as much of it as holds the first entry."""
    text, bounds, spans = work.text, work.bounds, work.rule_spans
    bounds[0], base, top, depth, code = work.used[0], 0, 0, 0, AT_START
    while at < end or depth:
        last = top
        if at == end:
            depth -= 1
            frame = work.frames[depth * _FRAME :]
            spans[2 * frame[_RULE]], spans[2 * frame[_RULE] + 1] = bounds[base], bounds[top]
            bounds[base + 1], last, top = bounds[top], base, base + 1
            at, end, base = frame[_AT], frame[_END], frame[_BASE]
        else:
            word = code << WORD_BITS | read_bits(work.stream, at, WORD_BITS)
            number = _find_run(work, word)
            run = work.runs[number * _RUN_FIELDS :]
            unused, bits, value = run[0], run[1], run[2]
            index, at = (word - work.starts[number]) >> unused, at + WORD_BITS - unused
            rule = run[3] + index
            if bits and spans[2 * rule + 1]:
                _append(work, top, spans[2 * rule], spans[2 * rule + 1])
                top += 1
            elif bits:
                frame, depth = work.frames[depth * _FRAME :], depth + 1
                frame[_AT], frame[_END], frame[_BASE], frame[_RULE] = at, end, base, rule
                at, end, base = value + index * bits, value + (index + 1) * bits, top
                continue
            elif value < FIRST_COPY:
                text[bounds[top]], bounds[top + 1] = value, bounds[top] + 1
                top += 1
            else:
                count, distance, at = read_copy(work.stream, at, value)
                if distance > top - base:
                    raise DamagedError("a copy is impossible")
                for piece in range(top - distance, top - distance + count):
                    _append(work, top, bounds[piece], bounds[piece + 1])
                    top += 1
        if at > end:
            raise DamagedError("a body is too long")
        if not (whole or depth) and _has_zero(text[bounds[last] : bounds[top]]):
            break
        code = INSIDE if text[bounds[top] - 1] else AT_START
    work.used[0] = bounds[top]


@kernel
def group_text(work: Expansion, group: int, whole: bool) -> tuple[int, int]:
    """Return where a group's entries are in the text: all of them, or at least the first."""
    spans = work.group_spans[4 * group :]
    slot = 2 if whole or spans[3] else 0
    if spans[slot + 1] == 0:
        at, end = group_bits(work.stream, work.offset_width, work.groups_at, group)
        spans[slot] = work.used[0]
        _expand(work, at, end, whole)
        spans[slot + 1] = work.used[0]
    return spans[slot], spans[slot + 1]
