"""Blocks of names by the archive method: docs/names.md."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import reduce
from itertools import accumulate

from .bits import varint
from .mix import Stream

ODDS_OF_ZERO = accumulate(range(2815), lambda o, _: o * 255 // 256, initial=2**40)
UPPER = [2**56 // (2**40 + o) for o in ODDS_OF_ZERO]
CHANCES = [65536 - p for p in UPPER[:0:-1]] + UPPER
ODDS = [bisect_left(CHANCES, 16 * j + 8) - 2815 for j in range(4096)]


def hashed(a: int, *others: int) -> int:
    for b in others:
        w = (a * 0x2F0B4C47 + b + 1) % 2**31
        v = (w ^ w >> 15) * 0x61C88647 % 2**31
        a = v ^ v >> 13
    return a


def joined(a: int, *fields: tuple[int, int]) -> int:
    """Return `a ++ b:n` for each (b, n)."""
    return reduce(lambda value, field: value << field[1] | field[0], fields, a)


def kind(c: int) -> int:
    return 97 if 97 <= c <= 122 else 65 if 65 <= c <= 90 else 48 if 48 <= c <= 57 else min(c, 128)


def weighed(weights: list[int], values: list[int]) -> int:
    return max(-2815, min(sum(w * x for w, x in zip(weights, values, strict=True)) >> 16, 2815))


def moved(v: int, bits: int, n: int, bit: int) -> int:
    return v + ((bit * (2**bits - 1) - v) * (131072 // (2 * n + 3)) >> 16)


class Decisions:
    def __init__(self, stream: Stream, size: int) -> None:
        self.stream, self.slot_count = stream, 2 ** min(size.bit_length() + 7, 23)
        self.slots, self.estimates, self.sets = {}, {}, {}
        self.finals = [[21845] * 3 for _ in range(3)]

    def find(self, contexts: list[int], salt: int, node: int) -> list[tuple]:
        """Return each context's slot number and check, and the slot if it owns it."""
        found = []
        for j, value in enumerate(contexts):
            key = hashed(value, 10 * salt + j)
            number = (key >> 8 ^ node) % self.slot_count
            check, *slot = self.slots.get(number, [None])
            found.append((number, key % 256, slot if check == key % 256 else None))
        return found

    def decide(self, k: int, found: list[tuple], situations: list[int], sets: list[int]) -> int:
        slots, estimates, inputs = [slot or (8192, (0, 0, 0)) for *_, slot in found], [], []
        for j, (average, (zeros, ones, last)) in enumerate(slots):
            start = [(2 * ones + 1 << 22) // (2 * (zeros + ones) + 2), 0]
            estimates.append(self.estimates.setdefault((k, j, zeros, ones, last), start))
            inputs += [ODDS[estimates[-1][0] >> 10], ODDS[average >> 2]]
        for j, situation in enumerate(situations):
            estimates.append(self.estimates.setdefault((k, j, situation), [2**21, 0]))
            inputs.append(ODDS[estimates[-1][0] >> 10])
        inputs.append(256)
        unused = self.sets.get((k, 0, sets[0]), ([6144] * 24, 0))[0], 0
        used = [self.sets.get((k, j, each), unused) for j, each in enumerate(sets)]
        outputs = [weighed(weights, inputs) for weights, _ in used]
        p = CHANCES[weighed(self.finals[k], outputs) + 2815]
        bit = self.stream.decode(p)
        if abs(error := 65536 * bit - p) < 160:
            return bit
        for j, (weights, count) in enumerate(used):
            self.finals[k][j] += error * outputs[j] + 2**17 >> 18
            step = (65536 * bit - CHANCES[outputs[j] + 2815]) * (14 + 128000 // (2000 + count)) >> 4
            pairs = zip(weights, inputs, strict=True)
            self.sets[k, j, sets[j]] = [w + (step * x + 2**16 >> 17) for w, x in pairs], count + 1
        for (number, check, _), (average, (*counts, _)) in zip(found, slots, strict=True):
            average = moved(average, 14, sum(counts) if sum(counts) < 12 else 42, bit)
            counts[bit] = min(counts[bit] + 1, 15)
            if counts[1 - bit] > 2:
                counts[1 - bit] = (3 * counts[1 - bit] + 2) // 4
            self.slots[number] = check, average, (*counts, bit)
        for estimate in estimates:
            estimate[:] = moved(estimate[0], 22, estimate[1], bit), min(estimate[1] + 1, 511)
        return bit


@dataclass
class Place:
    word: int = 0
    earlier: int = 0
    segment: int = 0
    folder: int = 0
    shape: int = 0
    forks: int = 0
    left: int = 0
    #: The five bytes before it.
    before: bytes = bytes(5)

    def back(self, n: int) -> int:
        return int.from_bytes(self.before[-n:], "little")

    def after(self, c: int) -> "Place":
        letter, last_kind = kind(c) in (97, 65, 128), kind(self.back(1))
        ends = not letter or (kind(c), last_kind) == (65, 97)
        return Place(
            word=hashed(0 if ends else self.word, bytes([c]).lower()[0]) if letter else 0,
            earlier=self.word if ends and self.word else self.earlier,
            segment=0 if c == 47 else hashed(self.segment, c),
            folder=self.segment if c == 47 else self.folder,
            shape=self.shape if kind(c) == last_kind != 48 else (self.shape << 7 ^ kind(c)) % 2**28,
            before=self.before[1:] + bytes([c]),
        )


class Match:
    def __init__(self, text: bytearray, size: int, careful: bool) -> None:
        self.text, self.cells, self.careful = text, 2 ** min(size.bit_length(), 20), careful
        self.p, self.length, self.misses, self.table = 0, 0, 0, {}

    @property
    def guess(self) -> int:
        return self.text[self.p] if self.p else 256

    @property
    def trust(self) -> int:
        n = self.length
        return 4 * (min(n, 2 + n // 2, 7 + n // 8, 14) + (n == 255)) + min(
            self.misses.bit_count(), 3
        )

    def follow(self, s: int, n: int, key: int) -> None:
        text = self.text
        if self.p:
            missed = text[self.p] != s
            self.length = 0 if missed else min(self.length + 1, 255)
            self.misses = (self.misses << 1 | missed) % 256
            if s == 0:
                self.p = min(text.index(0, self.p), self.p + 255)
            self.p += s == 0 or text[self.p] != 0
            if self.p == n:
                self.p = self.length = 0
        q, self.table[key % self.cells] = self.table.get(key % self.cells, 0), n
        m = 0
        while m < min(q, 48) and text[q - 1 - m] == text[n - 1 - m]:
            m += 1
        allowed = not self.careful or self.length < min(32, m)
        if q not in (0, self.p) and (text[q - 1] == 0) == (s == 0) and allowed:
            self.p, self.length, self.misses = q, m, 0


class Names:
    def __init__(self, stream: Stream, size: int) -> None:
        self.decisions, self.text = Decisions(stream, size), bytearray(size + 1)
        self.matches = [Match(self.text, size, careful=j == 0) for j in range(3)]
        self.name, self.places, self.n, self.recent, self.cut = b"", [Place()], 0, 0, 0

    def append(self, s: int) -> None:
        self.text[self.n], self.n, at = s, self.n + 1, self.places[-1]
        self.recent = (4 * self.recent + hashed(0, s)) % 2**32
        keys = (self.recent >> 16, self.recent), (at.segment, s == 0), (at.back(4), s == 0)
        for match, key in zip(self.matches, keys, strict=True):
            match.follow(s, self.n, hashed(*key))

    def cuts_at(self, i: int, tail: int) -> int:
        at, (c, d) = self.places[i], self.name[i : i + 2].ljust(2, b"\0")
        last, f, offset = at.back(1), min(at.forks, 7), min(max(i - self.cut, -3), 12) + 3
        passed = min(sum(each.forks > 0 for each in self.places[i + 1 :]), 3)
        setting = joined(offset, (f, 3), (min(self.name.count(b"/", i), 3), 2), (passed, 2))
        contexts = [
            joined(c, (offset, 4), (f, 3)),
            joined(i, (setting, 11)),
            joined(kind(last), (kind(c), 8), (setting, 11)),
            joined(at.left, (last, 8), (c, 8)),
            joined(at.back(2), (c, 8)),
            hashed(at.back(4), c),
            hashed(at.word, last << 8 | c),
            hashed(at.word, at.earlier, d << 8 | c),
            hashed(at.segment, c),
            hashed(tail, last),
        ]
        s, votes, situations = min(len(self.name) - i + 1, 255), [], []
        for match in self.matches:
            vote = 0 if match.guess == 256 else 1 if match.guess < s else 2 + (match.guess > s)
            votes.append((vote, 2))
            situations.append(joined(match.trust, (vote, 2), (f > 0, 1), (offset > 3, 1)))
        sets = [int(f > 0), setting >> 2, joined(0, *votes)]
        return self.decisions.decide(0, self.decisions.find(contexts, 0, 0), situations, sets)

    def read_byte(self, i: int, above: int) -> int:
        at, added, decisions = self.places[i], i - self.cut, self.decisions
        last, first, a = at.back(1), added == 0, min(added, 3)
        bound, w = above + 1 if first else 0, at.word or last
        beside = joined(min(at.forks, 15), (at.left, 8)) if first else last
        contexts = [
            joined(bound, (a, 2)),
            joined(bound, (last, 8)),
            joined(bound, (at.back(2), 16)),
            joined(at.back(3), (first, 1)),
            hashed(at.back(4), at.before[0], bound),
            w,
            hashed(at.word, at.earlier, last),
            hashed(at.folder, w),
            hashed(at.shape, min(i, 63)),
            joined(beside, (above, 8), (min(added, 2), 2)),
        ]
        refused = 256
        if self.matches[0].length >= 24:
            g = refused = self.matches[0].guess
            situations = [joined(m.trust, (m.guess == g, 1), (first, 1)) for m in self.matches]
            agree = joined(0, *((m.guess == g, 1) for m in self.matches), (first, 1))
            sets = [agree, g, joined(kind(last), (a, 2))]
            if decisions.decide(1, decisions.find(contexts, 32 + g, 0), situations, sets):
                return g
        partial = 1
        for shift in range(7, -1, -1):
            if shift in (7, 3):
                salt, node = partial, 1
            found, situations = decisions.find(contexts, salt, node), []
            for m in self.matches:
                vote = bit_vote(m.guess, partial, shift)
                situation = joined(3 * m.trust + vote, (m.guess == refused, 1), (first, 1))
                situations.append(situation if vote else min(shift, 3))
            known = sum(slot is not None for *_, slot in found[2:7])
            sets = [
                joined(1 + bit_vote(above, partial, shift) if first else 0, (refused != 256, 1)),
                joined(partial, (first, 1)),
                joined(known, (shift, 3), (a, 2)),
            ]
            bit = decisions.decide(2, found, situations, sets)
            partial, node = 2 * partial + bit, 2 * node + bit
        return partial - 256

    def read(self) -> bytes:
        old, i, tail = self.name, len(self.name), 0
        while i and not self.cuts_at(i, tail):
            i, tail = i - 1, hashed(tail, old[i - 1])
        self.cut, self.name, self.places = i, old[:i], self.places[: i + 1]
        self.append(min(len(old) - i + 1, 255))
        while True:
            above = old[i] if i < len(old) else 0
            c = self.read_byte(i, above)
            if i == self.cut:
                self.places[i].forks += 1
                self.places[i].left = above
            if c:
                self.places.append(self.places[i].after(c))
                self.name, i = self.name + bytes([c]), i + 1
            self.append(c)
            if not c:
                return self.name


def bit_vote(b: int, partial: int, shift: int) -> int:
    return 1 + (b >> shift & 1) if b < 256 and (256 + b) >> shift + 1 == partial else 0


def decode(body: bytes, count: int) -> list[bytes]:
    size, at = varint(body, 0)
    total, at = varint(body, at)
    longest, at = varint(body, at)
    reader = Names(Stream(body[at:]), size)
    names = [reader.read() for _ in range(count)]
    assert (reader.n, sum(map(len, names)), max(map(len, names))) == (size, total, longest)
    return names
