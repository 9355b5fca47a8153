"""NAME.properties, the Java properties file that says how to read NAME.graph."""

from __future__ import annotations

import os
import re
from typing import NamedTuple

from graphzip.codecs.bv import decode
from graphzip.codecs.bv.decode import Layout
from graphzip.errors import InputError
from graphzip.formats.events import MAX_NODES

_FIELDS = {
    "OUTDEGREES": decode.OUTDEGREE,
    "REFERENCES": decode.REFERENCE,
    "BLOCK_COUNT": decode.BLOCK_COUNT,
    "BLOCKS": decode.BLOCK,
    "INTERVALS": decode.INTERVAL,
    "RESIDUALS": decode.RESIDUAL,
}
_CODES = {"UNARY": decode.UNARY, "GAMMA": decode.GAMMA, "DELTA": decode.DELTA, "ZETA": decode.ZETA}
#: The k of the zeta code where none is named, and the greatest that Rust WebGraph reads.
USUAL_ZETA, MOST_RUST_ZETA = 3, 7
_FLAG = re.compile(r"(\w+)_(UNARY|GAMMA|DELTA|ZETA)((?<=ZETA)[1-7])?")
_SETTING = re.compile(r"^[ \t]*([^#!=:\s]+)[ \t]*[=: \t][ \t]*(.*?)[ \t]*$", re.MULTILINE)


class Properties(NamedTuple):
    """What a reader needs to know."""

    nodes: int
    arcs: int
    layout: Layout
    little_endian: bool = False


def base_name(path: str) -> str | None:
    """Return NAME if `path` is NAME, NAME.graph or NAME.properties of a WebGraph."""
    stem, extension = os.path.splitext(path)
    if extension in (".graph", ".properties") and os.path.isfile(stem + ".properties"):
        return stem
    return path if not os.path.isfile(path) and os.path.isfile(path + ".properties") else None


def _codes(path: str, flags: str, zeta: int, from_rust: bool) -> tuple[int, int]:
    """Return the k of the zeta codes, and `Layout.codes`."""
    # Rust takes `zetak` only for the fields that a flag names.
    chosen = {"RESIDUALS": ("ZETA", USUAL_ZETA if from_rust else zeta)}
    for flag in filter(None, map(str.strip, flags.split("|"))):
        if (found := _FLAG.fullmatch(flag)) and found[1] in _FIELDS:
            chosen[found[1]] = found[2], int(found[3] or zeta)
        elif not flag.startswith("OFFSETS_"):
            raise InputError(f"{path}: the compression flag {flag!r} is not supported")
    if from_rust and "BLOCKS" in chosen:
        chosen.setdefault("BLOCK_COUNT", chosen["BLOCKS"])
    zetas = {k for code, k in chosen.values() if code == "ZETA"}
    if len(zetas) > 1:
        raise InputError(f"{path}: zeta codes with more than one k are not supported: {flags}")
    if chosen["RESIDUALS"][0] == "ZETA":
        del chosen["RESIDUALS"]
    codes = sum(_CODES[code] << (4 * _FIELDS[field]) for field, (code, _) in chosen.items())
    return min(zetas, default=zeta), codes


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
    layout = Layout(
        number("windowsize", range(1 << 16)),
        number("minintervallength", range(1 << 31)),
        *_codes(path, settings.get("compressionflags", ""), zeta, from_rust),
    )
    nodes, arcs = number("nodes", range(MAX_NODES + 1)), number("arcs", range(2**62))
    return Properties(nodes, arcs, layout, little_endian=settings.get("endianness") == "little")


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
