"""Lay out the papers' figures beside ours."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from graphzip.bench.datasets import Dataset

#: The relative difference beyond which a figure needs a cause.
TOLERANCE = 0.03
#: The relative difference that a cause accounts for, unless the figure has a `tolerance`.
EXPLAINED_TOLERANCE = 0.1

PAPERS = {"bfs": "BFS paper", "bvplus": "BV+ paper", "repair": "Re-Pair paper"}
COUNTINGS = {
    "lists": "bits per link of the coded lists, with neither an index nor a way back to the ids",
    "lists+index": "bits per link of the coded lists and what finds them",
    "lists+offsets": "bits per link of the coded lists and WebGraph's .offsets file for them",
    "stripe_arcs": "the arcs that the diagonal stripe holds",
}
_LABEL_WIDTH = 40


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


def setting(figure: Mapping[str, Any]) -> str:
    """Return the codec, the parameters and the order of a figure, as a label."""
    params = (f"{key}={str(value).lower()}" for key, value in figure.get("params", {}).items())
    order = f", {figure['order']} order" if "order" in figure else ""
    return " ".join([figure["codec"], *params]) + order


def _strays(figure: Mapping[str, Any], ours: float) -> bool:
    return abs(ours / figure["value"] - 1) > TOLERANCE


def tolerance(figure: Mapping[str, Any]) -> float:
    """Return the relative difference up to which a figure passes."""
    return figure.get("tolerance", EXPLAINED_TOLERANCE) if "why" in figure else TOLERANCE


def passes(figure: Mapping[str, Any], ours: float) -> bool:
    """Tell whether our value is close to the paper's, or within what its cause accounts for."""
    return not _strays(figure, ours) or abs(ours / figure["value"] - 1) <= tolerance(figure)


def _cause(figure: Mapping[str, Any], ours: float) -> str:
    if "why" not in figure:
        return "The cause of this difference is not known."
    rest = f" That accounts for {tolerance(figure):.0%}; the cause of the rest is not known."
    return figure["why"] + rest * (not passes(figure, ours))


def row(label: str, *columns: str) -> str:
    """Return a row of a table. A label that is too long for its column gets a line of its own."""
    if len(label) > _LABEL_WIDTH:
        return f"  {label}\n{row('', *columns)}"
    return f"  {label:<{_LABEL_WIDTH}} " + "{:<13} {:>8} {:>8} {:>6}".format(*columns)


def _graph(dataset: Dataset, values: Sequence[float]) -> Iterator[str]:
    paper = None
    for figure, ours in zip(dataset.figures, values, strict=True):
        if paper != (paper := figure["paper"]):
            title = f"{dataset.name}, {PAPERS.get(paper, paper)}"
            yield f"\n{title:<42} {'counting':<13} {'paper':>8} {'ours':>8}"
        form = ".2f" if isinstance(figure["value"], float) else "d"
        numbers = (format(each, form) for each in (figure["value"], ours))
        change = f"{ours / figure['value'] - 1:+.1%}".replace("-0.0%", "+0.0%")
        yield row(setting(figure), figure["counting"], *numbers, change)
        if _strays(figure, ours):
            yield _wrapped(_cause(figure, ours), 6)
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
    if failing := sum(not passes(*pair) for pair in pairs):
        lines.append(f"Beyond what a known cause accounts for: {failing}.")
    if ours:
        lines.append(_wrapped(f"Checked: {', '.join(ours)}."))
    lines += (_wrapped(f"{reason}: {', '.join(names)}.") for reason, names in lacking.items())
    return "\n".join(lines).lstrip("\n")
