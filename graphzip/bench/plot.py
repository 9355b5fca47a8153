"""Draw size against the time of a random list, in a panel for each graph."""

from __future__ import annotations

import io
import os
import statistics
import warnings
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

from graphzip.bench.results import Record, by_graph
from graphzip.bench.table import duration, graph_title
from graphzip.errors import OptionError
from graphzip.extras import require

FORMATS = ("png", "svg", "pdf")
_UNBEATEN, _BEATEN, _BASELINE = "#0b62a4", "#d9822b", "#6b6b6b"
_BITS = [step * 10.0**power for power in range(-3, 5) for step in (1, 1.5, 2, 3, 4, 6)]
#: A time this far above the median is written out, because drawing it would squash the rest.
_OFF_SCALE = 300


def plot_format(path: str) -> str:
    """Return the format of a picture, having made sure that it can be drawn."""
    kind = os.path.splitext(path)[1][1:].lower()
    if kind not in FORMATS:
        raise OptionError(f"--plot {path}: the name must end in .{', .'.join(FORMATS)}")
    require("matplotlib", "plot", "--plot")
    return kind


def _point(record: Record) -> tuple[float, float]:
    return record["bits_per_link"], record["successors_ns"]


def _colour(record: Record) -> str:
    return _BASELINE if record["baseline"] else _UNBEATEN if record["pareto"] else _BEATEN


def _time(nanoseconds: float) -> str:
    return duration(nanoseconds / 1e9).replace(".0", "").replace("u", "µ")


def _on_scale(records: Sequence[Record]) -> list[Record]:
    timed = [record for record in records if record["successors_ns"]]
    usual = statistics.median_low([record["successors_ns"] for record in timed] or [0])
    return [record for record in timed if record["successors_ns"] < _OFF_SCALE * usual]


def _draw_size(axes: Any, record: Record, label: str) -> None:
    """Mark with a line what has no place on the axis of time."""
    size, time, colour = record["bits_per_link"], record["successors_ns"], _colour(record)
    text = f"{label}: {_time(time)} for a list" if time else f"{label}: no random access"
    axes.axvline(size, color=colour, ls=":", lw=1)
    place = {"xycoords": ("data", "axes fraction"), "textcoords": "offset points"}
    axes.annotate(text, (size, 1), (3, -6), **place, rotation=90, va="top", color=colour, size=9)


def _draw_panel(axes: Any, records: Sequence[Record], clean: Callable[[str], str]) -> None:
    timed = _on_scale(records)
    for colour, marker, label in (
        (_UNBEATEN, "o", "no codec is both smaller and faster"),
        (_BEATEN, "o", "other codecs"),
        (_BASELINE, "s", "baselines"),
    ):
        if points := sorted(_point(each) for each in timed if _colour(each) == colour):
            line = "-" if colour == _UNBEATEN else ""
            xs, ys = zip(*points, strict=True)
            axes.plot(xs, ys, marker + line, color=colour, lw=1, ds="steps-post", label=label)
    for record in records:
        if record not in timed:
            _draw_size(axes, record, clean(record["label"]))
    axes.set(xscale="log", yscale="log")
    axes.set(xlabel="bits per link, whole file", ylabel="time for a random list")
    axes.margins(0.1)
    axes.grid(color="#e8e8e8")
    axes.spines[["top", "right"]].set_visible(False)
    _set_ticks(axes)


def _set_ticks(axes: Any) -> None:
    (low, high), (fast, slow) = axes.get_xlim(), axes.get_ylim()
    axes.minorticks_off()
    if len(sizes := [each for each in _BITS if low <= each <= high]) < 3:
        sizes = [low + (high - low) * step / 4 for step in range(5)]
    # Only a range of three decades is sure to hold three powers of ten.
    steps = (1,) if slow > 1000 * fast else (1, 2, 5)
    times = [step * 10.0**power for power in range(12) for step in steps]
    if len(times := [each for each in times if fast <= each <= slow]) < 3:
        times = [fast + (slow - fast) * step / 4 for step in range(5)]
    axes.set_xticks(sizes, [f"{each:.3g}" for each in sizes])
    axes.set_yticks(times, list(map(_time, times)))


def _name_points(axes: Any, records: Sequence[Record], clean: Callable[[str], str]) -> None:
    """Put each label on the side of its point where it covers least."""
    bbox = require("matplotlib.transforms", "plot", "--plot").Bbox
    timed = _on_scale(records)
    centres = [axes.transData.transform(_point(record)) for record in timed]
    taken = [bbox([centre - 7, centre + 7]) for centre in centres]
    taken += [text.get_window_extent() for text in axes.texts]
    taken += [line.get_window_extent() for line in axes.lines if line.get_linestyle() == ":"]
    places = [(x * far, y * far) for far, y, x in product((6, 14), (0.7, -0.7, 0), (1, -1))]
    for record in timed:
        look = {"color": _colour(record), "fontsize": 9, "textcoords": "offset points"}
        label = axes.annotate(clean(record["label"]), _point(record), (0, 0), **look)

        def cover(place: tuple[float, float], label: Any = label) -> int:
            height = "bottom" if place[1] > 0 else "top" if place[1] < 0 else "center"
            label.set(position=place, ha="left" if place[0] > 0 else "right", va=height)
            extent = label.get_window_extent()
            inside = all(axes.bbox.contains(*corner) for corner in extent.corners())
            return int(extent.count_overlaps(taken)) + (not inside)

        cover(min(places, key=cover))
        taken.append(label.get_window_extent())


def draw(records: Sequence[Record], kind: str, clean: Callable[[str], str]) -> bytes:
    """Return the picture of records that did not fail. Names pass through `clean`."""
    graphs, picture = by_graph(records), io.BytesIO()
    matplotlib = require("matplotlib", "plot", "--plot")
    figures = require("matplotlib.figure", "plot", "--plot")
    canvas = require("matplotlib.backends.backend_agg", "plot", "--plot").FigureCanvasAgg
    with matplotlib.rc_context({"text.parse_math": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = figures.Figure((8, 5 * len(graphs)), 130, layout="constrained")
        canvas(figure)
        panels = figure.subplots(len(graphs), squeeze=False)[:, 0]
        for axes, group in zip(panels, graphs, strict=True):
            axes.set_title(clean(graph_title(group[0])), loc="left")
            _draw_panel(axes, group, clean)
            if axes.get_legend_handles_labels()[0]:
                place = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.12)}
                axes.legend(**place, ncols=3, frameon=False, fontsize=9)
        figure.draw_without_rendering()
        figure.set_layout_engine("none")
        for axes, group in zip(panels, graphs, strict=True):
            _name_points(axes, group, clean)
        figure.savefig(picture, format=kind)
    return picture.getvalue()
