"""WebGraph streams with other than the usual properties, from an encoder that shares no code."""

import random
from itertools import groupby
from pathlib import Path

import pytest

import graphzip
from graphzip.errors import InputError
from tests.formats.reading import collect, write

pytestmark = pytest.mark.usefixtures("here")

USUAL = {"OUTDEGREES": "GAMMA", "REFERENCES": "UNARY", "RESIDUALS": "ZETA"}


def binary(value, width, little):
    bits = format(value, f"0{width}b") if width else ""
    return bits[::-1] if little else bits


def coded(value, code, k, little):
    height = (value + 1).bit_length() - 1
    if code == "UNARY":
        return "0" * value + "1"
    if not code.startswith("ZETA"):
        start = coded(height, "UNARY" if code == "GAMMA" else "GAMMA", k, little)
        return start + binary(value + 1 - (1 << height), height, little)
    low = height // k * k
    start = coded(low // k, "UNARY", k, little)
    if height == low:
        return start + binary(value + 1 - (1 << low), low + k - 1, little)
    # The last bit of a long word is a field of its own.
    return start + binary((value + 1) >> 1, low + k - 1, little) + str((value + 1) & 1)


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


def save(lists, window, shortest, k, flags, endianness=None):
    """Write as Java does, or with an `endianness`, as Rust does."""
    codes, little = USUAL | dict(flag.rsplit("_", 1) for flag in flags), endianness == "little"
    if endianness:
        codes["BLOCK_COUNT"] = codes.get("BLOCKS", "GAMMA")
    bits = "".join(
        coded(value, codes.get(field, "GAMMA"), k, little)
        for node in range(len(lists))
        for field, value in fields_of(node, lists, window, shortest)
    )
    bits += "0" * (-len(bits) % 8)
    number = int(bits[::-1] if little else bits, 2)
    write(number.to_bytes(len(bits) // 8, endianness or "big"), "g.graph")
    settings = (
        f"#made today\r\nnodes={len(lists)}\r\narcs = {sum(map(len, lists))}\r\nzetak={k}\r\n"
        f"windowsize={window}\r\nminintervallength={shortest}\r\n"
        f"compressionflags={' | '.join(flags)}\r\n"
    )
    if endianness:
        settings += f"endianness={endianness}\nversion={int(little)}\n"
    if little:
        settings = settings.replace(f"zetak={k}", "")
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


@pytest.mark.parametrize("endianness", ["big", "little"])
@pytest.mark.parametrize(
    ("window", "shortest", "k", "flags"),
    [
        (7, 4, 3, []),
        (7, 2, 3, ["BLOCKS_DELTA", "REFERENCES_GAMMA"]),
        (0, 0, 5, ["RESIDUALS_ZETA5", "OUTDEGREES_ZETA5"]),
        (3, 3, 3, ["BLOCKS_UNARY", "INTERVALS_DELTA", "RESIDUALS_DELTA"]),
    ],
)
def test_files_of_rust_give_the_same_graph(window, shortest, k, flags, endianness, monkeypatch):
    rng = random.Random(6)
    lists = [sorted(rng.sample(range(90), rng.choice([0, 2, 20, 80]))) for _ in range(90)]
    save(lists, window, shortest, k, flags, endianness)
    arcs = [(node, each) for node in range(90) for each in lists[node]]
    assert collect("g").arcs == arcs
    monkeypatch.setattr("graphzip.formats.webgraph.read._BUFFER_BYTES", 32)
    monkeypatch.setattr("graphzip.formats.webgraph.read._BATCH_ARCS", 50)
    assert collect("g").arcs == arcs
    write(Path("g.graph").read_bytes()[:-9], "g.graph")
    with pytest.raises(InputError):
        collect("g")


@pytest.mark.parametrize("flag", ["RESIDUALS_PI2", "OUTDEGREES_ZETA2"])
def test_pi_codes_and_mixed_zeta_codes_are_refused(flag):
    save([[0]], 0, 0, 3, [flag], "little")
    with pytest.raises(InputError, match=flag):
        collect("g")


@pytest.mark.parametrize(
    ("zeta", "written", "flag"), [(3, 3, ""), (5, 5, "RESIDUALS_ZETA"), (8, 7, "RESIDUALS_ZETA")]
)
def test_export_names_its_zeta_code_as_rust_needs(zeta, written, flag):
    graphzip.compress(([0, 0], [9, 700]), "g.grz", nodes=800, codec="bv", params={"zeta": zeta})
    graphzip.decompress("g.grz", "g", format="webgraph")
    settings = Path("g.properties").read_text()
    assert f"zetak={written}\ncompressionflags={flag}\n" in settings
    write(settings + "endianness=big\n", "g.properties")
    assert collect("g").arcs == [(0, 9), (0, 700)]
