"""Compress a graph as a paper did, and count the result as that paper counted."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

import graphzip
from graphzip.bench.subject import temporary_folder
from graphzip.codecs.bv import BV
from graphzip.codecs.bv.encode import encode_lists
from graphzip.codecs.bvplus.stripe import locate_stripe
from graphzip.storage.file import GraphFile


def offsets_bits(file: GraphFile) -> int:
    """Return the size of WebGraph's .offsets for a `bv` file, or for the `bv` part of `bvplus`.

    It holds a zero, then the bits of each list, all in the gamma code.
    """
    bv = BV({each.name: file.about.params[each.name] for each in BV.parameters})
    bits = 1
    for number in range(len(file.successors.ends)):
        stored = file.successors.stored(number)
        if file.about.codec == "bvplus":
            stored = locate_stripe(stored)[1]
        starts = encode_lists(bv.decode(stored), bv.layout, bv.chain)[1]
        bits += int((2 * np.frexp(np.diff(starts) + 1)[1] - 1).sum())
    return bits


def count(file: GraphFile, counting: str) -> float:
    """Return one of the codec's tallies, or the bits per link of the parts named."""
    summary = file.summary()
    if counting in summary["codec_counts"]:
        return summary["codec_counts"][counting]
    parts = counting.split("+")
    bits = (offsets_bits(file) if p == "offsets" else 8 * summary["sections"][p] for p in parts)
    return sum(bits) / summary["arcs"]


def our_values(source: str, figures: Sequence[Mapping[str, Any]]) -> list[float]:
    """Return our value for each figure, from a file that was checked against its input."""
    with temporary_folder(None) as folder:
        made: dict[str, str] = {}

        def compressed(path: str, **options: Any) -> str:
            if (key := repr((path, options))) not in made:
                made[key] = os.path.join(folder, f"{len(made)}.grz")
                graphzip.compress(path, made[key], verify=True, force=True, **options)
            return made[key]

        def value(figure: Mapping[str, Any]) -> float:
            path = source
            if shape := {key: figure[key] for key in ("order", "symmetrize") if key in figure}:
                path = compressed(path, codec="bv", renumber=os.devnull, **shape)
            path = compressed(path, codec=figure["codec"], params=figure.get("params"))
            return count(GraphFile.open(path), figure["counting"])

        return list(map(value, figures))
