"""What `stat` prints for people, without rich, whose import would double the time of a run."""

from __future__ import annotations

import locale
import os
import sys
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import click

from graphzip.cli.messages import printable

WIDTH = 80
_SPACING = "  "
#: The least width of a first column, and the greatest of a bar.
_LABEL, _LONGEST_BAR = 12, 30
_STRIPES = (1, 2, 3, 4, 8, 16, 32)
#: Above this Kolmogorov-Smirnov distance, an exponent says little.
_POOR_FIT = 0.1
_PREDECESSORS = {"none": "not stored", "stored": "stored", "symmetric": "the same as successors"}

Facts = Mapping[str, Any]


class _Row(NamedTuple):
    cells: Sequence[str]
    #: The length of a bar after the cells, from 0 to 1.
    bar: float = 0


def numbering_of(facts: Facts) -> str:
    """Say how the lists number the nodes."""
    order = facts["order"]
    return "in order of id" if order == "none" else f"in the stored {printable(order)} order"


def _percent(share: float) -> str:
    text = f"{share:.1%}"
    return {"0.0%": "<0.1%", "100.0%": ">99.9%"}.get(text, text) if 0 < share < 1 else text


def _number(value: float | None, form: str = ",") -> str:
    return "-" if value is None else format(value, form)


def _settings(settings: Facts) -> str:
    shown = {key: str(on).lower() if isinstance(on, bool) else on for key, on in settings.items()}
    return " ".join(f"{key}={value}" for key, value in shown.items())


def _fields(fields: Mapping[str, str]) -> Iterator[str]:
    indent = _LABEL + len(_SPACING)
    for label, text in fields.items():
        if text:
            yield from textwrap.wrap(
                printable(text),
                WIDTH,
                initial_indent=label.ljust(indent),
                subsequent_indent=" " * indent,
            )


def _overview(facts: Facts) -> Iterator[str]:
    nodes = f"{facts['nodes']:,}" + (", with names" if facts["named"] else "")
    yield from _fields(
        {"snapshot": facts.get("at", ""), "nodes": nodes, "arcs": f"{facts['arcs']:,}"}
    )
    if facts["codec"] is None:
        yield from _fields({"codec": "none: this is not a .grz"})
        return
    per_name = facts.get("bytes_per_name")
    yield from _fields(
        {
            "codec": facts["codec"],
            "parameters": _settings(facts["params"]),
            "codec counts": _settings(facts["codec_counts"]),
            "names": f"{per_name:,.2f} bytes a name" if per_name else "",
            "order": facts["order"],
            "predecessors": _PREDECESSORS[facts["predecessors"]],
            "segments": f"{facts['segments']:,}",
            "format": str(facts["format_version"]),
        }
    )


