"""The `mix` codec: docs/codecs/mix.md. Variables have the names that the page gives them."""

from bisect import bisect_left, insort
from collections import defaultdict, deque
from dataclasses import dataclass
from itertools import accumulate
from math import isqrt
from typing import NamedTuple

from .container import Lists, Segment

PREVIOUS, MATCH, BACK, PARENT, SELF, ADJACENT = 1, 2, 4, 8, 16, 32
PATIENCE = {PREVIOUS: 8, MATCH: 3, PARENT: 3}
TAKEN, REFUSED, FOUND = range(3)
HALVE, DOUBLE, BISECT = range(3)
RECENT_ROWS = 2**30 - 1
ODDS = list(accumulate(range(767), lambda odds, _: 63 * odds // 64, initial=2**40))

length, ones = int.bit_length, int.bit_count


def key(h: int, *fields: int) -> int:
    for field in fields:
        h = (h * 0x2F0B4C47 + field) % 2**32
    return h * 0x61C88647 >> 12


def chance(d: int) -> int:
    return 2**56 // (2**40 + ODDS[d]) if d >= 0 else 65536 - chance(-d)


def within(limit: int, value: int) -> int:
    return max(-limit, min(value, limit))


def log(v: int) -> int:
    return 64 * length(v) + (v << 7 >> length(v))


class Stream:
    """The arithmetic decoder."""

    def __init__(self, data: bytes) -> None:
        self.low, self.high = 0, 2**48 - 1
        self.code, self.rest = int.from_bytes(data[:6].ljust(6, b"\0"), "big"), iter(data[6:])

    def decode(self, p: int) -> int:
        middle = self.low + (self.high - self.low >> 16) * p
        bit = int(self.code <= middle)
        self.low, self.high = (self.low, middle) if bit else (middle + 1, self.high)
        while self.low >> 40 == self.high >> 40:
            self.low = self.low % 2**40 << 8
            self.high = self.high % 2**40 << 8 | 255
            self.code = self.code % 2**40 << 8 | next(self.rest, 0)
        return bit


class Mixer:
    """Predicts bits from hashed contexts, and learns from each."""

    def __init__(self, stream: Stream, slots: int) -> None:
        self.stream, self.size, self.slots = stream, slots, {}

    def read_slot(self, key: int) -> tuple[int, int]:
        weight, count, check = self.slots.get(key % self.size, (0, 0, 0))
        return (weight, count) if check == key >> 20 & 255 else (0, 0)

    def mix(self, keys: list[int], base: int = 0) -> tuple[int, int]:
        """Return the bit and the error."""
        p = chance(within(767, base + sum(self.read_slot(each)[0] for each in keys) >> 5))
        bit = self.stream.decode(p)
        error = 65536 * bit - p
        if abs(error) <= 300:
            return bit, 0
        for each in keys:
            weight, count = self.read_slot(each)
            rate = 8 + isqrt(8000000 // (8 + 5 * count))
            weight = within(32767, weight + (error * rate + 2**15 >> 16))
            count = min(count + (abs(error) > 6000), 255)
            self.slots[each % self.size] = weight, count, each >> 20 & 255
        return bit, error


@dataclass
class Cell:
    arcs: int = 0
    taken: int = 0
    place: int = 0
    seen_row: int = 0
    mask: int = 0

    def holders(self, row: int) -> int:
        return self.mask << min(row - self.seen_row, 31) >> 1 & RECENT_ROWS


class Tally:
    """The cells of the last `span` events, to be counted by range of targets."""

    def __init__(self, cells: int, span: int) -> None:
        self.cells, self.span, self.by_age, self.by_cell = cells, span, deque(), []

    def add(self, target: int) -> None:
        self.by_age.append(target % self.cells)
        insort(self.by_cell, target % self.cells)
        if len(self.by_age) > self.span:
            del self.by_cell[bisect_left(self.by_cell, self.by_age.popleft())]

    def below(self, target: int) -> int:
        laps, cell = divmod(target, self.cells)
        return laps * len(self.by_cell) + bisect_left(self.by_cell, cell)

    def count(self, part: range) -> int:
        return self.below(part[: self.cells].stop) - self.below(part.start)


class Counts(NamedTuple):
    short: int
    medium: int
    long: int
    seen: int
    unseen: int

    def outline(self) -> int:
        recent = min(self.short, 2) << 4 | min(self.medium, 2) << 2
        return recent | (self.seen == 0) << 1 | (self.unseen == 0)

    def logs(self) -> list[int]:
        scaled = 8 * self.short, 4 * self.medium, 2 * self.long, 8 * self.unseen
        return [log(each + 1) for each in scaled]


class Past:
    """All that carries over from one list of a segment to the next."""

    def __init__(self, segment: Segment) -> None:
        rows, weight = len(segment.nodes), len(segment.nodes) + segment.arcs
        self.first, self.end = segment.nodes.start, int.from_bytes(segment.lists[:8], "little")
        self.mixer = Mixer(Stream(segment.lists[8:]), 2 ** min(length(weight) + 6, 20))
        self.cells = [
            Cell() for _ in range(2 ** length(max(rows, min(self.end, weight, 2**22)) - 1))
        ]
        self.searches = [Tally(len(self.cells), 2**bits) for bits in (6, 11, 18)]
        self.seen = Tally(len(self.cells), len(self.cells))
        self.lists, self.previous, self.pointing_to = [], [], defaultdict(list)
        self.gates, self.scales = [0] * 2**15, defaultdict(lambda: [36000] * 4)
        self.empties = self.returned = 0
        self.found = self.novel = self.novelty = self.distance1 = self.distance2 = 0
        self.offsets = [0] * 8

    def cell(self, target: int) -> Cell:
        return self.cells[target % len(self.cells)]

    def known(self, target: int) -> bool:
        cell = self.cell(target)
        return cell.arcs > 0 and self.lists[cell.seen_row][cell.place] == target

    def sequel(self, target: int) -> list[int]:
        cell = self.cell(target)
        return self.lists[cell.seen_row][cell.place + 1 :]

    def counts(self, part: range) -> Counts:
        seen = self.seen.count(part)
        unseen = len(part[: len(self.cells)]) - seen
        return Counts(*(tally.count(part) for tally in self.searches), seen, unseen)

    def add_arc(self, row: int, target: int) -> None:
        cell = self.cell(target)
        if cell.arcs == 0:
            self.seen.add(target)
        cell.mask = 2 * cell.holders(row) + 1 & RECENT_ROWS
        cell.arcs, cell.place, cell.seen_row = min(cell.arcs + 1, 255), len(self.lists[row]), row
        self.lists[row].append(target)
        self.pointing_to[target].append(self.first + row)


def read_empty(past: Past, x: int) -> int:
    """Section "Rows"."""
    cell = past.cell(x)
    distance = parent_degree = sibling_size = sibling_distance = 0
    if past.known(x):
        parent = past.lists[cell.seen_row]
        distance, parent_degree = x - past.first - cell.seen_row, len(parent)
        if cell.place > 0 and (sibling := parent[cell.place - 1]) >= past.first:
            sibling_size, sibling_distance = len(past.lists[sibling - past.first]) + 1, x - sibling
    keys = [
        key(1, past.empties, min(cell.arcs, 1)),
        key(2, length(cell.arcs), length(distance) << 2 | past.empties & 3),
        key(3, sibling_size, length(sibling_distance) << 6 | length(parent_degree)),
    ]
    empty, _ = past.mixer.mix(keys)
    past.empties = (past.empties << 1 | empty) & 4095
    return empty


class Source:
    def __init__(self, offers: list[int]) -> None:
        self.offers, self.refusals = deque(offers), 0

    def has(self, target: int) -> bool:
        return bool(self.offers) and self.offers[0] == target


class ListReader:
    """Sections "Lists" and "Searches": one list that is not empty."""

    def __init__(self, past: Past, x: int) -> None:
        self.past, self.x, self.row = past, x, x - past.first
        self.sources = {
            PREVIOUS: Source(past.previous),
            MATCH: Source([]),
            BACK: Source(past.pointing_to[x]),
            PARENT: Source(past.sequel(x) if past.known(x) else []),
            SELF: Source([x]),
        }
        self.settled = self.successor = -1
        self.outcomes, self.alike = 1, RECENT_ROWS
        self.neighbours = past.cell(x).holders(self.row)
        self.degree = self.finds = self.streak = self.last = 0

    def read(self) -> None:
        end = self.past.end
        while (start := self.settled + 1) < end:
            t = min((each.offers[0] for each in self.sources.values() if each.offers), default=end)
            who = sum(bit for bit, each in self.sources.items() if each.has(t))
            who += ADJACENT * (t == start)
            cell = self.past.cell(t) if t < end else Cell()
            keys = self.offer_keys(t, who, cell)
            taken = self.read_taken(t, who, cell, keys)
            if taken and t == end:
                return
            if not taken and t > start and (t == end or self.read_sooner(t, who, keys)):
                self.settle(self.search(start, t, who), 0, FOUND)
            else:
                self.answer_offer(who, cell, taken)
                self.settle(t, who, TAKEN if taken else REFUSED)

    def vote(self, cell: Cell) -> int:
        shared = self.alike & cell.holders(self.row)
        return (shared != 0) + (shared & self.alike & -self.alike != 0) + (shared == self.alike)

    def offer_keys(self, t: int, who: int, cell: Cell) -> list[int]:
        refusals = 0
        for bit in (PREVIOUS, MATCH, BACK, PARENT):
            refusals = refusals << 2 | (min(self.sources[bit].refusals, 3) if who & bit else 0)
        reach = length(abs(t - self.x))
        span = (length(t - self.settled - 1) << 6 | reach) << 1 | (t < self.x)
        common = min(ones(cell.holders(self.row) & self.neighbours), 7)
        company = (common << 3 | length(ones(self.neighbours))) << 4 | length(cell.arcs)
        degrees = self.degree << 16 ^ len(self.past.previous)
        return [
            key(10, who << 6 | self.last, self.outcomes),
            key(11, t, 2 * self.successor + (self.last >> 5)),
            key(12, who << 6 | self.last, span << 2 | self.outcomes & 3),
            key(13, who << 2 | self.vote(cell), refusals),
            key(14, who << 3 | min(reach, 4), company),
            key(15, 4, t) if who & BACK else key(15, who & 31, degrees),
        ]

    def read_taken(self, t: int, who: int, cell: Cell, keys: list[int]) -> int:
        past = self.past
        low_ones = length(cell.taken ^ cell.taken + 1) - 1
        trust = past.returned >> 3 if who & BACK else length(low_ones)
        gate = min(trust, 3) << 2 | (cell.taken & 1) << 1 | (t > self.x)
        gate = ((gate << 3 | min(length(self.streak), 7)) << 2 | self.vote(cell)) << 6 | who
        g = past.gates[gate]
        if abs(g >> 6) > 31768:
            bit = past.mixer.stream.decode(32768 + (g >> 6))
        else:
            age = length(self.row - cell.seen_row) if cell.arcs else 0
            bit, _ = past.mixer.mix([*keys, key(16, who << 6 | age, cell.taken)])
        past.gates[gate] += (2 * bit - 1) * 32767 * 64 - g >> 7
        return bit

    def read_sooner(self, t: int, who: int, keys: list[int]) -> int:
        counts = self.past.counts(range(self.settled + 1, t))
        sizes = (length(counts.short) << 4 | length(counts.medium)) << 5 | length(counts.unseen)
        own = key(17, who << 2 | self.outcomes & 3, sizes)
        return self.past.mixer.mix([*(each + 1 for each in keys), own])[0]

    def answer_offer(self, who: int, cell: Cell, taken: int) -> None:
        """Step 4."""
        cell.taken = (cell.taken << 1 | taken) & 255
        for bit, source in self.sources.items():
            if who & bit:
                source.offers.popleft()
                source.refusals = 0 if taken else source.refusals + 1
                if source.refusals == PATIENCE.get(bit):
                    source.offers.clear()
        if who & BACK:
            self.past.returned = self.past.returned + 1 if taken else 0

    def settle(self, t: int, who: int, outcome: int) -> None:
        """Steps 5 and 6."""
        kept, holders = outcome != REFUSED, self.past.cell(t).holders(self.row)
        if kept:
            if self.past.known(t) and not who & MATCH:
                self.sources[MATCH] = Source(self.past.sequel(t))
            self.past.add_arc(self.row, t)
            self.alike = self.alike & holders or holders or self.alike
            if 0 < self.x - t <= 30:
                self.neighbours |= 1 << self.x - t - 1
            self.successor, self.degree = t, self.degree + 1
        else:
            self.alike = self.alike & ~holders or self.alike
        self.streak = self.streak + kept if outcome == TAKEN or who & 31 == SELF else 0
        self.outcomes = (self.outcomes << 2 | outcome) & 4095
        self.last = who & 31 | kept << 5
        self.settled = t
        self.finds += outcome == FOUND

    def search(self, start: int, stop: int, who: int) -> int:
        end, x = self.past.end, self.x
        place = (start == 0) << 4 | (start == x + 1) << 3 | (stop == x) << 2 | (start > x) << 1
        place |= self.settled == self.successor
        events = (who << 6 | self.last) << 4 | self.outcomes & 15
        distances = length(self.past.distance1) << 6 | length(self.past.distance2)
        left, down = range(start, stop), int(start == 0 and stop < end)
        phase, size, step, path = DOUBLE if start == 0 or stop == end else HALVE, 0, 0, 1
        while len(left) > 1:
            width = len(left) // 2 if phase == HALVE else 2**step
            if width >= len(left):
                path *= 2 if phase == BISECT else 1
                phase, size, step = BISECT, max(size, step), step - 1
                continue
            exact, kind = name_cut(phase, size, step, path)
            keys = [
                key(20, stop if down else start, down) + exact,
                key(21, place << 1 | down, events) + exact,
                key(22, place << 1 | down, distances << 2 | min(self.finds, 3)) + exact,
            ]
            near, far = (left[-width:], left[:-width]) if down else (left[:width], left[width:])
            bit = self.read_near(near, far, keys, kind, phase, down)
            left = near if bit else far
            if phase == HALVE:
                phase, down = DOUBLE, 1 - bit
            elif phase == BISECT:
                path, step = 2 * path + 1 - bit, step - 1
            elif bit:
                phase, size, step = BISECT, step, step - 1
            else:
                step += 1
        self.remember_search(left[0], stop - 1 - left[0] if down else left[0] - start)
        return left[0]

    def guesses(self, part: range) -> int:
        past = self.past
        same_offset = self.x + past.offsets[min(self.finds, 7)]
        return (past.novel + 1 in part) << 2 | (past.found + 1 in part) << 1 | (same_offset in part)

    def read_near(
        self, near: range, far: range, keys: list[int], kind: int, phase: int, down: int
    ) -> int:
        past = self.past
        of_near, of_far = past.counts(near), past.counts(far)
        guesses = self.guesses(near) << 3 | self.guesses(far)
        outlines = of_near.outline() << 6 | of_far.outline()
        more = [
            key(23, kind << 6 | guesses, down << 2 | min(self.finds, 2)),
            key(24, outlines << 2 | phase, min(length(len(near)), 4) << 2 | past.novelty),
        ]
        measures = [a - b for a, b in zip(of_near.logs(), of_far.logs(), strict=True)]
        terms = list(zip(past.scales[kind], measures, strict=True))
        base = sum(scale * measure for scale, measure in terms) >> 13
        bit, error = past.mixer.mix(keys + more, base)
        past.scales[kind] = [scale + (error * measure + 2**13 >> 14) for scale, measure in terms]
        return bit

    def remember_search(self, t: int, distance: int) -> None:
        past, new = self.past, self.past.cell(t).arcs == 0
        for tally in past.searches:
            tally.add(t)
        past.found, past.novel = t, t if new else past.novel
        past.novelty = (2 * past.novelty + new) & 3
        past.distance1, past.distance2 = distance, past.distance1
        past.offsets[min(self.finds, 7)] = t - self.x


def name_cut(phase: int, size: int, step: int, path: int) -> tuple[int, int]:
    """Return `exact` and `kind`."""
    if phase == HALVE:
        return 0, 0
    if phase == DOUBLE:
        return 1 + step, 1 + min(step, 20)
    return 64 * size * size + path % 2**24, 32 + 3 * min(step, 7) + min(size - 1 - step, 2)


def decode(segment: Segment) -> Lists:
    past = Past(segment)
    for x in segment.nodes:
        past.lists.append([])
        if not read_empty(past, x):
            ListReader(past, x).read()
            past.previous = past.lists[-1]
    return past.lists
