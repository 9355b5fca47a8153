"""The steps of `make datasets`, `make bench` and `make reproduce`.

Run from the top of the checkout, as `python -m scripts.reproduce STEP`. The steps `choose` and
`report` need only the standard library.
"""

import argparse
import json
import os
import sys
from pathlib import Path

from graphzip.bench.datasets import Dataset, catalogue
from graphzip.errors import GraphzipError
from scripts.reproduce.report import obstacle, report

LOCAL = os.environ.get("GRAPHZIP_DATA") or None


def _named(name: str) -> Dataset:
    if name not in catalogue():
        raise GraphzipError(f"there is no data set {name}; there are {', '.join(catalogue())}")
    return catalogue()[name]


def choose(names: list[str], large: bool, with_figures: bool) -> None:
    """Print the graphs that are named, or else all that are within reach."""
    if LOCAL and not os.path.isdir(LOCAL):
        raise GraphzipError(f"GRAPHZIP_DATA={LOCAL} is not a folder")
    reach = [each for each in catalogue().values() if not obstacle(each, LOCAL)]
    chosen = map(_named, names) if names else (each for each in reach if large or not each.large)
    print(*(each.name for each in chosen if each.figures or not with_figures))


def fetch(name: str) -> str:
    """Get a graph and check it."""
    from graphzip.bench import fetch as fetching
    from graphzip.cli.running import TerminalReporter, clean_up_on_signals

    clean_up_on_signals()
    return fetching.fetch(_named(name), LOCAL, TerminalReporter())


def measure(name: str) -> None:
    """Print our value for each of a graph's figures."""
    from scripts.reproduce.ours import our_values

    print(json.dumps({"graph": name, "ours": our_values(fetch(name), _named(name).figures)}))


def variants(name: str) -> None:
    """Print the Re-Pair paper's variants on a graph that stands in for its crawls."""
    from scripts.reproduce.variants import compare_variants

    print(*compare_variants(name, fetch(name), catalogue().values()), sep="\n")


def urls(crawls: list[str], seconds: float) -> None:
    """Print the size and the lookup time of gzipped blocks of URLs, and of graphzip's names."""
    from scripts.reproduce.url_blocks import LEGEND, compare_blocks

    for crawl in crawls:
        print("", *compare_blocks(crawl, seconds), sep="\n")
    print(f"\n{LEGEND}" if crawls else "\nNo blocks of URLs are compared; CRAWLS can name a crawl.")


def compare(results: list[Path]) -> None:
    """Print the papers' figures beside what `measure` found."""
    ours = {each["graph"]: each["ours"] for each in map(json.loads, map(Path.read_text, results))}
    print(report(catalogue().values(), ours, LOCAL))


def tables(results: list[Path]) -> None:
    """Print what `graphzip bench --json` wrote."""
    from graphzip.bench.table import print_table
    from graphzip.cli.messages import printable

    if not results:
        raise GraphzipError("no data set is at hand; see graphzip bench --list")
    for path in results:
        print()
        print_table(json.loads(path.read_text()), printable)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    steps = parser.add_subparsers(required=True)

    def step(name: str, job: object) -> argparse.ArgumentParser:
        found = steps.add_parser(name, help=job.__doc__)
        found.set_defaults(job=job)
        return found

    choosing = step("choose", choose)
    choosing.add_argument("names", nargs="*")
    choosing.add_argument("--large", action="store_true")
    choosing.add_argument("--with-figures", action="store_true")
    step("fetch", fetch).add_argument("name")
    step("measure", measure).add_argument("name")
    step("variants", variants).add_argument("name")
    blocks = step("urls", urls)
    blocks.add_argument("crawls", nargs="*")
    blocks.add_argument("--seconds", type=float, default=0.2, help="for each timing")
    step("report", compare).add_argument("results", nargs="*", type=Path)
    step("tables", tables).add_argument("results", nargs="*", type=Path)
    arguments = vars(parser.parse_args())
    try:
        arguments.pop("job")(**arguments)
    except (GraphzipError, OSError) as error:
        sys.exit(f"error: {error}")


main()
