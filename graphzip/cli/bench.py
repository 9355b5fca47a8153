"""`graphzip bench`."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import click

from graphzip.cli import completion, messages, options
from graphzip.errors import OptionError

if TYPE_CHECKING:
    from graphzip.bench.results import Record


def _list_datasets() -> None:
    from graphzip.bench.datasets import catalogue

    for each in catalogue().values():
        fields = each.name, each.nodes, each.arcs, each.credit
        click.echo("\t".join(messages.printable(str(field)) for field in fields))


def _measure(
    graphs: Sequence[str], job: Callable[[str], list[Record]], show: bool
) -> tuple[list[Record], bool]:
    """Return all records, and whether anything failed. A bad graph does not stop the rest."""
    from graphzip.bench.table import print_table

    records: list[Record] = []
    failed = False
    for graph in graphs:
        try:
            found = job(graph)
        except messages.FAILURES as error:
            if isinstance(error, OptionError) and len(graphs) == 1:
                raise
            text, failed = messages.describe(error), True
            messages.say(f"error: {text}" if graph in text else f"error: {graph}: {text}")
            continue
        if show:
            click.echo(nl=bool(records))
            print_table(found, messages.printable)
        for record in found:
            if record["status"] == "failed":
                messages.say("error: {graph}: {label}: {error}".format_map(record))
                failed = True
        records += found
    return records, failed


@click.command("bench", short_help="Compare the codecs on a graph, in size and speed.")
@click.argument("graphs", nargs=-1, metavar="[INPUT|DATASET]...", type=click.Path(readable=False))
@click.option(
    "--codec",
    multiple=True,
    metavar="NAME",
    shell_complete=completion.codecs,
    help="Only this codec; repeatable.",
)
@click.option("-p", "--param", multiple=True, metavar="[CODEC.]KEY=V1,V2",
              help="Try each value of a parameter; repeatable.")  # fmt: skip
@click.option("--baselines/--no-baselines", default=True,
              help="Whether to measure CSR, gzip, xz and webgraph-rs too.")  # fmt: skip
@click.option("--seconds", type=click.FloatRange(0, 3600), default=0.5, metavar="S",
              help="About how long to spend on each figure.  [default: 0.5]")  # fmt: skip
@click.option("--plot", metavar="FILE", help="Draw size against time, as .png, .svg or .pdf.")
@click.option("--data", metavar="DIR", envvar="GRAPHZIP_DATA",
              help="Local copies of the data sets.  [default: $GRAPHZIP_DATA]")  # fmt: skip
@click.option("--list", "listing", is_flag=True, help="List the data sets and stop.")
@click.option("--symmetrize", is_flag=True, help="Add the reverse of every arc.")
@options.reading
@click.option("--memory", metavar="SIZE", help="Memory to stay within.  [default: half of all]")
@click.option("--tmp-dir", metavar="DIR", help="Where to put the files being measured.")
@options.force
@options.quiet
@options.as_json
def command(
    graphs: tuple[str, ...],
    codec: tuple[str, ...],
    param: tuple[str, ...],
    plot: str | None,
    data: str | None,
    listing: bool,
    force: bool,
    as_json: bool,
    **rest: Any,
) -> None:
    """Compress each graph with every codec, check the round trip, and time encoding and queries.

    An INPUT is whatever `compress` reads, or - for standard input. A DATASET is a public graph
    from --list, which is downloaded once unless --data is given.

    \b
    Example:
      graphzip bench links.tsv
      graphzip bench links.grz --codec bv -p window=0,7,16 --no-baselines
    """
    if listing:
        _list_datasets()
        return
    if not graphs:
        raise OptionError("name a file, - for standard input, or a data set from --list")
    if math.isnan(rest["seconds"]):
        raise OptionError("--seconds nan is not a number")
    import json

    from graphzip.bench.plot import draw, plot_format
    from graphzip.bench.run import bench
    from graphzip.bench.subject import BenchOptions
    from graphzip.bench.sweep import settings
    from graphzip.cli.running import TerminalReporter, clean_up_on_signals
    from graphzip.container.atomic import Outputs
    from graphzip.formats.events import ReadOptions

    graphs = tuple(dict.fromkeys(graphs))
    read = ReadOptions(**{key: rest.pop(key) for key in (*options.READING, "tmp_dir")})
    chosen = settings(codec, [options.parse_params([each]).popitem() for each in param])
    kind = None if plot is None else plot_format(plot)

    def job(graph: str) -> list[Record]:
        reporter = TerminalReporter(f"{graph}: " if len(graphs) > 1 else "")
        return bench(graph, chosen, BenchOptions(read, **rest), data, reporter)

    clean_up_on_signals()
    with Outputs(force, graphs) as outputs:
        picture = outputs.open(plot) if plot else None
        records, failed = _measure(graphs, job, show=not as_json)
        if as_json:
            click.echo(json.dumps(records, indent=1))
        if not (sound := [record for record in records if record["status"] == "ok"]):
            raise SystemExit(1)
        if picture and kind:
            picture.write(draw(sound, kind, messages.printable))
    if failed:
        raise SystemExit(1)