class _Page:
    """Lays out the tables, with blocks and colour only on a terminal that can show them."""

    def __init__(self, facts: Facts) -> None:
        self._facts, terminal = facts, sys.stdout.isatty()
        encodings = locale.getencoding(), sys.stdout.encoding
        self._blocks = terminal and all(each.lower() in ("utf-8", "utf8") for each in encodings)
        plain = os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
        self._colour = terminal and not plain

    def heading(self, text: str) -> str:
        return click.style(text, bold=True) if self._colour else text

    def _bar(self, share: float, width: int) -> str:
        """Return a bar, padded to its full width."""
        whole, eighths = divmod(round(8 * share * width), 8)
        bar = "█" * whole + " ▏▎▍▌▋▊▉"[eighths].strip()
        bar = bar if self._blocks else "#" * round(share * width)
        padding = " " * (width - len(bar))
        return (click.style(bar, fg="cyan") if self._colour and bar else bar) + padding

    def _table(self, header: Sequence[str], rows: Sequence[_Row]) -> Iterator[str]:
        """Yield a blank line and a table, with its first column to the left."""
        columns = zip(header, *(row.cells for row in rows), strict=True)
        widths = [max(map(len, column)) for column in columns]
        widths[0] = max(widths[0], _LABEL)

        def line(cells: Sequence[str]) -> str:
            rest = map(str.rjust, cells[1:], widths[1:])
            return _SPACING.join([cells[0].ljust(widths[0]), *rest])

        room = max(min(WIDTH - len(line(header) + _SPACING), _LONGEST_BAR), 0)
        yield from ("", self.heading(line(header).rstrip()))
        for row in rows:
            yield line(row.cells) + _SPACING + self._bar(row.bar, room)

    def sections(self) -> Iterator[str]:
        whole, arcs = self._facts["file_bytes"], self._facts["arcs"]

        def cells(name: str, size: int) -> list[str]:
            rate = _number(8 * size / arcs if arcs else None, ",.3f")
            return [name, f"{size:,}", rate, _percent(size / whole)]

        sizes = self._facts["sections"].items()
        rows = [_Row(cells(name, size), size / whole) for name, size in sizes if size]
        header = "section", "bytes", "bits/link", "share"
        return self._table(header, [*rows, _Row(cells("whole file", whole))])

    def snapshots(self) -> Iterator[str]:
        keys, rows = ["arcs_added", "arcs_removed"], []
        keys += ["arcs_changed"] if "weights" in self._facts["sections"] else []
        by_place: list[Facts] = [{}, *self._facts["changes"]]
        for each, changes in zip(self._facts["snapshots"], by_place, strict=True):
            counts = each["nodes"], each["arcs"], *map(changes.get, keys)
            rows.append(_Row([printable(each["label"]), *map(_number, counts)]))
        titles = (key.removeprefix("arcs_") for key in keys)
        return self._table(["snapshot", "nodes", "arcs", *titles], rows)

    def degrees(self) -> Iterator[str]:
        facts, mean = self._facts, _number(self._facts["mean_degree"], ",.2f")
        rows = []
        for name in ("outdegree", "indegree"):
            median = _number(facts[f"median_{name}"], ",.1f").removesuffix(".0")
            rows.append(_Row([name, mean, median, f"{facts[f'max_{name}']:,}"]))
        return self._table(["degree", "mean", "median", "max"], rows)

    def weights(self) -> Iterator[str]:
        cells = [_number(self._facts[f"{key}_weight"]) for key in ("min", "max", "total")]
        return self._table(["", "min", "max", "total"], [_Row(["weights", *cells])])

    def oddities(self) -> Iterator[str]:
        kinds = {
            "self-loops": ("self_loops", "arcs"),
            "dangling (no successors)": ("dangling", "nodes"),
            "unreferenced (no predecessors)": ("unreferenced", "nodes"),
            "isolated (neither)": ("isolated", "nodes"),
        }
        rows = []
        for label, (key, unit) in kinds.items():
            count, total = self._facts[key], self._facts[unit]
            share = _percent(count / total) if total else "-"
            rows.append(_Row([label, f"{count:,}", share, f"of {unit}".ljust(len("of nodes"))]))
        return self._table(["kind", "count", "share", ""], rows)

    def histograms(self) -> Iterator[str]:
        """Yield the histograms side by side, each scaled to its longest bar."""
        histograms = self._facts["histograms"]
        labels = [
            f"{row['min']:,}" + (f"-{row['max']:,}" if row["max"] > row["min"] else "")
            for row in max(histograms.values(), key=len)
        ]
        indent = max(_LABEL, *map(len, labels))
        width = (WIDTH - indent) // len(histograms) - len(_SPACING)
        columns = [self._histogram(rows, len(labels), width) for rows in histograms.values()]
        names = (name.rjust(len("100.0%")).ljust(width) for name in histograms)
        yield from ("", self.heading(_SPACING.join(["value".ljust(indent), *names]).rstrip()))
        for label, *cells in zip(labels, *columns, strict=True):
            if label != "0" or "".join(cells).strip():
                yield _SPACING.join([label.ljust(indent), *cells])

    def _histogram(self, rows: Sequence[Facts], length: int, width: int) -> list[str]:
        counts = [row["count"] for row in rows] + [0] * (length - len(rows))
        total, most, room = sum(counts), max(counts), width - len("100.0% ")
        return [
            f"{_percent(count / total):>6} {self._bar(count / most, room)}"
            if count
            else " " * width
            for count in counts
        ]

    def power_laws(self) -> Iterator[str]:
        rows = []
        for name, law in self._facts["power_laws"].items():
            cells = ["-", "-", "-", "-", "no tail to fit"]
            if law:
                cells = [f"{law['exponent']:.2f}", f"{law['start']:,}", f"{law['samples']:,}"]
                distance = law["ks_distance"]
                cells += [f"{distance:.3f}", "a poor fit" if distance > _POOR_FIT else ""]
            rows.append(_Row([name, *cells[:-1], cells[-1].ljust(len("no tail to fit"))]))
        return self._table(["power law", "exponent", "from", "samples", "KS distance", ""], rows)

    def stripes(self) -> Iterator[str]:
        shares = self._facts["stripe_shares"]
        rows = [_Row([f"k = {k}", _percent(shares[k])], shares[k]) for k in _STRIPES]
        return self._table(["stripe", "arcs"], rows)


def _lines(name: str, facts: Facts) -> Iterator[str]:
    page = _Page(facts)
    yield page.heading(printable(name))
    yield from _overview(facts)
    if facts["sections"]:
        yield from page.sections()
    if "snapshots" in facts:
        yield from page.snapshots()
    if "self_loops" in facts:
        yield from page.degrees()
        yield from page.oddities()
    if "total_weight" in facts:
        yield from page.weights()
    if facts.get("stripe_shares"):
        yield from page.histograms()
        yield from page.power_laws()
        yield from page.stripes()
        yield ""
        yield from textwrap.wrap(f"Gaps and stripes number the nodes {numbering_of(facts)}.", WIDTH)


def show(name: str, facts: Facts) -> None:
    """Print the facts of `stat --json` as tables."""
    text = "".join(line.rstrip() + "\n" for line in _lines(name, facts))
    sys.stdout.buffer.write(text.encode(sys.stdout.encoding, "backslashreplace"))
