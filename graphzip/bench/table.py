"""Show the records of one graph as a table of 80 columns."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from graphzip.bench.machine import describe_machine
from graphzip.bench.results import NAME_TIMES, NANOSECONDS, TIMES, Record
from graphzip.words import counted

WIDTH = 80

_SIZES = {"bits_per_link": "whole\nfile", "lists_bits_per_link": "lists\nonly"}
_TIMES = ("encode\n/arc", "scan\n/arc", "random\nlist", "edge\nfound", "edge\nabsent", "BFS", "DFS")
_UNITS = ((1e-9, "ns"), (1e-6, "us"), (1e-3, "ms"), (1.0, "s"))

_LEGEND = (
    "Sizes are bits per link. * No other codec is both smaller and faster at a random list. "
    "Times are medians of processor time on one thread, and +- is their typical spread."
)


def duration(seconds: float) -> str:
    """Return a time in five characters or fewer, if it is under three hours."""
    size, unit = next((each for each in _UNITS if seconds < 999.5 * each[0]), _UNITS[-1])
    value = seconds / size
    return f"{value:.{1 if value < 9.95 else 0}f}{unit}"


def graph_title(record: Record) -> str:
    """Return the name and the size of a record's graph."""
    nodes, arcs = counted(record["nodes"], "node"), counted(record["arcs"], "arc")
    return f"{record['graph']}: {nodes}, {arcs}"


def _bits(value: float | None) -> str:
    return "-" if value is None else f"{value:.{2 if value < 99.995 else 0}f}"


def _spread(record: Record) -> str:
    """Return the typical half range of the times that had several rounds."""
    shares = sorted(
        (each["max"] - each["min"]) / 2 / record[key]
        for key, each in record["spread"].items()
        if each["rounds"] > 1 and record[key]
    )
    return f"{shares[len(shares) // 2]:.0%}" if shares else "-"


def _cells(record: Record) -> list[str]:
    if record["status"] != "ok":
        return ["", "", "failed"]
    times = ("-" if record[key] is None else duration(record[key] / TIMES[key]) for key in TIMES)
    return [*(_bits(record[key]) for key in _SIZES), *times, _spread(record)]


def _table(records: Sequence[Record], clean: Callable[[str], str]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, padding=0, show_edge=False)
    table.add_column("codec", overflow="fold")
    table.add_column("", width=1)
    for title in (*_SIZES.values(), *_TIMES, "+-"):
        table.add_column(title, justify="right", no_wrap=True)
    for baseline in (False, True):
        group = [record for record in records if record["baseline"] == baseline]
        for record in sorted(group, key=lambda each: each["file_bytes"] or float("inf")):
            mark, style = ("*", "bold") if record["pareto"] else ("", "")
            table.add_row(Text(clean(record["label"])), mark, *_cells(record), style=style)
        table.add_section()
    return table


def _names_table(rows: Sequence[Record]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, padding=(0, 1, 0, 0), show_edge=False)
    table.add_column("names")
    for title in ("bytes", "bytes/name", "encode/name", "id to name", "name to id"):
        table.add_column(title, justify="right", no_wrap=True)
    for row in rows:
        times = (duration(row[key] / NANOSECONDS) for key in NAME_TIMES)
        table.add_row(row["method"], f"{row['bytes']:,}", f"{row['bytes_per_name']:.2f}", *times)
    return table


def _remarks(records: Sequence[Record]) -> list[str]:
    labels: dict[str, list[str]] = {}
    for record in records:
        for note in record["notes"]:
            labels.setdefault(note, []).append(record["label"])
    return [f"{', '.join(names)}: {note}." for note, names in labels.items()]


def print_table(records: Sequence[Record], clean: Callable[[str], str]) -> None:
    """Print to standard output. Names pass through `clean`, and are never taken as markup."""
    console = Console(width=WIDTH, markup=False, emoji=False, highlight=False)

    def plain(text: str) -> str:
        return clean(text).encode(console.encoding, "backslashreplace").decode(console.encoding)

    title = graph_title(records[0])
    with console.capture() as page:
        console.print(Text(plain(title), "bold"), "", _table(records, plain), "", sep="\n")
        if "names" in records[0]:
            console.print(_names_table(records[0]["names"]), "", sep="\n")
        for line in (_LEGEND, *_remarks(records), describe_machine(records[0]["machine"])):
            console.print(Text(plain(line), "dim"))
    print("\n".join(map(str.rstrip, page.get().splitlines())), flush=True)
