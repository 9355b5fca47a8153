"""NAME.properties, the Java properties file that says how to read NAME.graph."""

from __future__ import annotations

import os
import re
from typing import NamedTuple

from graphzip.codecs.bv import decode
from graphzip.codecs.bv.decode import Layout
from graphzip.errors import InputError
from graphzip.formats.events import MAX_NODES
from graphzip.formats.webgraph.codes import NIBBLE, OMEGA, PI

_FIELDS = {
    "OUTDEGREES": decode.OUTDEGREE,
    "REFERENCES": decode.REFERENCE,
    "BLOCK_COUNT": decode.BLOCK_COUNT,
    "BLOCKS": decode.BLOCK,
    "INTERVALS": decode.INTERVAL,
    "RESIDUALS": decode.RESIDUAL,
}
#: The k of the zeta code where none is named, and the greatest that Rust WebGraph reads.
USUAL_ZETA, MOST_RUST_ZETA = 3, 7
_MOST_PI = 4
#: The code and its k for each name, but for ZETA, whose k is `zetak`.
_CODES = {
    "UNARY": (decode.UNARY, 0),
    "GAMMA": (decode.GAMMA, 0),
    "DELTA": (decode.DELTA, 0),
    "OMEGA": (OMEGA, 0),
    "NIBBLE": (NIBBLE, 0),
    **{f"ZETA{k}": (decode.ZETA, k) for k in range(1, MOST_RUST_ZETA + 1)},
    **{f"PI{k}": (PI, k) for k in range(1, _MOST_PI + 1)},
}
#: The code of each field where no flag names one.
_USUAL = dict.fromkeys(_FIELDS.values(), decode.GAMMA) | {
    decode.REFERENCE: decode.UNARY,
    decode.RESIDUAL: decode.ZETA,
}
_SETTING = re.compile(r"^[ \t]*([^#!=:\s]+)[ \t]*[=: \t][ \t]*(.*?)[ \t]*$", re.MULTILINE)


class Recoding(NamedTuple):
    """How to read a stream that the `bv` decoder cannot."""

    #: The code of each field, and its k if it has one.
    codes: list[int]
    ks: list[int]
    little_endian: bool


class Properties(NamedTuple):
    """What a reader needs to know."""

    nodes: int
    arcs: int
    #: With a `recoding`, this describes the recoded stream.
    layout: Layout
    recoding: Recoding | None = None


def base_name(path: str) -> str | None:
    """Return NAME if `path` is NAME, NAME.graph or NAME.properties of a WebGraph."""
    stem, extension = os.path.splitext(path)
    if extension in (".graph", ".properties") and os.path.isfile(stem + ".properties"):
        return stem
    return path if not os.path.isfile(path) and os.path.isfile(path + ".properties") else None


def _codes(path: str, flags: str, zeta: int, from_rust: bool) -> tuple[list[int], list[int]]:
    """Return the code of each field, and its k."""
    known, chosen = _CODES | {"ZETA": (decode.ZETA, zeta)}, {}
    for flag in filter(None, map(str.strip, flags.split("|"))):
        name, _, code = flag.rpartition("_")
        if name in _FIELDS and code in known:
            chosen[_FIELDS[name]] = known[code]
        elif name != "OFFSETS":
            why = ", since Java does not record the modulus" if code == "GOLOMB" else ""
            raise InputError(f"{path}: the compression flag {flag!r} is not supported{why}")
    if from_rust and decode.BLOCK in chosen:
        chosen.setdefault(decode.BLOCK_COUNT, chosen[decode.BLOCK])
    # Rust takes `zetak` only for the fields that a flag names.
    usual_k = USUAL_ZETA if from_rust else zeta
    pairs = [chosen.get(field, (_USUAL[field], usual_k)) for field in sorted(_USUAL)]
    return [code for code, _ in pairs], [k for _, k in pairs]


def _layout(window: int, interval: int, stream: Recoding) -> tuple[Layout, Recoding | None]:
    """Return the layout for the `bv` decoder, and `stream` if it must be recoded first."""
    codes = stream.codes
    zetas = {k for code, k in zip(codes, stream.ks, strict=True) if code == decode.ZETA}
    recoded = stream.little_endian or len(zetas) > 1 or not {OMEGA, PI, NIBBLE}.isdisjoint(codes)
    if recoded:
        codes = [decode.GAMMA] * len(codes)
    packed = sum(code << (4 * field) for field, code in enumerate(codes) if code != _USUAL[field])
    layout = Layout(window, interval, min(zetas, default=USUAL_ZETA), packed)
    return layout, stream if recoded else None


def read_properties(path: str) -> Properties:
    """Read and check a properties file."""
    with open(path, encoding="utf-8-sig", errors="replace") as stream:
        settings = dict(_SETTING.findall(stream.read(1 << 20)))

    def number(key: str, allowed: range, default: str = "") -> int:
        text = settings.get(key, default)
        if not (text.isascii() and text.isdigit() and len(text) < 20 and int(text) in allowed):
            found = f"is {text!r}" if key in settings else "is missing"
            raise InputError(f"{path}: {key} {found}; expected {allowed[0]} to {allowed[-1]}")
        return int(text)

    from_rust = "endianness" in settings
    for key, known in (
        ("graphclass", ["BVGraph"]),
        ("version", ["0", "1"] if from_rust else ["0"]),
        ("endianness", ["big", "little"]),
    ):
        if settings.get(key, known[0]).rpartition(".")[2] not in known:
            raise InputError(
                f"{path}: {key}={settings[key]!r} is not supported, only {' or '.join(known)}"
            )
    zeta = number("zetak", range(1, 17), str(USUAL_ZETA))
    codes, ks = _codes(path, settings.get("compressionflags", ""), zeta, from_rust)
    layout, recoding = _layout(
        number("windowsize", range(1 << 16)),
        number("minintervallength", range(1 << 31)),
        Recoding(codes, ks, little_endian=settings.get("endianness") == "little"),
    )
    nodes, arcs = number("nodes", range(MAX_NODES + 1)), number("arcs", range(2**62))
    return Properties(nodes, arcs, layout, recoding)


def format_properties(properties: Properties, chain: int, bits: int) -> bytes:
    """Return the properties file for a stream of `bits` bits with the usual codes."""
    nodes, arcs, layout, _ = properties
    settings = {
        "graphclass": "it.unimi.dsi.webgraph.BVGraph",
        "version": 0,
        "nodes": nodes,
        "arcs": arcs,
        "windowsize": layout.window,
        "maxrefcount": chain,
        "minintervallength": layout.interval,
        "zetak": layout.zeta,
        # Without the flag, Rust ignores `zetak`.
        "compressionflags": "" if layout.zeta == USUAL_ZETA else "RESIDUALS_ZETA",
        "bitsperlink": f"{bits / max(arcs, 1):.3f}",
        "bitspernode": f"{bits / max(nodes, 1):.3f}",
        "length": bits,
    }
    lines = ["#BVGraph properties", *(f"{key}={value}" for key, value in settings.items())]
    return "\n".join([*lines, ""]).encode()
