"""Lay out the papers' figures beside ours."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from graphzip.bench.datasets import Dataset

#: The relative difference beyond which a figure needs a cause.
TOLERANCE = 0.03

PAPERS = {"bfs": "BFS paper", "bvplus": "BV+ paper", "repair": "Re-Pair paper"}
COUNTINGS = {
    "lists": "bits per link of the coded lists, with neither an index nor a way back to the ids",
    "lists+index": "bits per link of the coded lists and what finds them",
    "lists+offsets": "bits per link of the coded lists and WebGraph's .offsets file for them",
    "stripe_arcs": "the arcs that the diagonal stripe holds",
}
_ROW = "  {:<40} {:<13} {:>8} {:>8} {:>6}"


def obstacle(dataset: Dataset, local: str | None) -> str | None:
    """Return why a graph is out of reach, or None if it is not."""
    if local:
        return f"Not in {local}" if dataset.missing_from(local) else None
    return None if dataset.url else "No download address; GRAPHZIP_DATA can name a copy"


def _wrapped(text: str, indent: int = 0) -> str:
    margin = " " * indent
    return textwrap.fill(
        text, 80, initial_indent=margin, subsequent_indent=margin, break_on_hyphens=False
    )


def _setting(figure: Mapping[str, Any]) -> str:
    params = (f"{key}={value}" for key, value in figure.get("params", {}).items())
    order = f", {figure['order']} order" if "order" in figure else ""
    return " ".join([figure["codec"], *params]) + order


def _strays(figure: Mapping[str, Any], ours: float) -> bool:
    return abs(ours / figure["value"] - 1) > TOLERANCE


def _graph(dataset: Dataset, values: Sequence[float]) -> Iterator[str]:
    paper = None
    for figure, ours in zip(dataset.figures, values, strict=True):
        if paper != (paper := figure["paper"]):
            title = f"{dataset.name}, {PAPERS.get(paper, paper)}"
            yield f"\n{title:<42} {'counting':<13} {'paper':>8} {'ours':>8}"
        form = ".2f" if isinstance(figure["value"], float) else "d"
        numbers = (format(each, form) for each in (figure["value"], ours))
        change = f"{ours / figure['value'] - 1:+.1%}".replace("-0.0%", "+0.0%")
        yield _ROW.format(_setting(figure), figure["counting"], *numbers, change)
        if _strays(figure, ours):
            yield _wrapped(figure.get("why", "The cause of this difference is not known."), 6)
    if dataset.note:
        yield _wrapped(dataset.note, 2)


def report(
    datasets: Iterable[Dataset], ours: Mapping[str, Sequence[float]], local: str | None
) -> str:
    """Compare the graphs in `ours`, and say why each other graph of the papers is missing."""
    lines: list[str] = []
    pairs: list[tuple[Mapping[str, Any], float]] = []
    lacking: dict[str, list[str]] = {}
    for dataset in datasets:
        if dataset.name in ours:
            lines += _graph(dataset, ours[dataset.name])
            pairs += zip(dataset.figures, ours[dataset.name], strict=True)
        elif dataset.figures:
            unasked = "Large, so only with LARGE=1" if dataset.large else "Not among GRAPHS"
            lacking.setdefault(obstacle(dataset, local) or unasked, []).append(dataset.name)
    used = {figure["counting"] for figure, _ in pairs}
    lines += ["", *(_wrapped(f"{key}: {text}.") for key, text in COUNTINGS.items() if key in used)]
    close = sum(not _strays(*pair) for pair in pairs)
    lines += ["", f"{close} of {len(pairs)} figures are within {TOLERANCE:.0%} of the paper's."]
    lines += (_wrapped(f"{reason}: {', '.join(names)}.") for reason, names in lacking.items())
    return "\n".join(lines).lstrip("\n")
