"""Draw a series: the size of each snapshot, and what changed in it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from graphzip.analysis.figure import literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: The most labels under an axis, and the characters shown of each.
_TICKS, _LABEL_WIDTH = 8, 20
#: Up to this many snapshots, each gets a marker.
_MARKED = 60


def _label_axes(axes: Axes, title: str, labels: list[str]) -> None:
    from matplotlib import ticker

    places = range(0, len(labels), -(-len(labels) // _TICKS))
    shown = [literal(labels[place][:_LABEL_WIDTH]) for place in places]
    axes.set_xticks(places, shown, rotation=30, ha="right", rotation_mode="anchor")
    axes.set(title=title, xlim=(-0.6, len(labels) - 0.4))
    axes.yaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter(lambda value, _: f"{abs(value):,.0f}")
    axes.grid(axis="y", alpha=0.3)


def draw(figure: Figure, summary: Mapping[str, Any], name: str) -> None:
    """Fill a figure from the summary of a series."""
    snapshots, changes = summary["snapshots"], summary["changes"]
    labels, places = [each["label"] for each in snapshots], range(1, len(snapshots))
    panels = figure.subplot_mosaic([["arcs", "changes"], ["nodes", "changes"]])
    figure.suptitle(literal(name))
    for key in ("arcs", "nodes"):
        marker = "o" if len(snapshots) <= _MARKED else ""
        panels[key].plot([each[key] for each in snapshots], marker=marker)
        _label_axes(panels[key], key.capitalize(), labels)
    added, removed, changed = (
        [each[f"arcs_{key}"] for each in changes] for key in ("added", "removed", "changed")
    )
    axes, width = panels["changes"], 0.8 if len(snapshots) <= _MARKED else 1
    axes.bar(places, added, width, label="added", color="C0")
    axes.bar(places, [-count for count in removed], width, label="removed", color="C1")
    if any(changed):
        axes.bar(places, changed, width, bottom=added, label="new weight", color="C2")
    axes.axhline(0, color="black", linewidth=0.8)
    _label_axes(axes, "Arcs since the snapshot before", labels)
    if changes:
        figure.legend(loc="outside right upper")
