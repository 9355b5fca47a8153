"""Draw a census: the adjacency matrix, the distributions and the stripe."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from graphzip.analysis.census import Census
from graphzip.analysis.figure import literal
from graphzip.analysis.power_law import expected_counts

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

INCHES = (14, 6.6)
_LAYOUT: Any = [["matrix", "outdegree", "indegree"], ["matrix", "gap", "stripe"]]
_LABELS = {
    "outdegree": ("Outdegrees", "outdegree", "nodes"),
    "indegree": ("Indegrees", "indegree", "nodes"),
    "gap": ("Gaps", "gap between successors", "gaps"),
}


def _say_instead(axes: Axes, text: str) -> None:
    axes.set(xticks=[], yticks=[])
    axes.text(0.5, 0.5, text, ha="center", va="center", color="gray", transform=axes.transAxes)


def _draw_matrix(axes: Axes, census: Census) -> None:
    from matplotlib import colormaps, colors, ticker

    axes.set(title="Adjacency matrix", xlabel="target", ylabel="source")
    if not census.arcs:
        _say_instead(axes, "no arcs")
        return
    # The palest shades are left out, so that a lone arc shows against an empty cell.
    shades = colors.ListedColormap(colormaps["magma_r"](np.linspace(0.1, 1, 256)))
    reach, end = len(census.cells) * census.cell_nodes - 0.5, census.nodes - 0.5
    single = census.cell_nodes == 1
    image = axes.imshow(
        np.ma.masked_equal(census.cells, 0),
        cmap=colors.ListedColormap(["C0"]) if single else shades,
        norm=colors.LogNorm(1, max(int(census.cells.max()), 10)),
        extent=(-0.5, reach, reach, -0.5),
        interpolation="none",
    )
    axes.set(xlim=(-0.5, end), ylim=(end, -0.5))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(ticker.MaxNLocator(6, integer=True, min_n_ticks=1))
        axis.set_major_formatter(ticker.EngFormatter(sep=""))
    if not single:
        label = f"arcs in a cell of {census.cell_nodes:,} by {census.cell_nodes:,} nodes"
        axes.figure.colorbar(image, cax=axes.inset_axes((1.02, 0, 0.03, 1)), label=label)


def _draw_distribution(axes: Axes, census: Census, name: str) -> None:
    from matplotlib import ticker

    histogram, (title, across, up) = census.histograms[name], _LABELS[name]
    axes.set(title=title, xlabel=across, ylabel=f"number of {up}")
    values, densities = histogram.densities()
    if not len(values):
        _say_instead(axes, "no list has two successors" if name == "gap" else "no arcs")
        return
    axes.loglog(values, densities, ".", markersize=4 if len(values) > 20 else 9)
    axes.set_xlim(0.8, max(values[-1], 10) * 1.25)
    axes.set_ylim(min(densities.min(), 1) / 2, max(densities.max(), 10) * 2)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_minor_formatter(ticker.NullFormatter())
    if law := census.power_laws[name]:
        ends = np.array([law.start, values[-1]], np.float64)
        label = f"exponent {law.exponent:.2f} from {law.start:,}\nKS distance {law.ks_distance:.3f}"
        axes.plot(ends, expected_counts(law, histogram, ends), "C3", linewidth=1.2, label=label)
        axes.legend(frameon=False, fontsize="small")


def _draw_stripe(axes: Axes, census: Census) -> None:
    axes.set(title="The k-diagonal stripe", xlabel="k", ylabel="% of arcs in the stripe")
    if not census.arcs:
        _say_instead(axes, "no arcs")
        return
    axes.plot([100 * arcs / census.arcs for arcs in census.stripes], ".-")
    axes.set(ylim=(-3, 103))
    axes.grid(alpha=0.3)


def draw(figure: Figure, census: Census, name: str, numbering: str) -> None:
    """Fill an empty figure. `numbering` says how the census numbered the nodes."""
    panels = figure.subplot_mosaic(_LAYOUT, width_ratios=[2.15, 1, 1])
    counts = f"nodes: {census.nodes:,}, numbered {numbering}      arcs: {census.arcs:,}"
    figure.suptitle(literal(f"{name}\n{counts}"))
    _draw_matrix(panels["matrix"], census)
    for key in census.histograms:
        _draw_distribution(panels[key], census, key)
    _draw_stripe(panels["stripe"], census)
