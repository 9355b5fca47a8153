"""The weights of a segment, by both methods: docs/weights.md."""

import struct
from collections import defaultdict
from itertools import pairwise

from .ans import Steps, read_tables
from .bits import Bits, signed
from .container import Lists
from .mix import Mixer, Stream, key

CONTEXTS = 2725
SPAN, SKIP, HIGH, MIDDLE, LOW = range(5)
HIT, REPEAT, LITERAL = 0, 6, 7
AS_IS = 23

length = int.bit_length


class Indexed:
    def __init__(self, body: bytes) -> None:
        bits = Bits(body)
        commons, w, self.base, self.signed, buckets, entries, shift, p, groups, *sizes = (
            bits.gamma() for _ in range(11)
        )

        def part(count: int, width: int) -> list[int]:
            bits.at += -bits.at % 8
            return [bits.field(width) for _ in range(count)]

        self.common = [~(each % 2**w) if each >> w else each for each in part(commons, 1 + w)]
        bounds, fields = part(buckets + 1, length(entries)), part(entries, shift + p)
        self.predictions = {
            bucket << shift | field >> p: field % 2**p
            for bucket, (start, stop) in enumerate(pairwise(bounds))
            for field in fields[start:stop]
        }
        rows, offsets = (bytes(part(size, 8)) for size in sizes)
        self.groups = []
        if groups:
            self.groups = zip(
                *(Bits(each).elias_fano(groups) for each in (rows, offsets)), strict=True
            )
            self.stream = Bits(body[(bits.at + 7) // 8 :])
            self.tables = read_tables(self.stream, CONTEXTS)

    def predicted(self, target: int) -> int:
        return self.common[self.predictions.get(target, 0) >> 2]

    def literal(self, steps: Steps, value: int) -> int:
        if value:
            return signed(value - 1) if self.signed else self.base + value - 1
        a, b, c = (steps.read(context)[1] for context in (HIGH, MIDDLE, LOW))
        rest = (signed(a >> 1) + 1023) % 2048 << 52 | b % 2**23 << 29 | c % 2**29
        return rest - a % 2 * 2**63

    def row(self, steps: Steps, x: int, targets: list[int]) -> list[int]:
        codes, kinds = [], []
        for i, target in enumerate(targets):
            place, confidence = divmod(self.predictions.get(target, 0), 4)
            t = 16 if target == x else 4 * min(place, 3) + confidence
            misses = min(length(sum(each != HIT for each in kinds[-17:-1])), 4)
            left = min(length(len(targets) - i) // 2, 3)
            kind, value = steps.read(5 + 160 * t + 20 * (kinds or [HIT])[-1] + 4 * misses + left)
            if kind == HIT:
                codes.append(self.predicted(target))
            elif kind == REPEAT:
                codes.append(codes[i - 1 - value])
            elif kind == LITERAL:
                codes.append(self.literal(steps, value))
            else:
                codes.append(self.common[kind - 1 + value])
            kinds.append(kind)
        return codes


def decode_indexed(body: bytes, first: int, lists: Lists) -> Lists:
    block = Indexed(body)
    codes = [list(map(block.predicted, targets)) for targets in lists]
    for row, offset in block.groups:
        block.stream.at = offset
        steps = Steps(block.stream, block.tables)
        last = row + steps.read(SPAN)[1]
        assert row // 32 == last // 32
        while row <= last:
            codes[row] = block.row(steps, first + row, lists[row])
            row += 1 + (steps.read(SKIP)[1] if row < last else 0)
    return codes


def class_of(code: int) -> int:
    return 1 + code if 0 <= code < 8 else 9 + length(max(code, ~code))


def past_of(codes: list[int], count: int) -> int:
    return int.from_bytes(bytes(map(class_of, codes[-count:])), "big")


def read_number(mixer: Mixer, decide) -> int:
    negative, n = decide(3), 0
    while n < 6 and decide(4, n):
        n += 1
    if n == 6:
        prefix = 1
        for _ in range(6):
            prefix = 2 * prefix + decide(5, prefix)
        n = min(6 + prefix - 64, 63)
    size = min(n, 1)
    for done in range(n - 1):
        if done < 2:
            bit = decide(6, 64 * size + n)
        else:
            bit = mixer.mix([key(6, n, size)])[0] if done < 20 else mixer.stream.decode(32768)
        size = 2 * size + bit
    return ~size if negative else size


def decider(mixer: Mixer, x: int, targets: list[int], row: list[int], column: list[int], misses):
    t, i = targets[len(row)], len(row)
    last, previous, missed = past_of(column, 1), past_of(row, 1), int(any(misses[-1:]))
    gap = length(t - targets[i - 1]) if i else 0
    fields = [
        (last, length(sum(misses[-16:])), length(len(targets))),
        (past_of(column, 3), missed),
        (t, last, previous, missed),
        (past_of(row, 2), last),
        (x, last),
        (gap, last, previous, t == x),
    ]

    def decide(question: int, detail: int = 0) -> int:
        return mixer.mix([key(n, question + 7 * detail, *each) for n, each in enumerate(fields)])[0]

    return decide


def decode_archive(body: bytes, first: int, lists: Lists) -> Lists:
    mixer = Mixer(Stream(body), 2 ** min(length(sum(map(len, lists))) + 5, 20))
    columns, arcs, rows = defaultdict(list), {}, []
    for x, targets in enumerate(lists, first):
        row, misses = [], []
        for t in targets:
            column = columns[t]
            decide = decider(mixer, x, targets, row, column, misses)
            if (t, x) in arcs and decide(0):
                code = arcs[t, x]
            elif column and decide(1):
                code = column[-1]
            elif row and row[-1:] != column[-1:] and decide(2):
                code = row[-1]
            else:
                code = read_number(mixer, decide)
            misses.append(bool(column) and code != column[-1])
            arcs[x, t] = code
            row.append(code)
            column.append(code)
        rows.append(row)
    return rows


def weight_of(code: int, places: int, kind: str) -> int | float:
    if kind == "int":
        return code
    if places != AS_IS and abs(code) < 2**52:
        return code / 10**places
    return struct.unpack("<d", struct.pack("<q", code))[0]


def decode(payload: bytes, first: int, lists: Lists, kind: str) -> list[list[int | float]]:
    method, version, places = payload[:3]
    assert payload.endswith(bytes(8))
    read = {(1, 1): decode_indexed, (2, 1): decode_archive}[method, version]
    rows = read(payload[3:-8], first, lists)
    return [[weight_of(code, places, kind) for code in row] for row in rows]
