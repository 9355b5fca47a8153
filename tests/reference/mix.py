"""The `mix` codec: docs/codecs/mix.md. Variables have the names that the page gives them."""

from bisect import bisect_left, insort
from collections import defaultdict, deque
from dataclasses import dataclass
from itertools import accumulate
from math import isqrt
from typing import NamedTuple

from .container import Lists, Segment

PREVIOUS, MATCH, PREDECESSORS, SIBLINGS, SELF, NO_GAP = 1, 2, 4, 8, 16, 32
REJECTION_LIMITS = {PREVIOUS: 8, MATCH: 3, SIBLINGS: 3}
ACCEPTED, REJECTED, FOUND = range(3)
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

    def __init__(self, stream: Stream, slots: int, version: int = 1) -> None:
        self.stream, self.size, self.slots, self.version = stream, slots, {}, version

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
            weight, count, check = self.slots.get(each % self.size, (0, 0, 0))
            if self.version == 2 and check != each >> 20 & 255 and count >= 2:
                self.slots[each % self.size] = weight, count - 1, check
                continue
            weight, count = self.read_slot(each)
            rate = 8 + isqrt(8000000 // (8 + 5 * count))
            weight = within(32767, weight + (error * rate + 2**15 >> 16))
            count = min(count + (abs(error) > (14000 if self.version == 2 else 6000)), 255)
            self.slots[each % self.size] = weight, count, each >> 20 & 255
        return bit, error


@dataclass
class Cell:
    indegree: int = 0
    answers: int = 0
    place: int = 0
    last_row: int = 0
    mask: int = 0

    def recent_rows(self, row: int) -> int:
        return self.mask << min(row - self.last_row, 31) >> 1 & RECENT_ROWS


class RangeCounter:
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
    used: int
    unused: int

    def rough(self) -> int:
        recent = min(self.short, 2) << 4 | min(self.medium, 2) << 2
        return recent | (self.used == 0) << 1 | (self.unused == 0)

    def logs(self) -> list[int]:
        scaled = 8 * self.short, 4 * self.medium, 2 * self.long, 8 * self.unused
        return [log(each + 1) for each in scaled]


class Past:
    """All that carries over from one list of a segment to the next."""

    def __init__(self, segment: Segment, version: int) -> None:
        rows, weight = len(segment.nodes), len(segment.nodes) + segment.arcs
        self.first, self.end = segment.nodes.start, int.from_bytes(segment.lists[:8], "little")
        b = length(weight)
        slot_bits = min(b + 6, max(b - 3, 17) if version == 2 else 20, 20)
        self.mixer = Mixer(Stream(segment.lists[8:]), 2**slot_bits, version)
        self.cells = [
            Cell() for _ in range(2 ** length(max(rows, min(self.end, weight, 2**22)) - 1))
        ]
        self.periods = [RangeCounter(len(self.cells), 2**bits) for bits in (6, 11, 18)]
        self.used = RangeCounter(len(self.cells), len(self.cells))
        self.lists, self.previous, self.pointing_to = [], [], defaultdict(list)
        self.counters, self.scales = [0] * 2**15, defaultdict(lambda: [36000] * 4)
        self.empties = self.predecessor_run = 0
        self.last_result = self.last_new_result = self.were_new = 0
        self.last_distance = self.earlier_distance = 0
        self.offsets = [0] * 8

    def cell(self, target: int) -> Cell:
        return self.cells[target % len(self.cells)]

    def known(self, target: int) -> bool:
        cell = self.cell(target)
        return cell.indegree > 0 and self.lists[cell.last_row][cell.place] == target

    def followers(self, target: int) -> list[int]:
        cell = self.cell(target)
        return self.lists[cell.last_row][cell.place + 1 :]

    def counts(self, part: range) -> Counts:
        used = self.used.count(part)
        unused = len(part[: len(self.cells)]) - used
        return Counts(*(counter.count(part) for counter in self.periods), used, unused)

    def add_arc(self, row: int, target: int) -> None:
        cell = self.cell(target)
        if cell.indegree == 0:
            self.used.add(target)
        cell.mask = 2 * cell.recent_rows(row) + 1 & RECENT_ROWS
        cell.indegree = min(cell.indegree + 1, 255)
        cell.place, cell.last_row = len(self.lists[row]), row
        self.lists[row].append(target)
        self.pointing_to[target].append(self.first + row)


def read_empty(past: Past, x: int) -> int:
    """Section "Empty lists"."""
    cell = past.cell(x)
    parent_distance = parent_degree = sibling_degree_plus_one = sibling_distance = 0
    if past.known(x):
        parent = past.lists[cell.last_row]
        parent_distance, parent_degree = x - past.first - cell.last_row, len(parent)
        if cell.place > 0 and (sibling := parent[cell.place - 1]) >= past.first:
            sibling_degree_plus_one = len(past.lists[sibling - past.first]) + 1
            sibling_distance = x - sibling
    keys = [
        key(1, past.empties, min(cell.indegree, 1)),
        key(2, length(cell.indegree), length(parent_distance) << 2 | past.empties & 3),
        key(3, sibling_degree_plus_one, length(sibling_distance) << 6 | length(parent_degree)),
    ]
    empty, _ = past.mixer.mix(keys)
    past.empties = (past.empties << 1 | empty) & 4095
    return empty


class Queue:
    def __init__(self, targets: list[int]) -> None:
        self.targets, self.rejections = deque(targets), 0

    def has(self, target: int) -> bool:
        return bool(self.targets) and self.targets[0] == target


class ListReader:
    """Sections "Other lists" and "Searches": one list that is not empty."""

    def __init__(self, past: Past, x: int) -> None:
        self.past, self.x, self.row = past, x, x - past.first
        self.queues = {
            PREVIOUS: Queue(past.previous),
            MATCH: Queue([]),
            PREDECESSORS: Queue(past.pointing_to[x]),
            SIBLINGS: Queue(past.followers(x) if past.known(x) else []),
            SELF: Queue([x]),
        }
        self.last_target = self.last_successor = -1
        self.outcomes, self.similar_rows = 1, RECENT_ROWS
        self.neighbour_rows = past.cell(x).recent_rows(self.row)
        self.degree = self.searches = self.accepted_run = self.last_step = 0

    def read(self) -> None:
        end = self.past.end
        while (start := self.last_target + 1) < end:
            t = min((each.targets[0] for each in self.queues.values() if each.targets), default=end)
            origins = sum(bit for bit, each in self.queues.items() if each.has(t))
            origins += NO_GAP * (t == start)
            cell = self.past.cell(t) if t < end else Cell()
            keys = self.candidate_keys(t, origins, cell)
            accepted = self.read_accepted(t, origins, cell, keys)
            if accepted and t == end:
                return
            if not accepted and t > start and (t == end or self.read_in_gap(t, origins, keys)):
                self.settle(self.search(start, t, origins), 0, FOUND)
            else:
                self.record_answer(origins, cell, accepted)
                self.settle(t, origins, ACCEPTED if accepted else REJECTED)

    def agreement(self, cell: Cell) -> int:
        shared = self.similar_rows & cell.recent_rows(self.row)
        return (
            (shared != 0)
            + (shared & self.similar_rows & -self.similar_rows != 0)
            + (shared == self.similar_rows)
        )

    def candidate_keys(self, t: int, origins: int, cell: Cell) -> list[int]:
        rejections = 0
        for bit in (PREVIOUS, MATCH, PREDECESSORS, SIBLINGS):
            rejections = rejections << 2 | (
                min(self.queues[bit].rejections, 3) if origins & bit else 0
            )
        distance = length(abs(t - self.x))
        distances = (length(t - self.last_target - 1) << 6 | distance) << 1 | (t < self.x)
        triangles = min(ones(cell.recent_rows(self.row) & self.neighbour_rows), 7)
        counts = (triangles << 3 | length(ones(self.neighbour_rows))) << 4 | length(cell.indegree)
        degrees = self.degree << 16 ^ len(self.past.previous)
        return [
            key(10, origins << 6 | self.last_step, self.outcomes),
            key(11, t, 2 * self.last_successor + (self.last_step >> 5)),
            key(12, origins << 6 | self.last_step, distances << 2 | self.outcomes & 3),
            key(13, origins << 2 | self.agreement(cell), rejections),
            key(14, origins << 3 | min(distance, 4), counts),
            key(15, 4, t) if origins & PREDECESSORS else key(15, origins & 31, degrees),
        ]

    def read_accepted(self, t: int, origins: int, cell: Cell, keys: list[int]) -> int:
        past = self.past
        low_ones = length(cell.answers ^ cell.answers + 1) - 1
        trust = past.predecessor_run >> 3 if origins & PREDECESSORS else length(low_ones)
        index = min(trust, 3) << 2 | (cell.answers & 1) << 1 | (t > self.x)
        index = (
            (index << 3 | min(length(self.accepted_run), 7)) << 2 | self.agreement(cell)
        ) << 6 | origins
        c = past.counters[index]
        if abs(c >> 6) > 31768:
            bit = past.mixer.stream.decode(32768 + (c >> 6))
        else:
            age = length(self.row - cell.last_row) if cell.indegree else 0
            bit, _ = past.mixer.mix([*keys, key(16, origins << 6 | age, cell.answers)])
        past.counters[index] += (2 * bit - 1) * 32767 * 64 - c >> 7
        return bit

    def read_in_gap(self, t: int, origins: int, keys: list[int]) -> int:
        counts = self.past.counts(range(self.last_target + 1, t))
        sizes = (length(counts.short) << 4 | length(counts.medium)) << 5 | length(counts.unused)
        own = key(17, origins << 2 | self.outcomes & 3, sizes)
        return self.past.mixer.mix([*(each + 1 for each in keys), own])[0]

    def record_answer(self, origins: int, cell: Cell, accepted: int) -> None:
        """Step 4."""
        cell.answers = (cell.answers << 1 | accepted) & 255
        for bit, queue in self.queues.items():
            if origins & bit:
                queue.targets.popleft()
                queue.rejections = 0 if accepted else queue.rejections + 1
                if queue.rejections == REJECTION_LIMITS.get(bit):
                    queue.targets.clear()
        if origins & PREDECESSORS:
            self.past.predecessor_run = self.past.predecessor_run + 1 if accepted else 0

    def settle(self, t: int, origins: int, outcome: int) -> None:
        """Steps 5 and 6."""
        is_successor, recent_rows = outcome != REJECTED, self.past.cell(t).recent_rows(self.row)
        if is_successor:
            if self.past.known(t) and not origins & MATCH:
                self.queues[MATCH] = Queue(self.past.followers(t))
            self.past.add_arc(self.row, t)
            self.similar_rows = self.similar_rows & recent_rows or recent_rows or self.similar_rows
            if 0 < self.x - t <= 30:
                self.neighbour_rows |= 1 << self.x - t - 1
            self.last_successor, self.degree = t, self.degree + 1
        else:
            self.similar_rows = self.similar_rows & ~recent_rows or self.similar_rows
        self.accepted_run = (
            self.accepted_run + is_successor if outcome == ACCEPTED or origins & 31 == SELF else 0
        )
        self.outcomes = (self.outcomes << 2 | outcome) & 4095
        self.last_step = origins & 31 | is_successor << 5
        self.last_target = t
        self.searches += outcome == FOUND

    def search(self, start: int, stop: int, origins: int) -> int:
        end, x = self.past.end, self.x
        place = (start == 0) << 4 | (start == x + 1) << 3 | (stop == x) << 2 | (start > x) << 1
        place |= self.last_target == self.last_successor
        steps = (origins << 6 | self.last_step) << 4 | self.outcomes & 15
        distances = length(self.past.last_distance) << 6 | length(self.past.earlier_distance)
        left, down = range(start, stop), int(start == 0 and stop < end)
        phase, top_level, level, path = DOUBLE if start == 0 or stop == end else HALVE, 0, 0, 1
        while len(left) > 1:
            width = len(left) // 2 if phase == HALVE else 2**level
            if width >= len(left):
                path *= 2 if phase == BISECT else 1
                phase, top_level, level = BISECT, max(top_level, level), level - 1
                continue
            number, group = question(phase, top_level, level, path)
            keys = [
                key(20, stop if down else start, down) + number,
                key(21, place << 1 | down, steps) + number,
                key(22, place << 1 | down, distances << 2 | min(self.searches, 3)) + number,
            ]
            near, far = (left[-width:], left[:-width]) if down else (left[:width], left[width:])
            bit = self.read_near(near, far, keys, group, phase, down)
            left = near if bit else far
            if phase == HALVE:
                phase, down = DOUBLE, 1 - bit
            elif phase == BISECT:
                path, level = 2 * path + 1 - bit, level - 1
            elif bit:
                phase, top_level, level = BISECT, level, level - 1
            else:
                level += 1
        self.remember_search(left[0], stop - 1 - left[0] if down else left[0] - start)
        return left[0]

    def likely(self, part: range) -> int:
        past = self.past
        same_offset = self.x + past.offsets[min(self.searches, 7)]
        return (
            (past.last_new_result + 1 in part) << 2
            | (past.last_result + 1 in part) << 1
            | (same_offset in part)
        )

    def read_near(
        self, near: range, far: range, keys: list[int], group: int, phase: int, down: int
    ) -> int:
        past = self.past
        of_near, of_far = past.counts(near), past.counts(far)
        likely = self.likely(near) << 3 | self.likely(far)
        rough = of_near.rough() << 6 | of_far.rough()
        more = [
            key(23, group << 6 | likely, down << 2 | min(self.searches, 2)),
            key(24, rough << 2 | phase, min(length(len(near)), 4) << 2 | past.were_new),
        ]
        estimates = [a - b for a, b in zip(of_near.logs(), of_far.logs(), strict=True)]
        terms = list(zip(past.scales[group], estimates, strict=True))
        base = sum(scale * estimate for scale, estimate in terms) >> 13
        bit, error = past.mixer.mix(keys + more, base)
        past.scales[group] = [scale + (error * estimate + 2**13 >> 14) for scale, estimate in terms]
        return bit

    def remember_search(self, t: int, distance: int) -> None:
        past, new = self.past, self.past.cell(t).indegree == 0
        for counter in past.periods:
            counter.add(t)
        past.last_result, past.last_new_result = t, t if new else past.last_new_result
        past.were_new = (2 * past.were_new + new) & 3
        past.last_distance, past.earlier_distance = distance, past.last_distance
        past.offsets[min(self.searches, 7)] = t - self.x


def question(phase: int, top_level: int, level: int, path: int) -> tuple[int, int]:
    """Return `number` and `group`."""
    if phase == HALVE:
        return 0, 0
    if phase == DOUBLE:
        return 1 + level, 1 + min(level, 20)
    return 64 * top_level * top_level + path % 2**24, 32 + 3 * min(level, 7) + min(
        top_level - 1 - level, 2
    )


def decode(segment: Segment, version: int = 2) -> Lists:
    past = Past(segment, version)
    for x in segment.nodes:
        past.lists.append([])
        if not read_empty(past, x):
            ListReader(past, x).read()
            past.previous = past.lists[-1]
    return past.lists
