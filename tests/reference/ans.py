"""The `ans` codec: docs/codecs/ans.md."""

from collections.abc import Iterator
from typing import NamedTuple

from .bits import Bits
from .container import Lists, Segment

CONTEXTS = 9640
ESCAPE = 511
NO_ENTRY = 2**60
PLAIN, SCRIPT, MIRRORED_SCRIPT, MIRRORED, COPY, SHIFTED = range(6)
GAP, AHEAD, BEHIND, BELOW, RUN, KEEP, SHIFT, DROP = range(8)

length = int.bit_length


class State(NamedTuple):
    symbol: int
    count: int


def scale(x: int) -> int:
    return min(length(x), (length(x) + 5) // 2, (length(x) + 22) // 4, 12)


def read_table(bits: Bits) -> dict[int, State]:
    table, symbol = {}, -1
    while len(table) < 256:
        symbol += bits.gamma() + 1
        frequency = bits.gamma() + 1
        states = sorted(159 * turn % 256 for turn in range(len(table), len(table) + frequency))
        for count, state in enumerate(states, frequency):
            table[state] = State(symbol, count)
    return table


def read_tables(bits: Bits, contexts: int = CONTEXTS) -> list[dict[int, State]]:
    """Return the table of each context."""
    count, width = bits.field(6) + 1, bits.field(5)
    positions = [bits.field(width) for _ in range(count)]
    numbers, tables = [], []
    while len(numbers) < contexts:
        number = bits.field(length(count - 1))
        numbers += [number] * (bits.gamma() + 1)
    for position in positions:
        assert bits.at == position
        tables.append(read_table(bits))
    return [tables[number] for number in numbers]


def read_index(segment: Segment) -> Iterator[tuple[int, range]]:
    """Yield the position and the nodes of each chunk."""
    bits = Bits(segment.index)
    _chunks, _most_arcs, a, b, c, d = (bits.gamma() for _ in range(6))
    groups = [segment.nodes[row : row + 512] for row in range(0, len(segment.nodes), 512)]
    directory = [(bits.field(c), bits.field(d)) for _ in groups]
    records = bits.at
    for nodes, (record, position) in zip(groups, directory, strict=True):
        assert bits.at == records + record
        while nodes:
            rows = bits.gamma(a) + 1
            yield position, nodes[:rows]
            nodes = nodes[rows:]
            if nodes:
                position += bits.gamma(b)


class Steps:
    """The steps of one chunk. A refill is put off until a step needs it, as the last has none."""

    def __init__(self, bits: Bits, tables: list[dict[int, State]]) -> None:
        self.bits, self.tables = bits, tables
        self.state, self.pending = bits.field(8), 0

    def refill(self) -> None:
        if self.pending:
            width = 9 - length(self.pending)
            self.state = (self.pending << width) - 256 + self.bits.field(width)
            self.pending = 0

    def read(self, context: int) -> tuple[int, int]:
        """Return a kind and a value."""
        self.refill()
        symbol, self.pending = self.tables[context][self.state]
        if symbol == ESCAPE:
            symbol = self.bits.field(9)
            self.refill()
        kind, token = divmod(symbol, 64)
        if token < 16:
            return kind, token
        leading, raw = (2 + token % 2, token // 2 - 5) if token < 30 else (1, token - 19)
        return kind, leading << raw | self.bits.field(raw)


def head_class(kind: int, value: int) -> int:
    least, most_scale = [(1, 4), (6, 2), (9, 1), (11, 0), (12, 2), (15, 0)][kind]
    return least + min(scale(value), most_scale)


def step_class(kind: int, value: int) -> int:
    if kind == GAP:
        return 10 + max(scale(value), 1)
    if kind in (AHEAD, BEHIND, BELOW):
        return 8 + (scale(value) > 2) + (scale(value) > 6)
    if kind == SHIFT:
        return 5
    return {RUN: 1, KEEP: 3, DROP: 6}[kind] + (value > 1)


def new_successors(kind: int, value: int, x: int, last: int, entry: int) -> range:
    """Return what a step adds if it is one that uses up no entry."""
    if kind == RUN:
        return range(last + 1, last + 1 + value)
    target = [last + 2 + value, x + value, x - 1 - value, entry - 1 - value][kind]
    return range(target, target + 1)


def read_plain(steps: Steps, x: int, degree: int) -> list[int]:
    successors, last, previous = [], -1, 0
    while missing := degree - len(successors):
        near = 0 if last >= x else min(length(x - last) // 3 + 1, 5)
        kind, value = steps.read(256 + 48 * previous + 8 * near + min(length(missing - 1), 7))
        successors += new_successors(kind, value, x, last, NO_ENTRY)
        last, previous = successors[-1], step_class(kind, value)
    return successors


def read_script(steps: Steps, x: int, reference: int, model: list[int]) -> list[int]:
    successors, last, previous, used = [], -1, 0, 0
    while True:
        left = len(model) - used
        entry = model[used] if left else NO_ENTRY
        room = min((length(max(entry - last - 1, 0)) + 3) // 4, 3)
        place = (last < x) + (entry < x + 8) + (entry < x) + (entry < x - 8)
        trend = (len(successors) > used) + (len(successors) >= used)
        context = 360 * previous + 90 * room + 18 * place + 6 * trend + min(length(left), 5)
        kind, value = steps.read(1360 + context)
        if kind < KEEP:
            successors += new_successors(kind, value, x, last, entry)
        else:
            entries = model[used : used + (value or left)]
            used += len(entries)
            if kind != DROP:
                successors += [each + reference * (kind == SHIFT) for each in entries]
            if value == 0:
                return successors
        last = model[used - 1] if kind == DROP else successors[-1]
        previous = step_class(kind, value)


def mirror(model: list[int], x: int, reference: int) -> list[int]:
    return [
        max(x - reference, before) if x - reference <= entry <= x else entry
        for before, entry in zip([-1, *model], model, strict=False)
    ]


def read_chunk(steps: Steps, nodes: range) -> Lists:
    lists, context = [], 0
    for x in nodes:
        kind, value = steps.read(context)
        context = (16 * context + head_class(kind, value)) % 256
        if kind == PLAIN:
            lists.append(read_plain(steps, x, value))
            continue
        reference = value + 1
        model = lists[-reference]
        if kind in (MIRRORED, MIRRORED_SCRIPT):
            model = mirror(model, x, reference)
        if kind in (SCRIPT, MIRRORED_SCRIPT):
            lists.append(read_script(steps, x, reference, model))
        else:
            lists.append([each + reference * (kind == SHIFTED) for each in model])
    return lists


def decode(segment: Segment) -> Lists:
    bits, lists = Bits(segment.lists), []
    tables = read_tables(bits)
    for position, nodes in read_index(segment):
        assert bits.at == position
        lists += read_chunk(Steps(bits, tables), nodes)
    return lists
