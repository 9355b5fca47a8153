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
_SETTING = re.compile(r"^[ \t]*([^#!=:\s]+)[ \t]*[=: \t][ \t]*(.*?)[ \t]*$", re.MULTILINE)


class Properties(NamedTuple):
    """What a reader needs to know."""

    nodes: int
    arcs: int
    layout: Layout


def base_name(path: str) -> str | None:
    """Return NAME if `path` is NAME, NAME.graph or NAME.properties of a WebGraph."""
    stem, extension = os.path.splitext(path)
    if extension in (".graph", ".properties") and os.path.isfile(stem + ".properties"):
        return stem
    return path if not os.path.isfile(path) and os.path.isfile(path + ".properties") else None


def _codes(path: str, flags: str) -> int:
    codes = 0
    for flag in filter(None, map(str.strip, flags.split("|"))):
        field, _, code = flag.rpartition("_")
        if field in _FIELDS and code in _CODES:
            codes |= _CODES[code] << (4 * _FIELDS[field])
        elif field != "OFFSETS":
            raise InputError(f"{path}: the compression flag {flag!r} is not supported")
    return codes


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

    for key, known in (("graphclass", "BVGraph"), ("version", "0"), ("endianness", "big")):
        if settings.get(key, known).rpartition(".")[2] != known:
            raise InputError(f"{path}: {key}={settings[key]!r} is not supported, only {known}")
    layout = Layout(
        number("windowsize", range(1 << 16)),
        number("minintervallength", range(1 << 31)),
        number("zetak", range(1, 17), "3"),
        _codes(path, settings.get("compressionflags", "")),
    )
    return Properties(number("nodes", range(MAX_NODES + 1)), number("arcs", range(2**62)), layout)


def format_properties(properties: Properties, chain: int, bits: int) -> bytes:
    """Return the properties file for a stream of `bits` bits with the usual codes."""
    nodes, arcs, layout = properties
    settings = {
        "graphclass": "it.unimi.dsi.webgraph.BVGraph",
        "version": 0,
        "nodes": nodes,
        "arcs": arcs,
        "windowsize": layout.window,
        "maxrefcount": chain,
        "minintervallength": layout.interval,
        "zetak": layout.zeta,
        "compressionflags": "",
        "bitsperlink": f"{bits / max(arcs, 1):.3f}",
        "bitspernode": f"{bits / max(nodes, 1):.3f}",
        "length": bits,
    }
    lines = ["#BVGraph properties", *(f"{key}={value}" for key, value in settings.items())]
    return "\n".join([*lines, ""]).encode()
