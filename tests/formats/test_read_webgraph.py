"""WebGraph streams with other than the usual properties, from an encoder that shares no code."""

import random
from itertools import groupby

import pytest

from graphzip.errors import InputError
from tests.formats.reading import collect, write

pytestmark = pytest.mark.usefixtures("here")

USUAL = {"OUTDEGREES": "GAMMA", "REFERENCES": "UNARY", "RESIDUALS": "ZETA"}


def binary(value, width):
    return format(value, f"0{width}b") if width else ""


def coded(value, code, k):
    height = (value + 1).bit_length() - 1
    if code == "UNARY":
        return "0" * value + "1"
    if code != "ZETA":
        start = coded(height, "UNARY" if code == "GAMMA" else "GAMMA", k)
        return start + binary(value + 1 - (1 << height), height)
    low = height // k * k
    short = height == low
    return coded(low // k, "UNARY", k) + binary(value + 1 - (short << low), low + k - short)


def signed(value):
    return 2 * value if value >= 0 else -2 * value - 1


def copy_blocks(model, successors):
    kept = [each in successors for each in model]
    runs = [0] * (kept[:1] == [False]) + [len(list(run)) for _, run in groupby(kept)]
    yield "BLOCK_COUNT", len(runs[:-1])
    yield from (("BLOCKS", run - (at > 0)) for at, run in enumerate(runs[:-1]))


def fields_of(node, lists, window, shortest):
    rest = lists[node]
    yield "OUTDEGREES", len(rest)
    if rest and window:
        back = node % (window + 1)
        # WebGraph never refers to an empty list.
        yield "REFERENCES", (back := back if lists[node - back] else 0)
        if back:
            yield from copy_blocks(lists[node - back], rest)
            rest = [each for each in rest if each not in lists[node - back]]
    if rest and shortest:
        groups = groupby(enumerate(rest), lambda pair: pair[1] - pair[0])
        runs = [[each for _, each in run] for _, run in groups]
        long = [run for run in runs if len(run) >= shortest]
        rest = [each for run in runs if len(run) < shortest for each in run]
        yield "INTERVALS", len(long)
        for at, run in enumerate(long):
            yield "INTERVALS", run[0] - long[at - 1][-1] - 2 if at else signed(run[0] - node)
            yield "INTERVALS", len(run) - shortest
    for at, each in enumerate(rest):
        yield "RESIDUALS", each - rest[at - 1] - 1 if at else signed(each - node)


def save(lists, window, shortest, k, flags):
    codes = USUAL | dict(flag.rsplit("_", 1) for flag in flags)
    bits = "".join(
        coded(value, codes.get(field, "GAMMA"), k)
        for node in range(len(lists))
        for field, value in fields_of(node, lists, window, shortest)
    )
    write(int(bits + "0" * (-len(bits) % 8), 2).to_bytes((len(bits) + 7) // 8, "big"), "g.graph")
    settings = (
        f"#made today\r\nnodes={len(lists)}\r\narcs = {sum(map(len, lists))}\r\nzetak={k}\r\n"
        f"windowsize={window}\r\nminintervallength={shortest}\r\n"
        f"compressionflags={' | '.join(flags)}\r\n"
    )
    write(settings, "g.properties")


@pytest.mark.parametrize(("window", "shortest", "k"), [(7, 4, 3), (0, 0, 1), (1, 2, 5), (30, 0, 7)])
@pytest.mark.parametrize(
    "flags",
    [
        [],
        ["RESIDUALS_GAMMA", "OFFSETS_DELTA"],
        ["OUTDEGREES_DELTA", "RESIDUALS_DELTA", "REFERENCES_GAMMA"],
        ["BLOCK_COUNT_UNARY", "BLOCKS_DELTA", "REFERENCES_DELTA"],
    ],
)
def test_every_choice_of_properties_gives_the_same_graph(window, shortest, k, flags):
    rng = random.Random(5)
    lists = [sorted(rng.sample(range(60), rng.choice([0, 2, 20, 50]))) for _ in range(60)]
    save(lists, window, shortest, k, flags)
    assert collect("g").arcs == [(node, each) for node in range(60) for each in lists[node]]


def test_an_unknown_code_is_refused_by_name():
    save([[0]], 0, 0, 3, ["RESIDUALS_NIBBLE"])
    with pytest.raises(InputError, match="RESIDUALS_NIBBLE"):
        collect("g.graph")
