"""`graphzip rank`."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

import click

from graphzip.cli import messages, options
from graphzip.errors import OptionError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from graphzip.algorithms.work import Resources
    from graphzip.cli.spelling import Spelling
    from graphzip.storage.file import GraphFile
    from graphzip.storage.ranked import Ranked

#: The scores, and the options that belong to only one of them.
_OWN_OPTIONS = {
    "pagerank": ("damping", "seeds", "weights"),
    "harmonic": ("registers",),
    "indegree": (),
}


def _check_usage(file: str, by: str, only: str | None, settings: dict[str, Any]) -> None:
    for score, own in _OWN_OPTIONS.items():
        for option in own:
            if option in settings and score != by:
                raise OptionError(f"--{option} is for --by {score}")
    if [file, only, settings.get("seeds")].count("-") > 1:
        raise OptionError("only one of FILE, --only and --seeds can come from standard input")


def _read(path: str, file: GraphFile, spelling: Spelling) -> tuple[NDArray[np.bool_], bool]:
    from graphzip.cli.listing import read_nodes
    from graphzip.storage.file import STANDARD_INPUT

    if path == "-":
        return read_nodes(sys.stdin.buffer, STANDARD_INPUT, file, spelling)
    with open(path, "rb") as stream:
        return read_nodes(stream, path, file, spelling)


def _scores(
    graph: Ranked, spelling: Spelling, resources: Resources, by: str, settings: dict[str, Any]
) -> NDArray[Any]:
    from graphzip.algorithms.degrees import indegrees
    from graphzip.algorithms.harmonic import harmonic
    from graphzip.algorithms.pagerank import pagerank

    if by == "indegree":
        return indegrees(graph, resources)
    if by == "harmonic":
        return harmonic(graph, resources, **settings)
    if "seeds" in settings:
        settings["seeds"], some_unknown = _read(settings["seeds"], graph.file, spelling)
        # Without one of its seeds, every score would be wrong.
        if some_unknown:
            raise SystemExit(1)
    return pagerank(graph, resources, **settings)


@click.command("rank", short_help="List the nodes by PageRank or another score, best first.")
@click.argument("file", type=click.Path(readable=False))
@click.option(
    "--by",
    type=click.Choice(list(_OWN_OPTIONS)),
    default="pagerank",
    help="The score.  [default: pagerank]",
)
@click.option("--top", type=click.IntRange(0), metavar="N", help="List only the best N nodes.")
@click.option(
    "--only", metavar="FILE", callback=options.named, help="List only these nodes, one a line."
)
@click.option("--weights", is_flag=True, default=None, help="PageRank: follow arcs by weight.")
@click.option(
    "--damping",
    type=float,
    metavar="D",
    help="PageRank: the chance of following an arc.  [default: 0.85]",
)
@click.option(
    "--seeds", metavar="FILE", callback=options.named, help="PageRank: jump only to these nodes."
)
@click.option(
    "--registers",
    type=int,
    metavar="N",
    help="Harmonic: more give a smaller error and take more memory.  [default: 1024 to 4096]",
)
@options.at
@options.ids
@options.as_json
@options.resources
@options.quiet
def command(
    file: str,
    by: str,
    top: int | None,
    only: str | None,
    at: str | None,
    ids: bool,
    as_json: bool,
    threads: int | None,
    memory: str | None,
    tmp_dir: str | None,
    **rest: Any,
) -> None:
    """Print each node of FILE and its score, best first. Equal scores go by node order.

    \b
    Example:
      graphzip rank links.grz --top 10
      graphzip rank links.grz --by harmonic --top 10
      graphzip query links.grz predecessors 5 | cut -f2 | graphzip rank links.grz --only -
    """
    from graphzip.algorithms.selection import best_first
    from graphzip.algorithms.work import Resources
    from graphzip.cli import listing
    from graphzip.cli.running import TerminalReporter
    from graphzip.storage.opening import open_graph
    from graphzip.storage.ranked import Ranked

    settings = {option: value for option, value in rest.items() if value is not None}
    _check_usage(file, by, only, settings)
    opened = open_graph(file, at, tmp_dir)
    graph, spelling = Ranked(opened, opened.successors), listing.spelling_of(opened, ids)
    chosen, some_unknown = (None, False) if only is None else _read(only, opened, spelling)
    resources = Resources(threads, memory, tmp_dir, TerminalReporter())
    scores = _scores(graph, spelling, resources, by, settings)
    ranks, size = best_first(scores, top, chosen), listing.batch_size(spelling, memory)
    out = messages.text_output()
    for start in range(0, len(ranks), size):
        batch = ranks[start : start + size]
        for text in listing.numbered_lines(spelling, batch, "score", scores[batch], as_json):
            out.write(text)
    if some_unknown:
        raise SystemExit(1)
