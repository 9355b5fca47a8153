"""Run the Re-Pair paper's variants on a graph for which the paper has no figures.

Sizes cannot be compared across graphs, so each is also given as a share of the plain variant's.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from graphzip.bench.datasets import Dataset
from scripts.reproduce.ours import our_values
from scripts.reproduce.report import row, setting

PAPER = "repair"


def compare_variants(name: str, source: str, datasets: Iterable[Dataset]) -> Iterator[str]:
    """Yield the lines of a table. The plain variant is a graph's first figure from the paper."""
    variants: dict[str, Mapping[str, Any]] = {}
    shares: dict[str, list[float]] = {}
    for dataset in datasets:
        figures = [figure for figure in dataset.figures if figure["paper"] == PAPER]
        for figure in figures:
            variants[setting(figure)] = figure
            shares.setdefault(setting(figure), []).append(figure["value"] / figures[0]["value"])
    values = our_values(source, list(variants.values()))
    yield f"\n{name}, the Re-Pair paper's variants, and their shares of the first"
    yield row("", "paper's share", "ours", "size", "").rstrip()
    for label, ours in zip(variants, values, strict=True):
        theirs = f"{min(shares[label]):.2f} to {max(shares[label]):.2f}"
        yield row(label, theirs, f"{ours / values[0]:.2f}", f"{ours:.2f}", "").rstrip()
    yield "  The paper's shares are those of its own crawls. Sizes are bits per link."
