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
    if code == "NIBBLE":
        digits = [binary(int(digit), 3, False) for digit in format(value, "o")]
        return "".join(f"0{digit}" for digit in digits[:-1]) + f"1{digits[-1]}"
    mantissa = binary(value + 1 - (1 << height), height, little)
    if code == "OMEGA":
        return coded(height - 1, code, k, little)[:-1] + f"1{mantissa}0" if value else "0"
    k = int(code[-1]) if code[-1].isdigit() else k
    if code.startswith("PI"):
        return "0" * (height >> k) + "1" + binary(height % (1 << k), k, little) + mantissa
    if not code.startswith("ZETA"):
        start = coded(height, "UNARY" if code == "GAMMA" else "GAMMA", k, little)
        return start + mantissa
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
        ["RESIDUALS_NIBBLE", "BLOCKS_DELTA"],
    ],
)
def test_every_choice_of_properties_gives_the_same_graph(window, shortest, k, flags):
    rng = random.Random(5)
    lists = [sorted(rng.sample(range(60), rng.choice([0, 2, 20, 50]))) for _ in range(60)]
    save(lists, window, shortest, k, flags)
    assert collect("g").arcs == [(node, each) for node in range(60) for each in lists[node]]


@pytest.mark.parametrize("flag", ["RESIDUALS_GOLOMB", "RESIDUALS_PI5", "LABELS_GAMMA", "ZETA"])
def test_an_unknown_code_is_refused_by_name(flag):
    save([[0]], 0, 0, 3, [])
    write(Path("g.properties").read_text().replace("flags=", f"flags={flag}"), "g.properties")
    with pytest.raises(InputError, match=flag):
        collect("g.graph")


@pytest.mark.parametrize("code", ["OMEGA", "PI4", "NIBBLE"])
def test_a_number_too_wide_for_a_kernel_is_refused(code):
    save([[1 << 64]], 0, 0, 3, [f"RESIDUALS_{code}"])
    with pytest.raises(InputError, match="too wide"):
        collect("g")


@pytest.mark.parametrize("endianness", ["big", "little"])
@pytest.mark.parametrize(
    ("window", "shortest", "k", "flags"),
    [
        (7, 4, 3, []),
        (7, 2, 3, ["BLOCKS_DELTA", "REFERENCES_GAMMA"]),
        (0, 0, 5, ["RESIDUALS_ZETA5", "OUTDEGREES_ZETA5"]),
        (3, 3, 3, ["BLOCKS_UNARY", "INTERVALS_DELTA", "RESIDUALS_DELTA"]),
        (7, 4, 3, ["OUTDEGREES_ZETA2"]),
        (7, 4, 3, ["OUTDEGREES_PI1", "BLOCKS_PI4", "RESIDUALS_PI2"]),
        (5, 2, 3, [f"{field}_OMEGA" for field in (*USUAL, "BLOCKS", "INTERVALS")]),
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


@pytest.mark.parametrize(("nodes", "size"), [(1, 8), (21, 8), (22, 16)])
def test_exported_offsets_are_whole_words_as_rust_needs(nodes, size):
    graphzip.compress(([], []), "g.grz", nodes=nodes)
    graphzip.decompress("g.grz", "g", format="webgraph")
    # The first offset is 0, and each empty list takes one bit.
    bits = ("1" + "010" * nodes).ljust(8 * size, "0")
    assert Path("g.offsets").read_bytes() == int(bits, 2).to_bytes(size, "big")
