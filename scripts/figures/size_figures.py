"""Sizes, in bits per link."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from measuring import Row, Workspace

import graphzip
from graphzip.codecs.registry import BUILT_IN

GRAPHS = ("cnr-2000", "cnr-2000-url", "dblp-2010", "luxembourg", "wiki-Vote", "rust-1.85")
SORTING_REPAIR = {"diffs": False, "reorder": True}


def bits(path: Path, *sections: str) -> str:
    """Return the bits per link of some sections, or of the whole file if none is named."""
    stat = graphzip.open(path).stat()
    size = sum(stat["sections"][each] for each in sections) if sections else stat["file_bytes"]
    return f"{8 * size / stat['arcs']:.3f}"


def _whole_and_lists(path: Path) -> str:
    return f"{bits(path)} ({bits(path, 'lists')})"


def sizes(space: Workspace) -> Iterator[Row]:
    """Every codec at its defaults, then the variants that the manual mentions."""
    yield "codec", *GRAPHS
    for codec in BUILT_IN:
        yield f"`{codec}`", *(_whole_and_lists(space.packed(graph, codec)) for graph in GRAPHS)
    yield "the URLs of rust-1.85, except with `mix`", bits(space.packed("rust-1.85"), "names")
    for level in (4, 10_000):
        path = space.packed("cnr-2000-url", "bfs", level=level)
        yield f"`bfs -p level={level}` on cnr-2000-url, lists", bits(path, "lists")
    path = space.packed("cnr-2000-url", "repair")
    yield "`repair` on cnr-2000-url, lists and index", bits(path, "lists", "index")


def shuffled(space: Workspace) -> Iterator[Row]:
    """What shuffling the ids of cnr-2000-url costs, and how much of that an ordering wins back."""
    text, nodes = space.shuffled_ids("cnr-2000-url")
    path = space.work / "ordered.grz"
    variants: dict[str, dict[str, Any]] = {
        "`ans`": {"codec": "ans"},
        "`ans --order bfs`": {"codec": "ans", "order": "bfs"},
        "`ans --order llp`": {"codec": "ans", "order": "llp"},
        "`bfs`": {"codec": "bfs"},
        "`repair -p diffs=false -p reorder=true`": {"codec": "repair", "params": SORTING_REPAIR},
    }
    for what, options in variants.items():
        graphzip.compress(text, path, nodes=nodes, force=True, **options)
        yield what, _whole_and_lists(path)
    path = space.packed("cnr-2000-url", "repair", **SORTING_REPAIR)
    yield "the same `repair`, not shuffled", _whole_and_lists(path)
